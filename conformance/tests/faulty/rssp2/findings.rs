//! What the user is told: one finding for one defect, the measured limits, and what to change.

use rssp_conformance::{Observe, Payloads, Run, Verdict};
use rssp2::Defence::{Ec, Tts};
use rssp2::Role::{Initiator, Responder};
use rssp2::{Class, Config, Key};

use super::bench::{describe, failed, key, options, run, run_one, run_with};
use super::defect::Defect;
use super::design::{Design, HOUR_MS};
use super::habits::Rejoin;

fn departing(design: Design, departure: fn(&mut Config)) -> Design {
    Design { departure, ..design }
}

fn with(design: Design, defect: Defect) -> Design {
    Design { defects: vec![defect], ..design }
}

fn codes(run: &Run) -> Vec<String> {
    run.findings().into_iter().map(|finding| finding.code).collect()
}

/// Verifies: 3027 8.3.10
#[test]
fn a_connection_that_cannot_start_passes_nothing_and_says_how_far_it_got() {
    let (right, wrong) = (key(), Key::new(*b"another key, for a test!"));
    let same: fn(&mut Config) = |_| {};
    let mistakes = [
        (Responder, same, &wrong, "the keys differ"),
        (Initiator, same, &wrong, "refused key"),
        (Responder, |it| it.local.id += 1, &right, "check local, peer"),
        (Initiator, |it| it.local.id += 1, &right, "wrong identity: type 0x01, ID 0x041C28"),
        (Initiator, |it| it.class = Class::A, &right, "check class"),
        (Responder, |it| it.defence = Ec, &right, "check defence"),
        (Initiator, |it| it.defence = Ec, &right, "check defence"),
    ];
    for (role, departure, key_held, diagnosis) in mistakes {
        let design = departing(Design::plain(role, Tts), departure);
        let run = run_with(&design, key_held, &options(Observe::Wire, &[]));
        let problem = run.links[0].start_problem.clone().unwrap_or_default();
        assert!(problem.contains(diagnosis), "{diagnosis}: {problem}");
        assert_eq!((run.count(Verdict::Pass), run.count(Verdict::Fail)), (0, 0));
    }
}

#[test]
fn a_crash_is_not_blamed_on_the_configuration() {
    let design = with(Design::plain(Responder, Tts), Defect::Crashes);
    let run = run(&design, Observe::Echo, &["insertion.unknown-message", "corruption.mac-only"]);
    assert_eq!(failed(&run), ["insertion.unknown-message"]);
    assert!(run.cases[0].observation.contains("crashed"), "{}", describe(&run.cases[0]));
    for case in &run.cases {
        assert!(
            !["key", "check "].iter().any(|word| case.observation.contains(word)),
            "{}",
            describe(case)
        );
    }
}

#[test]
fn one_defect_is_one_finding() {
    let plain = || Design::plain(Responder, Ec);
    let defects = [
        (with(plain(), Defect::SkipsMac), Observe::Reports, "mac-not-checked"),
        (with(plain(), Defect::ShortMacLength), Observe::Echo, "mac-length"),
        (departing(plain(), |it| it.ec.alarm = Some(u16::MAX)), Observe::Wire, "delay-limit"),
    ];
    for (design, observe, code) in defects {
        let run = run(&design, observe, &[]);
        assert!(failed(&run).len() > 1);
        assert_eq!(codes(&run), [code], "{:?}", failed(&run));
    }
}

#[test]
fn a_limit_that_is_too_wide_fails_one_case_and_later_ones_go_by_the_measurement() {
    let later = [
        "deletion.beyond-window",
        "deletion.lost-packets",
        "deletion.silence",
        "repetition.replay",
        "delay.stale",
        "delay.held-back",
    ];
    let wider: [(_, fn(&mut Config), _); 4] = [
        (Tts, |it| it.sequence_window += 1, "deletion.window"),
        (Tts, |it| it.error_limit = Some(6), "repetition.error-limit"),
        (Tts, |it| it.max_age_ms = 4_000, "delay.max-age"),
        (Ec, |it| it.ec.alarm = Some(12), "delay.ec-alarm"),
    ];
    for (defence, departure, case) in wider {
        let design = departing(Design::plain(Responder, defence), departure);
        for &observe in Observe::ALL {
            assert_eq!(failed(&run(&design, observe, &[&[case], &later[..]].concat())), [case]);
        }
    }
}

