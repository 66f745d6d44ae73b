//! Keeps a faulty network from spoiling the alignment that a sound one needs (I 7, 3027 7.1.6).
//!
//! Nothing here lets a frame through that would otherwise be refused. It only decides when to give
//! up an alignment, and which copy of an SSR to try.

use crate::{MAX_NETWORKS, Reason};

/// The network that brought a frame.
#[derive(Clone, Copy, Debug)]
pub struct Path {
    pub network: usize,
    /// The link has a second network, and that has brought the peer's frames of late.
    pub other_is_heard: bool,
}

impl Path {
    /// The network as a set of one.
    pub fn bit(self) -> u8 {
        if self.network == 0 { 0b01 } else { 0b10 }
    }

    pub fn index(self) -> usize {
        self.network % MAX_NETWORKS
    }

    pub fn other_index(self) -> usize {
        (self.network ^ 1) % MAX_NETWORKS
    }
}

const BOTH: u8 = 0b11;

/// Two sets of networks.
#[derive(Clone, Copy, Debug)]
pub struct Arbiter {
    /// Those on which an RSD has failed since a frame was last accepted.
    failed: u8,
    /// The one whose SSR gave an alignment that no RSD has confirmed.
    unconfirmed: u8,
}

impl Arbiter {
    pub const TRUSTING: Self = Self { failed: 0, unconfirmed: 0 };

    /// Call when an RSD was verified, or when waiting for the other network brought no SSR.
    pub fn trust_both(&mut self) {
        *self = Self::TRUSTING;
    }

    /// Notes a failed RSD. True if its network may be at fault, and not the alignment.
    pub fn excuses(&mut self, path: Path) -> bool {
        self.failed |= path.bit();
        path.other_is_heard && self.failed != BOTH
    }

    /// An SSR cannot be checked, so the faster network could spoil every alignment. After one that
    /// led nowhere, it is the other network's turn.
    pub fn admit_alignment(&mut self, path: Path) -> Result<(), Reason> {
        if path.other_is_heard && self.unconfirmed == path.bit() {
            return Err(Reason::Disputed);
        }
        *self = Self { failed: 0, unconfirmed: path.bit() };
        Ok(())
    }
}
