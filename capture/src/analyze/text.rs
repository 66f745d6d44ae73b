//! An analysis as text for a terminal.

use std::fmt::{self, Formatter};

use super::tables::{self, Table};
use super::{Analysis, Finding, Link};
use rssp_config::text::is_unprintable;

impl fmt::Display for Analysis {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        facts(f, "", tables::input_facts(self))?;
        findings(f, "", &self.diagnosis)?;
        self.links.iter().try_for_each(|each| link(f, each))?;
        if !self.recorded_events.is_empty() {
            writeln!(f, "\nEvents that the recording device noted")?;
            table(f, &tables::timeline(&self.recorded_events))?;
        }
        writeln!(f, "\n{}", tables::conclusion(self))
    }
}

fn link(f: &mut Formatter<'_>, link: &Link) -> fmt::Result {
    writeln!(f, "\n{}", printable(&tables::title(link)))?;
    facts(f, "  ", tables::link_facts(link))?;
    findings(f, "  ", &link.diagnosis)?;
    let timeline = tables::timeline(&link.timeline);
    [tables::directions(link), tables::parameters(link), tables::networks(link), timeline]
        .iter()
        .try_for_each(|each| table(f, each))?;
    match link.timeline_omitted {
        0 => Ok(()),
        count => writeln!(f, "  ({count} events in the middle are left out)"),
    }
}

fn facts(f: &mut Formatter<'_>, indent: &str, facts: Vec<(&str, String)>) -> fmt::Result {
    let width = facts.iter().map(|(name, _)| name.len()).max().unwrap_or(0);
    facts
        .iter()
        .try_for_each(|(name, value)| writeln!(f, "{indent}{name:width$}  {}", printable(value)))
}

fn findings(f: &mut Formatter<'_>, indent: &str, findings: &[Finding]) -> fmt::Result {
    if !findings.is_empty() {
        writeln!(f)?;
    }
    for finding in findings {
        write!(
            f,
            "{indent}{}: {}",
            tables::severity(finding.severity),
            printable(&finding.message)
        )?;
        match tables::evidence(finding).as_str() {
            "" => writeln!(f)?,
            evidence => writeln!(f, " [{evidence}]")?,
        }
    }
    Ok(())
}

fn table(f: &mut Formatter<'_>, table: &Table) -> fmt::Result {
    if table.rows.is_empty() {
        return Ok(());
    }
    let head: Vec<_> = table.head.iter().map(|heading| heading.to_string()).collect();
    let rows = || [&head].into_iter().chain(&table.rows);
    let widths: Vec<_> = (0..head.len())
        .map(|column| rows().map(|row| row[column].len()).max().unwrap_or(0))
        .collect();
    writeln!(f)?;
    rows().try_for_each(|row| {
        let line: String =
            row.iter().zip(&widths).map(|(cell, &width)| format!("  {cell:width$}")).collect();
        writeln!(f, "{}", printable(line.trim_end()))
    })
}

fn printable(text: &str) -> String {
    let spell =
        |c: char| if is_unprintable(c) { c.escape_default().collect() } else { c.to_string() };
    text.chars().map(spell).collect()
}
