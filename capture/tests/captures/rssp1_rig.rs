//! RSSP-I as test rigs show it: caught in mid-run, with no alignment and no configuration.

use rssp_capture::{Input, Outcome, Parameters, Rssp1Parameters};
use rssp_codec::rssp1::{CLASS_STANDBY, Pair, Timestamp, Unit};
use rssp_transport::record::{Direction, Packet};
use rssp1::{Config, Endpoint};

use crate::support::*;

const PAYLOAD: &[u8] = b"routes";

fn standby() -> Sender {
    Sender { unit: Unit::B, class: CLASS_STANDBY, ..Sender::default() }
}

fn configured() -> Parameters {
    let peer = Endpoint::new(0x8A2A, Sender::default().sid.0, [1, 2]);
    let mut parameters = Parameters::default();
    parameters.add_rssp1(Rssp1Parameters::new(
        "tcc",
        Config::new(Endpoint::new(0xE9F8, [3, 4], [1, 2]), peer, 250),
    ));
    parameters
}

/// One frame in each cycle, on one network.
fn cyclic(frames: impl IntoIterator<Item = Vec<u8>>) -> Vec<u8> {
    let mut capture = Capture::new();
    (0..).zip(frames).for_each(|(cycle, frame)| capture.udp(250 * cycle, 1, 1, 2, &frame));
    capture.finish()
}

fn run(numbers: impl IntoIterator<Item = u32>) -> Vec<Vec<u8>> {
    numbers.into_iter().map(|number| Sender::default().rsd(number, PAYLOAD)).collect()
}

fn verdicts(frames: Vec<Vec<u8>>, parameters: &Parameters) -> String {
    checks(Input::capture(&cyclic(frames)[..]), parameters)
}

/// Verifies: I 9
#[test]
fn ok_needs_two_frames_with_the_sid_and_three_without() {
    let cases = [
        (&[7][..], "?", "?"),
        (&[7, 7, 7], "???", "???"),
        (&[7, 8], "..", "??"),
        (&[7, 8, 8, 11], "....", "...."),
    ];
    for (numbers, with_sid, without) in cases {
        assert_eq!(verdicts(run(numbers.to_vec()), &configured()), with_sid);
        assert_eq!(verdicts(run(numbers.to_vec()), &Parameters::default()), without);
    }
}

/// Verifies: 3027 9.4.6
#[test]
fn a_damaged_frame_with_a_repaired_crc_is_bad_and_its_neighbours_are_ok() {
    // The low and the high byte of the number, each CRCM, and the payload.
    for (at, mask) in [(6, 0x10), (9, 0x10), (12, 1), (19, 0x80), (22, 4)] {
        for victim in 0..8 {
            let mut frames = run(1000..1008);
            frames[victim] = tampered(frames[victim].clone(), at, mask);
            // Nothing before it shows that a far-off first number is not the end of another run.
            let verdict = if victim == 0 && at == 9 { "?" } else { "X" };
            let expected = format!("{}{verdict}{}", ".".repeat(victim), ".".repeat(7 - victim));
            for parameters in [configured(), Parameters::default()] {
                assert_eq!(verdicts(frames.clone(), &parameters), expected, "byte {at}");
            }
        }
    }
}

#[test]
fn the_same_damage_in_many_frames_does_not_become_the_truth() {
    let mut frames = run(1..=16);
    frames[5..11].iter_mut().for_each(|frame| *frame = tampered(frame.clone(), 21, 1));
    assert_eq!(verdicts(frames, &Parameters::default()), ".....XXXXXX.....");
}

#[test]
fn constant_or_random_codes_are_never_ok() {
    let stopped = Sender { first: Timestamp::default(), sid: Pair([5, 6]), ..Sender::default() };
    let constant: Vec<_> = (1..13).map(|number| stopped.rsd(number, PAYLOAD)).collect();
    assert_eq!(verdicts(constant, &Parameters::default()), "?".repeat(12));
    let noisy = |n: u32| {
        Sender { sid: Pair([n.pow(5), n.wrapping_pow(7)]), ..Sender::default() }.rsd(n, PAYLOAD)
    };
    let random: Vec<_> = (1..13).map(noisy).collect();
    assert_eq!(verdicts(random.clone(), &configured()), format!("?{}", "X".repeat(11)));
    assert_eq!(codes(&analysis(&cyclic(random), &Parameters::default())), "SAFETY-CODE");
    let long: Vec<_> = (1..60).map(noisy).collect();
    assert_eq!(verdicts(long, &configured()), format!("?{}", "X".repeat(58)));
}

#[test]
fn payloads_that_grow_beyond_the_receivers_limit_are_not_nothing_wrong() {
    let long = (5..20).map(|number| Sender::default().rsd(number, &[1; 481]));
    let analysis = analysis(&cyclic(run(1..5).into_iter().chain(long)), &configured());
    let finding = finding(&analysis, "payload-length");
    assert!(finding.inconclusive && finding.message.contains("`max_payload = 481`"), "{analysis}");
}

