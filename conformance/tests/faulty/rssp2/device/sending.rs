//! What the device writes, in every layer, and how it ends a connection.

use rssp_codec::rssp2::ale::{Header, Packet, PacketType};
use rssp_codec::rssp2::masl::{Body, SaPdu};
use rssp_codec::rssp2::sai::{self, Message, Stamps};
use rssp_codec::rssp2::{Encode, Mac, Reason};
use rssp_conformance::bench::{Report, Signal};
use rssp2::Role;

use super::state::{Call, Link, Model, Phase, Socket};
use crate::rssp2::defect::Defect::*;
use crate::rssp2::habits::Farewell;

/// How long writes to a link that the peer has closed still seem to succeed.
const DEAD_LINK_MS: u64 = 2_000;

impl Model {
    pub fn write(&mut self, link: usize, packet_type: PacketType, tsn: u16, body: &[u8]) {
        let is_greeting = matches!(packet_type, PacketType::CR | PacketType::CC);
        let normal = if self.habits.fixed_link_flag { is_greeting } else { link == 0 };
        let header = Header {
            version: 1,
            application_type: self.config.application_type
                ^ u8::from(self.has(WrongApplicationType)),
            tsn,
            normal: normal.into(),
            packet_type,
        };
        if !self.is_gone(link) {
            self.out.signals.push(Signal::Bytes(link, Packet { header, body }.to_bytes()));
        }
    }

    /// Whether the peer has closed the TCP connection that the stack still holds.
    fn is_gone(&self, link: usize) -> bool {
        let Link { unread, dead_since, .. } = &self.links[link];
        dead_since.is_some() || unread.iter().any(|news| !matches!(news, Signal::Bytes(..)))
    }

    pub fn send_packet(&mut self, packet_type: PacketType, body: &[u8]) {
        if !self.is_class_a() {
            self.call.tsn = self.call.tsn.wrapping_add(1);
        }
        let fails = |link: &Link| {
            link.dead_since.is_some_and(|since| self.now.millis_since(since) >= DEAD_LINK_MS)
        };
        if let Some(link) = self.links.iter().position(fails) {
            return self.close(link);
        }
        for link in 0..self.links.len() {
            if self.links[link].joined && (!self.is_class_a() || link == self.call.active) {
                self.write(link, packet_type, self.call.tsn, body);
            }
        }
    }

    pub fn mac(&self, pdu: &SaPdu<'_>, receiver: Role) -> Mac {
        let mac = match self.has(ShortMacLength) {
            true => pdu.mac_with_short_length(&self.suite, &self.session, receiver),
            false => pdu.mac_for(&self.suite, &self.session, receiver),
        };
        mac.unwrap_or_default()
    }

    pub fn signed(&self, ety: u8, body: Body<'_>) -> Vec<u8> {
        let pdu = SaPdu { ety, ..SaPdu::new(self.config.role, body) };
        SaPdu { mac: self.mac(&pdu, self.config.role.peer()), ..pdu }.to_bytes()
    }

    pub fn send_message(&mut self, body: sai::Body<'_>) {
        let (echoed, received) = self.call.their_stamps;
        let stamps = match self.is_tts() {
            true => Stamps { sent: self.clock(), echoed, received },
            false => Stamps::default(),
        };
        let sn = self.call.sn;
        let skips = self.has(SkipsOwnNumbers) && sn.wrapping_sub(self.config.start.sn) % 8 == 4;
        self.call.sn = sn.wrapping_add(1 + u16::from(skips));
        let message: Vec<u8> = Message { sn, stamps, body }.to_bytes();
        self.send_packet(PacketType::DT, &self.signed(0, Body::Data(&message)));
    }

    /// Closes our end of a link, and plans to dial it again.
    pub fn close(&mut self, link: usize) {
        if self.links[link].socket != Socket::Closed && !self.is_gone(link) {
            self.out.signals.push(Signal::Close(link));
            self.links[link].unread.clear();
        }
        let redial = Some(self.after(self.config.ale.redial_ms));
        let keeps_stream = self.has(KeepsHalfPacket) && self.calls();
        let old = std::mem::take(&mut self.links[link]);
        self.is_dead |= keeps_stream && !old.stream.is_empty();
        self.links[link] = Link { unread: old.unread, redial, ..Link::default() };
    }

    pub fn release(&mut self, reason: Reason) {
        let pdu: Vec<u8> = SaPdu::new(self.config.role, Body::Disconnect(reason)).to_bytes();
        match self.habits.farewell {
            Farewell::Reason | Farewell::KeepsLinks => self.send_packet(PacketType::DI, &pdu),
            Farewell::EmptyDi => self.send_packet(PacketType::DI, &[]),
            Farewell::JustCloses => {}
        }
        self.end_call();
    }

    /// Ends the connection without a word.
    pub fn end_call(&mut self) {
        let phase = std::mem::take::<Call>(&mut self.call).phase;
        if phase == Phase::Up && !self.has(NeverReportsDown) {
            self.out.reports.push(Report::Down);
        }
        self.last_set_up_failed = phase != Phase::Up;
        self.next_call = match self.calls() {
            true => self.after(self.config.ale.redial_ms),
            false => self.now.plus_millis(self.habits.rest_ms),
        };
        for link in 0..self.links.len() {
            let Link { joined, dead_since, .. } = self.links[link];
            let is_kept = self.habits.farewell == Farewell::KeepsLinks && dead_since.is_none();
            if (joined || self.calls()) && !is_kept {
                self.close(link);
            }
            self.links[link].joined = false;
        }
    }
}
