//! The check codes by carry-less multiplication, through `crc-fast`.

use crc::{Crc, NoTable};
use crc_fast::{CrcAlgorithm, CrcKeysStorage, CrcParams, checksum_with_params};

use super::Pair;
use super::check_codes::{
    CRC16_POLYNOMIAL, CRC32_POLYNOMIALS, PRODUCT_POLYNOMIAL, division_by, portable,
};

/// Below this many bytes the tables win.
pub const FASTER_FROM: usize = 128;

// The keys are what `CrcParams::new` works out, but that takes a lock and allocates.
#[rustfmt::skip]
const CRC16: CrcParams = params(16, CRC16_POLYNOMIAL as u64, true, [
    0x00000, 0x0DBD6, 0x164DA, 0x14B50, 0x1F918, 0x0DBD6, 0x06128, 0x67519421,
    0x11021, 0x111A0, 0x131EA, 0x052CA, 0x1446A, 0x0FBCC, 0x1D1B8, 0x1CA42,
    0x0BF5C, 0x1B2A6, 0x1DC20, 0x132A8, 0x0BBF2, 0x0D270, 0x18FFE,
]);
#[rustfmt::skip]
const PRODUCT: CrcParams = params(64, PRODUCT_POLYNOMIAL, false, [
    0x0000000000000000, 0xE88211259FD7C864, 0xF2BA92327E3CB843, 0xBE12FE126709F41B,
    0x5C6768B631E51189, 0xE88211259FD7C864, 0x0000000000000000, 0xEE402CCA14F78D9C,
    0x9420846FEC420853, 0x1DB2FEE871C1528B, 0x116A52DD1E2A12D7, 0x00872E8E63C955B5,
    0x31699B41F4500C9A, 0x9DBA4BBC37270535, 0xFED4B183447C9B32, 0xAB314A4FEC874CC1,
    0x5A96C07828262EB6, 0xCD763504A60AF163, 0x7E7B20220E25646E, 0xB2BEF9B353780A8C,
    0xE8E02D941924449B, 0xCF37DC558DB8A369, 0x405B4079F4D5C121,
]);

const fn params(width: u8, poly: u64, reflected: bool, keys: [u64; 23]) -> CrcParams {
    CrcParams {
        algorithm: CrcAlgorithm::CrcCustom,
        name: "",
        width,
        poly,
        init: 0,
        init_algorithm: 0,
        refin: reflected,
        refout: reflected,
        xorout: 0,
        check: 0,
        keys: CrcKeysStorage::KeysFold256(keys),
    }
}

/// `crc-fast` takes whole aligned strides in one pass, and each ragged end in another.
const STRIDE: usize = 128;

#[repr(align(16))]
struct Aligned([u8; 4 * STRIDE]);

/// Pads a usual frame to whole strides, as leading zeros change nothing.
#[inline(always)]
fn divide(params: CrcParams, bytes: &[u8]) -> u64 {
    let Aligned(padded) = &mut Aligned([0; _]);
    let Some(start) = padded.len().checked_sub(bytes.len()) else {
        return checksum_with_params(params, bytes);
    };
    padded[start..].copy_from_slice(bytes);
    checksum_with_params(params, &padded[start - start % STRIDE..])
}

pub fn crc16(bytes: &[u8]) -> u16 {
    divide(CRC16, bytes) as u16
}

/// One pass divides by both polynomials at once, and leaves eight bytes that have the same two
/// remainders as the whole payload.
pub fn crc32(payload: &[u8]) -> Pair {
    let Some((head, tail)) = payload.split_last_chunk() else { return portable::crc32(payload) };
    let folded = divide(PRODUCT, head) ^ u64::from_be_bytes(*tail);
    let parts = BY_BYTE.iter().zip(folded.to_le_bytes());
    let both = parts.fold(0, |both, (codes, byte)| both ^ codes[usize::from(byte)]);
    Pair([both as u32, (both >> 32) as u32])
}

/// What each of eight bytes adds to the two CRC-32s, which lie side by side.
static BY_BYTE: [[u64; 256]; 8] = {
    const FIRST: Crc<u32, NoTable> =
        Crc::<u32, NoTable>::new(&division_by(CRC32_POLYNOMIALS[0], true));
    const SECOND: Crc<u32, NoTable> =
        Crc::<u32, NoTable>::new(&division_by(CRC32_POLYNOMIALS[1], true));
    let mut table = [[0; 256]; 8];
    let mut entry = 0;
    while entry < 8 * 256 {
        let (place, byte) = (entry / 256, entry % 256);
        let bytes = ((byte as u64) << (8 * place)).to_be_bytes();
        table[place][byte] = FIRST.checksum(&bytes) as u64 | (SECOND.checksum(&bytes) as u64) << 32;
        entry += 1;
    }
    table
};

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_keys_are_those_that_crc_fast_works_out() {
        for ours in [CRC16, PRODUCT] {
            let theirs = CrcParams::new("", ours.width, ours.poly, 0, ours.refin, 0, 0);
            assert_eq!(ours.keys, theirs.keys);
        }
    }

    #[test]
    fn the_tables_agree_at_every_length_and_alignment() {
        let bytes: [u8; 700] =
            core::array::from_fn(|index| crate::digest::Digest::of(&index.to_le_bytes()) as u8);
        for start in 0..16 {
            for piece in (start..bytes.len()).map(|end| &bytes[start..end]) {
                assert_eq!(crc16(piece), portable::crc16(piece));
                assert_eq!(crc32(piece), portable::crc32(piece));
            }
        }
    }
}
