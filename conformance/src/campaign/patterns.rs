//! The fault patterns, aimed at the fields of the frames in transit.

use rand::Rng;
use rand::seq::IndexedRandom;
use rand_chacha::ChaCha8Rng;

use crate::Protocol;
use crate::fault::{Fault, Pattern};

/// Faults are drawn for targets of these lengths: header fields, codes, payloads, whole frames.
const TARGET_LENGTHS: [usize; 6] = [1, 2, 4, 8, 21, 43];
/// Drawing a fault for each frame would take most of the time.
const FRAMES_PER_STOCK: u32 = 4096;

pub struct Patterns {
    protocol: Protocol,
    stock: Vec<Fault>,
    uses_left: u32,
}

impl Patterns {
    pub fn new(protocol: Protocol) -> Self {
        Self { protocol, stock: Vec::new(), uses_left: 0 }
    }

    /// `frame` with a fault in some field, mostly with its transmission code made right.
    pub fn spoil(&mut self, frame: &[u8], rng: &mut ChaCha8Rng) -> Option<Vec<u8>> {
        if self.uses_left == 0 {
            let kinds = Pattern::ALL.iter().flat_map(|each| TARGET_LENGTHS.map(|len| (each, len)));
            self.stock = kinds.map(|(pattern, len)| pattern.fault(len, rng.random())).collect();
            self.uses_left = FRAMES_PER_STOCK;
        }
        self.uses_left -= 1;
        let fault = self.stock.choose(rng)?;
        match self.protocol {
            Protocol::Rssp1 => spoil_rssp1(frame, fault, rng),
            Protocol::Rssp2 => spoil_rssp2(frame, fault, rng),
        }
    }
}

fn spoil_rssp1(frame: &[u8], fault: &Fault, rng: &mut ChaCha8Rng) -> Option<Vec<u8>> {
    use crate::rssp1::{Field, Repair, corrupt};
    const REPAIRS: [Repair; 4] =
        [Repair::None, Repair::Crc16, Repair::LengthAndCrc16, Repair::LengthAndCrc16];
    const UNDER_THE_SAFETY_CODE: [Field; 3] = [Field::Code1, Field::Code2, Field::Payload];
    let fields = if rng.random() { Field::ALL } else { &UNDER_THE_SAFETY_CODE };
    corrupt(frame, *fields.choose(rng)?, fault, *REPAIRS.choose(rng)?)
}

fn spoil_rssp2(packet: &[u8], fault: &Fault, rng: &mut ChaCha8Rng) -> Option<Vec<u8>> {
    use crate::rssp2::{Field, Repair, corrupt};
    const REPAIRS: [Repair; 4] =
        [Repair::None, Repair::Checksum, Repair::LengthAndChecksum, Repair::LengthAndChecksum];
    const UNDER_THE_MAC: [Field; 5] =
        [Field::SaPdu, Field::Sequence, Field::Stamps, Field::Payload, Field::Mac];
    let fields = if rng.random() { Field::ALL } else { &UNDER_THE_MAC };
    corrupt(packet, *fields.choose(rng)?, fault, *REPAIRS.choose(rng)?)
}
