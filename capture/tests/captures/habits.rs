//! Lawful habits of other stacks that take a third host or an exact script. The tests of
//! `rssp-conformance` run the others between simulated devices.

use rssp_capture::Outcome;
use rssp_codec::rssp1::{CLASS_MAIN, crc16};
use rssp_codec::rssp2::Reason;
use rssp_codec::rssp2::ale::Class;

use crate::support::*;
use crate::traffic::*;
use crate::wire::*;

/// Verifies: I 7
#[test]
fn a_standby_may_send_zeros_as_its_safety_code() {
    let without_code = |mut rsd: Vec<u8>| {
        rsd.truncate(rsd.len() - 2);
        rsd[12..].fill(0);
        rsd.extend(crc16(&rsd).to_le_bytes());
        rsd
    };
    let standby = ALL.map(|cycle| (cycle, without_code(sender(STANDBY).rsd(cycle, b"routes"))));
    let traffic = standby.fold(Traffic::sound(), |all, (cycle, rsd)| all.with(STANDBY, cycle, rsd));
    assert_eq!(traffic.expect("").outcome, Outcome::Ok);
}

/// Verifies: I 7, I 10
#[test]
fn both_units_may_ask_at_the_start_and_the_standby_in_either_class() {
    for standby_asks_in in [2, 3, 4, 40] {
        for has_class_of_main in [true, false] {
            let mut traffic = Traffic::sound().on(1, STANDBY, ALL);
            for (host, cycle) in [(MAIN, 2), (STANDBY, standby_asks_in)] {
                let (sse, ssr) = alignment(host, PEER, cycle);
                let mask = if has_class_of_main { sse[0] ^ CLASS_MAIN } else { 0 };
                traffic =
                    traffic.with(host, cycle, tampered(sse, 0, mask)).with(PEER, cycle + 1, ssr);
            }
            assert_eq!(traffic.expect("").outcome, Outcome::Ok);
        }
    }
}

#[test]
fn the_next_call_may_come_at_once_on_the_same_links_and_a_di_may_be_answered() {
    for answers in [false, true] {
        let mut wire = Wire::tts(Class::D, &[1, 2]);
        wire.release(Reason::NORMAL);
        if answers {
            wire.release_by(I, Reason::NORMAL);
        }
        wire.ms += 300;
        // It repeats the random number, too.
        let analysis = wire.authenticate(4).start_tts().expect("");
        assert_eq!((analysis.outcome, analysis.links[0].connections), (Outcome::Ok, 2));
    }
}

#[test]
fn the_second_link_may_join_without_a_cr() {
    let mut wire = Wire::tts(Class::D, &[1]);
    wire.open(2);
    wire.networks = vec![2, 1];
    wire.exchange(8);
    assert_eq!(wire.expect("").outcome, Outcome::Ok);
}

#[test]
fn a_responder_may_close_a_link_at_3_s_if_it_comes_back() {
    for (rounds, rounds_away, expected) in
        [(4, 10, ""), (4, 30, "NETWORK-OUTAGE"), (8, 10, "NETWORK-OUTAGE")]
    {
        let mut wire = Wire::tts(Class::D, &[1, 2]);
        wire.exchange(rounds);
        wire.close(2);
        wire.networks = vec![1];
        wire.exchange(rounds_away);
        wire.reopen(2);
        wire.networks = vec![1, 2];
        wire.exchange(4);
        // It is always told, if only as a note.
        assert_eq!(finding(&wire.expect(expected), "network-outage").count, 1);
    }
}

#[test]
fn a_responder_that_closes_a_link_at_3_s_every_time_has_a_fault() {
    let mut wire = Wire::tts(Class::D, &[1, 2]);
    wire.exchange(4);
    for _ in 0..2 {
        wire.close(2);
        wire.networks = vec![1];
        wire.exchange(10);
        let first_packet_ms = wire.ms + 500;
        wire.reopen(2);
        wire.networks = vec![1, 2];
        wire.exchange(4);
        wire.ms = first_packet_ms + 3_050;
    }
    wire.expect("NETWORK-OUTAGE");
}

/// Verifies: II 5.4.8.6
#[test]
fn a_time_stamp_may_stand_still_or_step_back() {
    let mut wire = Wire::tts(Class::D, &[1, 2]);
    for _ in 0..10 {
        wire.exchange(1);
        wire.send(I, DATA);
        // This one is stamped with the time at which it was queued.
        wire.ms -= 40;
        let queued = wire.compose(I, DATA);
        wire.ms += 40;
        wire.deliver(I, queued);
    }
    assert_eq!(wire.expect("").outcome, Outcome::Ok);
}

#[test]
fn a_vendors_code_for_an_error_is_a_fault_and_an_unknown_one_is_not() {
    let released = |sub| {
        let mut wire = Wire::tts(Class::D, &[1]);
        wire.release(Reason::new(255, sub));
        wire
    };
    let analysis = released(3).expect("DISCONNECT");
    assert!(finding(&analysis, "disconnect").message.contains("EC alarm"));
    released(200).expect("disconnect");
}
