//! RSSP-II connections that are made to go wrong.

use rssp_capture::{Analysis, Parameters, Rssp2Parameters};
use rssp_codec::rssp2::ale::{self, Class, ConnectConfirm, ConnectRequest, Header, PacketType};
use rssp_codec::rssp2::masl::{Body, Challenge, SaPdu};
use rssp_codec::rssp2::sai::{self, Ack, Message, Offset, Stamps};
use rssp_codec::rssp2::{
    Address, Encode, Key, MacSuite, Reason, Role, Session, SoftwareMac, Suite,
};
use rssp_transport::record::Packet;

use crate::support::*;

const I: Role = Role::Initiator;
const R: Role = Role::Responder;
const SESSION: Session = Session {
    initiator: Address::new(6, 0x11_2233),
    responder: Address::new(1, 0x44_5566),
    safety_feature: 1,
    ra: *b"random A",
    rb: *b"random B",
};
/// The initiator's clock less the responder's, in ticks.
const OFFSET: u32 = 850;

fn suite() -> SoftwareMac {
    SoftwareMac::new(Suite::Des, Key::new(*b"a key for this test only"))
}

/// Both ends of a connection, as a capture beside them sees it.
struct Wire {
    capture: Capture,
    ms: u64,
    class: Class,
    /// The networks on which the next packets go.
    networks: Vec<u8>,
    /// By sender.
    tsn: [u16; 2],
    sn: [u16; 2],
    /// TS2 and TS3.
    heard: [(u32, u32); 2],
}

impl Wire {
    fn new(class: Class, networks: &[u8]) -> Self {
        let (tsn, sn, heard) = Default::default();
        Self { capture: Capture::new(), ms: 0, class, networks: networks.to_vec(), tsn, sn, heard }
    }

    fn packet(&mut self, from: Role, packet_type: PacketType, body: &[u8]) {
        let tsn = self.tsn[from as usize];
        self.tsn[from as usize] += u16::from(self.class == Class::D);
        let header = Header { version: 1, application_type: 0x1A, tsn, normal: 1, packet_type };
        self.bytes(from, &ale::Packet { header, body }.to_bytes::<Vec<u8>>());
    }

    fn bytes(&mut self, from: Role, bytes: &[u8]) {
        for &network in &self.networks {
            let [from, to] = [from, from.peer()].map(|role| socket(network, role as u8 + 1));
            self.capture.write(self.ms, Packet::Tcp { from, to, bytes });
        }
    }

    fn signed(from: Role, body: Body) -> Vec<u8> {
        let mut suite = suite();
        suite.begin(&SESSION).unwrap();
        SaPdu::new(from, body).signed(&suite, &SESSION).unwrap().to_bytes()
    }

    /// The first `steps` of CR, CC, AU3 and AR.
    fn set_up(mut self, steps: usize) -> Self {
        for &network in &self.networks {
            self.capture.write(
                0,
                Packet::TcpOpen { client: socket(network, 1), server: socket(network, 2) },
            );
        }
        let challenge = |end: Address, random| Challenge { id: end.id, safety_feature: 1, random };
        let (caller, called) = (SESSION.initiator, SESSION.responder);
        let au1 = Self::signed(I, Body::Au1(challenge(caller, SESSION.rb)));
        let au2 = Self::signed(R, Body::Au2(challenge(called, SESSION.ra)));
        let packets = [
            (
                I,
                PacketType::CR,
                ConnectRequest { caller, called, class: self.class.code(), pdu: &au1 }.to_bytes(),
            ),
            (R, PacketType::CC, ConnectConfirm { responder: called, pdu: &au2 }.to_bytes()),
            (I, PacketType::DT, Self::signed(I, Body::Au3)),
            (R, PacketType::DT, Self::signed(R, Body::Ar)),
        ];
        packets.iter().take(steps).for_each(|(from, kind, body)| self.packet(*from, *kind, body));
        self
    }

    fn clock(&self, role: Role) -> u32 {
        (self.ms / 10) as u32 + if role == I { OFFSET } else { 0 }
    }

    /// The SaPDU of the next message, which the peer has not received yet.
    fn compose(&mut self, from: Role, body: sai::Body) -> (Vec<u8>, u32) {
        let (echoed, received) = self.heard[from as usize];
        let message = Message {
            sn: self.sn[from as usize],
            stamps: Stamps { sent: self.clock(from), echoed, received },
            body,
        };
        self.sn[from as usize] += 1;
        (Self::signed(from, Body::Data(&message.to_bytes::<Vec<u8>>())), message.stamps.sent)
    }

    fn deliver(&mut self, from: Role, (pdu, stamp): (Vec<u8>, u32)) {
        self.packet(from, PacketType::DT, &pdu);
        self.heard[from.peer() as usize] = (stamp, self.clock(from.peer()));
    }

    fn send(&mut self, from: Role, body: sai::Body) {
        let message = self.compose(from, body);
        self.deliver(from, message);
    }

