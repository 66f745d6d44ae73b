//! The tester's ALE: it keeps the links going, and judges nothing that a case could want to try.

use std::collections::{HashMap, VecDeque};

use rssp_codec::rssp2::ale::{Header, MAX_PACKET_LEN, Packet, PacketType, packet_len};
use rssp_codec::rssp2::masl::{Body, SaPdu};
use rssp2::{Class, Reason, Role};

use super::Tester;
use crate::bench::{Instant, Signal};

/// The pause before the tester dials a lost link again.
const REDIAL_MS: u64 = 500;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum State {
    #[default]
    Closed,
    Dialling,
    /// TCP stands, but the link is part of no connection.
    Open,
    Joined,
}

#[derive(Default)]
pub struct Link {
    pub state: State,
    /// The device has sent a packet on it.
    pub heard: bool,
    pub standby_keep_alives: u32,
    /// The body of a CR that waits for our answer.
    pub request: Option<Vec<u8>>,
    stream: Vec<u8>,
    /// When to dial again, or to send a keep-alive.
    due: Instant,
    last_tsn: u16,
}

/// How the device ended a connection.
#[derive(Clone, Debug)]
pub struct Ending {
    pub at: Instant,
    pub reason: Option<Reason>,
    /// Completes "the device ...".
    pub how: String,
}

/// One ALE connection.
#[derive(Default)]
pub struct Call {
    /// From the CR until either end releases.
    pub live: bool,
    pub confirmed: bool,
    pub ending: Option<Ending>,
    /// The bodies of our CR or CC and of the device's, for links that join later.
    pub greeting: Vec<u8>,
    pub their_greeting: Option<Vec<u8>>,
    /// SaPDUs that the set-up has yet to read.
    pub unread: VecDeque<Vec<u8>>,
    /// Our next TSN, and the device's last.
    pub tsn: u16,
    last_tsn: u16,
    /// Packets that overtook another on a link that joined late.
    early: HashMap<u16, Vec<u8>>,
    /// Class A: the link that carries data.
    pub active: usize,
    /// A link that is kept closed.
    pub cut: Option<usize>,
    /// The links that the device has closed.
    pub links_lost: u32,
    /// The first rule that the device's own packets broke.
    pub flaw: Option<String>,
    pub wrong_link_flag: bool,
}

/// A packet that is numbered, but not yet bound to a link.
#[derive(Clone, Debug)]
pub struct Outgoing {
    pub header: Header,
    pub body: Vec<u8>,
}

impl Outgoing {
    pub fn on(&self, link: usize) -> Vec<u8> {
        let header = Header { normal: u8::from(link == 0), ..self.header };
        [&header.to_bytes(self.body.len())[..], &self.body].concat()
    }
}

/// The class A packet that names `link` as the active one.
pub fn switch_to(link: usize) -> PacketType {
    if link == 0 { PacketType::SWITCH_TO_NORMAL } else { PacketType::SWITCH_TO_REDUNDANT }
}

impl Tester {
    pub(super) fn is_class_a(&self) -> bool {
        self.config.class == Class::A
    }

    pub(super) fn calls(&self) -> bool {
        self.config.role == Role::Initiator
    }

    /// A packet that takes no TSN.
    pub(super) fn unnumbered(&self, packet_type: PacketType, body: Vec<u8>) -> Outgoing {
        let (version, application_type) = (self.config.ale.version, self.config.application_type);
        let header = Header { version, application_type, tsn: 0, normal: 1, packet_type };
        Outgoing { header, body }
    }

    pub(super) fn packet(&mut self, packet_type: PacketType, body: Vec<u8>) -> Outgoing {
        let mut packet = self.unnumbered(packet_type, body);
        if !self.is_class_a() {
            packet.header.tsn = self.call.tsn;
            self.call.tsn = self.call.tsn.wrapping_add(1);
        }
        packet
    }

    /// The links that data goes out on.
    pub(super) fn carriers(&self) -> Vec<usize> {
        let carries = |link: &usize| {
            self.links[*link].state == State::Joined
                && (!self.is_class_a() || *link == self.call.active)
        };
        (0..self.links.len()).filter(carries).collect()
    }

