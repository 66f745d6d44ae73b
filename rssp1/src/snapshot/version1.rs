//! What it takes to read the snapshots of release 0.1.0. Nothing writes them any more.
//!
//! Their checksum misses certain errors of three bits, so they rely on the check of each field and
//! on the payload's own safety code.

use rssp_codec::vital::Flag;

use super::state::{STATE_WORDS, joined};
use crate::params::Params;

/// The size of the header and the state.
pub const WORD_BYTES: usize = 31 * 4;

const START: u64 = 0x5253_5350_5253_5350;

fn mix(state: u64, value: u64) -> u64 {
    let mixed = (state ^ value).wrapping_mul(0x9E37_79B9_7F4A_7C15);
    mixed ^ (mixed >> 32)
}

pub fn checksum(bytes: &[u8]) -> u64 {
    let (words, tail) = bytes.as_chunks();
    let state = mix(START, bytes.len() as u64);
    let state = words.iter().fold(state, |state, word| mix(state, u64::from_le_bytes(*word)));
    tail.iter().fold(state, |state, byte| mix(state, (*byte).into()))
}

/// That release had no bound on lag by default, so the same file gave it other parameters.
pub fn is_fingerprint_of(params: &Params, stored: u64) -> bool {
    let fits = |shared: &[[u32; 2]]| shared.iter().copied().map(joined).fold(START, mix) == stored;
    let mut shared = params.shared();
    if fits(&shared) {
        return true;
    }
    let [.., [_, max_lag_ms], _] = &mut shared;
    *max_lag_ms = 0;
    fits(&shared)
}

/// Gives the words that version 1 lacks their most cautious values.
pub fn complete(words: &mut [u32; STATE_WORDS], params: &Params) {
    let last_number = words[6];
    let is_confirmed = words[19] == Flag::SET.word();
    let [.., held_sequence, hidden_ms, gained_us, steps, elapsed_ms, measured_ms, foreign_ssr] =
        words;
    // After an SSR the payload's number is lost, so it counts as older than any that we have.
    *held_sequence = last_number.wrapping_sub(if is_confirmed { 0 } else { 1 << 30 });
    *hidden_ms = u32::try_from(params.alignment_ms()).unwrap_or(u32::MAX);
    [*gained_us, *steps, *elapsed_ms, *measured_ms, *foreign_ssr] = [0; 5];
}
