//! What can be read from a connection without changing it.

use core::fmt;

use rssp_codec::digest::Digest;
use rssp_codec::rssp2::MacSuite;
use rssp_codec::rssp2::ale::Class;
use rssp_codec::vital::word;

use super::Connection;
use crate::Counters;
use crate::ale::Link;

/// The state of a connection. Its values are code words (TB/T 3027 clause 8.3.3).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u32)]
pub enum State {
    /// There is no connection.
    Down = word(40),
    /// Authentication or the start of SAI is under way.
    Connecting = word(41),
    /// Payloads can be sent and received.
    Up = word(42),
}

impl<const LINKS: usize, const PACKET: usize, M: MacSuite, const QUEUE: usize>
    Connection<LINKS, PACKET, M, QUEUE>
{
    /// The state at the time of the last call.
    pub fn state(&self) -> State {
        if self.sai.is_up() && self.masl.is_authenticated() {
            State::Up
        } else if self.ale.exists() {
            State::Connecting
        } else {
            State::Down
        }
    }

    /// Whether the state is [`State::Up`].
    pub fn is_up(&self) -> bool {
        self.state() == State::Up
    }

    /// Whether the link is part of the connection, and the peer has been heard on it.
    pub fn link_is_up(&self, link: usize) -> bool {
        self.links.get(link).is_some_and(Link::is_up)
    }

    /// Whether the link holds a packet that must wait for an earlier one from another link.
    ///
    /// More bytes from this link displace that packet. A host that stops reading the link meanwhile
    /// keeps it as a full stand-in for the other.
    pub fn is_ahead(&self, link: usize) -> bool {
        self.links.get(link).is_some_and(|link| self.ale.is_ahead(&self.config, link))
    }

    /// The link that carries the data of a class A connection.
    pub fn active_link(&self) -> Option<usize> {
        (self.config.class == Class::A && self.ale.exists()).then(|| self.ale.active())
    }

    /// With TTS, the least that our clock is ahead of the peer's, in ticks of 10 ms.
    pub fn clock_offset(&self) -> Option<i32> {
        self.sai.clock_offset()
    }

    /// With EC, the peer cycles by which its counter lagged at the end of our last cycle.
    pub fn cycle_lag(&self) -> Option<i64> {
        self.sai.cycle_lag()
    }

    /// The messages sent and received under the present session key.
    ///
    /// The odds of forging a 64-bit MAC grow with this number. [`disconnect`](Self::disconnect)
    /// brings a new key.
    pub fn session_messages(&self) -> u64 {
        self.masl.messages
    }

    /// Totals since the connection was made.
    pub fn counters(&self) -> &Counters {
        &self.log.counters
    }

    /// A digest of the protocol state, for two CPUs that were given the same calls to compare.
    ///
    /// It is the same on every architecture, and no key enters it.
    pub fn digest(&self) -> u64 {
        let mut digest = Digest::new();
        self.timers.table().digest(&mut digest);
        digest.number(self.seal == self.config.seal());
        self.ale.digest(self.outbox.as_flattened(), &mut digest);
        for (link, buffer) in self.links().iter().zip(&self.incoming) {
            link.digest(buffer, &mut digest);
        }
        self.masl.digest(&mut digest);
        self.sai.digest(&mut digest);
        self.inbox.digest(self.inbox_bytes.as_flattened(), &mut digest);
        digest.finish()
    }
}

impl<const LINKS: usize, const PACKET: usize, M: MacSuite, const QUEUE: usize> fmt::Debug
    for Connection<LINKS, PACKET, M, QUEUE>
{
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Connection")
            .field("local", &self.config.local)
            .field("peer", &self.config.peer)
            .field("state", &self.state())
            .finish_non_exhaustive()
    }
}
