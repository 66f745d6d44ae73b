//! The tester's ALE, outward: it keeps the links going, and sends whatever a case wants.

use rssp_codec::rssp2::ale::{Header, PacketType};
use rssp_config::language::Text;

use super::call::{Link, Outgoing, State, switch_to};
use super::plan::Blockage;
use super::state::Tester;
use crate::bench::{Instant, Signal};

/// The pause before the tester dials a lost link again.
const REDIAL_MS: u64 = 500;
/// The most packets that are sent again on a link that joins.
const MAX_RECENT: usize = 64;

impl Tester {
    pub fn links_in(&self, state: State) -> Vec<usize> {
        (0..self.links.len()).filter(|link| self.links[*link].state == state).collect()
    }

    pub fn blockage(&self, link: usize) -> Option<Blockage> {
        self.blocked.filter(|(blocked, _)| *blocked == link).map(|(_, blockage)| blockage)
    }

    /// A packet that takes no TSN.
    pub fn unnumbered(&self, packet_type: PacketType, body: Vec<u8>) -> Outgoing {
        let header = Header {
            version: self.config.ale.version,
            application_type: self.config.application_type,
            tsn: 0,
            normal: 1,
            packet_type,
        };
        Outgoing { header, body }
    }

    pub fn packet(&mut self, packet_type: PacketType, body: Vec<u8>) -> Outgoing {
        let mut packet = self.unnumbered(packet_type, body);
        if !self.is_class_a() {
            packet.header.tsn = self.call.tsn;
            self.call.tsn = self.call.tsn.wrapping_add(1);
        }
        packet
    }

    /// The links that data goes out on.
    pub fn carriers(&self) -> Vec<usize> {
        let only = if self.is_class_a() { Some(self.call.active) } else { self.call.only };
        let mut links = self.links_in(State::Joined);
        links.retain(|link| only.is_none_or(|only| only == *link));
        links
    }

    pub fn send_pdu(&mut self, pdu: Vec<u8>) {
        let packet = self.packet(PacketType::DT, pdu);
        self.send(&packet);
    }

    pub fn send(&mut self, packet: &Outgoing) {
        self.carriers().into_iter().for_each(|link| self.write(link, packet.on(link)));
        self.remember(packet);
    }

    /// Keeps a good packet for a link that may join in a moment.
    pub fn remember(&mut self, packet: &Outgoing) {
        if packet.header.packet_type == PacketType::DT && !self.is_class_a() {
            if self.call.recent.len() == MAX_RECENT {
                self.call.recent.pop_front();
            }
            self.call.recent.push_back((self.session.now(), packet.clone()));
        }
    }

    /// Sends a packet that is a fault as a whole.
    pub fn inject(&mut self, packet: &Outgoing, what: &Text) {
        self.verified = false;
        for link in self.carriers() {
            self.session.inject(Signal::Bytes(link, packet.on(link)), &[], what);
        }
    }

    pub fn write(&mut self, link: usize, bytes: Vec<u8>) {
        self.verified = false;
        self.links[link].due = self.session.now().plus_millis(self.config.ale.keep_alive_ms.into());
        self.session.send(Signal::Bytes(link, bytes));
    }

    pub fn dial(&mut self, link: usize) {
        self.links[link] = Link { state: State::Dialling, ..Link::default() };
        self.session.send(Signal::Open(link));
    }

    pub fn close(&mut self, link: usize) {
        if self.links[link].state != State::Closed {
            self.session.send(Signal::Close(link));
        }
        self.forget(link);
    }

    pub fn forget(&mut self, link: usize) {
        if self.is_class_a() && self.carriers().contains(&link) {
            self.unsettle();
        }
        let due = self.session.now().plus_millis(REDIAL_MS);
        self.links[link] = Link { due, ..Link::default() };
    }

    /// For a while, a gap in the device's messages may be the work of the links.
    pub fn unsettle(&mut self) {
        self.call.unsettled_until = Some(self.session.now().plus_millis(self.limits.reaction_ms()));
    }

    /// Class A: makes `link` the active one, and tells the device.
    pub fn activate(&mut self, link: usize) {
        self.call.active = link;
        self.unsettle();
        self.write(link, self.unnumbered(switch_to(link), Vec::new()).on(link));
    }

    /// Ends the connection without a word. A call that the device has begun anew is kept.
    pub fn drop_call(&mut self) {
        // A link that came without a CR belongs to a connection that the device has not ended.
        let device_goes_on = self.call.live && self.call.ending.is_none();
        self.call.live = false;
        self.sai.running = false;
        self.verified = false;
        for link in 0..self.links.len() {
            let Link { state, request, .. } = &self.links[link];
            if self.calls() || *state == State::Joined || (device_goes_on && request.is_none()) {
                self.close(link);
            }
        }
    }

    /// Brings open links into the connection, as far as the class allows yet.
    pub fn join_links(&mut self) {
        if !self.call.live || self.call.greeting.is_empty() || self.mid_packet {
            return;
        }
        for link in 0..self.links.len() {
            let Link { state: State::Open, request, .. } = &self.links[link] else { continue };
            let greeting = |kind| Some(self.unnumbered(kind, self.call.greeting.clone()));
            let is_wordless = self.call.confirmed && self.config.ale.rejoin_without_cr;
            let first = match (self.is_class_a(), self.calls(), request) {
                _ if self.blockage(link).is_some() => continue,
                (true, _, None) if self.call.confirmed => {
                    Some(self.unnumbered(PacketType::KANA, Vec::new()))
                }
                (false, true, _) if is_wordless => None,
                (false, true, _) => greeting(PacketType::CR),
                (false, false, Some(_)) if *request == self.call.their_greeting => {
                    greeting(PacketType::CC)
                }
                _ => continue,
            };
            first.into_iter().for_each(|packet| self.write(link, packet.on(link)));
            self.join(link);
        }
    }

    /// Takes `link` into the connection, and sends on it what the device may not have read yet.
    ///
    /// A device that drains one link before the other would otherwise see a new packet on this
    /// one first, and rightly drop the older packets that wait on the other.
    pub fn join(&mut self, link: usize) {
        self.links[link].state = State::Joined;
        self.links[link].request = None;
        let (now, unread_ms) =
            (self.session.now(), self.limits.device_cycle_ms + self.turnaround_ms);
        let recent = self.call.recent.iter().filter(|(at, _)| now.millis_since(*at) <= unread_ms);
        let copies: Vec<_> = recent.map(|(_, packet)| packet.on(link)).collect();
        if self.carriers().contains(&link) {
            copies.into_iter().for_each(|copy| self.write(link, copy));
        }
    }

    /// Dials lost links and sends keep-alives. Gives the time at which it is next needed.
    pub fn tend_links(&mut self) -> Instant {
        let mut next = Instant::NEVER;
        if !self.call.confirmed {
            return next;
        }
        self.join_links();
        for link in 0..self.links.len() {
            let redials = self.calls() && self.sai.running && self.blockage(link).is_none();
            let due = self.links[link].due <= self.session.now();
            match self.links[link].state {
                State::Closed if redials && due => self.dial(link),
                State::Closed if redials => next = next.min(self.links[link].due),
                State::Joined if self.is_class_a() => {
                    if due {
                        let active = link == self.call.active;
                        let kind = if active { PacketType::KAA } else { PacketType::KANA };
                        self.write(link, self.unnumbered(kind, Vec::new()).on(link));
                    }
                    next = next.min(self.links[link].due);
                }
                _ => {}
            }
        }
        next
    }
}
