//! The worst cases that follow from a configuration.

use super::Config;

impl Config {
    /// How many frames in a row may be lost without a realignment, given steady arrivals.
    pub fn tolerated_losses(&self) -> u32 {
        let patience_ms = self.cycles_ms(self.timeout_cycles.saturating_sub(1));
        let gaps = patience_ms.checked_div(self.peer_cycle_ms.into()).unwrap_or(0);
        gaps.min(self.window.saturating_sub(1).into()).saturating_sub(1) as u32
    }

    /// The longest time from the last verified frame until the link is down. If no loss is
    /// tolerated, that frame can be the one SSR that took the place of an RSD.
    pub fn down_within_ms(&self) -> u64 {
        self.cycles_ms(self.timeout_cycles.saturating_add(1))
    }

    /// The greatest age of a payload at its delivery, if [`Config::max_lag_ms`] bounds it: the
    /// SSR may take the whole life of its SSE, and each RSD the lag on top.
    pub fn max_age_ms(&self) -> Option<u64> {
        let alignment_ms = self.cycles_ms(self.sse_life_cycles.saturating_add(1));
        self.lag_bound_ms().map(|lag_ms| alignment_ms.saturating_add(lag_ms.into()))
    }

    /// The greatest age of any payload that [`Link::current`](crate::Link::current) gives, counted
    /// from when the peer sent it. `None` only if [`Config::max_lag_ms`] is turned off.
    ///
    /// It is the age at delivery, plus one cycle for a peer that steps its counter for an SSR,
    /// plus the time for which a payload stays valid. It holds under any delay, provided
    /// that the peer's cycle is at most 0.1 % shorter than [`Config::peer_cycle_ms`] by our clock.
    /// A peer that steps its counter adds a cycle for each SSR that we neither await nor receive.
    pub fn greatest_age_ms(&self) -> Option<u64> {
        let after_delivery_ms = self.down_within_ms().saturating_add(self.peer_cycle_ms.into());
        self.max_age_ms().map(|at_delivery_ms| at_delivery_ms.saturating_add(after_delivery_ms))
    }

    /// The longest time from the end of a fault until data is delivered again, on a network
    /// without delay: a time-out, a lost SSE, and then one alignment in which each end may spend
    /// a cycle on an SSR.
    pub fn recovery_within_ms(&self) -> u64 {
        let waiting = self.timeout_cycles.saturating_add(self.sse_life_cycles).saturating_add(4);
        self.cycles_ms(waiting).saturating_add(u64::from(self.peer_cycle_ms) * 4)
    }

    /// The bound on lag in force. It is at least a cycle, as a frame may wait that long to be read.
    pub(crate) fn lag_bound_ms(&self) -> Option<u32> {
        self.max_lag_ms.map(|lag_ms| lag_ms.max(self.cycle_ms))
    }

    fn cycles_ms(&self, cycles: u32) -> u64 {
        u64::from(cycles) * u64::from(self.cycle_ms)
    }
}
