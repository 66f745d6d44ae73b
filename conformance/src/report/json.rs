//! The report as one JSON object.

use serde::{Serialize, Serializer};

use super::{RunReport, Tally, VERSION, overall};
use crate::{CaseResult, LinkInfo, Verdict};

#[derive(Serialize)]
struct Document<'a> {
    version: &'a str,
    started: String,
    seed: u64,
    simulated: bool,
    config: Option<&'a str>,
    observe: Option<&'a str>,
    payloads: Option<&'a str>,
    interrupted: bool,
    verdict: Verdict,
    summary: Tally,
    links: &'a [LinkInfo],
    cases: Vec<Case<'a>>,
}

#[derive(Serialize)]
struct Case<'a> {
    #[serde(flatten)]
    result: &'a CaseResult,
    repeat: String,
}

impl Serialize for RunReport<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let run = self.run;
        let case = |result| Case { result, repeat: self.repeat_command(result) };
        let document = Document {
            version: VERSION,
            started: self.started(),
            seed: run.seed,
            simulated: run.simulated,
            config: self.config.as_deref(),
            observe: self.observe.as_deref(),
            payloads: self.payloads.as_deref(),
            interrupted: run.interrupted,
            verdict: overall(run),
            summary: Tally::of(&run.cases),
            links: &run.links,
            cases: run.cases.iter().map(case).collect(),
        };
        document.serialize(serializer)
    }
}
