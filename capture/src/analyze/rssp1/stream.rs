//! The main RSDs of one sender as its receiver gets them: from either unit, over any network.

use rssp_codec::rssp1::{Sequence, Unit};
use rssp1::Config;

use super::Notes;
use super::alignment::{Alignment, Cause};
use super::copies::Copies;
use super::numbers::LONGEST_BLIND_GAP;
use super::paths::{OUTAGE_CYCLES, Paths};
use super::rsd::{News, Rsd};
use super::timeouts::{Timeouts, report_silence};
use crate::Place;
use crate::analyze::log::{Span, When, fault, warning};
use crate::analyze::messages::rssp1::{self as messages, unit_name};
use crate::analyze::series::Rhythm;
use crate::analyze::wording::At;
use crate::analyze::{Direction, USUAL_CYCLE_MS};
use crate::window::{Arrival, Window};

/// The range of time-outs, in cycles, that known stacks are set to.
const USUAL_TIMEOUT: (f64, f64) = (5.0, 13.0);
/// Cycles that one network may be behind the other.
const LONGEST_LAG: u32 = 8;
/// Cycles in which both units must be main for that to be more than a hand-over.
const BOTH_MAIN_CYCLES: u32 = 4;
/// A sender may spend one cycle on its own SSE, and the next on an SSR.
const ANSWER_CYCLES: f64 = 2.5;
/// One known stack times out when its own counter is within a time-out of its wrap.
const WRAP_CYCLES: u32 = 13;
const MAX_EARLY_GAPS: usize = 8;
/// Added to the subject of a loss within a time-out, so that it is not counted with other losses.
const IN_TIMEOUT: usize = 2;

#[derive(Default)]
pub(super) struct Stream {
    /// The receiver's configuration.
    pub receiver: Option<Config>,
    pub main: Option<Unit>,
    /// A main RSD of the other unit, and for how many cycles there have been such.
    rival: Option<(Place, Sequence)>,
    rivalry: u32,
    copies: Copies,
    /// By unit: whether it is standby, and its latest RSD.
    pub units: [Option<(bool, Place)>; 2],
    run: Option<u32>,
    window: Window,
    since_restart: u32,
    rhythm: Rhythm,
    pub messages: u64,
    pub lost: u64,
    /// The first main RSD.
    pub first: Option<(Place, Sequence)>,
    /// The sender has sent an SSE or an SSR since its last RSD, so the next may be off its cycle.
    pub is_interrupted: bool,
    /// An SSR that came in place of the RSD after its last. The receiver's timer starts anew there.
    answered: Option<Place>,
    /// Times between RSDs from before the cycle was known.
    early_gaps: Vec<Span>,
    pub switch_overs: u64,
}

impl Stream {
    pub fn new(receiver: Option<Config>) -> Self {
        Self { receiver, since_restart: u32::MAX, ..Self::default() }
    }

    pub fn cycle_ms(&self) -> Option<f64> {
        self.rhythm.cycle_ms(2).or(self.receiver.map(|config| config.peer_cycle_ms.into()))
    }

    /// The latest main RSD that was new.
    pub fn last(&self) -> Option<Place> {
        self.rhythm.last
    }

    pub fn newest(&self) -> Option<Sequence> {
        self.window.newest().map(Sequence)
    }

    /// Whether the sender's counter is at its wrap, when it gives an SSE this number.
    pub fn is_wrapping_at(&self, sequence: Sequence) -> bool {
        let into_wrap = sequence.0.wrapping_add(WRAP_CYCLES);
        // A device that has just started has low numbers too, and so has one that numbers its SSEs apart.
        let has_run = self.messages.min(self.since_restart.into()) > into_wrap.into();
        let is_near =
            |newest: Sequence| sequence.since(newest).min(newest.since(sequence)) <= WRAP_CYCLES;
        into_wrap <= WRAP_CYCLES + 1 && has_run && self.newest().is_some_and(is_near)
    }

