//! How old the input of a port can be, since no port says when its bytes came.

use std::time::Duration;

use crate::clock::Moment;

pub(super) struct Watch {
    /// All that is read from now on came after this.
    pub empty_at: Moment,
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
