//! `rssp conformance`.

mod progress;
mod selection;

use std::fmt;
use std::io::{self, BufWriter, Write};
use std::net::SocketAddr;
use std::path::PathBuf;

use anyhow::bail;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use rssp_conformance::report::{self, RunReport};
use rssp_conformance::{
    CaseInfo, Observe, Options, Payloads, Protocol, Run, Threat, Verdict, run_against, self_run,
};
use rssp_transport::text::escape;

use crate::{Status, guard};
use progress::Meter;

const EXAMPLES: &str = "Examples:
  rssp conformance
  rssp conformance --threat delay --seed 7
  rssp conformance --against cbi.toml --observe echo --report out";

/// Run the conformance cases on this library, or on a device on a test bench
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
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
    /// The seed of the random faults
    #[arg(long, value_name = "N", default_value_t = Options::default().seed)]
    seed: u64,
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
    #[arg(long, value_name = "HOW", requires = "against", help_heading = "Testing a device")]
    observe: Option<How>,
    /// Send these payloads, one per line in hex, instead of made-up ones
    #[arg(long, value_name = "FILE", requires = "against", help_heading = "Testing a device")]
    payloads: Option<PathBuf>,
    /// Only this link of CONFIG; may be given more than once
    #[arg(long, value_name = "NAME", requires = "against", help_heading = "Testing a device")]
    link: Vec<String>,
    /// Do not ask before injecting faults beyond loopback
    #[arg(short, long, help_heading = "Testing a device")]
    yes: bool,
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

/// The value of `--observe`.
#[derive(Clone, Copy)]
struct How(Observe, Option<SocketAddr>);

impl std::str::FromStr for How {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        match text.to_lowercase().replace("localhost", "127.0.0.1").as_str() {
            "wire" => Ok(Self(Observe::Wire, None)),
            "echo" => Ok(Self(Observe::Echo, None)),
            other => (other.strip_prefix("udp:").and_then(|address| address.parse().ok()))
                .filter(|address: &SocketAddr| address.port() != 0)
                .map(|address| Self(Observe::Reports, Some(address)))
                .ok_or("expected wire, echo, or udp:ADDR such as udp:127.0.0.1:9000"),
        }
    }
}

impl fmt::Display for How {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)?;
        self.1.map_or(Ok(()), |address| write!(f, ":{address}"))
    }
}

impl Args {
    fn how(&self) -> How {
        self.observe.unwrap_or(How(Observe::Wire, None))
    }

    fn options(&self) -> anyhow::Result<Options> {
        let mut options = Options::default();
        (options.protocol, options.threat, options.seed) = (self.protocol, self.threat, self.seed);
        options.case_ids = self.case.iter().map(|id| id.trim().to_lowercase()).collect();
        How(options.observe, options.observer) = self.how();
        if let Some(path) = &self.payloads {
            options.payloads = Payloads::read(path)?;
        }
        Ok(options)
    }

    /// The report of `run`, which knows the arguments that it takes to repeat a case.
    fn describe<'a>(&self, run: &'a Run) -> RunReport<'a> {
        let mut report = RunReport::new(run);
        if let Some(config) = &self.against {
            report.config = Some(config.to_string_lossy().into());
            report.observe = Some(self.how().to_string());
            report.payloads = self.payloads.as_ref().map(|path| path.to_string_lossy().into());
        }
        report
    }
}

pub fn run(args: Args, json: bool) -> anyhow::Result<Status> {
    let options = args.options()?;
    let cases = selection::cases(&options)?;
    let config = args.against.as_ref().map(|path| selection::links(path, &args.link, &cases));
    let config = config.transpose()?;
    let planned = selection::planned(config.as_ref(), &cases);
    if args.list {
        let listed = cases.iter().filter(|case| planned.contains(case));
        return list(&listed.collect::<Vec<_>>(), json);
    }
    if let Some(config) = &config {
        guard::confirm(&config.contacts(), args.yes)?;
    }
    if let Some(folder) = &args.report {
        report::prepare(folder)?;
    }
    guard::catch_interrupt(&options.interrupt)?;

    let mut meter = Meter::new(planned.len(), config.is_some());
    let run = match &config {
        Some(config) => run_against(config, &options, &mut |step| meter.show(step)),
        None => self_run(&options, &mut |step| meter.show(step)),
    };
    drop(meter);

    // Neither a full disk nor a closed pipe may cost the other copy of a long run's results.
    let report = args.describe(&run);
    let written = args.report.as_ref().map(|folder| report.write_to(folder)).transpose();
    let printed = print(&report, json);
    for file in written?.into_iter().flatten() {
        let _ = writeln!(io::stderr(), "wrote {}", escape(&file.to_string_lossy()));
    }
    printed?;
    status(&run)
}

fn print(report: &RunReport<'_>, json: bool) -> io::Result<()> {
    let mut out = BufWriter::new(io::stdout().lock());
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
        bail!("no link came up{problems}");
    }
    Ok(match report::overall(run) {
        Verdict::Fail => Status::Fault,
        Verdict::Inconclusive => Status::Inconclusive,
        _ => Status::Ok,
    })
}

fn list(cases: &[&CaseInfo], json: bool) -> anyhow::Result<Status> {
    let mut out = BufWriter::new(io::stdout().lock());
    if json {
        writeln!(
            out,
            "{}",
            serde_json::json!({ "cases": cases, "summary": { "total": cases.len() } })
        )?;
    } else {
        let width = cases.iter().map(|case| case.id.len()).max().unwrap_or_default();
        for case in cases {
            let limit = if case.limit { "Limit of the protocol: " } else { "" };
            writeln!(out, "{:width$}  {limit}{} [{}]", case.id, case.expectation, case.clause)?;
        }
    }
    out.flush()?;
    Ok(Status::Ok)
}
