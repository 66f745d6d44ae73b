//! How old the input of a port can be, since no port says when its bytes came.

use std::time::Duration;

use crate::clock::Moment;

/// The longest silence that may fail to end a read on Windows: two ticks of its timer.
const UNNOTICED_SILENCE: Duration = Duration::from_millis(32);

pub(super) struct Watch {
    /// All that is read from now on came after this.
    empty_at: Moment,
    pub next_look: Moment,
    period: Duration,
    /// On Windows a read is always pending, and takes bytes out of the driver even while this
    /// process stalls. An empty driver then proves nothing until the runtime has had time to hand
    /// that read over.
    reads_ahead: bool,
    unconfirmed: Moment,
}

impl Watch {
    pub fn new(now: Moment, period: Duration, reads_ahead: bool) -> Self {
        Self { empty_at: now, next_look: now, period, reads_ahead, unconfirmed: now }
    }

    /// The earliest arrival of a frame that was read together with `later_frames`, which took
    /// `on_the_line` to send. A pending read holds it back for as long as they keep coming.
    pub fn arrival(&self, later_frames: usize, on_the_line: Duration) -> Moment {
        match self.reads_ahead {
            true => self.empty_at - on_the_line - UNNOTICED_SILENCE * later_frames as u32,
            false => self.empty_at,
        }
    }

    /// Takes what the driver said just after `now`.
    pub fn look(&mut self, now: Moment, is_empty: bool) {
        if now >= self.next_look {
            self.next_look = now + self.period;
            self.empty_at = self.empty_at.max(self.unconfirmed);
            if is_empty {
                self.unconfirmed = now;
            }
        }
        if is_empty && !self.reads_ahead {
            self.empty_at = now;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_frame_that_waited_in_a_pending_read_is_as_old_as_those_behind_it_took() {
        let at = |millis| Moment::default() + Duration::from_millis(millis);
        let on_the_line = Duration::from_millis(1000);
        let [windows, unix] = [true, false].map(|it| Watch::new(at(5000), Duration::MAX, it));
        assert_eq!(windows.arrival(0, Duration::ZERO), at(5000));
        assert_eq!(windows.arrival(10, on_the_line), at(3680));
        assert_eq!(unix.arrival(10, on_the_line), at(5000));
    }

    #[test]
    fn a_read_that_ended_during_a_stall_is_not_taken_for_new() {
        let at = |millis| Moment::default() + Duration::from_millis(millis);
        let mut watch = Watch::new(at(0), Duration::from_millis(10), true);
        for millis in 0..=100 {
            watch.look(at(millis), true);
            assert!(at(millis) - watch.empty_at < Duration::from_millis(20));
        }
        for millis in [5000, 5001] {
            watch.look(at(millis), true);
            assert_eq!(watch.empty_at, at(100));
        }
        watch.look(at(5010), true);
        assert_eq!(watch.empty_at, at(5000));
    }
}
