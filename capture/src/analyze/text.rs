//! An analysis as text for a terminal.

use std::fmt::{self, Formatter};

use rssp_config::language::Text;
use rssp_config::text::escape;
use rssp_report::columns;

use super::messages::report;
use super::tables::{self, Table, View};
use super::{Analysis, Finding, Link};

/// Times are local. The alternate form, `{:#}`, adds the code of each finding, the files that were
/// read, the lengths of the payloads and every disconnect.
impl fmt::Display for Analysis {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let view = View::new(self, f.alternate());
        facts(f, "", view.input_facts())?;
        findings(f, view, "", &self.diagnosis)?;
        self.links.iter().try_for_each(|each| link(f, view, each))?;
        if !self.recorded_events.is_empty() {
            writeln!(f, "\n{}", report::recorded_events())?;
            table(f, view.timeline(&self.recorded_events))?;
        }
        writeln!(f, "\n{}", escape(view.conclusion().as_str()))
    }
}

fn link(f: &mut Formatter<'_>, view: View, link: &Link) -> fmt::Result {
    writeln!(f, "\n{}", escape(tables::title(link).as_str()))?;
    facts(f, "  ", view.link_facts(link))?;
    findings(f, view, "  ", &link.diagnosis)?;
    table(f, view.directions(link))?;
    table(f, view.parameters(link))?;
    table(f, view.networks(link))?;
    table(f, view.timeline(&link.timeline))?;
    if link.timeline_omitted > 0 {
        writeln!(f, "  {}", report::events_omitted(link.timeline_omitted))?;
    }
    let signals = view.signal_facts(link);
    if !signals.is_empty() {
        writeln!(f)?;
    }
    facts(f, "  ", signals)?;
    table(f, view.signal_changes(link))
}

fn facts(f: &mut Formatter<'_>, indent: &str, facts: Vec<(Text, String)>) -> fmt::Result {
    f.write_str(&columns(indent, facts.into_iter().map(|(name, value)| [name.into(), value])))
}

fn findings(f: &mut Formatter<'_>, view: View, indent: &str, findings: &[Finding]) -> fmt::Result {
    if !findings.is_empty() {
        writeln!(f)?;
    }
    let line = |label: Text, finding: &Finding| {
        let text = escape(report::labelled(label, view.message(finding)).as_str());
        let evidence = tables::evidence(finding);
        if evidence.is_empty() { text } else { format!("{text} [{evidence}]") }
    };
    for finding in findings {
        writeln!(f, "{indent}{}", line(tables::severity(finding.severity), finding))?;
        for effect in &finding.effects {
            writeln!(f, "{indent}    {}", line(report::effect(), effect))?;
        }
    }
    Ok(())
}

fn table(f: &mut Formatter<'_>, table: Table) -> fmt::Result {
    if table.rows.is_empty() {
        return Ok(());
    }
    write!(f, "\n{}", columns("  ", [table.head].into_iter().chain(table.rows)))
}
