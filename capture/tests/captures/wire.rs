//! Writes the packets of RSSP-II connections into a capture.

use std::net::SocketAddr;

use rssp_capture::{Analysis, Parameters, Rssp2Parameters};
use rssp_codec::rssp2::ale::{self, Class, ConnectConfirm, ConnectRequest, Header, PacketType};
use rssp_codec::rssp2::masl::{Body, Challenge, SaPdu};
use rssp_codec::rssp2::sai::{self, Ack, Message, Offset, Stamps};
use rssp_codec::rssp2::{
    Address, Encode, Key, MacSuite, Reason, Role, Session, SoftwareMac, Suite,
};
use rssp_transport::record::Packet;

use crate::support::*;

pub const I: Role = Role::Initiator;
pub const R: Role = Role::Responder;
const SESSION: Session = Session {
    initiator: Address::new(6, 0x11_2233),
    responder: Address::new(1, 0x44_5566),
    safety_feature: 1,
    ra: *b"random A",
    rb: *b"random B",
};
/// The initiator's clock less the responder's, in ticks.
const OFFSET: u32 = 850;
const KEY: [u8; 24] = *b"a key for this test only";

fn suite() -> SoftwareMac {
    SoftwareMac::new(Suite::Des, Key::new(KEY))
}

/// Both ends of a connection, as a capture beside them sees it.
pub struct Wire {
    pub capture: Capture,
    pub ms: u64,
    class: Class,
    /// The port that the initiator dials from.
    pub port: u16,
    /// The network on which it has dialled again, from the next port.
    reopened: Option<u8>,
    session: Session,
    /// The networks on which the next packets go.
    pub networks: Vec<u8>,
    /// By sender.
    tsn: [u16; 2],
    sn: [u16; 2],
    /// TS2 and TS3.
    pub heard: [(u32, u32); 2],
}

impl Wire {
    pub fn new(class: Class, networks: &[u8]) -> Self {
        let (tsn, sn, heard) = Default::default();
        Self {
            capture: Capture::new(),
            ms: 0,
            class,
            port: 40_000,
            reopened: None,
            session: SESSION,
            networks: networks.to_vec(),
            tsn,
            sn,
            heard,
        }
    }

    pub fn socket(&self, network: u8, role: Role) -> SocketAddr {
        let listening = socket(network, role as u8 + 1);
        let port = self.port + u16::from(self.reopened == Some(network));
        if role == I { SocketAddr::new(listening.ip(), port) } else { listening }
    }

    pub fn reopen(&mut self, network: u8) {
        self.reopened = Some(network);
        self.open(network);
    }

    pub fn open(&mut self, network: u8) {
        let [client, server] = [I, R].map(|role| self.socket(network, role));
        self.capture.write(self.ms, Packet::TcpOpen { client, server });
    }

    pub fn packet(&mut self, from: Role, packet_type: PacketType, body: &[u8]) {
        let tsn = self.tsn[from as usize];
        self.tsn[from as usize] += u16::from(self.class == Class::D);
        let header = Header { version: 1, application_type: 0x1A, tsn, normal: 1, packet_type };
        self.bytes(from, &ale::Packet { header, body }.to_bytes::<Vec<u8>>());
    }

    pub fn bytes(&mut self, from: Role, bytes: &[u8]) {
        for &network in &self.networks {
            let [from, to] = [from, from.peer()].map(|role| self.socket(network, role));
            self.capture.write(self.ms, Packet::Tcp { from, to, bytes });
        }
    }

    pub fn signed(&self, from: Role, body: Body) -> Vec<u8> {
        let mut suite = suite();
        suite.begin(&self.session).unwrap();
        SaPdu::new(from, body).signed(&suite, &self.session).unwrap().to_bytes()
    }

    /// The first `steps` of CR, CC, AU3 and AR.
    pub fn set_up(mut self, steps: usize) -> Self {
        self.networks.clone().into_iter().for_each(|network| self.open(network));
        self.authenticate(steps)
    }

    /// The same, on the TCP links that stand.
    pub fn authenticate(mut self, steps: usize) -> Self {
        (self.tsn, self.sn, self.heard) = Default::default();
        let challenge = |end: Address, random| Challenge { id: end.id, safety_feature: 1, random };
        let (caller, called) = (SESSION.initiator, SESSION.responder);
        let au1 = self.signed(I, Body::Au1(challenge(caller, self.session.rb)));
        let au2 = self.signed(R, Body::Au2(challenge(called, SESSION.ra)));
        let packets = [
            (
                I,
                PacketType::CR,
                ConnectRequest { caller, called, class: self.class.code(), pdu: &au1 }.to_bytes(),
            ),
            (R, PacketType::CC, ConnectConfirm { responder: called, pdu: &au2 }.to_bytes()),
            (I, PacketType::DT, self.signed(I, Body::Au3)),
            (R, PacketType::DT, self.signed(R, Body::Ar)),
        ];
        packets.iter().take(steps).for_each(|(from, kind, body)| self.packet(*from, *kind, body));
        self
    }

