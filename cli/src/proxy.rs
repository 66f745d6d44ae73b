//! `rssp proxy`.

use std::fmt::Display;
use std::io::{self, Write};
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::{Duration, Instant};

use anyhow::ensure;
use rssp_conformance::proxy::{Proxy, Scenario};
use serde::Serialize;

use crate::{Status, guard, streams};

/// How often the proxy looks whether it should stop.
const POLL: Duration = Duration::from_millis(50);

rssp_config::catalogue! {
    running() { en: "running; time counts from the first frame", zh: "正在运行；时间从第一帧开始计算" }
    all_lost() { en: "every network is lost", zh: "所有网络均已中断" }
}

/// Sit between two devices on a test bench, and apply the faults of a scenario
#[derive(clap::Args)]
#[command(after_help = "Example:\n  rssp proxy examples/config/proxy.toml --for 1min")]
pub struct Args {
    /// The scenario: a TOML file of networks and faults
    scenario: PathBuf,
    /// Use this seed instead of the scenario's
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
    /// Stop after this long, such as 10s or 5min; otherwise Ctrl-C stops it
    #[arg(long = "for", value_name = "TIME", value_parser = humantime::parse_duration)]
    duration: Option<Duration>,
    /// Only check the scenario and say what it would do
    #[arg(long)]
    check: bool,
    /// Do not ask before injecting faults beyond loopback
    #[arg(short, long)]
    yes: bool,
}

pub fn run(args: Args, json: bool) -> anyhow::Result<Status> {
    let mut scenario = Scenario::load(&args.scenario)?;
    scenario.seed = args.seed.unwrap_or(scenario.seed);
    let plan = scenario.to_string();
    if args.check {
        let object = serde_json::json!({ "event": "plan", "lines": Vec::from_iter(plan.lines()) });
        write!(streams::stdout(), "{}", if json { format!("{object}\n") } else { plan })?;
        return Ok(Status::Ok);
    }
    guard::confirm(&scenario.contacts(), args.yes)?;
    let interrupt = Arc::default();
    guard::catch_interrupt(&interrupt)?;
    let proxy = Proxy::start(&scenario)?;
    let _ = writeln!(streams::stderr(), "{plan}{}", running());

    let (began, duration) = (Instant::now(), args.duration.unwrap_or(Duration::MAX));
    while !interrupt.load(Ordering::Relaxed) && began.elapsed() < duration && proxy.is_running() {
        proxy.next_event(POLL).iter().try_for_each(|event| print(event, json))?;
    }
    let (was_running, mut unread) = (proxy.is_running(), Vec::new());
    let summary = proxy.stop(|event| unread.push(event));
    unread.iter().try_for_each(|event| print(event, json))?;
    print(&summary, json)?;
    ensure!(was_running, all_lost());
    Ok(Status::Ok)
}

/// Stdout passes each line on at once.
fn print(item: &(impl Display + Serialize), json: bool) -> io::Result<()> {
    let text = if json { serde_json::to_string(item)? } else { item.to_string() };
    writeln!(streams::stdout(), "{}", text.trim_end())
}
