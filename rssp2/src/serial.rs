//! Sixteen-bit sequence numbers, which wrap.

/// A number of ALE's or SAI's sequence. It has no order, only a distance.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct Serial(pub u16);

impl Serial {
    /// Returns this number and moves on to the next.
    pub fn take(&mut self) -> u16 {
        let taken = self.0;
        self.0 = taken.wrapping_add(1);
        taken
    }

    /// How far `number` is ahead. The half of the range that lies behind gives negative values.
    pub fn distance_to(self, number: u16) -> i16 {
        number.wrapping_sub(self.0).cast_signed()
    }
}
