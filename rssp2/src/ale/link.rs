//! The life of one link: opening, joining the connection, closing and opening again.

use rssp_codec::digest::Digest;
use rssp_codec::rssp2::Role;
use rssp_codec::rssp2::ale::PacketType;
use rssp_codec::vital::Flag;

use super::Ale;
use crate::Cause;
use crate::bytes::{digest_numbers, head};
use crate::timer::Timer;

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
    /// or for the link that a class A initiator would rather call on.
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
    pub(super) timer: Timer,
    /// Tries in a row on which the peer was never heard.
    failures: u16,
    pub(super) heard: Flag,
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
    pub(super) sent: usize,
    /// Class D: the bytes it must take before the stall timer expires.
    pub(super) owed: usize,
    /// Class A: when the next keep-alive is due.
    pub(super) keep_alive: Timer,
}

impl Link {
    pub const NEW: Self = Self {
        phase: Phase::CLOSED,
        timer: Timer::AT_ONCE,
        failures: 0,
        heard: Flag::CLEAR,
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
        keep_alive: Timer::OFF,
    };

    pub fn is_up(&self) -> bool {
        self.phase == Phase::JOINED && self.heard.is_set()
    }

    /// Whether the link is being opened, or was working and is about to be.
    pub(super) fn is_expected(&self) -> bool {
        matches!(self.phase, Phase::OPEN_DUE | Phase::OPENING) || self.failures == 0
    }

    pub fn next_timer(&self) -> Timer {
        if self.phase == Phase::CLOSE_DUE {
            Timer::OFF
        } else {
            self.timer.earlier(self.keep_alive)
        }
    }

    pub fn take_request(&mut self, index: usize) -> Option<Request> {
        let (next, request) = match self.phase {
            Phase::OPEN_DUE => (Phase::OPENING, Request::Open(index)),
            Phase::CLOSE_DUE => (Phase::CLOSED, Request::Close(index)),
            _ => return None,
        };
        self.phase = next;
        Some(request)
    }

    fn reset(&mut self, phase: Phase, timer: Timer) {
        *self = Self { phase, timer, failures: self.failures, ..Self::NEW };
    }

    pub fn digest(&self, buffer: &[u8], digest: &mut Digest) {
        digest_numbers!(digest;
            self.phase.0, self.timer, self.failures, self.heard.word(),
            u64::from_be_bytes(self.random), self.parked.word(), self.parked_tsn, self.due.0,
            self.own.0, self.cursor as u64, self.sent as u64, self.owed as u64, self.keep_alive,
            self.trail);
        digest.bytes(head(buffer, self.collected));
    }
}

