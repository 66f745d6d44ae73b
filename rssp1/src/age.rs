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
    /// The delay that arrivals cannot show, in microseconds: the SSR's round trip, and what a peer
    /// whose counter runs fast may have hidden since.
    pub hidden_us: u64,
}

impl Transit {
    pub const UNKNOWN: Self = Self { arrived_at: Instant::ZERO, lag_ms: 0, hidden_us: 0 };

    pub fn of_answer(now: Instant, round_trip_ms: u64) -> Self {
        Self { arrived_at: now, lag_ms: 0, hidden_us: micros(round_trip_ms) }
    }

    /// The bound for a frame that arrives at `now`, and that the peer sent `later_ms` later.
    pub fn of_next(&self, now: Instant, later_ms: u32) -> Self {
        let lag_ms = now
            .millis_since(self.arrived_at)
            .saturating_add(self.lag_ms.into())
            .saturating_sub(later_ms.into());
        Self {
            arrived_at: now,
            lag_ms: u32::try_from(lag_ms).unwrap_or(u32::MAX),
            // The peer's clock may be 0.1 % fast, which is a microsecond in each millisecond.
            hidden_us: self.hidden_us.saturating_add(later_ms.into()),
        }
    }

    /// Allows for a step of the peer's counter that may have taken no time.
    pub fn allow_for(&mut self, step_ms: u32) {
        self.hidden_us = self.hidden_us.saturating_add(micros(step_ms.into()));
    }

    /// Whether the frame is certain to have taken no more than `millis`.
    pub fn is_within(&self, millis: u64) -> bool {
        self.hidden_us.saturating_add(micros(self.lag_ms.into())) <= micros(millis)
    }

    /// Whether the frame may be older than [`Config::max_age_ms`](crate::Config::max_age_ms).
    pub fn is_too_long(&self, params: &Params) -> bool {
        params.max_lag_ms().is_some_and(|max_lag_ms| self.exceeds(params, max_lag_ms))
    }

    /// Whether to measure again while data still flows, so that drift never takes the link down.
    pub fn needs_measuring(&self, params: &Params) -> bool {
        let three_quarters = |max_lag_ms: u32| max_lag_ms.saturating_sub(max_lag_ms / 4);
        params.max_lag_ms().is_some_and(|lag_ms| self.exceeds(params, three_quarters(lag_ms)))
    }

    fn exceeds(&self, params: &Params, lag_ms: u32) -> bool {
        self.lag_ms > lag_ms || !self.is_within(params.alignment_ms().saturating_add(lag_ms.into()))
    }
}

/// No limit comes near 2^54 ms, so a longer time need not be exact.
fn micros(millis: u64) -> u64 {
    millis.min(1 << 54).wrapping_mul(1_000)
}
