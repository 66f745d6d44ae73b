//! One deadline.

use rssp_codec::time::Instant;

/// A deadline that may be off. A damaged one has expired, so damage cannot put off a time-out.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Timer {
    millis: u64,
    check: u32,
}

impl Timer {
    pub const OFF: Self = Self::at(Instant::NEVER);
    pub const AT_ONCE: Self = Self::at(Instant::ZERO);

    const fn at(deadline: Instant) -> Self {
        let millis = deadline.as_millis();
        Self { millis, check: (millis >> 32) as u32 ^ millis as u32 }
    }

    pub fn after(start: Instant, millis: impl Into<u64>) -> Self {
        Self::at(start.plus_millis(millis.into()))
    }

    pub fn expired(self, now: Instant) -> bool {
        self != Self::OFF && now >= self.deadline()
    }

    pub fn deadline(self) -> Instant {
        let deadline = Instant::from_millis(self.millis);
        if self == Self::at(deadline) { deadline } else { Instant::ZERO }
    }

    pub fn earlier(self, other: Self) -> Self {
        Self::at(self.deadline().min(other.deadline()))
    }
}

impl From<Timer> for u64 {
    fn from(timer: Timer) -> Self {
        timer.deadline().as_millis()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Verifies: 3027 9.3.5
    #[test]
    fn a_damaged_timer_has_expired() {
        assert!(Timer { millis: u64::MAX, check: u32::MAX }.expired(Instant::ZERO));
        for timer in [Timer::OFF, Timer::after(Instant::ZERO, 5000u32)] {
            assert!(!timer.expired(Instant::ZERO));
            let millis = (0..64).map(|bit| Timer { millis: timer.millis ^ (1 << bit), ..timer });
            let checks = (0..32).map(|bit| Timer { check: timer.check ^ (1 << bit), ..timer });
            for damaged in millis.chain(checks) {
                assert!(damaged.expired(Instant::ZERO));
                assert!(timer.earlier(damaged).expired(Instant::ZERO));
            }
        }
    }
}
