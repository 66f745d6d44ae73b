//! The life of one link: opening, joining the connection, closing and opening again.

use rssp_codec::digest::Digest;
use rssp_codec::rssp2::Role;
use rssp_codec::rssp2::ale::PacketType;
use rssp_codec::vital::Flag;

use super::Ale;
use crate::Cause;
use crate::bytes::{digest_numbers, head};
use crate::timer::{Timer, Timers};

/// Something that the host must do with a link.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Request {
    /// Connect to the link's address, then call `link_opened` or `link_closed`.
    Open(usize),
    /// Write what has been taken from `transmit` and close the link gracefully, or stop opening it.
    Close(usize),
}

/// Where a link is in its life. Its timer has another meaning in each phase.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Phase(u8);

impl Phase {
    /// The timer paces an initiator's next try.
    pub const CLOSED: Self = Self(0);
    /// The host has yet to be asked to open it. The timer limits the opening.
    pub const OPEN_DUE: Self = Self(1);
    /// The timer limits the opening.
    pub const OPENING: Self = Self(2);
    /// Open, but part of no connection. The timer limits the wait for a responder's first packet,
    /// or for the link that an initiator would rather call on.
    pub const WAITING: Self = Self(3);
    /// The timer limits a stall in class D, and silence in class A.
    pub const JOINED: Self = Self(4);
    /// Sending the last packets of a released connection. The timer limits that.
    pub const DRAINING: Self = Self(5);
    /// The host has yet to be asked to close it. The timer is that of `CLOSED`.
    pub const CLOSE_DUE: Self = Self(6);
}

/// No packet of the link's own.
pub(super) const NO_PACKET: PacketType = PacketType(0);

#[derive(Clone)]
pub(crate) struct Link {
    pub(super) phase: Phase,
    /// Tries in a row on which the peer was never heard.
    failures: u16,
    /// The link has shown that it leads to the peer.
    pub(super) heard: Flag,
    /// It has brought a bad packet: in class D since the last good one, and in class A ever.
    pub(super) doubted: Flag,
    /// Serves as RA or RB if an attempt begins on this link. A link is never used for two.
    pub(super) random: [u8; 8],
    /// The bytes of an incoming packet collected so far.
    pub(super) collected: usize,
    /// The collected packet is whole, but waits for an earlier one from another link.
    pub(super) parked: Flag,
    pub(super) parked_tsn: u16,
    /// Class D: the TSNs passed up since the last that this link brought.
    pub(super) trail: u32,
    /// A packet for this link alone (CR, CC, switch or keep-alive) that goes out next.
    pub(super) due: PacketType,
    /// Such a packet that is going out now.
    pub(super) own: PacketType,
    /// Where in the outbox this link's next packet starts.
    pub(super) cursor: usize,
    /// The bytes of the current packet that the host has taken.
    pub(super) sent: u32,
    /// Class D: the bytes it must take before the stall timer expires.
    pub(super) owed: u32,
}

impl Link {
    pub const NEW: Self = Self {
        phase: Phase::CLOSED,
        failures: 0,
        heard: Flag::CLEAR,
        doubted: Flag::CLEAR,
        random: [0; 8],
        collected: 0,
        parked: Flag::CLEAR,
        parked_tsn: 0,
        trail: 0,
        due: NO_PACKET,
        own: NO_PACKET,
        cursor: 0,
        sent: 0,
        owed: 0,
    };

    pub fn is_up(&self) -> bool {
        self.phase == Phase::JOINED && self.heard.is_set()
    }

    pub(super) fn is_opening(&self) -> bool {
        matches!(self.phase, Phase::OPEN_DUE | Phase::OPENING)
    }

    /// Whether the link is being opened, or was working and is about to be.
    pub(super) fn is_expected(&self) -> bool {
        self.is_opening() || self.failures == 0
    }

    pub fn take_request(&mut self, index: usize, timers: &mut Timers) -> Option<Request> {
        match self.phase {
            Phase::OPEN_DUE => {
                self.phase = Phase::OPENING;
                Some(Request::Open(index))
            }
            Phase::CLOSE_DUE => {
                self.finish_closing(index, timers);
                Some(Request::Close(index))
            }
            _ => None,
        }
    }

    fn finish_closing(&mut self, index: usize, timers: &mut Timers) {
        self.phase = Phase::CLOSED;
        // The pause ended while the host had yet to close the link.
        if !timers.is_running(Timer::Link(index)) {
            timers.start(Timer::Link(index), 0u8);
        }
    }

    pub fn digest(&self, buffer: &[u8], digest: &mut Digest) {
        digest_numbers!(digest;
            self.phase.0, self.failures, self.heard.word(), self.doubted.word(),
            u64::from_be_bytes(self.random), self.parked.word(), self.parked_tsn, self.due.0,
            self.own.0, self.cursor as u64, self.sent, self.owed, self.trail);
        digest.bytes(head(buffer, self.collected));
    }
}

