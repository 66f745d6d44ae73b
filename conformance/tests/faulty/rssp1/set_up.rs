//! What the tester tells a user whose file does not fit the device.

use rssp_conformance::{Observe, Payloads, Verdict};

use super::bench::{config, ended_with, options, run, run_device};
use super::faults::Fault;
use super::model::Model;
use super::traits::Traits;

/// Verifies: 3027 8.3.10
#[test]
fn a_link_that_cannot_start_passes_nothing_and_says_how_far_it_got() {
    type Change = fn(&mut rssp1::Config);
    let mistakes: [(Change, &str); 5] = [
        (|device| device.networks = 0, "no datagram"),
        (|device| device.local.address += 1, "wrong address: frames go from 0x2C42 to 0x5B07"),
        (|device| device.local.sid.0[1] ^= 1, "wrong in channel 2; check peer.sid"),
        (|device| device.peer.dataver.0[0] ^= 1, "check local.sid and local.dataver"),
        (|device| device.role = rssp1::Role::Standby, "only as a standby"),
    ];
    for (change, diagnosis) in mistakes {
        for &observe in Observe::ALL {
            let traits = Traits::plain(250, 250);
            let mut actual = config(&traits);
            change(&mut actual);
            let run = run_device(Model::new(actual, traits, &[]), &traits, &options(observe, &[]));
            let problem = run.links[0].start_problem.clone().unwrap_or_default();
            assert!(problem.contains(diagnosis), "by {observe}, {diagnosis}: {problem}");
            assert_eq!((run.count(Verdict::Pass), run.count(Verdict::Fail)), (0, 0));
            let mut trace = run.cases.iter().flat_map(|case| &case.trace);
            assert!(trace.next_back().unwrap().at.as_millis() < 25_000);
        }
    }
}

#[test]
fn a_full_run_measures_the_limits_and_takes_under_a_quarter_of_an_hour() {
    for &observe in Observe::ALL {
        let run = run(&Traits::plain(250, 250), &[], &options(observe, &[]));
        let seconds = run.cases.iter().map(|case| case.duration_ms).sum::<u64>() / 1000;
        let inconclusive = run.count(Verdict::Inconclusive);
        println!("by {observe}: {seconds} s, {inconclusive} of {} inconclusive", run.cases.len());
        assert!(seconds < 14 * 60, "by {observe}: {seconds} s");
        let mut measured: Vec<_> =
            run.links[0].measurements.iter().map(|each| each.measured.as_str()).collect();
        measured.sort_unstable();
        assert_eq!(
            measured,
            ["250 ms", "5", "6 cycles (1500 ms)", "a repeat after 6 cycles (1500 ms)"]
        );
        assert_eq!(run.links[0].advice, [""; 0]);
    }
}

#[test]
fn a_constant_output_is_no_echo_even_if_it_is_one_of_the_given_payloads() {
    let mut options = options(Observe::Echo, &["function.steady"]);
    options.payloads = Payloads::new((1..=4).map(|byte| vec![byte; 4]).collect());
    for (faults, passes) in [(&[][..], 1), (&[Fault::NeverEchoes], 0)] {
        assert_eq!(run(&Traits::plain(250, 250), faults, &options).count(Verdict::Pass), passes);
    }
}

#[test]
fn a_short_list_of_given_payloads_fails_no_known_stack() {
    let stacks = [Traits::stack_a(250, 250), Traits::stack_b(500, 250), Traits::stack_t(200, 500)];
    for (traits, observe) in
        stacks.iter().flat_map(|it| [(it, Observe::Echo), (it, Observe::Reports)])
    {
        let mut options = options(observe, &[]);
        options.payloads = Payloads::new((1..=4).map(|byte| vec![byte; 8]).collect());
        let failures = ended_with(&run(traits, &[], &options), Verdict::Fail);
        assert_eq!(failures, [""; 0], "by {observe}: {traits:?}");
    }
}

#[test]
fn a_device_that_sends_more_than_max_payload_is_told_so() {
    let traits = Traits::plain(250, 250);
    let mut device = Model::new(config(&traits), traits, &[]);
    device.own_payload = Some(vec![7; 600]);
    let run = run_device(device, &traits, &options(Observe::Wire, &["function.steady"]));
    assert_eq!(run.count(Verdict::Pass), 1);
    assert!(run.links[0].advice[0].contains("600 bytes, more than max_payload = 480"));
}

#[test]
fn a_run_that_needed_repeat_sse_says_so() {
    for (cycle_ms, is_needed) in [(500, true), (250, false)] {
        for phase_ms in [100, 350] {
            let traits = Traits { phase_ms, ..Traits::stack_b(cycle_ms, 250) };
            let run = run(&traits, &[], &options(Observe::Echo, &["function.answers-sse"]));
            assert_eq!(run.count(Verdict::Pass), 1);
            let says_so = run.links[0].advice.iter().any(|it| it.contains("repeat_sse = true"));
            assert_eq!(says_so, is_needed, "{traits:?}");
        }
    }
}

#[test]
fn a_device_that_is_slower_than_stated_is_told_so_and_fails_nothing() {
    let (stated, actual) =
        (Traits::plain(250, 250), Traits { cycle_ms: 500, ..Traits::plain(250, 250) });
    let device = Model::new(config(&actual), actual, &[]);
    let run = run_device(device, &stated, &options(Observe::Reports, &[]));
    assert_eq!(ended_with(&run, Verdict::Fail), [""; 0]);
    assert!(run.links[0].advice[0].contains("about 500 ms"), "{:?}", run.links[0].advice);
}
