//! The device's MASL.

use rand::Rng;
use rssp_codec::rssp2::ale::{ConnectConfirm, ConnectRequest, PacketType};
use rssp_codec::rssp2::masl::{Body, Challenge, SaPdu};
use rssp_codec::rssp2::{Encode, MacSuite, Reason};

use super::state::{Model, Phase};
use crate::rssp2::defect::Defect::*;

impl Model {
    fn draw_random(&mut self) -> [u8; 8] {
        let half: u32 = self.rng.random();
        self.last_random = match () {
            () if self.has(FixedRandom) => [7; 8],
            () if self.has(ReusesRandomAfterFailure) && self.last_set_up_failed => self.last_random,
            () if self.has(FewRandoms) => u64::from(half % 1_000).to_be_bytes(),
            () if self.habits.mirrored_random => {
                (u64::from(half) << 32 | u64::from(!half)).to_be_bytes()
            }
            () => self.rng.random(),
        };
        self.last_random
    }

    fn challenge(&self, body: fn(Challenge) -> Body<'static>) -> Vec<u8> {
        let challenge =
            Challenge { id: self.config.local.id, safety_feature: 1, random: self.last_random };
        self.signed(self.config.local_ety() ^ u8::from(self.has(WrongEty)), body(challenge))
    }

    fn await_step(&mut self, phase: Phase) {
        self.call.phase = phase;
        self.call.expires = Some(self.after(self.config.masl.setup_timeout_ms));
    }

    pub fn tend_set_up(&mut self) {
        if self.is_due(self.call.expires) {
            self.release(Reason::SETUP_TIMEOUT);
        }
    }

    pub fn begin_call(&mut self) {
        self.session.rb = self.draw_random();
        let request = ConnectRequest {
            caller: self.config.local,
            called: self.config.peer,
            class: self.config.class.code(),
            pdu: &self.challenge(Body::Au1),
        };
        self.call.greeting = request.to_bytes();
        self.await_step(Phase::AwaitsCc);
    }

    /// Whether it takes the call with this AU1.
    pub fn accept(&mut self, au1: &[u8]) -> bool {
        let Ok(SaPdu { body: Body::Au1(theirs), .. }) = SaPdu::parse(au1) else { return false };
        (self.session.ra, self.session.rb) = (self.draw_random(), theirs.random);
        self.suite.begin(&self.session).unwrap();
        let pdu = &self.challenge(Body::Au2);
        self.call.greeting = ConnectConfirm { responder: self.config.local, pdu }.to_bytes();
        self.await_step(Phase::AwaitsProof);
        true
    }

    pub fn take_au2(&mut self, bytes: &[u8]) {
        let Ok(pdu @ SaPdu { body: Body::Au2(theirs), .. }) = SaPdu::parse(bytes) else {
            return self.release(Reason::NOT_AU2);
        };
        self.session.ra = theirs.random;
        self.suite.begin(&self.session).unwrap();
        if !self.proves(&pdu) {
            return self.release(Reason::MAC_IN_AU2);
        }
        self.call.phase = Phase::AwaitsProof;
        self.send_packet(PacketType::DT, &self.signed(0, Body::Au3));
    }

    fn proves(&self, pdu: &SaPdu<'_>) -> bool {
        self.has(SkipsSetUpMac) || pdu.mac == self.mac(pdu, self.config.role)
    }

    pub fn take_pdu(&mut self, bytes: &[u8]) {
        let Ok(pdu) = SaPdu::parse(bytes) else { return self.release(Reason::INVALID_FIELD) };
        match (self.call.phase, pdu.body) {
            (Phase::Starting(_) | Phase::Up, Body::Data(message)) => self.take_data(&pdu, message),
            (Phase::AwaitsProof, Body::Au3) if !self.calls() && self.proves(&pdu) => {
                self.send_packet(PacketType::DT, &self.signed(0, Body::Ar));
                self.start_sai();
            }
            (Phase::AwaitsProof, Body::Ar) if self.calls() && self.proves(&pdu) => self.start_sai(),
            (_, Body::Data(_)) if self.habits.ignores_misplaced => {}
            _ => self.release(Reason::UNKNOWN),
        }
    }

    fn take_data(&mut self, pdu: &SaPdu<'_>, message: &[u8]) {
        let role = self.config.role;
        let is_backwards = pdu.sender == role;
        if is_backwards && self.has(AcceptsReflected) && pdu.mac == self.mac(pdu, role.peer()) {
            return self.take_message(message);
        }
        let checked = match () {
            () if self.has(SkipsMac) => 0,
            () if self.has(ChecksHalfTheMac) => 4,
            () => 8,
        };
        if pdu.mac[..checked] != self.mac(pdu, role)[..checked] {
            if self.habits.releases_on_bad_mac {
                self.release(Reason::MAC_IN_DT);
            }
        } else if is_backwards && !self.has(IgnoresDirection) {
            self.release(Reason::DIRECTION_NOT_INITIATOR);
        } else {
            self.take_message(message);
        }
    }
}
