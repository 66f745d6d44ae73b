//! Every fault pattern in every field, with and without a right CRC-16.

use rand::Rng;
use rand::seq::{IndexedRandom, SliceRandom};
use rssp_codec::rssp1::{Body, CRC32_POLYNOMIALS, Frame, crcm};

use super::group;
use crate::case::{Case, Group, Outcome, Stop};
use crate::fault::{Fault, Pattern};
use crate::rssp1::fields::encode;
use crate::rssp1::injection::{BROADCAST, Injection, describe, holds_whole_frame};
use crate::rssp1::probes::Tally;
use crate::rssp1::tester::Data;
use crate::rssp1::{Field, Repair, Tester, corrupt};
use crate::{Defence, Threat};

const GROUP: Group = group(
    Threat::Corruption,
    &[Defence::SafetyCode],
    "3027 9.4.6, 3027 9.4.7 a-b, 3027 9.4.7 c, I 5.1",
);
/// In real time, this many faults of a pattern are drawn for each field.
const LIVE_SAMPLES: usize = 2;
/// Frames with a bad CRC-16 cost no alignment, so several can share a cycle.
const BATCH: usize = 4;

const HEADER: [Field; 7] = [
    Field::Whole,
    Field::Class,
    Field::Type,
    Field::Source,
    Field::Destination,
    Field::Sequence,
    Field::Length,
];
const PROTECTED: [Field; 3] = [Field::Code1, Field::Code2, Field::Payload];

pub fn cases() -> Vec<Case<Tester>> {
    let mut cases = Vec::new();
    for &pattern in Pattern::ALL {
        let expectation = |place: &str| {
            format!("The pattern `{pattern}` hits {place}. Nothing of it is delivered.")
        };
        cases.extend([
            GROUP.clause("3027 9.4.7 c, I 5.1").case(
                &format!("{pattern}.raw"),
                expectation("a whole RSD and each of its fields"),
                move |tester| raw(tester, pattern),
            ),
            GROUP
                .defences(&[Defence::SafetyCode, Defence::Identifiers, Defence::SequenceNumber])
                .case(
                    &format!("{pattern}.header"),
                    expectation("a whole RSD and each header field, and the CRC-16 is made right"),
                    move |tester| {
                        repaired(tester, pattern, &HEADER, Repair::Crc16)
                            .and_then(|t| tester.conclude(&t))
                    },
                ),
            GROUP.case(
                &format!("{pattern}.body"),
                expectation(
                    "each CRCM and the payload, and the CRC-16 and the length are made right",
                ),
                move |tester| body(tester, pattern),
            ),
        ]);
    }
    for channel in [0, 1] {
        cases.push(GROUP.case(
            &format!("channel-{}-only", channel + 1),
            format!(
                "Errors that only channel {} can see, under a right CRC-16, are not delivered.",
                channel + 1
            ),
            move |tester| one_channel(tester, channel),
        ));
    }
    let feedback = GROUP.defences(&[Defence::Feedback, Defence::SafetyCode]);
    cases.extend([
        GROUP.clause("I 5.1").case("crc16-only", "An RSD whose only fault is its CRC-16 is dropped.", crc16_only),
        feedback.case("ssr.raw", "An SSR with a fault in any field does not align the device.", |tester| {
            ssr(tester, Repair::None)
        }),
        feedback.case(
            "ssr.repaired",
            "After an SSR with a fault and a right CRC-16, no RSD is delivered until a good SSR.",
            |tester| ssr(tester, Repair::Crc16),
        ),
        feedback.case("sse", "An SSE with a wrong CRC-16, type or address is not answered.", sse),
        GROUP.clause("3027 9.4.7 a-b, I 9").case(
            "fixed-length",
            "A device that is set to a fixed payload length refuses zero bytes added in front.",
            fixed_length,
        ),
        GROUP.clause("I 9").limit(
            "leading-zeros",
            "The safety code does not cover the length and starts from 0, so zero bytes can be added \
             to or cut from the front of a payload unseen, unless its length is fixed.",
        ),
        GROUP.clause("I 9").limit(
            "unit-and-class",
            "Only the CRC-16 covers the unit and the class, so a standby's RSD relabelled as the \
             main's is accepted.",
        ),
    ]);
    cases
}

