//! Framing, admission and the class D filter, against a scripted peer.

use proptest::prelude::*;
use rssp_codec::rssp2::ale::{Packet, PacketType};
use rssp2::{Admission, Cause, Class, Config, Event, Reason, Request, Role, State, TsnMode};

use crate::end::{End, ROLES, key, seeded, tts};
use crate::script::{RA, RB, Script, packet};

/// Up, with the peer heard on both links.
fn up_on_both(config: Config) -> Script {
    let mut script = Script::up(config);
    script.greet(1, &script.sign(script.challenge()));
    assert!(script.end.connection.link_is_up(1));
    script
}

/// The next `count` data packets; the payload of each is its place among them.
fn data_packets(script: &mut Script, count: u8) -> Vec<Vec<u8>> {
    let tsn = script.tsn;
    (0..count).map(|i| packet(PacketType::DT, tsn + u16::from(i), &script.data_pdu(&[i]))).collect()
}

proptest! {
    #![proptest_config(seeded(64))]

    /// Verifies: II 6.4.5.1, II 6.4.5.2, II 6.4.5.3, II 6.6.2.2.3
    #[test]
    fn any_split_and_interleaving_of_two_streams_delivers_each_message_once(
        reads in prop::collection::vec((0..2usize, 1..90usize), 0..60),
    ) {
        let mut script = up_on_both(tts(Role::Responder));
        let stream = data_packets(&mut script, 12).concat();
        let mut rest = [&stream[..]; 2];
        for (link, len) in reads.into_iter().chain([(0, stream.len()), (1, stream.len())]) {
            let (read, later) = rest[link].split_at(len.min(rest[link].len()));
            script.end.feed(link, read);
            rest[link] = later;
        }
        prop_assert_eq!(script.end.data.concat(), (0..12).collect::<Vec<u8>>());
        prop_assert_eq!(script.end.connection.counters().copies, 1 + 12);
    }

    /// Verifies: 3027 9.4.4, 3027 6.4 c
    #[test]
    fn packets_made_without_the_key_deliver_nothing(
        stage in 0..12usize,
        packets in prop::collection::vec(
            (0..2usize, prop::sample::select(&[1, 2, 3, 3, 3, 4, 9, 251, 253, 254, 255]), 0..9u16,
             prop::collection::vec(any::<u8>(), 0..40)),
            1..12,
        ),
    ) {
        let mut config = tts(ROLES[stage % 2]);
        config.class = crate::end::CLASSES[stage / 6];
        let mut script = [Script::opened, Script::greeted, Script::up][stage % 3](config);
        let connections = script.end.connection.counters().connections;
        for (link, kind, tsn, body) in packets {
            script.end.feed(link, &packet(PacketType(kind), tsn, &body));
            script.end.packets(link);
        }
        prop_assert!(script.end.data.is_empty());
        prop_assert_eq!(script.end.connection.counters().connections, connections);
    }
}

/// Verifies: II 6.4.5.3
#[test]
fn a_stream_can_be_read_and_written_a_byte_at_a_time() {
    let mut script = Script::up(tts(Role::Initiator));
    data_packets(&mut script, 2).concat().chunks(1).for_each(|byte| script.end.feed(0, byte));
    assert_eq!(script.end.data, [[0], [1]]);

    let end = &mut script.end;
    end.close(1);
    end.open(1, RB);
    end.send(b"one").unwrap();
    end.send(b"two").unwrap();
    let whole = end.clone().packets(1).concat();
    let (mut byte, mut pieces) = ([0], Vec::new());
    assert_eq!(end.connection.transmit(end.instant(), 1, &mut []), 0);
    while end.connection.transmit(end.instant(), 1, &mut byte) == 1 {
        pieces.push(byte[0]);
    }
    assert_eq!((pieces.len(), pieces), (32 + 2 * 37, whole));
}

