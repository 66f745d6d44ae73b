//! The sequence numbers on one path: new ones, repeated ones, and a restart.

use rssp_codec::rssp1::{Sequence, Unit};

use super::Notes;
use super::rsd::Rsd;
use crate::Place;
use crate::analyze::log::warning;
use crate::analyze::messages::rssp1::{self as messages, unit_name};
use crate::analyze::wording::At;
use crate::window::{Arrival, Window};

/// Without a verified time stamp, a longer jump is not taken for loss.
pub(super) const LONGEST_BLIND_GAP: u32 = 1024;
/// Old numbers that must follow each other to be a restart and not a replay.
const RESTART_FRAMES: u32 = 3;
/// Repeats of one number that show a halted unit.
const HALTED_FRAMES: u32 = 16;
/// Old numbers in rising order, with new ones between them, that show a second view of the path.
const ECHO_FRAMES: u32 = 3;
/// The longest step within such a view.
const ECHO_STEP: u32 = 8;

#[derive(Default)]
pub(super) struct Numbers {
    pub window: Window,
    pub run: Option<u32>,
    /// Where the newest number first came again, and how often since.
    repeats: Option<(Place, u32)>,
    /// The first of some older numbers in rising order, the last of them, and their count.
    behind: Option<(Place, Sequence, u32)>,
    echo: Option<Echo>,
    /// Numbers that came again while they were the newest.
    pub doubled: u64,
    /// Numbers that came again in a second view, and by how many cycles the last was behind.
    pub echoed: (u64, u32),
}

/// The same frames again some cycles later, as from a second tap with another clock.
#[derive(Clone, Copy)]
struct Echo {
    last: Sequence,
    /// The path's newest number at that time.
    newest: Sequence,
    streak: u32,
}

impl Numbers {
    pub fn newest(&self) -> Option<Sequence> {
        self.window.newest().map(Sequence)
    }

    pub fn is_halted(&self) -> bool {
        self.repeats.is_some_and(|(_, count)| count >= HALTED_FRAMES)
    }

    /// How the RSD's number relates to the earlier ones, and where the sender restarted if it did.
    /// `was_standby` is the role of the RSD before it.
    #[inline]
    pub fn place(
        &mut self,
        rsd: &Rsd,
        was_standby: bool,
        notes: &mut Notes,
    ) -> (Arrival, Option<Place>) {
        let is_next = self.newest().is_some_and(|newest| newest.plus(1) == rsd.sequence);
        if is_next && self.run == rsd.run && self.repeats.is_none() && self.behind.is_none() {
            return (self.window.push(rsd.sequence.0), None);
        }
        self.place_any(rsd, was_standby, notes)
    }

    #[inline(never)]
    fn place_any(
        &mut self,
        rsd: &Rsd,
        was_standby: bool,
        notes: &mut Notes,
    ) -> (Arrival, Option<Place>) {
        let (place, sequence, newest) = (rsd.origin.place, rsd.sequence, self.newest());
        let jump = self.window.distance(sequence.0);
        let mut restart = None;
        match self.run.zip(rsd.run) {
            Some((old, new)) if old != new => restart = Some(place),
            None if jump > LONGEST_BLIND_GAP => self.window = Window::default(),
            _ => {}
        }
        self.run = rsd.run.or(self.run.filter(|_| jump <= LONGEST_BLIND_GAP));
        if restart.is_none() {
            match self.window.push(sequence.0) {
                Arrival::Again if self.is_echo(sequence) => {}
                Arrival::Again if newest == Some(sequence) => {
                    let (_, count) = self.repeats.get_or_insert((place, 0));
                    *count = count.saturating_add(1);
                    self.doubled += u64::from(*count == 1);
                }
                Arrival::Again => restart = self.fall_behind(rsd, was_standby, notes),
                arrival => {
                    self.end_repeats(rsd.unit, was_standby, notes);
                    return (arrival, None);
                }
            }
        }
        if restart.is_none() {
            return (Arrival::Again, None);
        }
        self.window = Window::default();
        self.behind = None;
        (self.window.push(sequence.0), restart)
    }

    fn is_echo(&mut self, sequence: Sequence) -> bool {
        let Some(newest) = self.newest() else { return false };
        let earlier = self.echo.filter(|echo| (1..=ECHO_STEP).contains(&sequence.since(echo.last)));
        if earlier.is_none() && sequence == newest {
            return false;
        }
        let streak =
            earlier.map_or(1, |echo| echo.streak.saturating_add((echo.newest != newest).into()));
        self.echo = Some(Echo { last: sequence, newest, streak });
        if streak >= ECHO_FRAMES {
            self.echoed = (self.echoed.0 + 1, self.echoed.1.max(newest.since(sequence)));
        }
        streak >= ECHO_FRAMES
    }

    fn fall_behind(&mut self, rsd: &Rsd, was_standby: bool, notes: &mut Notes) -> Option<Place> {
        let (first, count) = match self.behind {
            Some((first, last, count)) if !last.is_after(rsd.sequence) => {
                (first, count + u32::from(last != rsd.sequence))
            }
            _ => {
                self.end_repeats(rsd.unit, was_standby, notes);
                (rsd.origin.place, 1)
            }
        };
        self.behind = Some((first, rsd.sequence, count));
        (count == RESTART_FRAMES).then_some(first)
    }

    /// Reports the repeated numbers that have been seen since the last new one.
    pub fn end_repeats(&mut self, unit: Unit, was_standby: bool, notes: &mut Notes) {
        match self.repeats.take() {
            Some((first, count @ HALTED_FRAMES..)) => {
                notes.find(warning("number-stuck"), first, |from, _| {
                    messages::number_stuck(unit_name(from, unit), count, At(first))
                });
            }
            Some((first, _)) if !was_standby => {
                notes.find(warning("duplicate"), first, |from, _| messages::duplicate(from));
            }
            _ => {}
        }
        if let Some((first, ..)) = self.behind.take() {
            notes.find(warning("old-frame"), first, |from, _| messages::old_frame(from));
        }
    }
}
