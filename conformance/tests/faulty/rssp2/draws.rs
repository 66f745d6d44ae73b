//! Devices drawn at random, lawful and with each planted fault.
//!
//! `RSSP_DRAWS=1000 cargo test --release --test faulty -p rssp-conformance rssp2::draws` is the
//! whole run, and `UPDATE_DOCS=1` rewrites the table in the manual.

use std::fmt::Write;
use std::path::Path;

use rssp_conformance::{Observe, Verdict, cases};

use super::bench::{describe, run, run_one};
use super::design::Design;
use super::faults::{FAULTS, Sight};
use super::habits::OnTsnGap;
use crate::seeds;

const SAMPLE: u64 = 3;
const LEAST_PASSES: usize = 40;
/// A device that follows no leap of the TSN gets 65 536 packets, which take longer than all other
/// cases together. One draw in this many goes through that.
const FLOODED_ONE_IN: u64 = 40;

/// Verifies: 3027 9.6, 3027 5.7
#[test]
fn no_lawful_device_fails() {
    let all = cases();
    let all: Vec<_> = all.iter().filter_map(|case| case.id.strip_prefix("rssp2.")).collect();
    let mut wrong = Vec::new();
    let mut counts = [[0; 2]; 3];
    for seed in seeds(SAMPLE) {
        let design = Design::draw(seed);
        let floods = design.habits.on_tsn_gap != OnTsnGap::Passes;
        let mut selected = all.clone();
        if floods && seed % FLOODED_ONE_IN != FLOODED_ONE_IN - 1 {
            selected.retain(|case| *case != "function.tsn-wrap");
        }
        for (&observe, counts) in Observe::ALL.iter().zip(&mut counts) {
            let run = run(&design, observe, &selected);
            let failed = run.cases.iter().filter(|case| case.verdict == Verdict::Fail);
            wrong.extend(failed.map(|case| format!("seed {seed}, {observe}: {}", describe(case))));
            let (passed, undecided) = (run.count(Verdict::Pass), run.count(Verdict::Inconclusive));
            // A tester that decided nothing would never be wrong.
            if passed < LEAST_PASSES {
                wrong.push(format!("seed {seed}, {observe}: only {passed} cases pass"));
            }
            counts[0] += passed;
            counts[1] += undecided;
        }
    }
    println!("passed and inconclusive, by wire, echo and udp: {counts:?}");
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
}

/// Verifies: 3027 9.6, 3027 5.7
#[test]
fn each_fault_is_caught_wherever_the_table_says() {
    let mut wrong = Vec::new();
    for (row, fault) in (0..).zip(FAULTS) {
        for seed in seeds(SAMPLE).map(|seed| row << 32 | seed) {
            let design = fault.planted_in(Design::draw(seed));
            for (&observe, sight) in Observe::ALL.iter().zip(fault.sight) {
                let case = run_one(&design, observe, fault.case);
                let is_right = match sight {
                    Sight::Caught => case.verdict == Verdict::Fail,
                    Sight::Undecided => case.verdict != Verdict::Pass,
                    Sight::Blind => true,
                };
                if !is_right {
                    wrong.push(format!(
                        "{}; seed {seed}, {observe}: {}",
                        fault.what,
                        describe(&case)
                    ));
                }
            }
        }
    }
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
}

/// This device closes a young link before its slow set-up has ended.
#[test]
fn a_link_that_is_closed_during_the_set_up_hides_no_fault() {
    let seed = 51_539_608_135;
    let fault = FAULTS.iter().find(|fault| fault.case == "function.one-link-heard").unwrap();
    let case = run_one(&fault.planted_in(Design::draw(seed)), Observe::Wire, fault.case);
    assert_eq!(case.verdict, Verdict::Fail, "{}", describe(&case));
}

#[test]
fn the_manual_has_the_table() {
    let mut table = String::from("| Fault | Device | Case | `wire` | `echo` | `udp` |\n");
    table += "|---|---|---|---|---|---|\n";
    for fault in FAULTS {
        let needs: Vec<_> = fault.needs.iter().map(|need| need.words()).collect();
        let device = if needs.is_empty() { "any".into() } else { needs.join(", ") };
        let [wire, echo, reports] = fault.sight.map(|sight| match sight {
            Sight::Caught => "caught",
            Sight::Undecided => "inconclusive",
            Sight::Blind => "not seen",
        });
        let (what, case) = (fault.what, fault.case);
        writeln!(table, "| {what} | {device} | `{case}` | {wire} | {echo} | {reports} |").unwrap();
    }
    let page = Path::new(env!("CARGO_MANIFEST_DIR")).join("../docs/faulty-devices-rssp2.md");
    let text = std::fs::read_to_string(&page).unwrap();
    let (prose, published) = text.split_at(text.find("| Fault |").unwrap());
    if std::env::var_os("UPDATE_DOCS").is_some() {
        std::fs::write(&page, format!("{prose}{table}")).unwrap();
    } else {
        assert!(published == table, "the manual is out of date; the table is now:\n{table}");
    }
}
