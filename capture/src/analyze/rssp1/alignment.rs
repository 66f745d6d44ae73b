//! Reads a receiver's state off its SSEs: it asks only when it cannot follow the sender.

use std::collections::VecDeque;
use std::net::IpAddr;

use rssp_codec::rssp1::Sequence;

use rssp_config::language::Text;

use super::Notes;
use super::stream::Stream;
use crate::analyze::log::{Span, When, fault, note, warning};
use crate::analyze::messages::rssp1 as messages;
use crate::diagnosis::rssp1::causes::{self, AT_ONCE_RSDS};
use crate::frame::Origin;
use crate::{Place, Route};

/// A receiver that has taken this many RSDs without asking again is aligned. The slowest known
/// stack waits 8 cycles between two SSEs.
const SETTLED_RSDS: u32 = 10;
/// An SSR that took this many of its sender's cycles may have missed the receiver's deadline.
const LATE_CYCLES: f64 = 2.5;
/// Late answers in a row that are a fault.
const LATE_ANSWERS: u32 = 3;
const MAX_REQUESTS: usize = 8;
/// After so many RSDs, a receiver may ask only to bound the age of its data anew.
const REFRESH_RSDS: u32 = 1000;
/// SSEs in a row without an answer that are a fault, however soon they follow each other.
const IGNORED_REQUESTS: u32 = 6;

/// Something that can cost a receiver its alignment.
#[derive(Clone, Copy)]
pub(super) enum Cause {
    /// The standard leaves open whether a receiver follows a counter through 2^32.
    Wrap,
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
            Self::Wrap => 0,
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
        let lowers_numbers = matches!(self, Self::Wrap | Self::Restart | Self::SwitchOver);
        if lowers_numbers { 64 } else { SETTLED_RSDS }
    }
}

impl From<Cause> for Text {
    fn from(cause: Cause) -> Self {
        match cause {
            Cause::Wrap => messages::after_wrap(),
            Cause::Loss(count) => messages::after_loss(count),
            Cause::Silence(ms) => messages::after_silence(ms),
            Cause::SafetyCode => messages::after_safety_code(),
            Cause::Restart => messages::after_restart(),
            Cause::SwitchOver => messages::after_switch_over(),
            Cause::NoMain => messages::after_no_main(),
        }
    }
}

#[derive(Clone, Copy)]
struct Request {
    sequence: Sequence,
    place: Place,
    /// The sockets and the channel on which it came first.
    path: (Option<Route>, u32),
    answer: Option<Answer>,
}

#[derive(Clone, Copy, PartialEq)]
enum Answer {
    Good,
    /// With the time that it took.
    Late(f64),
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
    /// The SSEs in a row whose answers came too late, and the first of them.
    too_late: Option<(u32, Place)>,
    /// The SSEs since the last SSR, and the first of them.
    ignored: Option<(u32, Place)>,
    /// The hosts of the receiver that have asked.
    askers: Vec<IpAddr>,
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

