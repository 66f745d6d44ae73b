//! Silences and second senders that a sound-looking capture can hide, and whose they are.

use std::ops::Range;

use rssp_capture::Outcome;
use rssp_codec::rssp2::ale::Class;

use crate::support::*;
use crate::traffic::*;
use crate::wire::{I, R, UPDATE, Wire};

#[test]
fn clocks_that_differ_hide_no_silence() {
    let on_two_taps = |senders: &[(u8, Range<u32>)]| {
        senders.iter().fold(Traffic::default(), |traffic, (host, cycles)| {
            traffic.on(1, *host, cycles.clone()).tapped(2, 9000, *host, cycles.clone())
        })
    };
    on_two_taps(&[(MAIN, ALL), (PEER, ALL), (STANDBY, ALL)]).expect("");
    on_two_taps(&[(MAIN, ALL), (PEER, 1..211)]).expect("SILENT");
    on_two_taps(&[(MAIN, 500..700), (PEER, 530..700)]).expect("SILENT");
    // One tap ran longer than the other.
    Traffic::sound().tapped(2, 9000, MAIN, 1..240).tapped(2, 9000, PEER, 1..240).expect("");
    let standby_goes_on = on_two_taps(&[(MAIN, 1..211), (PEER, ALL), (STANDBY, ALL)]);
    standby_goes_on.expect("NO-MAIN");
}

/// Verifies: 3027 9.2.6
#[test]
fn a_network_that_appears_late_had_an_outage() {
    let from = |first: u32, skew_ms| {
        Traffic::sound().tapped(2, skew_ms, MAIN, first..241).tapped(2, skew_ms, PEER, first..241)
    };
    for (first, skew_ms) in [(160, 0), (238, 0), (160, 9000)] {
        let analysis = from(first, skew_ms).expect("NETWORK-OUTAGE(NETWORK-OUTAGE)");
        assert!(finding(&analysis, "network-outage").message.starts_with("network 2 silent"));
    }
    // The second tap was started a little later, or has another clock.
    from(20, 0).expect("");
    from(1, 30_000).expect("");
    Traffic::sound().on(1, STANDBY, 160..241).expect("");
}

/// Verifies: I 7
#[test]
fn two_hosts_that_send_as_one_unit_are_two_mains() {
    let with_second = |cycles: Range<u32>, behind_ms: u64| {
        let mut traffic = Traffic::sound();
        for number in cycles {
            let ms = 250 * u64::from(number) + behind_ms;
            traffic.0.push((ms, 1, STANDBY, sender(MAIN).rsd(number, b"others")));
        }
        traffic
    };
    with_second(ALL, 20).expect("BOTH-MAIN");
    with_second(ALL, 520).expect("BOTH-MAIN");
    Traffic::sound().on(2, MAIN, ALL).on(2, PEER, ALL).expect("");
}

#[test]
fn a_stall_after_the_first_frames_is_not_the_cycle() {
    let slowing = |prompt: u32, step_ms: u64| {
        let mut traffic = Traffic::default().on(1, PEER, ALL).on(1, MAIN, 1..prompt + 1);
        let times = (250 * u64::from(prompt)..60_000).step_by(step_ms as usize).skip(1);
        for (number, ms) in (prompt + 1..).zip(times) {
            traffic.0.push((ms + 10, 1, MAIN, sender(MAIN).rsd(number, b"routes")));
        }
        traffic
    };
    for prompt in [2, 3, 4] {
        let analysis = slowing(prompt, 5000).expect("TIMEOUT");
        assert_eq!(analysis.links[0].directions[0].cycle_ms, Some(250.0));
    }
    slowing(3, 2000).expect("timeout");
    // A sender that is slow from the start, or after one early frame, has that cycle.
    slowing(1, 5000).expect("");
    slowing(2, 2000).expect("");
}

