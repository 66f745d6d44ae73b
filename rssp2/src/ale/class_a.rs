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

impl Ale<'_> {
    /// Keep-alives are forbidden before the CC (RSSP-II 6.6.1.2.5).
    fn is_supervised(&self) -> bool {
        self.is_class_a() && self.shared.confirmed.is_set()
    }

    pub(super) fn supervise(&mut self, index: usize) {
        self.restart_silence_timer(index);
        self.restart_keep_alive(index);
    }

    pub(super) fn restart_silence_timer(&mut self, index: usize) {
        if self.is_supervised() {
            self.timers.start(Timer::Link(index), self.config.link_silence_ms());
        }
    }

    pub(super) fn restart_keep_alive(&mut self, index: usize) {
        if self.is_supervised() && self.phase(index) == Phase::JOINED {
            self.timers.start(Timer::KeepAlive(index), self.config.ale.keep_alive_ms);
        }
    }

    /// KAA fills a pause on the active link, and KANA tests the standby (RSSP-II 6.6.1.3.1-3).
    pub(super) fn send_keep_alive(&mut self, index: usize) {
        if let Some(link) = self.links.get_mut(index).filter(|link| link.due == NO_PACKET) {
            link.due = if index == self.shared.active { PacketType::KAA } else { PacketType::KANA };
        }
        self.timers.stop(Timer::KeepAlive(index));
        self.restart_keep_alive(index);
    }

    /// Leaves a path that brings bad packets while the other is up (RSSP-II 6.6.1.6.6). Returns
    /// false if the fault must count against the connection.
    pub(super) fn blames_class_a_path(
        &mut self,
        index: usize,
        cause: Cause,
        garbled: bool,
    ) -> bool {
        let other_is_joined = self.phase(index ^ 1) == Phase::JOINED;
        let other_is_up = self.is_heard(index ^ 1);
        let on_active = index == self.shared.active;
        let Some(link) = self.links.get_mut(index).filter(|_| other_is_joined) else {
            return false;
        };
        let unusable = match cause {
            // The only other course is to release.
            _ if garbled => true,
            // A switch-over can lose more than one bad packet does, so it takes a second.
            Cause::WrongMac => {
                core::mem::replace(&mut link.doubted, Flag::SET).is_set() && other_is_up
            }
            // No other link has a copy that could clear the peer, so the standard's rules apply.
            _ => false,
        };
        if unusable {
            self.reject_link(index, cause);
        } else if !on_active {
            self.log.rejected(index, cause);
        }
        unusable || !on_active
    }

    /// Moves the traffic of a lost link, from `cursor` on, to the standby (RSSP-II 6.6.1.4.1).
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
            // A switch packet holds for both directions (RSSP-II 6.6.1.4.2).
            (false, true) if switch && !prevails => self.obey_switch(index),
            // The ends disagree on the active link (RSSP-II 6.6.1.3.4, 6.6.1.4.6).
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
        self.shared.active = index;
        self.shared.switching = Flag::CLEAR;
        count(&mut self.log.counters.switch_overs);
        if let Some(link) = self.links.get_mut(index) {
            link.cursor = cursor;
            link.due = NO_PACKET;
        }
    }

    /// Tells the peer which link is active here.
    fn insist(&mut self) {
        self.shared.switching = Flag::SET;
        self.greet(self.shared.active, switch_packet(self.shared.active));
    }
}
