//! `rssp campaign`.

mod messages;

use std::io::{self, Write};
use std::time::Duration;

use anyhow::ensure;
use indicatif::{ProgressBar, ProgressStyle};
use rssp_config::language::Text;
use rssp_config::text;
use rssp_conformance::Protocol;
use rssp_conformance::campaign::{self, Findings, Plan};
use serde_json::json;

use crate::{Status, streams};

const MAX_DAYS: f64 = 3650.0;
const MAX_FRAMES: f64 = 1e12;
const PROGRESS_STEPS: u64 = 1000;

/// Run this library through days of simulated faults, and check its bounds
///
/// The defaults take about 20 minutes of CPU time. The status is 1 if anything wrong was
/// delivered, a link went down without cause, or a bound was exceeded.
#[derive(clap::Args)]
pub struct Args {
    /// Only this protocol
    #[arg(long, value_parser = crate::conformance::named(Protocol::ALL, Protocol::name))]
    protocol: Option<Protocol>,
    /// Faulty frames per protocol, at least (up to 1e12)
    #[arg(long, default_value = "1e8")]
    frames: f64,
    /// Simulated days per protocol, at least (up to 3650)
    #[arg(long, default_value_t = 30.0)]
    days: f64,
    /// The seed of everything random
    #[arg(long, default_value_t = 1)]
    seed: u64,
}

pub fn run(args: Args, json: bool) -> anyhow::Result<Status> {
    ensure!((0.0..=MAX_DAYS).contains(&args.days), messages::out_of_range("--days", MAX_DAYS));
    ensure!(
        (0.0..=MAX_FRAMES).contains(&args.frames),
        messages::out_of_range("--frames", format!("{MAX_FRAMES:e}"))
    );
    let mut plan = Plan::default();
    (plan.faulty_frames, plan.days, plan.seed) = (args.frames as u64, args.days, args.seed);
    let mut out = streams::stdout();
    let (mut results, mut clean) = (Vec::new(), true);
    for &protocol in
        Protocol::ALL.iter().filter(|each| args.protocol.is_none_or(|only| only == **each))
    {
        let style = ProgressStyle::with_template(&format!(
            "{{msg}} {{wide_bar}} {}",
            messages::time_left("{eta}")
        ))?;
        let bar = ProgressBar::new(PROGRESS_STEPS).with_style(style).with_message(protocol.name());
        let set_ups = campaign::run(protocol, &plan, &mut |part| {
            bar.set_position((part * PROGRESS_STEPS as f64) as u64)
        });
        bar.finish_and_clear();
        clean &= set_ups.iter().all(Findings::is_clean);
        if json {
            results.push(json!({ "protocol": protocol, "set_ups": set_ups }));
        } else {
            set_ups.iter().try_for_each(|findings| print(&mut out, protocol, findings))?;
        }
    }
    if json {
        writeln!(out, "{}", json!({ "seed": args.seed, "clean": clean, "protocols": results }))?;
    }
    Ok(if clean { Status::Ok } else { Status::Fault })
}

fn print(out: &mut impl Write, protocol: Protocol, found: &Findings) -> io::Result<()> {
    use messages::*;
    let time = humantime::format_duration(Duration::from_secs(found.simulated_ms / 1000));
    let mut counts: Vec<_> = found.outcomes.iter().collect();
    counts.sort_by_key(|(_, count)| std::cmp::Reverse(**count));
    let counts = Text::list(counts.iter().map(|(name, count)| text!("{} {count}", outcome(name))));
    let verdict = if found.is_clean() { clean() } else { fault() };
    writeln!(out, "{}", heading(protocol, &found.title, verdict))?;
    let lines = [
        simulated(time, found.episodes),
        ridden_out(found.episodes_ridden_out),
        faulty_frames(found.faulty_frames),
        outcomes(counts),
        deliveries(found.deliveries),
        wrong_deliveries(found.wrong_deliveries),
        oldest_delivery(against(found.oldest_delivery_ms, found.age_bound_ms)),
        oldest_fresh(against(found.oldest_fresh_ms, found.age_bound_ms)),
        to_safe_state(against(found.longest_to_safe_state_ms, found.safe_state_bound_ms)),
        recovery(against(found.longest_recovery_ms, found.recovery_bound_ms)),
        spurious_downs(found.spurious_downs),
    ];
    for line in lines.into_iter().chain(found.breaches.iter().map(broken)) {
        writeln!(out, "  {line}")?;
    }
    writeln!(out)
}
