//! RSSP-II packets and MACs.
//!
//! An [`ale::Packet`] carries a [`masl::SaPdu`], whose user data is a [`sai::Message`]. Each
//! parses from bytes and implements [`Encode`]. Fields are public and unchecked, so a tester can
//! build packets that break the rules. Parsing verifies no MAC.
//!
//! ```
//! use rssp_codec::rssp2::masl::{Body, SaPdu};
//! use rssp_codec::rssp2::{Address, Encode, Key, MacSuite, Role, Session, SoftwareMac, Suite};
//!
//! let session = Session {
//!     initiator: Address::new(6, 0x11_2233),
//!     responder: Address::new(1, 0x44_5566),
//!     safety_feature: 1,
//!     ra: *b"from RBC",
//!     rb: *b"from CBI",
//! };
//! let mut suite = SoftwareMac::new(Suite::Des, Key::new(*b"a key for this test only"));
//! suite.begin(&session)?;
//!
//! let pdu = SaPdu::new(Role::Initiator, Body::Data(b"route")).signed(&suite, &session)?;
//! let bytes: Vec<u8> = pdu.to_bytes();
//!
//! let received = SaPdu::parse(&bytes)?;
//! assert!(received.verify(&suite, &session, Role::Responder).is_set());
//! assert!(!received.verify(&suite, &session, Role::Initiator).is_set());
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

pub mod ale;
mod key;
mod mac;
pub mod masl;
mod reason;
pub mod sai;
mod wire;

use core::fmt;

pub use key::{Key, KeyFlaw};
pub use mac::{Mac, MacError, MacSuite, Session, SoftwareMac, Suite};
pub use reason::Reason;
pub use wire::{Encode, Error};

/// Which end of a connection a device is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Role {
    /// The caller and TCP client. Subset-037 calls it party B.
    Initiator,
    /// The called side and TCP server. Subset-037 calls it party A.
    Responder,
}

impl Role {
    /// The role of the other end.
    #[must_use]
    pub const fn peer(self) -> Self {
        match self {
            Self::Initiator => Self::Responder,
            Self::Responder => Self::Initiator,
        }
    }
}

/// A device's CTCS identity.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Address {
    /// The kind of device, such as 1 for an RBC and 6 for an interlocking.
    pub id_type: u8,
    /// The device's number. Only its low 24 bits are sent.
    pub id: u32,
}

impl Address {
    /// The largest ID.
    pub const MAX_ID: u32 = 0xFF_FFFF;

    /// The address of device `id` of kind `id_type`.
    pub const fn new(id_type: u8, id: u32) -> Self {
        Self { id_type, id }
    }

    /// Reads the four bytes of an ALE address.
    pub const fn from_bytes([id_type, a, b, c]: [u8; 4]) -> Self {
        Self { id_type, id: u32::from_be_bytes([0, a, b, c]) }
    }

    /// The four bytes of an ALE address.
    pub const fn to_bytes(self) -> [u8; 4] {
        let [a, b, c] = wire::id_bytes(self.id);
        [self.id_type, a, b, c]
    }
}

impl fmt::Display for Address {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{:06X}", self.id_type, self.id)
    }
}
