//! An upper bound on how long the last accepted frame was on its way (I 9, 3027 9.4.2).
//!
//! No frame carries the time. But an SSR is no older than its SSE, and each later frame was sent a
//! known number of the peer's cycles after that SSR. A new SSR does not forgive any delay: it
//! replaces the bound with a measurement, and the life of the SSE limits that.

use rssp_codec::time::Instant;

use crate::params::Params;

#[derive(Clone, Copy, Debug)]
pub struct Transit {
    pub arrived_at: Instant,
    /// How far arrivals have fallen behind the earliest since the SSR.
    pub lag_ms: u32,
    /// The delay that arrivals cannot show: the SSR's round trip, and what a peer whose counter runs
    /// fast may have hidden since.
    pub hidden_ms: u32,
    /// What such a peer has gained besides, until it comes to a whole millisecond.
    pub gained_us: u32,
}

impl Transit {
    pub const UNKNOWN: Self = Self::of_answer(Instant::ZERO, 0);

    pub const fn of_answer(now: Instant, round_trip_ms: u64) -> Self {
        Self { arrived_at: now, lag_ms: 0, hidden_ms: saturated(round_trip_ms), gained_us: 0 }
    }

    /// The bound for a frame that arrives at `now`, and that the peer sent `later_ms` later.
    pub fn of_next(&self, now: Instant, later_ms: u32) -> Self {
        let waited_ms = saturated(now.millis_since(self.arrived_at));
        // The peer's clock may be 0.1 % fast, which is a microsecond in each millisecond.
        let gained_us = self.gained_us.saturating_add(later_ms);
        Self {
            arrived_at: now,
            lag_ms: self.lag_ms.saturating_add(waited_ms).saturating_sub(later_ms),
            hidden_ms: self.hidden_ms.saturating_add(gained_us / 1_000),
            gained_us: gained_us % 1_000,
        }
    }

    /// Allows for time that arrivals do not show, such as a step of the peer's counter for an SSR.
    pub fn allow_for(&mut self, millis: u32) {
        self.hidden_ms = self.hidden_ms.saturating_add(millis);
    }

    /// Whether the frame is certain to have taken no more than `millis`.
    pub fn is_within(&self, millis: u64) -> bool {
        u64::from(self.hidden_ms) + u64::from(self.lag_ms) <= millis
    }

    /// Whether the frame may be older than [`Config::max_age_ms`](crate::Config::max_age_ms).
    pub fn is_too_long(&self, params: &Params) -> bool {
        params.max_lag_ms().is_some_and(|lag_ms| self.exceeds(params, lag_ms, lag_ms))
    }

    /// Whether to measure again while data still flows, so that drift never takes the link down.
    pub fn needs_measuring(&self, params: &Params) -> bool {
        // Half is kept in hand, because each frame that is lost meanwhile uses up a cycle of it.
        params.max_lag_ms().is_some_and(|lag_ms| {
            self.exceeds(params, lag_ms.saturating_sub(lag_ms / 4), lag_ms / 2)
        })
    }

    fn exceeds(&self, params: &Params, lag_ms: u32, beyond_round_trip_ms: u32) -> bool {
        let in_all_ms = params.alignment_ms().saturating_add(beyond_round_trip_ms.into());
        self.lag_ms > lag_ms || !self.is_within(in_all_ms)
    }
}

/// A time in 32 bits, which hold 49 days.
const fn saturated(millis: u64) -> u32 {
    if millis > u32::MAX as u64 { u32::MAX } else { millis as u32 }
}
