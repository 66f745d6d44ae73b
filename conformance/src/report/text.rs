//! The report for a terminal: the details first, so that the table is what stays on the screen.

use std::fmt::{self, Display, Formatter};

use rssp_transport::text::escape;

use super::tally::COLUMNS;
use super::{RunReport, Suite, Tally, protocol_title, spelled};
use crate::{CaseResult, LinkInfo, Verdict};

/// With no more cases than this, each is shown in full whatever its verdict.
const FEW_CASES: usize = 3;
/// How many of the cases that share a text are named.
const NAMED_CASES: usize = 3;

impl Display for RunReport<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let suites = self.suites();
        let few = self.run.cases.len() <= FEW_CASES;
        for suite in &suites {
            let unsure = suite.cases.iter().filter(|case| case.verdict == Verdict::Inconclusive);
            let reasons = unsure.filter(|_| !few).map(|case| (&case.observation, *case));
            grouped(f, "Inconclusive", suite, reasons)?;
            let remarks = (suite.cases.iter())
                .flat_map(|case| case.remarks.iter().map(move |remark| (remark, *case)));
            grouped(f, "Remarks", suite, remarks)?;
        }
        // The self-run has many set-ups, of which the first stands for its protocol here.
        let links = self.run.links.chunk_by(|a, b| self.run.simulated && a.protocol == b.protocol);
        links.map(|alike| &alike[0]).try_for_each(|link| limits(f, link))?;
        for case in self.run.cases.iter().filter(|case| few || case.verdict == Verdict::Fail) {
            self.case(f, case)?;
        }
        suites.iter().try_for_each(|suite| table(f, suite))?;
        writeln!(f, "{} Seed {}.", self.conclusion(), self.run.seed)
    }
}

impl RunReport<'_> {
    fn case(&self, f: &mut Formatter<'_>, case: &CaseResult) -> fmt::Result {
        let verdict = spelled(case.verdict.name()).to_uppercase();
        writeln!(f, "{verdict} {} ({})", case.info.id, escape(&case.link))?;
        writeln!(f, "  clause    {}", case.info.clause)?;
        writeln!(f, "  expected  {}", case.info.expectation)?;
        writeln!(f, "  observed  {}", escape(&case.observation))?;
        if case.verdict == Verdict::Fail {
            writeln!(f, "  repeat    {}", self.repeat_command(case))?;
        }
        writeln!(f)
    }
}

/// Prints each different text once, with the cases that have it.
fn grouped<'a>(
    f: &mut Formatter<'_>,
    heading: &str,
    suite: &Suite<'_>,
    texts: impl Iterator<Item = (&'a String, &'a CaseResult)>,
) -> fmt::Result {
    let mut groups: Vec<(&String, Vec<&str>)> = Vec::new();
    for (text, case) in texts {
        match groups.iter_mut().find(|(known, _)| *known == text) {
            Some((_, ids)) => ids.push(&case.info.id),
            None => groups.push((text, vec![&case.info.id])),
        }
    }
    if groups.is_empty() {
        return Ok(());
    }
    writeln!(f, "{heading}: {}", escape(&suite.title()))?;
    for (text, ids) in groups {
        let (named, more) = ids.split_at(ids.len().min(NAMED_CASES));
        let more =
            if more.is_empty() { String::new() } else { format!(" and {} more", more.len()) };
        writeln!(f, "  {}{more}\n    {}", named.join(", "), escape(text))?;
    }
    writeln!(f)
}

fn limits(f: &mut Formatter<'_>, link: &LinkInfo) -> fmt::Result {
    if link.measurements.is_empty() {
        return Ok(());
    }
    let rows = link.measurements.iter().map(|each| each.columns().map(escape));
    let rows: Vec<_> =
        [["", "stated", "measured"].map(String::from)].into_iter().chain(rows).collect();
    let [name_width, stated_width] =
        [0, 1].map(|column| rows.iter().map(|row| row[column].len()).max().unwrap_or_default());
    writeln!(f, "Limits: {}, {}", protocol_title(link.protocol), escape(&link.name))?;
    for [name, stated, measured] in rows {
        writeln!(f, "  {name:name_width$}  {stated:stated_width$}  {measured}")?;
    }
    writeln!(f)
}

fn table(f: &mut Formatter<'_>, suite: &Suite<'_>) -> fmt::Result {
    let heads = COLUMNS.map(|verdict| spelled(verdict.name()));
    writeln!(f, "{}\n  {:12}  {}", escape(&suite.title()), "threat", heads.join("  "))?;
    for (threat, cases) in suite.by_threat() {
        let tally = Tally::of(cases);
        write!(f, "  {threat:12}")?;
        for (verdict, head) in COLUMNS.into_iter().zip(&heads) {
            write!(f, "  {:>1$}", tally.count(verdict), head.len())?;
        }
        writeln!(f)?;
    }
    writeln!(f)
}
