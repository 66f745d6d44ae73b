//! The frames and codes of the simulated devices, written apart from the codec.

use crc::{Algorithm, Crc};

pub const RSD_A: u8 = 0x80;
pub const RSD_B: u8 = 0x81;
pub const SSE: u8 = 0x90;
pub const SSR: u8 = 0x91;

/// One word for each channel.
pub type Words = [u32; 2];

const FEEDBACK: Words = [0x0FC2_2F87, 0xC3E8_87E1];
const SYSCHK: Words = [0xAE39_0B5A, 0xC103_589C];

const fn crc32(poly: u32, check: u32) -> Algorithm<u32> {
    Algorithm { width: 32, poly, init: 0, refin: false, refout: true, xorout: 0, check, residue: 0 }
}

static CRC16: Crc<u16> = Crc::<u16>::new(&Algorithm {
    width: 16,
    poly: 0x0811,
    init: 0,
    refin: true,
    refout: true,
    xorout: 0,
    check: 0x83D1,
    residue: 0,
});
static CRC32: [Crc<u32>; 2] = [
    Crc::<u32>::new(&crc32(0x100D_4E63, 0x65A2_97AC)),
    Crc::<u32>::new(&crc32(0x8CE5_6011, 0xC12B_AA78)),
];

pub fn xor(one: Words, other: Words) -> Words {
    [one[0] ^ other[0], one[1] ^ other[1]]
}

/// The time stamp `cycles` later.
pub fn stepped(stamp: Words, cycles: u32) -> Words {
    [0, 1].map(|channel| {
        let (mut word, mut shifts) = (stamp[channel], 32 * cycles);
        while shifts > 0 {
            word = word << 1 ^ ((word >> 31) * FEEDBACK[channel]);
            shifts -= 1;
        }
        word
    })
}

pub fn crcm(payload: &[u8], sid: Words, stamp: Words) -> Words {
    xor(xor([CRC32[0].checksum(payload), CRC32[1].checksum(payload)], SYSCHK), xor(sid, stamp))
}

/// A frame whose size fits its type.
#[derive(Clone)]
pub struct Frame {
    pub class: u8,
    pub kind: u8,
    pub source: u16,
    pub destination: u16,
    pub number: u32,
    /// What lies between the header and the CRC-16.
    pub body: Vec<u8>,
}

impl Frame {
    pub fn read(bytes: &[u8], checks_crc16: bool) -> Option<Self> {
        let fits = match *bytes.get(1)? {
            RSD_A | RSD_B => bytes.len() >= 22,
            SSE => bytes.len() == 20,
            SSR => bytes.len() == 25,
            _ => false,
        };
        (fits && (!checks_crc16 || CRC16.checksum(bytes) == 0)).then(|| Self {
            class: bytes[0],
            kind: bytes[1],
            source: u16::from_le_bytes([bytes[2], bytes[3]]),
            destination: u16::from_le_bytes([bytes[4], bytes[5]]),
            number: word(bytes, 6),
            body: bytes[10..bytes.len() - 2].to_vec(),
        })
    }

    pub fn is_rsd(&self) -> bool {
        matches!(self.kind, RSD_A | RSD_B)
    }

    pub fn words(&self, at: usize) -> Words {
        [word(&self.body, at), word(&self.body, at + 4)]
    }

    pub fn bytes(&self) -> Vec<u8> {
        let mut bytes = vec![self.class, self.kind];
        bytes.extend_from_slice(&self.source.to_le_bytes());
        bytes.extend_from_slice(&self.destination.to_le_bytes());
        bytes.extend_from_slice(&self.number.to_le_bytes());
        bytes.extend_from_slice(&self.body);
        bytes.extend_from_slice(&CRC16.checksum(&bytes).to_le_bytes());
        bytes
    }
}

pub fn word(bytes: &[u8], at: usize) -> u32 {
    u32::from_le_bytes([bytes[at], bytes[at + 1], bytes[at + 2], bytes[at + 3]])
}

/// A frame's body: the two words, between what comes `before` and `after` them.
pub fn body(before: &[u8], words: Words, after: &[u8]) -> Vec<u8> {
    [before, &words[0].to_le_bytes(), &words[1].to_le_bytes(), after].concat()
}

/// Cuts a datagram into frames by their types and length fields. What is left over is dropped.
pub fn split(mut datagram: &[u8]) -> Vec<&[u8]> {
    let mut frames = Vec::new();
    while datagram.len() >= 20 {
        let len = match datagram[1] {
            SSE => 20,
            SSR => 25,
            _ => 14 + usize::from(u16::from_le_bytes([datagram[10], datagram[11]])),
        };
        let Some((frame, rest)) = datagram.split_at_checked(len) else { break };
        frames.push(frame);
        datagram = rest;
    }
    frames
}
