//! `rssp check`.

mod summary;

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use rssp_transport::config::{Config, Error, Fit};
use rssp_transport::text::escape;
use serde_json::{Value, json};

use crate::Status;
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
    let report = Report::new(&args)?;
    let mut out = io::stdout().lock();
    if json {
        writeln!(out, "{}", report.to_json())?;
    } else {
        report.print(&mut out)?;
    }
    Ok(if report.is_ok() { Status::Ok } else { Status::Fault })
}

impl Report {
    fn new(args: &Args) -> Result<Self, Error> {
        let ours = Config::load(&args.config)?;
        let mut report = Self { links: Vec::new(), warnings: Vec::new(), fit: None };
        let Some(peer_file) = &args.peer_config else {
            report.add(&args.config, &ours, args.transit_ms);
            return Ok(report);
        };
        let theirs = Config::load(peer_file)?;
        report.add(&args.config, &ours.informed_by(&theirs), args.transit_ms);
        report.add(peer_file, &theirs.informed_by(&ours), args.transit_ms);
        let mut fit = ours.compare(&theirs);
        report.warnings.append(&mut fit.warnings);
        Ok(Self { fit: Some(fit), ..report })
    }

    fn add(&mut self, file: &Path, config: &Config, transit_ms: u32) {
        let rssp1 = config.rssp1.iter().map(|link| Summary::of_rssp1(file, link));
        let rssp2 = config.rssp2.iter().map(|link| Summary::of_rssp2(file, link, transit_ms));
        self.links.extend(rssp1.chain(rssp2));
        self.warnings.extend(config.warnings());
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
        self.warnings.iter().try_for_each(|warning| writeln!(out, "warning: {warning}"))?;
        self.mismatches().iter().try_for_each(|mismatch| writeln!(out, "mismatch: {mismatch}"))?;
        match &self.fit {
            None => writeln!(out, "The file is valid."),
            Some(fit) if fit.fits() => {
                let pairs: Vec<_> =
                    fit.pairs.iter().map(|(a, b)| format!("{a} with {b}")).collect();
                writeln!(out, "The files fit: {}.", escape(&pairs.join(", ")))
            }
            Some(fit) if fit.pairs.is_empty() => writeln!(out, "The files have no link in common."),
            Some(_) => writeln!(out, "The files do not fit."),
        }
    }
}

fn finding(Error { place, cause, .. }: &Error) -> Value {
    let file = place.file.to_string_lossy();
    json!({ "file": file, "line": place.line, "key": place.key, "cause": cause })
}
