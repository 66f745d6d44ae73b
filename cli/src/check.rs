//! `rssp check`.

mod messages;
mod summary;

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use anyhow::bail;
use rssp_config::language::Text;
use rssp_config::text::escape;
use rssp_config::{Config, Error, Fit};
use serde_json::{Value, json};

use crate::{Status, streams};
use summary::Summary;

/// Check a configuration file, or that two fit together, and print worst-case timings
#[derive(clap::Args)]
pub struct Args {
    /// A device's configuration file
    config: PathBuf,
    /// The file of a device that it talks to
    peer_config: Option<PathBuf>,
    /// The longest that a packet takes to be delivered and answered, for the RSSP-II reconnection
    /// time
    #[arg(long, value_name = "MS", default_value_t = 100)]
    transit_ms: u32,
}

struct Report {
    links: Vec<Summary>,
    warnings: Vec<Error>,
    fit: Option<Fit>,
}

pub fn run(args: Args, json: bool) -> anyhow::Result<Status> {
    let mut faults = Vec::new();
    let ours = load(&args.config, &mut faults);
    let theirs = args.peer_config.as_ref().and_then(|file| load(file, &mut faults));
    let Some(ours) = ours.filter(|_| faults.is_empty()) else {
        let lines: Vec<_> = faults.iter().map(Error::to_string).collect();
        bail!(lines.join(&format!("\n{}", crate::messages::error(""))));
    };
    let report = Report::new(&args, &ours, theirs.as_ref());
    let mut out = streams::stdout();
    if json {
        writeln!(out, "{}", report.to_json())?;
    } else {
        report.print(&mut out)?;
    }
    Ok(if report.is_ok() { Status::Ok } else { Status::Fault })
}

/// Adds to `faults` everything that keeps `file` from running, its point lists included.
fn load(file: &Path, faults: &mut Vec<Error>) -> Option<Config> {
    let config = Config::load(file).ok();
    match &config {
        Some(config) => faults.extend(config.point_faults()),
        None => faults.extend(Config::faults(file)),
    }
    config
}

impl Report {
    fn new(args: &Args, ours: &Config, theirs: Option<&Config>) -> Self {
        let mut report = Self { links: Vec::new(), warnings: Vec::new(), fit: None };
        let Some((peer_file, theirs)) = args.peer_config.as_ref().zip(theirs) else {
            report.add(&args.config, ours, args.transit_ms);
            return report;
        };
        report.add(&args.config, &ours.informed_by(theirs), args.transit_ms);
        report.add(peer_file, &theirs.informed_by(ours), args.transit_ms);
        let mut fit = ours.compare(theirs);
        report.warnings.append(&mut fit.warnings);
        Self { fit: Some(fit), ..report }
    }

    fn add(&mut self, file: &Path, config: &Config, transit_ms: u32) {
        let rssp1 = config.rssp1.iter().map(|link| Summary::of_rssp1(file, link));
        let rssp2 = config.rssp2.iter().map(|link| Summary::of_rssp2(file, link, transit_ms));
        self.links.extend(rssp1.chain(rssp2));
        self.warnings.extend(config.warnings());
        self.warnings.extend(rssp_transport::shared_interfaces(config));
    }

    fn is_ok(&self) -> bool {
        self.fit.as_ref().is_none_or(Fit::fits)
    }

    fn mismatches(&self) -> &[Error] {
        self.fit.as_ref().map_or(&[], |fit| &fit.mismatches)
    }

    fn to_json(&self) -> Value {
        json!({
            "ok": self.is_ok(),
            "links": self.links.iter().map(Summary::to_json).collect::<Value>(),
            "pairs": self.fit.as_ref().map_or(&[][..], |fit| &fit.pairs),
            "mismatches": self.mismatches().iter().map(finding).collect::<Value>(),
            "warnings": self.warnings.iter().map(finding).collect::<Value>(),
        })
    }

    fn print(&self, out: &mut impl Write) -> io::Result<()> {
        self.links.iter().try_for_each(|link| writeln!(out, "{link}"))?;
        for warning in &self.warnings {
            writeln!(out, "{}", crate::messages::warning(warning))?;
        }
        for mismatch in self.mismatches() {
            writeln!(out, "{}", messages::mismatch(mismatch))?;
        }
        let conclusion = match &self.fit {
            None => messages::valid(),
            Some(fit) if fit.fits() => {
                let pair = |(a, b): &(String, String)| messages::pair(escape(a), escape(b));
                messages::fit(Text::list(fit.pairs.iter().map(pair)))
            }
            Some(fit) if fit.pairs.is_empty() => messages::nothing_in_common(),
            Some(_) => messages::no_fit(),
        };
        writeln!(out, "{conclusion}")
    }
}

fn finding(Error { place, cause, .. }: &Error) -> Value {
    let file = place.file.to_string_lossy();
    json!({ "file": file, "line": place.line, "key": place.key, "cause": cause })
}
