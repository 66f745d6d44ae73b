//! A station's clock. Everywhere else in this crate, a plain number is the true time in ms.

use rssp_codec::time::Instant;

const MILLION: u64 = 1_000_000;
/// Leaves room for every backward step of a campaign. In 32 bits of 10 ms it reads 0.
const ORIGIN_MS: u64 = 10 << 48;

#[derive(Clone, Copy)]
pub struct Clock {
    /// Its milliseconds in a million true ones.
    rate: u64,
    offset_ms: u64,
}

impl Clock {
    /// `ppm` is what the clock gains in a million.
    pub const fn new(ppm: i64) -> Self {
        Self { rate: MILLION.saturating_add_signed(ppm), offset_ms: ORIGIN_MS }
    }

    pub fn read(&self, now: u64) -> Instant {
        Instant::from_millis(self.offset_ms + self.ticks(now))
    }

    /// The first true time at which the clock shows `reading`.
    pub fn when(&self, reading: Instant) -> u64 {
        let ticks = reading.as_millis().saturating_sub(self.offset_ms);
        ticks.checked_mul(MILLION).map_or(u64::MAX, |scaled| scaled.div_ceil(self.rate))
    }

    /// The time between two true times, at this clock's rate and without its steps.
    pub fn between(&self, earlier: u64, later: u64) -> u64 {
        self.ticks(later).saturating_sub(self.ticks(earlier))
    }

    pub fn step(&mut self, millis: i64) {
        self.offset_ms = self.offset_ms.saturating_add_signed(millis);
    }

    fn ticks(&self, now: u64) -> u64 {
        now * self.rate / MILLION
    }
}