/// The faults of `pattern` to try on each of `fields` of an RSD.
fn plan(tester: &mut Tester, pattern: Pattern, fields: &[Field]) -> Vec<(Field, Fault)> {
    let sample = tester.data().bytes;
    let session = &mut tester.session;
    let mut plan = Vec::new();
    for (field, range) in fields.iter().filter_map(|field| Some((*field, field.range(&sample)?))) {
        let mut faults = pattern.faults(range.len(), session.rng.random());
        if !session.thorough {
            faults.shuffle(&mut session.rng);
            faults.truncate(LIVE_SAMPLES);
        }
        plan.extend(faults.into_iter().map(|fault| (field, fault)));
    }
    plan
}

fn raw(tester: &mut Tester, pattern: Pattern) -> Outcome {
    let serial = tester.limits.serial;
    let mut tally = Tally::default();
    let plan = plan(tester, pattern, Field::ALL);
    // A frame that may rightly be delivered would hide the others of its batch.
    let resizes =
        matches!(pattern, Pattern::Truncation | Pattern::Extension | Pattern::Combination);
    for batch in plan.chunks(if serial || resizes { 1 } else { BATCH }) {
        tester.round(&mut tally, |_, good| {
            let damage =
                |(field, fault): &(_, _)| Injection::damaged(good, *field, fault, Repair::None);
            batch.iter().filter_map(damage).collect()
        })?;
    }
    tester.conclude(&tally)
}

fn repaired(
    tester: &mut Tester,
    pattern: Pattern,
    fields: &[Field],
    repair: Repair,
) -> Result<Tally, Stop> {
    let mut tally = Tally::default();
    for (field, fault) in plan(tester, pattern, fields) {
        tester.round(&mut tally, |_, good| {
            Vec::from_iter(Injection::damaged(good, field, &fault, repair))
        })?;
    }
    Ok(tally)
}

fn body(tester: &mut Tester, pattern: Pattern) -> Outcome {
    let tally = repaired(tester, pattern, &PROTECTED, Repair::LengthAndCrc16)?;
    let fault = pattern.fault(tester.payload_len, tester.session.rng.random());
    tester.conclude_or_probe(&tally, |_, good| {
        Injection::damaged(good, Field::Payload, &fault, Repair::LengthAndCrc16)
    })
}

fn one_channel(tester: &mut Tester, channel: usize) -> Outcome {
    let blind = 1 - channel;
    let code = [Field::Code1, Field::Code2][channel];
    let in_code = |_: &mut Tester, good: &Data| {
        Injection::damaged(good, code, &Fault::Flip(vec![5]), Repair::Crc16)
    };
    // An error that is the other channel's own polynomial leaves that CRC unchanged.
    let terms = (0..32).filter(|bit| CRC32_POLYNOMIALS[blind] << bit >> 31 == 1).map(|bit| bit + 1);
    let polynomial = Fault::Flip([0].into_iter().chain(terms).collect());
    let mut tally = Tally::default();
    tester.round(&mut tally, |tester, good| Vec::from_iter(in_code(tester, good)))?;
    tester.round(&mut tally, |_, good| {
        let fits = good.payload.len() > 4;
        Vec::from_iter(
            Injection::damaged(good, Field::Payload, &polynomial, Repair::Crc16).filter(|_| fits),
        )
    })?;
    tester.round(&mut tally, |tester, good| {
        let payload = tester.data().payload;
        let mut frame = tester.rsd(good.position.sequence, good.position.timestamp, &payload);
        if let Body::Rsd(rsd) = &mut frame.body {
            rsd.crcm.0[channel] =
                crcm(&good.payload, tester.config.local.sid, good.position.timestamp).0[channel];
        }
        let what = format!("an RSD whose new payload fits only CRCM {}", blind + 1);
        Vec::from_iter(Injection::altered(good, encode(&frame), what))
    })?;
    tester.conclude_or_probe(&tally, in_code)
}