#[test]
fn the_counter_may_wrap() {
    let after_wrap = Sender { first: Sender::default().first.advanced(1), ..Sender::default() };
    let frames =
        run(u32::MAX - 2..=u32::MAX).into_iter().chain((0..3).map(|n| after_wrap.rsd(n, PAYLOAD)));
    let analysis = analysis(&cyclic(frames), &Parameters::default());
    assert_eq!((codes(&analysis).as_str(), analysis.summary.frames.ok), ("", 6));
}

#[test]
fn a_restart_that_repeats_its_time_stamps_is_still_a_restart() {
    let analysis = analysis(&cyclic(run((500..510).chain(1..10))), &Parameters::default());
    assert_eq!((codes(&analysis).as_str(), analysis.summary.frames.ok), ("RESTART", 19));
    assert_eq!(finding(&analysis, "restart").frames, [11]);
}

/// Main and standby on two networks. `frame` gives what a unit sends on a network in a cycle.
fn rig(cycles: u32, frame: impl Fn(u32, Unit, u8) -> Option<Vec<u8>>) -> Vec<u8> {
    let mut capture = Capture::new();
    for cycle in 0..cycles {
        for (unit, host, network) in
            [(Unit::A, 1, 1), (Unit::A, 1, 2), (Unit::B, 3, 1), (Unit::B, 3, 2)]
        {
            let ms = 250 * u64::from(cycle) + u64::from(cycle % 2) * 4;
            frame(cycle, unit, network)
                .iter()
                .for_each(|bytes| capture.udp(ms, network, host, 2, bytes));
        }
    }
    capture.finish()
}

fn healthy(cycle: u32, unit: Unit) -> Vec<u8> {
    match unit {
        Unit::A => Sender::default().rsd(9000 + cycle, &cycle.to_le_bytes()),
        // The standby's number is the main's or one behind.
        Unit::B => standby().rsd(9000 + cycle - u32::from(cycle % 7 > 3), &[0; 4]),
    }
}

/// Verifies: I 7
#[test]
fn a_healthy_rig_has_no_finding() {
    let analysis =
        analysis(&rig(41, |cycle, unit, _| Some(healthy(cycle, unit))), &Parameters::default());
    assert_eq!((codes(&analysis).as_str(), analysis.summary.frames.ok), ("", 164), "{analysis}");
    let (link, direction) = (&analysis.links[0], &analysis.links[0].directions[0]);
    assert_eq!(
        (direction.messages, direction.cycle_ms, direction.jitter_ms),
        (41, Some(250.0), Some(4.0))
    );
    assert_eq!(direction.sid, Some(["0xEA0AC9A3", "0xCB1B1605"].map(String::from)));
    let networks: Vec<_> =
        link.networks.iter().map(|each| (each.network, each.frames, each.lost)).collect();
    assert_eq!(networks, [(1, 41, 0), (2, 41, 0), (1, 41, 0), (2, 41, 0)]);
}

/// Verifies: I 9
#[test]
fn a_halted_standby_is_no_fault() {
    let halted = Sender { first: Timestamp::default(), ..standby() };
    for main_is_there in [true, false] {
        let capture = rig(260, |cycle, unit, _| match unit {
            Unit::A => main_is_there.then(|| healthy(cycle, unit)),
            Unit::B => Some(halted.rsd(77, &[0; 4])),
        });
        let analysis = analysis(&capture, &Parameters::default());
        // Alone, its frames fit any SID.
        let expected = if main_is_there {
            ("clock-stopped(number-stuck)", 1040, Outcome::Ok)
        } else {
            ("NO-MAIN number-stuck", 0, Outcome::Fault)
        };
        assert_eq!(
            (codes(&analysis).as_str(), analysis.summary.frames.ok, analysis.outcome),
            expected
        );
    }
}

/// Verifies: 3027 9.2.6
#[test]
fn a_silent_network_is_named_with_its_time() {
    let capture =
        rig(60, |cycle, unit, network| (network == 1 || cycle <= 28).then(|| healthy(cycle, unit)));
    let analysis = analysis(&capture, &Parameters::default());
    assert_eq!(
        (codes(&analysis).as_str(), analysis.links[0].directions[0].lost),
        ("NETWORK-DOWN(NETWORK-DOWN)", 0)
    );
    let finding = finding(&analysis, "network-down");
    assert!(finding.message.starts_with("network 2 silent since 10:31:07"), "{}", finding.message);
    assert_eq!((&finding.frames[..], analysis.links[0].networks[1].lost), (&[114][..], 31));
}

#[test]
fn loss_is_counted_on_each_network() {
    let capture = rig(50, |cycle, unit, network| {
        let is_lost = if network == 1 { (20..30).contains(&cycle) } else { cycle % 10 == 5 };
        (unit == Unit::A && !is_lost).then(|| healthy(cycle, unit))
    });
    let analysis = analysis(&capture, &Parameters::default());
    assert_eq!(codes(&analysis), "NETWORK-OUTAGE loss network-loss");
    let link = &analysis.links[0];
    assert_eq!(
        (link.networks[0].lost, link.networks[1].loss_percent, link.directions[0].lost),
        (10, 10.0, 1)
    );
}

