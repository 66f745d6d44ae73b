//! Every fault pattern in every field of an RSD, with and without a right CRC-16.

use rand::Rng;
use rand::seq::SliceRandom;
use rssp_codec::rssp1::{Body, CRC32_POLYNOMIALS, Frame, crcm};

use crate::case::{Case, Group, Outcome, Stop};
use crate::fault::{Fault, Pattern};
use crate::rssp1::causes;
use crate::rssp1::fields::{Field, Repair, encode};
use crate::rssp1::group::group;
use crate::rssp1::injection::Injection;
use crate::rssp1::messages::corruption as say;
use crate::rssp1::probes::Tally;
use crate::rssp1::tester::Tester;
use crate::{Defence, Threat};

const GROUP: Group = group(
    Threat::Corruption,
    &[Defence::SafetyCode],
    "3027 9.4.6, 3027 9.4.7 a-b, 3027 9.4.7 c, I 5.1",
);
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
    let header =
        GROUP.defences(&[Defence::SafetyCode, Defence::Identifiers, Defence::SequenceNumber]);
    let mut cases = Vec::new();
    for channel in [0, 1] {
        let name = format!("channel-{}-only", channel + 1);
        cases.push(GROUP.case(&name, say::one_channel(channel + 1), move |tester| {
            one_channel(tester, channel)
        }));
    }
    cases.extend([
        GROUP.clause("I 5.1").case("crc16-only", say::crc16_only(), crc16_only),
        GROUP.clause("3027 9.4.7 a-b, I 9").case("fixed-length", say::fixed_length(), fixed_length),
    ]);
    for &pattern in Pattern::ALL {
        let name = |place| format!("{pattern}.{place}");
        cases.extend([
            GROUP.clause("3027 9.4.7 c, I 5.1").case(
                &name("raw"),
                say::raw(pattern),
                move |tester| raw(tester, pattern),
            ),
            header.case(&name("header"), say::header(pattern), move |tester| {
                repaired(tester, pattern, &HEADER, Repair::Crc16)
            }),
            GROUP.case(&name("body"), say::body(pattern), move |tester| {
                repaired(tester, pattern, &PROTECTED, Repair::LengthAndCrc16)
            }),
        ]);
    }
    cases.extend([
        GROUP.clause("I 9").limit("leading-zeros", say::leading_zeros()),
        GROUP.clause("I 9").limit("unit-and-class", say::unit_and_class()),
    ]);
    cases
}

/// The faults of `pattern` to try on each of `fields` of an RSD.
fn plan(tester: &mut Tester, pattern: Pattern, fields: &[Field]) -> Vec<(Field, Fault)> {
    let sample = tester.data().bytes;
    let session = &mut tester.session;
    // In real time only a sample is drawn. A round takes twice as long on the wire alone.
    let samples = if session.sees_deliveries() { 2 } else { 1 };
    let mut plan = Vec::new();
    for (field, range) in fields.iter().filter_map(|field| Some((*field, field.range(&sample)?))) {
        let mut faults = pattern.faults(range.len(), session.rng.random());
        if !session.thorough {
            faults.shuffle(&mut session.rng);
            faults.truncate(samples);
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
    let resizes = matches!(pattern, Pattern::Extension | Pattern::Combination);
    for batch in plan.chunks(if serial || resizes { 1 } else { BATCH }) {
        tester.round(&mut tally, |_, good| {
            let damage =
                |(field, fault): &(_, _)| Injection::damaged(good, *field, fault, Repair::None);
            batch.iter().filter_map(damage).collect()
        })?;
    }
    tester.conclude(&tally)
}

fn repaired(tester: &mut Tester, pattern: Pattern, fields: &[Field], repair: Repair) -> Outcome {
    let mut tally = Tally::default();
    for (field, fault) in plan(tester, pattern, fields) {
        damage(tester, &mut tally, field, &fault, repair)?;
    }
    tester.conclude(&tally)
}

fn damage(
    tester: &mut Tester,
    tally: &mut Tally,
    field: Field,
    fault: &Fault,
    repair: Repair,
) -> Result<(), Stop> {
    tester.round(tally, |_, good| Vec::from_iter(Injection::damaged(good, field, fault, repair)))
}

fn one_channel(tester: &mut Tester, channel: usize) -> Outcome {
    let blind = 1 - channel;
    let mut tally = Tally::default();
    let code = [Field::Code1, Field::Code2][channel];
    damage(tester, &mut tally, code, &Fault::Flip(vec![5]), Repair::Crc16)?;
    // An error that is the other channel's own polynomial leaves that CRC unchanged.
    let terms = (0..32).filter(|bit| CRC32_POLYNOMIALS[blind] << bit >> 31 == 1).map(|bit| bit + 1);
    let polynomial = Fault::Flip([0].into_iter().chain(terms).collect());
    tester.round(&mut tally, |_, good| {
        let fits = good.payload.len() > 4;
        let damaged = Injection::damaged(good, Field::Payload, &polynomial, Repair::Crc16);
        Vec::from_iter(damaged.filter(|_| fits))
    })?;
    tester.round(&mut tally, |tester, good| {
        let other = tester.data();
        let Ok(mut frame) = Frame::parse(&other.bytes) else { return Vec::new() };
        if let Body::Rsd(rsd) = &mut frame.body {
            let stale = crcm(&good.payload, tester.config.local.sid, good.position.timestamp);
            rsd.crcm.0[channel] = stale.0[channel];
        }
        Vec::from_iter(Injection::altered(good, encode(&frame), say::fits_one_crcm(blind + 1)))
    })?;
    tester.conclude(&tally)
}

fn crc16_only(tester: &mut Tester) -> Outcome {
    let mut tally = Tally::default();
    for bit in [3, 12] {
        damage(tester, &mut tally, Field::Crc16, &Fault::Flip(vec![bit]), Repair::None)?;
    }
    tester.conclude(&tally)
}

fn fixed_length(tester: &mut Tester) -> Outcome {
    if !tester.limits.fixed_len {
        return Err(Stop::NotApplicable(say::no_fixed_length()));
    }
    let mut tally = Tally::default();
    tester.round(&mut tally, |tester, good| {
        let longer = tester.sender.data([&[0, 0], &good.payload[..]].concat());
        vec![Injection::foreign(longer.bytes, say::zeros_in_front(), causes::length_unchecked())]
    })?;
    tester.conclude(&tally)
}
