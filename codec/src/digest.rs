//! A digest of protocol state that is the same on every architecture.

/// Folds numbers and bytes into 64 bits, for two CPUs to compare (TB/T 3027 clause 7.3.1.2).
///
/// Each step is a bijection of the state, so inputs that differ in one value always differ in
/// their digest. It detects faults, not attacks.
#[derive(Clone, Copy, Debug)]
pub struct Digest(u64);

impl Digest {
    /// The digest of nothing.
    pub const fn new() -> Self {
        Self(0x5253_5350_5253_5350)
    }

    /// Adds one number.
    pub fn number(&mut self, value: impl Into<u64>) {
        let mixed = (self.0 ^ value.into()).wrapping_mul(0x9E37_79B9_7F4A_7C15);
        self.0 = mixed ^ (mixed >> 32);
    }

    /// Adds a byte string and its length.
    pub fn bytes(&mut self, bytes: &[u8]) {
        self.number(bytes.len() as u64);
        let (words, tail) = bytes.as_chunks();
        for word in words {
            self.number(u64::from_le_bytes(*word));
        }
        for byte in tail {
            self.number(*byte);
        }
    }

    /// The digest of everything added.
    pub const fn finish(self) -> u64 {
        self.0
    }

    /// The digest of one byte string.
    pub fn of(bytes: &[u8]) -> u64 {
        let mut digest = Self::new();
        digest.bytes(bytes);
        digest.finish()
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
}
