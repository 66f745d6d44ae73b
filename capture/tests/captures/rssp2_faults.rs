//! RSSP-II connections that are made to go wrong.

use rssp_capture::Outcome;
use rssp_codec::rssp2::ale::{Class, PacketType};
use rssp_codec::rssp2::{Reason, sai};

use crate::support::*;
use crate::wire::*;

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
    wire.release(Reason::UNKNOWN);
    assert!(
        finding(&wire.expect("SET-UP-FAILED"), "set-up-failed")
            .message
            .contains("TTS and the other EC")
    );
}

#[test]
fn a_disconnect_is_given_in_words() {
    let mut wire = Wire::tts(Class::D, &[1, 2]);
    wire.release(Reason::MAC_IN_DT);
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
    wire.open(2);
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
    let mut wire = Wire::new(Class::D, &[1]).set_up(4).start_ec();
    wire.cycles(1..3, &[I, R]);
    wire.cycles(3..12, &[I]);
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

#[test]
fn a_network_that_comes_back_in_the_next_connection_had_an_outage() {
    let mut wire = Wire::tts(Class::D, &[1, 2]);
    wire.close(2);
    wire.networks = vec![1];
    wire.exchange(5);
    wire.release(Reason::NORMAL);
    wire.ms += 1000;
    let analysis = wire.again(&[1, 2]).start_tts().expect("NETWORK-OUTAGE");
    assert!(finding(&analysis, "network-outage").message.contains("restored at 10:31:04.500"));

    let mut wire = Wire::tts(Class::D, &[1, 2]);
    wire.release(Reason::NORMAL);
    let mut wire = wire.again(&[1]).start_tts();
    wire.exchange(30);
    wire.expect("NETWORK-DOWN");
}

#[test]
fn ends_that_talk_on_a_new_connection_are_not_silent() {
    let mut wire = Wire::new(Class::D, &[1, 2]).set_up(4).start_ec();
    wire.cycles(1..9, &[I, R]);
    // The process was killed, so the capture shows no DI and no close.
    wire.ms += 2000;
    let mut wire = wire.again(&[1, 2]).start_ec();
    wire.cycles(1..60, &[I, R]);
    wire.expect("CONNECTION-LOST");
}

#[test]
fn a_link_without_a_connection_is_dead_while_the_capture_runs_on() {
    let then_nothing = |mut wire: Wire| {
        wire.capture.udp(wire.ms + 265_000, 9, 1, 2, b"other traffic");
        wire
    };
    let mut released = Wire::tts(Class::D, &[1]);
    released.release(Reason::NORMAL);
    then_nothing(released).expect("LINK-DOWN");
    let mut lost = Wire::tts(Class::D, &[1]);
    lost.close(1);
    then_nothing(lost).expect("CONNECTION-LOST(LINK-DOWN)");
    let mut cyclic = Wire::tts(Class::D, &[1]);
    cyclic.exchange(10);
    then_nothing(cyclic).expect("SILENT(SILENT)");
    // Without a cycle, nothing shows whether it lives.
    assert_eq!(
        then_nothing(Wire::tts(Class::D, &[1])).expect("silent").outcome,
        Outcome::Inconclusive
    );
}