/// Verifies: II 6.7.1.1.3
#[test]
fn a_bad_header_closes_only_its_link() {
    let mut damaged = packet(PacketType::DT, 9, b"body");
    damaged[9] ^= 1;
    let too_long = packet(PacketType::DT, 9, &[0; 1533]);
    for (bytes, cause) in [(damaged, Cause::Checksum), (too_long, Cause::PacketLength)] {
        let mut script = up_on_both(tts(Role::Initiator));
        let good = data_packets(&mut script, 1).concat();
        script.end.feed(1, &[&bytes[..10], &good].concat());
        assert!(script.end.saw(Event::Rejected { link: 1, cause }));
        assert!(script.end.saw(Event::LinkDown { link: 1, cause }));
        assert_eq!(script.end.requests(), [Request::Close(1)]);
        script.end.feed(1, &good);
        assert!(script.end.data.is_empty());
        script.end.feed(0, &good);
        assert_eq!(script.end.data, [[0]]);
        script.wait(999);
        assert_eq!(script.end.requests(), []);
        script.wait(1);
        assert_eq!(script.end.requests(), [Request::Open(1)]);
    }
}

/// Verifies: II 6.6.3.1
#[test]
fn packet_types_that_class_d_lacks_are_dropped() {
    for (role, misplaced) in [(Role::Initiator, 1), (Role::Responder, 2)] {
        let mut script = Script::up(tts(role));
        for kind in [0, misplaced, 5, 251, 252, 253, 254, 255] {
            let pdu = script.clone().data_pdu(b"x");
            script.end.feed(0, &packet(PacketType(kind), script.tsn, &pdu));
        }
        script.data(b"y");
        assert_eq!(script.end.dropped(Cause::PacketType), 8);
        assert_eq!(script.end.data, [b"y"]);
    }
}

/// Verifies: II 6.6.2.2.3, II 6.6.2.2.4
#[test]
fn lenient_mode_passes_the_half_range_ahead() {
    let mut config = tts(Role::Responder);
    config.ale.tsn_mode = Some(TsnMode::Lenient);
    for (distance, passed) in [(0, 0), (1, 1), (2, 1), (32767, 1), (32768, 0), (65535, 0)] {
        let mut script = Script::up(config);
        script.tsn = (script.tsn - 1).wrapping_add(distance);
        script.data(b"x");
        assert_eq!(script.end.data.len(), passed, "{distance}");
    }
}

/// Verifies: II 6.6.2.2.3, II 6.5.3.3.5
#[test]
fn a_link_that_trails_by_more_than_half_the_range_brings_only_copies() {
    let mut config = tts(Role::Responder);
    config.ale.tsn_mode = Some(TsnMode::Lenient);
    let mut script = up_on_both(config);
    let packets = data_packets(&mut script, 3);
    script.end.feed(1, &packets[0]);
    script.end.feed(0, &packets.concat());
    for skipped in [30_000, 10_000] {
        script.tsn += skipped;
        script.data(b"x");
    }
    script.end.feed(1, &packets[1..].concat());
    assert_eq!((script.end.connection.counters().copies, script.end.cause()), (1 + 3, None));
    // Once it skips a number, the half range decides again.
    let next = data_packets(&mut script, 1).concat();
    script.end.feed(1, &next);
    assert_eq!((script.end.data.len(), script.end.cause()), (6, None));
}

/// Verifies: II 6.6.2.2.5, II 6.6.2.2.6, II 6.6.2.2.7
#[test]
fn strict_mode_waits_for_a_missing_packet_while_a_link_can_bring_it() {
    let mut script = up_on_both(tts(Role::Responder));
    let packets = data_packets(&mut script, 4);
    script.end.feed(0, &packets[1]);
    script.end.feed(0, &[]);
    assert!(script.end.connection.is_ahead(0) && !script.end.connection.is_ahead(1));
    assert!(script.end.data.is_empty());

    let mut filled = script.end.clone();
    filled.feed(1, &packets[0]);
    assert_eq!(filled.data, [[0], [1]]);
    assert_eq!(filled.dropped(Cause::AheadOfSequence), 0);

    let mut displaced = script.end.clone();
    displaced.feed(0, &packets[2]);
    displaced.feed(1, &packets[0]);
    assert_eq!((displaced.data.len(), displaced.dropped(Cause::AheadOfSequence)), (1, 1));
    displaced.feed(1, &packets[1]);
    assert_eq!(displaced.data.len(), 3);

    let mut cut = script.end.clone();
    cut.close(1);
    script.end.feed(1, &packets[1]);
    for end in [&cut, &script.end] {
        assert_eq!(end.endings(), [(0, Cause::PacketLost, Reason::NETWORK_ERROR)]);
    }
    assert_eq!(script.farewell(), None);
}

