//! ALE: one to four TCP links made to look like one (RSSP-II chapter 6).
//!
//! Nothing here is trusted. MASL and SAI check whatever it passes up.

mod admission;
mod calling;
mod class_a;
mod filter;
mod link;
mod receive;
mod transmit;

use rssp_codec::digest::Digest;
use rssp_codec::rssp2::ale::{Class, PacketType};
use rssp_codec::rssp2::masl::{AU1_LEN, AU2_LEN};
use rssp_codec::rssp2::{Reason, Role};
use rssp_codec::vital::Flag;

pub use admission::Admission;
use calling::Round;
pub(crate) use link::Link;
use link::Phase;
pub use link::Request;
pub(crate) use receive::Arrival;
pub(crate) use transmit::Priority;

use crate::bytes::{copy, digest_numbers, head};
use crate::cause::Failure;
use crate::event::Log;
use crate::serial::Serial;
use crate::timer::{Timer, Timers};
use crate::{Cause, Config, TsnMode};

/// A code that is local only, and never sent in a DI (Subset-037 7.3.3.5).
const NOT_REFUSED: Reason = Reason::NETWORK_ERROR;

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
    /// Class D: one link has moved the TSN by other than 1, and no other has reached it since.
    tsn_jumped: Flag,
    /// Class D: a bad packet was dropped a moment ago, and another link may bring it.
    awaits_good_copy: Flag,
    /// The reason in a DI that answered our CR on some link, or else [`NOT_REFUSED`].
    refusal: Reason,
    /// The link that left the connection last had never shown that it leads to the peer.
    lost_unheard: Flag,
    round: Round,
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
        tsn_jumped: Flag::CLEAR,
        awaits_good_copy: Flag::CLEAR,
        refusal: NOT_REFUSED,
        lost_unheard: Flag::CLEAR,
        round: Round { turn: 0, suspect: 0, late_failures: 0 },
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
            self.last_tsn.0, self.active as u64, self.switching.word(), self.tsn_jumped.word(),
            self.awaits_good_copy.word(), self.refusal.code, self.refusal.sub,
            self.lost_unheard.word(), self.round.turn, self.round.suspect, self.round.late_failures);
        for bytes in [&self.au1, &self.au2[..], head(outbox, self.queued)] {
            digest.bytes(bytes);
        }
    }
}

/// The layer for the length of one call, with the memory that the connection lends it.
pub(crate) struct Ale<'a> {
    pub timers: &'a mut Timers,
    pub config: &'a Config,
    pub log: &'a mut Log,
    pub shared: &'a mut Shared,
    pub links: &'a mut [Link],
    /// Whole packets, which each link reads at its own pace.
    pub outbox: &'a mut [u8],
}

impl Ale<'_> {
    /// Begins a connection on link `first`, which gives its random number to the attempt.
    pub fn begin(&mut self, first: usize) -> [u8; 8] {
        self.close_all(Phase::DRAINING, Cause::Released);
        // The TSNs start again at 0 (RSSP-II 6.5.2.6.4).
        let Shared { enabled, round, .. } = *self.shared;
        *self.shared =
            Shared { enabled, round, requested: Flag::SET, active: first, ..Shared::IDLE };
        self.join(first);
        self.links.get(first).map_or([0; 8], |link| link.random)
    }

    /// Sends the CR.
    pub fn request(&mut self, au1: [u8; AU1_LEN]) {
        self.shared.au1 = au1;
        self.greet(self.shared.active, PacketType::CR);
        self.shared.next_tsn.take();
        self.begin_turn();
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

    /// Ends the connection: after what is queued and a DI with `farewell` (RSSP-II 6.5.4.2), or
    /// else at once (RSSP-II 6.5.4.7.1). A link that is still opening serves the next one.
    pub fn release(&mut self, was_up: bool, failure: &Failure, farewell: Option<&[u8]>) {
        self.end_turn(was_up, failure);
        let told = self.shared.exists() && farewell.is_some_and(|body| self.queue_farewell(body));
        for index in 0..self.links.len() {
            if told && self.carries_data(index) && self.phase(index) == Phase::JOINED {
                self.drain(index);
            }
        }
        self.close_all(Phase::JOINED, Cause::Released);
        // Class D links that sat out a turn pause too, so attempts stay `redial_ms` apart.
        if self.config.role == Role::Initiator && !self.is_class_a() {
            self.close_all(Phase::WAITING, Cause::Released);
        }
        self.shared.requested = Flag::CLEAR;
        self.shared.confirmed = Flag::CLEAR;
    }

    /// Allows or forbids new links.
    pub fn enable(&mut self, enabled: bool) {
        self.shared.enabled = Flag::new(enabled);
        for index in 0..self.links.len() {
            match self.phase(index) {
                Phase::CLOSED if enabled => self.timers.start(Timer::Link(index), 0u8),
                Phase::OPEN_DUE | Phase::OPENING | Phase::WAITING if !enabled => {
                    self.close(index, Cause::Released);
                }
                _ => {}
            }
        }
    }

    pub fn run_timers(&mut self) {
        if self.timers.has_expired(Timer::Turn) {
            self.timers.stop(Timer::Turn);
        }
        if self.timers.has_expired(Timer::GoodCopy) {
            self.timers.stop(Timer::GoodCopy);
            self.shared.awaits_good_copy = Flag::CLEAR;
        }
        for index in 0..self.links.len() {
            if self.timers.has_expired(Timer::KeepAlive(index)) {
                self.send_keep_alive(index);
            }
            if self.timers.has_expired(Timer::Link(index)) {
                self.link_timer_expired(index);
            }
        }
    }

    /// Why the links can no longer carry the connection.
    pub fn failure(&self) -> Option<Failure> {
        let mut joined = self.links.iter().filter(|link| link.phase == Phase::JOINED).peekable();
        if joined.peek().is_some() {
            // Nothing is sent again, so a packet that every link has passed is lost (6.6.2.2.7).
            let lost = joined.all(|link| self.shared.is_ahead(self.config, link))
                && self.config.tsn_mode() == TsnMode::Strict;
            lost.then_some(Cause::PacketLost.silently(Reason::NETWORK_ERROR))
        } else if self.awaits_a_link() {
            None
        } else if self.shared.refusal != NOT_REFUSED && !self.shared.confirmed.is_set() {
            Some(Cause::PeerReleased.silently(self.shared.refusal))
        } else {
            // Only the loss of the last link concerns the user (RSSP-II 6.5.4.8.2-3).
            Some(Cause::LinksLost.silently(Reason::NETWORK_ERROR))
        }
    }

    fn carries_data(&self, index: usize) -> bool {
        self.links.get(index).is_some_and(|link| self.shared.carries(self.config, index, link))
    }

    fn is_class_a(&self) -> bool {
        self.config.class == Class::A
    }
}
