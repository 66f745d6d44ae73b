//! Devices drawn at random.

use std::fmt::Write;
use std::path::Path;

use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use rssp_conformance::{Observe, Run, Verdict};

use super::bench::{ended_with, options, run};
use super::faults::{Fault, Planted, expose, planted};
use super::traits::{Refusal, Traits};
use crate::seeds;

/// What some lawful devices cannot be made to show, even by a mode that could see it.
const UNDECIDABLE: [&str; 1] = ["rssp1.function.switch-over"];
const DRAWS_PER_FAULT: u64 = 1_000_000;

fn run_drawn(seed: u64, fault: Option<Fault>, observe: Observe, cases: &[&str]) -> (Run, Traits) {
    let mut traits = Traits::draw(&mut ChaCha8Rng::seed_from_u64(seed));
    fault.inspect(|fault| expose(*fault, &mut traits));
    let mut options = options(observe, cases);
    options.seed = seed;
    (run(&traits, fault.as_slice(), &options), traits)
}

fn assert_none(problems: &[String]) {
    assert!(problems.is_empty(), "{} problems:\n{}", problems.len(), problems.join("\n"));
}

/// A tester that decided nothing would fail nobody, so doubt counts as a problem too.
#[test]
fn no_lawful_device_fails_and_each_is_measured_rightly() {
    let mut problems = Vec::new();
    for (seed, &observe) in seeds(6).flat_map(|seed| Observe::ALL.iter().map(move |it| (seed, it)))
    {
        let (run, traits) = run_drawn(seed, None, observe, &[]);
        let mut found = ended_with(&run, Verdict::Fail);
        let doubts = run.cases.iter().filter(|case| {
            case.verdict == Verdict::Inconclusive
                && !case.unobservable
                && !UNDECIDABLE.contains(&case.info.id.as_str())
        });
        found.extend(doubts.take(2).map(|case| format!("{}? {}", case.info.id, case.observation)));
        let window = run.links[0].measurements.iter().find(|each| each.name == "window");
        if window.is_none_or(|window| window.measured != traits.window.to_string()) {
            found.push(format!("window: {:?}", window.map(|window| &window.measured)));
        }
        if !found.is_empty() {
            problems.push(format!("draw {seed} by {observe}: {found:?}\n    {traits:?}"));
        }
    }
    assert_none(&problems);
}

#[test]
fn an_ssr_is_not_late_for_a_device_that_keeps_sending_the_same_sse() {
    for &observe in Observe::ALL {
        let (run, _) = run_drawn(595, None, observe, &["delay.late-ssr"]);
        assert_eq!(run.cases[0].verdict, Verdict::Inconclusive, "by {observe}");
        assert!(run.cases[0].observation.contains("the same SSE"));
    }
}

#[test]
fn a_device_whose_bursts_are_all_alike_gets_an_answer_in_time() {
    let (run, _) = run_drawn(844, None, Observe::Echo, &[]);
    assert_eq!(ended_with(&run, Verdict::Fail), [""; 0]);
}

/// Verifies: 3027 9.6, 3027 5.7
#[test]
fn every_fault_is_caught_in_every_draw_by_the_modes_that_can_see_it() {
    let mut problems = Vec::new();
    for (index, planted) in (0..).zip(planted()) {
        // Each fault meets other devices, so that even a small sample covers many.
        for seed in seeds(4).map(|seed| seed + index * DRAWS_PER_FAULT) {
            problems.extend(Observe::ALL.iter().filter_map(|&mode| miss(&planted, seed, mode)));
        }
    }
    assert_none(&problems);
}

/// These put off an SSE, cut its burst short, have a limit that wavers, stop their counter while
/// they ask, or begin their cycle just as our frames arrive.
#[test]
fn faults_are_caught_on_devices_that_are_hard_to_measure() {
    let mut problems = Vec::new();
    let seeds = [
        1_000_406, 5_000_412, 7_000_792, 10_000_548, 11_000_499, 11_000_689, 18_000_835,
        22_000_252, 22_000_570, 23_000_415, 23_000_416,
    ];
    for seed in seeds {
        let planted = planted().nth((seed / DRAWS_PER_FAULT) as usize).unwrap();
        problems.extend(Observe::ALL.iter().filter_map(|&mode| miss(&planted, seed, mode)));
    }
    assert_none(&problems);
}

/// What went wrong, if this draw does not end as the table says.
fn miss(planted: &Planted, seed: u64, observe: Observe) -> Option<String> {
    let (run, traits) = run_drawn(seed, Some(planted.fault), observe, &[planted.case]);
    let case = &run.cases[0];
    let is_right = if planted.seen_by.contains(&observe) {
        run.findings().first().is_some_and(|it| explains(&it.code, planted, &traits))
    } else {
        case.verdict != Verdict::Pass || passes_unseen(planted.fault, observe)
    };
    let (fault, verdict, seen) = (planted.fault, case.verdict, &case.observation);
    (!is_right)
        .then(|| format!("{fault:?}, draw {seed} by {observe}: {verdict}: {seen}\n    {traits:?}"))
}

fn explains(code: &str, planted: &Planted, traits: &Traits) -> bool {
    // A device that asks only after its time-out, and never gets there, is stuck for good.
    let is_stuck = matches!(planted.fault, Fault::NeverTimesOut | Fault::NoiseRefreshes)
        && traits.beyond_window == Refusal::Silent;
    // The second network's copy of any SSR can make it deliver old data before the case's own does.
    let is_set_back = planted.fault == Fault::AcceptsSsrAgain && traits.networks == 2;
    planted.cause.is_none_or(|cause| code == cause)
        || is_set_back && code == "old-data-delivered"
        || is_stuck && ["no-alignment-request", "stopped-recovering"].contains(&code)
}

/// The protocol layer does refuse these frames, and a pass on the wire says that it shows no more.
fn passes_unseen(fault: Fault, observe: Observe) -> bool {
    fault == Fault::DeliversFailed && observe == Observe::Wire
}

#[test]
fn the_manual_has_the_table_that_is_tested() {
    let mut table =
        String::from("| Fault | Case | `wire` | `echo` | `udp` |\n|---|---|---|---|---|\n");
    for planted in planted() {
        let cell = |observe| match planted.seen_by.contains(&observe) {
            true => "caught",
            false if passes_unseen(planted.fault, observe) => "**missed**",

            false => "inconclusive",
        };
        let cells = [Observe::Wire, Observe::Echo, Observe::Reports].map(cell).join(" | ");
        writeln!(table, "| {} | `rssp1.{}` | {cells} |", planted.behaviour, planted.case).unwrap();
    }
    let page = Path::new(env!("CARGO_MANIFEST_DIR")).join("../docs/faulty-devices.md");
    let text = std::fs::read_to_string(&page).unwrap();
    let (prose, published) = text.split_at(text.find("| Fault |").unwrap());
    if std::env::var_os("UPDATE_DOCS").is_some() {
        std::fs::write(&page, format!("{prose}{table}")).unwrap();
    } else {
        assert!(published == table, "the manual is out of date; the table is now:\n{table}");
    }
}
