//! Telling a message from the one that bore its sequence number a whole wrap earlier.
//!
//! That one has a right MAC as well. It is still fresh if the peer sends fast, and with EC an
//! on-time message after it would let it through at any age.

use rssp_codec::digest::Digest;

use crate::bytes::digest_numbers;

/// The sequence numbers from one milestone to the next.
const SPACING: u16 = 4096;
/// The advance since a milestone that does not exist yet: no step can undo it.
const UNBOUNDED: i64 = i64::MAX / 2;

/// The peer's clock, a time stamp or a cycle counter, at two milestones in its sequence.
///
/// The clock may step back a little, but never to before the older milestone.
#[derive(Clone)]
pub(super) struct Horizon {
    clock: u32,
    /// The sequence number at the newer milestone.
    milestone: u16,
    /// How far the clock has advanced since each. Unlike a reading, that does not wrap.
    since_older: i64,
    since_newer: i64,
}

impl Horizon {
    pub const NEW: Self =
        Self { clock: 0, milestone: 0, since_older: UNBOUNDED, since_newer: UNBOUNDED };

    /// Notes a message that is next in sequence, unless its clock belongs to an earlier wrap.
    pub fn admit(&mut self, sn: u16, clock: u32) -> bool {
        let step = clock.wrapping_sub(self.clock).cast_signed().into();
        let since_older = self.since_older.saturating_add(step);
        if since_older < 0 {
            return false;
        }
        let since_newer = self.since_newer.saturating_add(step);
        *self = if sn.wrapping_sub(self.milestone) < SPACING {
            Self { clock, since_older, since_newer, ..*self }
        } else {
            Self { clock, milestone: sn, since_older: since_newer, since_newer: 0 }
        };
        true
    }

    pub fn digest(&self, digest: &mut Digest) {
        digest_numbers!(digest;
            self.clock, self.milestone, self.since_older.cast_unsigned(),
            self.since_newer.cast_unsigned());
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_clock_may_step_back_as_far_as_the_older_milestone() {
        let mut horizon = Horizon::NEW;
        let admits = |horizon: &Horizon, clock| horizon.clone().admit(9000, clock);
        assert!(horizon.admit(4096, u32::MAX) && horizon.admit(8191, 10));
        assert!(admits(&horizon, 0xF000_0000), "there is only one milestone");
        assert!(horizon.admit(8192, 20));
        assert!(admits(&horizon, u32::MAX) && !admits(&horizon, u32::MAX - 1));
    }

    #[test]
    fn the_clock_may_wrap_between_two_milestones() {
        let mut horizon = Horizon::NEW;
        assert!(horizon.admit(4096, 0) && horizon.admit(8192, 0));
        assert!((1..9).all(|step| horizon.admit(8192 + step, u32::from(step) << 30)));
    }
}
