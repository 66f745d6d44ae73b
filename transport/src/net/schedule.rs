//! Frames that wait for their time to be sent.

use std::collections::BTreeMap;
use std::time::Duration;

use super::Moment;

const MAX_FRAMES: usize = 16_384;

/// Lets frames go in the order of their times, with a gap after each.
#[derive(Default)]
pub struct Schedule {
    /// By time, and then by the order in which they came.
    waiting: BTreeMap<(Moment, u64), Vec<u8>>,
    added: u64,
    gap: Duration,
    free_at: Moment,
}

impl Schedule {
    /// A schedule that leaves `gap` between two frames.
    pub fn with_gap(gap: Duration) -> Self {
        Self { gap, ..Self::default() }
    }

    /// Adds a frame that is to go at `due`. Returns whether there was room.
    #[must_use]
    pub fn add(&mut self, due: Moment, frame: Vec<u8>) -> bool {
        self.added += 1;
        self.waiting.len() < MAX_FRAMES && self.waiting.insert((due, self.added), frame).is_none()
    }

    /// When the next frame may go.
    pub fn next_due(&self) -> Moment {
        self.waiting.first_key_value().map_or(Moment::NEVER, |((due, _), _)| self.free_at.max(*due))
    }

    /// Hands each frame that may go now to `send`, with its time. `send` says whether it went.
    pub fn send_due(&mut self, mut send: impl FnMut(&[u8], Moment) -> bool) {
        while !self.waiting.is_empty() && self.next_due() <= Moment::now() {
            // The gap counts from after the sending, so that a stall cannot shorten it.
            if self.waiting.pop_first().is_some_and(|((due, _), frame)| send(&frame, due)) {
                self.free_at = Moment::now() + self.gap;
            }
        }
    }
}