/// Verifies: II 6.5.4.4.2
#[test]
fn any_di_ends_the_connection() {
    let unknown = Reason::TRANSPORT_UNKNOWN;
    let bodies: [(&[u8], _); 5] = [
        (&[0x10, 200, 7], Reason::new(200, 7)),
        (&[0x11, 0, 3], Reason::new(0, 3)),
        (&[0x30, 0, 3], unknown),
        (&[], unknown),
        (&[6, 1], unknown),
    ];
    for (body, reason) in bodies {
        let mut script = up_on_both(tts(Role::Initiator));
        script.end.feed(1, &packet(PacketType::DI, 0, body));
        assert_eq!(script.end.endings(), [(0, Cause::PeerReleased, reason)]);
        assert_eq!(script.end.requests(), [Request::Close(0), Request::Close(1)]);
    }
}

/// Verifies: II 6.5.4.2.2
#[test]
fn a_link_closes_once_its_di_has_left_or_after_the_stall_time() {
    let mut script = up_on_both(tts(Role::Initiator));
    script.end.send(b"last").unwrap();
    script.end.connection.disconnect(script.end.instant(), 0);
    script.end.poll();
    assert!(script.end.saw(Event::LinkDown { link: 1, cause: Cause::Released }));
    script.end.packet(0).unwrap();
    assert_eq!(script.end.requests(), []);
    assert!(script.farewell().is_some());
    script.wait(499);
    assert_eq!(script.end.requests(), [Request::Close(0)]);
    script.wait(1);
    assert_eq!(script.end.requests(), [Request::Close(1)]);
}

fn admission(end: &End, bytes: &[u8]) -> Admission {
    end.connection.admit(&Packet::parse(bytes).unwrap())
}

/// Verifies: II 6.3.2.8, II 6.4.2.15, II 5.5.2.2.3, II 6.5.2.4.1
#[test]
fn a_cr_for_something_else_is_refused_and_disturbs_nothing() {
    let idle = Script::opened(tts(Role::Responder));
    let request = |change: fn(&mut Config)| {
        let mut caller = idle.clone();
        change(&mut caller.own);
        caller.greeting(&caller.sign(caller.challenge()))
    };
    let other_application = {
        let mut bytes = request(|_| {});
        let header = Packet::parse(&bytes).unwrap().header;
        let header = rssp_codec::rssp2::ale::Header { application_type: 0x1B, ..header };
        bytes[..10].copy_from_slice(&header.to_bytes(22));
        bytes
    };
    let cases: [(_, _, &[u8]); 6] = [
        (request(|own| own.peer.id += 1), Cause::WrongAddress, &[]),
        (request(|own| own.local.id += 1), Cause::UnknownCaller, &[0x11, 3, 2]),
        (request(|own| own.local.id_type += 1), Cause::UnknownCaller, &[0x11, 3, 2]),
        (request(|own| own.class = Class::A), Cause::ServiceClass, &[]),
        (other_application, Cause::ApplicationType, &[]),
        (packet(PacketType::CR, 0, &[0; 8]), Cause::MalformedPacket, &[]),
    ];
    for (bytes, cause, farewell) in cases {
        let mut end = idle.end.clone();
        assert_eq!(admission(&end, &bytes), Admission::Refuse(cause));
        end.feed(0, &bytes);
        assert_eq!(end.packets(0), [packet(PacketType::DI, 0, farewell)]);
        assert_eq!((end.cause(), end.requests()), (Some(cause), vec![Request::Close(0)]));

        let mut live = Script::up(tts(Role::Responder)).end;
        live.feed(1, &bytes);
        assert_eq!((live.packets(1).len(), live.requests()), (0, vec![Request::Close(1)]));
        assert!(live.connection.is_up() && live.saw(Event::Rejected { link: 1, cause }));
    }
}