    fn tts(class: Class, networks: &[u8]) -> Self {
        let (mut wire, offset) = (Self::new(class, networks).set_up(4), Offset::between(0, OFFSET));
        wire.send(I, sai::Body::OffsetStart { period: 0 });
        wire.send(R, sai::Body::OffsetAnswer1 { period: 0 });
        wire.send(I, sai::Body::OffsetAnswer2);
        wire.send(R, sai::Body::OffsetEstimate { min: offset, max: offset });
        wire.send(I, sai::Body::OffsetEnd { valid: true });
        wire.exchange(2);
        wire
    }

    fn exchange(&mut self, rounds: u32) {
        for _ in 0..rounds {
            self.ms += 500;
            [I, R].into_iter().for_each(|from| self.send(from, DATA));
        }
    }

    fn close(&mut self, network: u8) {
        self.capture
            .write(self.ms, Packet::TcpClose { from: socket(network, 2), to: socket(network, 1) });
    }

    fn analysis(self) -> Analysis {
        let mut parameters = Parameters::default();
        parameters.add_rssp2(Rssp2Parameters::new(
            "rbc",
            SESSION.initiator,
            SESSION.responder,
            suite(),
        ));
        analysis(&self.capture.finish(), &parameters)
    }

    #[track_caller]
    fn expect(self, expected: &str) -> Analysis {
        let analysis = self.analysis();
        assert_eq!((codes(&analysis).as_str(), analysis.links.len()), (expected, 1), "{analysis}");
        analysis
    }
}

const DATA: sai::Body = sai::Body::TtsData(b"data");
const UPDATE: sai::Body = sai::Body::TtsData(&[]);

#[test]
fn a_healthy_connection_shows_its_offset_and_cycle() {
    let mut wire = Wire::tts(Class::D, &[1, 2]);
    wire.ms += 100;
    [I, R].into_iter().for_each(|from| wire.send(from, UPDATE));
    wire.ms -= 100;
    wire.exchange(3);
    let analysis = wire.expect("");
    let figures: Vec<_> = analysis.links[0]
        .directions
        .iter()
        .map(|each| (each.clock_offset_ms, each.cycle_ms, each.max_age_ms))
        .collect();
    assert_eq!(
        figures,
        [(Some(8500), Some(500.0), Some(0.0)), (Some(-8500), Some(500.0), Some(0.0))]
    );
}

/// Verifies: II 5.4.8.7
#[test]
fn crossed_update_requests_are_seen_even_behind_a_shared_stamp() {
    for shares_stamp in [false, true] {
        let mut wire = Wire::tts(Class::D, &[1]);
        wire.ms += if shares_stamp { 0 } else { 100 };
        let (ours, theirs) = (wire.compose(I, UPDATE), wire.compose(R, UPDATE));
        wire.deliver(I, ours);
        wire.deliver(R, theirs);
        wire.ms += 20;
        wire.send(R, UPDATE);
        // Misled by the shared stamp, the initiator answers the answer instead of the request.
        wire.heard[0].0 -= if shares_stamp { 0 } else { 2 };
        wire.send(I, UPDATE);
        wire.exchange(4);
        let analysis = wire.expect(if shares_stamp {
            "update-unanswered updates-crossed"
        } else {
            "updates-crossed"
        });
        let message = &finding(&analysis, "updates-crossed").message;
        assert!(message.starts_with("offset update requests crossed"));
        assert_eq!(message.contains("same time stamp"), shares_stamp);
    }
}

#[test]
fn each_threat_has_its_finding() {
    type Threat = fn(&mut Wire);
    let threats: [(&str, Threat); 6] = [
        ("LOSS", |wire| _ = wire.compose(I, DATA)),
        ("REPEATED", |wire| {
            let message = wire.compose(I, DATA);
            wire.deliver(I, message.clone());
            wire.deliver(I, message);
        }),
        ("STALE", |wire| {
            let message = wire.compose(I, DATA);
            wire.ms += 4000;
            wire.deliver(I, message);
            wire.send(R, DATA);
        }),
        ("MAC(LOSS)", |wire| {
            let mut message = wire.compose(I, DATA);
            message.0[17] ^= 1;
            wire.deliver(I, message);
        }),
        ("REFLECTED", |wire| {
            wire.packet(R, PacketType::DT, &Wire::signed(I, Body::Data(&[6; 20])))
        }),
        ("MALFORMED", |wire| wire.bytes(I, &[0xFF; 30])),
    ];
    for (expected, threat) in threats {
        let mut wire = Wire::tts(Class::D, &[1]);
        threat(&mut wire);
        wire.exchange(2);
        let frames = wire.expect(expected).summary.frames;
        assert!(frames.bad <= 1 && frames.unchecked == 1, "{expected}: {frames}");
    }
}

