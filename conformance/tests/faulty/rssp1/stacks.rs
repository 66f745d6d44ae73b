//! Whole runs against the likenesses of known stacks, and against limits that are a little off.

use std::sync::Arc;
use std::time::Duration;

use rssp_conformance::rssp1::{Library, sample_config};
use rssp_conformance::{CaseResult, Journal, Observe, Run, Verdict};
use rssp1::{Instant, Start};

use super::bench::{config, ended_with, options, run, run_device};
use super::faults::Fault;
use super::model::Model;
use super::traits::Traits;

fn case<'a>(run: &'a Run, name: &str) -> &'a CaseResult {
    run.cases.iter().find(|case| case.info.id.ends_with(name)).unwrap()
}

fn titles(run: &Run) -> Vec<String> {
    let mut titles: Vec<_> = run.findings().iter().map(|it| it.title.to_string()).collect();
    titles.sort();
    titles
}

fn assert_remark(run: &Run, name: &str, words: &str) {
    let remarks = &case(run, name).remarks;
    assert!(remarks.iter().any(|remark| remark.contains(words)), "{words}: {remarks:?}");
}

#[test]
fn stacks_a_and_t_fail_nothing_and_their_departures_earn_remarks() {
    for &observe in Observe::ALL {
        let [a, t] = [Traits::stack_a(250, 250), Traits::stack_t(250, 250)]
            .map(|traits| run(&traits, &[], &options(observe, &[])));
        for run in [&a, &t] {
            assert_eq!(ended_with(run, Verdict::Fail), [""; 0], "by {observe}");
            assert_remark(run, "draft-rules", "did not start from the device's SID");
            assert_remark(run, "draft-rules", "in the cycle of an SSE or SSR");
            assert_remark(run, "draft-rules", "last hex digits");
            assert_remark(run, "growing-lag", "still took data");
        }
        assert_remark(&a, "looping-sse", "stopped the device's RSDs");
        assert_remark(&a, "counter-wrap", "realign");
        assert_remark(&t, "draft-rules", "a wrong safety code draws no SSE");
        assert_eq!(case(&t, "looping-sse").verdict, Verdict::Pass);
        assert!(!case(&a, "draft-rules").remarks.iter().any(|it| it.contains("draws")));
    }
}

#[test]
fn the_failures_of_stack_b_come_down_to_its_faults() {
    let faults = [Fault::IgnoresChannel(0), Fault::SsrKeepsUp];
    let traits = Traits { timeout: 13, ..Traits::stack_b(250, 250) };
    for &observe in Observe::ALL {
        let run = run(&traits, &faults, &options(observe, &[]));
        let expected = ["SSRs alone keep the link up", "channel 1 is not checked"];
        let unseen = usize::from(observe != Observe::Reports);
        assert_eq!(titles(&run), expected[unseen..], "by {observe}");
        assert!(run.count(Verdict::Fail) >= 13);
        assert!(case(&run, "deletion.window").observation.ends_with("is 5"));
    }
}

#[test]
fn a_limit_that_is_off_fails_one_case() {
    for (fault, name) in
        [(Fault::WideWindow(1), "deletion.window"), (Fault::LongTimeout(4), "delay.timeout")]
    {
        for observe in [Observe::Wire, Observe::Reports] {
            let run = run(&Traits::stack_a(250, 250), &[fault], &options(observe, &[]));
            let failures = ended_with(&run, Verdict::Fail);
            assert!(matches!(&failures[..], [only] if only.contains(name)), "{failures:?}");
        }
    }
}

#[test]
fn a_time_out_that_is_one_cycle_off_earns_a_remark() {
    let traits = Traits { counts_past_timeout: true, ..Traits::stack_a(250, 250) };
    let run = run(&traits, &[], &options(Observe::Wire, &["delay.timeout"]));
    assert_eq!(run.count(Verdict::Pass), 1);
    assert_remark(&run, "timeout", "6 cycles (1500 ms), but 5 cycles are stated");
}