#[test]
fn a_limit_that_is_off_but_fails_nothing_draws_a_remark() {
    let departures: [(_, fn(&mut Config), _); 10] = [
        (Tts, |it| it.sequence_window -= 1, "deletion.window"),
        (Tts, |it| it.error_limit = Some(4), "repetition.error-limit"),
        (Tts, |it| it.error_limit = Some(1), "repetition.error-limit"),
        (Tts, |it| it.max_age_ms = 1_500, "delay.max-age"),
        (Ec, |it| it.ec.alarm = Some(8), "delay.ec-alarm"),
        (Ec, |it| it.ec.alarm = Some(4), "delay.ec-alarm"),
        (Ec, |it| it.update_failure_limit = 4, "delay.unanswered-updates"),
        (Tts, |it| it.answer_timeout_ms = 2_000, "delay.start-timeout"),
        (Tts, |it| it.answer_timeout_ms = 7_000, "delay.start-timeout"),
        (Tts, |it| it.masl.setup_timeout_ms = 10_000, "delay.setup-timeout"),
    ];
    for (defence, departure, case) in departures {
        let design = departing(Design::plain(Initiator, defence), departure);
        let is_remarked = |design: &Design| {
            let case = run_one(design, Observe::Wire, case);
            assert_eq!(case.verdict, Verdict::Pass, "{}", describe(&case));
            case.remarks.iter().any(|remark| remark.ends_with("is stated"))
        };
        assert!(is_remarked(&design) && !is_remarked(&design.mended()), "{case}");
    }
}

#[test]
fn a_weakness_that_the_standard_permits_draws_a_remark() {
    let weak = Design::plain(Initiator, Ec);
    let mut strong = weak.clone();
    (strong.habits.bears_bad_path, strong.habits.takes_any_acknowledgement) = (true, false);
    for case in ["function.misrouted-link", "delay.late-answers"] {
        let [weak, strong] = [&weak, &strong].map(|design| run_one(design, Observe::Reports, case));
        assert!(weak.verdict == Verdict::Pass && !weak.remarks.is_empty(), "{}", describe(&weak));
        assert!(
            strong.verdict == Verdict::Pass && strong.remarks.is_empty(),
            "{}",
            describe(&strong)
        );
    }
    for case in ["function.one-link-damaged", "delay.announced-cycle"] {
        let case = run_one(&weak, Observe::Reports, case);
        assert!(case.verdict == Verdict::Pass && !case.remarks.is_empty(), "{}", describe(&case));
    }
}

#[test]
fn a_setting_that_the_configuration_lacks_is_named() {
    let advice =
        |design: &Design, case| run(design, Observe::Wire, &[case]).links.remove(0).advice.concat();
    let mut design = Design::plain(Initiator, Tts);
    assert_eq!(advice(&design, "function.normal-link-lost"), "");
    design.habits.rejoin = Rejoin::WithoutRequest;
    assert!(advice(&design, "function.normal-link-lost").contains("ale.attach_by_address"));
    design.stated.max_payload = 4;
    assert!(advice(&design, "function.steady").contains("max_payload"));
    let mut design = Design::plain(Responder, Tts);
    design.habits.rejoin = Rejoin::OnlyWithoutRequest;
    assert!(advice(&design, "function.normal-link-lost").contains("ale.rejoin_without_cr"));
}

#[test]
fn given_payloads_are_all_that_the_device_gets() {
    let given: Vec<_> = (1..=5).map(|number| vec![number; 10 * usize::from(number)]).collect();
    let mut options = options(Observe::Reports, &[]);
    options.payloads = Payloads::new(given);
    // A delivery of anything else would fail its case, as a payload never sent.
    let design = Design::plain(Responder, Tts);
    for case in run_with(&design, &key(), &options).cases {
        assert!(case.verdict <= Verdict::Pass, "{}", describe(&case));
    }
    options.case_ids = vec!["rssp2.delay.stale".into()];
    let design = departing(design, |it| it.max_age_ms = HOUR_MS);
    assert_eq!(failed(&run_with(&design, &key(), &options)), ["delay.stale"]);
}

#[test]
fn a_full_run_measures_the_limits_and_takes_under_a_quarter_of_an_hour() {
    for (defence, name, limit) in
        [(Tts, "T_max", "2880 to 2940 ms"), (Ec, "alarm", "6 to 7 cycles")]
    {
        let run = run(&Design::plain(Initiator, defence), Observe::Echo, &[]);
        let seconds = run.cases.iter().map(|case| case.duration_ms).sum::<u64>() / 1000;
        assert!(seconds < 15 * 60, "{seconds} s");
        let measured = |name: &str| {
            let found = run.links[0].measurements.iter().find(|each| each.name.contains(name));
            found.unwrap().measured.as_str()
        };
        assert_eq!((measured("(N)"), measured("T_succ_er")), ("3", "3"));
        assert!(measured(name).starts_with(limit), "{}", measured(name));
    }
}
