//! Every fault pattern in every field, with and without a right ALE checksum.

use rand::Rng;
use rand::seq::SliceRandom;
use rssp_codec::rssp2::Mac;
use rssp_codec::rssp2::ale::{HEADER_LEN, PacketType};
use rssp_config::language::Text;

use super::group::{Check, group};
use crate::bench::Signal;
use crate::case::{Case, Defence, Group, Outcome, Stop, Threat};
use crate::fault::{Fault, Pattern};
use crate::rssp2::causes::Cause;
use crate::rssp2::fields::{Field, Repair, corrupt};
use crate::rssp2::messages::corruption as say;
use crate::rssp2::probes::{Injection, LONG_MESSAGE, Tally, applies};
use crate::rssp2::tester::{GREETING, PROOF, Plan, Tester};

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

fn pattern_cases(name: &str, targets: Targets, repair: Repair, place: &Text) -> Vec<Case<Tester>> {
    let case = |&pattern: &Pattern| {
        let expectation = say::pattern_hits(pattern, place);
        GROUP.check(&format!("{pattern}.{name}"), expectation, Cause::Mac, move |tester| {
            apply(tester, pattern, targets, repair)
        })
    };
    Pattern::ALL.iter().map(case).collect()
}

/// The cases whose packets keep their bounds in the stream.
pub fn cases() -> Vec<Case<Tester>> {
    let authenticated = GROUP.defences(&[Defence::Authentication, Defence::Cryptography]);
    let mut cases = vec![
        GROUP.check("mac-only", say::mac_only(), Cause::Mac, mac_only),
        GROUP.clause("037 7.2.2.2.1.8").check(
            "mac-length",
            say::mac_length(),
            Cause::MacLength,
            mac_length,
        ),
        authenticated.clause("037 7.2.2.2.2, 037 7.2.5").check(
            "set-up",
            say::set_up(),
            Cause::SetUpMac,
            set_up,
        ),
    ];
    cases.extend(pattern_cases("body", BODY, Repair::LengthAndChecksum, &say::in_body()));
    cases
}

/// The cases after which the device may not know where the next packet begins.
pub fn out_of_step_cases() -> Vec<Case<Tester>> {
    let plain = GROUP.defences(&[]);
    let checksum = plain.clause("II 6.4.5.5, II 6.7.1.1.3");
    let closed = plain.clause("II 6.5.2.1.1, II 6.5.4.8.2");
    let mut cases =
        vec![checksum.check("checksum-only", say::checksum_only(), Cause::Checksum, checksum_only)];
    cases.extend(pattern_cases("raw", RAW, Repair::None, &say::in_whole()));
    cases.extend(pattern_cases("header", HEADER, Repair::Checksum, &say::in_header()));
    cases.push(closed.check("half-packet", say::half_packet(), Cause::NoRecovery, half_packet));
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
        let bit = 8 * byte + usize::from(tester.session.rng.random_range(0..8u8));
        let silent = tally.silent;
        tester.round(&mut tally, &|_, _| flip_in_mac(bit))?;
        if tally.silent > silent {
            suspect = bit;
        }
    }
    tester.conclude_or_probe(&tally, &|_, _| flip_in_mac(suspect))
}

fn mac_length(tester: &mut Tester) -> Outcome {
    let least = LONG_MESSAGE - tester.config.defence.header_len();
    let longest = tester.longest_payload();
    applies(longest >= least, say::no_payload_that_long)?;
    let len = if tester.session.has_given_payloads() { longest } else { least };
    let evidence = tester.must_refuse(&|tester, _| {
        tester.sai.sn = tester.sai.sn.wrapping_sub(1);
        let long = tester.data_of(len);
        Injection::Foreign(tester.seal_with_short_length(&long.message), say::with_short_length())
    })?;
    if !tester.session.sees_deliveries() || tester.session.has_reports() {
        return Ok(evidence);
    }
    // A missing echo proves nothing if the device echoes no payload of this length.
    let good = tester.data_of(len);
    let ticket = tester.send_data(good);
    tester.muted(|tester| tester.run_for(tester.watch_ms()))?;
    tester.confirm()?;
    match tester.session.ledger.was_delivered(ticket) {
        true => Ok(evidence),
        false => Err(tester.session.unreported(say::long_deliveries())),
    }
}

fn checksum_only(tester: &mut Tester) -> Outcome {
    tester.run_in()?;
    let what = say::wrong_checksum();
    let carriers = tester.carriers_in_use();
    let data = tester.data();
    tester.forbid_payload_of(&data.pdu, &what);
    let packet = tester.packet(PacketType::DT, data.pdu);
    for link in tester.carriers() {
        let good = packet.on(link);
        let bad = corrupt(&good, Field::Checksum, &Fault::Flip(vec![3]), Repair::None);
        tester.session.inject(Signal::Bytes(link, bad.unwrap_or_default()), &good, &what);
    }
    tester.sai.muted = true;
    let closed = |tester: &Tester| carriers.are_closed(tester);
    let was_prompt = tester.wait_until(tester.limits.harmless_ms(), closed)?;
    // A later close may be for our silence, but an echo may need the time.
    let has_closed = was_prompt
        || tester.wait_until(tester.left_ms(tester.sai.last_sent, tester.watch_ms()), closed)?;
    tester.drop_call();
    if was_prompt {
        return Ok(say::closed_link());
    }
    if !has_closed && tester.limits.harmless_ms() >= tester.usual_ms() {
        tester.session.remark(say::keeps_link());
    }
    if !tester.session.sees_deliveries() {
        return Err(tester.session.unseen(say::whether_dropped()));
    }
    Ok(say::not_delivered(what))
}

fn set_up(tester: &mut Tester) -> Outcome {
    let targets = [(GREETING, Field::Random), (PROOF, Field::Mac), (GREETING, Field::Mac)];
    let names = if tester.calls() { ["AU1", "AU3"] } else { ["AU2", "AR"] };
    let mut evidence = Vec::new();
    // AU1 has no MAC.
    for &(step, field) in &targets[..if tester.calls() { 2 } else { 3 }] {
        let fault = Fault::Flip(vec![tester.session.rng.random_range(0..64u8).into()]);
        let what = say::with_fault(names[step], field, &fault);
        let plan = Plan { damage: Some((field, fault)), ..Plan::default() };
        evidence.push(tester.must_refuse_set_up(step, &what, plan)?);
    }
    Ok(Text::join(evidence))
}

fn half_packet(tester: &mut Tester) -> Outcome {
    let what = say::start_of_packet();
    let data = tester.data();
    tester.forbid_payload_of(&data.pdu, &what);
    let packet = tester.packet(PacketType::DT, data.pdu);
    for link in tester.carriers() {
        let whole = packet.on(link);
        tester.session.inject(Signal::Bytes(link, whole[..HEADER_LEN + 4].to_vec()), &whole, &what);
    }
    tester.mid_packet = true;
    let waited = tester.run_for(tester.brief_ms());
    tester.mid_packet = false;
    waited?;
    tester.drop_call();
    match tester.connect(&Plan::default()) {
        Err(Stop::Slow(why)) => Err(Stop::Slow(say::after_half_packet(why))),
        result => result.map(|()| say::came_up_again()),
    }
}
