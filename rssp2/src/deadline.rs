//! One deadline that shows damage to itself.

use rssp_codec::time::Instant;

/// A deadline that may be off. A damaged one has passed, so damage cannot put off a time-out.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Deadline {
    high: u32,
    low: u32,
    check: u32,
}

impl Deadline {
    pub const OFF: Self = Self::at(Instant::NEVER);
    pub const AT_ONCE: Self = Self::at(Instant::ZERO);

    pub const fn at(instant: Instant) -> Self {
        let high = (instant.as_millis() >> 32) as u32;
        let low = instant.as_millis() as u32;
        Self { high, low, check: high ^ low }
    }

    pub fn is_intact(self) -> bool {
        self.check == self.high ^ self.low
    }

    pub fn has_passed(self, now: Instant) -> bool {
        self != Self::OFF && now >= self.instant()
    }

    pub fn instant(self) -> Instant {
        if self.is_intact() {
            Instant::from_millis(u64::from(self.high) << 32 | u64::from(self.low))
        } else {
            Instant::ZERO
        }
    }
}

impl From<Deadline> for u64 {
    fn from(deadline: Deadline) -> Self {
        deadline.instant().as_millis()
    }
}

#[cfg(test)]
impl Deadline {
    /// A copy with one of its 96 bits flipped.
    pub fn flipped(mut self, bit: usize) -> Self {
        *[&mut self.high, &mut self.low, &mut self.check][bit / 32] ^= 1 << (bit % 32);
        self
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Verifies: 3027 9.3.5
    #[test]
    fn a_damaged_deadline_has_passed() {
        assert!(Deadline { check: u32::MAX, ..Deadline::OFF }.has_passed(Instant::ZERO));
        for deadline in [Deadline::OFF, Deadline::at(Instant::from_millis(5000))] {
            assert!(!deadline.has_passed(Instant::ZERO));
            assert!((0..96).all(|bit| deadline.flipped(bit).has_passed(Instant::ZERO)));
        }
    }
}
