//! Frames that arrive again.

use rssp1::{Sequence, Start};

use super::group;
use crate::case::{Case, Group, Outcome, Stop};
use crate::rssp1::Tester;
use crate::rssp1::injection::Injection;
use crate::rssp1::probes::Tally;
use crate::rssp1::tester::Data;
use crate::{Defence, Threat};

const GROUP: Group = group(
    Threat::Repetition,
    &[Defence::SequenceNumber, Defence::TimeStamp],
    "3027 9.4.1-2, 3027 9.4.5, I 5.1",
);

pub fn cases() -> Vec<Case<Tester>> {
    vec![
        GROUP.case(
            "duplicate",
            "Each RSD arrives several times, and is delivered once.",
            duplicate,
        ),
        GROUP.case("replay", "Recent and old RSDs arrive again, and are not delivered.", replay),
        GROUP.defences(&[Defence::SequenceNumber, Defence::TimeOut]).case(
            "frozen-sender",
            "One RSD is repeated in every cycle. That does not keep the link alive.",
            frozen,
        ),
        GROUP.case(
            "across-wrap",
            "RSDs from before the counter's wrap are not delivered after it.",
            across_wrap,
        ),
        GROUP.defences(&[Defence::Feedback, Defence::TimeStamp]).case(
            "old-alignment",
            "An earlier SSR and the RSDs that followed it are played again, first unasked and then \
             in answer to a new SSE. None is delivered.",
            old_alignment,
        ),
        GROUP.clause("I 9").limit(
            "earlier-run",
            "A device that always starts from the same counter and time stamp accepts a recording \
             of its earlier run. This library's hosts draw the time stamp at random.",
        ),
    ]
}

fn duplicate(tester: &mut Tester) -> Outcome {
    const FRAMES: u32 = 6;
    if !tester.session.has_reports() || !tester.session.sees_deliveries() {
        return Err(tester.session.unreported("how often a payload is delivered"));
    }
    // A device may hand over its last payload again once per cycle; the copies must outnumber that.
    let per_cycle = tester.config.cycle_ms.div_ceil(tester.config.peer_cycle_ms);
    let repeats = tester.session.ledger.repeats;
    for _ in 0..FRAMES {
        tester.tick_with(|tester, data| {
            tester.send(&data.bytes);
            (0..2 * per_cycle).for_each(|_| tester.inject(&data.bytes, &[], "a duplicate"));
        })?;
    }
    tester.disturb();
    tester.settle()?;
    let (copies, repeats) = (FRAMES * 2 * per_cycle, tester.session.ledger.repeats - repeats);
    let seen = format!("duplicates sent: {copies}, payloads delivered again: {repeats}");
    if repeats >= copies.into() {
        return Err(Stop::Fail(seen.into()));
    }
    if repeats > 0 {
        tester
            .session
            .remark("the device hands over its last payload again in cycles without new data");
    }
    Ok(seen.into())
}

/// Runs `cycles` good cycles and gives their RSDs.
fn record(tester: &mut Tester, cycles: u32) -> Result<Vec<Data>, Stop> {
    let mut recording = Vec::new();
    for _ in 0..cycles {
        tester.tick_with(|tester, data| {
            tester.send(&data.bytes);
            recording.push(data.clone());
        })?;
    }
    Ok(recording)
}

/// Plays each of `frames` again, after the device has moved on from them.
fn play_again<'a>(tester: &mut Tester, frames: impl Iterator<Item = &'a Data>) -> Outcome {
    let mut tally = Tally::default();
    for old in frames {
        tester.disturb();
        let what = format!("RSD number {}, played again", old.position.sequence.0);
        tester.round(&mut tally, |_, _| vec![Injection::foreign(old.bytes.clone(), &what)])?;
    }
    tester.conclude(&tally)
}

fn replay(tester: &mut Tester) -> Outcome {
    let recording = record(tester, 13)?;
    play_again(tester, recording.iter().rev().step_by(6))
}

fn frozen(tester: &mut Tester) -> Outcome {
    tester.starve(|tester| {
        if let Some(last) = tester.last_good.clone() {
            tester.inject(&last.bytes, &[], "the last RSD again");
        }
    })
}

/// Restarts just below the wrap and runs past it. Gives the last RSDs from before the wrap, and
/// whether the device had to realign.
pub fn cross_wrap(tester: &mut Tester) -> Result<(Vec<Data>, bool), Stop> {
    let lead = tester.limits.cycles(6 * tester.limits.reaction_ms());
    tester.session.note("the tester restarts just below the counter's wrap");
    tester.continue_from(Start { sequence: Sequence(u32::MAX - lead), ..tester.position })?;
    tester.must_realign = true;
    tester.settle()?;
    let left = Sequence(u32::MAX).since(tester.position.sequence);
    if left > lead {
        return Err(Stop::Inconclusive("the device aligned only after the wrap".into()));
    }
    let requests = tester.heard.requests;
    let mut before = record(tester, left)?;
    record(tester, 2)?;
    tester.disturb();
    // A device that takes the new numbers for old ones stays silent until its time-out.
    if !tester.session.sees_deliveries() {
        record(tester, tester.limits.cycles(tester.limits.starved_ms()))?;
    }
    let realigned = tester.settles_by_realigning(requests)?;
    Ok((before.split_off(before.len().saturating_sub(2)), realigned))
}

fn across_wrap(tester: &mut Tester) -> Outcome {
    let (before, _) = cross_wrap(tester)?;
    play_again(tester, before.iter())
}

fn old_alignment(tester: &mut Tester) -> Outcome {
    let old_ssr = tester.provoke()?;
    tester.answer();
    let recording = record(tester, 3)?;
    let mut tally = Tally::default();
    for asked in [false, true] {
        tester.disturb();
        tester.settle()?;
        if asked {
            tester.provoke()?;
        }
        let requests = tester.heard.requests;
        tester.inject(&old_ssr, &[], "an earlier SSR");
        let mut old = recording.iter().cloned();
        let sent = tester.refuse_stream(
            tester.limits.reaction_ms(),
            "an RSD of an earlier alignment",
            |_| old.next(),
        )?;
        tester.hold()?;
        tally.add(sent, tester.settles_by_realigning(requests)?);
    }
    tester.conclude(&tally)
}
