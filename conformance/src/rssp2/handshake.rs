//! Setting up a connection, by the rules or with a fault. A refusal says how far it got.

use rand::Rng;
use rssp_codec::rssp2::ale::{ConnectConfirm, ConnectRequest, PacketType};
use rssp_codec::rssp2::masl::{Body, Challenge, Kind, SaPdu};
use rssp_codec::rssp2::{Encode, Session};
use rssp2::{Address, Key, Reason};

use super::ale::{Call, Outgoing, State};
use super::keys::Keys;
use super::sai::Sai;
use super::{Field, Repair, Tester, corrupt};
use crate::bench::Signal;
use crate::case::Stop;
use crate::fault::Fault;

/// Our messages of the set-up, by number: CR or CC, AU3 or AR, and then those of SAI.
pub const GREETING: usize = 0;
pub const PROOF: usize = 1;
pub const SAI_START: usize = 2;
/// How a diagnosis begins when there was no word from the device.
pub const NO_TCP: &str = "no TCP connection";
/// How long the links of one call may take to follow the first.
const GATHER_MS: u64 = 300;

/// How one set-up differs from a correct peer's.
#[derive(Clone, Default)]
pub struct Plan {
    /// The first sequence number, and the first reading of the clock or counter.
    pub sn: u16,
    pub reading: Option<u32>,
    pub key: Option<Key>,
    pub local: Option<Address>,
    pub called: Option<Address>,
    pub class: Option<u8>,
    /// Sends what was sent in this earlier session, whatever the device's random number.
    pub replay: Option<Session>,
    /// Makes the check of the clock offsets fail.
    pub bad_offsets: bool,
    /// Which of our messages is faulty, and how, in words. The device's MACs then go unchecked.
    pub fault: Option<(usize, String)>,
    pub damage: Option<(Field, Fault)>,
    /// Ends, with the connection left standing, when this message of ours is due.
    pub stop_before: Option<usize>,
}

impl Tester {
    /// Ends any connection and tries a new one. A device that calls gets `patience_ms` to do so.
    pub(super) fn attempt(&mut self, plan: &Plan, patience_ms: u64) -> Result<(), Stop> {
        self.hang_up()?;
        let (local, peer) = (plan.local.unwrap_or(self.config.local), self.config.peer);
        let (initiator, responder) = if self.calls() { (local, peer) } else { (peer, local) };
        let (ra, rb) = self.random.random();
        let safety_feature = self.config.masl.safety_feature;
        let session = Session { initiator, responder, safety_feature, ra, rb };
        let key = plan.key.as_ref().unwrap_or(&self.key).clone();
        self.keys = Keys::new(self.config.masl.suite, key, plan.replay.unwrap_or(session));
        (self.call, self.sai, self.steps_sent) = (Call::default(), Sai::default(), 0);
        if self.calls() {
            self.call_device(plan)?
        } else {
            self.answer_device(plan, patience_ms)?
        }
        if self.stops(plan) {
            return Ok(());
        }
        self.send_step(plan, PacketType::DT, self.proof());
        if self.calls() {
            self.await_proof(plan, Kind::Ar, "our AU3")?;
        }
        self.start_sai(plan)
    }

    /// Our AU3 or AR.
    pub(super) fn proof(&self) -> Vec<u8> {
        let body = if self.calls() { Body::Au3 } else { Body::Ar };
        self.keys.sign(SaPdu::new(self.config.role, body), self.config.role.peer())
    }

    /// Releases the connection, if there is one, and lets the device get over it.
    pub(super) fn hang_up(&mut self) -> Result<(), Stop> {
        if self.call.live {
            self.say_goodbye();
            self.wait_until(self.brief_ms(), |tester| !tester.call.live)?;
        }
        self.drop_call();
        if self.calls() { self.wait(self.brief_ms()) } else { Ok(()) }
    }

    pub(super) fn say_goodbye(&mut self) {
        let pdu = SaPdu::new(self.config.role, Body::Disconnect(Reason::NORMAL)).to_bytes();
        let packet = self.packet(PacketType::DI, pdu);
        self.send(&packet);
        self.sai.running = false;
    }

    pub(super) fn stops(&self, plan: &Plan) -> bool {
        plan.stop_before == Some(self.steps_sent)
    }

