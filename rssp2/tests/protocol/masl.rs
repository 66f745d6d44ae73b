//! Authentication and MACs, against a scripted peer.

use rssp_codec::rssp2::ale::PacketType;
use rssp_codec::rssp2::masl::{Body, SaPdu};
use rssp2::{Cause, ConfigError, Defence, Event, Key, Reason, Role, State, Suite};

use crate::end::{End, ROLES, config, hex, key, tts};
use crate::network::Network;
use crate::script::{RA, Script, packet};

/// Verifies: 037 7.2.2.2.2, 037 7.2.4.2, II 6.5.2.4, II 5.4.9.3.10
#[test]
fn the_worked_exchange_is_reproduced_byte_for_byte() {
    let to_responder = [
        "001E011A000001011089 06112233 01445566 03 C2 112233 01 B0B1B2B3B4B5B6B7",
        "0011011A000101038D12 06 4BEDCA2D11E0A1B6",
        "002A011A00020103C6E0 0A 81 0000 000000000000000000000000 00000064 00000001 01F4 331BD5A4F1279711",
        "000B011A0003010457A0 10 00 00",
    ]
    .map(hex);
    let to_initiator = [
        "0021011A00000102F38E 01445566 25 445566 01 A0A1A2A3A4A5A6A7 7C258F5348782127",
        "0011011A000101038D12 13 179E09C640B6B907",
    ]
    .map(hex);
    let mut calling = config(Role::Initiator, Defence::Ec);
    calling.start.ec = 100;
    let mut initiator = Script::opened(calling).end;
    to_initiator.iter().for_each(|bytes| initiator.feed(0, bytes));
    assert_eq!(initiator.connection.state(), State::Connecting);
    initiator.connection.disconnect(initiator.instant(), 0);
    assert_eq!(initiator.packets(0), to_responder);
    let redundant = initiator.packets(1);
    assert_eq!(redundant[0][..10], hex("001E011A00000001 23B8"));
    assert_eq!(redundant[1][..10], hex("0011011A00010003 BE23"));

    let mut responder = Script::opened(calling.mirrored()).end;
    to_responder[..3].iter().for_each(|bytes| responder.feed(0, bytes));
    assert_eq!(responder.packets(0)[..2], to_initiator);
    responder.feed(0, &to_responder[3]);
    assert!(responder.saw(Event::Down { cause: Cause::PeerReleased, reason: Reason::NORMAL }));
    assert_eq!(responder.packets(0), [[0; 0]; 0], "a DI is not answered");
}

/// A faulty SaPDU, its cause, and its reason at an initiator and at a responder.
type Fault = (fn(&Script) -> Vec<u8>, Cause, [(u8, u8); 2]);

fn flip_last_bit(mut bytes: Vec<u8>) -> Vec<u8> {
    *bytes.last_mut().unwrap() ^= 1;
    bytes
}

