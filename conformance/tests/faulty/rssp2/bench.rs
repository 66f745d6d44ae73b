//! Runs cases on a simulated device.

use rssp_conformance::rssp2::run_on_device_stating;
use rssp_conformance::sim::Drifting;
use rssp_conformance::{CaseResult, Observe, Options, Run, Verdict};
use rssp2::Key;

use super::design::Design;
use super::device::Model;

pub fn key() -> Key {
    Key::new(*b"a key for this test only")
}

/// `cases` are ids without `rssp2.`. With none, all run.
pub fn options(observe: Observe, cases: &[&str]) -> Options {
    let mut options = Options::default();
    options.observe = observe;
    options.case_ids = cases.iter().map(|case| format!("rssp2.{case}")).collect();
    options
}

pub fn run_with(design: &Design, key_held: &Key, options: &Options) -> Run {
    let model = Model::new(design, key_held, options.observe == Observe::Echo);
    let device = Drifting::new(model, design.habits.drift_ppm);
    run_on_device_stating(device, &design.stated, &|name| design.states(name), &key(), options)
}

pub fn run(design: &Design, observe: Observe, cases: &[&str]) -> Run {
    let mut options = options(observe, cases);
    options.seed = design.seed;
    run_with(design, &key(), &options)
}

pub fn run_one(design: &Design, observe: Observe, case: &str) -> CaseResult {
    run(design, observe, &[case]).cases.pop().unwrap_or_else(|| panic!("no case {case}"))
}

/// The ids of the failed cases, without `rssp2.`.
pub fn failed(run: &Run) -> Vec<&str> {
    let failed = run.cases.iter().filter(|case| case.verdict == Verdict::Fail);
    failed.map(|case| &case.info.id["rssp2.".len()..]).collect()
}

pub fn describe(case: &CaseResult) -> String {
    format!("{}: {}: {} {:?}", case.info.id, case.verdict, case.observation, case.remarks)
}
