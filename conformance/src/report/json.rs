//! The report as one JSON object.

use serde::{Serialize, Serializer};

use super::folder::{JSON, PAGE};
use super::{FileDigest, RunReport, Tally, TestRecord, VERSION, overall, utc};
use crate::{CaseResult, Finding, LinkInfo, Verdict};

#[derive(Serialize)]
struct Document<'a> {
    version: &'a str,
    started: String,
    ended: String,
    seed: u64,
    simulated: bool,
    config: Option<&'a str>,
    observe: Option<&'a str>,
    payloads: Option<&'a str>,
    interrupted: bool,
    complete: bool,
    scope: Scope,
    record: &'a TestRecord,
    files: Vec<&'a FileDigest>,
    verdict: Verdict,
    summary: Tally,
    findings: Vec<Finding>,
    links: &'a [LinkInfo],
    cases: Vec<Case<'a>>,
}

#[derive(Serialize)]
struct Scope {
    cases_run: usize,
    cases_in_suite: usize,
}

#[derive(Serialize)]
struct Case<'a> {
    #[serde(flatten)]
    result: &'a CaseResult,
    repeat: String,
}

impl Serialize for RunReport<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let run = self.run.localized();
        let case = |result| Case { result, repeat: self.repeat_command(result) };
        let document = Document {
            version: VERSION,
            started: utc(run.started),
            ended: utc(run.ended),
            seed: run.seed,
            simulated: run.simulated,
            config: self.config.as_deref(),
            observe: self.observe.as_deref(),
            payloads: self.payloads.as_deref(),
            interrupted: run.interrupted,
            complete: run.is_complete(),
            scope: Scope { cases_run: run.cases_run(), cases_in_suite: run.cases_in_suite },
            record: &self.record,
            // The JSON is the same before and after these two are written.
            files: self.files.iter().filter(|file| ![JSON, PAGE].contains(&&*file.name)).collect(),
            verdict: overall(&run),
            findings: run.findings(),
            summary: Tally::of(&run.cases),
            links: &run.links,
            cases: run.cases.iter().map(case).collect(),
        };
        document.serialize(serializer)
    }
}
