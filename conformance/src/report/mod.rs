//! The results of a [`Run`] as text, JSON, JUnit XML, a capture and an HTML page.
//!
//! ```
//! use rssp_conformance::report::RunReport;
//! use rssp_conformance::{Options, Threat, self_run};
//!
//! let mut options = Options::default();
//! options.threat = Some(Threat::Resequencing);
//! let run = self_run(&options, &mut |_| {});
//! let report = RunReport::new(&run);
//! assert!(report.to_string().contains("resequencing"));
//! assert_eq!(serde_json::to_value(&report)?["summary"]["fail"], 0);
//! # Ok::<(), serde_json::Error>(())
//! ```

mod capture;
mod excerpt;
mod folder;
mod json;
mod junit;
pub(crate) mod label;
mod ladder;
mod page;
mod tally;
#[cfg(test)]
mod tests;
mod text;

use rssp_transport::text::escape;

use crate::{CaseResult, Measurement, Protocol, Run, Verdict};
pub use folder::{WriteError, prepare};
use tally::Tally;

const VERSION: &str = env!("CARGO_PKG_VERSION");

/// A run, and what a reader needs to know to repeat it.
///
/// `Display` gives the text that `rssp conformance` prints, and `Serialize` its JSON.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct RunReport<'a> {
    /// The results.
    pub run: &'a Run,
    /// The name of the configuration file, if real equipment was tested.
    pub config: Option<String>,
    /// The value of `--observe`, if real equipment was tested.
    pub observe: Option<String>,
    /// The name of the file of payloads, if there was one.
    pub payloads: Option<String>,
}

impl<'a> RunReport<'a> {
    /// The report of a run that had no files.
    pub fn new(run: &'a Run) -> Self {
        Self { run, config: None, observe: None, payloads: None }
    }

    /// The command, quoted for a POSIX shell, that runs `case` alone with the same faults.
    ///
    /// It never holds `--yes`: whoever pastes it may be on another network.
    pub fn repeat_command(&self, case: &CaseResult) -> String {
        let seed = self.run.seed.to_string();
        let flags = [
            ("against", self.config.as_ref()),
            ("observe", self.observe.as_ref()),
            ("payloads", self.payloads.as_ref()),
            ("link", self.config.as_ref().and(Some(&case.link))),
            ("case", Some(&case.info.id)),
            ("seed", Some(&seed)),
        ];
        let words = flags.into_iter().filter_map(|(flag, value)| {
            let value = escape(value?);
            let joint = if value.starts_with('-') { '=' } else { ' ' };
            Some(format!(" --{flag}{joint}{}", shlex::try_quote(&value).ok()?))
        });
        format!("rssp conformance{}", words.collect::<String>())
    }

    /// The cases in groups: by link for real equipment, and by protocol in simulation.
    fn suites(&self) -> Vec<Suite<'a>> {
        let mut suites: Vec<Suite<'a>> = Vec::new();
        for case in &self.run.cases {
            let link = (!self.run.simulated).then_some(case.link.as_str());
            let protocol = case.info.protocol;
            match suites.iter_mut().find(|suite| (suite.protocol, suite.link) == (protocol, link)) {
                Some(suite) => suite.cases.push(case),
                None => suites.push(Suite { protocol, link, cases: vec![case] }),
            }
        }
        suites
    }

    /// The whole result in a sentence.
    fn conclusion(&self) -> String {
        let word = match overall(self.run) {
            Verdict::Fail => "FAILED",
            Verdict::Inconclusive => "INCONCLUSIVE",
            Verdict::Pass => "PASSED",
            Verdict::NotApplicable => "NOT APPLICABLE",
        };
        let early = if self.run.interrupted { " The run was interrupted." } else { "" };
        format!("{word}: {}.{early}", Tally::of(&self.run.cases))
    }

    fn started(&self) -> String {
        humantime::format_rfc3339_seconds(self.run.started).to_string()
    }
}

/// The gravest verdict of a run.
pub fn overall(run: &Run) -> Verdict {
    Tally::of(&run.cases).gravest()
}

struct Suite<'a> {
    protocol: Protocol,
    link: Option<&'a str>,
    cases: Vec<&'a CaseResult>,
}

impl Suite<'_> {
    fn title(&self) -> String {
        let protocol = protocol_title(self.protocol);
        self.link.map_or_else(|| protocol.into(), |link| format!("{protocol}, link {link}"))
    }
}

impl Measurement {
    fn columns(&self) -> [&str; 3] {
        [&self.name, self.stated.as_deref().unwrap_or("not stated"), &self.measured]
    }
}

fn protocol_title(protocol: Protocol) -> &'static str {
    match protocol {
        Protocol::Rssp1 => "RSSP-I",
        Protocol::Rssp2 => "RSSP-II",
    }
}

/// A name from JSON, such as `not_applicable`, as words.
fn spelled(name: &str) -> String {
    name.replace("time_out", "time-out").replace('_', " ")
}

fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
