//! The sequence number and the two-channel time stamp.

use core::ops::BitXor;

use crc::Crc;

use super::check_codes::division_by;

/// One 32-bit word for each of the two channels, which never mix.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Pair(pub [u32; 2]);

impl BitXor for Pair {
    type Output = Self;

    fn bitxor(self, other: Self) -> Self {
        Self([self.0[0] ^ other.0[0], self.0[1] ^ other.0[1]])
    }
}

/// A sender's cycle counter. It wraps, so it has no order: compare with [`Sequence::since`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Sequence(pub u32);

impl Sequence {
    /// The number `cycles` later.
    #[must_use]
    pub const fn plus(self, cycles: u32) -> Self {
        Self(self.0.wrapping_add(cycles))
    }

    /// Cycles from `earlier` to this number, modulo 2^32.
    pub const fn since(self, earlier: Self) -> u32 {
        self.0.wrapping_sub(earlier.0)
    }

    /// Whether this number is later than `other` by less than half the range.
    pub const fn is_after(self, other: Self) -> bool {
        self.since(other) as i32 > 0
    }
}

/// A sender's time stamp: two shift registers that each move 32 bits per cycle.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Timestamp(pub Pair);

/// The registers' feedback polynomials, without their x^32 term.
const FEEDBACK: [u32; 2] = [0x0FC2_2F87, 0xC3E8_87E1];
/// Above this many cycles, raising to a power beats stepping.
const STEPWISE_LIMIT: u32 = 64;

type Tables = crc::Table<{ if cfg!(feature = "small-tables") { 0 } else { 1 } }>;

/// One cycle multiplies by x^32, which is what a plain CRC does to its input.
static REGISTERS: [Crc<u32, Tables>; 2] = [
    Crc::<u32, Tables>::new(&division_by(FEEDBACK[0], false)),
    Crc::<u32, Tables>::new(&division_by(FEEDBACK[1], false)),
];

impl Timestamp {
    /// The time stamp `cycles` later. The work is bounded for any distance.
    #[must_use]
    pub fn advanced(self, cycles: u32) -> Self {
        let [one, two] = self.0.0;
        // I 3: a cycle multiplies by x^32, so many cycles multiply by a power of that.
        if cycles > STEPWISE_LIMIT {
            return Self(Pair([jump(one, cycles, FEEDBACK[0]), jump(two, cycles, FEEDBACK[1])]));
        }
        Self(Pair((0..cycles).fold([one, two], |[one, two], _| {
            [REGISTERS[0].checksum(&one.to_be_bytes()), REGISTERS[1].checksum(&two.to_be_bytes())]
        })))
    }

    /// Whether a register is 0, and so would never move.
    pub const fn is_stuck(self) -> bool {
        self.0.0[0] == 0 || self.0.0[1] == 0
    }
}

/// `value * x^(32 * cycles)` modulo the feedback polynomial.
fn jump(mut value: u32, mut cycles: u32, feedback: u32) -> u32 {
    // x^32 reduces to the polynomial's own low word.
    let mut power = feedback;
    while cycles != 0 {
        if cycles & 1 == 1 {
            value = multiply(value, power, feedback);
        }
        power = multiply(power, power, feedback);
        cycles >>= 1;
    }
    value
}

fn multiply(a: u32, b: u32, feedback: u32) -> u32 {
    (0..32).rev().fold(0, |product, bit| {
        (product << 1) ^ (product >> 31).wrapping_mul(feedback) ^ ((b >> bit) & 1).wrapping_mul(a)
    })
}
