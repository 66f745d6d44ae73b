//! The rules of class A, against a scripted peer.

use rssp_codec::rssp2::ale::PacketType;
use rssp2::{Cause, Class, Config, Defence, Event, Request, Role};

use crate::end::{End, ROLES, config, hex};
use crate::script::{Script, packet};

const KAA: u8 = 255;
const KANA: u8 = 254;
const TO_NORMAL: u8 = 253;
const TO_REDUNDANT: u8 = 251;
const DT: u8 = 3;

fn class_a(role: Role) -> Config {
    let mut config = config(role, Defence::Tts);
    config.class = Class::A;
    config
}

fn tell(end: &mut End, link: usize, kind: u8) {
    end.feed(link, &packet(PacketType(kind), 0, &[]));
}

fn with_standby(role: Role) -> Script {
    let mut script = Script::up(class_a(role));
    tell(&mut script.end, 1, KANA);
    assert!(script.end.connection.link_is_up(1));
    script
}

/// The packet types that wait on each link.
fn kinds(end: &mut End) -> [Vec<u8>; 2] {
    [0, 1].map(|link| end.packets(link).iter().map(|bytes| bytes[7]).collect())
}

/// Verifies: II 6.6.1.3.1, II 6.6.1.3.2, II 6.6.1.3.3
#[test]
fn keep_alives_fill_a_second_of_silence_and_three_close_the_link() {
    for role in ROLES {
        let mut script = with_standby(role);
        script.wait(999);
        assert_eq!(kinds(&mut script.end), [[0u8; 0]; 2]);
        script.wait(1);
        assert_eq!(script.end.packets(0), [hex("0008 01 1A 0000 01 FF 8806")]);
        assert_eq!(script.end.packets(1), [hex("0008 01 1A 0000 00 FE AB16")]);
        script.wait(500);
        script.end.send(b"x").unwrap();
        assert_eq!(script.end.packet(0).unwrap()[4..8], [0, 0, 1, DT]);
        tell(&mut script.end, 0, KAA);
        script.wait(999);
        assert_eq!(kinds(&mut script.end), [vec![], vec![KANA]]);
        script.wait(500);
        assert_eq!(script.end.requests(), []);
        script.wait(1);
        assert!(script.end.saw(Event::LinkDown { link: 1, cause: Cause::Silent }));
        script.wait(1500);
        assert_eq!(script.end.endings()[0].0, 4500);
    }
}

/// Verifies: II 6.6.1.2.4, II 6.6.1.2.5
#[test]
fn before_the_cc_only_the_active_link_speaks() {
    let mut script = Script::opened(class_a(Role::Initiator));
    script.wait(4000);
    assert_eq!(kinds(&mut script.end), [vec![1], vec![]]);
    for (link, kind) in [(0, DT), (0, KAA), (0, TO_NORMAL), (1, KANA), (1, TO_REDUNDANT)] {
        tell(&mut script.end, link, kind);
    }
    assert_eq!((script.end.dropped(Cause::PacketType), script.end.cause()), (5, None));
    let mut confirmed = script.clone();
    confirmed.greet(0, &script.sign(script.challenge()));
    assert_eq!(kinds(&mut confirmed.end), [[DT], [KANA]]);
    script.greet(1, &script.sign(script.challenge()));
    assert_eq!(script.end.cause(), Some(Cause::ConfirmOnStandby));

    let mut script = Script::greeted(class_a(Role::Responder));
    script.greet(1, &script.sign(script.challenge()));
    assert_eq!((script.end.dropped(Cause::AlreadyConnected), script.end.cause()), (1, None));
}

#[test]
fn a_standby_link_cannot_begin_with_a_di_or_an_undefined_type() {
    for kind in [2, 4, 252] {
        let mut end = Script::up(class_a(Role::Responder)).end;
        tell(&mut end, 1, kind);
        assert_eq!((end.requests(), end.cause()), (vec![Request::Close(1)], None));
    }
}

/// Verifies: II 6.6.1.4.2, II 6.6.1.4.4
#[test]
fn a_switch_packet_is_obeyed_and_may_carry_data() {
    for role in ROLES {
        let mut script = with_standby(role);
        script.end.send(b"queued").unwrap();
        tell(&mut script.end, 0, TO_REDUNDANT);
        tell(&mut script.end, 1, TO_NORMAL);
        assert_eq!(script.end.dropped(Cause::PacketType), 2);
        let pdu = script.data_pdu(b"x");
        script.end.feed(1, &packet(PacketType(TO_REDUNDANT), 0, &pdu));
        assert_eq!(script.end.data, [b"x"]);
        assert_eq!(kinds(&mut script.end), [vec![], vec![DT]]);
        tell(&mut script.end, 0, TO_NORMAL);
        assert_eq!((script.end.connection.active_link(), script.end.requests()), (Some(0), vec![]));
    }
}

