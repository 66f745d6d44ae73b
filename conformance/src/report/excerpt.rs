//! Turns a trace of thousands of steps into the few rungs that tell its story.

use rssp_config::language::Text;

use super::label::{Label, label};
use super::messages;
use crate::bench::{Report, Signal};
use crate::trace::{Entry, Step};
use crate::{CaseResult, Protocol, Verdict};

/// The most rungs for a case that failed, and for any other.
const RUNGS_OF_FAILURE: usize = 24;
const RUNGS_OTHERWISE: usize = 7;
/// A case that did not fail shows only its first faults, which leaves room for what followed.
const FAULTS_OTHERWISE: usize = 3;
/// The most different reports beside one rung, and how far back a copy looks for its twin.
const MOST_JOINED: usize = 8;
/// Copies on other channels, and the device's reaction, join a rung at most this much older.
const SAME_MOMENT_MS: u64 = 40;
const SHOWN_PAYLOAD_BYTES: usize = 6;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind<'a> {
    Sent,
    Injected {
        fault: &'a str,
        original: &'a [u8],
        bytes: &'a [u8],
    },
    Received,
    /// No arrow: only what the device reported.
    Observed,
    Note,
    Violation,
}

/// One line of a ladder diagram.
pub struct Rung<'a> {
    pub at_ms: u64,
    pub kind: Kind<'a>,
    pub text: String,
    pub channels: Vec<usize>,
    /// What the device's application saw at that moment, and how often.
    pub seen: Vec<(String, usize)>,
    routine: bool,
}

pub enum Line<'a> {
    Rung(Rung<'a>),
    /// Rungs that are left out, and how many of them are faults.
    Gap {
        rungs: usize,
        faults: usize,
    },
}

impl Rung<'_> {
    fn is_fault(&self) -> bool {
        matches!(self.kind, Kind::Injected { .. })
    }

    /// Whether both are the same frame. Its copies on RSSP-II's links differ in their headers.
    fn is_twin_of(&self, other: &Self) -> bool {
        let same_kind = match (self.kind, other.kind) {
            (Kind::Injected { fault: one, .. }, Kind::Injected { fault: two, .. }) => one == two,
            (one, two) => one == two,
        };
        same_kind && self.text == other.text
    }

    /// The device's own cyclic traffic says nothing about a fault.
    fn is_background(&self) -> bool {
        self.routine && self.kind == Kind::Received
    }

    fn absorb(&mut self, other: Self) {
        self.channels.extend(other.channels);
        self.channels.sort_unstable();
        self.routine &= other.routine;
        for (text, count) in other.seen {
            match self.seen.iter_mut().find(|(known, _)| *known == text) {
                Some((_, total)) => *total += count,
                None => self.seen.push((text, count)),
            }
        }
    }
}

pub fn excerpt(case: &CaseResult) -> Vec<Line<'_>> {
    let mut rungs = rungs(case.info.protocol, own_steps(case));
    if rungs.iter().any(Rung::is_fault) {
        rungs.retain(|rung| !rung.is_background());
    }
    let chosen = choose(&rungs, case.verdict);
    let mut lines = Vec::new();
    for (index, rung) in rungs.into_iter().enumerate() {
        let fault = usize::from(rung.is_fault());
        match lines.last_mut() {
            _ if chosen.contains(&index) => lines.push(Line::Rung(rung)),
            Some(Line::Gap { rungs, faults }) => (*rungs, *faults) = (*rungs + 1, *faults + fault),
            _ => lines.push(Line::Gap { rungs: 1, faults: fault }),
        }
    }
    lines
}

/// The trace without the link's first start, unless that is all there is.
fn own_steps(case: &CaseResult) -> &[Entry] {
    let Some(last) = case.trace.last().filter(|_| case.duration_ms > 0) else { return &case.trace };
    let first =
        case.trace.iter().position(|each| last.at.millis_since(each.at) <= case.duration_ms);
    &case.trace[first.unwrap_or_default()..]
}

fn rungs(protocol: Protocol, trace: &[Entry]) -> Vec<Rung<'_>> {
    let mut rungs: Vec<Rung<'_>> = Vec::new();
    for entry in trace {
        let new = rung(protocol, &entry.step, entry.at.millis_since(trace[0].at));
        let is_recent = |old: &&Rung<'_>| old.at_ms + SAME_MOMENT_MS >= new.at_ms;
        let count = rungs.iter().rev().take(MOST_JOINED).take_while(is_recent).count();
        let first = rungs.len() - count;
        match place_among(&rungs[first..], &new) {
            Some(index) => rungs[first + index].absorb(new),
            None => rungs.push(new),
        }
    }
    rungs
}

