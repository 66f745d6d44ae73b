//! The transmission code (CRC-16) and the two CRC-32s of the safety code.

use super::Pair;

/// The generator polynomials of the two CRC-32s, without their x^32 term. Each is the other
/// with its 33 bits reversed, so the channels are not independent for every error (I 2).
pub const CRC32_POLYNOMIALS: [u32; 2] = [0x100D_4E63, 0x8CE5_6011];
/// The product of the two CRC-32 polynomials, without its x^64 term.
#[allow(dead_code, reason = "only the builds that take both codes in one pass need it")]
pub(super) const PRODUCT_POLYNOMIAL: u64 = 0x9420_846F_EC42_0853;
/// x^16 + x^11 + x^4 + 1, which is not the CCITT polynomial.
pub(super) const CRC16_POLYNOMIAL: u16 = 0x0811;

/// The transmission code over `bytes`. That of a whole valid frame is 0.
pub fn crc16(bytes: &[u8]) -> u16 {
    #[cfg(all(feature = "clmul", any(target_arch = "x86_64", target_arch = "aarch64")))]
    if bytes.len() >= super::clmul::FASTER_FROM {
        return super::clmul::crc16(bytes);
    }
    portable::crc16(bytes)
}

/// The CRC-32 of `payload` in each channel.
pub fn crc32(payload: &[u8]) -> Pair {
    #[cfg(all(feature = "clmul", any(target_arch = "x86_64", target_arch = "aarch64")))]
    if payload.len() >= super::clmul::FASTER_FROM {
        return super::clmul::crc32(payload);
    }
    portable::crc32(payload)
}

/// A 32-bit division that starts from 0 and takes each byte's high bit first.
pub(super) const fn division_by(poly: u32, refout: bool) -> crc::Algorithm<u32> {
    crc::Algorithm {
        width: 32,
        poly,
        init: 0,
        refin: false,
        refout,
        xorout: 0,
        check: 0,
        residue: 0,
    }
}

/// The same codes from tables alone, whatever the processor offers.
#[cfg(not(feature = "small-tables"))]
pub mod portable {
    use crc::{Algorithm, Crc, Table};

    use super::{CRC16_POLYNOMIAL, CRC32_POLYNOMIALS, Pair, division_by};

    /// On bare metal, the loop over 16 tables would keep a bounds check, and so a path to a panic.
    /// There, the input is folded first, and one table takes the few bytes that are left.
    type Tables = Table<{ if cfg!(target_os = "none") { 1 } else { 16 } }>;

    static CRC16: Crc<u16, Tables> = Crc::<u16, Tables>::new(&Algorithm {
        width: 16,
        poly: CRC16_POLYNOMIAL,
        init: 0,
        refin: true,
        refout: true,
        xorout: 0,
        check: 0x83D1,
        residue: 0,
    });
    static CRC32: [Crc<u32, Tables>; 2] = [
        Crc::<u32, Tables>::new(&division_by(CRC32_POLYNOMIALS[0], true)),
        Crc::<u32, Tables>::new(&division_by(CRC32_POLYNOMIALS[1], true)),
    ];

    /// See [`crc16`](super::crc16).
    pub fn crc16(bytes: &[u8]) -> u16 {
        #[cfg(target_os = "none")]
        if let Some((folded, tail)) = crate::rssp1::folding::for_crc16(bytes) {
            let mut code = CRC16.digest();
            code.update(&folded);
            code.update(tail);
            return code.finalize();
        }
        CRC16.checksum(bytes)
    }

    /// See [`crc32`](super::crc32).
    pub fn crc32(payload: &[u8]) -> Pair {
        #[cfg(target_os = "none")]
        if let Some((folded, tail)) = crate::rssp1::folding::for_crc32(payload) {
            return Pair(CRC32.each_ref().map(|crc| {
                let mut code = crc.digest();
                code.update(&folded);
                code.update(tail);
                code.finalize()
            }));
        }
        Pair([CRC32[0].checksum(payload), CRC32[1].checksum(payload)])
    }
}

/// The same codes from tables alone, whatever the processor offers.
#[cfg(feature = "small-tables")]
pub mod portable {
    use super::{CRC16_POLYNOMIAL, CRC32_POLYNOMIALS, Pair};

    /// The remainder of each half byte. The `crc` crate offers only 256 entries or none.
    struct Nibbles([u32; 16]);

    static CRC16: Nibbles = Nibbles::new((CRC16_POLYNOMIAL as u32) << 16);
    static CRC32: [Nibbles; 2] =
        [Nibbles::new(CRC32_POLYNOMIALS[0]), Nibbles::new(CRC32_POLYNOMIALS[1])];

    impl Nibbles {
        const fn new(polynomial: u32) -> Self {
            let mut table = [0u32; 16];
            let mut nibble = 1;
            while nibble < 16 {
                // Twice the half, and one more polynomial for a carry or for the low bit.
                let half = table[nibble / 2];
                table[nibble] = (half << 1) ^ (((half >> 31) ^ (nibble as u32 & 1)) * polynomial);
                nibble += 1;
            }
            Self(table)
        }

        fn divide(&self, remainder: u32, byte: u8) -> u32 {
            let step = |register: u32| (register << 4) ^ self.0[(register >> 28) as usize];
            step(step(remainder ^ (u32::from(byte) << 24)))
        }
    }

    /// See [`crc16`](super::crc16).
    pub fn crc16(bytes: &[u8]) -> u16 {
        let remainder = bytes.iter().fold(0, |rest, byte| CRC16.divide(rest, byte.reverse_bits()));
        remainder.reverse_bits() as u16
    }

    /// See [`crc32`](super::crc32).
    pub fn crc32(payload: &[u8]) -> Pair {
        let remainders = payload.iter().fold([0; 2], |[one, two], byte| {
            [CRC32[0].divide(one, *byte), CRC32[1].divide(two, *byte)]
        });
        Pair(remainders.map(u32::reverse_bits))
    }
}
