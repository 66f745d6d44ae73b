//! The report for a terminal: the details first, so that the findings are what stays on the screen.

use std::fmt::{self, Display, Formatter};

use rssp_config::language::Text;
use rssp_config::text::escape;
use rssp_report::columns;

use super::tally::COLUMNS;
use super::{RunReport, Suite, Tally, messages, names};
use crate::{CaseResult, LinkInfo, Verdict};

/// With no more cases than this, each is shown in full whatever its verdict.
const FEW_CASES: usize = 3;
/// How many of the cases that share a text are named.
const NAMED_CASES: usize = 3;

impl Display for RunReport<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        self.localized(|report| report.write_text(f))
    }
}

impl RunReport<'_> {
    fn write_text(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let suites = self.suites();
        let in_full = self.detailed || self.run.cases.len() <= FEW_CASES;
        if in_full {
            self.run.cases.iter().try_for_each(|case| self.case(f, case))?;
        } else {
            suites.iter().try_for_each(|suite| notes(f, suite))?;
        }
        // The self-run has many set-ups, of which the first stands for its protocol here.
        let links = self.run.links.chunk_by(|a, b| self.run.simulated && a.protocol == b.protocol);
        links.map(|alike| &alike[0]).try_for_each(|link| limits(f, link))?;
        suites.iter().try_for_each(|suite| table(f, suite))?;
        for (finding, number) in self.run.findings().iter().zip(1..) {
            let cases = self.cases_of(finding);
            writeln!(f, "{}", escape(messages::finding(number, &finding.title).as_str()))?;
            writeln!(f, "  {}", named(&cases))?;
            match cases.first().filter(|_| !in_full) {
                Some(first) => self.case(f, first)?,
                None => writeln!(f)?,
            }
        }
        for link in &self.run.links {
            let outages = link.outages.iter().map(|outage| outage.describe(link));
            let advice = link.advice.iter().map(|advice| messages::advice(&link.name, advice));
            for text in outages.chain(advice) {
                text.as_str().lines().try_for_each(|line| writeln!(f, "{}", escape(line)))?;
                writeln!(f)?;
            }
        }
        writeln!(f, "{}", Text::sentences([self.conclusion(), messages::with_seed(self.run.seed)]))
    }

    fn case(&self, f: &mut Formatter<'_>, case: &CaseResult) -> fmt::Result {
        let verdict = names::verdict(case.verdict).as_str().to_uppercase();
        writeln!(f, "{verdict} {} ({})", case.info.id, escape(&case.link))?;
        let mut rows = vec![
            (messages::clause(), case.info.clause.to_owned()),
            (messages::expected(), case.info.expectation.clone()),
            (messages::observed(), case.observation.clone()),
        ];
        rows.extend(case.remarks.iter().map(|remark| (messages::remarks(), remark.clone())));
        if case.verdict == Verdict::Fail {
            rows.push((messages::repeat(), self.repeat_command(case)));
        }
        let rows = rows.into_iter().map(|(name, value)| [name.as_str().to_lowercase(), value]);
        writeln!(f, "{}", columns("  ", rows))
    }
}

fn named(cases: &[&CaseResult]) -> String {
    let (named, more) = cases.split_at(cases.len().min(NAMED_CASES));
    let named = Text::list(named.iter().map(|case| &case.info.id));
    if more.is_empty() {
        named.into()
    } else {
        format!("{named} {}", messages::and_more(more.len()))
    }
}

fn notes(f: &mut Formatter<'_>, suite: &Suite<'_>) -> fmt::Result {
    for (heading, groups) in suite.notes() {
        writeln!(f, "{heading}: {}", escape(suite.title().as_str()))?;
        for (text, cases) in groups {
            writeln!(f, "  {}\n    {}", named(&cases), escape(text))?;
        }
        writeln!(f)?;
    }
    Ok(())
}

fn limits(f: &mut Formatter<'_>, link: &LinkInfo) -> fmt::Result {
    if link.measurements.is_empty() {
        return Ok(());
    }
    let head = [Text::default(), messages::stated(), messages::measured()]
        .map(|name| name.as_str().to_lowercase());
    let rows = link.measurements.iter().map(|each| each.columns());
    writeln!(f, "{}", messages::limits_of(names::protocol(link.protocol), escape(&link.name)))?;
    writeln!(f, "{}", columns("  ", [head].into_iter().chain(rows)))
}

fn table(f: &mut Formatter<'_>, suite: &Suite<'_>) -> fmt::Result {
    let row =
        |name: Text, cells: [String; 4]| [name.as_str().to_lowercase()].into_iter().chain(cells);
    let head = row(messages::threat(), COLUMNS.map(|verdict| names::verdict(verdict).into()));
    let rows = suite.by_threat().map(|(threat, cases)| {
        let tally = Tally::of(cases);
        row(names::threat(threat), COLUMNS.map(|verdict| format!("{:>4}", tally.count(verdict))))
    });
    writeln!(f, "{}", escape(suite.title().as_str()))?;
    writeln!(f, "{}", columns("  ", [head].into_iter().chain(rows)))
}
