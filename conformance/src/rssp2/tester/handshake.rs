//! Setting up a connection, by the rules or with a fault. A refusal says how far it got.

use rand::Rng;
use rssp_codec::rssp2::ale::{ConnectConfirm, ConnectRequest, PacketType};
use rssp_codec::rssp2::masl::{Body, Challenge, Kind, SaPdu};
use rssp_codec::rssp2::{Address, Encode, Reason, Session};
use rssp_config::language::{Explain, Text};

use super::call::{Call, State, list_once};
use super::keys::Keys;
use super::plan::Plan;
use super::state::{Sai, Tester};
use crate::case::Stop;
use crate::rssp2::messages::handshake as say;

/// How long the links of one call may take to follow the first.
const GATHER_MS: u64 = 300;

impl Tester {
    /// Ends any connection and tries a new one. A device that calls gets `patience_ms` to do so.
    pub fn attempt(&mut self, plan: &Plan, patience_ms: u64) -> Result<(), Stop> {
        self.blocked = plan.blocked;
        self.hang_up()?;
        if let Some((link, _)) = plan.blocked {
            self.close(link);
        }
        let (local, peer) = (plan.local.unwrap_or(self.config.local), self.config.peer);
        let (initiator, responder) = if self.calls() { (local, peer) } else { (peer, local) };
        let (ra, rb) = self.random.random();
        let safety_feature = self.config.masl.safety_feature;
        let session = Session { initiator, responder, safety_feature, ra, rb };
        let key = plan.key.as_ref().unwrap_or(&self.key).clone();
        self.keys = Keys::new(self.config.masl.suite, key, plan.replay.unwrap_or(session));
        self.call = Call::default();
        let period_ms = plan.cycle_ms.map_or(self.limits.period_ms, u64::from);
        self.sai = Sai { period_ms, ..Sai::default() };
        self.steps_sent = 0;
        if self.calls() {
            self.call_device(plan)?;
        } else {
            self.answer_device(plan, patience_ms)?;
        }
        if self.stops(plan) {
            return Ok(());
        }
        self.send_step(plan, PacketType::DT, self.proof());
        if self.calls() {
            let ar = self.await_pdu("AU3")?;
            self.authenticate(plan, Kind::Ar, &ar)?;
        }
        self.start_sai(plan)
    }

    /// Our AU3 or AR.
    pub fn proof(&self) -> Vec<u8> {
        let body = if self.calls() { Body::Au3 } else { Body::Ar };
        self.keys.sign(SaPdu::new(self.config.role, body), self.config.role.peer())
    }

    /// Releases the connection, if there is one, and lets the device get over it.
    pub fn hang_up(&mut self) -> Result<(), Stop> {
        if self.call.live {
            self.say_goodbye();
            self.run_for(self.usual_ms())?;
        }
        self.drop_call();
        if self.calls() { self.wait(self.usual_ms()) } else { Ok(()) }
    }

    pub fn say_goodbye(&mut self) {
        let pdu = SaPdu::new(self.config.role, Body::Disconnect(Reason::NORMAL)).to_bytes();
        let packet = self.packet(PacketType::DI, pdu);
        self.send(&packet);
        self.sai.running = false;
    }

    /// Our AU1 or AU2.
    pub fn challenge(&self, id: u32, body: fn(Challenge) -> Body<'static>) -> Vec<u8> {
        let Session { safety_feature, ra, rb, .. } = self.keys.session;
        let random = if self.calls() { rb } else { ra };
        let pdu = SaPdu::new(self.config.role, body(Challenge { id, safety_feature, random }));
        self.keys.sign(SaPdu { ety: self.config.local_ety(), ..pdu }, self.config.role.peer())
    }

    /// Checks the device's AU2, AU3 or AR.
    fn authenticate(&mut self, plan: &Plan, kind: Kind, bytes: &[u8]) -> Result<(), Stop> {
        let pdu = self.parse(kind, bytes)?;
        if plan.fault.is_none() && !self.keys.verifies(&pdu, self.config.role) {
            return Err(self.stuck(say::wrong_mac(kind.name()), say::keys_differ()));
        }
        Ok(())
    }