/// Verifies: I 7
#[test]
fn a_switch_over_counts_once_though_one_network_lags() {
    let capture = rig(30, |cycle, unit, network| {
        let cycle = cycle.checked_sub(2 * u32::from(network - 1))?;
        let is_main = (unit == Unit::A) == (cycle < 15);
        Some(
            Sender { unit, ..if is_main { Sender::default() } else { standby() } }
                .rsd(100 + cycle, PAYLOAD),
        )
    });
    let analysis = analysis(&capture, &Parameters::default());
    assert_eq!(
        (codes(&analysis).as_str(), analysis.links[0].switch_overs),
        ("switch-over", 1),
        "{analysis}"
    );
}

#[test]
fn two_mains_are_a_fault() {
    let capture = rig(12, |cycle, unit, _| {
        Some(Sender { unit, ..Sender::default() }.rsd(cycle + 1, PAYLOAD))
    });
    assert_eq!(codes(&analysis(&capture, &Parameters::default())), "BOTH-MAIN");
}

#[test]
fn devices_that_disagree_on_an_address_are_told_so() {
    let (mut capture, other) =
        (Capture::new(), Sender { addresses: (0xE9F8, 0x8A2B), ..Sender::default() });
    for cycle in 1..6 {
        capture.udp(u64::from(cycle) * 250, 1, 1, 2, &Sender::default().rsd(cycle, PAYLOAD));
        capture.udp(u64::from(cycle) * 250, 1, 2, 1, &other.rsd(cycle, PAYLOAD));
    }
    assert_eq!(codes(&analysis(&capture.finish(), &Parameters::default())), "ADDRESSES-DIFFER");
}

#[test]
fn a_recorded_serial_line_is_read_with_its_events() {
    let (mut capture, line) = (Capture::new(), [vec![0xFF; 3], run(1..5).concat()].concat());
    for (ms, bytes) in (0..).zip(line.chunks(9)) {
        capture.write(ms, Packet::Serial { port: "line", direction: Direction::Received, bytes });
        capture.write(ms, Packet::Serial { port: "line", direction: Direction::Sent, bytes: &[1] });
    }
    capture.write(99, Packet::Event("tcc: up <b>\u{1b}"));
    let analysis = analysis(&capture.finish(), &Parameters::default());
    assert_eq!((analysis.summary.frames.ok, analysis.links[0].networks.len()), (4, 1));
    assert!(analysis.to_string().contains(r"tcc: up <b>\u{1b}"));
    assert!(analysis.to_html("<i>").contains(r"tcc: up &lt;b&gt;\u{1b}"));
}

/// Verifies: I 7, I 9
#[test]
fn numbers_that_a_standby_skips_to_catch_up_are_not_the_networks_loss() {
    let halted = Sender { first: Timestamp::default(), ..standby() };
    let capture = rig(120, |cycle, unit, network| match (unit, cycle) {
        (Unit::B, 0..10) => Some(standby().rsd(cycle + 1, &[0; 4])),
        (Unit::B, 30..90) => Some(halted.rsd(9028, &[0; 4])),
        (Unit::B, 100) if network == 2 => None,
        _ => Some(healthy(cycle, unit)),
    });
    let analysis = analysis(&capture, &Parameters::default());
    let lost: Vec<_> = analysis.links[0].networks.iter().map(|network| network.lost).collect();
    assert_eq!(lost, [0, 0, 0, 1], "{analysis}");
}

#[test]
fn a_burst_at_the_start_or_a_coarse_clock_is_no_time_out() {
    let clocks: [fn(u64) -> u64; 3] =
        [|n| n.saturating_sub(8) * 250, |n| n / 4 * 1000, |n| n / 20 * 1000];
    for (clock, cycle_ms) in clocks.into_iter().zip([250.0, 250.0, 50.0]) {
        let mut capture = Capture::new();
        (0..).zip(run(1..=801)).for_each(|(n, frame)| capture.udp(clock(n), 1, 1, 2, &frame));
        let analysis = analysis(&capture.finish(), &Parameters::default());
        let measured = analysis.links[0].directions[0].cycle_ms.unwrap();
        assert!(
            (measured / cycle_ms - 1.0).abs() < 0.03 && codes(&analysis).is_empty(),
            "{analysis}"
        );
    }
}

/// Verifies: 3027 9.2.6
#[test]
fn a_direction_that_is_missing_on_one_network_or_on_both_is_named() {
    let back = Sender { addresses: (0xE9F8, 0x8A2A), sid: Pair([3, 4]), ..Sender::default() };
    let mut capture = Capture::new();
    for (number, frame) in (1..).zip(run(1..9)) {
        let ms = 250 * u64::from(number);
        (1..=2).for_each(|network| capture.udp(ms, network, 1, 2, &frame));
        capture.udp(ms, 1, 2, 1, &back.rsd(number, PAYLOAD));
    }
    let analysis_of_both = analysis(&capture.finish(), &Parameters::default());
    let expected = "network 2 carries RSDs from 0x8A2A, but no sound one from 0xE9F8";
    assert_eq!(finding(&analysis_of_both, "network-absent").message, expected);
    assert_eq!(codes(&analysis(&cyclic(run(1..9)), &configured())), "one-way");
}
