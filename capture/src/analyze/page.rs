//! An analysis as a self-contained HTML page.

use super::tables::{self, Table};
use super::{Analysis, Finding, Link, Moment, Outcome, Severity, plot};
use crate::html::{Html, Page, Tone};

impl Analysis {
    /// The analysis as a page with plots. `source` names the input in its title.
    pub fn to_html(&self, source: &str) -> String {
        let mut page = Page::new(&format!("Analysis of {source}"));
        let tone = match self.outcome {
            Outcome::Ok => Tone::Good,
            Outcome::Fault => Tone::Bad,
            Outcome::Inconclusive => Tone::Warn,
        };
        page.push(Html::banner(tone, tables::conclusion(self)));
        page.push(facts(tables::input_facts(self)));
        page.push(findings(&self.diagnosis));
        let links =
            self.links.iter().zip(1..).map(|(link, number)| (format!("link-{number}"), link));
        if self.links.len() > 1 {
            let row = |(id, link): (String, &Link)| {
                let first = link.diagnosis.first().map_or("", |finding| &finding.message);
                [verdict(link), Html::link(&id, tables::title(link)), first.into()]
            };
            page.push(Html::table(&["Result", "Link", "First finding"], links.clone().map(row)));
        }
        links.for_each(|(id, link)| page.push(section(&id, link)));
        if !self.recorded_events.is_empty() {
            page.push(Html::heading("events", "Events that the recording device noted"));
            page.push(timeline(&self.recorded_events));
        }
        page.finish()
    }
}

pub(super) fn tone(severity: Severity) -> Tone {
    match severity {
        Severity::Fault => Tone::Bad,
        Severity::Warning => Tone::Warn,
        Severity::Note => Tone::Neutral,
    }
}

fn badge(severity: Severity) -> Html {
    Html::badge(tone(severity), tables::severity(severity))
}

fn verdict(link: &Link) -> Html {
    link.severity()
        .filter(|severity| *severity > Severity::Note)
        .map_or(Html::badge(Tone::Good, "ok"), badge)
}

fn section(id: &str, link: &Link) -> Html {
    let plots = link.directions.iter().flat_map(|direction| {
        direction.plots.iter().map(move |each| plot::figure(each, direction, &link.timeline))
    });
    let omitted = match link.timeline_omitted {
        0 => Html::default(),
        count => Html::note(format!("{count} events in the middle are left out.")),
    };
    let parts = [
        ("Diagnosis", findings(&link.diagnosis)),
        ("Directions", table(tables::directions(link)).and(table(tables::parameters(link)))),
        ("Networks", table(tables::networks(link))),
        ("Plots", plots.collect()),
        ("Timeline", timeline(&link.timeline).and(omitted)),
    ];
    let parts = parts.into_iter().filter(|(_, content)| *content != Html::default());
    let parts = parts.map(|(name, content)| {
        Html::subheading(&format!("{id}-{}", name.to_lowercase()), name).and(content)
    });
    Html::heading(id, Html::text(tables::title(link)).and(" ").and(verdict(link)))
        .and(facts(tables::link_facts(link)))
        .and(parts.collect::<Html>())
}

fn facts(facts: Vec<(&str, String)>) -> Html {
    Html::facts(facts.into_iter().map(|(name, value)| (name, value.into())))
}

fn findings(findings: &[Finding]) -> Html {
    if findings.is_empty() {
        return Html::default();
    }
    let row = |finding: &Finding| {
        [badge(finding.severity), Html::text(&finding.message), tables::evidence(finding).into()]
    };
    Html::table(&["Severity", "Finding", "Where"], findings.iter().map(row))
}

fn table(table: Table) -> Html {
    cells(
        &table.head,
        table.rows.into_iter().map(|row| row.into_iter().map(Html::from).collect()).collect(),
    )
}

fn timeline(moments: &[Moment]) -> Html {
    let Table { mut head, rows } = tables::timeline(moments);
    head.push("Severity");
    let row = |(row, moment): (Vec<String>, &Moment)| {
        let mark =
            if moment.severity > Severity::Note { badge(moment.severity) } else { Html::default() };
        row.into_iter().map(Html::from).chain([mark]).collect()
    };
    cells(&head, rows.into_iter().zip(moments).map(row).collect())
}

fn cells(head: &[&str], rows: Vec<Vec<Html>>) -> Html {
    if rows.is_empty() { Html::default() } else { Html::table(head, rows) }
}
