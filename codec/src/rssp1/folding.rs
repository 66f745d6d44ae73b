//! Shortens long input a word at a time, to a few bytes that have the same check codes.
//!
//! It serves processors that have neither the flash for 16 tables per code nor carry-less
//! multiplication. Each function gives the folded bytes and the tail that follows them.

use super::check_codes::PRODUCT_POLYNOMIAL;

/// Folds for the CRC-16, without a table.
///
/// The eighth power of its polynomial is x^128 + x^88 + x^32 + 1. So a bit can be taken out, and
/// added to the bits that are sent 40, 96 and 128 places later.
pub fn for_crc16(bytes: &[u8]) -> Option<([u8; 16], &[u8])> {
    let (blocks, tail) = bytes.as_chunks::<16>();
    let (first, blocks) = blocks.split_first()?;
    let mut rest = words(first);
    for block in blocks {
        let [first, second, third, fourth] = words(block);
        rest = fold_word(fold_word(fold_word(fold_word(rest, first), second), third), fourth);
    }
    let joined = rest.iter().rev().fold(0, |joined, word| joined << 32 | u128::from(*word));
    Some((joined.to_le_bytes(), tail))
}

#[inline(always)]
fn words(block: &[u8; 16]) -> [u32; 4] {
    let block = u128::from_le_bytes(*block);
    [block as u32, (block >> 32) as u32, (block >> 64) as u32, (block >> 96) as u32]
}

#[inline(always)]
fn fold_word([leaving, second, third, fourth]: [u32; 4], next: u32) -> [u32; 4] {
    [second ^ leaving << 8, third ^ leaving >> 24, fourth ^ leaving, next ^ leaving]
}

/// Folds for both CRC-32s in one pass, by dividing by the product of their polynomials.
pub fn for_crc32(bytes: &[u8]) -> Option<([u8; 8], &[u8])> {
    let (first, bytes) = bytes.split_first_chunk()?;
    let (words, tail) = bytes.as_chunks();
    let mut rest = u64::from_le_bytes(*first);
    for word in words {
        let leaving = |place: usize| REMAINDERS[usize::from((rest >> (8 * place)) as u8)][place];
        let kept = rest >> 32 | u64::from(u32::from_le_bytes(*word)) << 32;
        rest = kept ^ leaving(0) ^ leaving(1) ^ leaving(2) ^ leaving(3);
    }
    Some((rest.to_le_bytes(), tail))
}

/// What each of the first four of twelve bytes leaves in the last eight, with the first of those
/// as the low byte. The four places lie side by side, so that one register addresses them all.
static REMAINDERS: [[u64; 4]; 256] = {
    let mut tables = [[0; 4]; 256];
    let mut index = 0;
    while index < 4 * 256 {
        let place = index / 256;
        let mut remainder = (index as u64 % 256) << 56;
        let mut bits = 8 * (4 - place);
        while bits > 0 {
            remainder = (remainder << 1) ^ ((remainder >> 63) * PRODUCT_POLYNOMIAL);
            bits -= 1;
        }
        tables[index % 256][place] = remainder.swap_bytes();
        index += 1;
    }
    tables
};

#[cfg(test)]
mod tests {
    use super::*;
    use crate::rssp1::portable::{crc16, crc32};

    extern crate std;

    /// Verifies: I 2
    #[test]
    fn folding_keeps_the_codes_at_every_length() {
        let bytes: [u8; 700] = core::array::from_fn(|at| (at * at / 7 + at * 151) as u8);
        assert!(for_crc16(&bytes[..15]).is_none() && for_crc32(&bytes[..7]).is_none());
        for input in (16..bytes.len()).map(|len| &bytes[len % 5..][..len.min(695)]) {
            let (folded, tail) = for_crc16(input).unwrap();
            assert_eq!(crc16(&[&folded, tail].concat()), crc16(input));
            let (folded, tail) = for_crc32(input).unwrap();
            assert_eq!(crc32(&[&folded, tail].concat()), crc32(input));
        }
    }
}
