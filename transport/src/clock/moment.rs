//! Points in time on a clock that runs on while the machine is suspended.

use std::ops::{Add, Sub};
use std::time::Duration;

/// Like [`std::time::Instant`], which on Unix stands still during a suspend. Data that is timed by
/// such a clock would be called fresh after any length of sleep.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Moment(Duration);

impl Moment {
    /// Stands in for a deadline that never comes.
    pub const NEVER: Self = Self(Duration::MAX);

    /// The present.
    pub fn now() -> Self {
        Self(read_clock())
    }

    /// The time since this moment, or zero if it is still to come.
    pub fn elapsed(self) -> Duration {
        Self::now() - self
    }
}

impl Add<Duration> for Moment {
    type Output = Self;

    fn add(self, span: Duration) -> Self {
        Self(self.0.saturating_add(span))
    }
}

impl Sub<Duration> for Moment {
    type Output = Self;

    fn sub(self, span: Duration) -> Self {
        Self(self.0.saturating_sub(span))
    }
}

impl Sub for Moment {
    type Output = Duration;

    fn sub(self, earlier: Self) -> Duration {
        self.0.saturating_sub(earlier.0)
    }
}

#[cfg(unix)]
fn read_clock() -> Duration {
    use nix::time::ClockId;

    #[cfg(any(target_os = "linux", target_os = "android"))]
    const CLOCK: ClockId = ClockId::CLOCK_BOOTTIME;
    // On macOS this one counts sleep. The standard library uses another.
    #[cfg(not(any(target_os = "linux", target_os = "android")))]
    const CLOCK: ClockId = ClockId::CLOCK_MONOTONIC;

    CLOCK.now().expect("every supported system has this clock").into()
}

/// Windows' performance counter includes standby and hibernation.
#[cfg(not(unix))]
fn read_clock() -> Duration {
    static ORIGIN: std::sync::OnceLock<std::time::Instant> = std::sync::OnceLock::new();
    ORIGIN.get_or_init(std::time::Instant::now).elapsed()
}
