//! A peer whose every packet the test chooses.

use rssp_codec::rssp2::Encode;
use rssp_codec::rssp2::ale::{ConnectConfirm, ConnectRequest, Header, Packet, PacketType};
use rssp_codec::rssp2::masl::{self, Challenge, SaPdu};
use rssp_codec::rssp2::sai::{Ack, Body, Message, Offset, Stamps};
use rssp2::{Cause, Config, Defence, MacSuite, Reason, Role, Session, SoftwareMac, Suite};

use crate::end::{End, key};

pub const RA: [u8; 8] = [0xA0, 0xA1, 0xA2, 0xA3, 0xA4, 0xA5, 0xA6, 0xA7];
pub const RB: [u8; 8] = [0xB0, 0xB1, 0xB2, 0xB3, 0xB4, 0xB5, 0xB6, 0xB7];
/// The ticks by which the scripted clock is ahead.
pub const LEAD: u32 = 5000;

pub fn packet(packet_type: PacketType, tsn: u16, body: &[u8]) -> Vec<u8> {
    let header = Header { version: 1, application_type: 0x1A, tsn, normal: 1, packet_type };
    Packet { header, body }.to_bytes()
}

pub fn ec_data(counter: u32, ack: Ack, payload: &[u8]) -> Body<'_> {
    Body::EcData { counter, ack, payload }
}

#[derive(Clone)]
pub struct Script {
    /// The connection under test.
    pub end: End,
    /// The scripted peer's own parameters.
    pub own: Config,
    pub tsn: u16,
    pub sn: u16,
    suite: SoftwareMac,
    session: Session,
}

impl Script {
    /// Every link is open, and nothing has been sent to the connection.
    pub fn opened(config: Config) -> Self {
        let own = config.mirrored();
        let (initiator, responder, random) = match config.role {
            Role::Initiator => (config.local, config.peer, RB),
            Role::Responder => (config.peer, config.local, RA),
        };
        let session = Session { initiator, responder, safety_feature: 1, ra: RA, rb: RB };
        let mut suite = SoftwareMac::new(Suite::Des, key());
        suite.begin(&session).unwrap();
        let mut end = End::new(config, key());
        (0..config.links).for_each(|link| end.open(link, random));
        Self { end, own, tsn: 1, sn: 700, suite, session }
    }

    /// AU1 and AU2 have been exchanged.
    pub fn greeted(config: Config) -> Self {
        let mut script = Self::opened(config);
        script.greet(0, &script.sign(script.challenge()));
        script
    }

    pub fn authenticated(config: Config) -> Self {
        let mut script = Self::greeted(config);
        script.send_pdu(&script.sign(script.proof()));
        script
    }

    /// The connection is up at time 0, with no delay measured. EC's counters are at 100.
    pub fn up(config: Config) -> Self {
        let mut script = Self::authenticated(config);
        match config.defence {
            Defence::Tts => script.tts_start().into_iter().for_each(|body| script.reply(body)),
            Defence::Ec => {
                script.say(script.ec_start());
                script.say(ec_data(100, Ack::None, &[]));
            }
        }
        assert!(script.end.connection.is_up());
        script.sent();
        script
    }

