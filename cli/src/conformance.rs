//! `rssp conformance`.

mod messages;
mod plan;
mod progress;
mod selection;

use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use anyhow::bail;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use rssp_config::Config;
use rssp_config::text::{escape, shell_word};
use rssp_conformance::report::{self, RunReport, TestRecord};
use rssp_conformance::{CaseInfo, Journal, Protocol, Run, Threat, Verdict, run_against, self_run};

use crate::{Status, guard, streams};
use plan::{How, Plan, shown};
use progress::Meter;

const EXAMPLES: &str = "Examples:
  rssp conformance
  rssp conformance --threat delay --seed 7
  rssp conformance --against cbi.toml --observe echo --report out";

/// Run the conformance cases on this library, or on a device on a test bench
#[derive(clap::Args)]
#[command(after_help = EXAMPLES, group = clap::ArgGroup::new("device").args(["against", "resume"]).multiple(true))]
pub struct Args {
    /// Only this protocol
    #[arg(long, ignore_case = true, value_parser = named(Protocol::ALL, Protocol::name))]
    protocol: Option<Protocol>,
    /// Only this threat
    #[arg(long, value_name = "NAME", ignore_case = true)]
    #[arg(value_parser = named(Threat::ALL, Threat::name))]
    threat: Option<Threat>,
    /// Only this case; may be given more than once
    #[arg(long, value_name = "ID", value_delimiter = ',')]
    case: Vec<String>,
    /// The seed of the random faults [default: 1]
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
    /// List the cases instead of running them
    #[arg(long, conflicts_with = "report")]
    list: bool,
    /// Write report.html, report.json, junit.xml and run.pcapng into this folder
    #[arg(long, value_name = "DIR")]
    report: Option<PathBuf>,
    /// Play the device that this file describes, and test its peer. Injects faults: bench use only
    #[arg(long, value_name = "CONFIG", help_heading = "Testing a device")]
    against: Option<PathBuf>,
    /// How to see what the device does: wire (the default), echo, or udp:ADDR for its own reports
    #[arg(long, value_name = "HOW", requires = "device", help_heading = "Testing a device")]
    observe: Option<How>,
    /// Send these payloads, one per line in hex, instead of made-up ones
    #[arg(long, value_name = "FILE", requires = "device", help_heading = "Testing a device")]
    payloads: Option<PathBuf>,
    /// Make the payloads by this point list, instead of by the links' send_points
    #[arg(long, value_name = "FILE", requires = "device", conflicts_with = "payloads")]
    #[arg(help_heading = "Testing a device")]
    points: Option<PathBuf>,
    /// Only this link of CONFIG; may be given more than once
    #[arg(long, value_name = "NAME", requires = "device", help_heading = "Testing a device")]
    link: Vec<String>,
    /// Do not ask before injecting faults beyond loopback
    #[arg(short, long, help_heading = "Testing a device")]
    yes: bool,
    /// Run this shell command to restart a device that has crashed or stopped recovering
    #[arg(long, value_name = "COMMAND", requires = "device", help_heading = "Testing a device")]
    reset: Option<String>,
    /// How long to wait for such a device to come back [default: 2m]
    #[arg(long, value_name = "TIME", requires = "device", help_heading = "Testing a device")]
    #[arg(value_parser = humantime::parse_duration)]
    wait: Option<Duration>,
    /// Test the links of CONFIG at the same time
    #[arg(long, alias = "parallel", requires = "device", conflicts_with = "reset")]
    #[arg(help_heading = "Testing a device")]
    side_by_side: bool,
    /// Go on with the unfinished run whose report is in this folder
    #[arg(long, value_name = "DIR", conflicts_with = "list", help_heading = "Testing a device")]
    resume: Option<PathBuf>,
    #[command(flatten, next_help_heading = "Test record")]
    record: RecordArgs,
}

#[derive(clap::Args)]
struct RecordArgs {
    /// Who made the device
    #[arg(long, value_name = "TEXT")]
    maker: Option<String>,
    /// Its model
    #[arg(long, value_name = "TEXT")]
    model: Option<String>,
    /// Its serial number
    #[arg(long, value_name = "TEXT")]
    serial_number: Option<String>,
    /// The version of its software
    #[arg(long, value_name = "TEXT")]
    software: Option<String>,
    /// Who runs the test
    #[arg(long, value_name = "TEXT")]
    operator: Option<String>,
    /// Where the test takes place
    #[arg(long, value_name = "TEXT")]
    place: Option<String>,
}

impl RecordArgs {
    fn fill_in(&self, record: &mut TestRecord) {
        let fields = [
            (&mut record.maker, &self.maker),
            (&mut record.model, &self.model),
            (&mut record.serial_number, &self.serial_number),
            (&mut record.software, &self.software),
            (&mut record.operator, &self.operator),
            (&mut record.place, &self.place),
        ];
        for (field, given) in fields {
            *field = given.clone().or(field.take());
        }
    }
}

