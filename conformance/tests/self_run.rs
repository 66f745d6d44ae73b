//! The suite, run on this library.

use std::collections::HashSet;

use rssp_conformance::{Options, Verdict, cases, self_run};

/// Verifies: 3027 9.4.1-2, 3027 9.4.2, 3027 9.4.3
#[test]
fn the_library_passes_every_case_without_a_remark() {
    let run = self_run(&Options::default(), &mut |_| {});
    assert_eq!(run.cases.len(), cases().len());
    let expected = |limit| if limit { Verdict::NotApplicable } else { Verdict::Pass };
    let odd: Vec<_> = run
        .cases
        .iter()
        .filter(|case| case.verdict != expected(case.info.limit) || !case.remarks.is_empty())
        .map(|case| {
            format!(
                "{} on {}: {}: {} {:?}",
                case.info.id, case.link, case.verdict, case.observation, case.remarks
            )
        })
        .collect();
    assert!(odd.is_empty(), "{}", odd.join("\n"));
}

#[test]
fn every_case_has_an_id_of_its_own_and_a_clause() {
    let cases = cases();
    assert_eq!(cases.iter().map(|case| &case.id).collect::<HashSet<_>>().len(), cases.len());
    assert!(cases.iter().all(|case| !case.clause.is_empty()));
}

#[test]
fn a_case_run_alone_repeats_its_part_of_the_whole_run() {
    let run = |ids: &[&str], seed| {
        let mut options = Options::default();
        options.case_ids = ids.iter().map(ToString::to_string).collect();
        options.seed = seed;
        self_run(&options, &mut |_| {}).cases.pop().unwrap().trace
    };
    let id = "rssp1.corruption.random.body";
    assert!(run(&[id], 5) == run(&["rssp1.function.steady", id], 5));
    assert!(run(&[id], 5) != run(&[id], 6));
}