    /// Takes an SSR that the receiver can use.
    pub fn answers(&mut self, place: Place) {
        let cycle_ms = self.cycle_ms().unwrap_or(USUAL_CYCLE_MS / 2.0);
        if self.last().is_some_and(|last| !place.is_later_than(last, ANSWER_CYCLES * cycle_ms)) {
            self.answered.get_or_insert(place);
        }
    }

    /// Takes any intact RSD, even a repeated one, as a sign of life.
    #[inline]
    pub fn heard(&mut self, rsd: &Rsd, notes: &mut Notes) {
        let Some((was_standby, last)) = &mut self.units[rsd.unit as usize] else { return };
        let until = rsd.origin.place;
        let since = std::mem::replace(last, until);
        // The silence of a main is the link's time-out.
        if !rsd.standby && !*was_standby {
            return;
        }
        let Some(cycle_ms) = self.rhythm.cycle_ms(3) else { return };
        let limit_ms = (OUTAGE_CYCLES as f64 + 0.5) * cycle_ms + self.rhythm.uncertainty_ms();
        if until.is_later_than(since, limit_ms) {
            notes.find(warning("unit-silent"), When::ended(since, until), |from, _| {
                messages::unit_paused(unit_name(from, rsd.unit), At(since), At(until))
            });
        }
    }

    /// Returns whether the RSD is the main's newest.
    #[inline(always)]
    pub fn rsd(
        &mut self,
        rsd: &Rsd,
        news: &News,
        paths: &Paths,
        alignment: &mut Alignment,
        notes: &mut Notes,
    ) -> bool {
        let promoted = self.note_role(rsd, news, notes);
        if rsd.standby || !self.follows_main(rsd, promoted, alignment, notes) {
            return false;
        }
        if let Some(place) = news.restart {
            self.restart(rsd, place, alignment, notes);
        }
        if self.copies.differing(rsd) >= BOTH_MAIN_CYCLES {
            notes.find(fault("both-main"), rsd.origin.place, |from, _| {
                messages::two_senders(unit_name(from, rsd.unit))
            });
        }
        // What a slower network still brings of the run before.
        if self.run.zip(rsd.run).is_some_and(|(current, run)| current != run) {
            return false;
        }
        if self.run.and(rsd.run).is_none()
            && self.window.distance(rsd.sequence.0) > LONGEST_BLIND_GAP
        {
            (self.run, self.window) = (None, Window::default());
        }
        self.run = rsd.run.or(self.run);
        let is_first = self.window.newest().is_none();
        let arrival = self.window.push(rsd.sequence.0);
        self.messages += u64::from(arrival != Arrival::Again);
        let Arrival::Next { skipped } = arrival else {
            self.lost = self.lost.saturating_sub(u64::from(arrival == Arrival::Late));
            return false;
        };
        let place = rsd.origin.place;
        let gap = Span { since: self.last().unwrap_or(place), until: place };
        self.first.get_or_insert((place, rsd.sequence));
        let silence = Span { since: self.answered.take().unwrap_or(gap.since), ..gap };
        let was_silent = self.check_silence(silence, skipped, alignment, notes);
        // Before the cycle is known, only the numbers show that a gap will be a time-out.
        let is_timeout = was_silent
            || (!self.early_gaps.is_empty() && f64::from(skipped) + 1.0 >= USUAL_TIMEOUT.0);
        let is_regular = !std::mem::take(&mut self.is_interrupted) && !is_first && !was_silent;
        self.rhythm.push(place, if is_regular { skipped + 1 } else { 0 });
        let lost = paths.missing(rsd.sequence, skipped);
        if lost > 0 {
            self.lose(lost, skipped, gap, is_timeout, notes);
            alignment.disturb(Cause::Loss(lost));
        }
        if !is_first && rsd.sequence.0 <= skipped {
            alignment.disturb(Cause::Wrap);
        }
        self.since_restart = self.since_restart.saturating_add(1);
        alignment.rsd(notes);
        true
    }

    /// The time since the last main RSD, up to `place`.
    #[cold]
    fn leading_to(&self, place: Place) -> When {
        let since = self.last().filter(|last| last.number < place.number);
        When::ended(since.unwrap_or(place), place)
    }