    /// Takes an SSE of the receiver, whose own RSDs are `its_stream`.
    pub fn request(
        &mut self,
        sequence: Sequence,
        origin: Origin,
        its_stream: &Stream,
        notes: &mut Notes,
    ) {
        let (place, path) = (origin.place, (origin.route, origin.channel));
        let is_newcomer = origin.route.is_some_and(|route| self.is_newcomer(route.from.ip()));
        // After a restart the same number may come again, but then on the same path.
        let is_copy = |known: &Request| {
            known.sequence == sequence && (self.rsds <= SETTLED_RSDS || known.path != path)
        };
        if self.requests.iter().any(is_copy) {
            return;
        }
        let (ignored, first) = self.ignored.unwrap_or((0, place));
        let is_ignored = ignored >= IGNORED_REQUESTS;
        let own_wrap = its_stream.is_wrapping_at(sequence).then_some(Cause::Wrap);
        let cause = self.cause.take().map(|(cause, _)| cause).or(own_wrap);
        match (self.requests.front().map(|previous| (previous.place, previous.answer)), cause) {
            (Some((asked, None)), _) if self.rsds >= 2 || (self.rsds == 1 && is_ignored) => {
                self.no_answer(asked, notes)
            }
            (Some((_, None | Some(Answer::Damaged))), _) => {}
            (None, _) if self.rsds <= 2 => {}
            (_, Some(cause)) => self.realign(place, Some(cause), notes),
            // The receiver's other unit aligns for itself when it starts.
            (Some(_), None) if is_newcomer => {}
            (None, None) if self.rsds <= SETTLED_RSDS || its_stream.messages <= 2 => {}
            (Some((asked, Some(Answer::Late(took_ms)))), None) if self.rsds <= SETTLED_RSDS => {
                self.late(Span { since: asked, until: place }, took_ms, notes)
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
            notes.event(place, |from, to| messages::asks(to, from, sequence.0));
        }
        self.ignored = Some((ignored.saturating_add(1), first));
        self.requests.truncate(MAX_REQUESTS - 1);
        self.requests.push_front(Request { sequence, place, path, answer: None });
        self.rsds = 0;
    }

    fn is_newcomer(&mut self, host: IpAddr) -> bool {
        let is_new = self.askers.len() < MAX_REQUESTS && !self.askers.contains(&host);
        self.askers.extend(is_new.then_some(host));
        is_new
    }

    /// Whether the receiver waits for an SSR with this `echo`, as far as the input shows.
    pub fn awaits(&self, echo: Sequence) -> bool {
        self.requests.front().is_none_or(|latest| {
            latest.sequence == echo && matches!(latest.answer, None | Some(Answer::Damaged))
        })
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
        self.ignored = None;
        let Some(index) = self.requests.iter().position(|request| request.sequence == echo) else {
            if let Some(open) = self.requests.front_mut().filter(|latest| latest.answer.is_none()) {
                open.answer = Some(Answer::Damaged);
                let asked = open.sequence.0;
                if usable {
                    notes.find(warning("ssr-echo"), place, |from, _| {
                        messages::ssr_echo(from, echo.0, asked)
                    });
                }
            }
            return;
        };
        let request = &mut self.requests[index];
        if matches!(request.answer, Some(Answer::Good | Answer::Late(_))) {
            return;
        }
        let asked = request.place;
        let took_ms = Span { since: asked, until: place }.ms();
        let is_late = cycle_ms.is_some_and(|cycle| took_ms > LATE_CYCLES * cycle);
        request.answer = Some(if !usable {
            Answer::Damaged
        } else if is_late {
            Answer::Late(took_ms)
        } else {
            Answer::Good
        });
        if index > 0 && is_late {
            self.unanswered = 0;
            self.late(Span { since: asked, until: self.requests[index - 1].place }, took_ms, notes);
        } else if index == 0 {
            if self.refusals.len() < 3 {
                notes.event(place, |from, _| messages::answers(from));
            }
            (self.rsds, self.unanswered, self.cause) = (0, 0, None);
            self.too_late = self.too_late.filter(|_| is_late);
        }
    }

    /// An answer took `took_ms`, and the receiver has asked again after `waited`.
    fn late(&mut self, waited: Span, took_ms: f64, notes: &mut Notes) {
        let (count, first) = self.too_late.get_or_insert((0, waited.since));
        *count = count.saturating_add(1);
        let receiver = notes.config.filter(|config| config.peer.address == notes.sender().address);
        let life_ms = receiver.map_or(waited.ms(), causes::sse_life_ms);
        if *count < LATE_ANSWERS || took_ms <= life_ms {
            return notes.find(warning("ssr-late"), waited.since, messages::ssr_late);
        }
        notes.find(fault("ssr-late"), When::ended(*first, waited.since), |from, _| {
            causes::answers_late(from, took_ms, life_ms)
        });
    }

    fn no_answer(&mut self, asked: Place, notes: &mut Notes) {
        self.unanswered = self.unanswered.saturating_add(1);
        let (count, first) = self.ignored.unwrap_or((1, asked));
        if self.unanswered < 3 && count < IGNORED_REQUESTS {
            return notes.find(warning("sse-unanswered"), asked, messages::sse_unanswered);
        }
        let cause = causes::unanswered(notes.sender(), notes.receiver(), count);
        notes.find(fault(cause.code), When::ended(first, asked), |_, _| cause);
    }

    fn realign(&mut self, place: Place, cause: Option<Cause>, notes: &mut Notes) {
        self.end_refusals(false, notes);
        self.realignments += 1;
        let Some(cause) = cause else {
            if self.rsds > REFRESH_RSDS {
                return notes.find(note("realignment"), place, messages::refreshed);
            }
            return notes.find(warning("realignment"), place, messages::realigned_unexplained);
        };
        let kind = match cause {
            Cause::Wrap => note,
            Cause::SwitchOver => warning,
            _ => fault,
        };
        let subject = 2 * cause.rank() + notes.side;
        let (from, to) = (notes.sender().address, notes.receiver().address);
        let say = || messages::realigned(to, from, Text::from(cause));
        notes.log.find(kind("realignment"), subject, When::from(place).sent_by(notes.side), say);
    }

    /// Wrong parameters give an even round of SSE, SSR and RSD that never ends by itself. Anything
    /// else is trouble that the capture does not show.
    fn end_refusals(&mut self, is_last: bool, notes: &mut Notes) {
        let refusals = std::mem::take(&mut self.refusals);
        let count = refusals.len() + std::mem::take(&mut self.more_refusals);
        let rsds = || refusals.iter().map(|(_, rsds)| *rsds);
        let (fewest, most) = (rsds().min().unwrap_or(0), rsds().max().unwrap_or(0));
        let is_at_once = most <= AT_ONCE_RSDS;
        let goes_on = is_last
            && if refusals.len() > 2 {
                self.rsds <= most + 1
            } else {
                is_at_once && self.rsds <= most
            };
        let is_even = most - fewest <= 2 && (is_at_once || !notes.sender().falls_behind());
        let is_round = is_even && (goes_on || refusals.len() == MAX_REQUESTS);
        let round =
            is_round.then(|| causes::keeps_asking(notes.sender(), notes.receiver(), count, most));
        let mut previous = None;
        let unlisted = refusals.last().into_iter().cycle();
        for &(place, _) in refusals.iter().chain(unlisted).take(count) {
            let since = previous.replace(place).unwrap_or(place);
            match &round {
                Some(cause) => {
                    notes.find(fault(cause.code), When::ended(since, place), |_, _| cause.clone())
                }
                None => self.realign(place, None, notes),
            }
        }
    }

    pub fn has_asked(&self) -> bool {
        !self.requests.is_empty()
    }

    /// Whether the receiver has had to ask more than once.
    pub fn is_troubled(&self) -> bool {
        self.requests.len() > 2
    }

    /// Returns the number of realignments.
    pub fn finish(&mut self, notes: &mut Notes) -> u64 {
        // With a configuration, the parameter at fault has been named already.
        if !notes.log.has(&["sid-differs", "dataver-differs", "cycle-differs"], notes.side) {
            self.end_refusals(true, notes);
        }
        let open = self.requests.front().filter(|latest| latest.answer.is_none());
        if let Some(open) = open.filter(|_| self.rsds > SETTLED_RSDS) {
            self.no_answer(open.place, notes);
        }
        self.realignments
    }
}
