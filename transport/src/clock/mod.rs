//! The time that the cores are given, and ways to wait for it.

mod alarm;
mod moment;
mod timer;

use std::time::{Duration, Instant, SystemTime};

pub use alarm::receive_until;
pub use moment::Moment;
use rssp_codec::time::Instant as Reading;
pub use timer::Timer;

/// How soon after a suspend the links learn of it, if they have not by themselves.
const SUSPEND_WATCH: Duration = Duration::from_millis(100);

/// A monotonic clock in the cores' milliseconds.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Clock {
    origin: Moment,
    at_origin: Reading,
}

impl Clock {
    pub fn from_zero() -> Self {
        Self { origin: Moment::now(), at_origin: Reading::ZERO }
    }

    /// Starts at the time of day, which gives a main and its standby a common time base.
    pub fn from_time_of_day() -> Self {
        let millis = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_millis();
        Self { origin: Moment::now(), at_origin: Reading::from_millis(millis as u64) }
    }

    pub fn now(&self) -> Reading {
        self.at_origin.plus_millis(self.origin.elapsed().as_millis() as u64)
    }

    /// The moment at which the clock first shows `reading`.
    pub fn moment(&self, reading: Reading) -> Moment {
        self.origin + Duration::from_millis(reading.millis_since(self.at_origin))
    }
}

pub(crate) fn millis(count: u32) -> Duration {
    Duration::from_millis(count.into())
}

/// Calls `on_resume` after each suspend. The runtime's timers stand still during one, so a link
/// would otherwise report late that it is down.
pub(crate) async fn watch_for_suspends(on_resume: impl Fn()) {
    let mut before = (Moment::now(), Instant::now());
    loop {
        tokio::time::sleep(SUSPEND_WATCH).await;
        let after = (Moment::now(), Instant::now());
        if after.0 - before.0 > (after.1 - before.1) + SUSPEND_WATCH {
            on_resume();
        }
        before = after;
    }
}
