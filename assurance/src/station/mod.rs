//! One end of a link: a core, the host around it, and an application that sends once per cycle.

pub mod rssp1;
pub mod rssp2;

use std::hash::Hasher;

use rand::Rng;
use rand_chacha::ChaCha8Rng;
use rssp_codec::time::Instant;

use crate::judge::{Bounds, Judge};

pub const PATHS: usize = 2;

/// What travels on a path.
#[derive(Clone, Hash)]
pub struct Packet {
    /// The number of the TCP connection, or 0 for a datagram.
    pub circuit: u32,
    pub signal: Signal,
}

#[derive(Clone, Hash)]
pub enum Signal {
    Dial,
    Accept,
    Close,
    Bytes(Vec<u8>),
}

impl Packet {
    pub fn bytes(&self) -> Option<&[u8]> {
        if let Signal::Bytes(bytes) = &self.signal { Some(bytes) } else { None }
    }

    pub fn with_bytes(&self, bytes: Vec<u8>) -> Self {
        Self { circuit: self.circuit, signal: Signal::Bytes(bytes) }
    }
}

/// Something that befalls a host.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Upset {
    /// It loses all its state, and tells nobody.
    Restart,
    /// Its standby takes over.
    SwitchOver,
    /// Its TCP connection on this path breaks.
    Reset(usize),
    /// From now on, or no longer, its main unit hears nothing and some snapshots are damaged.
    Split(bool),
}

/// A wrong device at the far end of a path.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Decoy {
    Refuses,
    AcceptsAndCloses,
    AcceptsAndIgnores,
    StoppedStandby,
    /// It has another address than the peer.
    OtherDevice,
    /// It has the peer's address, and expects another caller.
    OtherPartner,
    OtherKey,
}

/// The world as a station sees it, for the length of one call.
pub struct Io<'a> {
    pub judge: Judge<'a>,
    /// The paths that take no bytes now.
    pub blocked: [bool; PATHS],
    pub sent: &'a mut Vec<(usize, Packet)>,
}

impl Io<'_> {
    pub fn local(&self) -> Instant {
        self.judge.clock.read(self.judge.now)
    }

    pub fn send(&mut self, path: usize, circuit: u32, signal: Signal) {
        self.sent.push((path, Packet { circuit, signal }));
    }
}

pub trait Station: Clone {
    /// The wrong devices to which a path of this protocol may lead.
    const DECOYS: &[Decoy];
    /// Whether paths carry streams, which can be reset and can push back.
    const HAS_STREAMS: bool;

    /// A wrong device to stand in this station's place.
    fn decoy(&self, kind: Decoy) -> Self;

    /// What the library publishes for this configuration.
    fn bounds(&self) -> Bounds;

    /// The application's cycle.
    fn cycle_ms(&self) -> u64;

    /// Runs the timers and the application. Returns the true time at which to do so again.
    fn wake(&mut self, io: &mut Io<'_>) -> u64;

    /// Takes a packet. Returns the true time of the next wake.
    fn handle(&mut self, io: &mut Io<'_>, path: usize, packet: &Packet) -> u64;

    /// Suffers `upset`. A wake follows at once.
    fn upset(&mut self, io: &mut Io<'_>, upset: Upset);

    /// Whether the peer is heard on `path`.
    fn uses(&self, path: usize) -> bool;

    /// Whether the protocol lets the link stay up whatever `path` does from now on.
    fn can_spare(&self, path: usize) -> bool;

    /// Whether the protocol lets the link stay up through `upset`, when all is well otherwise.
    fn rides_out(&self, upset: Upset) -> bool;

    /// Feeds `hasher` all that decides the station's future.
    fn hash_state(&self, hasher: &mut impl Hasher);

    /// Whether a fault in a network could bring `frame` again.
    fn may_loop(frame: &[u8]) -> bool;

    /// A faulty version of `frame` that passes the transmission code.
    fn forge(frame: &[u8], rng: &mut ChaCha8Rng) -> Option<Vec<u8>>;
}

/// Flips from one to three bits.
pub fn flip_bits(bytes: &mut [u8], rng: &mut ChaCha8Rng) {
    for _ in 0..rng.random_range(1..=3) {
        let bit = rng.random_range(0..8 * bytes.len() as u32) as usize;
        bytes[bit / 8] ^= 1 << (bit % 8);
    }
}