fn reversed(pdu: SaPdu<'_>) -> SaPdu<'_> {
    SaPdu { sender: pdu.sender.peer(), ..pdu }
}

/// Verifies: 037 7.2.5, 037 7.3.3.5, II 5.5.2.2.3, 3027 9.4.1, 3027 8.3.10
#[test]
fn each_fault_in_au1_and_au2_has_its_reason() {
    let cases: [Fault; 8] = [
        (|_| Vec::new(), Cause::PduLength, [(10, 2), (10, 1)]),
        (|it| [it.sign(it.challenge()), vec![0]].concat(), Cause::PduLength, [(10, 2), (10, 1)]),
        (|it| it.sign(it.challenge())[..12].to_vec(), Cause::PduLength, [(10, 2), (10, 1)]),
        (|it| it.sign(it.proof()), Cause::UnexpectedPdu, [(9, 1), (8, 1)]),
        (|it| it.sign(reversed(it.challenge())), Cause::Direction, [(6, 1), (6, 2)]),
        (|it| it.sign(SaPdu { ety: 2, ..it.challenge() }), Cause::IdType, [(8, 1), (8, 1)]),
        (|it| it.sign(it.challenge_with(|c| c.id += 1)), Cause::WrongIdentity, [(8, 4), (8, 1)]),
        (
            |it| it.sign(it.challenge_with(|c| c.safety_feature = 2)),
            Cause::SafetyFeature,
            [(3, 29); 2],
        ),
    ];
    for (forge, cause, reasons) in cases {
        for (role, (code, sub)) in ROLES.into_iter().zip(reasons) {
            let mut script = Script::opened(tts(role));
            script.greet(0, &forge(&script));
            script.assert_released(cause, code, sub);
            assert_eq!(script.end.dropped(cause), 1);
        }
    }
    let mut script = Script::opened(tts(Role::Initiator));
    script.greet(0, &flip_last_bit(script.sign(script.challenge())));
    script.assert_released(Cause::WrongKey, 4, 2);
}

/// Verifies: 037 7.2.5, 037 7.3.3.5, 3027 6.4 c
#[test]
fn each_fault_in_au3_and_ar_has_its_reason() {
    let cases: [Fault; 5] = [
        (|it| flip_last_bit(it.sign(it.proof())), Cause::WrongKey, [(4, 4), (4, 3)]),
        (|it| [it.sign(it.proof()), vec![0]].concat(), Cause::PduLength, [(10, 8), (10, 3)]),
        (|it| it.sign(reversed(it.proof())), Cause::Direction, [(6, 1), (6, 2)]),
        (|it| it.clone().data_pdu(b"early"), Cause::UnexpectedPdu, [(9, 3), (9, 2)]),
        (|_| vec![0x1E; 9], Cause::UnexpectedPdu, [(9, 3), (9, 2)]),
    ];
    for (forge, cause, reasons) in cases {
        for (role, (code, sub)) in ROLES.into_iter().zip(reasons) {
            let mut script = Script::greeted(tts(role));
            script.send_pdu(&forge(&script));
            script.assert_released(cause, code, sub);
            assert!(script.end.data.is_empty());
        }
    }
}

#[test]
fn au2_counts_only_in_a_cc() {
    let mut script = Script::opened(tts(Role::Initiator));
    script.end.feed(0, &packet(PacketType::DT, 1, &script.sign(script.challenge())));
    script.assert_released(Cause::UnexpectedPdu, 9, 1);
}

/// Verifies: 037 7.2.3.3.2, 037 7.3.3.5.6, II 5.3.1.5
#[test]
fn each_fault_after_set_up_has_its_reason() {
    let cases: [Fault; 7] = [
        (|it| it.sign(it.proof()), Cause::UnexpectedPdu, [(5, 1); 2]),
        (|it| it.sign(it.challenge()), Cause::UnexpectedPdu, [(5, 1); 2]),
        (|_| vec![0x1E; 30], Cause::UnexpectedPdu, [(8, 1); 2]),
        (|_| Vec::new(), Cause::PduLength, [(10, 5); 2]),
        (|it| it.seal(&[]), Cause::PduLength, [(10, 5); 2]),
        (|it| it.clone().data_pdu(&[7; 1009]), Cause::PduLength, [(10, 5); 2]),
        (
            |it| it.sign(SaPdu::new(it.own.role.peer(), Body::Data(&[6; 16]))),
            Cause::Direction,
            [(6, 1), (6, 2)],
        ),
    ];
    for (forge, cause, reasons) in cases {
        for (role, (code, sub)) in ROLES.into_iter().zip(reasons) {
            let mut script = Script::up(tts(role));
            script.data(&[7; 1008]);
            script.send_pdu(&forge(&script));
            script.assert_released(cause, code, sub);
            assert_eq!(script.end.data.len(), 1);
        }
    }
}

#[test]
fn a_larger_max_payload_is_received_exactly() {
    for defence in crate::end::DEFENCES {
        let mut config = config(Role::Responder, defence);
        config.max_payload = 1500;
        let mut script = Script::up(config);
        script.data(&[7; 1500]);
        script.data(&[7; 1501]);
        script.assert_released(Cause::PduLength, 10, 5);
        assert_eq!(script.end.data, [[7; 1500]]);
    }
}

/// Verifies: 037 7.2.2.2.1.19, 3027 9.4.1, 3027 9.4.3, 3027 9.4.4, 3027 9.4.6
#[test]
fn no_flipped_bit_of_a_dt_is_delivered() {
    let mut healthy = Script::up(tts(Role::Responder));
    let pdu = healthy.data_pdu(b"proceed");
    for bit in 0..pdu.len() * 8 {
        let (mut script, mut damaged) = (healthy.clone(), pdu.clone());
        damaged[bit / 8] ^= 1 << (bit % 8);
        script.send_pdu(&damaged);
        assert!(script.end.data.is_empty());
        // Bits 1 to 4 are the type, which is checked first.
        if !(1..=4).contains(&bit) {
            assert!(script.end.saw(Event::Rejected { link: 0, cause: Cause::WrongMac }));
            script.send_pdu(&pdu);
            assert_eq!(script.end.data, [b"proceed"]);
        }
    }
}

#[test]
fn a_wrong_mac_releases_if_so_configured() {
    let mut config = tts(Role::Initiator);
    config.masl.release_on_mac_error = true;
    let mut script = Script::up(config);
    let pdu = flip_last_bit(script.data_pdu(b"x"));
    script.send_pdu(&pdu);
    script.assert_released(Cause::WrongMac, 4, 1);
}

/// Verifies: 3027 9.4.1, 3027 9.4.2, 037 7.2.2.2.4.7
#[test]
fn reflected_and_replayed_messages_fail() {
    for role in ROLES {
        let mut script = Script::up(tts(role));
        script.end.send(b"mine").unwrap();
        let own = script.end.packet(0).unwrap();
        script.send_pdu(&own[10..]);
        assert_eq!((script.end.dropped(Cause::WrongMac), script.end.data.len()), (1, 0));

        // The script's MACs are those of a connection with another random number.
        script.end = End::new(tts(role), key());
        script.end.open(0, [9; 8]);
        script.greet(0, &script.sign(script.challenge()));
        script.end.feed(0, &packet(PacketType::DT, 1, &script.sign(script.proof())));
        assert_eq!(script.end.cause(), Some(Cause::WrongKey));
    }
}

#[test]
fn ety_can_be_set_or_left_unchecked() {
    let mut config = tts(Role::Responder);
    config.masl.check_ety = false;
    let mut script = Script::opened(config);
    script.greet(0, &script.sign(SaPdu { ety: 2, ..script.challenge() }));
    assert_eq!(script.end.connection.state(), State::Connecting);

    let mut config = tts(Role::Initiator);
    (config.masl.local_ety, config.peer.id_type) = (Some(3), 0x2D);
    assert_eq!((config.local_ety(), config.peer_ety()), (3, 5));
    assert_eq!(Script::opened(config).end.packet(0).unwrap()[19], 0x62);
    Network::connected(config);
}

/// Verifies: 037 7.2.3.2.16, II 5.3.1.5
#[test]
fn set_up_has_forty_seconds() {
    let mut awaiting_au2 = Script::opened(tts(Role::Initiator));
    awaiting_au2.wait(40_000);
    awaiting_au2.assert_released(Cause::SetupTimeout, 7, 3);

    for (role, farewell) in [(Role::Initiator, [0x10, 7, 3]), (Role::Responder, [0x11, 7, 127])] {
        let mut script = Script::greeted(tts(role));
        script.wait(40_000);
        assert_eq!(
            script.end.endings(),
            [(40_000, Cause::SetupTimeout, Reason::new(7, farewell[2]))]
        );
        assert_eq!(script.farewell().unwrap(), farewell);
    }
}

/// Verifies: II 7.4.7.5.2, II 7.4.7.6.2, II 7.4.7.2.1
#[test]
fn a_new_key_applies_from_the_next_connection() {
    let new_key = || Some(Key::new(*b"the next key of the test"));
    let mut network = Network::connected(tts(Role::Initiator));
    let set_key =
        |network: &mut Network, side: usize, key| network.ends[side].connection.set_key(key);
    assert_eq!(set_key(&mut network, 0, Some(Key::new([1; 24]))), Err(ConfigError::WeakKey));
    set_key(&mut network, 0, new_key()).unwrap();
    set_key(&mut network, 1, None).unwrap();
    network.exchange(3, 10);
    network.assert_all_delivered();
    assert_eq!(network.ends[0].connection.session_messages(), 5 + 6);

    let end = &mut network.ends[0];
    end.connection.disconnect(end.instant(), 0);
    assert_eq!(end.connection.session_messages(), 0);
    network.run(1100);
    assert!(
        network.ends[1].saw(Event::SetupFailed { cause: Cause::NoKey, reason: Reason::NO_KEY })
    );
    set_key(&mut network, 1, Some(key())).unwrap();
    network.run(1100);
    assert_eq!(network.ends[0].raised(Cause::WrongKey), 1);
    set_key(&mut network, 1, new_key()).unwrap();
    network.run(1100);
    assert!(network.is_up());
}

/// Verifies: II 7.4.5.1
#[test]
fn the_session_key_is_gone_after_a_release() {
    use rssp2::MacSuite;
    let mut end = Script::up(tts(Role::Responder)).end;
    assert!(end.connection.suite_mut().mac(&[&RA]).is_ok());
    end.connection.disconnect(end.instant(), 0);
    assert!(end.connection.suite_mut().mac(&[&RA]).is_err());
}

#[test]
fn private_suites_work_only_when_both_ends_agree() {
    let with = |suite, safety_feature| {
        let mut config = tts(Role::Initiator);
        (config.masl.suite, config.masl.safety_feature) = (suite, safety_feature);
        config
    };
    for &suite in &Suite::ALL[1..] {
        let mut network = Network::connected(with(suite, 0x81));
        network.exchange(3, 10);
        network.assert_all_delivered();

        let other = if suite == Suite::AesCmac { Suite::Sm4Cmac } else { Suite::AesCmac };
        for (peer, side, cause) in [
            (with(Suite::Des, 1), 1, Cause::SafetyFeature),
            (with(other, 0x81), 0, Cause::WrongKey),
        ] {
            let mut network = Network::new(with(suite, 0x81), peer.mirrored());
            network.run(3000);
            assert_eq!(network.ends[side].cause(), Some(cause));
            assert!(!network.ends.iter().any(|end| end.saw(Event::Up)));
        }
    }
}
