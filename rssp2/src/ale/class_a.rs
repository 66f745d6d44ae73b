//! Class A: keep-alives, and the switch-over between two links (RSSP-II 6.6.1).

use rssp_codec::rssp2::Role;
use rssp_codec::rssp2::ale::PacketType;
use rssp_codec::vital::Flag;

use super::Ale;
use super::link::{NO_PACKET, Phase};
use crate::Cause;
use crate::counters::count;
use crate::timer::Timer;

/// The packet that names a link as the active one, and travels on it.
const fn switch_packet(link: usize) -> PacketType {
    if link == 0 { PacketType::SWITCH_TO_NORMAL } else { PacketType::SWITCH_TO_REDUNDANT }
}

/// After this many unanswered CRs in a row, one goes on the redundant link.
const NORMAL_TRIES: u8 = 3;

impl Ale<'_> {
    /// The link to call on. A normal link that opens but leads nowhere must not bar the other.
    pub(super) fn first_choice(&self) -> usize {
        let tried = self.is_class_a() && self.shared.unanswered == NORMAL_TRIES;
        if tried { self.links.len().saturating_sub(1) } else { 0 }
    }

    /// Notes whether an attempt that ends for `cause` had an answer.
    pub(super) fn count_unanswered(&mut self, cause: Cause) {
        let silent = !self.shared.confirmed.is_set()
            && matches!(cause, Cause::LinksLost | Cause::SetupTimeout);
        let count = &mut self.shared.unanswered;
        *count = if silent && *count < NORMAL_TRIES { count.saturating_add(1) } else { 0 };
    }

    /// Keep-alives are forbidden before the CC.
    fn is_supervised(&self) -> bool {
        self.is_class_a() && self.shared.confirmed.is_set()
    }

    pub(super) fn supervise(&mut self, index: usize) {
        self.restart_silence_timer(index);
        self.restart_keep_alive(index);
    }

    pub(super) fn restart_silence_timer(&mut self, index: usize) {
        let supervised = self.is_supervised();
        if let Some(link) = self.links.get_mut(index).filter(|_| supervised) {
            link.timer = Timer::after(self.now, self.config.link_silence_ms());
        }
    }

    pub(super) fn restart_keep_alive(&mut self, index: usize) {
        let supervised = self.is_supervised() && self.phase(index) == Phase::JOINED;
        if let Some(link) = self.links.get_mut(index).filter(|_| supervised) {
            link.keep_alive = Timer::after(self.now, self.config.ale.keep_alive_ms);
        }
    }

    pub(super) fn send_keep_alive(&mut self, index: usize) {
        let Some(link) = self.links.get_mut(index) else { return };
        if !link.keep_alive.expired(self.now) {
            return;
        }
        if link.due == NO_PACKET {
            link.due = if index == self.shared.active { PacketType::KAA } else { PacketType::KANA };
        }
        link.keep_alive = Timer::OFF;
        self.restart_keep_alive(index);
    }

    /// Moves the traffic of a lost link, from `cursor` on, to the standby.
    pub(super) fn fail_over(&mut self, lost: usize, cursor: usize) {
        let standby = lost ^ 1;
        if self.is_supervised()
            && lost == self.shared.active
            && self.phase(standby) == Phase::JOINED
        {
            self.activate(standby, cursor);
            self.insist();
        }
    }

    /// Applies the rules on which link is active. Returns whether the packet's type is valid here.
    pub(super) fn follow_class_a(&mut self, index: usize, packet_type: PacketType) -> bool {
        let on_active = index == self.shared.active;
        let switch = packet_type == switch_packet(index);
        let peer_uses_link = match packet_type {
            _ if !self.is_supervised() => return false,
            PacketType::DT | PacketType::KAA => true,
            PacketType::KANA => false,
            _ if switch => true,
            _ => return false,
        };
        // When two switch packets cross, the initiator's prevails.
        let prevails = self.shared.switching.is_set() && self.config.role == Role::Initiator;
        match (on_active, peer_uses_link) {
            (true, true) => self.shared.switching = Flag::CLEAR,
            (false, false) => {}
            (false, true) if switch && !prevails => self.obey_switch(index),
            _ => self.insist(),
        }
        true
    }

    fn obey_switch(&mut self, index: usize) {
        let old = self.shared.active;
        let Some(link) = self.links.get_mut(old) else { return };
        let torn = link.sent != 0 && link.own == NO_PACKET;
        let cursor = link.cursor;
        link.due = NO_PACKET;
        self.activate(index, cursor);
        // A packet that is half sent goes again on the new link, which leaves the old one unusable.
        if torn {
            self.close(old, Cause::Stalled);
        }
    }

    fn activate(&mut self, index: usize, cursor: usize) {
        (self.shared.active, self.shared.switching) = (index, Flag::CLEAR);
        count(&mut self.log.counters.switch_overs);
        if let Some(link) = self.links.get_mut(index) {
            (link.cursor, link.due) = (cursor, NO_PACKET);
        }
    }

    /// Tells the peer which link is active here.
    fn insist(&mut self) {
        self.shared.switching = Flag::SET;
        self.greet(self.shared.active, switch_packet(self.shared.active));
    }
}
