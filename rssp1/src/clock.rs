//! The passing of time: cycles, expiry, and a clock that jumps.

use rssp_codec::time::Instant;

use crate::event::Sink;
use crate::{Event, Link};

/// A cycle is due at most one cycle ahead. One more allows for a reading that the host took a
/// moment ago, and for the clock of the other unit, whose rhythm a standby takes.
pub const MAX_CYCLES_AHEAD: u32 = 2;

impl<const CAPACITY: usize> Link<CAPACITY> {
    /// Brings the link to `now`, past any cycles that the host missed. False if it has halted.
    pub(crate) fn catch_up(&mut self, now: Instant, sink: Sink<'_, '_>) -> bool {
        // 3027 8.3.5: nothing can be verified with damaged parameters.
        if !self.params.is_intact() {
            self.fall_back(sink);
            return false;
        }
        // 3027 9.3.5: every deadline is a reading of the old clock, and would now come too late.
        if self.clock_went_back(now) {
            self.emit(Event::ClockWentBack, sink);
            self.fall_back(sink);
            self.due = now;
        }
        // I 3: the counter follows the clock, so that the peer can tell how old our frames are.
        let missed = self.params.whole_cycles(now.millis_since(self.due));
        if missed > 0 {
            self.emit(Event::MissedCycles(missed), sink);
            self.end_cycles(missed, sink);
        }
        self.expire(now, sink);
        true
    }

    pub(crate) fn end_cycles(&mut self, cycles: u32, sink: Sink<'_, '_>) {
        self.due = self.due.plus_millis(self.params.cycles_ms(cycles));
        self.sender.step(cycles);
        self.grow_older(cycles);
        self.health.end_cycles(cycles, sink);
    }

    pub(crate) fn grow_older(&mut self, cycles: u32) {
        self.receiver.end_cycles(&self.params, cycles);
        self.held.set_age(self.held.age().saturating_add(cycles));
        if self.receiver.request.has_expired(&self.params) {
            self.arbiter.trust_both();
        }
    }

    pub(crate) fn is_fresh(&self, now: Instant) -> bool {
        !self.clock_went_back(now) && self.fresh_until().is_some_and(|deadline| now < deadline)
    }

    /// 3027 9.3.5: data past its time-out is cleared.
    pub(crate) fn expire(&mut self, now: Instant, sink: Sink<'_, '_>) {
        if !self.is_fresh(now) {
            self.go_down(sink);
        }
    }

    fn clock_went_back(&self, now: Instant) -> bool {
        self.due.millis_since(now) > self.params.cycles_ms(MAX_CYCLES_AHEAD)
    }
}
