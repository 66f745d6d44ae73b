//! Totals for the maintenance terminal.

use crate::{Event, Reason};

/// What a link has done since it was made. Every count wraps at 2^32.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Counters {
    /// RSDs sent.
    pub rsd_sent: u32,
    /// SSEs sent.
    pub sse_sent: u32,
    /// SSRs sent.
    pub ssr_sent: u32,
    /// Payloads delivered.
    pub delivered: u32,
    /// Numbers passed over within the window: frames lost on every network, or never sent.
    pub skipped: u32,
    /// SSRs accepted.
    pub alignments: u32,
    /// Times that the link went down.
    pub downs: u32,
    /// Cycles that the host missed.
    pub missed_cycles: u32,
    dropped: [u32; Reason::ALL.len()],
}

impl Counters {
    /// The frames dropped, for each reason.
    pub fn drops(&self) -> impl Iterator<Item = (Reason, u32)> + '_ {
        Reason::ALL.iter().copied().zip(self.dropped.iter().copied())
    }

    /// The frames dropped for `reason`.
    pub fn dropped(&self, reason: Reason) -> u32 {
        self.drops().find(|(each, _)| *each == reason).map_or(0, |(_, count)| count)
    }

    pub(crate) fn record(&mut self, event: &Event<'_>) {
        match *event {
            Event::Data(_) => add(&mut self.delivered, 1),
            Event::Aligned => add(&mut self.alignments, 1),
            Event::Down => add(&mut self.downs, 1),
            Event::MissedCycles(cycles) => add(&mut self.missed_cycles, cycles),
            Event::Dropped(reason) | Event::Desynchronised(reason) => {
                let mut counts = Reason::ALL.iter().zip(&mut self.dropped);
                if let Some((_, count)) = counts.find(|(each, _)| **each == reason) {
                    add(count, 1);
                }
            }
            _ => {}
        }
    }
}

pub(crate) fn add(count: &mut u32, amount: u32) {
    *count = count.wrapping_add(amount);
}
