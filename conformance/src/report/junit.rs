//! The report as JUnit XML, for CI servers.

use std::io::{self, Write};

use rssp_capture::html::escape;

use super::{RunReport, Tally, VERSION, spelled};
use crate::{CaseResult, Verdict};

impl RunReport<'_> {
    /// Writes JUnit XML. An inconclusive case is an `error`, so that it cannot pass for a success.
    pub fn write_junit(&self, out: &mut impl Write) -> io::Result<()> {
        writeln!(out, r#"<?xml version="1.0" encoding="UTF-8"?>"#)?;
        writeln!(out, r#"<testsuites name="rssp conformance" {}>"#, totals(&self.run.cases))?;
        let (started, seed) = (self.started(), self.run.seed.to_string());
        let observe = self.observe.as_deref().unwrap_or("simulation");
        for suite in self.suites() {
            writeln!(
                out,
                r#"  <testsuite name="{}" {} skipped="{}" timestamp="{}">"#,
                escape(&suite.title()),
                totals(suite.cases.iter().copied()),
                suite.tally().not_applicable,
                started.trim_end_matches('Z'),
            )?;
            writeln!(out, "    <properties>")?;
            for (name, value) in [("version", VERSION), ("seed", &seed), ("observe", observe)] {
                writeln!(out, r#"      <property name="{name}" value="{}"/>"#, escape(value))?;
            }
            writeln!(out, "    </properties>")?;
            suite.cases.iter().try_for_each(|case| self.testcase(out, case))?;
            writeln!(out, "  </testsuite>")?;
        }
        writeln!(out, "</testsuites>")
    }

    fn testcase(&self, out: &mut impl Write, case: &CaseResult) -> io::Result<()> {
        let info = &case.info;
        // CI servers tell tests apart by class and name, and each link runs the same cases.
        let link = if self.run.simulated { String::new() } else { format!("{}.", case.link) };
        let class = escape(&format!("{link}{}.{}", info.protocol, info.threat));
        let time = seconds(case.duration_ms);
        writeln!(out, r#"    <testcase name="{}" classname="{class}" time="{time}">"#, info.id)?;
        let message = escape(&case.observation);
        let repeat = escape(&self.repeat_command(case));
        match case.verdict {
            Verdict::Pass => {}
            Verdict::NotApplicable => writeln!(out, r#"      <skipped message="{message}"/>"#)?,
            verdict => {
                let tag = if verdict == Verdict::Fail { "failure" } else { "error" };
                let attributes = format!(r#"type="{verdict}" message="{message}""#);
                writeln!(out, "      <{tag} {attributes}>Repeat with: {repeat}</{tag}>")?;
            }
        }
        let remarks: String = case.remarks.iter().map(|each| format!("\nRemark: {each}")).collect();
        let (verdict, seen) = (spelled(case.verdict.name()), &case.observation);
        let text = format!(
            "Clause: {}\nExpected: {}\nObserved: {seen}\nVerdict: {verdict}{remarks}",
            info.clause, info.expectation
        );
        writeln!(out, "      <system-out>{}</system-out>\n    </testcase>", escape(&text))
    }
}

fn totals<'a>(cases: impl IntoIterator<Item = &'a CaseResult> + Clone) -> String {
    let Tally { total, fail, inconclusive, .. } = Tally::of(cases.clone());
    let time = seconds(cases.into_iter().map(|case| case.duration_ms).sum());
    format!(r#"tests="{total}" failures="{fail}" errors="{inconclusive}" time="{time}""#)
}

fn seconds(ms: u64) -> String {
    format!("{}.{:03}", ms / 1000, ms % 1000)
}
