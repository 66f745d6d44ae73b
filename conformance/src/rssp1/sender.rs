//! Makes the tester's frames.

use rssp_codec::rssp1::{
    Body, CLASS_MAIN, Frame, Pair, Rsd, SSR_VERSION, Sequence, Sse, Ssr, crcm, seqenq, seqini,
};
use rssp1::{Config, Endpoint, Start, Unit};

use super::fields::encode;

/// A valid RSD and what went into it.
#[derive(Clone, Debug)]
pub struct Data {
    pub position: Start,
    pub payload: Vec<u8>,
    pub bytes: Vec<u8>,
}

#[derive(Clone, Copy)]
pub struct Sender {
    pub local: Endpoint,
    pub destination: u16,
    pub class: u8,
    pub unit: Unit,
    /// Our number and time stamp in the present cycle.
    pub position: Start,
}

/// The number and time stamp `cycles` after `position`.
pub fn ahead(position: Start, cycles: u32) -> Start {
    let Start { sequence, timestamp } = position;
    Start { sequence: sequence.plus(cycles), timestamp: timestamp.advanced(cycles) }
}

impl Sender {
    pub fn new(config: &Config, position: Start) -> Self {
        let destination = config.peer.address;
        Self { local: config.local, destination, class: CLASS_MAIN, unit: config.unit, position }
    }

    pub fn step(&mut self, cycles: u32) {
        self.position = ahead(self.position, cycles);
    }

    pub fn data(&self, payload: Vec<u8>) -> Data {
        let code = crcm(&payload, self.local.sid, self.position.timestamp);
        let bytes = self.frame(Body::Rsd(Rsd::new(self.unit, code, &payload)));
        Data { position: self.position, payload, bytes }
    }

    /// The number and the challenge of an SSE sent in this cycle.
    pub fn challenge(&self) -> (Sequence, Pair) {
        (self.position.sequence, seqenq(self.local.sid, self.position.timestamp))
    }

    pub fn sse(&self) -> Vec<u8> {
        self.frame(Body::Sse(Sse { seqenq: self.challenge().1 }))
    }

    pub fn ssr(&self, (echo, challenge): (Sequence, Pair)) -> Vec<u8> {
        let seqini = seqini(challenge, self.local.sid, self.local.dataver, self.position.timestamp);
        self.frame(Body::Ssr(Ssr { echo, seqini, version: SSR_VERSION }))
    }

    /// This sender with a SID that is wrong in both channels.
    pub fn with_other_sid(mut self) -> Self {
        self.local.sid = self.local.sid ^ Pair([0x5A5A_0001, 0x0001_A5A5]);
        self
    }

    /// The other unit of the pair.
    pub fn twin(self) -> Self {
        Self { unit: if self.unit == Unit::A { Unit::B } else { Unit::A }, ..self }
    }

    fn frame(&self, body: Body<'_>) -> Vec<u8> {
        let Self { class, destination, .. } = *self;
        let (source, sequence) = (self.local.address, self.position.sequence);
        encode(&Frame { class, source, destination, sequence, body })
    }
}

/// Another address that has no special meaning.
pub fn other_address(address: u16) -> u16 {
    const ORDINARY: u16 = 0xFF00;
    address % ORDINARY + 1
}