/// Verifies: II 6.6.2.1.4, II 6.6.2.1.5
#[test]
fn the_same_cr_joins_and_another_displaces_only_an_unproved_caller() {
    let idle = Script::opened(tts(Role::Responder));
    let same = idle.greeting(&idle.sign(idle.challenge()));
    let other = idle.greeting(&idle.sign(idle.challenge_with(|c| c.random[7] ^= 1)));
    assert_eq!(admission(&idle.end, &same), Admission::New);

    let mut unproved = Script::greeted(tts(Role::Responder)).end;
    assert_eq!(admission(&unproved, &same), Admission::Join);
    unproved.feed(1, &other);
    assert_eq!(
        (unproved.cause(), unproved.requests()),
        (Some(Cause::Superseded), vec![Request::Close(0)])
    );
    assert_eq!((unproved.packets(1).len(), unproved.connection.state()), (1, State::Connecting));

    let mut live = Script::up(tts(Role::Responder)).end;
    assert_eq!(admission(&live, &other), Admission::Refuse(Cause::AlreadyConnected));
    live.feed(1, &same);
    live.open(0, [0; 8]);
    assert!(live.saw(Event::LinkDown { link: 0, cause: Cause::Replaced }));
    live.feed(0, &same);
    let confirms = [live.packets(0).concat(), live.packets(1).concat()];
    assert_eq!((&confirms[0][10..], &confirms[0][19..27]), (&confirms[1][10..], &RA[..]));
    live.feed(1, &other);
    assert_eq!((live.requests(), live.connection.is_up()), (vec![Request::Close(1)], true));

    let calling = Script::up(tts(Role::Initiator)).end;
    assert_eq!(admission(&calling, &same), Admission::Refuse(Cause::Stopped));
}

#[test]
fn a_link_without_a_cr_joins_only_if_so_configured() {
    for attach in [false, true] {
        let mut config = tts(Role::Responder);
        config.ale.attach_by_address = attach;
        let mut script = Script::up(config);
        let data = data_packets(&mut script, 1).concat();
        let refused = Admission::Refuse(Cause::NoRequest);
        assert_eq!(admission(&Script::opened(config).end, &data), refused);
        for kind in [PacketType::DI, PacketType::KAA] {
            assert_eq!(admission(&script.end, &packet(kind, 0, &[])), refused);
        }
        script.end.feed(1, &data);
        assert_eq!((script.end.data.len(), script.end.packets(1).len()), (attach.into(), 0));
        assert_eq!(script.end.dropped(Cause::NoRequest), u64::from(!attach));
    }
    let mut idle = Script::opened(tts(Role::Responder)).end;
    idle.feed(0, &packet(PacketType::DT, 1, b"x"));
    assert_eq!(
        (idle.packets(0).len(), idle.cause(), idle.requests()),
        (0, None, vec![Request::Close(0)])
    );
}

#[test]
fn a_cc_must_come_from_the_peer_and_match_the_first() {
    let mut script = Script::opened(tts(Role::Initiator));
    let au2 = script.sign(script.challenge());
    script.own.local.id_type = 2;
    script.greet(0, &au2);
    script.assert_released(Cause::WrongIdentity, 8, 4);

    let mut script = Script::up(tts(Role::Initiator));
    script.greet(1, &script.sign(script.challenge_with(|c| c.random[0] ^= 1)));
    assert_eq!(script.end.dropped(Cause::ConfirmMismatch), 1);
    assert_eq!(
        (script.end.requests(), script.end.connection.is_up()),
        (vec![Request::Close(1)], true)
    );
}

#[test]
fn a_link_has_five_seconds_to_open_or_to_speak() {
    let mut dialling = Script::opened(tts(Role::Initiator));
    dialling.end = End::new(tts(Role::Initiator), key());
    dialling.end.poll();
    assert_eq!(dialling.end.requests(), [Request::Open(0), Request::Open(1)]);
    for mut script in [dialling, Script::opened(tts(Role::Responder))] {
        script.wait(4999);
        assert_eq!(script.end.requests(), []);
        script.wait(1);
        assert_eq!(script.end.requests(), [Request::Close(0), Request::Close(1)]);
        assert_eq!(script.end.raised(Cause::OpenTimeout), 2);
    }
}