    /// Sends our next message of the set-up.
    pub(super) fn send_step(&mut self, plan: &Plan, packet_type: PacketType, body: Vec<u8>) {
        let packet = self.packet(packet_type, body);
        match (&plan.fault, &plan.damage) {
            (Some((step, what)), None) if *step == self.steps_sent => self.inject(&packet, what),
            (Some((step, what)), Some((field, fault))) if *step == self.steps_sent => {
                self.inject_damaged(&packet, *field, fault, what);
            }
            _ => self.send(&packet),
        }
        self.steps_sent += 1;
    }

    fn inject_damaged(&mut self, packet: &Outgoing, field: Field, fault: &Fault, what: &str) {
        for link in self.carriers() {
            let good = packet.on(link);
            let bad = corrupt(&good, field, fault, Repair::LengthAndChecksum);
            self.session.inject(Signal::Bytes(link, bad.unwrap_or_default()), &good, what);
        }
        // A link that joins late must not bring the good greeting after all.
        if self.steps_sent == GREETING {
            self.call.greeting.clear();
        }
    }

    /// The device's next SaPDU, which answers `ours`.
    pub(super) fn await_pdu(&mut self, ours: &str) -> Result<Vec<u8>, Stop> {
        self.await_answer(ours, |call| !call.unread.is_empty())?;
        Ok(self.call.unread.pop_front().unwrap_or_default())
    }

    fn await_answer(&mut self, ours: &str, came: fn(&Call) -> bool) -> Result<(), Stop> {
        let (began, patience_ms) = (self.session.now(), self.limits.reaction_ms());
        self.wait_until(patience_ms, |tester| came(&tester.call) || !tester.call.live)?;
        if came(&self.call) {
            self.time_turnaround(began);
            return Ok(());
        }
        let hint = match (self.steps_sent - 1, self.calls()) {
            (GREETING, true) => "; check local, peer, application_type and class",
            (GREETING, false) => "; that points to a refused key, or else check local",
            (PROOF, _) => "; check local",
            _ => "; the key is right, so check defence",
        };
        let how = self.call.ending.as_ref().map_or("did not answer", |ending| &ending.how);
        Err(Stop::Slow(format!("after {ours} the device {how}{hint}").into()))
    }

    fn await_proof(&mut self, plan: &Plan, kind: Kind, ours: &str) -> Result<(), Stop> {
        let bytes = self.await_pdu(ours)?;
        self.authentic(plan, kind, &bytes).map(drop)
    }