impl Ale<'_> {
    pub(super) fn phase(&self, index: usize) -> Phase {
        self.links.get(index).map_or(Phase::CLOSED, |link| link.phase)
    }

    /// Runs the timers of every link.
    pub fn run_timers(&mut self) {
        for index in 0..self.links.len() {
            self.send_keep_alive(index);
            if self.links.get(index).is_some_and(|link| link.next_timer().expired(self.now)) {
                self.link_timer_expired(index);
            }
        }
    }

    fn link_timer_expired(&mut self, index: usize) {
        let calls = self.config.role == Role::Initiator;
        let (class_a, outrun) = (self.is_class_a(), self.is_outrun(index));
        let Some(link) = self.links.get_mut(index) else { return };
        match link.phase {
            Phase::CLOSED if calls && self.shared.enabled.is_set() => {
                link.reset(
                    Phase::OPEN_DUE,
                    Timer::after(self.now, self.config.ale.open_timeout_ms),
                );
            }
            Phase::CLOSED => link.timer = Timer::OFF,
            Phase::WAITING if calls => link.timer = Timer::OFF,
            Phase::JOINED if class_a => self.close(index, Cause::Silent),
            Phase::JOINED if outrun => self.close(index, Cause::Stalled),
            // Every link is blocked, which is back-pressure and no fault of this one.
            Phase::JOINED => link.timer = Timer::OFF,
            Phase::DRAINING => self.close(index, Cause::Released),
            _ => self.close(index, Cause::OpenTimeout),
        }
    }

    /// Forgets every deadline, after the clock has gone backwards.
    pub fn restart_links(&mut self) {
        for index in 0..self.links.len() {
            self.close(index, Cause::ClockBackwards);
        }
        let retry = Timer::after(self.now, self.config.ale.redial_ms);
        self.links.iter_mut().for_each(|link| link.timer = retry);
    }

    /// Gives up a link whose place a new one takes.
    pub fn vacate(&mut self, index: usize) {
        if self.phase(index) == Phase::JOINED {
            self.close(index, Cause::Replaced);
        }
    }

    pub fn opened(&mut self, index: usize, random: [u8; 8]) {
        let ale = &self.config.ale;
        let timer = match self.config.role {
            Role::Responder => Timer::after(self.now, ale.open_timeout_ms),
            Role::Initiator if self.is_class_a() && index != self.first_choice() => {
                Timer::after(self.now, ale.stall_ms)
            }
            Role::Initiator => Timer::OFF,
        };
        let Some(link) = self.links.get_mut(index) else { return };
        link.reset(Phase::WAITING, timer);
        link.random = random;
        if !self.shared.enabled.is_set() {
            self.close(index, Cause::Stopped);
        }
    }

    pub fn closed_by_host(&mut self, index: usize) {
        let drained = self.phase(index) == Phase::DRAINING;
        self.close(index, if drained { Cause::Released } else { Cause::LinkClosed });
        if let Some(link) = self.links.get_mut(index) {
            link.phase = Phase::CLOSED;
        }
    }

    /// Brings an initiator's open links into its connection, as far as the class allows yet.
    pub fn join_waiting_links(&mut self) {
        let confirmed = self.shared.confirmed.is_set();
        let may_join = if self.is_class_a() { confirmed } else { self.shared.exists() };
        if self.config.role == Role::Responder || !may_join {
            return;
        }
        let with_request = !(confirmed && self.config.ale.rejoin_without_cr);
        for index in 0..self.links.len() {
            if self.phase(index) != Phase::WAITING {
                continue;
            }
            self.join(index);
            if self.is_class_a() {
                self.greet(index, PacketType::KANA);
            } else if with_request {
                self.greet(index, PacketType::CR);
            }
        }
    }

    /// Makes a link part of the connection, from the oldest packet that another has yet to send.
    pub(super) fn join(&mut self, index: usize) {
        let cursor = self.shared.oldest_unsent(self.config, self.links);
        if let Some(link) = self.links.get_mut(index) {
            (link.phase, link.timer) = (Phase::JOINED, Timer::OFF);
            (link.cursor, link.trail) = (cursor, 0);
        }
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
            (link.heard, link.failures) = (Flag::SET, 0);
            self.log.link_up(index);
        }
        self.restart_silence_timer(index);
    }

    pub(super) fn drain(&mut self, index: usize) {
        let Some(link) = self.links.get_mut(index) else { return };
        if link.is_up() {
            self.log.link_down(index, Cause::Released);
        }
        (link.phase, link.keep_alive, link.parked) = (Phase::DRAINING, Timer::OFF, Flag::CLEAR);
        link.timer = Timer::after(self.now, self.config.ale.stall_ms);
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
            if link.failures == self.config.ale.redial_report {
                self.log.link_unreachable(index);
            }
        }
        let cursor = link.cursor;
        let phase = if was == Phase::OPEN_DUE { Phase::CLOSED } else { Phase::CLOSE_DUE };
        link.reset(phase, Timer::after(self.now, self.config.ale.redial_ms));
        if was == Phase::JOINED && cause != Cause::Released {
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

    pub(super) fn close_unattached(&mut self) {
        for phase in [Phase::OPEN_DUE, Phase::OPENING, Phase::WAITING] {
            self.close_all(phase, Cause::Released);
        }
    }
}
