//! Reads a receiver's state off its SSEs: it asks only when it cannot follow the sender.

use std::collections::VecDeque;
use std::fmt;

use rssp_codec::rssp1::Sequence;

use super::Notes;
use crate::Place;
use crate::analyze::log::{fault, warning};

/// A receiver that has taken this many RSDs without asking again is aligned. The slowest known
/// stack waits 8 cycles between two SSEs.
const SETTLED_RSDS: u32 = 10;
/// An SSR that took this many of its sender's cycles may have missed the receiver's deadline.
const LATE_CYCLES: f64 = 2.5;
const MAX_REQUESTS: usize = 8;

/// Something that can cost a receiver its alignment.
#[derive(Clone, Copy)]
pub(super) enum Cause {
    Loss(u32),
    Silence(f64),
    SafetyCode,
    Restart,
    SwitchOver,
    NoMain,
}

impl Cause {
    /// A cause brings those of lower rank with it, so it is the better explanation.
    fn rank(self) -> usize {
        match self {
            Self::Loss(_) => 1,
            Self::Silence(_) => 2,
            Self::SafetyCode => 3,
            Self::NoMain => 4,
            Self::Restart => 5,
            Self::SwitchOver => 6,
        }
    }

    /// For how many RSDs it can explain an SSE. Lower numbers count as old until the time-out.
    fn reach(self) -> u32 {
        if matches!(self, Self::Restart | Self::SwitchOver) { 64 } else { SETTLED_RSDS }
    }
}

impl fmt::Display for Cause {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Loss(count) => {
                write!(f, "a gap of {count} lost RSDs, beyond its window or its time-out")
            }
            Self::Silence(ms) => write!(f, "a time-out: {ms:.0} ms of silence"),
            Self::SafetyCode => f.write_str("an RSD with a wrong safety code"),
            Self::Restart => f.write_str("the sender's restart"),
            Self::SwitchOver => f.write_str("a switch-over without a copy of the state"),
            Self::NoMain => f.write_str("a time without a main unit"),
        }
    }
}

#[derive(Clone, Copy)]
struct Request {
    sequence: Sequence,
    place: Place,
    answer: Option<Answer>,
}

#[derive(Clone, Copy, PartialEq)]
enum Answer {
    Good,
    Late,
    Damaged,
}

#[derive(Default)]
pub(super) struct Alignment {
    /// The latest first.
    requests: VecDeque<Request>,
    /// Main RSDs since the latest request or its answer.
    rsds: u32,
    /// With the RSDs for which it still counts.
    cause: Option<(Cause, u32)>,
    /// The SSEs in a row that came soon after a good SSR, each with the good RSDs in between.
    refusals: Vec<(Place, u32)>,
    /// Those beyond the list.
    more_refusals: usize,
    unanswered: u32,
    realignments: u64,
}

impl Alignment {
    pub fn disturb(&mut self, cause: Cause) {
        if self.cause.is_none_or(|(known, _)| known.rank() <= cause.rank()) {
            self.cause = Some((cause, cause.reach()));
        }
    }

    pub fn rsd(&mut self, notes: &mut Notes) {
        self.rsds = self.rsds.saturating_add(1);
        self.cause = self.cause.and_then(|(cause, reach)| Some((cause, reach.checked_sub(1)?)));
        if self.rsds > SETTLED_RSDS && !self.refusals.is_empty() {
            self.end_refusals(false, notes);
        }
    }

    /// Takes an SSE of the receiver, which has sent `its_rsds` of its own before.
    pub fn request(&mut self, sequence: Sequence, place: Place, its_rsds: u64, notes: &mut Notes) {
        let is_copy = |known: &Request| known.sequence == sequence;
        if self.requests.iter().any(is_copy) && self.rsds <= SETTLED_RSDS {
            return;
        }
        let cause = self.cause.take().map(|(cause, _)| cause);
        match (self.requests.front().map(|previous| (previous.place, previous.answer)), cause) {
            (Some((asked, None)), _) if self.rsds >= 2 => self.no_answer(asked, notes),
            (Some((_, None | Some(Answer::Damaged))), _) => {}
            (None, _) if self.rsds <= 2 => {}
            (_, Some(cause)) => self.realign(place, Some(cause), notes),
            (None, None) if self.rsds <= SETTLED_RSDS || its_rsds <= 2 => {}
            (Some((asked, Some(Answer::Late))), None) if self.rsds <= SETTLED_RSDS => {
                late(asked, notes)
            }
            (Some(_), None) if self.rsds == 0 => {}
            (Some(_), None) if self.rsds <= SETTLED_RSDS => {
                self.more_refusals += usize::from(self.refusals.len() == MAX_REQUESTS);
                self.refusals.truncate(MAX_REQUESTS - 1);
                self.refusals.push((place, self.rsds));
            }
            (_, None) => self.realign(place, None, notes),
        }
        if self.refusals.len() < 3 && self.unanswered < 3 {
            notes.event(place, |from, to| {
                format!("{to} asks {from} for alignment (SSE {})", sequence.0)
            });
        }
        self.requests.truncate(MAX_REQUESTS - 1);
        self.requests.push_front(Request { sequence, place, answer: None });
        self.rsds = 0;
    }