    /// The device's AU2, AU3 or AR.
    fn authentic<'a>(&self, plan: &Plan, kind: Kind, bytes: &'a [u8]) -> Result<SaPdu<'a>, Stop> {
        let pdu = parse(kind, bytes)?;
        if plan.fault.is_none() && !self.keys.verifies(&pdu, self.config.role) {
            let name = kind.name();
            return Err(Stop::Slow(
                format!("the MAC of the device's {name} is wrong: the keys differ").into(),
            ));
        }
        Ok(pdu)
    }

    fn challenge(&self, plan: &Plan, body: fn(Challenge) -> Body<'static>) -> Vec<u8> {
        let Session { safety_feature, ra, rb, .. } = self.keys.session;
        let id = plan.local.unwrap_or(self.config.local).id;
        let body =
            body(Challenge { id, safety_feature, random: if self.calls() { rb } else { ra } });
        let pdu = SaPdu { ety: self.config.local_ety(), ..SaPdu::new(self.config.role, body) };
        self.keys.sign(pdu, self.config.role.peer())
    }

    /// Takes the device's random number from its AU1 or AU2, and derives the session key.
    fn take_challenge(&mut self, plan: &Plan, kind: Kind, bytes: &[u8]) -> Result<(), Stop> {
        if let Body::Au1(theirs) | Body::Au2(theirs) = parse(kind, bytes)?.body {
            let expected = (self.config.peer.id, self.config.masl.safety_feature);
            if (theirs.id, theirs.safety_feature) != expected {
                return Err(Stop::Slow(format!(
                    "the device's {} has ID {:06X} and SaF {}; check peer.id and masl.safety_feature",
                    kind.name(),
                    theirs.id,
                    theirs.safety_feature
                ).into()));
            }
            let session = &mut self.keys.session;
            let random = if kind == Kind::Au1 { &mut session.rb } else { &mut session.ra };
            if plan.replay.is_none() {
                *random = theirs.random;
            }
        }
        self.keys.derive().map_err(|error| Stop::Inconclusive(error.to_string().into()))
    }

    /// Sends our CR or CC on `ready` links, or in class A on the first of them.
    fn greet(&mut self, plan: &Plan, packet_type: PacketType, body: Vec<u8>, ready: &[usize]) {
        for &link in ready.iter().take(if self.is_class_a() { 1 } else { ready.len() }) {
            (self.links[link].state, self.links[link].request) = (State::Joined, None);
        }
        (self.call.live, self.call.active, self.call.greeting) = (true, ready[0], body.clone());
        self.send_step(plan, packet_type, body);
    }

    fn call_device(&mut self, plan: &Plan) -> Result<(), Stop> {
        let count = |tester: &Self, state| tester.links_in(state).len();
        (0..self.links.len()).for_each(|link| self.dial(link));
        self.dialling = true;
        self.wait_until(self.limits.reaction_ms(), |tester| {
            count(tester, State::Open) > 0 || count(tester, State::Dialling) == 0
        })?;
        self.wait_until(GATHER_MS, |tester| count(tester, State::Dialling) == 0)?;
        self.dialling = false;
        let open = self.links_in(State::Open);
        if open.is_empty() {
            return Err(Stop::Slow(
                format!("{NO_TCP}: nothing accepts one at the addresses in links").into(),
            ));
        }
        let request = ConnectRequest {
            caller: self.keys.session.initiator,
            called: plan.called.unwrap_or(self.config.peer),
            class: plan.class.unwrap_or(self.config.class.code()),
            pdu: &self.challenge(plan, Body::Au1),
        };
        self.greet(plan, PacketType::CR, request.to_bytes(), &open);
        self.await_answer("our CR", |call| call.their_greeting.is_some())?;
        let body = self.call.their_greeting.clone().unwrap_or_default();
        let au2 = ConnectConfirm::parse(&body).map(|confirm| confirm.pdu).unwrap_or_default();
        self.take_challenge(plan, Kind::Au2, au2)?;
        self.authentic(plan, Kind::Au2, au2)?;
        self.call.confirmed = true;
        self.join_links();
        Ok(())
    }

    fn answer_device(&mut self, plan: &Plan, patience_ms: u64) -> Result<(), Stop> {
        let calling = |tester: &Self| -> Vec<usize> {
            (0..tester.links.len()).filter(|link| tester.links[*link].request.is_some()).collect()
        };
        self.wait_until(patience_ms, |tester| !calling(tester).is_empty())?;
        let all = if self.is_class_a() { 1 } else { self.links.len() };
        self.wait_until(GATHER_MS, |tester| !(1..all).contains(&calling(tester).len()))?;
        let mut ready = calling(self);
        let Some(body) = ready.first().and_then(|link| self.links[*link].request.clone()) else {
            return Err(Stop::Slow(match self.links_in(State::Open)[..] {
                [] => format!("{NO_TCP}: no call came to the addresses in links").into(),
                _ => "a TCP connection stands, but no CR came on it".into(),
            }));
        };
        ready.retain(|link| self.links[*link].request.as_ref() == Some(&body));
        let taken =
            self.check_request(&body).and_then(|au1| self.take_challenge(plan, Kind::Au1, au1));
        taken.inspect_err(|_| ready.iter().for_each(|link| self.close(*link)))?;
        let au2 = self.challenge(plan, Body::Au2);
        let confirm = ConnectConfirm { responder: self.keys.session.responder, pdu: &au2 };
        (self.call.their_greeting, self.call.confirmed) = (Some(body), true);
        self.greet(plan, PacketType::CC, confirm.to_bytes(), &ready);
        self.await_proof(plan, Kind::Au3, "our CC")?;
        self.join_links();
        Ok(())
    }

    /// The AU1 of a CR that is meant for us.
    fn check_request<'a>(&self, body: &'a [u8]) -> Result<&'a [u8], Stop> {
        let why = match ConnectRequest::parse(body) {
            Err(error) => format!("the device's CR is {error}"),
            Ok(ConnectRequest { caller, called, .. })
                if (caller, called) != (self.config.peer, self.config.local) =>
            {
                format!("wrong identity: {caller} calls {called}; check peer and local")
            }
            Ok(ConnectRequest { class, .. }) if class != self.config.class.code() => {
                format!(
                    "the device asks for class of service {class} (0 is A, 3 is D); check class"
                )
            }
            Ok(request) => return Ok(request.pdu),
        };
        Err(Stop::Slow(why.into()))
    }
}

fn parse(kind: Kind, bytes: &[u8]) -> Result<SaPdu<'_>, Stop> {
    SaPdu::parse(bytes).ok().filter(|pdu| pdu.body.kind() == kind).ok_or_else(|| {
        Stop::Slow(format!("the device sent something else in place of {}", kind.name()).into())
    })
}
