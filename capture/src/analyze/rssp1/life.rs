//! Whether a sender was alive from the beginning of the input to its end.

use rssp_codec::rssp1::Unit;

use super::Notes;
use super::stream::Stream;
use super::taps::Silences;
use super::timeouts::Timeouts;
use crate::Place;
use crate::analyze::START_MS;
use crate::analyze::log::{Span, When, fault, note, warning};
use crate::analyze::messages::both;
use crate::analyze::messages::rssp1::{self as messages, unit_name};
use crate::analyze::wording::At;

/// One sender's part in the input.
pub(super) struct Life<'a> {
    pub stream: &'a Stream,
    /// From the first frame of any kind to the last: its own, and its peer's.
    pub own: Span,
    pub peer: Option<Span>,
    pub input: Span,
    pub cycle_ms: f64,
    pub timeouts: Timeouts,
    /// The most by which the clocks of the input differ.
    pub skew_ms: f64,
    pub on_one_tap: Silences,
}

impl Life<'_> {
    pub fn judge(&self, notes: &mut Notes) {
        match self.stream.last() {
            Some(last) => {
                self.judge_beginning(notes);
                self.judge_end(last, notes);
            }
            None => self.judge_without_main(notes),
        }
    }

    fn judge_without_main(&self, notes: &mut Notes) {
        let when = When::throughout(Some(self.own.since));
        let certain_ms = self.timeouts.certain_ms + self.skew_ms;
        if self.stream.units.iter().all(Option::is_none) {
            // An end may lawfully only listen, but then it looks the same as one that has died.
            let silence = Span { since: self.own.until, until: self.input.until };
            if silence.ms() > certain_ms {
                return notes.find(note("one-way").doubt(), when, |from, _| {
                    messages::listens_or_died(from, silence.seconds(), At(silence.since))
                });
            }
            return notes.find(note("one-way"), when, |from, _| messages::no_rsd(from));
        }
        let lasted = Span { until: self.input.until, ..self.own };
        let is_dead = lasted.ms() > certain_ms;
        let kind = if is_dead { fault("no-main") } else { warning("no-main").doubt() };
        notes.find(kind, when, |from, _| messages::only_standby(from));
    }

    fn judge_beginning(&self, notes: &mut Notes) {
        let Some((first, number)) = self.stream.first else { return };
        let before = |since: Place| Span { since, until: first };
        let wait = before(self.input.since);
        // A device that was switched on late begins with a low number.
        let was_running = f64::from(number.0) * self.cycle_ms > wait.ms();
        let least_ms = if was_running { 0.0 } else { START_MS };
        let allowed = (self.timeouts.certain_ms + self.skew_ms).max(least_ms);
        let is_late = self.on_one_tap.before_ms > self.timeouts.certain_ms.max(least_ms);
        let when = |span: Span| When::ended(span.since, first);
        let of_peer =
            self.peer.map(|peer| before(peer.since)).filter(|span| is_late || span.ms() > allowed);
        if before(self.own.since).ms() > allowed {
            let span = before(self.own.since);
            notes.find(fault("no-main"), when(span), |from, _| {
                messages::no_main_until(from, span.seconds(), At(first))
            });
        } else if let Some(span) = of_peer {
            notes.find(fault("silent"), when(span), |from, to| {
                messages::silent_until(from, span.seconds(), At(first), to)
            });
        } else if wait.ms() > allowed && was_running {
            notes.find(fault("silent"), when(wait), |from, _| {
                messages::unheard_until(from, wait.seconds(), At(first))
            });
        } else if wait.ms() > allowed && !notes.log.has(&["late-start"], 0) {
            let say = || both::late_start(wait.seconds(), At(first));
            notes.log.find(warning("late-start").doubt(), 0, when(wait), say);
        }
    }

    fn judge_end(&self, last_main: Place, notes: &mut Notes) {
        let (last, end) = (self.own.until, self.input.until);
        let Timeouts { probable_ms, certain_ms } = self.timeouts;
        let outlives = |later: Place, last| later.is_later_than(last, probable_ms + self.skew_ms);
        let silence = Span { since: last, until: end };
        if outlives(last, last_main) || self.on_one_tap.without_main_ms > probable_ms {
            let seconds = Span { since: last_main, until: end }.seconds();
            notes.find(fault("no-main"), When::over(last_main, end), |from, _| {
                messages::no_main_since(from, At(last_main), seconds)
            });
        } else if self.peer.is_some_and(|peer| outlives(peer.until, last))
            || self.on_one_tap.after_ms > probable_ms
        {
            notes.find(fault("silent"), When::over(last, end), |from, to| {
                messages::silent_while_peer_goes_on(from, At(last), to)
            });
        } else if outlives(end, last) {
            let kind = if silence.ms() > certain_ms + self.skew_ms { fault } else { warning };
            notes.find(kind("silent"), When::over(last, end), |from, _| {
                messages::silent_to_the_end(from, At(last), silence.seconds())
            });
        }
        for (unit, seen) in [Unit::A, Unit::B].into_iter().zip(self.stream.units) {
            let Some((_, heard)) = seen else { continue };
            if outlives(last, heard) && self.stream.main != Some(unit) {
                notes.find(warning("unit-silent"), heard, |from, _| {
                    messages::unit_silent(unit_name(from, unit), At(heard))
                });
            }
        }
    }
}
