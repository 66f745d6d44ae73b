//! The campaign and the exploration, at the sizes that the manual states.

use std::fmt::Debug;

use rssp_assurance::SetUp;
use rssp_assurance::campaign::{self, Plan};
use rssp_assurance::explore::{self, Limits, Model};
use rssp2::Class;

const HOUR_MS: u64 = 3_600_000;
const FAULTY_FRAMES_PER_HOUR: u64 = 10_000;
/// The size of the campaign for each set-up, in which a planted fault must show.
const HOURS_FOR_A_PLANT: u16 = 12;

fn published_limits(model: Model) -> Limits {
    let timers = match model {
        Model::Rssp1 => 20,
        Model::Rssp2(Class::A, _) => 4,
        Model::Rssp2(..) => 2,
    };
    Limits { faults: 1, timers }
}

/// The limits within which a planted fault must show.
fn quick_limits(model: Model) -> Limits {
    Limits { faults: 1, timers: if model == Model::Rssp1 { 8 } else { 1 } }
}

fn plan(hours: u16, seed: u64) -> Plan {
    let hours = u64::from(hours);
    Plan {
        millis: hours * HOUR_MS,
        faulty_frames: hours * FAULTY_FRAMES_PER_HOUR,
        seed,
        stop_at_first: false,
    }
}

fn named<T: Copy + Debug>(all: &[T], part: &str) -> Result<Vec<T>, String> {
    let chosen: Vec<_> =
        all.iter().copied().filter(|it| format!("{it:?}").contains(part)).collect();
    if chosen.is_empty() { Err(format!("no name contains {part:?}: {all:?}")) } else { Ok(chosen) }
}

/// Explores the models whose names contain `wanted`. True if no rule was broken.
pub fn explore_all(limits: Option<Limits>, wanted: &str) -> Result<bool, String> {
    let mut clean = true;
    for model in named(Model::ALL, wanted)? {
        let limits = limits.unwrap_or(published_limits(model));
        let found = explore::run(model, limits);
        println!(
            "{model:?}, {limits:?}: {} states, {} of them with data, {} steps",
            found.states, found.states_with_data, found.steps
        );
        if let Some(example) = found.counter_example {
            println!("  BROKEN {:?}:\n    {}", example.rule, example.steps.join("\n    "));
            clean = false;
        }
    }
    Ok(clean)
}

/// Runs the set-ups whose names contain `wanted`. True if no rule was broken.
pub fn campaign_all(hours: u16, seed: u64, wanted: &str) -> Result<bool, String> {
    let mut clean = true;
    for set_up in named(&[SetUp::RSSP1, SetUp::RSSP2].concat(), wanted)? {
        let record = campaign::run(set_up, &plan(hours, seed), None, &mut |_| {});
        println!("{set_up:?}:");
        println!(
            "  {} episodes, {} ridden out, {} faulty frames, {} deliveries",
            record.episodes,
            record.ridden_out,
            record.faulty_frames(),
            record.deliveries
        );
        println!("  worst {:?}\n  bound {:?}", record.worst, record.bounds);
        for (rule, breach) in &record.breaches {
            println!(
                "  BROKEN {rule:?} {} times, first at {} ms:",
                breach.count, breach.first_at_ms
            );
            println!("    {}", breach.episodes.join("\n    "));
            clean = false;
        }
    }
    Ok(clean)
}

/// The first rule that the crate `core` breaks, and what found it.
pub fn first_finding(core: &str) -> Option<String> {
    let is_first = core == "rssp1";
    let set_ups = if is_first { SetUp::RSSP1 } else { SetUp::RSSP2 };
    let by_campaign = |hours| {
        set_ups.iter().find_map(|&set_up| {
            let plan = plan(hours, 1);
            let plan = Plan { faulty_frames: plan.faulty_frames / 10, stop_at_first: true, ..plan };
            let record = campaign::run(set_up, &plan, None, &mut |_| {});
            let (rule, _) = record.breaches.iter().min_by_key(|(_, breach)| breach.first_at_ms)?;
            Some(format!("campaign: {}", rule.name()))
        })
    };
    let by_exploration = || {
        let mut models = Model::ALL.iter().filter(|model| (**model == Model::Rssp1) == is_first);
        models.find_map(|&model| {
            let example = explore::run(model, quick_limits(model)).counter_example?;
            Some(format!("exploration: {}", example.rule.name()))
        })
    };
    // A short campaign on every set-up catches most faults, and saves time.
    by_campaign(2).or_else(|| by_campaign(HOURS_FOR_A_PLANT)).or_else(by_exploration)
}