    /// Returns whether a standby has become main.
    fn note_role(&mut self, rsd: &Rsd, news: &News, notes: &mut Notes) -> bool {
        let (place, unit) = (rsd.origin.place, rsd.unit);
        let role = if rsd.standby { messages::standby } else { messages::main };
        let Some((standby, _)) = &mut self.units[unit as usize] else {
            self.units[unit as usize] = Some((rsd.standby, place));
            notes.event(place, |from, _| messages::first_rsd(unit_name(from, unit), role()));
            return false;
        };

        // Each network brings the change once; a slower one still brings the old role.
        let changed = news.role_changed && std::mem::replace(standby, rsd.standby) != rsd.standby;
        if changed {
            notes.event(place, |from, _| messages::becomes(unit_name(from, unit), role()));
        }
        changed && !rsd.standby
    }

    /// Keeps track of which unit is main. Returns whether the RSD belongs to the stream.
    fn follows_main(
        &mut self,
        rsd: &Rsd,
        promoted: bool,
        alignment: &mut Alignment,
        notes: &mut Notes,
    ) -> bool {
        let (place, unit) = (rsd.origin.place, rsd.unit);
        let same_run = rsd.run == self.run;
        let behind = self
            .window
            .newest()
            .map_or(0, |newest| newest.wrapping_sub(rsd.sequence.0).cast_signed());
        if *self.main.get_or_insert(unit) == unit {
            self.note_rivalry(behind < 0, notes);
            if promoted && behind < -2 {
                notes.find(warning("no-main"), self.leading_to(place), |from, _| {
                    messages::only_standby_for(from, -1 - i64::from(behind))
                });
                alignment.disturb(Cause::NoMain);
                self.window = Window::default();
            }
            return true;
        }
        if same_run && (1..=LONGEST_LAG.cast_signed()).contains(&behind) && !promoted {
            return true;
        }
        // The type byte has only the CRC-16, so one frame alone does not prove a switch-over.
        let (first, sequence) = *self.rival.get_or_insert((place, rsd.sequence));
        if !promoted && sequence == rsd.sequence {
            return same_run;
        }
        let continued = same_run && behind <= LONGEST_LAG.cast_signed();
        let how = if continued { messages::continuing } else { messages::with_its_own };
        let when = When { place: Some(first), ..self.leading_to(place) };
        notes.find(warning("switch-over"), when, |from, _| {
            messages::switch_over(from, unit, At(first), how())
        });
        (self.main, self.rival, self.rivalry, self.switch_overs) =
            (Some(unit), None, 0, self.switch_overs + 1);
        if !continued {
            (self.run, self.window, self.since_restart) = (rsd.run, Window::default(), 0);
            alignment.disturb(Cause::SwitchOver);
        }
        true
    }

    fn note_rivalry(&mut self, is_new: bool, notes: &mut Notes) {
        match self.rival.take() {
            Some((place, _)) => {
                // It was a damaged type byte, or the unit will show itself again.
                self.units.iter_mut().for_each(|unit| {
                    _ = unit.take_if(|seen| *seen == (false, place) && self.rivalry == 0)
                });
                self.rivalry = self.rivalry.saturating_add(2);
                if self.rivalry > BOTH_MAIN_CYCLES {
                    notes.find(fault("both-main"), place, |from, _| messages::both_main(from));
                }
            }
            None if is_new => self.rivalry = self.rivalry.min(BOTH_MAIN_CYCLES).saturating_sub(1),
            None => {}
        }
    }

    #[cold]
    fn restart(&mut self, rsd: &Rsd, place: Place, alignment: &mut Alignment, notes: &mut Notes) {
        let Some(newest) = self.window.newest() else { return };
        // The other network may have shown it already.
        let went_back = Sequence(newest).is_after(rsd.sequence) && self.since_restart > LONGEST_LAG;
        if went_back || self.run != rsd.run {
            let when = When { place: Some(place), ..self.leading_to(rsd.origin.place) };
            notes.find(fault("restart"), when, |from, _| {
                messages::restarted(from, At(place), newest, rsd.sequence.0)
            });
            (self.run, self.window, self.since_restart) = (rsd.run, Window::default(), 0);
            alignment.disturb(Cause::Restart);
        }
    }

