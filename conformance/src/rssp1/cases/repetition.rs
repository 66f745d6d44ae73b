//! Frames that arrive again.

use crate::bench::Signal;
use crate::case::{Case, Group, Outcome, Stop};
use crate::ledger::delivers_old_data;
use crate::rssp1::causes;
use crate::rssp1::group::group;
use crate::rssp1::injection::Injection;
use crate::rssp1::limits::SLACK_MS;
use crate::rssp1::messages::{probes, repetition as say};
use crate::rssp1::probes::Tally;
use crate::rssp1::sender::Data;
use crate::rssp1::tester::Tester;
use crate::{Defence, Threat};

const GROUP: Group = group(
    Threat::Repetition,
    &[Defence::SequenceNumber, Defence::TimeStamp],
    "3027 9.4.1-2, 3027 9.4.5, I 5.1",
);
/// The longest pause in the device's RSDs that a peer with the usual window rides out.
const BEARABLE_PAUSE_CYCLES: u64 = 4;
/// The RSDs that are played again behind an old SSR.
const REPLAYED: u32 = 3;

pub fn cases() -> Vec<Case<Tester>> {
    let timed = GROUP.defences(&[Defence::SequenceNumber, Defence::TimeOut]);
    let feedback = GROUP.defences(&[Defence::Feedback, Defence::TimeStamp]);
    vec![
        GROUP.case("duplicate", say::duplicate(), duplicate),
        GROUP.case("replay", say::replay(), replay),
        timed.case("frozen-sender", say::frozen_sender(), frozen),
        GROUP.case("across-wrap", say::across_wrap(), across_wrap),
        feedback.case("old-alignment", say::old_alignment(), old_alignment),
        feedback.clause("3027 9.2.4, I 9").case("looping-sse", say::looping_sse(), looping_sse),
        GROUP.clause("I 9").limit("earlier-run", say::earlier_run()),
    ]
}

/// An old frame leaves no trace on the wire, whether it is delivered or not.
fn need_deliveries(tester: &Tester) -> Result<(), Stop> {
    if tester.session.sees_deliveries() {
        return Ok(());
    }
    Err(tester.session.unseen(probes::whether_delivered()))
}

fn duplicate(tester: &mut Tester) -> Outcome {
    const FRAMES: u32 = 8;
    if !tester.session.has_reports() || !tester.session.sees_deliveries() {
        return Err(tester.session.unreported(say::how_often_delivered()));
    }
    // A device may hand over its last payload again once per cycle; the copies must outnumber that.
    let copies = 3 * tester.limits.tester_ms.div_ceil(tester.limits.device_ms);
    let (began, repeats) = (tester.session.now(), tester.session.ledger.repeats);
    let mut sent = 0;
    for _ in 0..FRAMES {
        tester.tick_with(|tester, data| {
            tester.send_data(data);
            (0..copies).for_each(|_| tester.inject(&data.bytes, &[], &say::a_duplicate()));
            sent += copies;
        })?;
    }
    tester.disturb();
    tester.settle()?;
    let repeats = tester.session.ledger.repeats - repeats;
    let seen = say::duplicates_seen(sent, repeats);
    if repeats > tester.since(began).div_ceil(tester.limits.device_ms) + 1 {
        return Err(tester.missed(causes::takes_duplicates(), seen));
    }
    if repeats > 0 {
        tester.session.remark(say::holds_last_payload());
    }
    Ok(seen)
}

/// Plays `old` again, in place of the next good RSD.
fn play_again(tester: &mut Tester, tally: &mut Tally, old: &Data) -> Result<(), Stop> {
    let what = say::played_again(old.position.sequence.0);
    let injection = Injection::foreign(old.bytes.clone(), what, delivers_old_data());
    tester.round(tally, |_, _| vec![injection.clone()])
}