    fn parse<'a>(&mut self, kind: Kind, bytes: &'a [u8]) -> Result<SaPdu<'a>, Stop> {
        let pdu = SaPdu::parse(bytes).ok().filter(|pdu| pdu.body.kind() == kind);
        let pdu = pdu.ok_or_else(|| Stop::Slow(say::something_else(kind.name())))?;
        if pdu.sender == self.config.role {
            list_once(&mut self.call.wrong_fields, say::our_direction(kind.name()));
        }
        let agreed = self.config.peer_ety();
        match kind {
            Kind::Au1 | Kind::Au2 if pdu.ety == agreed => {}
            Kind::Au1 | Kind::Au2 if self.config.masl.check_ety => {
                list_once(&mut self.call.wrong_fields, say::ety(pdu.ety, kind.name(), agreed));
            }
            _ if pdu.ety == 0 && matches!(kind, Kind::Au3 | Kind::Ar) => {}
            _ => list_once(&mut self.call.oddities, say::unusual_ety(pdu.ety, kind.name())),
        }
        Ok(pdu)
    }

    /// Gives the random number of the device's AU1 or AU2, and derives the session key.
    fn take_challenge(&mut self, plan: &Plan, kind: Kind, bytes: &[u8]) -> Result<[u8; 8], Stop> {
        let (Body::Au1(theirs) | Body::Au2(theirs)) = self.parse(kind, bytes)?.body else {
            return Err(Stop::Slow(say::something_else(kind.name())));
        };
        let expected = (self.config.peer.id, self.config.masl.safety_feature);
        if (theirs.id, theirs.safety_feature) != expected {
            let found = say::challenge_of(kind.name(), theirs.id, theirs.safety_feature);
            return Err(self.stuck(found, say::check_peer_id()));
        }
        let session = &mut self.keys.session;
        let random = if kind == Kind::Au1 { &mut session.rb } else { &mut session.ra };
        if plan.replay.is_none() {
            *random = theirs.random;
        }
        self.keys.derive().map_err(|error| Stop::Inconclusive(Text::of(error)))?;
        Ok(theirs.random)
    }

    /// Sends our CR or CC on `ready` links, or in class A on the first of them.
    fn greet(&mut self, plan: &Plan, packet_type: PacketType, body: Vec<u8>, ready: &[usize]) {
        for &link in ready.iter().take(if self.is_class_a() { 1 } else { ready.len() }) {
            self.join(link);
            self.links[link].tsn = (packet_type == PacketType::CC).then_some(0);
        }
        self.call.live = true;
        self.call.active = ready[0];
        self.call.greeting = body.clone();
        self.send_step(plan, packet_type, body);
    }

    fn without_tcp(&mut self, why: Text) -> Stop {
        self.call.had_no_tcp = true;
        Stop::Slow(why)
    }

    fn call_device(&mut self, plan: &Plan) -> Result<(), Stop> {
        let count = |tester: &Self, state| tester.links_in(state).len();
        for link in 0..self.links.len() {
            if self.blockage(link).is_none() {
                self.dial(link);
            }
        }
        self.dialling = true;
        self.wait_until(self.limits.reaction_ms(), |tester| {
            count(tester, State::Open) > 0 || count(tester, State::Dialling) == 0
        })?;
        self.wait_until(GATHER_MS, |tester| count(tester, State::Dialling) == 0)?;
        self.dialling = false;
        let open = self.links_in(State::Open);
        if open.is_empty() {
            return Err(self.without_tcp(say::nothing_accepts()));
        }
        let caller = self.keys.session.initiator;
        let request = ConnectRequest {
            caller,
            called: plan.called.unwrap_or(self.config.peer),
            class: plan.class.unwrap_or(self.config.class.code()),
            pdu: &self.challenge(caller.id, Body::Au1),
        };
        self.greet(plan, PacketType::CR, request.to_bytes(), &open);
        self.await_answer("CR", |call| call.their_greeting.is_some())?;
        let body = self.call.their_greeting.clone().unwrap_or_default();
        let confirm =
            ConnectConfirm::parse(&body).map_err(|_| Stop::Slow(say::something_else("CC")))?;
        if confirm.responder != self.config.peer {
            let wrong = say::responder(identity(confirm.responder), identity(self.config.peer));
            list_once(&mut self.call.wrong_fields, wrong);
        }
        let random = self.take_challenge(plan, Kind::Au2, confirm.pdu)?;
        // A replayed CR may rightly be taken for a link of the old connection, and get its CC.
        if plan.replay.is_none() {
            self.used_random(random);
        }
        self.authenticate(plan, Kind::Au2, confirm.pdu)?;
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
            return Err(match self.links_in(State::Open)[..] {
                [] => self.without_tcp(say::no_call()),
                _ => Stop::Slow(say::no_request()),
            });
        };
        ready.retain(|link| self.links[*link].request.as_ref() == Some(&body));
        let taken =
            self.check_request(&body).and_then(|au1| self.take_challenge(plan, Kind::Au1, au1));
        let random = taken.inspect_err(|_| ready.iter().for_each(|link| self.close(*link)))?;
        let responder = self.keys.session.responder;
        let pdu = &self.challenge(responder.id, Body::Au2);
        self.call.their_greeting = Some(body);
        self.call.confirmed = true;
        self.greet(plan, PacketType::CC, ConnectConfirm { responder, pdu }.to_bytes(), &ready);
        let au3 = self.await_pdu("CC");
        // One call may send its CR on one link after another. Its random number is spent once MASL
        // has refused our AU2 on all of them, and a CC from another identity need not reach MASL.
        let went_on_all = ready.len() == self.links.len();
        let was_judged =
            went_on_all && plan.fault.is_some() && plan.local.is_none() && !self.call.live;
        if au3.is_ok() || was_judged {
            self.used_random(random);
        }
        self.authenticate(plan, Kind::Au3, &au3?)?;
        self.join_links();
        Ok(())
    }

    /// The AU1 of a CR that is meant for us.
    fn check_request<'a>(&self, body: &'a [u8]) -> Result<&'a [u8], Stop> {
        let ConnectRequest { caller, called, class, pdu } = ConnectRequest::parse(body)
            .map_err(|error| Stop::Slow(say::bad_request(error.explain())))?;
        if (caller, called) != (self.config.peer, self.config.local) {
            let found = say::wrong_identity(identity(caller), identity(called));
            return Err(self.stuck(found, say::check_identities()));
        }
        if class != self.config.class.code() {
            return Err(self.stuck(say::other_class(class), say::check_class()));
        }
        Ok(pdu)
    }
}

/// An address as the configuration writes it.
pub fn identity(address: Address) -> Text {
    say::identity(address.id_type, address.id)
}