    pub(super) fn send_pdu(&mut self, pdu: Vec<u8>) {
        let packet = self.packet(PacketType::DT, pdu);
        self.send(&packet);
    }

    pub(super) fn send(&mut self, packet: &Outgoing) {
        self.carriers().into_iter().for_each(|link| self.write(link, packet.on(link)));
    }

    /// Sends a packet that is a fault as a whole.
    pub(super) fn inject(&mut self, packet: &Outgoing, what: &str) {
        self.verified = false;
        for link in self.carriers() {
            self.session.inject(Signal::Bytes(link, packet.on(link)), &[], what);
        }
    }

    pub(super) fn write(&mut self, link: usize, bytes: Vec<u8>) {
        self.verified = false;
        self.links[link].due = self.session.now().plus_millis(self.config.ale.keep_alive_ms.into());
        self.session.send(Signal::Bytes(link, bytes));
    }

    pub(super) fn dial(&mut self, link: usize) {
        self.links[link] = Link { state: State::Dialling, ..Link::default() };
        self.session.send(Signal::Open(link));
    }

    pub(super) fn close(&mut self, link: usize) {
        if self.links[link].state != State::Closed {
            self.session.send(Signal::Close(link));
        }
        self.forget(link);
    }

    /// Ends the connection without a word. A call that the device has begun anew is kept.
    pub(super) fn drop_call(&mut self) {
        (self.call.live, self.sai.running, self.verified) = (false, false, false);
        for link in 0..self.links.len() {
            if self.calls() || self.links[link].state == State::Joined {
                self.close(link);
            }
        }
    }

    /// Brings open links into the connection, as far as the class allows yet.
    pub(super) fn join_links(&mut self) {
        for link in 0..self.links.len() {
            let Link { state: State::Open, request, .. } = &self.links[link] else { continue };
            let greeting = || self.call.greeting.clone();
            let first = match (self.is_class_a(), self.calls(), request) {
                _ if !self.call.live || self.call.greeting.is_empty() => continue,
                (true, _, None) if self.call.confirmed => self.unnumbered(PacketType::KANA, vec![]),
                (false, true, _) => self.unnumbered(PacketType::CR, greeting()),
                (false, false, Some(_)) if *request == self.call.their_greeting => {
                    self.unnumbered(PacketType::CC, greeting())
                }
                _ => continue,
            };
            (self.links[link].state, self.links[link].request) = (State::Joined, None);
            let late = self.calls() && !self.is_class_a() && self.call.confirmed;
            if !(late && self.config.ale.rejoin_without_cr) {
                self.write(link, first.on(link));
            }
        }
    }

