//! What the fuzz targets share: parameters, repairs of the untrusted codes, and the ledger.

pub mod capture;
pub mod draw;
pub mod ledger;
pub mod rssp1;

use std::fmt::Display;

use rssp_codec::rssp2::ale::{HEADER_LEN, checksum};

/// The configuration with which the seed captures were recorded. Its key file lies beside it.
pub const SEED_CONFIG: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/seeds/config/both.toml");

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

/// Changes the byte at `offset`, counted round and round. `bytes` is not empty.
pub fn flip(bytes: &mut [u8], offset: u8, mask: u8) {
    bytes[usize::from(offset) % bytes.len()] ^= mask;
}

/// Panics if `text` holds anything but line ends that a terminal would act on.
pub fn assert_printable(text: &dyn Display) {
    for line in text.to_string().split('\n') {
        assert_eq!(rssp_transport::text::escape(line), line);
    }
}