#[test]
fn a_half_sent_packet_goes_again_after_a_switch() {
    let mut end = with_standby(Role::Responder).end;
    end.send(b"torn").unwrap();
    assert_eq!(end.connection.transmit(end.instant(), 0, &mut [0; 20]), 20);
    tell(&mut end, 1, TO_REDUNDANT);
    assert_eq!(end.packets(1).concat().len(), 38);
    assert_eq!(end.requests(), [Request::Close(0)]);
}

/// Verifies: II 6.6.1.3.4, II 6.6.1.4.6
#[test]
fn a_disagreement_is_answered_with_our_switch_packet() {
    for (link, kind) in [(0, KANA), (1, KAA), (1, DT)] {
        let mut script = with_standby(Role::Responder);
        let pdu = if kind == DT { script.data_pdu(b"x") } else { Vec::new() };
        script.end.feed(link, &packet(PacketType(kind), 0, &pdu));
        assert_eq!(script.end.packets(0), [hex("0008 01 1A 0000 01 FD A844")]);
        assert_eq!(script.end.data.len(), usize::from(kind == DT));
    }
    let mut end = with_standby(Role::Initiator).end;
    end.send(b"x").unwrap();
    end.close(0);
    assert_eq!(end.packet(1).unwrap(), hex("0008 01 1A 0000 00 FB FBB3"));
    tell(&mut end, 1, KANA);
    assert_eq!(kinds(&mut end)[1], [TO_REDUNDANT, DT]);
    tell(&mut end, 1, KAA);
    assert_eq!(kinds(&mut end), [[0u8; 0]; 2]);
}

#[test]
fn when_switch_packets_cross_the_initiator_prevails() {
    for (role, active, repeated) in
        [(Role::Initiator, 0, vec![TO_NORMAL]), (Role::Responder, 1, vec![])]
    {
        let mut end = with_standby(role).end;
        tell(&mut end, 0, KANA);
        assert_eq!(kinds(&mut end)[0], [TO_NORMAL]);
        tell(&mut end, 1, TO_REDUNDANT);
        assert_eq!(
            (end.connection.active_link(), kinds(&mut end)),
            (Some(active), [repeated, vec![]])
        );
        // Once the peer has followed, its next switch is obeyed.
        tell(&mut end, active, KAA);
        tell(&mut end, 1, TO_REDUNDANT);
        assert_eq!(end.connection.active_link(), Some(1));
    }
}

/// Verifies: II 6.6.1.2.1, II 6.6.1.2.3
#[test]
fn after_a_failed_attempt_the_cr_goes_on_the_other_link() {
    let failures: [fn(&mut Script, usize); 3] = [
        |script, link| script.end.close(link),
        |script, link| tell(&mut script.end, link, 4),
        |script, _| script.wait(40_000),
    ];
    for fail in failures {
        let mut script = Script::opened(class_a(Role::Initiator));
        for link in [0, 1, 0, 1] {
            assert_eq!(script.end.connection.active_link(), Some(link));
            assert_eq!(kinds(&mut script.end)[link], [1]);
            fail(&mut script, link);
            script.end.packets(link);
            script.end.open(link, [0; 8]);
        }
    }
}

/// Verifies: II 6.6.1.5.1, II 6.6.1.6.4
#[test]
fn a_di_or_a_cc_on_the_standby_closes_only_that_link() {
    for kind in [2, 4] {
        let mut end = with_standby(Role::Initiator).end;
        tell(&mut end, 1, kind);
        assert_eq!((end.requests(), end.cause()), (vec![Request::Close(1)], None));
    }
}

/// Verifies: II 6.6.1.2.1
#[test]
fn the_next_set_up_waits_for_a_normal_link_that_closed_last() {
    let mut script = with_standby(Role::Initiator);
    script.end.connection.disconnect(script.end.instant(), 0);
    script.end.requests();
    script.wait(100);
    script.end.packets(0);
    script.end.requests();
    script.wait(900);
    assert_eq!(script.end.requests(), [Request::Open(1)]);
    script.end.open(1, [0; 8]);
    script.wait(100);
    script.end.open(0, [0; 8]);
    assert_eq!(kinds(&mut script.end), [vec![1], vec![]]);
}
