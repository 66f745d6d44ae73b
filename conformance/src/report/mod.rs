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

mod annex;
mod capture;
mod excerpt;
mod folder;
mod json;
mod junit;
pub(crate) mod label;
mod ladder;
mod messages;
mod names;
mod page;
mod record;
mod tally;
#[cfg(test)]
mod tests;
mod text;

use std::time::SystemTime;

use rssp_config::language::Text;
use rssp_config::text::{escape, shell_word, tool_command};

use crate::{CaseResult, Finding, Measurement, Run, Verdict};
pub use folder::{WriteError, prepare};
#[doc(hidden)]
pub use names::verdict as verdict_name;
pub use record::{FileDigest, TestRecord};
use tally::{Suite, Tally};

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
    /// The name of the point list that made the payloads, if one was given for all links.
    pub points: Option<String>,
    /// Who tested what, and where.
    pub record: TestRecord,
    /// The files that belong to the run.
    pub files: Vec<FileDigest>,
    /// Whether the text shows every case, and not only those that need attention.
    pub detailed: bool,
}

impl<'a> RunReport<'a> {
    /// The report of a run that had no files.
    pub fn new(run: &'a Run) -> Self {
        Self {
            run,
            config: None,
            observe: None,
            payloads: None,
            points: None,
            record: TestRecord::default(),
            files: Vec::new(),
            detailed: false,
        }
    }

    /// The command, quoted for this system's shell, that runs `case` alone with the same faults.
    ///
    /// It never holds `--yes`: whoever pastes it may be on another network.
    pub fn repeat_command(&self, case: &CaseResult) -> String {
        let seed = self.run.seed.to_string();
        // A program can test a device with a configuration that is in no file.
        let unnamed = (!self.run.simulated).then(|| "CONFIG".to_owned());
        let config = self.config.as_ref().or(unnamed.as_ref());
        let flags = [
            ("against", config),
            ("observe", self.observe.as_ref()),
            ("payloads", self.payloads.as_ref()),
            ("points", self.points.as_ref()),
            ("link", config.and(Some(&case.link))),
            ("case", Some(&case.info.id)),
            ("seed", Some(&seed)),
        ];
        let words = flags.into_iter().filter_map(|(flag, value)| {
            let value = escape(value?);
            Some(match value.starts_with('-') {
                true => format!(" {}", shell_word(&format!("--{flag}={value}"))),
                false => format!(" --{flag} {}", shell_word(&value)),
            })
        });
        format!("{} conformance{}", tool_command(), words.collect::<String>())
    }

    /// The cases in groups: by link for real equipment, and by protocol in simulation.
    fn suites(&self) -> Vec<Suite<'a>> {
        let mut suites: Vec<Suite<'a>> = Vec::new();
        for case in &self.run.cases {
            let link = (!self.run.simulated).then_some(case.link.as_str());
            let protocol = case.info.protocol;
            match suites.iter_mut().find(|suite| suite.holds(case)) {
                Some(suite) => suite.cases.push(case),
                None => suites.push(Suite { protocol, link, cases: vec![case] }),
            }
        }
        suites
    }

    fn cases_of(&self, finding: &Finding) -> Vec<&'a CaseResult> {
        let is_its =
            |case: &&CaseResult| case.link == finding.link && finding.cases.contains(&case.info.id);
        self.run.cases.iter().filter(is_its).collect()
    }

    /// The whole result, with what limits its worth.
    fn conclusion(&self) -> Text {
        let tally = Tally::of(&self.run.cases);
        let is_complete = self.run.is_complete();
        let result = match overall(self.run) {
            Verdict::Fail => messages::failed(tally),
            Verdict::Inconclusive => messages::undecided(tally),
            Verdict::Pass if is_complete => messages::passed(tally),
            Verdict::Pass => messages::selection_passed(tally),
            Verdict::NotApplicable => messages::none_applies(tally),
        };
        let early = self.run.interrupted.then(messages::interrupted);
        Text::sentences(
            [Some(result), early, (!is_complete).then(|| self.scope())].into_iter().flatten(),
        )
    }

    fn scope(&self) -> Text {
        match self.run.is_complete() {
            true => messages::whole_scope(self.run.cases_in_suite),
            false => messages::partial_scope(self.run.cases_run(), self.run.cases_in_suite),
        }
    }

    /// Hands `write` this report with the run's texts in the current language.
    fn localized<T>(&self, write: impl FnOnce(&RunReport<'_>) -> T) -> T {
        write(&RunReport { run: &self.run.localized(), ..self.clone() })
    }
}

/// The gravest verdict of a run. One in which the device stopped recovering has not passed.
pub fn overall(run: &Run) -> Verdict {
    let had_outage = run.links.iter().any(|link| !link.outages.is_empty());
    let least = if had_outage { Verdict::Inconclusive } else { Verdict::NotApplicable };
    Tally::of(&run.cases).gravest().max(least)
}

impl Measurement {
    fn columns(&self) -> [String; 3] {
        let stated = self.stated.clone().unwrap_or_else(|| messages::not_stated().into());
        [self.name.clone(), stated, self.measured.clone()]
    }
}

fn utc(time: SystemTime) -> String {
    humantime::format_rfc3339_seconds(time).to_string()
}
