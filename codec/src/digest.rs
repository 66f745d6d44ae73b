//! A check value over protocol state that is the same on every architecture.

/// Folds numbers and bytes into 64 bits: for two CPUs to compare (TB/T 3027 clause 7.3.1.2), and
/// to guard what is stored.
///
/// It is a CRC whose generator is that of a BCH code of distance 8. In an input of up to 255 KiB
/// together with its digest, it detects every error of up to 7 bits, every odd number of wrong
/// bits and every burst of up to 64 bits. It detects faults, not attacks.
#[derive(Clone, Copy, Debug)]
pub struct Digest(u64);

/// The generator without its x^64 term, low power in the high bit. It is x + 1 times the minimal
/// polynomials of a, a^3 and a^5, where a is a root of the primitive x^21 + x^2 + 1.
const GENERATOR: u64 = 0xF8F2_477E_609D_2141;

/// How many bits of input one table entry stands for.
const ENTRY_BITS: u32 = if cfg!(feature = "small-tables") { 4 } else { 8 };
const ENTRIES: usize = 1 << ENTRY_BITS;
/// A host takes a whole number in one step, with a table for each byte. Bare metal saves the flash.
const LANES: usize = if cfg!(any(feature = "small-tables", target_os = "none")) { 1 } else { 8 };

/// Lane `n` holds the remainder of each entry when `n` zero entries follow it.
static REMAINDERS: [[u64; ENTRIES]; LANES] = {
    let mut tables = [[0; ENTRIES]; LANES];
    let mut index = 0;
    while index < LANES * ENTRIES {
        let lane = index / ENTRIES;
        let entry = index % ENTRIES;
        let mut remainder = entry as u64;
        let mut bits = (lane as u32 + 1) * ENTRY_BITS;
        while bits > 0 {
            remainder = (remainder >> 1) ^ ((remainder & 1) * GENERATOR);
            bits -= 1;
        }
        tables[lane][entry] = remainder;
        index += 1;
    }
    tables
};

impl Digest {
    /// The digest of nothing.
    pub const fn new() -> Self {
        Self(0x5253_5350_5253_5350)
    }

    /// Adds one number, as eight bytes with the lowest first.
    pub fn number(&mut self, value: impl Into<u64>) {
        self.0 ^= value.into();
        self.divide_word();
    }

    /// Adds a byte string and its length.
    pub fn bytes(&mut self, bytes: &[u8]) {
        self.number(bytes.len() as u64);
        let (words, tail) = bytes.as_chunks();
        for word in words {
            self.number(u64::from_le_bytes(*word));
        }
        for byte in tail {
            self.0 ^= u64::from(*byte);
            self.divide_bits(8);
        }
    }

    /// The digest of everything added. Store it behind its input, with the lowest byte first.
    pub const fn finish(self) -> u64 {
        self.0
    }

    /// The digest of one byte string.
    pub fn of(bytes: &[u8]) -> u64 {
        let mut digest = Self::new();
        digest.bytes(bytes);
        digest.finish()
    }

    fn divide_word(&mut self) {
        if LANES == 1 {
            return self.divide_bits(64);
        }
        let lanes = REMAINDERS.iter().zip(self.0.to_be_bytes());
        self.0 = lanes.fold(0, |sum, (table, byte)| sum ^ table[usize::from(byte) % ENTRIES]);
    }

    #[cfg_attr(feature = "small-tables", inline(never))]
    fn divide_bits(&mut self, bits: u32) {
        for _ in 0..bits / ENTRY_BITS {
            self.0 = (self.0 >> ENTRY_BITS) ^ REMAINDERS[0][self.0 as usize % ENTRIES];
        }
    }
}

impl Default for Digest {
    fn default() -> Self {
        Self::new()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Verifies: 3027 7.3.1.2
    #[test]
    fn every_bit_and_the_length_count() {
        let bytes = [0u8; 19];
        for bit in 0..bytes.len() * 8 {
            let mut changed = bytes;
            changed[bit / 8] ^= 1 << (bit % 8);
            assert_ne!(Digest::of(&changed), Digest::of(&bytes));
        }
        assert_ne!(Digest::of(&bytes[..1]), Digest::of(&bytes[..8]));
    }

    /// Multiplies by a, in the field of x^21 + x^2 + 1.
    fn times_a(value: u32) -> u32 {
        (value << 1) ^ ((value >> 20) * 0x20_0005)
    }

    /// By the BCH bound, seven roots in a row give distance 8 for as many bits as a has powers.
    ///
    /// Verifies: 3027 8.3.3
    #[test]
    fn the_generator_has_seven_roots_in_a_row() {
        let order = core::iter::successors(Some(2), |power| Some(times_a(*power)))
            .take_while(|power| *power != 1);
        assert_eq!(order.count() + 1, (1 << 21) - 1);
        let value_at = |power: u32| {
            (0..64).fold(1, |sum, bit| {
                (0..power).fold(sum, |sum, _| times_a(sum)) ^ (GENERATOR >> bit & 1) as u32
            })
        };
        assert_eq!([0, 1, 2, 3, 4, 5, 6].map(value_at), [0; 7]);
        assert_ne!(value_at(7), 0);
    }

    /// Verifies: 3027 7.3.1.2
    #[test]
    fn it_is_the_plain_division_at_every_length() {
        let bytes: [u8; 40] = core::array::from_fn(|at| (at * 151 + 7) as u8);
        for input in (0..=bytes.len()).map(|len| &bytes[..len]) {
            let length = (input.len() as u64).to_le_bytes();
            let plain = length.iter().chain(input).fold(Digest::new().finish(), |rest, byte| {
                (0..8).fold(rest ^ u64::from(*byte), |rest, _| rest >> 1 ^ ((rest & 1) * GENERATOR))
            });
            assert_eq!(Digest::of(input), plain);
        }
        assert_eq!(Digest::of(b"123456789"), 0xABEC_9FB1_18EB_0DE1);
    }
}