#[test]
fn a_set_up_that_stops_is_explained_by_its_last_step() {
    for (steps, words) in [
        (1, "did not accept the CR"),
        (2, "did not accept AU2"),
        (3, "did not accept AU3"),
        (4, "did not start SAI"),
    ] {
        let mut wire = Wire::new(Class::D, &[1]).set_up(steps);
        wire.close(1);
        assert!(finding(&wire.expect("SET-UP-FAILED"), "set-up-failed").message.contains(words));
    }
    let mut wire = Wire::new(Class::D, &[1]).set_up(4);
    wire.send(I, sai::Body::OffsetStart { period: 0 });
    wire.packet(R, PacketType::DI, &Wire::signed(R, Body::Disconnect(Reason::UNKNOWN)));
    assert!(
        finding(&wire.expect("SET-UP-FAILED"), "set-up-failed")
            .message
            .contains("TTS and the other EC")
    );
}

#[test]
fn a_disconnect_is_given_in_words() {
    let mut wire = Wire::tts(Class::D, &[1, 2]);
    wire.packet(R, PacketType::DI, &Wire::signed(R, Body::Disconnect(Reason::MAC_IN_DT)));
    let analysis = wire.expect("DISCONNECT");
    let [disconnect] = &analysis.links[0].disconnects[..] else { panic!("{analysis}") };
    assert_eq!(
        (disconnect.by, disconnect.code, disconnect.reason),
        ("responder", Some([4, 1]), "wrong MAC in DT")
    );
}

/// Verifies: 3027 9.2.6
#[test]
fn a_lost_link_is_told_from_a_lost_connection() {
    for (closes, how) in [(false, "silent"), (true, "closed")] {
        let mut wire = Wire::tts(Class::D, &[1, 2]);
        closes.then(|| wire.close(2));
        wire.networks = vec![1];
        wire.exchange(5);
        let analysis = wire.expect("NETWORK-DOWN");
        assert!(
            finding(&analysis, "network-down")
                .message
                .starts_with(&format!("network 2 {how} since 10:31:01"))
        );
        assert_eq!(analysis.links[0].networks[1].lost, 10);
    }
    let mut wire = Wire::tts(Class::D, &[1, 2]);
    [1, 2].into_iter().for_each(|network| wire.close(network));
    wire.expect("CONNECTION-LOST");
}

#[test]
fn a_class_a_standby_link_is_found_and_its_switch_over_counted() {
    let mut wire = Wire::tts(Class::A, &[1]);
    wire.networks = vec![2];
    wire.capture.write(wire.ms, Packet::TcpOpen { client: socket(2, 1), server: socket(2, 2) });
    [I, R].into_iter().for_each(|from| wire.packet(from, PacketType::KANA, &[]));
    [I, R].into_iter().for_each(|from| wire.packet(from, PacketType::SWITCH_TO_REDUNDANT, &[]));
    wire.exchange(6);
    let analysis = wire.expect("switch-over");
    assert_eq!((analysis.links[0].switch_overs, analysis.summary.frames.ok), (1, 24));
}

#[test]
fn two_links_caught_in_mid_connection_are_one_link() {
    let mut wire = Wire::tts(Class::D, &[1, 2]);
    wire.capture = Capture::new();
    // Network 2 is ahead, so its first packet has no twin.
    wire.networks = vec![1];
    wire.send(I, DATA);
    wire.networks = vec![2, 1];
    wire.exchange(3);
    let analysis = wire.expect("link-absent");
    assert_eq!((analysis.links[0].networks.len(), analysis.links[0].frames.unchecked), (2, 13));
}

#[test]
fn an_ec_sender_that_falls_silent_is_a_fault() {
    let mut wire = Wire::new(Class::D, &[1]).set_up(4);
    [I, R].into_iter().for_each(|from| {
        wire.send(from, sai::Body::EcStart { counter: 0, version: 1, period_ms: 500 })
    });
    for counter in 1..12 {
        wire.ms += 500;
        let data = sai::Body::EcData { counter, ack: Ack::None, payload: &[] };
        [I, R]
            .into_iter()
            .take(if counter < 3 { 2 } else { 1 })
            .for_each(|from| wire.send(from, data));
    }
    assert!(
        finding(&wire.expect("SILENT"), "silent")
            .message
            .starts_with("the responder was silent for 4500 ms")
    );
}

#[test]
fn a_caller_with_another_checksum_is_found() {
    let mut wire = Wire::new(Class::D, &[1]).set_up(0);
    wire.bytes(
        I,
        &hex::decode("001e011a00000101bbf6061122330144556603c211223301b0b1b2b3b4b5b6b7").unwrap(),
    );
    let analysis = wire.expect("MALFORMED link-absent");
    assert!(finding(&analysis, "malformed").message.contains("checksum is BBF6, should be 1089"));
}

#[test]
fn a_link_that_stalls_and_returns_had_an_outage() {
    let mut wire = Wire::tts(Class::D, &[1, 2]);
    for networks in [vec![1], vec![1, 2]] {
        wire.networks = networks;
        wire.exchange(4);
    }
    wire.expect("NETWORK-OUTAGE");
}
