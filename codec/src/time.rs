//! The caller's clock, as both cores see it.

/// A reading of a monotonic clock, in milliseconds from any origin.
///
/// Arithmetic saturates, so no deadline can overflow.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Instant(u64);

impl Instant {
    /// The clock's origin.
    pub const ZERO: Self = Self(0);
    /// Later than every reading.
    pub const NEVER: Self = Self(u64::MAX);

    /// The reading `millis` after the origin.
    pub const fn from_millis(millis: u64) -> Self {
        Self(millis)
    }

    /// Milliseconds since the origin.
    pub const fn as_millis(self) -> u64 {
        self.0
    }

    /// The reading `millis` later.
    #[must_use]
    pub const fn plus_millis(self, millis: u64) -> Self {
        Self(self.0.saturating_add(millis))
    }

    /// Milliseconds since `earlier`, or 0 if that is in fact later.
    pub const fn millis_since(self, earlier: Self) -> u64 {
        self.0.saturating_sub(earlier.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn deadlines_saturate() {
        let start = Instant::from_millis(5);
        assert_eq!(start.plus_millis(7).as_millis(), 12);
        assert_eq!(start.plus_millis(u64::MAX), Instant::NEVER);
        assert_eq!(start.millis_since(Instant::ZERO), 5);
        assert_eq!(Instant::ZERO.millis_since(start), 0);
    }
}
