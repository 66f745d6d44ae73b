//! The main RSDs of one sender as its receiver gets them: from either unit, over any network.

use rssp_codec::rssp1::{Sequence, Unit};
use rssp1::Config;

use super::Notes;
use super::alignment::{Alignment, Cause};
use super::paths::{LONGEST_BLIND_GAP, News, Paths, Rsd};
use crate::Place;
use crate::analyze::Direction;
use crate::analyze::log::{fault, warning};
use crate::analyze::series::Rhythm;
use crate::window::{Arrival, Window};

/// The range of time-outs, in cycles, that known stacks are set to.
const USUAL_TIMEOUT: (f64, f64) = (5.0, 13.0);
/// Cycles that one network may be behind the other.
const LONGEST_LAG: u32 = 8;
/// Cycles in which both units must be main for that to be more than a hand-over.
const BOTH_MAIN_CYCLES: u32 = 4;

#[derive(Default)]
pub(super) struct Stream {
    /// The receiver's configuration.
    receiver: Option<Config>,
    main: Option<Unit>,
    /// A main RSD of the other unit, and for how many cycles there have been such.
    rival: Option<(Place, Sequence)>,
    rivalry: u32,
    /// By unit: whether it is standby, and its latest RSD.
    units: [Option<(bool, Place)>; 2],
    run: Option<u32>,
    window: Window,
    since_restart: u32,
    rhythm: Rhythm,
    pub messages: u64,
    lost: u64,
    pub switch_overs: u64,
}

impl Stream {
    pub fn new(receiver: Option<Config>) -> Self {
        Self { receiver, since_restart: u32::MAX, ..Self::default() }
    }

    pub fn cycle_ms(&self) -> Option<f64> {
        self.rhythm.cycle_ms(2).or(self.receiver.map(|config| config.peer_cycle_ms.into()))
    }

    /// Takes any intact RSD, even a repeated one, as a sign of life.
    pub fn heard(&mut self, rsd: &Rsd) {
        self.units[rsd.unit as usize].iter_mut().for_each(|(_, last)| *last = rsd.origin.place);
    }

    pub fn rsd(
        &mut self,
        rsd: &Rsd,
        news: &News,
        paths: &Paths,
        alignment: &mut Alignment,
        notes: &mut Notes,
    ) {
        let promoted = self.note_role(rsd, news, notes);
        if rsd.standby || !self.follows_main(rsd, promoted, alignment, notes) {
            return;
        }
        if let Some(place) = news.restart {
            self.restart(rsd, place, alignment, notes);
        }
        // What a slower network still brings of the run before.
        if self.run.zip(rsd.run).is_some_and(|(current, run)| current != run) {
            return;
        }
        if self.run.and(rsd.run).is_none()
            && self.window.distance(rsd.sequence.0) > LONGEST_BLIND_GAP
        {
            (self.run, self.window) = (None, Window::default());
        }
        self.run = rsd.run.or(self.run);
        let is_first = self.window.newest().is_none();
        match self.window.push(rsd.sequence.0) {
            Arrival::Again => return,
            Arrival::Late => self.lost = self.lost.saturating_sub(1),
            Arrival::Next { skipped } => {
                let (place, lost) = (rsd.origin.place, paths.missing(rsd.sequence, skipped));
                let was_silent = self.check_silence(place, alignment, notes);
                self.rhythm.push(place, if is_first || was_silent { 0 } else { skipped + 1 });
                if lost > 0 {
                    self.lose(lost, skipped, place, notes);
                    alignment.disturb(Cause::Loss(lost));
                }
                self.since_restart = self.since_restart.saturating_add(1);
                alignment.rsd(notes);
            }
        }
        self.messages += 1;
    }

