//! An exchange with faults in each protocol, on a virtual clock. Any surprise is a panic.
//!
//! The payloads are invented: each is made from the number of its cycle.

mod rssp1;
mod rssp2;

use core::fmt;

use rssp_codec::digest::Digest;

pub use self::rssp1::Rssp1Exchange;
pub use self::rssp2::Rssp2Exchange;

/// Stands between a program and each of its calls of a core.
pub trait Meter {
    /// Runs `work`, which is one call of `entry_point`.
    fn call<T>(&mut self, entry_point: &'static str, work: impl FnOnce() -> T) -> T;
}

/// Measures nothing.
impl Meter for () {
    fn call<T>(&mut self, _: &'static str, work: impl FnOnce() -> T) -> T {
        work()
    }
}

/// What an exchange came to. It is the same on every architecture.
#[derive(Default)]
pub struct Summary {
    delivered: u32,
    refused: u32,
    downs: u32,
    /// Every end's digest after every cycle.
    digests: Digest,
}

impl fmt::Display for Summary {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { delivered, refused, downs, digests } = self;
        let digest = digests.finish();
        write!(f, "{delivered} delivered, {refused} refused, {downs} down, digest {digest:016x}")
    }
}

fn fill(payload: &mut [u8], cycle: u8) {
    payload.iter_mut().zip(bytes_of(cycle)).for_each(|(byte, value)| *byte = value);
}

/// The cycle in which `payload` was made.
fn cycle_of(payload: &[u8], len: usize) -> u8 {
    let cycle = payload[0];
    assert!(payload.iter().copied().eq(bytes_of(cycle).take(len)), "a payload was never sent");
    cycle
}

fn bytes_of(cycle: u8) -> impl Iterator<Item = u8> {
    core::iter::successors(Some(cycle), |byte| Some(byte.wrapping_mul(5).wrapping_add(1)))
}