/// The rung of the same moment that `new` belongs to, if any.
fn place_among(recent: &[Rung<'_>], new: &Rung<'_>) -> Option<usize> {
    if let Some(channel) = new.channels.first() {
        let twin = recent.iter().rposition(|old| old.is_twin_of(new));
        return twin.filter(|index| !recent[*index].channels.contains(channel));
    }
    let last = recent.last().filter(|last| last.seen.len() < MOST_JOINED)?;
    // A report beside an arrow reads as its effect, so it stands there only if nothing else was
    // sent. A delivery never stands beside a fault: only a violation may claim that.
    let sent = recent.iter().filter(|old| old.kind == Kind::Sent || old.is_fault()).count();
    let joins = match last.kind {
        Kind::Observed => true,
        Kind::Sent => sent == 1,
        Kind::Injected { .. } => sent == 1 && !new.routine,
        Kind::Received | Kind::Note | Kind::Violation => false,
    };
    (new.kind == Kind::Observed && joins).then(|| recent.len() - 1)
}

fn rung(protocol: Protocol, step: &Step, at_ms: u64) -> Rung<'_> {
    let plain = |kind, text: &str| {
        let (channels, seen) = Default::default();
        Rung { at_ms, kind, text: text.into(), channels, seen, routine: false }
    };
    let arrow = |kind, signal: &Signal| {
        let special = |text: Text| Label { text: text.into(), routine: false };
        let Label { text, routine } = match (signal, kind) {
            (_, Kind::Injected { original: original @ [_, ..], .. }) => label(protocol, original),
            (Signal::Bytes(_, bytes) | Signal::Late(_, bytes), _) => label(protocol, bytes),
            (Signal::Open(_), Kind::Received) => special(messages::tcp_connected()),
            (Signal::Open(_), _) => special(messages::tcp_dial()),
            (Signal::Close(_), _) => special(messages::tcp_closed()),
        };
        Rung { channels: vec![signal.channel()], routine, ..plain(kind, &text) }
    };
    match step {
        Step::Sent(signal) => arrow(Kind::Sent, signal),
        Step::Received(signal) => arrow(Kind::Received, signal),
        Step::Injected { signal, original, fault } => {
            let bytes = if let Signal::Bytes(_, bytes) = signal { &bytes[..] } else { &[] };
            Rung { routine: false, ..arrow(Kind::Injected { fault, original, bytes }, signal) }
        }
        Step::Observed(report) => {
            let routine = matches!(report, Report::Data(_));
            Rung { seen: vec![(seen(report), 1)], routine, ..plain(Kind::Observed, "") }
        }
        Step::Note(text) => plain(Kind::Note, text),
        Step::Violation(text) => plain(Kind::Violation, text),
    }
}

fn seen(report: &Report) -> String {
    match report {
        Report::Up => messages::link_up().into(),
        Report::Down => messages::link_down().into(),
        Report::Rejected(reason) => messages::rejects(reason).into(),
        Report::Data(payload) => match payload.split_at_checked(SHOWN_PAYLOAD_BYTES) {
            Some((start, [_, ..])) => messages::delivers(hex::encode(start) + "…").into(),
            _ => messages::delivers(hex::encode(payload)).into(),
        },
    }
}

/// The rungs to show: the events around the decisive one, each with its neighbours.
fn choose(rungs: &[Rung<'_>], verdict: Verdict) -> Vec<usize> {
    let failed = verdict == Verdict::Fail;
    let most = if failed { RUNGS_OF_FAILURE } else { RUNGS_OTHERWISE };
    let events = |kind: fn(&Rung<'_>) -> bool| (0..rungs.len()).filter(move |at| kind(&rungs[*at]));
    // A failure lies in the last attempt, and a pass is as well shown by its first fault.
    let pick = |kind| if failed { events(kind).next_back() } else { events(kind).next() };
    let violation = events(|rung| rung.kind == Kind::Violation).next();
    let focus = violation
        .or_else(|| pick(|rung| rung.is_fault()))
        .or_else(|| pick(|rung| rung.kind == Kind::Note))
        .or_else(|| pick(|rung| !rung.routine));
    let Some(focus) = focus else { return (0..rungs.len().min(most)).collect() };

    let cut = events(|rung| rung.is_fault()).nth(FAULTS_OTHERWISE).filter(|_| !failed);
    let is_surplus = |index: usize| {
        let rung = &rungs[index];
        let changes_link = rung.seen.iter().any(|(text, _)| text == messages::link_down().as_str());
        cut.is_some_and(|cut| index >= cut) && rung.is_fault() && !changes_link
    };
    let is_event =
        |index: usize| index < rungs.len() && !rungs[index].routine && !is_surplus(index);
    let near_event =
        |index: &usize| !is_surplus(*index) && (index.saturating_sub(1)..=index + 1).any(is_event);
    let candidates: Vec<_> = (0..rungs.len()).filter(near_event).collect();
    let lead = if failed { most * 2 / 3 } else { 1 };
    let first = candidates.partition_point(|index| *index < focus).saturating_sub(lead);
    candidates.into_iter().skip(first).take(most).collect()
}
