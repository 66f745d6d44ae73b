//! One deadline.

use rssp_codec::time::Instant;

/// A deadline that may be off.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Timer(Instant);

impl Timer {
    pub const OFF: Self = Self(Instant::NEVER);
    pub const AT_ONCE: Self = Self(Instant::ZERO);

    pub fn after(start: Instant, millis: impl Into<u64>) -> Self {
        Self(start.plus_millis(millis.into()))
    }

    pub fn expired(self, now: Instant) -> bool {
        self != Self::OFF && now >= self.0
    }

    pub fn deadline(self) -> Instant {
        self.0
    }
}

impl From<Timer> for u64 {
    fn from(timer: Timer) -> Self {
        timer.0.as_millis()
    }
}