impl Ale<'_> {
    pub(super) fn phase(&self, index: usize) -> Phase {
        self.links.get(index).map_or(Phase::CLOSED, |link| link.phase)
    }

    /// Makes a link as new in `phase`, whose timer runs for `millis`.
    fn reset(&mut self, index: usize, phase: Phase, millis: Option<u32>) {
        let Some(link) = self.links.get_mut(index) else { return };
        *link = Link { phase, failures: link.failures, ..Link::NEW };
        self.timers.stop(Timer::KeepAlive(index));
        self.timers.start(Timer::Link(index), millis.map_or(u64::MAX, u64::from));
    }

    pub(super) fn link_timer_expired(&mut self, index: usize) {
        self.timers.stop(Timer::Link(index));
        let calls = self.config.role == Role::Initiator;
        match self.phase(index) {
            // Only the initiator opens links, and it never gives up (RSSP-II 6.5.4.8.3).
            Phase::CLOSED if calls && self.shared.enabled.is_set() => {
                self.reset(index, Phase::OPEN_DUE, Some(self.config.ale.open_timeout_ms));
            }
            Phase::CLOSED | Phase::CLOSE_DUE => {}
            Phase::WAITING if calls => {}
            // A dead link is closed, and the others go on (RSSP-II 6.6.1.6.6, 6.6.2.3.1).
            Phase::JOINED if self.is_class_a() => self.close(index, Cause::Silent),
            Phase::JOINED if self.is_outrun(index) => self.close(index, Cause::Stalled),
            // Every link is blocked, which is back-pressure and no fault of this one.
            Phase::JOINED => {}
            Phase::DRAINING => self.close(index, Cause::Released),
            _ => self.close(index, Cause::OpenTimeout),
        }
    }

    /// Closes every link and forgets every deadline, when those can no longer be trusted.
    pub fn restart_links(&mut self, cause: Cause) {
        self.timers.stop_all();
        for index in 0..self.links.len() {
            self.close(index, cause);
            self.timers.start(Timer::Link(index), self.config.ale.redial_ms);
        }
    }

    /// Gives up a link whose place a new one takes.
    pub fn vacate(&mut self, index: usize) {
        if self.phase(index) == Phase::JOINED {
            self.close(index, Cause::Replaced);
        }
    }

    pub fn opened(&mut self, index: usize, random: [u8; 8]) {
        let wait_ms = match self.config.role {
            Role::Responder => Some(self.config.ale.open_timeout_ms),
            Role::Initiator => self.wait_for_favourite_ms(index),
        };
        self.reset(index, Phase::WAITING, wait_ms);
        if let Some(link) = self.links.get_mut(index) {
            link.random = random;
        }
        if !self.shared.enabled.is_set() {
            self.close(index, Cause::Stopped);
        }
    }

    pub fn closed_by_host(&mut self, index: usize) {
        let drained = self.phase(index) == Phase::DRAINING;
        self.close(index, if drained { Cause::Released } else { Cause::LinkClosed });
        if let Some(link) = self.links.get_mut(index).filter(|it| it.phase == Phase::CLOSE_DUE) {
            link.finish_closing(index, self.timers);
        }
    }

    /// Makes a link part of the connection, from the oldest packet that another has yet to send.
    pub(super) fn join(&mut self, index: usize) {
        let oldest_unsent = self.shared.oldest_unsent(self.config, self.links);
        let cursor = if self.is_setting_up() { 0 } else { oldest_unsent };
        if let Some(link) = self.links.get_mut(index) {
            link.phase = Phase::JOINED;
            link.cursor = cursor;
            link.trail = 0;
        }
        self.timers.stop(Timer::Link(index));
        self.supervise(index);
    }

    /// Sends a packet of the link's own ahead of the outbox.
    pub(super) fn greet(&mut self, index: usize, packet_type: PacketType) {
        if let Some(link) = self.links.get_mut(index) {
            link.due = packet_type;
        }
    }

    /// Notes a packet from the peer on a joined link.
    pub fn hear(&mut self, index: usize) {
        if let Some(link) = self.links.get_mut(index).filter(|link| !link.heard.is_set()) {
            link.heard = Flag::SET;
            link.failures = 0;
            self.log.link_up(index);
        }
        self.restart_silence_timer(index);
    }

    pub(super) fn drain(&mut self, index: usize) {
        let Some(link) = self.links.get_mut(index) else { return };
        if link.is_up() {
            self.log.link_down(index, Cause::Released);
        }
        link.phase = Phase::DRAINING;
        link.parked = Flag::CLEAR;
        self.timers.stop(Timer::KeepAlive(index));
        self.timers.start(Timer::Link(index), self.config.ale.stall_ms);
    }

    /// Gives up a link, and has the host close it.
    pub fn close(&mut self, index: usize, cause: Cause) {
        let Some(link) = self.links.get_mut(index) else { return };
        let was = link.phase;
        if matches!(was, Phase::CLOSED | Phase::CLOSE_DUE) {
            return;
        }
        self.log.counters.count_raised(cause);
        if link.is_up() {
            self.log.link_down(index, cause);
        } else if self.config.role == Role::Initiator && !link.heard.is_set() {
            link.failures = link.failures.saturating_add(1);
            // The user hears of a link that stays down (RSSP-II 6.5.4.8.4).
            if link.failures == self.config.ale.redial_report {
                self.log.link_unreachable(index);
            }
        }
        let cursor = link.cursor;
        let unheard = !link.heard.is_set();
        let phase = if was == Phase::OPEN_DUE { Phase::CLOSED } else { Phase::CLOSE_DUE };
        self.reset(index, phase, Some(self.config.ale.redial_ms));
        if was == Phase::JOINED && cause != Cause::Released {
            self.shared.lost_unheard = Flag::new(unheard);
            self.fail_over(index, cursor);
        }
    }

    pub(super) fn close_all(&mut self, phase: Phase, cause: Cause) {
        for index in 0..self.links.len() {
            if self.phase(index) == phase {
                self.close(index, cause);
            }
        }
    }
}