    /// Takes an SSR of the sender.
    pub fn answer(
        &mut self,
        echo: Sequence,
        place: Place,
        usable: bool,
        cycle_ms: Option<f64>,
        notes: &mut Notes,
    ) {
        let Some(index) = self.requests.iter().position(|request| request.sequence == echo) else {
            if let Some(open) = self.requests.front_mut().filter(|latest| latest.answer.is_none()) {
                open.answer = Some(Answer::Damaged);
                let asked = open.sequence.0;
                if usable {
                    notes.find(warning("ssr-echo"), place, |from, _| {
                        format!(
                            "SSR from {from}: it echoes {}, but the open SSE is {asked}",
                            echo.0
                        )
                    });
                }
            }
            return;
        };
        let request = &mut self.requests[index];
        if matches!(request.answer, Some(Answer::Good | Answer::Late)) {
            return;
        }
        let is_late =
            cycle_ms.is_some_and(|cycle| place.is_later_than(request.place, LATE_CYCLES * cycle));
        request.answer = Some(if !usable {
            Answer::Damaged
        } else if is_late {
            Answer::Late
        } else {
            Answer::Good
        });
        if index > 0 && is_late {
            late(request.place, notes);
        } else if index == 0 {
            if self.refusals.len() < 3 {
                notes.event(place, |from, _| format!("{from} answers (SSR)"));
            }
            (self.rsds, self.unanswered, self.cause) = (0, 0, None);
        }
    }

    fn no_answer(&mut self, asked: Place, notes: &mut Notes) {
        self.unanswered = self.unanswered.saturating_add(1);
        let kind = if self.unanswered >= 3 { fault } else { warning };
        notes.find(kind("sse-unanswered"), asked, |from, to| {
            format!("an SSE from {to} went unanswered: it was lost, its SSR was lost, or {from} ignored it")
        });
    }

    fn realign(&mut self, place: Place, cause: Option<Cause>, notes: &mut Notes) {
        self.end_refusals(false, notes);
        self.realignments += 1;
        let Some(cause) = cause else {
            return notes.find(warning("realignment"), place, |from, to| {
                format!("{to} realigned with {from}, and nothing here explains it: frames were lost, late or damaged beyond the point of capture, or a unit of {to} started")
            });
        };
        let kind = if matches!(cause, Cause::SwitchOver) { warning } else { fault };
        let subject = 2 * cause.rank() + notes.side;
        let (from, to) = (notes.from, notes.to);
        notes.log.find(kind("realignment"), subject, place, || {
            format!("{to} realigned with {from} after {cause}")
        });
    }

    /// Wrong parameters give an even round of SSE, SSR and RSD that never ends by itself. Anything
    /// else is trouble that the capture does not show.
    fn end_refusals(&mut self, is_last: bool, notes: &mut Notes) {
        let refusals = std::mem::take(&mut self.refusals);
        let rsds = || refusals.iter().map(|(_, rsds)| *rsds);
        let (fewest, most) = (rsds().min().unwrap_or(0), rsds().max().unwrap_or(0));
        let goes_on = is_last && self.rsds <= most && (most <= 2 || refusals.len() > 2);
        let is_round = most - fewest <= 2 && (goes_on || refusals.len() == MAX_REQUESTS);
        let surely = if refusals.len() > 1 { "" } else { "probably " };
        let unlisted =
            refusals.last().into_iter().cycle().take(std::mem::take(&mut self.more_refusals));
        for &(place, _) in refusals.iter().chain(unlisted) {
            if is_round {
                notes.find(fault("parameters-differ"), place, |from, to| {
                    format!("{surely}SIDs or data versions differ: {to} asks again (SSE) after a sound SSR and RSD, so compare the SID and data version that it holds for {from} with those on the wire")
                });
            } else {
                self.realign(place, None, notes);
            }
        }
    }

    /// Returns the number of realignments.
    pub fn finish(mut self, notes: &mut Notes) -> u64 {
        // With a configuration, the parameter at fault has been named already.
        if !["sid-differs", "dataver-differs"].iter().any(|code| notes.log.has(code, notes.side)) {
            self.end_refusals(true, notes);
        }
        if let Some(open) = self
            .requests
            .front()
            .filter(|latest| latest.answer.is_none() && self.rsds > SETTLED_RSDS)
        {
            self.no_answer(open.place, notes);
        }
        self.realignments
    }
}

fn late(asked: Place, notes: &mut Notes) {
    notes.find(warning("ssr-late"), asked, |from, to| {
        format!("the SSR from {from} came too late, so {to} asked again")
    });
}