    /// `cycle_ms` stands in where neither the receiver's time-out nor the sender's cycle is known.
    pub fn timeouts(&self, cycle_ms: Option<f64>) -> Timeouts {
        self.known_timeouts().unwrap_or_else(|| {
            // One or two intervals may be those of a burst.
            let own = self.rhythm.cycle_ms(1).map(|cycle| cycle.max(USUAL_CYCLE_MS / 2.0));
            self.usual_timeouts(cycle_ms.or(own).unwrap_or(USUAL_CYCLE_MS))
        })
    }

    fn known_timeouts(&self) -> Option<Timeouts> {
        let Some(config) = &self.receiver else {
            return self.rhythm.cycle_ms(3).map(|cycle| self.usual_timeouts(cycle));
        };
        let ms = f64::from(config.timeout_cycles) * f64::from(config.cycle_ms);
        let ms = ms + self.rhythm.uncertainty_ms();
        Some(Timeouts { probable_ms: ms, certain_ms: ms })
    }

    fn usual_timeouts(&self, cycle_ms: f64) -> Timeouts {
        let slack = self.rhythm.uncertainty_ms();
        let (least, most) = USUAL_TIMEOUT;
        Timeouts { probable_ms: least * cycle_ms + slack, certain_ms: most * cycle_ms + slack }
    }

    /// The time-outs by the first intervals, if a step of `step_ms` is a stall and not the cycle.
    fn stall_timeouts(&self, step_ms: f64) -> Option<Timeouts> {
        let cycle_ms = self.rhythm.early_cycle_ms(step_ms)?.max(USUAL_CYCLE_MS / 2.0);
        Some(self.usual_timeouts(cycle_ms)).filter(|timeouts| step_ms >= timeouts.probable_ms)
    }

    fn check_silence(
        &mut self,
        gap: Span,
        skipped: u32,
        alignment: &mut Alignment,
        notes: &mut Notes,
    ) -> bool {
        let of_stall = || self.stall_timeouts(gap.ms() / (f64::from(skipped) + 1.0));
        let Some(timeouts) = self.known_timeouts().or_else(of_stall) else {
            self.early_gaps.push(gap);
            self.early_gaps.sort_by(|a, b| b.ms().total_cmp(&a.ms()));
            self.early_gaps.truncate(MAX_EARLY_GAPS);
            return false;
        };
        if !self.early_gaps.is_empty() {
            self.judge_early_gaps(timeouts, notes);
        }
        let was_silent = report_silence(gap, timeouts, notes);
        if was_silent {
            alignment.disturb(Cause::Silence(gap.ms()));
        }
        was_silent
    }

    #[cold]
    fn lose(&mut self, lost: u32, skipped: u32, gap: Span, is_timeout: bool, notes: &mut Notes) {
        self.lost += u64::from(lost);
        let when = When::ended(gap.since, gap.until).sent_by(notes.side);
        let subject = notes.side + if is_timeout { IN_TIMEOUT } else { 0 };
        let from = notes.sender().address;
        match self.receiver.map(|config| config.window).filter(|window| skipped + 1 >= *window) {
            Some(window) => notes.log.find(fault("loss"), subject, when, || {
                messages::lost_beyond_window(lost, from, window)
            }),
            None => notes.log.find(warning("loss"), subject, when, || messages::lost(lost, from)),
        }
    }

    /// Judges the gaps from before the cycle was known.
    #[cold]
    pub fn judge_early_gaps(&mut self, timeouts: Timeouts, notes: &mut Notes) {
        self.early_gaps.sort_by_key(|gap| gap.until.number);
        for gap in self.early_gaps.drain(..) {
            report_silence(gap, timeouts, notes);
        }
    }

    pub fn finish(self, cycle_ms: Option<f64>) -> Direction {
        Direction { messages: self.messages, lost: self.lost, ..self.rhythm.finish(cycle_ms) }
    }
}

pub(super) fn retract_losses(notes: &mut Notes) {
    for subject in [notes.side, notes.side + IN_TIMEOUT] {
        notes.log.retract("loss", subject);
    }
}
