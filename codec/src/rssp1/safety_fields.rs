//! How identity, time stamp and payload combine into the safety fields.

use super::{Pair, Timestamp, crc32};

/// The fixed word that each channel folds into its CRCM.
pub const SYSCHK: Pair = Pair([0xAE39_0B5A, 0xC103_589C]);

/// The safety code of an RSD. It binds the payload to its sender and its cycle (I 3, 3027 9.4.5).
pub fn crcm(payload: &[u8], sid: Pair, timestamp: Timestamp) -> Pair {
    crc32(payload) ^ sid ^ timestamp.0 ^ SYSCHK
}

/// The challenge in an SSE. It differs in every cycle, so that no earlier answer fits it (I 3).
pub fn seqenq(sid: Pair, timestamp: Timestamp) -> Pair {
    sid ^ timestamp.0
}

/// The answer in an SSR to `challenge`, from the answering end's own parameters. With a wrong
/// data version, the asking end gets a wrong time stamp and verifies nothing (I 3, 3027 8.3.10).
pub fn seqini(challenge: Pair, sid: Pair, dataver: Pair, timestamp: Timestamp) -> Pair {
    challenge ^ sid ^ dataver ^ timestamp.0
}

/// The time stamp from which [`seqini`] made `answer`.
pub fn timestamp_in_seqini(answer: Pair, challenge: Pair, sid: Pair, dataver: Pair) -> Timestamp {
    Timestamp(seqini(challenge, sid, dataver, Timestamp(answer)))
}
