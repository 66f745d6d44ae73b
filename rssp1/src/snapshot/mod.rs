//! A link's state as portable bytes: for its standby, and as a digest for a second CPU.
//!
//! A snapshot is a header and a [`State`] in little-endian words, the payload, and a checksum.

mod state;
mod version1;

use rssp_codec::bytes;
use rssp_codec::digest::Digest;
use rssp_codec::time::Instant;

use crate::Link;
use crate::held::code_of;
pub(crate) use state::State;
use state::{STATE_WORDS, halves, joined};

const MAGIC: u32 = u32::from_le_bytes(*b"RS1S");
const VERSION: u32 = 2;
/// A snapshot is due every cycle; the second allows for its way to the other unit.
pub(crate) const MAX_AGE_CYCLES: u32 = 2;

const HEADER_WORDS: usize = 6;
const WORD_BYTES: usize = (HEADER_WORDS + STATE_WORDS) * 4;
const CHECKSUM_BYTES: usize = 8;

/// The size of a buffer that always suffices for [`Link::snapshot`].
pub const fn snapshot_len(max_payload: usize) -> usize {
    max_payload.saturating_add(WORD_BYTES + CHECKSUM_BYTES)
}

/// Why a snapshot was not made or not taken.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum SnapshotError {
    /// The buffer is shorter than [`snapshot_len`].
    #[error("the buffer is too small for the snapshot")]
    BufferTooSmall,
    /// A main unit was asked to take a snapshot. Its state is unchanged.
    #[error("only a standby unit takes a snapshot")]
    NotStandby,
    /// The size or the checksum is wrong, or a field has a value that no link can have.
    #[error("the snapshot is damaged")]
    Damaged,
    /// It has a format that this release does not know.
    #[error("the snapshot has the unknown format version {0}")]
    Version(u32),
    /// It comes from a link with other parameters.
    #[error("the snapshot belongs to a link with other parameters")]
    Foreign,
    /// It was made more than two cycles ago, or more than one cycle in the future.
    #[error("the snapshot is stale, or the two units' clocks disagree")]
    Stale,
}

impl<const CAPACITY: usize> Link<CAPACITY> {
    /// Writes the state that a standby needs in order to take over unnoticed. Call it after each
    /// [`Link::cycle`]. Both units must count `now` on a common time base.
    pub fn snapshot<'b>(
        &self,
        now: Instant,
        buffer: &'b mut [u8],
    ) -> Result<&'b [u8], SnapshotError> {
        let payload = self.held.unverified().unwrap_or_default();
        let too_small = SnapshotError::BufferTooSmall;
        let snapshot = buffer.get_mut(..snapshot_len(payload.len())).ok_or(too_small)?;
        let (covered, checksum) = snapshot.split_last_chunk_mut().ok_or(too_small)?;
        let (fields, room) = covered.split_first_chunk_mut::<WORD_BYTES>().ok_or(too_small)?;
        let header = [[MAGIC, VERSION], halves(self.params.fingerprint()), halves(now.as_millis())];
        let (header_room, state_room) =
            fields.split_first_chunk_mut::<{ HEADER_WORDS * 4 }>().ok_or(too_small)?;
        write_words(header_room, header.as_flattened());
        write_words(state_room, &self.state_words());
        bytes::copy(room, payload);
        *checksum = Digest::of(covered).to_le_bytes();
        Ok(snapshot)
    }

    /// A digest of the protocol's state. Two CPUs that made the same calls with the same arguments
    /// have the same digest, on any architecture (3027 7.3.1.2).
    ///
    /// It leaves out the counters and what this unit has learnt about its two networks.
    pub fn digest(&self) -> u64 {
        let params = &self.params;
        let mut digest = Digest::new();
        digest.number(params.fingerprint());
        let mut add = |words: &[u32]| words.iter().for_each(|word| digest.number(*word));
        add(&[self.role() as u32, params.unit() as u32]);
        add(&[params.packed.word(), params.repeat_sse.word(), params.draft.word()]);
        add(&self.state_words());
        for question in self.sender.owed() {
            add(&[question.sequence.0]);
            add(&question.challenge.0);
        }
        digest.bytes(self.held.unverified().unwrap_or_default());
        digest.finish()
    }

    /// The state and the payload in `snapshot`, if a standby may take them (3027 7.3.2.2).
    pub(crate) fn open<'s>(
        &self,
        now: Instant,
        snapshot: &'s [u8],
    ) -> Result<(State, &'s [u8]), SnapshotError> {
        let params = &self.params;
        let damaged = SnapshotError::Damaged;
        let (covered, checksum) = snapshot.split_last_chunk().ok_or(damaged)?;
        // Words that are missing read as 0. Those behind a shorter state are not used.
        let mut words = [0; HEADER_WORDS + STATE_WORDS];
        for (word, stored) in words.iter_mut().zip(covered.as_chunks().0) {
            *word = u32::from_le_bytes(*stored);
        }
        let [magic, version, link_low, link_high, made_low, made_high, fields @ ..] = &mut words;
        let is_version_1 = *version == 1;
        let expected = if is_version_1 { version1::checksum(covered) } else { Digest::of(covered) };
        if *magic != MAGIC || expected != u64::from_le_bytes(*checksum) {
            return Err(damaged);
        }
        if *version != VERSION && !is_version_1 {
            return Err(SnapshotError::Version(*version));
        }

        let fingerprint = joined([*link_low, *link_high]);
        let is_ours = if is_version_1 {
            version1::complete(fields, params);
            version1::is_fingerprint_of(params, fingerprint)
        } else {
            fingerprint == params.fingerprint()
        };
        let payload_start = if is_version_1 { version1::WORD_BYTES } else { WORD_BYTES };
        let payload = covered.get(payload_start..).ok_or(damaged)?;
        if !is_ours || payload.len() > params.max_payload() {
            return Err(SnapshotError::Foreign);
        }
        let made = Instant::from_millis(joined([*made_low, *made_high]));
        if params.is_later_by(now, made, MAX_AGE_CYCLES) || params.is_later_by(made, now, 1) {
            return Err(SnapshotError::Stale);
        }

        let state = State::read(fields).ok_or(damaged)?;
        let has_wrong_payload = is_version_1
            && state.up.is_set()
            && state.held_code != code_of(payload, params.peer.sid);
        if has_wrong_payload || !state.is_plausible(params, made) {
            return Err(damaged);
        }
        Ok((state, payload))
    }
}

fn write_words(room: &mut [u8], words: &[u32]) {
    for (slot, word) in room.as_chunks_mut().0.iter_mut().zip(words) {
        *slot = word.to_le_bytes();
    }
}