fn replay(tester: &mut Tester) -> Outcome {
    need_deliveries(tester)?;
    let mut tally = Tally::default();
    // The first lies just behind the last RSD, and the others ever further outside the window.
    for cycles in [2, 7, 13] {
        // At one phase an old frame may share a cycle with a new one, and be overlooked.
        tester.rest();
        tester.settle()?;
        if let [old, _, ..] = &tester.record(cycles)?[..] {
            play_again(tester, &mut tally, old)?;
        }
    }
    tester.conclude(&tally)
}

fn frozen(tester: &mut Tester) -> Outcome {
    tester.starve(causes::takes_duplicates(), |tester| {
        if let Some(last) = tester.last_good.clone() {
            tester.inject(&last.bytes, &[], &say::last_rsd_again());
        }
    })
}

fn across_wrap(tester: &mut Tester) -> Outcome {
    need_deliveries(tester)?;
    let (before, _) = tester.cross_wrap()?;
    let mut tally = Tally::default();
    for old in &before {
        play_again(tester, &mut tally, old)?;
    }
    tester.conclude(&tally)
}

/// Aligns the device and runs on until `cycles` have passed without an SSE. Gives the last SSR and
/// the first RSDs behind it.
fn record_alignment(tester: &mut Tester, cycles: u32) -> Result<(Vec<u8>, Vec<Data>), Stop> {
    let mut ssr = tester.provoke()?;
    tester.answer();
    let mut recording = Vec::new();
    for _ in 0..4 * cycles {
        tester.next_cycle()?;
        if let Some(request) = tester.heard.requests.waiting() {
            ssr = tester.sender.ssr(request.challenge);
            tester.answer();
            recording.clear();
        } else {
            tester.offer(|tester, data| {
                tester.send_data(data);
                recording.push(data.clone());
            });
        }
        if recording.len() >= cycles as usize {
            break;
        }
    }
    recording.truncate(REPLAYED as usize);
    Ok((ssr, recording))
}

fn old_alignment(tester: &mut Tester) -> Outcome {
    need_deliveries(tester)?;
    let mut tally = Tally::default();
    // Soon after an alignment the SSE may still live. Later, no SSE that was put off is to come.
    let (soon, later) = (REPLAYED, tester.limits.cycles(tester.limits.sse_due_ms()));
    for (cycles, is_asked) in [(soon, false), (later, false), (soon, true)] {
        let (old_ssr, recording) = record_alignment(tester, cycles)?;
        tester.disturb();
        tester.settle()?;
        if is_asked {
            tester.provoke()?;
        } else {
            tester.rest();
            tester.intercept()?;
        }
        tester.inject(&old_ssr, &[], &say::earlier_ssr());
        for old in &recording {
            tester.rest();
            tester.intercept()?;
            tester.forbid(&old.payload, say::earlier_rsd(), causes::takes_wrong_ssr());
            tester.inject(&old.bytes, &[], &say::earlier_rsd());
        }
        tester.hold()?;
        tester.settle()?;
        tester.session.check_deliveries()?;
        tally.refused += recording.len();
    }
    tester.conclude(&tally)
}

fn looping_sse(tester: &mut Tester) -> Outcome {
    let sse = tester.sse();
    tester.send(&sse);
    let mut longest_ms = 0;
    let is_unbroken = tester.flows(|tester, data| {
        tester.send_data(data);
        tester.session.inject(Signal::Bytes(0, sse.clone()), &[], say::old_sse());
        longest_ms = longest_ms.max(tester.heard.last_verified.map_or(0, |at| tester.since(at)));
    })?;
    // The protocol has every well-formed SSE answered, and each answer may cost an RSD.
    if longest_ms > BEARABLE_PAUSE_CYCLES * tester.limits.device_ms + SLACK_MS {
        tester.session.remark(say::loop_stops_rsds(longest_ms));
        return Err(Stop::NotApplicable(say::loop_is_a_limit()));
    }
    if !is_unbroken {
        return Err(tester.blame_break(causes::one_path()));
    }
    Ok(say::rsds_went_on(longest_ms))
}
