//! What a run means for the device: its failures, grouped by their cause.

use rssp_config::language::Text;
use serde::{Deserialize, Serialize};

use crate::case::Cause;
use crate::runner::messages;
use crate::{CaseResult, LinkInfo, Run, Verdict};

/// One defect of the device, with every case that failed because of it.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Finding {
    /// The stable name of its kind, such as `stopped-recovering`. A failure whose cause is not
    /// known has the code `case-failed`.
    pub code: String,
    /// What is wrong.
    pub title: Text,
    /// The link on which it showed.
    pub link: String,
    /// The ids of the cases.
    pub cases: Vec<String>,
}

/// A time when the device crashed, or stopped recovering from a fault.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Outage {
    /// The last case that the device was given.
    pub after_case: String,
    /// The last faulty frames of that case, the latest last.
    pub last_injected: Vec<InjectedFrame>,
    /// How far the tester got in bringing the link back.
    pub symptom: String,
    /// Whether the run could go on.
    pub came_back: bool,
}

/// A faulty frame that the tester sent.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct InjectedFrame {
    /// What was wrong with it.
    pub fault: String,
    /// Its bytes.
    pub hex: String,
}

impl Outage {
    pub(crate) const CODE: &str = "stopped-recovering";

    /// A sentence, and then a line for each frame.
    pub(crate) fn describe(&self, link: &LinkInfo) -> Text {
        const MOST_DIGITS: usize = 160;
        let head = messages::outage(&link.name, &self.after_case, link.phrases.text(&self.symptom));
        Text::build(|| {
            let mut lines = vec![head.to_string()];
            lines
                .extend((!self.last_injected.is_empty()).then(|| messages::last_injected().into()));
            for InjectedFrame { fault, hex } in &self.last_injected {
                let (shown, rest) = hex.split_at_checked(MOST_DIGITS).unwrap_or((hex, ""));
                let more = if rest.is_empty() { "" } else { "..." };
                lines.push(format!("  {}: {shown}{more}", link.phrases.text(fault)));
            }
            lines.join("\n")
        })
    }
}

impl Run {
    /// The failures, grouped by link and cause, in the order in which they first showed; and then
    /// each outage that failed no case.
    pub fn findings(&self) -> Vec<Finding> {
        let mut findings: Vec<Finding> = Vec::new();
        for case in self.cases.iter().filter(|case| case.verdict == Verdict::Fail) {
            let Cause { code, title } = cause(case);
            let is_same =
                |it: &&mut Finding| it.code == code && it.title == title && it.link == case.link;
            match findings.iter_mut().find(is_same) {
                Some(finding) => finding.cases.push(case.info.id.clone()),
                None => findings.push(Finding {
                    code: code.into(),
                    title,
                    link: case.link.clone(),
                    cases: vec![case.info.id.clone()],
                }),
            }
        }
        for link in &self.links {
            for outage in &link.outages {
                let is_known =
                    |it: &Finding| it.link == link.name && it.cases.contains(&outage.after_case);
                if !findings.iter().any(is_known) {
                    findings.push(Finding {
                        code: Outage::CODE.into(),
                        title: messages::stopped(),
                        link: link.name.clone(),
                        cases: vec![outage.after_case.clone()],
                    });
                }
            }
        }
        findings
    }
}

fn cause(case: &CaseResult) -> Cause {
    let unexplained = || Cause::new("case-failed", case.phrases.text(&case.observation));
    case.cause.clone().unwrap_or_else(unexplained)
}