    pub fn tts_start(&self) -> Vec<Body<'static>> {
        let period = self.own.tts.send_period_ms / 10;
        let offset = Offset::between(self.clock(), self.their_clock());
        match self.own.role {
            Role::Initiator => {
                vec![
                    Body::OffsetStart { period },
                    Body::OffsetAnswer2,
                    Body::OffsetEnd { valid: true },
                ]
            }
            Role::Responder => {
                vec![
                    Body::OffsetAnswer1 { period },
                    Body::OffsetEstimate { min: offset, max: offset },
                ]
            }
        }
    }

    pub fn ec_start(&self) -> Body<'static> {
        Body::EcStart { counter: 100, version: 1, period_ms: self.own.ec.cycle_ms }
    }

    /// The right AU1 or AU2, not yet signed.
    pub fn challenge(&self) -> SaPdu<'static> {
        self.challenge_with(|_| {})
    }

    pub fn challenge_with(&self, change: fn(&mut Challenge)) -> SaPdu<'static> {
        let calls = self.own.role == Role::Initiator;
        let random = if calls { RB } else { RA };
        let mut fields = Challenge { id: self.own.local.id, safety_feature: 1, random };
        change(&mut fields);
        let body = if calls { masl::Body::Au1(fields) } else { masl::Body::Au2(fields) };
        SaPdu { ety: self.own.local_ety(), ..SaPdu::new(self.own.role, body) }
    }

    /// The right AU3 or AR, not yet signed.
    pub fn proof(&self) -> SaPdu<'static> {
        let calls = self.own.role == Role::Initiator;
        SaPdu::new(self.own.role, if calls { masl::Body::Au3 } else { masl::Body::Ar })
    }

    /// The bytes of `pdu`, with the MAC that the connection expects whatever the direction flag.
    pub fn sign(&self, pdu: SaPdu<'_>) -> Vec<u8> {
        let mac = pdu.mac_for(&self.suite, &self.session, self.own.role.peer()).unwrap();
        SaPdu { mac, ..pdu }.to_bytes()
    }

    /// The CR or CC around `pdu`.
    pub fn greeting(&self, pdu: &[u8]) -> Vec<u8> {
        let Config { local, peer, class, .. } = self.own;
        if self.own.role == Role::Initiator {
            let request = ConnectRequest { caller: local, called: peer, class: class.code(), pdu };
            packet(PacketType::CR, 0, &request.to_bytes::<Vec<u8>>())
        } else {
            packet(
                PacketType::CC,
                0,
                &ConnectConfirm { responder: local, pdu }.to_bytes::<Vec<u8>>(),
            )
        }
    }

    pub fn greet(&mut self, link: usize, pdu: &[u8]) {
        self.end.feed(link, &self.greeting(pdu));
    }

    pub fn send_pdu(&mut self, pdu: &[u8]) {
        self.end.feed(0, &packet(PacketType::DT, self.tsn, pdu));
        self.tsn = self.tsn.wrapping_add(1);
    }

    pub fn seal(&self, message: &[u8]) -> Vec<u8> {
        self.sign(SaPdu::new(self.own.role, masl::Body::Data(message)))
    }

    /// The DT of the next message.
    pub fn next_pdu(&mut self, stamps: Stamps, body: Body<'_>) -> Vec<u8> {
        let message: Vec<u8> = Message { sn: self.sn, stamps, body }.to_bytes();
        self.sn = self.sn.wrapping_add(1);
        self.seal(&message)
    }

    /// The DT of the next message, with a fresh payload.
    pub fn data_pdu(&mut self, payload: &[u8]) -> Vec<u8> {
        let counter = 100 + (self.end.now / u64::from(self.own.ec.cycle_ms)) as u32;
        let body = match self.own.defence {
            Defence::Tts => Body::TtsData(payload),
            Defence::Ec => ec_data(counter, Ack::None, payload),
        };
        self.next_pdu(Stamps { sent: self.clock(), echoed: u32::MAX, received: 0 }, body)
    }

    pub fn data(&mut self, payload: &[u8]) {
        let pdu = self.data_pdu(payload);
        self.send_pdu(&pdu);
    }

    pub fn stamped(&mut self, [sent, echoed, received]: [u32; 3], body: Body<'_>) {
        let pdu = self.next_pdu(Stamps { sent, echoed, received }, body);
        self.send_pdu(&pdu);
    }

    pub fn say(&mut self, body: Body<'_>) {
        self.stamped([0; 3], body);
    }

    /// Sends `body` as the instant reply to a message of this tick.
    pub fn reply(&mut self, body: Body<'_>) {
        self.stamped([self.clock(), self.their_clock(), self.clock()], body);
    }

    pub fn their_clock(&self) -> u32 {
        ((self.end.now / 10) as u32).wrapping_add(self.own.start.clock)
    }

    pub fn clock(&self) -> u32 {
        self.their_clock().wrapping_add(LEAD)
    }

    /// Lets time pass, calling the connection only at its deadlines and at the end.
    pub fn wait(&mut self, millis: u64) {
        let until = self.end.now + millis;
        while self.end.now < until {
            let deadline = self.end.connection.next_deadline().as_millis();
            assert!(deadline > self.end.now, "a deadline is in the past");
            self.end.now = deadline.min(until);
            self.end.poll();
        }
    }

    /// The SAI messages that the connection has sent since the last call; their MACs are checked.
    pub fn sent(&mut self) -> Vec<Vec<u8>> {
        (1..self.own.links).for_each(|link| drop(self.end.packets(link)));
        let message = |bytes: Vec<u8>| {
            let pdu = SaPdu::parse(Packet::parse(&bytes).unwrap().sa_pdu()?).unwrap();
            let masl::Body::Data(message) = pdu.body else { return None };
            assert!(pdu.verify(&self.suite, &self.session, self.own.role).is_set());
            Some(message.to_vec())
        };
        self.end.packets(0).into_iter().filter_map(message).collect()
    }

    /// The time stamps of [`Script::sent`].
    pub fn sent_stamps(&mut self) -> Vec<[u32; 3]> {
        let stamps = self.sent().into_iter().map(|bytes| Message::parse(&bytes).unwrap().stamps);
        stamps.map(|it| [it.sent, it.echoed, it.received]).collect()
    }

    /// The body of the DI that ends link 0's stream, if one does.
    pub fn farewell(&mut self) -> Option<Vec<u8>> {
        let last = self.end.packets(0).pop()?;
        let packet = Packet::parse(&last).unwrap();
        (packet.header.packet_type == PacketType::DI).then(|| packet.body.to_vec())
    }

    /// The connection has just ended for `cause`, and tells the peer `code`/`sub`.
    #[track_caller]
    pub fn assert_released(&mut self, cause: Cause, code: u8, sub: u8) {
        assert_eq!(self.end.endings(), [(self.end.now, cause, Reason::new(code, sub))]);
        let initiator = self.own.role == Role::Responder;
        let awaited_au2 =
            initiator && self.tsn == 1 && self.end.connection.counters().connections == 0;
        let pdu = [if initiator { 0x10 } else { 0x11 }, code, sub];
        assert_eq!(self.farewell().unwrap(), if awaited_au2 { &[] } else { &pdu[..] });
    }

    #[track_caller]
    pub fn assert_sai_released(&mut self, cause: Cause) {
        self.assert_released(cause, 127, 127);
    }
}
