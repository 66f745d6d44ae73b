//! The key that two devices share (RSSP-II 7.4).

use core::fmt;

use zeroize::Zeroize;

/// The authentication key KMAC. It is wiped when dropped, and `Debug` does not show it.
#[derive(Clone)]
pub struct Key([u8; Key::LEN]);

/// What makes a key unfit for the DES-based MAC.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum KeyFlaw {
    /// A third of the key is a weak or semi-weak DES key. Such a key is refused.
    #[error("a third of the key is a weak or semi-weak DES key")]
    Weak,
    /// Two thirds of the key are equal. Such a key works, but deserves a warning.
    #[error("two thirds of the key are equal")]
    RepeatedPart,
}

/// DES ignores the low bit of each key byte.
const KEY_BITS: u64 = 0xFEFE_FEFE_FEFE_FEFE;

/// The 4 weak and 12 semi-weak keys of NIST SP 800-67.
const WEAK: [u64; 16] = [
    0x0101_0101_0101_0101,
    0xFEFE_FEFE_FEFE_FEFE,
    0xE0E0_E0E0_F1F1_F1F1,
    0x1F1F_1F1F_0E0E_0E0E,
    0x011F_011F_010E_010E,
    0x1F01_1F01_0E01_0E01,
    0x01E0_01E0_01F1_01F1,
    0xE001_E001_F101_F101,
    0x01FE_01FE_01FE_01FE,
    0xFE01_FE01_FE01_FE01,
    0x1FE0_1FE0_0EF1_0EF1,
    0xE01F_E01F_F10E_F10E,
    0x1FFE_1FFE_0EFE_0EFE,
    0xFE1F_FE1F_FE0E_FE0E,
    0xE0FE_E0FE_F1FE_F1FE,
    0xFEE0_FEE0_FEF1_FEF1,
];

impl Key {
    /// The size of a key in bytes.
    pub const LEN: usize = 24;

    /// The key K1, K2, K3. Parity is not checked.
    pub const fn new(bytes: [u8; Self::LEN]) -> Self {
        Self(bytes)
    }

    /// The secret bytes, for writing a key file.
    pub const fn expose(&self) -> &[u8; Self::LEN] {
        &self.0
    }

    /// The key's worst flaw, if it has one (RSSP-II 7.4.7.2).
    pub fn flaw(&self) -> Option<KeyFlaw> {
        let parts @ [k1, k2, k3] = self.parts().map(|part| part & KEY_BITS);
        if WEAK.iter().any(|weak| parts.contains(&(weak & KEY_BITS))) {
            Some(KeyFlaw::Weak)
        } else if k1 == k2 || k2 == k3 || k1 == k3 {
            Some(KeyFlaw::RepeatedPart)
        } else {
            None
        }
    }

    pub(super) fn parts(&self) -> [u64; 3] {
        let mut parts = [0; 3];
        for (part, bytes) in parts.iter_mut().zip(self.0.as_chunks().0) {
            *part = u64::from_be_bytes(*bytes);
        }
        parts
    }
}

impl Drop for Key {
    fn drop(&mut self) {
        self.0.zeroize();
    }
}

impl fmt::Debug for Key {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Key(..)")
    }
}
