//! Cases that run without those before them: selected alone, or in a resumed run.

use std::path::Path;
use std::sync::Arc;

use rssp_conformance::{Journal, Observe, Run, Verdict, cases};
use rssp2::Defence::{self, Ec, Tts};
use rssp2::Role::{Initiator, Responder};

use super::bench::{describe, failed, key, options, run, run_one, run_with};
use super::defect::Defect;
use super::design::Design;

const RANDOM_CASE: &str = "masquerade.replayed-connection";

/// A lawful device whose limits are wider than any that the tester would guess, and not stated.
fn tolerant(defence: Defence, error_limit: u16) -> Design {
    let mut design = Design { limits_known: false, ..Design::plain(Responder, defence) };
    let stated = &mut design.stated;
    (stated.sequence_window, stated.error_limit) = (64, Some(error_limit));
    (stated.max_age_ms, stated.ec.alarm) = (30_000, Some(30_000 / stated.ec.cycle_ms));
    (stated.ec.delay_check_ms, stated.tts.update_period_ms) = (300_000, 300_000);
    design
}

/// Runs `cases` with the journal in `folder`, and resumes it if it is there.
fn run_in(folder: &Path, design: &Design, cases: &[&str]) -> Run {
    let journal = Journal::resume(folder).or_else(|_| Journal::create(folder, ().into()));
    let mut options = options(Observe::Reports, cases);
    options.journal = Some(Arc::new(journal.unwrap()));
    run_with(design, &key(), &options)
}

#[test]
fn a_case_alone_measures_the_unstated_limits_that_it_needs() {
    let either = [
        "deletion.beyond-window",
        "deletion.lost-packets",
        "repetition.replay",
        "repetition.replay-across-wrap",
        "resequencing.swap",
        "resequencing.swap-across-wrap",
        "delay.held-back",
    ];
    let tts = ["delay.max-age", "delay.stale", "delay.growing", "delay.future"];
    let ec = ["deletion.silence", "delay.creeping", "delay.announced-cycle"];
    let mut wrong = Vec::new();
    for (defence, own) in [(Tts, &tts[..]), (Ec, &ec[..])] {
        for error_limit in [1, 20] {
            for observe in [Observe::Wire, Observe::Reports] {
                for case in either.iter().chain(own) {
                    let case = run_one(&tolerant(defence, error_limit), observe, case);
                    let place = format!("{defence:?}, error limit {error_limit}, {observe}");
                    if case.verdict != Verdict::Pass {
                        wrong.push(format!("{place}: {}", describe(&case)));
                    }
                }
            }
        }
    }
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
}

#[test]
fn a_resumed_run_measures_them_again() {
    let (folder, design) = (tempfile::tempdir().unwrap(), tolerant(Ec, 3));
    let cases = ["deletion.window", "delay.ec-alarm", "deletion.beyond-window", "deletion.silence"];
    run_in(folder.path(), &design, &cases[..2]);
    let resumed = run_in(folder.path(), &design, &cases);
    assert_eq!(resumed.count(Verdict::Pass), cases.len(), "{:?}", failed(&resumed));
}

#[test]
fn a_reused_random_number_is_reported_on_either_side_of_an_interruption() {
    let sound = Design::plain(Responder, Tts);
    let faulty = Design { defects: vec![Defect::FixedRandom], ..sound.clone() };
    let (early, late) = ("deletion.broken-line", "corruption.half-packet");

    let folder = tempfile::tempdir().unwrap();
    run_in(folder.path(), &sound, &[RANDOM_CASE]);
    assert_eq!(failed(&run_in(folder.path(), &faulty, &[RANDOM_CASE, late])), [late]);

    let folder = tempfile::tempdir().unwrap();
    run_in(folder.path(), &faulty, &[early, RANDOM_CASE]);
    // Without its last line, the journal is that of a run that was killed between the two.
    let path = folder.path().join("progress.jsonl");
    let lines = std::fs::read_to_string(&path).unwrap();
    std::fs::write(&path, &lines[..=lines.trim_end().rfind('\n').unwrap()]).unwrap();
    assert_eq!(failed(&run_in(folder.path(), &sound, &[early, RANDOM_CASE])), [RANDOM_CASE]);
}

/// A caller that waits before it dials again draws few numbers in the time of one case.
#[test]
fn a_small_stock_of_random_numbers_fails_its_own_case_and_no_other() {
    let all = cases();
    let all = all.iter().filter_map(|case| case.id.strip_prefix("rssp2."));
    let is_chosen = |case: &&str| *case == RANDOM_CASE || case.ends_with(".body");
    let chosen: Vec<_> = all.filter(is_chosen).collect();
    let mut failures = Vec::new();
    for seed in 0..6 {
        let stack = Design::stack_n(Initiator, Tts).mended();
        let design = Design { seed, defects: vec![Defect::FewRandoms], ..stack };
        let run = run(&design, Observe::Reports, &chosen);
        failures.extend(failed(&run).into_iter().map(String::from));
    }
    failures.dedup();
    assert_eq!(failures, [RANDOM_CASE]);
}
