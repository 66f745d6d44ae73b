//! What the fuzz targets share: the parties' parameters, and the model of two linked ends.

pub mod ledger;
pub mod rssp1;

/// Bytes that look random, differ for each `count`, and are beyond the fuzzer's control.
pub fn random_bytes(count: u64) -> [u8; 8] {
    rssp_codec::digest::Digest::of(&count.to_le_bytes()).to_le_bytes()
}
