//! Code words for safety variables (TB/T 3027 clauses 8.3.3 and 8.3.4).
//!
//! Of the 2^32 values of a word, 64 are legal, and any two of those differ in 16 bits or more.
//! A memory fault therefore gives an illegal word, which every reader takes as the safe state.

/// The legal word numbered `index`; only its low six bits count.
///
/// The words are a coset of the Reed-Muller code RM(1,5), shifted so that neither all zeros nor
/// all ones is near a legal word. The C API publishes their values, so they never change.
pub const fn word(index: u8) -> u32 {
    const fn row(index: u8, bit: u8, pattern: u32) -> u32 {
        if index & bit == 0 { 0 } else { pattern }
    }
    0x1E88_D24B
        ^ row(index, 1, 0x5555_5555)
        ^ row(index, 2, 0x3333_3333)
        ^ row(index, 4, 0x0F0F_0F0F)
        ^ row(index, 8, 0x00FF_00FF)
        ^ row(index, 16, 0x0000_FFFF)
        ^ row(index, 32, 0xFFFF_FFFF)
}

/// A boolean held as a code word. Name it so that *not set* is the safe side.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(transparent)]
pub struct Flag(u32);

impl Flag {
    /// The permissive value.
    pub const SET: Self = Self(word(1));
    /// The safe value.
    pub const CLEAR: Self = Self(word(0));

    /// The code word for `set`.
    pub const fn new(set: bool) -> Self {
        if set { Self::SET } else { Self::CLEAR }
    }

    /// The flag that `word` stands for, if it is one of the two legal words.
    #[doc(hidden)]
    pub const fn legal(word: u32) -> Option<Self> {
        if word == Self::SET.0 || word == Self::CLEAR.0 { Some(Self(word)) } else { None }
    }

    /// True for [`Flag::SET`] alone; a damaged word reads as clear (3027 8.3.4).
    pub const fn is_set(self) -> bool {
        self.0 == Self::SET.0
    }

    /// The word as it stands in memory, damaged or not.
    pub const fn word(self) -> u32 {
        self.0
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Verifies: 3027 8.3.3, 3027 8.3.4
    #[test]
    fn legal_words_lie_far_from_each_other_and_from_blank_memory() {
        for a in 0..64 {
            assert!((8..=24).contains(&word(a).count_ones()), "word {a}");
            for b in 0..a {
                assert!((word(a) ^ word(b)).count_ones() >= 16, "words {a} and {b}");
            }
        }
    }

    /// Verifies: 3027 8.3.3
    #[test]
    fn a_damaged_flag_reads_as_clear() {
        assert!(Flag::new(true).is_set());
        assert!(!Flag::new(false).is_set());
        assert_eq!([Flag::CLEAR, Flag::SET].map(Flag::word), [0x1E88_D24B, 0x4BDD_871E]);
        for bit in 0..32 {
            assert!(!Flag(Flag::SET.0 ^ (1 << bit)).is_set());
            assert!(!Flag(Flag::CLEAR.0 ^ (1 << bit)).is_set());
        }
    }
}
