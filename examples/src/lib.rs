//! What the example programs in `rust/` share.

use rssp1::{Instant, Link, Start};

/// A start that differs from run to run, so that frames of an earlier run cannot align a link.
pub fn random_start() -> Start {
    Start::from_random(getrandom::u64().expect("the system has randomness").to_le_bytes())
}

/// Ends a cycle of `link`, and returns its datagrams for a simulated network to carry.
pub fn cycle(link: &mut Link, now: Instant, payload: &[u8]) -> Vec<Vec<u8>> {
    let mut buffer = [0; rssp1::output_len(480)];
    let output = link.cycle(now, Some(payload), &mut buffer, |_| {}).expect("the payload fits");
    output.datagrams().map(<[u8]>::to_vec).collect()
}

/// Runs the programs in the READMEs as tests.
#[cfg(doctest)]
#[doc = include_str!("../../README.md")]
#[doc = include_str!("../../README.zh-CN.md")]
struct Readmes;
