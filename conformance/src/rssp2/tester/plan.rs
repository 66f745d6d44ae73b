//! How one set-up differs from a correct peer's.

use rssp_codec::rssp2::{Address, Key, Session};
use rssp_config::language::Text;

use crate::fault::Fault;
use crate::rssp2::fields::Field;

/// Our messages of the set-up, by number: CR or CC, AU3 or AR, and then those of SAI.
pub const GREETING: usize = 0;
pub const PROOF: usize = 1;
pub const SAI_START: usize = 2;

/// What a link leads to, in place of the tester.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Blockage {
    /// Nothing.
    Cut,
    /// A stopped standby, which accepts TCP and closes it.
    Closes,
    /// Another device, which answers a CR with a DI.
    Refuses,
    /// Another device, which answers a CR with a CC of its own.
    Stranger,
}

#[derive(Clone, Default)]
pub struct Plan {
    /// The first sequence number, and the first reading of the clock or counter.
    pub sn: u16,
    pub reading: Option<u32>,
    /// Our cycle with EC, if not the agreed one.
    pub cycle_ms: Option<u16>,
    pub key: Option<Key>,
    pub local: Option<Address>,
    pub called: Option<Address>,
    pub class: Option<u8>,
    /// Sends what was sent in this earlier session, whatever the device's random number.
    pub replay: Option<Session>,
    /// Makes the check of the clock offsets fail.
    pub bad_offsets: bool,
    /// Which of our messages is faulty, and how, in words. The device's MACs then go unchecked.
    pub fault: Option<(usize, Text)>,
    pub damage: Option<(Field, Fault)>,
    /// A link that does not lead to the tester.
    pub blocked: Option<(usize, Blockage)>,
    /// Ends, with the connection left standing, when this message of ours is due.
    pub stop_before: Option<usize>,
}

/// An identity that differs in so many bits that it is unlikely to be a neighbour's.
pub fn stranger(address: Address) -> Address {
    Address { id: address.id ^ 0x5A_A55A, ..address }
}