    /// Returns whether a standby has become main.
    fn note_role(&mut self, rsd: &Rsd, news: &News, notes: &mut Notes) -> bool {
        let (place, unit) = (rsd.origin.place, rsd.unit);
        let role = if rsd.standby { "standby" } else { "main" };
        let Some((standby, _)) = &mut self.units[unit as usize] else {
            self.units[unit as usize] = Some((rsd.standby, place));
            notes.event(place, |from, _| format!("first RSD from {from} unit {unit:?}, as {role}"));
            return false;
        };

        // Each network brings the change once; a slower one still brings the old role.
        let changed = news.role_changed && std::mem::replace(standby, rsd.standby) != rsd.standby;
        if changed {
            notes.event(place, |from, _| format!("{from} unit {unit:?} becomes {role}"));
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
                notes.find(warning("no-main"), place, |from, _| {
                    format!("{from} sent only standby RSDs for {} cycles", -1 - i64::from(behind))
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
        let how = if continued {
            "continuing the sequence numbers and time stamp"
        } else {
            "with sequence numbers or a time stamp of its own"
        };
        notes.find(warning("switch-over"), first, |from, _| {
            format!("switch-over at {from}: unit {unit:?} is main from {first}, {how}")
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
                    notes.find(fault("both-main"), place, |from, _| {
                        format!("both units of {from} send as main")
                    });
                }
            }
            None if is_new => self.rivalry = self.rivalry.min(BOTH_MAIN_CYCLES).saturating_sub(1),
            None => {}
        }
    }

    fn restart(&mut self, rsd: &Rsd, place: Place, alignment: &mut Alignment, notes: &mut Notes) {
        let Some(newest) = self.window.newest() else { return };
        // The other network may have shown it already.
        let went_back = Sequence(newest).is_after(rsd.sequence) && self.since_restart > LONGEST_LAG;
        if went_back || self.run != rsd.run {
            notes.find(fault("restart"), place, |from, _| {
                format!(
                    "{from} restarted at {place}: its sequence number went from {newest} to {}",
                    rsd.sequence.0
                )
            });
            (self.run, self.window, self.since_restart) = (rsd.run, Window::default(), 0);
            alignment.disturb(Cause::Restart);
        }
    }

    /// How long a silence must be to time out some receiver, and to time out this one for sure.
    fn timeouts_ms(&self) -> Option<(f64, f64)> {
        let configured = self
            .receiver
            .map(|config| f64::from(config.timeout_cycles) * f64::from(config.cycle_ms));
        let usual = || {
            self.rhythm.cycle_ms(3).map(|cycle| (USUAL_TIMEOUT.0 * cycle, USUAL_TIMEOUT.1 * cycle))
        };
        let slack = self.rhythm.uncertainty_ms();
        configured
            .map(|ms| (ms, ms))
            .or_else(usual)
            .map(|(short, long)| (short + slack, long + slack))
    }

    fn check_silence(&self, place: Place, alignment: &mut Alignment, notes: &mut Notes) -> bool {
        let Some((last, (short, long))) = self.rhythm.last.zip(self.timeouts_ms()) else {
            return false;
        };
        let Some(ms) = place.ms_since(last).filter(|ms| *ms >= short) else { return false };
        let (kind, what) = if ms >= long {
            (fault("timeout"), "time-out")
        } else {
            (warning("timeout"), "probable time-out")
        };
        notes.find(kind, place, |from, _| {
            format!("{what}: no main RSD from {from} for {ms:.0} ms, from {last} to {place}")
        });
        alignment.disturb(Cause::Silence(ms));
        true
    }

    fn lose(&mut self, lost: u32, skipped: u32, place: Place, notes: &mut Notes) {
        self.lost += u64::from(lost);
        let what = if lost == 1 { "1 RSD".to_owned() } else { format!("{lost} RSDs in a row") };
        match self.receiver.map(|config| config.window).filter(|window| skipped + 1 >= *window) {
            Some(window) => notes.find(fault("loss"), place, |from, _| {
                format!(
                    "{what} from {from} lost on every network: a gap beyond the window of {window}"
                )
            }),
            None => notes.find(warning("loss"), place, |from, _| {
                format!("{what} from {from} lost on every network, or never sent")
            }),
        }
    }

    /// Reports who had fallen silent by the `end` of the input. `own` and `peer` are the last
    /// frames of the two ends.
    pub fn judge_end(&self, own: Place, peer: Place, end: Place, notes: &mut Notes) {
        let Some(last) = self.rhythm.last else {
            if let Some((_, place)) = self.units.iter().flatten().next() {
                notes.find(warning("no-main"), *place, |from, _| {
                    format!("the input holds only standby RSDs from {from}")
                });
            }
            return;
        };
        let Some((timeout, _)) = self.timeouts_ms() else { return };
        let outlives = |later: Place, last| later.is_later_than(last, timeout);
        if outlives(own, last) {
            notes.find(fault("no-main"), last, |from, _| {
                format!("no valid main RSD from {from} since {last}, though it still sends")
            });
        } else if outlives(peer, own) {
            notes.find(fault("silent"), own, |from, to| {
                format!("{from} silent since {own}, while {to} goes on")
            });
        } else if outlives(end, own) {
            notes.find(warning("silent"), own, |from, _| format!("{from} silent since {own}"));
        }
        for (unit, (_, last)) in [Unit::A, Unit::B]
            .into_iter()
            .zip(self.units)
            .filter_map(|(unit, seen)| Some((unit, seen?)))
        {
            if outlives(own, last) && self.main != Some(unit) {
                notes.find(warning("unit-silent"), last, |from, _| {
                    format!("{from} unit {unit:?} silent since {last}")
                });
            }
        }
    }

    pub fn finish(self) -> Direction {
        Direction { messages: self.messages, lost: self.lost, ..self.rhythm.finish() }
    }
}