/// Parses one of `all` by its name, and lists the names in the help and in completions.
pub fn named<T: Copy + Send + Sync + 'static>(
    all: &'static [T],
    name: fn(T) -> &'static str,
) -> impl TypedValueParser<Value = T> {
    PossibleValuesParser::new(all.iter().map(|each| name(*each))).try_map(move |given| {
        let found = all.iter().find(|each| name(**each).eq_ignore_ascii_case(&given));
        found.copied().ok_or("no such name")
    })
}

pub fn run(args: Args, json: bool) -> anyhow::Result<Status> {
    let resumed = args.resume.as_deref().map(Journal::resume).transpose()?;
    let mut plan = match &resumed {
        Some(journal) => Plan::resumed(journal, &args)?,
        None => Plan::of(&args),
    };
    let mut options = plan.options()?;
    let cases = selection::cases(&options)?;
    let config = plan.against.as_ref().map(Config::load).transpose()?;
    let chosen = (config.as_ref().zip(plan.against.as_ref()))
        .map(|(config, path)| selection::links(config, path, &options))
        .transpose()?;
    let planned = selection::planned(chosen.as_ref(), &cases);
    if args.list {
        let listed = cases.iter().filter(|case| planned.contains(case));
        return list(&listed.map(|case| case.localized().into_owned()).collect::<Vec<_>>(), json);
    }
    if let Some(chosen) = &chosen {
        options.payloads = plan.composed_payloads(chosen)?.unwrap_or(options.payloads);
        plan.seal(chosen)?;
        guard::confirm(&chosen.contacts(), args.yes)?;
    }
    let folder = args.report.as_deref().or(args.resume.as_deref());
    folder.map(report::prepare).transpose()?;
    let begin = |folder| Journal::create(folder, serde_json::json!(plan));
    let journal = resumed.map(Ok).or_else(|| folder.filter(|_| config.is_some()).map(begin));
    options.journal = journal.transpose()?.map(Arc::new);
    options.reset.clone_from(&args.reset);
    options.restart_wait = args.wait.unwrap_or(options.restart_wait);
    options.side_by_side = args.side_by_side;
    guard::catch_interrupt(&options.interrupt)?;

    let mut meter = Meter::new(planned.len(), config.is_some())?;
    let run = match &config {
        Some(config) => run_against(config, &options, &mut |step| meter.show(step)),
        None => self_run(&options, &mut |step| meter.show(step)),
    };
    drop(meter);

    // Neither a full disk nor a closed pipe may cost the other copy of a long run's results.
    let mut report = plan.describe(&run);
    report.detailed = tracing::enabled!(tracing::Level::DEBUG);
    let written = folder.map(|folder| report.write_and_list(folder)).transpose();
    let printed = print(&report, json);
    for (path, file) in written?.into_iter().flatten().zip(&report.files[plan.file_count()..]) {
        let _ = writeln!(streams::stderr(), "{}", messages::wrote(shown(&path), &file.sha256));
    }
    if let Some((journal, folder)) =
        options.journal.as_deref().zip(args.resume.as_deref().or(folder))
    {
        close(journal, folder, &run)?;
    }
    printed?;
    status(&run.localized())
}

/// Keeps the journal for as long as cases are left out.
fn close(journal: &Journal, folder: &Path, run: &Run) -> io::Result<()> {
    if run.cases.iter().all(|case| !case.left_out) {
        return journal.remove();
    }
    let _ = writeln!(streams::stderr(), "{}", messages::to_resume(shell_word(&shown(folder))));
    Ok(())
}

fn print(report: &RunReport<'_>, json: bool) -> io::Result<()> {
    let mut out = BufWriter::new(streams::stdout());
    if json {
        writeln!(out, "{}", serde_json::to_string(report)?)?;
    } else {
        write!(out, "{report}")?;
    }
    out.flush()
}

fn status(run: &Run) -> anyhow::Result<Status> {
    let problems = run.links.iter().map(|link| {
        Some(format!("\n  {}: {}", escape(&link.name), escape(link.start_problem.as_ref()?)))
    });
    if let Some(problems) = problems.collect::<Option<String>>() {
        bail!("{}{problems}", messages::no_link_up());
    }
    Ok(match report::overall(run) {
        Verdict::Fail => Status::Fault,
        Verdict::Inconclusive => Status::Inconclusive,
        _ => Status::Ok,
    })
}

fn list(cases: &[CaseInfo], json: bool) -> anyhow::Result<Status> {
    let mut out = BufWriter::new(streams::stdout());
    if json {
        writeln!(
            out,
            "{}",
            serde_json::json!({ "cases": cases, "summary": { "total": cases.len() } })
        )?;
    } else {
        let width = cases.iter().map(|case| case.id.len()).max().unwrap_or_default();
        for case in cases {
            let text = match case.limit {
                true => messages::limit_of_protocol(&case.expectation).into(),
                false => case.expectation.clone(),
            };
            writeln!(out, "{:width$}  {text} [{}]", case.id, case.clause)?;
        }
    }
    out.flush()?;
    Ok(Status::Ok)
}