#[test]
fn an_end_that_aligns_and_says_no_more_may_be_dead() {
    for (cycles, outcome) in [(1..8, Outcome::Ok), (ALL, Outcome::Inconclusive)] {
        let traffic = Traffic::default().on(1, MAIN, cycles).aligning(1, |ssr| ssr);
        // It may only listen, so this is no warning.
        assert_eq!(traffic.expect("").outcome, outcome);
    }
}

/// Verifies: I 7
#[test]
fn a_unit_that_is_silent_on_all_its_paths_is_not_blamed_on_a_network() {
    let pausing = || ALL.filter(|number| !(41..200).contains(number));
    let on_both = || Traffic::sound().on(2, MAIN, ALL).on(2, PEER, ALL).on(1, STANDBY, pausing());
    for traffic in [Traffic::sound().on(1, STANDBY, pausing()), on_both().on(2, STANDBY, pausing())]
    {
        let analysis = traffic.expect("unit-silent");
        assert_eq!(finding(&analysis, "unit-silent").count, 1);
        assert!(analysis.links[0].networks.iter().all(|network| network.lost == 0));
    }
    on_both().on(2, STANDBY, ALL).expect("NETWORK-OUTAGE");
}

#[test]
fn every_loss_within_a_time_out_stands_under_it() {
    let every_16th = || Traffic::default().on(1, MAIN, ALL.step_by(16));
    let analysis = every_16th().on(1, PEER, 1..226).expect("TIMEOUT(loss)");
    assert_eq!(["timeout", "loss"].map(|code| finding(&analysis, code).count), [14, 14]);
    // A later loss of one frame is a finding of its own, and takes no other with it.
    let traffic = every_16th().on(1, MAIN, (226..241).filter(|number| *number != 235));
    let analysis = traffic.on(1, PEER, ALL).expect("TIMEOUT(loss) loss");
    assert!(analysis.links[0].diagnosis.iter().map(|each| each.count).eq([14, 1]));
}

/// A connection that has so many offset updates, this far apart, and then is silent.
fn idle(updates: u32, period_ms: u64, then_ms: u64) -> Wire {
    let mut wire = Wire::tts(Class::D, &[1]);
    for _ in 0..updates {
        wire.ms += period_ms;
        [I, R].into_iter().for_each(|from| wire.send(from, UPDATE));
    }
    wire.capture.udp(wire.ms + then_ms, 9, 1, 2, b"other traffic");
    wire
}

/// Verifies: II 5.4.8.7
#[test]
fn a_tts_link_is_dead_once_its_offset_updates_are_overdue() {
    assert_eq!(idle(3, 250_000, 240_000).expect("").outcome, Outcome::Ok);
    idle(3, 250_000, 700_000).expect("SILENT(SILENT)");
    idle(0, 0, 700_000).expect("SILENT(SILENT)");
}

/// Verifies: II 5.4.8.7
#[test]
fn the_default_update_period_counts_only_if_the_traffic_keeps_to_it() {
    let outcome = |wire: Wire, setting| wire.configured_analysis(setting).outcome;
    // The device may well be set to 300 s, which nobody has copied into the file.
    assert_eq!(outcome(idle(0, 0, 298_000), ""), Outcome::Inconclusive);
    assert_eq!(outcome(idle(2, 20_000, 298_000), ""), Outcome::Inconclusive);
    assert_eq!(outcome(idle(3, 100_000, 298_000), ""), Outcome::Inconclusive);
    assert_eq!(outcome(idle(3, 250_000, 240_000), ""), Outcome::Ok);
    assert_eq!(outcome(idle(0, 0, 700_000), ""), Outcome::Fault);
    assert_eq!(outcome(idle(3, 30_000, 100_000), ""), Outcome::Fault);
    assert_eq!(outcome(idle(0, 0, 100_000), "tts.update_period_ms = 30000"), Outcome::Fault);
    assert_eq!(outcome(idle(0, 0, 298_000), "tts.update_period_ms = 300000"), Outcome::Ok);
}