#[test]
fn a_crash_fails_the_case_that_caused_it_and_a_restart_is_no_flaw() {
    let names =
        ["corruption.all-ones.header", "corruption.complement.header", "function.whole-run"];
    for traits in [Traits::stack_b(250, 250), Traits::stack_t(250, 250)] {
        let mut options = options(Observe::Echo, &names);
        options.restart_wait = Duration::from_secs(120);
        let run = run(&traits, &[Fault::CrashesOnLength], &options);
        let verdicts = names.map(|name| case(&run, name).verdict);
        assert_eq!(verdicts, [Verdict::Pass, Verdict::Fail, Verdict::Pass]);
    }
}

#[test]
fn a_crash_fails_its_case_even_if_a_watchdog_restarts_the_device_at_once() {
    let names = ["corruption.complement.header", "function.whole-run"];
    for traits in [Traits::stack_b(250, 250), Traits::stack_t(250, 250)] {
        for (&observe, restart_ms) in Observe::ALL.iter().flat_map(|it| [(it, 0), (it, 5_000)]) {
            let mut device = Model::new(config(&traits), traits, &[Fault::CrashesOnLength]);
            device.restart_ms = restart_ms;
            let run = run_device(device, &traits, &options(observe, &names));
            let verdicts = names.map(|name| case(&run, name).verdict);
            assert_eq!(verdicts, [Verdict::Fail, Verdict::Pass], "by {observe}, {restart_ms} ms");
            assert_eq!(run.findings()[0].code, "stopped-recovering");
        }
    }
}

#[test]
fn zeros_that_may_come_from_a_faulty_frame_are_no_pass() {
    let (traits, name) = (Traits::stack_t(250, 250), "corruption.all-zeros.body");
    let clears = Traits {
        reports_zeros_when_down: true,
        down_when_unaligned: true,
        ..Traits::plain(250, 250)
    };
    for (traits, faults, observe, verdict) in [
        (traits, &[][..], Observe::Echo, Verdict::Pass),
        (traits, &[], Observe::Reports, Verdict::Pass),
        (traits, &[Fault::DeliversFailedZeros], Observe::Echo, Verdict::Inconclusive),
        (traits, &[Fault::DeliversFailedZeros], Observe::Reports, Verdict::Inconclusive),
        (clears, &[], Observe::Reports, Verdict::Inconclusive),
    ] {
        let run = run(&traits, faults, &options(observe, &[name]));
        assert_eq!(case(&run, name).verdict, verdict, "by {observe}: {faults:?}");
    }
}

#[test]
fn a_resumed_run_does_not_vouch_for_the_frames_before_it() {
    let folder = std::path::Path::new(env!("CARGO_TARGET_TMPDIR")).join("rssp1-resumed");
    std::fs::create_dir_all(&folder).unwrap();
    let traits = Traits::plain(250, 250);
    let mut first = options(Observe::Echo, &["function.steady"]);
    first.journal = Some(Arc::new(Journal::create(&folder, ().into()).unwrap()));
    run(&traits, &[Fault::SendsWrongCode], &first);
    let mut rest = options(Observe::Echo, &["function.steady", "function.whole-run"]);
    rest.journal = Some(Arc::new(Journal::resume(&folder).unwrap()));
    let resumed = run(&traits, &[], &rest);
    let whole_run = case(&resumed, "whole-run");
    assert_eq!(whole_run.verdict, Verdict::Inconclusive);
    assert!(whole_run.observation.contains("resumed"));
}

#[test]
fn the_library_fails_nothing_when_the_tester_is_the_slower_end() {
    let traits = Traits { timeout: 12, ..Traits::plain(200, 500) };
    let start = Start::from_random([7; 8]);
    let library = Library::new(&sample_config(200, 500), start, Instant::from_millis(70)).unwrap();
    let run = run_device(library, &traits, &options(Observe::Reports, &[]));
    assert_eq!(ended_with(&run, Verdict::Fail), [""; 0]);
    assert_eq!(case(&run, "deletion.single").verdict, Verdict::Pass);
}
