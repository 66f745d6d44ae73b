//! Tells new sequence numbers from copies and late ones.

/// How a number relates to those before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Arrival {
    /// The newest so far, with this many left out before it.
    Next { skipped: u32 },
    /// One that had been left out.
    Late,
    /// Seen before, or too old to tell.
    Again,
}

/// The newest number, and which of the 64 up to it were left out.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Window {
    newest: Option<u32>,
    missing: u64,
}

impl Window {
    pub fn newest(&self) -> Option<u32> {
        self.newest
    }

    /// How far `number` is from the newest, either way.
    pub fn distance(&self, number: u32) -> u32 {
        self.newest.map_or(0, |newest| number.wrapping_sub(newest).cast_signed().unsigned_abs())
    }

    /// Whether `number` is among the latest 64, and was not left out.
    pub fn has(&self, number: u32) -> bool {
        let behind = self.newest.map_or(u32::MAX, |newest| newest.wrapping_sub(number));
        behind < u64::BITS && self.missing >> behind & 1 == 0
    }

    #[inline]
    pub fn push(&mut self, number: u32) -> Arrival {
        let newest = *self.newest.get_or_insert(number.wrapping_sub(1));
        let ahead = number.wrapping_sub(newest);
        if ahead.cast_signed() > 0 {
            let left_out = !u64::MAX.unbounded_shl(ahead) & !1;
            (self.newest, self.missing) =
                (Some(number), self.missing.unbounded_shl(ahead) | left_out);
            return Arrival::Next { skipped: ahead - 1 };
        }
        let bit = 1u64.unbounded_shl(ahead.wrapping_neg());
        let was_missing = self.missing & bit != 0;
        self.missing &= !bit;
        if was_missing { Arrival::Late } else { Arrival::Again }
    }

    /// The same for a number that wraps at 16 bits.
    pub fn push_short(&mut self, number: u16) -> Arrival {
        let newest = self.newest.unwrap_or(number.into());
        self.push(
            newest.wrapping_add_signed(number.wrapping_sub(newest as u16).cast_signed().into()),
        )
    }
}

#[cfg(test)]
mod tests {
    use super::Arrival::*;
    use super::*;

    #[test]
    fn numbers_are_sorted_out_across_the_wrap() {
        let mut window = Window::default();
        let seen = [65534, 1, 65535, 65535, 1, 65533, 201, 0, 200].map(|n| window.push_short(n));
        let next = |skipped| Next { skipped };
        assert_eq!(seen, [next(0), next(2), Late, Again, Again, Again, next(199), Again, Late]);
    }
}
