//! The latest verified payload, kept under its own safety code.

use rssp_codec::bytes;
use rssp_codec::rssp1::{Pair, Sequence, Timestamp, crcm};
use rssp_codec::vital::Flag;

#[derive(Clone, Debug)]
pub struct Held<const CAPACITY: usize> {
    /// The link is up.
    pub present: Flag,
    /// Cycles ended since the payload arrived, and their complement. The age and the number outlive
    /// the payload, so that a standby never takes an older one from a snapshot.
    age: [u32; 2],
    pub sequence: Sequence,
    pub len: u32,
    /// The payload's CRCM with the length in place of the time stamp.
    pub code: Pair,
    pub bytes: [u8; CAPACITY],
}

impl<const CAPACITY: usize> Held<CAPACITY> {
    /// A function, because a constant would put all its zeros into flash.
    pub fn nothing() -> Self {
        Self {
            present: Flag::CLEAR,
            age: [u32::MAX, 0],
            sequence: Sequence(0),
            len: 0,
            code: Pair([0; 2]),
            bytes: [0; CAPACITY],
        }
    }

    /// Keeps `payload`. Its code carries over from the frame, so that no moment leaves it bare.
    pub fn store(&mut self, payload: &[u8], crcm: Pair, sequence: Sequence, timestamp: Timestamp) {
        self.copy_from(payload);
        self.present = Flag::SET;
        self.set_age(0);
        self.sequence = sequence;
        self.code = crcm ^ timestamp.0 ^ Pair([self.len; 2]);
    }

    /// A damaged age reads as the greatest, so that damage cannot make the payload younger
    /// (3027 8.3.3).
    pub fn age(&self) -> u32 {
        let [age, complement] = self.age;
        if age == !complement { age } else { u32::MAX }
    }

    pub fn set_age(&mut self, age: u32) {
        self.age = [age, !age];
    }

    pub fn copy_from(&mut self, payload: &[u8]) {
        bytes::copy(&mut self.bytes, payload);
        self.len = payload.len() as u32;
    }

    pub fn unverified(&self) -> Option<&[u8]> {
        self.bytes.get(..self.len as usize).filter(|_| self.present.is_set())
    }

    /// The payload, if memory still holds it as it arrived (3027 8.3.5).
    pub fn verified(&self, peer_sid: Pair) -> Option<&[u8]> {
        self.unverified().filter(|payload| code_of(payload, peer_sid) == self.code)
    }
}

/// What [`Held::code`] must be for `payload`.
pub fn code_of(payload: &[u8], peer_sid: Pair) -> Pair {
    crcm(payload, peer_sid, Timestamp(Pair([payload.len() as u32; 2])))
}
