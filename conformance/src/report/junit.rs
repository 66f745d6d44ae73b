//! The report as JUnit XML, for CI servers.

use std::io::{self, Write};

use maud::{Markup, html};
use rssp_report::Html;

use super::{RunReport, Suite, Tally, VERSION, messages, names};
use crate::{CaseResult, Verdict};

impl RunReport<'_> {
    /// Writes JUnit XML. An inconclusive case is an `error`, so that it cannot pass for a success.
    pub fn write_junit(&self, out: &mut impl Write) -> io::Result<()> {
        let document = self.localized(|report| {
            let tally = Tally::of(&report.run.cases);
            html! {
                testsuites name="rssp conformance" tests=(tally.total) failures=(tally.fail)
                    errors=(tally.inconclusive) time=(seconds(&report.run.cases))
                {
                    @for suite in report.suites() { "\n" (report.testsuite(&suite)) }
                }
            }
        });
        writeln!(out, "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n{}", document.into_string())
    }

    fn testsuite(&self, suite: &Suite<'_>) -> Markup {
        let tally = suite.tally();
        let properties = [
            ("version", VERSION.to_owned()),
            ("seed", self.run.seed.to_string()),
            ("observe", self.observe.clone().unwrap_or_else(|| "simulation".into())),
            ("complete", self.run.is_complete().to_string()),
        ];
        html! {
            testsuite name=(Html::text(suite.title().english())) tests=(tally.total) failures=(tally.fail)
                errors=(tally.inconclusive) skipped=(tally.not_applicable)
                time=(seconds(suite.cases.iter().copied()))
                timestamp=(super::utc(self.run.started).trim_end_matches('Z'))
            {
                properties { @for (name, value) in properties { property name=(name) value=(Html::text(value)) {} } }
                @for case in &suite.cases { "\n" (self.testcase(case)) }
            }
        }
    }

    fn testcase(&self, case: &CaseResult) -> Markup {
        let info = &case.info;
        // CI servers tell tests apart by class and name, and each link runs the same cases.
        let link = if self.run.simulated { String::new() } else { format!("{}.", case.link) };
        let class = Html::text(format!("{link}{}.{}", info.protocol, info.threat));
        let message = Html::text(&case.observation);
        let repeat = Html::from(messages::repeat_with(self.repeat_command(case)));
        let verdict = names::verdict(case.verdict);
        html! {
            testcase name=(info.id) classname=(class) time=(seconds([case])) {
                @match case.verdict {
                    Verdict::Pass => {}
                    Verdict::NotApplicable => { skipped message=(message) {} }
                    Verdict::Fail => { failure type=(case.verdict) message=(message) { (repeat) } }
                    Verdict::Inconclusive => { error type=(case.verdict) message=(message) { (repeat) } }
                }
                system-out {
                    (Html::from(messages::case_in_words(info.clause, &info.expectation, &case.observation, verdict)))
                    @for remark in &case.remarks { "\n" (Html::from(messages::remark(remark))) }
                }
            }
        }
    }
}

fn seconds<'a>(cases: impl IntoIterator<Item = &'a CaseResult>) -> String {
    let millis: u64 = cases.into_iter().map(|case| case.duration_ms).sum();
    format!("{}.{:03}", millis / 1000, millis % 1000)
}
