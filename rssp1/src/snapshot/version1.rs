//! What it takes to read the snapshots of release 0.1.0. Nothing writes them any more.
//!
//! Their checksum misses certain errors of three bits, so they rely on [`State::is_plausible`] and
//! on the payload's own safety code.

use rssp_codec::rssp1::Sequence;

use super::State;
use crate::age::Transit;
use crate::params::Params;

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
    fingerprint(params) == stored || fingerprint(&params.without_lag_bound()) == stored
}

fn fingerprint(params: &Params) -> u64 {
    let long = |[low, high]: &[u32; 2]| u64::from(*high) << 32 | u64::from(*low);
    params.shared().iter().map(long).fold(START, mix)
}

/// Gives the fields that version 1 lacks their most cautious values.
pub fn complete(state: &mut State, params: &Params) {
    let receiver = &mut state.receiver;
    let slowest = Transit::of_answer(receiver.transit.arrived_at, params.alignment_ms());
    receiver.transit.hidden_us = slowest.hidden_us;
    // After an SSR the payload's number is lost, so it counts as older than any that we have.
    let behind = if receiver.confirmed.is_set() { 0 } else { 1 << 30 };
    state.held_sequence = Sequence(receiver.sequence.0.wrapping_sub(behind));
}
