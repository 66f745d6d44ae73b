//! The time that the cores are given.

use std::time::{Duration, Instant, SystemTime};

use rssp_codec::time::Instant as Reading;

/// Stands in for a deadline that never comes.
const FAR: Duration = Duration::from_secs(365 * 24 * 3600);

/// A monotonic clock in the cores' milliseconds.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Clock {
    origin: Instant,
    at_origin: Reading,
}

impl Clock {
    pub fn from_zero() -> Self {
        Self { origin: Instant::now(), at_origin: Reading::ZERO }
    }

    /// Starts at the time of day, which gives a main and its standby a common time base.
    pub fn from_time_of_day() -> Self {
        let millis = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_millis();
        Self { origin: Instant::now(), at_origin: Reading::from_millis(millis as u64) }
    }

    pub fn now(&self) -> Reading {
        self.at_origin.plus_millis(self.origin.elapsed().as_millis() as u64)
    }

    /// The moment at which the clock first shows `reading`.
    pub fn moment(&self, reading: Reading) -> Instant {
        let since_origin = Duration::from_millis(reading.millis_since(self.at_origin));
        self.origin.checked_add(since_origin).unwrap_or_else(|| Instant::now() + FAR)
    }
}

pub(crate) fn millis(count: u32) -> Duration {
    Duration::from_millis(count.into())
}
