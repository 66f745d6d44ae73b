//! ALE: one to four TCP links made to look like one (RSSP-II chapter 6).
//!
//! Nothing here is trusted. MASL and SAI check whatever it passes up.

mod class_a;
mod link;
mod receive;
mod transmit;

use rssp_codec::digest::Digest;
use rssp_codec::rssp2::ale::{Class, PacketType};
use rssp_codec::rssp2::masl::{AU1_LEN, AU2_LEN};
use rssp_codec::rssp2::{Reason, Role};
use rssp_codec::time::Instant;
use rssp_codec::vital::Flag;

pub(crate) use link::Link;
use link::Phase;
pub use link::Request;
pub use receive::Admission;
pub(crate) use receive::Arrival;
pub(crate) use transmit::Priority;

use crate::bytes::{copy, digest_numbers, head};
use crate::cause::Failure;
use crate::event::Log;
use crate::serial::Serial;
use crate::timer::Timer;
use crate::{Cause, Config};

/// The state of an ALE connection that its links share.
#[derive(Clone)]
pub(crate) struct Shared {
    /// Links may be opened.
    enabled: Flag,
    /// A CR has been sent or received.
    requested: Flag,
    /// A CC has been sent or received.
    confirmed: Flag,
    /// Kept for links that join later.
    au1: [u8; AU1_LEN],
    au2: [u8; AU2_LEN],
    next_tsn: Serial,
    last_tsn: Serial,
    /// The bytes in the outbox.
    queued: usize,
    /// Class A: the link that carries data.
    active: usize,
    /// Class A: the peer has yet to follow our switch packet.
    switching: Flag,
    /// Class A: the CRs in a row that got no answer.
    unanswered: u8,
}

impl Shared {
    pub const IDLE: Self = Self {
        enabled: Flag::SET,
        requested: Flag::CLEAR,
        confirmed: Flag::CLEAR,
        au1: [0; AU1_LEN],
        au2: [0; AU2_LEN],
        next_tsn: Serial(0),
        last_tsn: Serial(0),
        queued: 0,
        active: 0,
        switching: Flag::CLEAR,
        unanswered: 0,
    };

    pub fn exists(&self) -> bool {
        self.requested.is_set()
    }

    pub fn active(&self) -> usize {
        self.active
    }

    pub fn digest(&self, outbox: &[u8], digest: &mut Digest) {
        digest_numbers!(digest;
            self.enabled.word(), self.requested.word(), self.confirmed.word(), self.next_tsn.0,
            self.last_tsn.0, self.active as u64, self.switching.word(), self.unanswered);
        for bytes in [&self.au1, &self.au2[..], head(outbox, self.queued)] {
            digest.bytes(bytes);
        }
    }
}

/// The layer for the length of one call, with the memory that the connection lends it.
pub(crate) struct Ale<'a> {
    pub now: Instant,
    pub config: &'a Config,
    pub log: &'a mut Log,
    pub shared: &'a mut Shared,
    pub links: &'a mut [Link],
    /// Whole packets, which each link reads at its own pace.
    pub outbox: &'a mut [u8],
}

impl Ale<'_> {
    /// The link on which an idle initiator should now send a CR.
    pub fn link_for_request(&self) -> Option<usize> {
        if self.config.role == Role::Responder || self.shared.exists() {
            return None;
        }
        let first_choice = self.first_choice();
        if self.phase(first_choice) == Phase::WAITING {
            return Some(first_choice);
        }
        // A waiting link's timer runs only while class A gives its first choice time to open.
        let expected = self.links.get(first_choice).is_some_and(Link::is_expected);
        let usable = |link: &Link| link.timer == Timer::OFF || !expected;
        self.links.iter().position(|link| link.phase == Phase::WAITING && usable(link))
    }

    /// Begins a connection on link `first`, which gives its random number to the attempt.
    pub fn begin(&mut self, first: usize) -> [u8; 8] {
        self.close_all(Phase::DRAINING, Cause::Released);
        let Shared { enabled, unanswered, .. } = *self.shared;
        *self.shared =
            Shared { enabled, unanswered, requested: Flag::SET, active: first, ..Shared::IDLE };
        self.join(first);
        self.links.get(first).map_or([0; 8], |link| link.random)
    }

    /// Sends the CR.
    pub fn request(&mut self, au1: [u8; AU1_LEN]) {
        self.shared.au1 = au1;
        self.greet(self.shared.active, PacketType::CR);
        self.shared.next_tsn.take();
        self.join_waiting_links();
    }

    /// Answers the CR with a CC.
    pub fn confirm(&mut self, au1: &[u8], au2: [u8; AU2_LEN]) {
        copy(&mut self.shared.au1, au1);
        self.greet(self.shared.active, PacketType::CC);
        self.shared.next_tsn.take();
        self.confirmed(&au2);
    }

    fn confirmed(&mut self, au2: &[u8]) {
        copy(&mut self.shared.au2, au2);
        self.shared.confirmed = Flag::SET;
        self.supervise(self.shared.active);
        self.join_waiting_links();
    }

    /// Ends the connection: after what is queued and a DI with `farewell`, or else at once.
    pub fn release(&mut self, cause: Cause, farewell: Option<&[u8]>) {
        self.count_unanswered(cause);
        let told = self.shared.exists() && farewell.is_some_and(|body| self.queue_farewell(body));
        for index in 0..self.links.len() {
            if told && self.carries_data(index) && self.phase(index) == Phase::JOINED {
                self.drain(index);
            }
        }
        self.close_all(Phase::JOINED, Cause::Released);
        // A responder's waiting link may already belong to the peer's next attempt.
        if self.config.role == Role::Initiator {
            self.close_unattached();
        }
        (self.shared.requested, self.shared.confirmed) = (Flag::CLEAR, Flag::CLEAR);
    }

    /// Allows or forbids new links.
    pub fn enable(&mut self, enabled: bool) {
        self.shared.enabled = Flag::new(enabled);
        if enabled {
            let resting = self.links.iter_mut().filter(|link| link.phase == Phase::CLOSED);
            resting.for_each(|link| link.timer = Timer::AT_ONCE);
        } else {
            self.close_unattached();
        }
    }

    /// Why the links can no longer carry the connection.
    pub fn failure(&self) -> Option<Failure> {
        let mut joined = self.links.iter().filter(|link| link.phase == Phase::JOINED).peekable();
        let cause = if joined.peek().is_none() {
            Cause::LinksLost
        } else if joined.all(|link| self.shared.is_ahead(link)) {
            Cause::PacketLost
        } else {
            return None;
        };
        Some(cause.silently(Reason::NETWORK_ERROR))
    }

    fn carries_data(&self, index: usize) -> bool {
        self.links.get(index).is_some_and(|link| self.shared.carries(self.config, index, link))
    }

    fn is_class_a(&self) -> bool {
        self.config.class == Class::A
    }
}
