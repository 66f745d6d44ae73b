//! The report as one self-contained, printable HTML page: a summary to sign, and then its annex.

use maud::{Markup, html};
use rssp_config::language::Text;
use rssp_report::{Html, Page, Tone, local_time};

use super::tally::COLUMNS;
use super::{RunReport, Suite, Tally, VERSION, messages, names, overall};
use crate::{CaseResult, Defence, Finding, LinkInfo, Observe, Route, Verdict};

impl RunReport<'_> {
    /// The text of the HTML page. It loads nothing and runs no script.
    pub fn to_html(&self) -> String {
        self.localized(|report| {
            let mut page = Page::new(messages::title().as_str());
            page.add_style(include_str!("page.css"));
            page.push(report.summary().into());
            page.push(report.annex().into());
            page.finish()
        })
    }

    fn summary(&self) -> Markup {
        let suites = self.suites();
        let banner_tone = match overall(self.run) {
            Verdict::Pass if !self.run.is_complete() => Tone::Warn,
            verdict => tone(verdict),
        };
        html! {
            (Html::banner(banner_tone, self.conclusion()))
            (Html::heading("findings", messages::findings()))
            (self.findings())
            (Html::heading("record", messages::test_record()))
            (self.facts())
            (Html::heading("results", messages::results()))
            @for (index, suite) in suites.iter().enumerate() {
                (Html::subheading(&format!("suite-{index}"), suite.title()))
                (matrix(index, suite))
                @for (heading, groups) in suite.notes() {
                    @let rows = groups.iter().map(|(text, cases)| [prose(text), self.case_links(cases)]);
                    .notes { (Html::table(&[heading.as_str(), messages::cases().as_str()], rows)) }
                }
            }
            (Html::note(messages::matrix_note()))
            (Html::heading("links", messages::limits_and_parameters()))
            @for each in &self.run.links { (link(each, !self.run.simulated)) }
            @if !self.files.is_empty() {
                (Html::heading("files", messages::files()))
                @let rows = self.files.iter().map(|file| [Html::text(&file.name), Html::code(&file.sha256)]);
                .files { (Html::table(&[messages::file().as_str(), "SHA-256"], rows)) }
            }
            (signatures())
        }
    }

    fn findings(&self) -> Markup {
        let findings = self.run.findings();
        html! {
            @if findings.is_empty() { (Html::paragraph(messages::no_findings())) }
            ol.findings { @for finding in &findings { li { (self.finding(finding)) } } }
            @for link in &self.run.links {
                @if let Some(why) = &link.start_problem {
                    (Html::banner(Tone::Warn, prose(messages::never_up(&link.name, why).as_str())))
                }
                @for outage in &link.outages { (Html::preformatted(outage.describe(link))) }
                @for advice in &link.advice {
                    (Html::paragraph(prose(messages::advice(&link.name, advice).as_str())))
                }
            }
        }
    }

    fn finding(&self, finding: &Finding) -> Markup {
        let cases = self.cases_of(finding);
        let evidence = cases.first().filter(|case| case.observation != finding.title.as_str());
        html! {
            p { strong { (prose(finding.title.as_str())) } " " small { (Html::text(&finding.link)) } }
            @if let Some(case) = evidence { p { (prose(&case.observation)) } }
            p { (self.case_links(&cases)) }
        }
    }

    fn case_links(&self, cases: &[&CaseResult]) -> Html {
        const MOST_NAMED: usize = 15;
        let suites = self.suites();
        Html::from(html! {
            @for case in cases.iter().take(MOST_NAMED) {
                @let suite = suites.iter().position(|suite| suite.holds(case)).unwrap_or_default();
                (Html::link(&anchor(suite, &case.info.id), Html::code(&case.info.id))) " "
            }
            @if cases.len() > MOST_NAMED { (Html::from(messages::and_more(cases.len() - MOST_NAMED))) }
        })
    }

    fn facts(&self) -> Html {
        let tested = match &self.config {
            Some(config) => messages::peer_of(config),
            None if self.run.simulated => messages::this_library(),
            None => messages::a_device(),
        };
        let observed = self.observe.as_ref().map(|how| match self.run.observe {
            Observe::Wire => messages::by_wire(how),
            Observe::Echo => messages::by_echo(how),
            Observe::Reports => messages::by_reports(how),
        });
        let blank = || Html::from(html! { span.blank {} });
        let entered = |value: &Option<String>| Some(value.as_ref().map_or_else(blank, Html::text));
        let of_device = |value: &Option<String>| {
            entered(value).filter(|_| value.is_some() || !self.run.simulated)
        };
        let record = &self.record;
        let tester =
            format!("rssp {VERSION} ({}, {})", std::env::consts::OS, std::env::consts::ARCH);
        facts([
            (messages::under_test(), Some(tested.into())),
            (messages::maker(), of_device(&record.maker)),
            (messages::model(), of_device(&record.model)),
            (messages::serial_number(), of_device(&record.serial_number)),
            (messages::software(), of_device(&record.software)),
            (messages::operator(), entered(&record.operator)),
            (messages::place(), entered(&record.place)),
            (messages::scope(), Some(self.scope().into())),
            (messages::observed_by(), observed.map(Html::from)),
            (messages::payloads(), self.payloads.as_ref().or(self.points.as_ref()).map(Html::code)),
            (messages::started(), Some(local_time(self.run.started).into())),
            (messages::ended(), Some(local_time(self.run.ended).into())),
            (messages::seed(), Some(Html::text(self.run.seed))),
            (messages::tester(), Some(tester.into())),
        ])
    }
}

