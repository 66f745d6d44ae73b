//! What the fuzz targets share: parameters, repairs of the untrusted codes, and the ledger.

pub mod ledger;
pub mod rssp1;

use rssp_codec::rssp2::ale::{HEADER_LEN, checksum};

/// Bytes that look random, differ for each `count`, and are beyond the fuzzer's control.
pub fn random_bytes(count: u64) -> [u8; 8] {
    rssp_codec::digest::Digest::of(&count.to_le_bytes()).to_le_bytes()
}

/// Makes the checksum of the first ALE header right, which the fuzzer would seldom do by itself.
pub fn repair_ale_checksum(stream: &mut [u8]) {
    if let Some([covered @ .., high, low]) = stream.first_chunk_mut::<HEADER_LEN>() {
        [*high, *low] = checksum(covered).to_be_bytes();
    }
}
