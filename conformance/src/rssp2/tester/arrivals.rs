//! The tester's ALE, inward: it turns what the links bring into SaPDUs, in order.

use rand::Rng;
use rssp_codec::rssp2::Encode;
use rssp_codec::rssp2::ale::{
    ConnectConfirm, Header, MAX_PACKET_LEN, Packet, PacketType, packet_len,
};
use rssp_codec::rssp2::masl::{Body, Challenge, SaPdu};
use rssp_config::language::Explain;

use super::call::{Ending, Link, State, Way, list_once, switch_to};
use super::plan::{Blockage, stranger};
use super::state::Tester;
use crate::bench::{Instant, Signal};
use crate::rssp2::causes::Cause;
use crate::rssp2::messages::arrivals as say;

impl Tester {
    pub fn hear(&mut self, at: Instant, signal: Signal) {
        let link = signal.channel();
        let Some(state) = self.links.get(link).map(|link| link.state) else { return };
        match signal {
            Signal::Open(_) => self.opened(at, link),
            Signal::Close(_) if state != State::Closed => self.lost(at, link),
            Signal::Bytes(_, bytes) if matches!(state, State::Open | State::Joined) => {
                self.links[link].stream.extend(bytes);
                self.read_stream(at, link);
            }
            _ => {}
        }
    }

    fn opened(&mut self, at: Instant, link: usize) {
        self.lost(at, link);
        self.links[link].state = State::Open;
        self.links[link].opened = Some(at);
        let is_unwanted = self.calls() && !self.call.live && !self.dialling;
        if is_unwanted || self.blockage(link) == Some(Blockage::Cut) {
            return self.close(link);
        }
        if !self.calls() {
            self.session.send(Signal::Open(link));
        }
        if self.blockage(link) == Some(Blockage::Closes) {
            self.close(link);
        }
        self.join_links();
    }

    fn lost(&mut self, at: Instant, link: usize) {
        let was_joined = self.links[link].state == State::Joined;
        self.call.lost_a_link |= self.is_up(link);
        self.forget(link);
        if !was_joined {
            return;
        }
        match self.links_in(State::Joined).first() {
            None => self.end(at, Way::Close),
            Some(&other) if self.is_class_a() && link == self.call.active => self.activate(other),
            Some(_) => {}
        }
    }

    fn end(&mut self, at: Instant, way: Way) {
        self.call.ending = Some(Ending { at, way });
        self.drop_call();
    }

    fn read_stream(&mut self, at: Instant, link: usize) {
        loop {
            match packet_len(&self.links[link].stream, MAX_PACKET_LEN) {
                Ok(Some(len)) if len <= self.links[link].stream.len() => {
                    let bytes: Vec<u8> = self.links[link].stream.drain(..len).collect();
                    if let Ok(packet) = Packet::parse(&bytes) {
                        self.take_packet(at, link, &packet);
                    }
                }
                Ok(_) => return,
                Err(error) => {
                    self.monitor.flaw(Cause::Malformed, say::no_packet(error.explain()));
                    self.session.send(Signal::Close(link));
                    return self.lost(at, link);
                }
            }
        }
    }

    fn take_packet(&mut self, at: Instant, link: usize, packet: &Packet<'_>) {
        let Header { packet_type, tsn, .. } = packet.header;
        let was_heard = std::mem::replace(&mut self.links[link].heard, true);
        if let Some(blockage) = self.blockage(link) {
            return self.answer_as_another_device(link, blockage, packet_type);
        }
        if packet_type == PacketType::CR && !self.calls() {
            return self.take_request(at, link, packet.body, was_heard);
        }
        let Link { state, request, .. } = &self.links[link];
        if self.call.live && self.call.confirmed && *state == State::Open && request.is_none() {
            self.join_without_request(link);
        }
        if self.links[link].state != State::Joined {
            // Left open, this link would keep a connection alive that we have dropped.
            let is_calling = self.links.iter().any(|link| link.request.is_some());
            if !self.call.live && !is_calling && packet_type != PacketType::DI {
                self.close(link);
            }
            return;
        }
        self.inspect_header(link, packet.header);
        match packet_type {
            PacketType::CC => {
                self.links[link].tsn.get_or_insert(0);
                self.call.their_greeting.get_or_insert(packet.body.to_vec());
            }
            PacketType::DI => self.take_disconnect(at, link, packet.body, was_heard),
            PacketType::DT if !self.is_class_a() => self.put_in_order(link, tsn, packet.body),
            _ if !self.is_class_a() => {
                self.monitor.flaw(Cause::Malformed, say::type_in_class_d(packet_type.0));
            }
            PacketType::KANA if link == self.call.active => self.activate(link),
            PacketType::KANA => self.links[link].standby_keep_alives += 1,
            _ => {
                if packet_type == switch_to(link) {
                    self.call.active = link;
                    self.unsettle();
                }
                self.call.unread.extend(packet.sa_pdu().map(Vec::from));
            }
        }
    }

