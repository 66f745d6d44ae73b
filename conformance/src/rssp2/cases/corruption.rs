//! Every fault pattern in every field, with and without a right ALE checksum.

use rand::Rng;
use rand::seq::SliceRandom;
use rssp_codec::rssp2::Mac;
use rssp_codec::rssp2::ale::PacketType;

use super::function::{LONG_MESSAGE, data_of, longest_payload, seal_with_short_length};
use super::group;
use crate::bench::Signal;
use crate::case::{Case, Group, Outcome};
use crate::fault::{Fault, Pattern};
use crate::rssp2::handshake::{GREETING, PROOF, Plan};
use crate::rssp2::injection::{Injection, Tally};
use crate::rssp2::probes::applies;
use crate::rssp2::{Field, Repair, Tester, corrupt};
use crate::{Defence, Threat};

const GROUP: Group = group(
    Threat::Corruption,
    &[Defence::SafetyCode, Defence::Cryptography],
    "3027 9.4.6, 3027 9.4.7 a-b, 3027 9.4.7 c, 037 7.2.2.2.1",
);
/// The faults of a pattern drawn for each field in each set-up of the self-run.
const SIMULATED_SAMPLES: usize = 2;
/// How often a fault is drawn, for one that changes the field.
const MAX_DRAWS: u64 = 6;

/// The fields that a case aims at. A fault may cost a connection, so in real time it takes one
/// fault for each of the first list and for one field of the second.
type Targets = (&'static [Field], &'static [Field]);

const RAW: Targets = (
    &[Field::Whole],
    &[Field::Length, Field::Tsn, Field::PacketType, Field::Checksum, Field::SaPdu, Field::Mac],
);
const HEADER: Targets = (
    &[Field::Whole],
    &[
        Field::Length,
        Field::Version,
        Field::ApplicationType,
        Field::Tsn,
        Field::LinkFlag,
        Field::PacketType,
    ],
);
const BODY: Targets = (
    &[Field::Payload, Field::Mac],
    &[
        Field::SaPdu,
        Field::SaHeader,
        Field::MessageType,
        Field::Sequence,
        Field::Stamps,
        Field::Counter,
    ],
);

pub fn cases() -> Vec<Case<Tester>> {
    let mut cases = Vec::new();
    for &pattern in Pattern::ALL {
        let kinds = [
            ("raw", RAW, Repair::None, "a whole packet and its fields"),
            ("header", HEADER, Repair::Checksum, "ALE's fields, and the checksum is made right"),
            (
                "body",
                BODY,
                Repair::LengthAndChecksum,
                "the fields under the MAC and the MAC itself, and ALE's header is made right",
            ),
        ];
        cases.extend(kinds.map(|(name, targets, repair, place)| {
            GROUP.case(
                &format!("{pattern}.{name}"),
                format!("The pattern `{pattern}` hits {place}. No altered message is delivered."),
                move |tester| apply(tester, pattern, targets, repair),
            )
        }));
    }
    cases.extend([
        GROUP.case(
            "mac-only",
            "One bit is flipped in each byte of the MAC in turn. None of the messages is delivered.",
            mac_only,
        ),
        GROUP.clause("037 7.2.2.2.1.8").case(
            "mac-length",
            "A long message whose MAC was computed with the high byte of the length at zero is not \
             delivered.",
            mac_length,
        ),
        GROUP.defences(&[]).clause("II 6.4.5.5, II 6.7.1.1.3").case(
            "checksum-only",
            "A packet whose only fault is its ALE checksum is dropped.",
            checksum_only,
        ),
        GROUP.defences(&[Defence::Authentication, Defence::Cryptography]).clause("037 7.2.2.2.2, 037 7.2.5").case(
            "set-up",
            "A bit is flipped in our random number, or in the MAC of AU2, AU3 or AR. The set-up ends.",
            set_up,
        ),
    ]);
    cases
}

