//! Tests the tester: devices with deliberate faults must be caught, and lawful ones must not.
//!
//! `UPDATE_DOCS=1 cargo test -p rssp-conformance --test faulty` rewrites the table in the manual.

mod rssp1;
mod rssp2;

use std::fmt::Write;
use std::path::Path;

use rssp_conformance::{Observe, Options, Run, Verdict};

/// A simulated device that departs from the library's behaviour in one respect.
pub struct Specimen {
    /// What it does differently.
    pub behaviour: &'static str,
    /// The case that has to catch it, or `None` if the difference is permitted.
    pub caught_by: Option<&'static str>,
    /// Runs cases on a new instance of it.
    pub run: Box<dyn Fn(&Options) -> Run>,
}

fn specimens() -> Vec<Specimen> {
    rssp2::specimens()
}

fn run(specimen: &Specimen, observe: Observe, case: Option<&str>) -> Run {
    let mut options = Options::default();
    options.observe = observe;
    options.case_ids = case.into_iter().map(Into::into).collect();
    (specimen.run)(&options)
}

fn failures(run: &Run) -> Vec<String> {
    let failed = run.cases.iter().filter(|case| case.verdict == Verdict::Fail);
    failed.map(|case| format!("{}: {}", case.info.id, case.observation)).collect()
}

/// One cell of the table: what `observe` makes of the fault that `case` is to catch.
fn finding(specimen: &Specimen, case: &str, observe: Observe) -> String {
    let alone = run(specimen, observe, Some(case));
    let verdict = alone.cases.first().unwrap_or_else(|| panic!("no case {case}")).verdict;
    if verdict == Verdict::Fail {
        return "caught".into();
    }
    let whole = run(specimen, observe, None);
    match whole.cases.iter().find(|case| case.verdict == Verdict::Fail) {
        Some(other) => format!("caught by `{}`", other.info.id),
        None => format!("**missed** ({verdict})"),
    }
}

/// Verifies: 3027 9.6, 3027 5.7
#[test]
fn every_fault_is_caught_by_its_case_as_the_manual_says() {
    let mut table =
        String::from("| Fault | Case | `wire` | `echo` | `udp` |\n|---|---|---|---|---|\n");
    for specimen in specimens() {
        let Some(case) = specimen.caught_by else { continue };
        let [wire, echo, reports] = [Observe::Wire, Observe::Echo, Observe::Reports]
            .map(|observe| finding(&specimen, case, observe));
        assert!(
            [&wire, &echo, &reports].contains(&&"caught".into()),
            "{case} misses: {}",
            specimen.behaviour
        );
        writeln!(table, "| {} | `{case}` | {wire} | {echo} | {reports} |", specimen.behaviour)
            .unwrap();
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

#[test]
fn permitted_differences_never_fail() {
    for specimen in specimens().iter().filter(|specimen| specimen.caught_by.is_none()) {
        for &observe in Observe::ALL {
            let run = run(specimen, observe, None);
            assert_eq!(failures(&run), [""; 0], "{}, by {observe}", specimen.behaviour);
            assert!(run.count(Verdict::Pass) > 10, "{}, by {observe}", specimen.behaviour);
        }
    }
}
