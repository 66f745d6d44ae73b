//! What a connection has done since it was made.

use crate::Cause;

const CAUSES: usize = Cause::ALL.len();

/// Totals over the life of a [`Connection`](crate::Connection). They saturate.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Counters {
    /// Payloads accepted for sending.
    pub sent: u64,
    /// Payloads handed to the application.
    pub delivered: u64,
    /// Messages that passed every check while the connection was up, empty ones included.
    /// [`Timings::down_ms`](crate::Timings::down_ms) counts from the latest, or from the up event.
    pub accepted: u64,
    /// Packets that another class D link had already brought.
    pub copies: u64,
    /// Times the connection came up.
    pub connections: u64,
    /// Changes of the active class A link.
    pub switch_overs: u64,
    /// Offset updates and delay checks that succeeded.
    pub updates: u64,
    /// Events left out because the application did not poll. Never up, down or data.
    pub events_lost: u64,
    dropped: [u32; CAUSES],
    raised: [u32; CAUSES],
}

impl Counters {
    pub(crate) const ZERO: Self = Self {
        sent: 0,
        delivered: 0,
        accepted: 0,
        copies: 0,
        connections: 0,
        switch_overs: 0,
        updates: 0,
        events_lost: 0,
        dropped: [0; CAUSES],
        raised: [0; CAUSES],
    };

    /// Packets and messages dropped for `cause`.
    pub fn dropped(&self, cause: Cause) -> u64 {
        self.dropped.get(cause as usize).copied().unwrap_or(0).into()
    }

    /// Warnings, closed links and releases with `cause`.
    pub fn raised(&self, cause: Cause) -> u64 {
        self.raised.get(cause as usize).copied().unwrap_or(0).into()
    }

    pub(crate) fn count_dropped(&mut self, cause: Cause) {
        self.add_dropped(cause, 1);
    }

    pub(crate) fn add_dropped(&mut self, cause: Cause, number: u32) {
        add(&mut self.dropped, cause, number);
    }

    pub(crate) fn count_raised(&mut self, cause: Cause) {
        add(&mut self.raised, cause, 1);
    }
}

fn add(counts: &mut [u32], cause: Cause, number: u32) {
    if let Some(count) = counts.get_mut(cause as usize) {
        *count = count.saturating_add(number);
    }
}

pub(crate) fn count(counter: &mut u64) {
    *counter = counter.saturating_add(1);
}