    /// Dials lost links and sends keep-alives. Gives the time at which it is next needed.
    pub(super) fn tend_links(&mut self) -> Instant {
        let mut next = Instant::NEVER;
        for link in (0..self.links.len()).filter(|_| self.call.confirmed).collect::<Vec<_>>() {
            let redials = self.calls() && self.sai.running && self.call.cut != Some(link);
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

    pub(super) fn hear(&mut self, at: Instant, signal: Signal) {
        let link = signal.channel();
        let Some(state) = self.links.get(link).map(|link| link.state) else { return };
        match signal {
            Signal::Open(_) => {
                self.lost(at, link, "closed the connection");
                let wanted = self.call.cut != Some(link) || !self.call.live;
                self.links[link].state = State::Open;
                if !wanted || (self.calls() && !self.call.live && !self.dialling) {
                    return self.close(link);
                }
                if !self.calls() {
                    self.session.send(Signal::Open(link));
                }
                self.join_links();
            }
            Signal::Close(_) if state == State::Closed => {}
            Signal::Close(_) => self.lost(at, link, "closed the connection"),
            Signal::Bytes(_, bytes) if matches!(state, State::Open | State::Joined) => {
                self.links[link].stream.extend(bytes);
                self.read_stream(at, link);
            }
            Signal::Bytes(..) | Signal::Late(..) => {}
        }
    }

    pub(super) fn flaw(&mut self, what: impl Into<String>) {
        self.call.flaw.get_or_insert(what.into());
    }

    fn forget(&mut self, link: usize) {
        let due = self.session.now().plus_millis(REDIAL_MS);
        self.links[link] = Link { due, ..Link::default() };
    }

    fn lost(&mut self, at: Instant, link: usize, how: &str) {
        let was_joined = self.links[link].state == State::Joined;
        self.forget(link);
        if !was_joined {
            return;
        }
        self.call.links_lost += 1;
        match self.links.iter().position(|other| other.state == State::Joined) {
            None => self.end(Ending { at, reason: None, how: how.into() }),
            Some(other) if self.is_class_a() && link == self.call.active => self.activate(other),
            Some(_) => {}
        }
    }

    fn activate(&mut self, link: usize) {
        self.call.active = link;
        self.write(link, self.unnumbered(switch_to(link), Vec::new()).on(link));
    }

    fn end(&mut self, ending: Ending) {
        self.call.ending = Some(ending);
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
                    let how = format!("sent bytes that are no ALE packet ({error})");
                    self.flaw(&how);
                    self.session.send(Signal::Close(link));
                    return self.lost(at, link, &how);
                }
            }
        }
    }

    fn take_packet(&mut self, at: Instant, link: usize, packet: &Packet<'_>) {
        let Header { packet_type, tsn, normal, .. } = packet.header;
        self.links[link].heard = true;
        if packet_type == PacketType::CR && !self.calls() {
            (self.links[link].state, self.links[link].request) =
                (State::Open, Some(packet.body.to_vec()));
            return self.join_links();
        }
        // A class D link may come back without a CR.
        if self.call.live && self.call.confirmed && self.links[link].request.is_none() {
            self.links[link].state = State::Joined;
        }
        if self.links[link].state != State::Joined {
            return;
        }
        self.call.wrong_link_flag |= normal != u8::from(link == 0);
        match packet_type {
            PacketType::CC => drop(self.call.their_greeting.get_or_insert(packet.body.to_vec())),
            PacketType::DI => self.end(ending(at, packet.body)),
            PacketType::DT if !self.is_class_a() => self.put_in_order(at, link, tsn, packet.body),
            _ if !self.is_class_a() => {
                self.flaw(format!("sent a packet of type {} in class D", packet_type.0));
            }
            PacketType::KANA if link == self.call.active => self.activate(link),
            PacketType::KANA => self.links[link].standby_keep_alives += 1,
            _ => {
                if packet_type == switch_to(link) {
                    self.call.active = link;
                }
                packet.sa_pdu().into_iter().for_each(|pdu| self.take_pdu(at, pdu));
            }
        }
    }

    /// Drops copies, and waits for a missing packet as long as some link may still bring it.
    fn put_in_order(&mut self, at: Instant, link: usize, tsn: u16, pdu: &[u8]) {
        let ahead = |tsn: u16, of: u16| tsn.wrapping_sub(of).cast_signed() > 0;
        self.links[link].last_tsn = tsn;
        if ahead(tsn, self.call.last_tsn) {
            self.call.early.insert(tsn, pdu.to_vec());
        }
        while !self.call.early.is_empty() {
            let next = self.call.last_tsn.wrapping_add(1);
            let mut joined = self.links.iter().filter(|link| link.state == State::Joined);
            match self.call.early.remove(&next) {
                Some(pdu) => self.take_pdu(at, &pdu),
                None if joined.all(|link| ahead(link.last_tsn, next)) => {
                    self.flaw(format!("left out TSN {next} on every link"));
                }
                None => return,
            }
            self.call.last_tsn = next;
        }
    }
}

fn ending(at: Instant, body: &[u8]) -> Ending {
    match SaPdu::parse(body).map(|pdu| pdu.body) {
        Ok(Body::Disconnect(reason)) => {
            Ending { at, reason: Some(reason), how: format!("released with reason {reason}") }
        }
        _ => Ending { at, reason: None, how: "released with a DI that gives no reason".into() },
    }
}