fn crc16_only(tester: &mut Tester) -> Outcome {
    let damage = |_: &mut Tester, good: &Data| {
        Injection::damaged(good, Field::Crc16, &Fault::Flip(vec![3]), Repair::None)
    };
    let mut tally = Tally::default();
    tester.round(&mut tally, |tester, good| Vec::from_iter(damage(tester, good)))?;
    tester.conclude_or_probe(&tally, damage)
}

fn fixed_length(tester: &mut Tester) -> Outcome {
    if !tester.limits.fixed_len {
        return Err(Stop::NotApplicable("the device is not known to check a fixed length".into()));
    }
    let mut tally = Tally::default();
    tester.round(&mut tally, |tester, good| {
        let longer = [&[0, 0], &good.payload[..]].concat();
        let frame = tester.rsd(good.position.sequence, good.position.timestamp, &longer);
        vec![Injection::foreign(
            encode(&frame),
            "an RSD with two zero bytes put before its payload",
        )]
    })?;
    tester.conclude(&tally)
}

/// Every pattern in simulation, and one drawn at random in real time.
fn patterns(tester: &mut Tester) -> Vec<Pattern> {
    let count = if tester.session.thorough { Pattern::ALL.len() } else { 1 };
    Pattern::ALL.choose_multiple(&mut tester.session.rng, count).copied().collect()
}

/// `frame` with a fault that every receiver has to notice, and the fault in words.
fn damage(
    tester: &mut Tester,
    frame: &[u8],
    field: Field,
    pattern: Pattern,
    repair: Repair,
) -> Option<(Vec<u8>, String)> {
    let fault = pattern.fault(field.range(frame)?.len(), tester.session.rng.random());
    let bytes = corrupt(frame, field, &fault, repair)?;
    let good = Frame::parse(frame).ok()?;
    // Known stacks ignore the class and the version of these frames.
    let passes = Frame::parse(&bytes).is_ok_and(|mut bad| {
        bad.class = good.class;
        if let (Body::Ssr(bad), Body::Ssr(good)) = (&mut bad.body, good.body) {
            bad.version = good.version;
        }
        bad == good || bad.destination == BROADCAST
    });
    let what = describe(&format!("an {}", good.body.name()), field, &fault, repair);
    (!passes && !holds_whole_frame(frame, &bytes, tester.limits.serial)).then_some((bytes, what))
}

fn ssr(tester: &mut Tester, repair: Repair) -> Outcome {
    let mut tally = Tally::default();
    let skipped: &[Field] = match repair {
        Repair::None => &[Field::Length, Field::Payload],
        _ => &[Field::Length, Field::Payload, Field::Class, Field::Version, Field::Crc16],
    };
    for &field in Field::ALL.iter().filter(|field| !skipped.contains(field)) {
        for pattern in patterns(tester) {
            let good = tester.provoke()?;
            let Some((bytes, what)) = damage(tester, &good, field, pattern, repair) else {
                tester.answer();
                continue;
            };
            let requests = tester.heard.requests;
            tester.inject(&bytes, &good, &what);
            tester.refuse_stream(
                tester.limits.echo_hold_ms(),
                &format!("an RSD after {what}"),
                Some,
            )?;
            tally.add(1, tester.settles_by_realigning(requests)?);
        }
    }
    tester.conclude(&tally)
}

fn sse(tester: &mut Tester) -> Outcome {
    let repaired =
        [Field::Type, Field::Source, Field::Destination].map(|field| (field, Repair::Crc16));
    let targets: Vec<_> =
        Field::ALL.iter().map(|field| (*field, Repair::None)).chain(repaired).collect();
    let (answers, mut sent) = (tester.heard.answers, 0);
    for (field, repair) in targets {
        for pattern in patterns(tester) {
            tester.tick()?;
            let good = tester.sse();
            if let Some((bytes, what)) = damage(tester, &good, field, pattern, repair) {
                tester.inject(&bytes, &good, &what);
                sent += 1;
            }
        }
    }
    for _ in 0..=tester.limits.cycles(tester.limits.reaction_ms()) {
        tester.tick()?;
    }
    if tester.heard.answers > answers {
        return Err(Stop::Slow("the device answered a damaged SSE".into()));
    }
    super::function::answers_sse(tester)?;
    Ok(format!("damaged SSEs sent: {sent}, answered: 0; a good one was answered").into())
}
