//! Payloads that say who sent them and when, and that show any change.

use rssp_codec::digest::Digest;

use crate::bench::Instant;

pub const LEN: usize = 17;

/// The payload that device `sender` sends when its own clock reads `at`.
pub fn payload(sender: usize, at: Instant) -> Vec<u8> {
    let mut bytes = vec![0xA0 | sender as u8];
    bytes.extend(at.as_millis().to_le_bytes());
    bytes.extend(Digest::of(&bytes).to_le_bytes());
    bytes
}

/// When `sender` sent `bytes`, or `None` if it never did.
pub fn sent_at(sender: usize, bytes: &[u8]) -> Option<Instant> {
    let at = Instant::from_millis(u64::from_le_bytes(*bytes.get(1..)?.first_chunk()?));
    (payload(sender, at) == bytes).then_some(at)
}
