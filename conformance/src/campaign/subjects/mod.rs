//! The set-ups that a campaign runs, and what it needs to know of each protocol.

pub mod rssp1;
pub mod rssp2;

use rand_chacha::ChaCha8Rng;

use super::Findings;
use crate::bench::Instant;
use crate::fault::Fault;
use crate::sim::{Device, Outbox};

pub const CHANNELS: usize = 2;

/// One end of a link that can be copied.
pub trait Subject: Device + Clone {
    /// Runs its timers, and sends `payload` if its cycle is due.
    fn wake_and_send(&mut self, now: Instant, payload: Vec<u8>, out: &mut Outbox);

    /// `frame` with `fault` in some field, mostly with its transmission code made right.
    fn spoil(frame: &[u8], fault: &Fault, rng: &mut ChaCha8Rng) -> Option<Vec<u8>>;
}

pub struct SetUp<S> {
    pub ends: [S; 2],
    /// Its name and bounds, with nothing found yet.
    pub findings: Findings,
    /// Frames on the first channel, in both directions together.
    pub frames_per_second: f64,
}