    fn take_request(&mut self, at: Instant, link: usize, body: &[u8], was_heard: bool) {
        let is_new = was_heard || self.call.their_greeting.as_deref() != Some(body);
        if self.links[link].state == State::Joined && is_new {
            // The device keeps its TCP connections from one call to the next, so we keep them too.
            for joined in self.links_in(State::Joined) {
                self.links[joined].state = State::Open;
                self.links[joined].tsn = None;
            }
            self.end(at, Way::NewCall);
        }
        self.links[link].state = State::Open;
        self.links[link].request = Some(body.to_vec());
        self.join_links();
    }

    fn join_without_request(&mut self, link: usize) {
        if !self.is_class_a() && !self.calls() && !self.config.ale.attach_by_address {
            self.session.advise(say::needs_attach_by_address());
        }
        self.join(link);
    }

    fn take_disconnect(&mut self, at: Instant, link: usize, body: &[u8], was_heard: bool) {
        let others_were_heard = self
            .links_in(State::Joined)
            .iter()
            .any(|other| *other != link && self.links[*other].heard);
        if !was_heard && others_were_heard && self.sai.running && body.is_empty() {
            // It refuses a link that we offer late, which says nothing of the connection.
            return self.close(link);
        }
        let reason = match SaPdu::parse(body).map(|pdu| pdu.body) {
            Ok(Body::Disconnect(reason)) => Some(reason),
            _ => None,
        };
        self.end(at, Way::Disconnect(reason));
    }

    fn answer_as_another_device(&mut self, link: usize, blockage: Blockage, to: PacketType) {
        let answer = match blockage {
            _ if to != PacketType::CR => return,
            Blockage::Stranger => {
                let responder = stranger(self.config.local);
                let challenge = Challenge {
                    id: responder.id,
                    safety_feature: self.config.masl.safety_feature,
                    random: self.random.random(),
                };
                let au2 = SaPdu::new(self.config.role, Body::Au2(challenge));
                let au2 = SaPdu { ety: self.config.local_ety(), mac: self.random.random(), ..au2 };
                let pdu: Vec<u8> = au2.to_bytes();
                self.unnumbered(PacketType::CC, ConnectConfirm { responder, pdu: &pdu }.to_bytes())
            }
            _ => self.unnumbered(PacketType::DI, Vec::new()),
        };
        self.session.inject(
            Signal::Bytes(link, answer.on(link)),
            &[],
            say::another_devices_answer(),
        );
        if blockage != Blockage::Stranger {
            self.close(link);
        }
    }

    fn inspect_header(&mut self, link: usize, header: Header) {
        let (config, call) = (&self.config, &mut self.call);
        if header.application_type != config.application_type {
            let wrong = say::application_type(header.application_type, config.application_type);
            list_once(&mut call.wrong_fields, wrong);
        }
        let is_unnumbered = config.class == rssp2::Class::A || header.packet_type == PacketType::CC;
        if is_unnumbered && header.tsn != 0 {
            list_once(&mut call.oddities, say::tsn_not_zero());
        }
        if header.version != config.ale.version {
            list_once(&mut call.oddities, say::version(header.version, config.ale.version));
        }
        if header.normal != u8::from(link == 0) && !call.has_wrong_link_flag {
            call.has_wrong_link_flag = true;
            call.oddities.push(say::link_flag());
        }
    }

    /// Drops copies, and waits for a missing packet as long as some link may still bring it.
    fn put_in_order(&mut self, link: usize, tsn: u16, pdu: &[u8]) {
        self.links[link].tsn_before = self.links[link].tsn.replace(tsn);
        if is_ahead(tsn, self.call.their_tsn) {
            self.call.early.insert(tsn, pdu.to_vec());
        }
        while !self.call.early.is_empty() {
            let next = self.call.their_tsn.wrapping_add(1);
            let may_bring = |link: &Link| link.tsn.is_some_and(|last| !is_ahead(last, next));
            // A link that joined late begins where it likes, and so proves no gap.
            let skipped =
                |link: &Link| link.tsn_before.is_some_and(|tsn| tsn != 0 && is_ahead(next, tsn));
            match self.call.early.remove(&next) {
                Some(pdu) => self.call.unread.push_back(pdu),
                None if self.links.iter().any(may_bring) => return,
                None => {
                    if self.links.iter().any(skipped) {
                        self.monitor.flaw(Cause::Numbering, say::left_out_tsn(next));
                    }
                    self.unsettle();
                }
            }
            self.call.their_tsn = next;
        }
    }
}

fn is_ahead(tsn: u16, of: u16) -> bool {
    tsn.wrapping_sub(of).cast_signed() > 0
}