    pub fn clock(&self, role: Role) -> u32 {
        (self.ms / 10) as u32 + if role == I { OFFSET } else { 0 }
    }

    /// The SaPDU of the next message, which the peer has not received yet.
    pub fn compose(&mut self, from: Role, body: sai::Body) -> (Vec<u8>, u32) {
        let (echoed, received) = self.heard[from as usize];
        let message = Message {
            sn: self.sn[from as usize],
            stamps: Stamps { sent: self.clock(from), echoed, received },
            body,
        };
        self.sn[from as usize] += 1;
        (self.signed(from, Body::Data(&message.to_bytes::<Vec<u8>>())), message.stamps.sent)
    }

    pub fn deliver(&mut self, from: Role, (pdu, stamp): (Vec<u8>, u32)) {
        self.packet(from, PacketType::DT, &pdu);
        self.heard[from.peer() as usize] = (stamp, self.clock(from.peer()));
    }

    pub fn send(&mut self, from: Role, body: sai::Body) {
        let message = self.compose(from, body);
        self.deliver(from, message);
    }

    pub fn tts(class: Class, networks: &[u8]) -> Self {
        Self::new(class, networks).set_up(4).start_tts()
    }

    /// Another connection, from another port and with another random number.
    pub fn again(mut self, networks: &[u8]) -> Self {
        self.port += 1;
        self.session.rb[0] += 1;
        self.networks = networks.to_vec();
        self.set_up(4)
    }

    pub fn start_ec(mut self) -> Self {
        let start = sai::Body::EcStart { counter: 0, version: 1, period_ms: 500 };
        [I, R].into_iter().for_each(|from| self.send(from, start));
        self
    }

    /// The EC cycles with these counters, in which only `senders` send.
    pub fn cycles(&mut self, counters: std::ops::Range<u32>, senders: &[Role]) {
        for counter in counters {
            self.ms += 500;
            let data = sai::Body::EcData { counter, ack: Ack::None, payload: &[] };
            senders.iter().for_each(|from| self.send(*from, data));
        }
    }

    pub fn release(&mut self, reason: Reason) {
        self.release_by(R, reason);
    }

    pub fn release_by(&mut self, by: Role, reason: Reason) {
        self.packet(by, PacketType::DI, &self.signed(by, Body::Disconnect(reason)));
    }

    pub fn start_tts(self) -> Self {
        let (mut wire, offset) = (self, Offset::between(0, OFFSET));
        wire.send(I, sai::Body::OffsetStart { period: 0 });
        wire.send(R, sai::Body::OffsetAnswer1 { period: 0 });
        wire.send(I, sai::Body::OffsetAnswer2);
        wire.send(R, sai::Body::OffsetEstimate { min: offset, max: offset });
        wire.send(I, sai::Body::OffsetEnd { valid: true });
        wire.exchange(2);
        wire
    }

    pub fn exchange(&mut self, rounds: u32) {
        for _ in 0..rounds {
            self.ms += 500;
            [I, R].into_iter().for_each(|from| self.send(from, DATA));
        }
    }

    pub fn close(&mut self, network: u8) {
        let [from, to] = [R, I].map(|role| self.socket(network, role));
        self.capture.write(self.ms, Packet::TcpClose { from, to });
    }

    pub fn analysis(self) -> Analysis {
        let mut parameters = Parameters::default();
        parameters.add_rssp2(Rssp2Parameters::new(
            "rbc",
            SESSION.initiator,
            SESSION.responder,
            suite(),
        ));
        analysis(&self.capture.finish(), &parameters)
    }

    /// The same with the initiator's configuration, which has the defaults but for `setting`.
    pub fn configured_analysis(self, setting: &str) -> Analysis {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("link.toml");
        let text = r#"[[rssp2]]
            name = "rbc"
            role = "initiator"
            local = { type = 6, id = 0x112233 }
            peer = { type = 1, id = 0x445566 }
            application_type = 0x1A
            key_file = "link.key"
            masl.check_ety = false
            links = [{ address = "127.0.1.2:5000" }]"#;
        std::fs::write(&path, format!("{text}\n{setting}")).unwrap();
        std::fs::write(folder.path().join("link.key"), hex::encode(KEY)).unwrap();
        let mut parameters = Parameters::default();
        parameters.add_config(rssp_config::Config::load(&path).unwrap());
        analysis(&self.capture.finish(), &parameters)
    }

    #[track_caller]
    pub fn expect(self, expected: &str) -> Analysis {
        let analysis = self.analysis();
        assert_eq!((codes(&analysis).as_str(), analysis.links.len()), (expected, 1), "{analysis}");
        analysis
    }
}

pub const DATA: sai::Body = sai::Body::TtsData(b"data");
pub const UPDATE: sai::Body = sai::Body::TtsData(&[]);
