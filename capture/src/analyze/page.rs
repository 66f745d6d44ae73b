//! An analysis as a self-contained HTML page.

use rssp_config::language::{Medium, Text};
use rssp_report::{Html, Mark, Page, Sample, Tone};

use super::messages::report;
use super::series::Plot;
use super::tables::{self, Table, View};
use super::{Analysis, Direction, Finding, Link, Moment, Outcome, Severity};

impl Analysis {
    /// The analysis as a page with plots, in the language of [`Medium::Page`]. `source` names the
    /// input in its title.
    pub fn to_html(&self, source: &str) -> String {
        Medium::Page.scope(|| page(View::new(self, false), source))
    }
}

fn page(view: View, source: &str) -> String {
    let analysis = view.analysis;
    let mut page = Page::new(report::title(source).as_str());
    let tone = match analysis.outcome {
        Outcome::Ok
            if analysis.links.iter().all(|link| link.severity() < Some(Severity::Warning)) =>
        {
            Tone::Good
        }
        Outcome::Ok | Outcome::Inconclusive => Tone::Warn,
        Outcome::Fault => Tone::Bad,
    };
    page.push(Html::banner(tone, view.conclusion()));
    page.push(facts(view.input_facts()));
    page.push(findings(view, &analysis.diagnosis));
    let links =
        analysis.links.iter().zip(1..).map(|(link, number)| (format!("link-{number}"), link));
    if analysis.links.len() > 1 {
        let row = |(id, link): (String, &Link)| {
            let first = link.diagnosis.first().map(|finding| view.message(finding));
            vec![
                verdict(link),
                Html::link(&id, tables::title(link)),
                first.unwrap_or_default().into(),
            ]
        };
        let head = [report::result(), report::link(), report::first_finding()].map(String::from);
        page.push(cells(&head, links.clone().map(row).collect()));
    }
    links.for_each(|(id, link)| page.push(section(view, &id, link)));
    if !analysis.recorded_events.is_empty() {
        page.push(Html::heading("events", report::recorded_events()));
        page.push(timeline(view, &analysis.recorded_events));
    }
    page.finish()
}

fn tone(severity: Severity) -> Tone {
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
    match link.severity() {
        Some(Severity::Fault) => badge(Severity::Fault),
        _ if link.diagnosis.iter().any(|finding| finding.inconclusive) => {
            Html::badge(Tone::Warn, report::inconclusive())
        }
        Some(Severity::Warning) => badge(Severity::Warning),
        _ => Html::badge(Tone::Good, report::ok()),
    }
}

fn section(view: View, id: &str, link: &Link) -> Html {
    let plots = link.directions.iter().flat_map(|direction| {
        direction.plots.iter().map(move |plot| figure(view, plot, direction, &link.timeline))
    });
    let omitted = match link.timeline_omitted {
        0 => Html::default(),
        count => Html::note(report::events_omitted(count)),
    };
    let parts = [
        (report::diagnosis(), findings(view, &link.diagnosis)),
        (report::directions(), table(view.directions(link)).and(table(view.parameters(link)))),
        (report::networks(), table(view.networks(link))),
        (report::plots(), plots.collect()),
        (report::timeline(), timeline(view, &link.timeline).and(omitted)),
        (report::signals(), facts(view.signal_facts(link)).and(table(view.signal_changes(link)))),
    ];
    let parts = parts.into_iter().filter(|(_, content)| *content != Html::default());
    let parts = parts.map(|(name, content)| {
        Html::subheading(&format!("{id}-{}", name.english().to_lowercase()), name).and(content)
    });
    Html::heading(id, Html::text(tables::title(link)).and(" ").and(verdict(link)))
        .and(facts(view.link_facts(link)))
        .and(parts.collect::<Html>())
}

fn figure(view: View, plot: &Plot, direction: &Direction, timeline: &[Moment]) -> Html {
    let Some(origin) = plot.buckets.iter().map(|bucket| bucket.time).min() else {
        return Html::default();
    };
    let samples = plot.buckets.iter().map(|bucket| Sample {
        at_ms: bucket.time.ms_since(origin),
        min: bucket.min.into(),
        mean: bucket.mean(),
        max: bucket.max.into(),
    });
    let trouble = timeline.iter().filter(|moment| moment.severity > Severity::Note);
    let marks = trouble.filter_map(|moment| {
        let at_ms = moment.place.time?.ms_since(origin);
        Some(Mark { at_ms, tone: tone(moment.severity), title: moment.wording.shown(view.zone) })
    });
    let caption =
        report::caption(&plot.title, tables::end(&direction.from), tables::end(&direction.to));
    let plot = rssp_report::Plot {
        caption: caption.into(),
        samples: samples.collect(),
        marks: marks.collect(),
    };
    plot.figure(|ms| view.zone.time_of_day(origin.plus_ms(ms)))
}

fn facts(facts: Vec<(Text, String)>) -> Html {
    if facts.is_empty() {
        return Html::default();
    }
    Html::facts(facts.iter().map(|(name, value)| (name.as_str(), Html::text(value))))
}

fn findings(view: View, findings: &[Finding]) -> Html {
    let effect = |effect: &Finding| {
        let text = Html::text(report::labelled(report::effect(), view.message(effect)));
        let evidence = tables::evidence(effect);
        if evidence.is_empty() { text } else { text.and(format!(" [{evidence}]")) }
    };
    let row = |finding: &Finding| {
        let mut text = Html::text(view.message(finding));
        if !finding.effects.is_empty() {
            text = text.and(Html::list(finding.effects.iter().map(effect)));
        }
        vec![badge(finding.severity), text, tables::evidence(finding).into()]
    };
    let head = [report::severity(), report::finding(), report::evidence()].map(String::from);
    cells(&head, findings.iter().map(row).collect())
}

fn table(table: Table) -> Html {
    let row = |row: Vec<String>| row.into_iter().map(Html::from).collect();
    cells(&table.head, table.rows.into_iter().map(row).collect())
}

fn timeline(view: View, moments: &[Moment]) -> Html {
    let Table { mut head, rows } = view.timeline(moments);
    head.push(report::severity().into());
    let row = |(row, moment): (Vec<String>, &Moment)| {
        let mark =
            if moment.severity > Severity::Note { badge(moment.severity) } else { Html::default() };
        row.into_iter().map(Html::from).chain([mark]).collect()
    };
    cells(&head, rows.into_iter().zip(moments).map(row).collect())
}

fn cells(head: &[String], rows: Vec<Vec<Html>>) -> Html {
    let head: Vec<_> = head.iter().map(String::as_str).collect();
    if rows.is_empty() { Html::default() } else { Html::table(&head, rows) }
}
