//! No fault of one path ends or prevents a connection whose other path is sound.

use rssp_codec::rssp2::ale::{Packet, PacketType};
use rssp2::{Cause, Class, Config, Defence, Event, Reason, Request, Role, TsnMode};

use crate::end::{CLASSES, config, tts};
use crate::network::{Health, Network, Tamper, Wire};
use crate::script::{Script, packet};

type Fault = (&'static str, fn(&mut Wire));

fn is(bytes: &[u8], packet_type: PacketType) -> bool {
    bytes[7] == packet_type.0
}

/// Flips a bit `from_end` bytes before the end of each packet of one type.
fn flipped(mut bytes: Vec<u8>, packet_type: PacketType, from_end: usize) -> Vec<Vec<u8>> {
    if is(&bytes, packet_type) {
        let place = bytes.len() - from_end;
        bytes[place] ^= 1;
    }
    vec![bytes]
}

fn renumbered(bytes: &[u8], step: u16) -> Vec<u8> {
    let Packet { header, body } = Packet::parse(bytes).unwrap();
    packet(header.packet_type, header.tsn.wrapping_add(step), body)
}

fn stranger(wire: &mut Wire, reply: Tamper) {
    wire.misrouted = true;
    wire.tamper = Some(reply);
}

/// Faults of the device at the far end of a path.
const WRONG_ENDS: [Fault; 6] = [
    ("accepts and closes", |it| it.health = Health::Closing),
    ("accepts and is silent", |it| stranger(it, |_, _| vec![])),
    ("refuses with a DI", |it| stranger(it, |_, _| vec![packet(PacketType::DI, 0, &[]), vec![]])),
    ("confirms as another", |it| stranger(it, |_, _| vec![packet(PacketType::CC, 0, &[7; 25])])),
    ("sends data, then a DI", |it| {
        stranger(it, |_, _| {
            vec![packet(PacketType::DT, 1, &[0x0B; 30]), packet(PacketType::DI, 2, &[])]
        });
    }),
    ("speaks another protocol", |it| stranger(it, |_, _| vec![b"220 ready for mail\r\n".to_vec()])),
];

/// Faults of the path itself.
const BAD_PATHS: [Fault; 15] = [
    ("silent", |it| it.health = Health::Silent),
    ("looped", |it| it.health = Health::Looped),
    ("stalled", |it| it.blocked = [true; 2]),
    ("one way only", |it| it.tamper = Some(|to, bytes| vec![bytes; to])),
    ("damages headers", |it| it.tamper = Some(|_, bytes| vec![[&[1], &bytes[1..]].concat()])),
    ("damages RB", |it| it.tamper = Some(|_, bytes| flipped(bytes, PacketType::CR, 1))),
    ("damages the caller", |it| it.tamper = Some(|_, bytes| flipped(bytes, PacketType::CR, 20))),
    ("damages AU2", |it| it.tamper = Some(|_, bytes| flipped(bytes, PacketType::CC, 1))),
    ("damages data", |it| it.tamper = Some(|_, bytes| flipped(bytes, PacketType::DT, 9))),
    ("empties data", |it| {
        it.tamper = Some(|_, bytes| {
            let Packet { header, body } = Packet::parse(&bytes).unwrap();
            vec![packet(header.packet_type, header.tsn, &body[..body.len().min(1)])]
        });
    }),
    ("raises TSNs by 1", |it| it.tamper = Some(|_, bytes| vec![renumbered(&bytes, 1)])),
    ("lowers TSNs by 1", |it| it.tamper = Some(|_, bytes| vec![renumbered(&bytes, 0xFFFF)])),
    ("raises one TSN in 8", |it| {
        it.tamper =
            Some(|_, bytes| vec![renumbered(&bytes, if bytes[5] % 8 == 7 { 999 } else { 0 })]);
    }),
    ("replays under the next TSN", |it| {
        it.tamper = Some(|_, bytes| vec![renumbered(&bytes, 0), renumbered(&bytes, 1)]);
    }),
    ("loses every other TSN", |it| {
        it.tamper = Some(|_, bytes| vec![bytes.clone(); usize::from(bytes[5] % 2 == 0)]);
    }),
];

/// Path `faulty` is the faster one, or the slower.
fn network(config: Config, faulty: usize, is_faster: bool) -> Network {
    let mut network = Network::new(config, config.mirrored());
    for (link, wire) in network.wires.iter_mut().enumerate() {
        wire.latency_ms = if (link == faulty) == is_faster { 1 } else { 30 };
        wire.dial_ms = 2 * wire.latency_ms;
    }
    network
}

fn placings() -> [(usize, bool); 4] {
    [(0, true), (0, false), (1, true), (1, false)]
}

/// Exchanges data, and returns whether both ends stayed up and got its last payload.
fn carries_on(network: &mut Network) -> bool {
    let endings = network.ends.each_ref().map(|end| end.endings().len());
    for number in 0..20u8 {
        for end in &mut network.ends {
            let _ = end.send(&[number]);
        }
        network.run(200);
    }
    network
        .ends
        .iter()
        .zip(endings)
        .all(|(end, endings)| end.endings().len() == endings && end.data.last() == Some(&vec![19]))
}

/// Verifies: II 6.3.4.1, II 6.6.1.2.3, II 6.6.2.1.4, II 6.5.2.6.5, 3027 9.2.4
#[test]
fn a_connection_comes_up_beside_any_faulty_path() {
    for (name, fault) in WRONG_ENDS.into_iter().chain(BAD_PATHS) {
        for (class, (faulty, is_faster)) in
            CLASSES.into_iter().flat_map(|it| placings().map(|at| (it, at)))
        {
            let mut config = tts(Role::Initiator);
            config.class = class;
            let mut network = network(config, faulty, is_faster);
            fault(&mut network.wires[faulty]);
            // Class A calls on one link, and may have to wait there for T_estab.
            network.run(if class == Class::A { 46_000 } else { 6000 });
            assert!(
                carries_on(&mut network),
                "{name}, {class:?}, link {faulty}, faster: {is_faster}"
            );
        }
    }
}

/// Verifies: II 6.6.2.2.3, II 6.6.2.2.5, II 6.6.2.3.1, II 6.7.1.1.3, 3027 9.2.4
#[test]
fn class_d_loses_nothing_when_one_path_turns_faulty() {
    for (name, fault) in WRONG_ENDS.into_iter().chain(BAD_PATHS) {
        for ((faulty, is_faster), defence) in
            placings().into_iter().zip([Defence::Tts, Defence::Ec, Defence::Ec, Defence::Tts])
        {
            for mode in [TsnMode::Strict, TsnMode::Lenient] {
                let mut config = config(Role::Initiator, defence);
                config.ale.tsn_mode = Some(mode);
                let mut network = network(config, faulty, is_faster);
                network.run(1000);
                // Another device can only be reached by a new TCP connection.
                if WRONG_ENDS.iter().any(|wrong| wrong.0 == name) {
                    network.cut(faulty);
                    network.wires[faulty].health = Health::Good;
                }
                fault(&mut network.wires[faulty]);
                network.exchange(12, 10);
                network.exchange(10, 300);
                let endings = network.ends.each_ref().map(|end| end.endings());
                assert_eq!(
                    endings,
                    [[], []],
                    "{name}, {mode:?}, link {faulty}, faster: {is_faster}"
                );
                network.assert_all_delivered();
            }
        }
    }
}

/// Verifies: II 6.6.1.4.1, II 6.6.1.6.4, II 6.6.1.6.6, 3027 9.2.4
#[test]
fn class_a_stays_up_when_one_path_turns_faulty() {
    let mut config = tts(Role::Initiator);
    config.class = Class::A;
    // A switch-over loses what was under way.
    config.sequence_window = 20;
    config.error_limit = Some(3);
    for (name, fault) in BAD_PATHS {
        for faulty in 0..2 {
            let mut network = network(config, faulty, true);
            network.run(1000);
            fault(&mut network.wires[faulty]);
            carries_on(&mut network);
            assert!(
                carries_on(&mut network),
                "{name}, link {faulty}: {:?}",
                network.ends[0].events
            );
            assert!(
                network.ends.iter().all(|end| end.endings().is_empty()),
                "{name}, link {faulty}"
            );
        }
    }
}

/// Verifies: II 6.6.1.2.1, II 6.6.1.6.6
#[test]
fn class_a_does_not_return_to_a_path_that_lost_the_last_connection() {
    fn without_payload_3(applies: bool, bytes: Vec<u8>) -> Vec<Vec<u8>> {
        let lost = applies && is(&bytes, PacketType::DT) && bytes.len() == 35 && bytes[26] == 3;
        if lost { vec![] } else { vec![bytes] }
    }
    let losses: [Tamper; 2] = [
        |to, bytes| without_payload_3(to == 0, bytes),
        |to, bytes| without_payload_3(to == 1, bytes),
    ];
    for loss in losses {
        let mut config = tts(Role::Initiator);
        config.class = Class::A;
        let mut network = network(config, 0, true);
        network.wires[0].tamper = Some(loss);
        network.run(1000);
        assert!(!carries_on(&mut network));
        assert!(carries_on(&mut network));
        assert_eq!(network.ends[0].connection.active_link(), Some(1));
    }
}

/// Verifies: II 6.6.1.2.1, II 6.6.1.2.3
#[test]
fn class_a_is_not_caught_by_a_path_that_also_delays_the_di() {
    for (defence, faulty) in
        [(Defence::Tts, 0), (Defence::Ec, 0), (Defence::Tts, 1), (Defence::Ec, 1)]
    {
        let mut config = config(Role::Initiator, defence);
        config.class = Class::A;
        config.max_age_ms = 1000;
        let mut network = network(config, faulty, true);
        network.wires[faulty].extra_ms[1] = 2700;
        network.wires[1 - faulty].health = Health::Refusing;
        network.run(600);
        network.wires[1 - faulty].health = Health::Good;
        for _ in 0..10 {
            carries_on(&mut network);
        }
        assert!(carries_on(&mut network), "{defence:?}, link {faulty}");
        assert_eq!(network.ends[0].connection.active_link(), Some(1 - faulty));
    }
}

/// Verifies: II 6.3.4.1, II 6.5.2.6.5
#[test]
fn a_fast_path_that_ends_each_new_connection_does_not_bar_a_slow_one() {
    let mut network = network(tts(Role::Initiator), 0, true);
    network.wires[1].dial_ms = 2;
    network.wires[1].latency_ms = 400;
    while network.now < 10_000 {
        network.run(20);
        let initiator = &network.ends[0].connection;
        if initiator.is_up() && initiator.link_is_up(0) {
            network.cut(0);
            network.wires[0].health = Health::Good;
        }
    }
    assert_eq!(network.ends[0].connection.counters().connections, 2);
    network.wires[1].latency_ms = 30;
    network.run(1000);
    assert!(carries_on(&mut network));
}

/// Verifies: II 6.3.4.1, II 6.5.2.4.6
#[test]
fn an_attempt_fails_only_when_every_link_has_and_names_the_refusal() {
    let mut end = Script::opened(tts(Role::Initiator)).end;
    end.feed(1, &packet(PacketType::DI, 0, &[0x11, 3, 2]));
    assert_eq!((end.requests(), end.cause()), (vec![Request::Close(1)], None));
    assert!(end.saw(Event::Rejected { link: 1, cause: Cause::PeerReleased }));
    end.close(0);
    assert_eq!(end.endings(), [(0, Cause::PeerReleased, Reason::NO_KEY)]);

    let mut network = network(tts(Role::Initiator), 0, true);
    network.wires[0].health = Health::Closing;
    network.run(1000);
    network.assert_never_down();
}

/// Verifies: II 5.4.7.9.5, II 5.4.10.4, II 6.6.2.2.7
#[test]
fn a_fault_that_every_path_brings_is_the_peers() {
    for (step, cause) in [(u16::MAX, Cause::Repeated), (1, Cause::SequenceJump)] {
        let mut script = Script::up(tts(Role::Responder));
        script.greet(1, &script.sign(script.challenge()));
        script.sn = script.sn.wrapping_add(step);
        let bytes = packet(PacketType::DT, script.tsn, &script.data_pdu(b"x"));
        script.end.feed(1, &bytes);
        assert!(script.end.saw(Event::Rejected { link: 1, cause }) && script.end.cause().is_none());
        script.end.feed(0, &bytes);
        assert!(script.end.data.is_empty());
        script.assert_sai_released(cause);
    }
}

/// Verifies: II 6.6.2.2.4
#[test]
fn a_lenient_receiver_waits_only_briefly_for_a_good_copy() {
    let mut config = tts(Role::Responder);
    config.sequence_window = 2;
    config.error_limit = Some(2);
    let mut script = Script::up(config);
    script.greet(1, &script.sign(script.challenge()));
    let mut damaged = script.data_pdu(b"lost");
    damaged[17] ^= 1;
    script.send_pdu(&damaged);
    script.data(b"next");
    script.wait(499);
    assert!(script.end.data.is_empty());
    script.wait(1);
    assert_eq!((script.end.data.concat(), script.end.cause()), (b"next".to_vec(), None));
}
