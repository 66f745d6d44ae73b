//! Payloads that say who sent them and when, and that show any change.

pub const LEN: usize = 21;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Stamp {
    pub sender: usize,
    /// The true time of sending.
    pub sent_at: u64,
    /// One more than that of the sender's previous message or cycle.
    pub serial: u32,
}

impl Stamp {
    pub fn payload(self) -> [u8; LEN] {
        let mut bytes = [0xA0 | self.sender as u8; LEN];
        bytes[1..9].copy_from_slice(&self.sent_at.to_le_bytes());
        bytes[9..13].copy_from_slice(&self.serial.to_le_bytes());
        let check = mix([self.sender as u64, self.sent_at, self.serial.into()]);
        bytes[13..].copy_from_slice(&check.to_le_bytes());
        bytes
    }

    /// The stamp in `payload`, or `None` if `sender` never sent that.
    pub fn read(sender: usize, payload: &[u8]) -> Option<Self> {
        let sent_at = u64::from_le_bytes(*payload.get(1..)?.first_chunk()?);
        let serial = u32::from_le_bytes(*payload.get(9..)?.first_chunk()?);
        Some(Self { sender, sent_at, serial }).filter(|stamp| stamp.payload() == payload)
    }
}

/// A hash that shares nothing with the check codes under test (the finaliser of SplitMix64).
pub fn mix<const N: usize>(numbers: [u64; N]) -> u64 {
    numbers.into_iter().fold(0, |hash: u64, number| {
        let hash = (hash ^ number).wrapping_add(0x9E37_79B9_7F4A_7C15);
        let hash = (hash ^ hash >> 30).wrapping_mul(0xBF58_476D_1CE4_E5B9);
        let hash = (hash ^ hash >> 27).wrapping_mul(0x94D0_49BB_1331_11EB);
        hash ^ hash >> 31
    })
}