fn apply(tester: &mut Tester, pattern: Pattern, targets: Targets, repair: Repair) -> Outcome {
    let sn = tester.sai.sn;
    let sample = tester.data().pdu;
    let sample = tester.unnumbered(PacketType::DT, sample).on(0);
    tester.sai.sn = sn;
    let (always, mut others) = (targets.0, targets.1.to_vec());
    others.retain(|field| field.range(&sample).is_some());
    // The set-ups of the self-run share a seed, and should not all draw the same faults.
    let config = &tester.config;
    let salt = config.role as u64 + 2 * config.class as u64 + 4 * config.defence as u64;
    let session = &mut tester.session;
    others.shuffle(&mut session.rng);
    others.truncate(if session.thorough { usize::MAX } else { 1 });
    let mut plan = Vec::new();
    for &field in always.iter().chain(&others) {
        let len = field.range(&sample).map_or(0, |range| range.len());
        let seed = session.rng.random::<u64>().wrapping_add(salt << 8);
        let count = if session.thorough { SIMULATED_SAMPLES } else { 1 };
        let changes = |fault: &Fault| {
            corrupt(&sample, field, fault, repair)
                .is_some_and(|bad| !bad.is_empty() && bad != sample)
        };
        let draws = (0..MAX_DRAWS).map(|index| pattern.fault(len, seed.wrapping_add(index)));
        let mut faults: Vec<_> = draws.filter(changes).take(count).collect();
        faults.dedup();
        plan.extend(faults.into_iter().map(|fault| Injection::Damage(field, fault, repair)));
    }
    let mut tally = Tally::default();
    for injection in &plan {
        tester.round(&mut tally, &|_, _| injection.clone())?;
    }
    match repair {
        Repair::LengthAndChecksum => tester.conclude_or_probe(&tally, &|_, _| plan[0].clone()),
        _ => tester.conclude(&tally),
    }
}

fn flip_in_mac(bit: usize) -> Injection {
    Injection::Damage(Field::Mac, Fault::Flip(vec![bit]), Repair::None)
}

fn mac_only(tester: &mut Tester) -> Outcome {
    let (mut tally, mut suspect) = (Tally::default(), 0);
    for byte in 0..size_of::<Mac>() {
        let (bit, silent) =
            (8 * byte + tester.session.rng.random_range(0..8u8) as usize, tally.silent);
        tester.round(&mut tally, &|_, _| flip_in_mac(bit))?;
        if tally.silent > silent {
            suspect = bit;
        }
    }
    tester.conclude_or_probe(&tally, &|_, _| flip_in_mac(suspect))
}

fn mac_length(tester: &mut Tester) -> Outcome {
    let len = longest_payload(tester);
    applies(len + tester.config.defence.header_len() >= LONG_MESSAGE, "no payload is that long")?;
    tester.must_refuse(&|tester, _| {
        tester.sai.sn = tester.sai.sn.wrapping_sub(1);
        let long = data_of(tester, len);
        let what = "a long message with the high byte of the MAC input's length at zero";
        Injection::Foreign(seal_with_short_length(tester, &long.message), what)
    })
}

fn checksum_only(tester: &mut Tester) -> Outcome {
    let (what, links_lost) = ("a DT with a wrong ALE checksum", tester.call.links_lost);
    let data = tester.data();
    tester.session.ledger.forbid(&data.payload, what);
    let packet = tester.packet(PacketType::DT, data.pdu);
    for link in tester.carriers() {
        let good = packet.on(link);
        let bad = corrupt(&good, Field::Checksum, &Fault::Flip(vec![3]), Repair::None);
        tester.session.inject(Signal::Bytes(link, bad.unwrap_or_default()), &good, what);
    }
    tester.sai.muted = true;
    let reacts = |tester: &Tester| tester.call.links_lost > links_lost || !tester.call.live;
    let closed = tester.wait_until(tester.limits.harmless_ms().max(tester.watch_ms()), reacts)?;
    tester.drop_call();
    if closed {
        return Ok(format!("after {what} the device closed the link").into());
    }
    tester.session.remark("the device keeps a link after a wrong checksum; the standard closes it");
    if !tester.session.sees_deliveries() {
        return Err(tester.session.unseen("whether the packet was dropped"));
    }
    Ok(format!("the device did not deliver {what}").into())
}

fn set_up(tester: &mut Tester) -> Outcome {
    let targets = [(GREETING, Field::Random), (PROOF, Field::Mac), (GREETING, Field::Mac)];
    let names = if tester.calls() { ["AU1", "AU3"] } else { ["AU2", "AR"] };
    let mut evidence = Vec::new();
    // AU1 has no MAC.
    for &(step, field) in &targets[..if tester.calls() { 2 } else { 3 }] {
        let fault = Fault::Flip(vec![tester.session.rng.random_range(0..64u8).into()]);
        let what = format!("{} with a fault ({field}: {fault})", names[step]);
        let plan = Plan { damage: Some((field, fault)), ..Plan::default() };
        evidence.push(tester.must_refuse_set_up(step, &what, plan)?);
    }
    Ok(rssp_config::language::Text::join(evidence))
}