/// Threats by defences. The second column counts each case once.
fn matrix(index: usize, suite: &Suite<'_>) -> Markup {
    let relying = |cases: &[&CaseResult], defence| {
        let relying = cases.iter().copied().filter(|case| case.info.defences.contains(defence));
        Tally { not_applicable: 0, ..Tally::of(relying) }
    };
    html! {
        .matrix.table { table {
            thead { tr {
                th { (messages::threat()) }
                th { (messages::all_cases()) }
                @for defence in Defence::ALL { th { (names::defence(*defence)) } }
            } }
            @for (threat, cases) in suite.by_threat() { tr {
                td { (Html::link(&anchor(index, threat.name()), names::threat(threat))) }
                td { (badges(Tally::of(cases.iter().copied()))) }
                @for defence in Defence::ALL { td { (badges(relying(&cases, defence))) } }
            } }
        } }
    }
}

fn badges(tally: Tally) -> Markup {
    html! {
        @for verdict in COLUMNS.into_iter().filter(|verdict| tally.count(*verdict) > 0) {
            (Html::badge(tone(verdict), format!("{} {}", tally.count(verdict), names::short_verdict(verdict)))) " "
        }
    }
}

fn link(link: &LinkInfo, unfolded: bool) -> Markup {
    let routes = link.routes.iter().zip(1..).map(|(route, number)| match route {
        Route::Udp { tester, device } => (messages::network(number), messages::udp(tester, device)),
        Route::Tcp { server, tester_listens: true } => {
            (messages::link(number), messages::tester_listens(server))
        }
        Route::Tcp { server, .. } => (messages::link(number), messages::device_listens(server)),
        Route::Serial { port } => (messages::network(number), messages::serial(port)),
    });
    let parameters = link
        .parameters
        .iter()
        .map(|(name, value)| (link.phrases.text(name), value.as_str().into()));
    let head = [messages::limit(), messages::stated(), messages::measured()];
    html! {
        details.link open[unfolded] {
            summary { (names::protocol(link.protocol)) ": " (Html::text(&link.name)) }
            @if !link.measurements.is_empty() {
                @let rows = link.measurements.iter().map(|each| each.columns().map(Html::text));
                (Html::table(&head.each_ref().map(Text::as_str), rows))
            }
            (facts(parameters.chain(routes).map(|(name, value)| (name, Some(value.into())))))
        }
    }
}

fn signatures() -> Markup {
    html! {
        table.signatures {
            thead { tr { th {} th { (messages::name()) } th { (messages::signature()) } th { (messages::date()) } } }
            @for role in [messages::tested_by(), messages::checked_by(), messages::approved_by()] {
                tr { td { (role) } td {} td {} td {} }
            }
        }
    }
}

/// Those of `facts` that have a value.
pub(super) fn facts(facts: impl IntoIterator<Item = (Text, Option<Html>)>) -> Html {
    let facts: Vec<_> = facts.into_iter().collect();
    Html::facts(facts.iter().filter_map(|(name, value)| Some((name.as_str(), value.clone()?))))
}

/// Text in which backticks enclose code.
pub(super) fn prose(text: &str) -> Html {
    if text.matches('`').count() % 2 == 1 {
        return text.into();
    }
    let piece = |(index, part)| if index % 2 == 1 { Html::code(part) } else { Html::text(part) };
    text.split('`').enumerate().map(piece).collect()
}

pub(super) fn anchor(suite: usize, name: &str) -> String {
    format!("{suite}-{name}")
}

pub(super) fn tone(verdict: Verdict) -> Tone {
    match verdict {
        Verdict::Pass => Tone::Good,
        Verdict::Fail => Tone::Bad,
        Verdict::Inconclusive => Tone::Warn,
        Verdict::NotApplicable => Tone::Neutral,
    }
}
