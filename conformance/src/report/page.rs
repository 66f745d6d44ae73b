//! The report as one self-contained, printable HTML page.

use rssp_capture::html::{Html, Page, Tone};

use super::ladder::ladder;
use super::tally::COLUMNS;
use super::{RunReport, Suite, Tally, VERSION, overall, protocol_title, spelled};
use crate::{CaseResult, Defence, LinkInfo, Observe, Route, Threat, Verdict};

const MATRIX_NOTE: &str = "Threats and defences are those of TB/T 3027 clause 9.4. A cell counts \
    the cases that stage the threat and rely on the defence; a case may rely on several.";
const LADDER_NOTE: &str = "A diagram shows the decisive part of its case, with the altered bytes \
    marked. Every frame is in run.pcapng. Clauses: 3027 is TB/T 3027, II is the RSSP-II \
    specification, 037 is Subset-037, and I is the RSSP-I page of the rssp manual.";

impl RunReport<'_> {
    /// The text of the HTML page. It loads nothing and runs no script.
    pub fn to_html(&self) -> String {
        let mut page = Page::new("RSSP conformance report");
        page.add_style(include_str!("page.css"));
        page.push(Html::banner(tone(overall(self.run)), self.conclusion()));
        page.push(self.facts());
        let suites = self.suites();
        for (index, suite) in suites.iter().enumerate() {
            page.push(Html::heading(&format!("suite-{index}"), suite.title()));
            page.push(self.overview(index, suite));
        }
        page.push(Html::note(MATRIX_NOTE));
        page.push(Html::heading("links", "Limits and parameters"));
        page.push(self.run.links.iter().map(|each| link(each, !self.run.simulated)).collect());
        for (index, suite) in suites.iter().enumerate() {
            page.push(Html::heading(
                &format!("cases-{index}"),
                format!("Cases: {}", suite.title()),
            ));
            page.push(Html::note(LADDER_NOTE));
            for (threat, cases) in suite.by_threat() {
                page.push(Html::subheading(&anchor(index, threat.name()), title(threat.name())));
                page.push(cases.into_iter().map(|case| self.section(index, case)).collect());
            }
        }
        page.finish()
    }

    fn facts(&self) -> Html {
        let tested = match &self.config {
            Some(config) => {
                Html::text("the peer of the device described by ").and(Html::code(config))
            }
            None if self.run.simulated => "this library, in simulated time".into(),
            None => "a device, in real time".into(),
        };
        let observed = self.observe.as_ref().map(|how| {
            Html::code(how).and(match self.run.observe {
                Observe::Wire => ": only what the protocol shows",
                Observe::Echo => ": the device sends each payload back",
                Observe::Reports => ": the device reports its deliveries and its link state",
            })
        });
        let (os, arch) = (std::env::consts::OS, std::env::consts::ARCH);
        let facts = [
            ("Under test", Some(tested)),
            ("Observed by", observed),
            ("Payloads", self.payloads.as_ref().map(Html::code)),
            ("Started", Some(self.started().replace('T', " ").replace('Z', " UTC").into())),
            ("Seed", Some(Html::text(self.run.seed))),
            ("Tester", Some(format!("rssp {VERSION} on {os} {arch}").into())),
        ];
        Html::facts(facts.into_iter().filter_map(|(name, value)| Some((name, value?))))
    }

    /// What a reader wants first: whether the link came up, the matrix, and what failed.
    fn overview(&self, index: usize, suite: &Suite<'_>) -> Html {
        let link = self.run.links.iter().find(|link| Some(&link.name[..]) == suite.link);
        let problem = (link.and_then(|link| link.start_problem.as_ref()))
            .map(|why| Html::banner(Tone::Warn, format!("The link never came up: {why}")));
        let failed = suite.cases.iter().filter(|case| case.verdict == Verdict::Fail).map(|case| {
            let id = &case.info.id;
            [Html::link(&anchor(index, id), Html::code(id)), Html::text(&case.observation)]
        });
        let failures =
            (suite.tally().fail > 0).then(|| Html::table(&["Failed case", "Observation"], failed));
        [problem, Some(matrix(index, suite)), failures].into_iter().flatten().collect()
    }

    fn section(&self, suite: usize, case: &CaseResult) -> Html {
        let info = &case.info;
        let listed = |items: Vec<String>| (!items.is_empty()).then(|| items.join("; ").into());
        let defences = info.defences.iter().map(|defence| spelled(defence.name()));
        let set_up = (self.run.simulated && case.ran_on.len() > 1)
            .then(|| format!("{} (shown), and {} more", case.link, case.ran_on.len() - 1).into());
        let settled = matches!(case.verdict, Verdict::Pass | Verdict::NotApplicable);
        let facts = [
            (if info.limit { "Weakness" } else { "Expected" }, Some(prose(&info.expectation))),
            ("Observed", Some(prose(&case.observation))),
            ("Remarks", listed(case.remarks.clone())),
            ("Clause", Some(info.clause.into())),
            ("Defences", listed(defences.collect())),
            ("Set-ups", set_up),
            ("Repeat", (!settled).then(|| Html::code(self.repeat_command(case)))),
        ];
        let facts = Html::facts(facts.into_iter().filter_map(|(name, value)| Some((name, value?))));
        let remark = if case.remarks.is_empty() { "" } else { " <small>with a remark</small>" };
        let diagram = (case.verdict != Verdict::NotApplicable).then(|| ladder(case));
        Html::trusted(format!(
            "<details class=case id=\"{}\"{}><summary>{} {}{remark}</summary>\n{facts}{}</details>\n",
            Html::text(anchor(suite, &info.id)),
            if case.verdict == Verdict::Fail { " open" } else { "" },
            Html::badge(tone(case.verdict), spelled(case.verdict.name())),
            Html::code(&info.id),
            diagram.unwrap_or_default(),
        ))
    }
}

/// Threats by defences. The second column counts each case once.
fn matrix(index: usize, suite: &Suite<'_>) -> Html {
    let defences = Defence::ALL.iter().map(|defence| title(defence.name()));
    let head: Vec<_> = ["Threat".into(), "All cases".into()].into_iter().chain(defences).collect();
    let row = |(threat, cases): (Threat, Vec<&CaseResult>)| {
        let cell = |defence| {
            let relying = cases.iter().copied().filter(|case| case.info.defences.contains(defence));
            badges(Tally { not_applicable: 0, ..Tally::of(relying) })
        };
        let name = Html::link(&anchor(index, threat.name()), title(threat.name()));
        let all = badges(Tally::of(cases.iter().copied()));
        [name, all].into_iter().chain(Defence::ALL.iter().map(cell)).collect::<Vec<_>>()
    };
    let head: Vec<_> = head.iter().map(String::as_str).collect();
    let table = Html::table(&head, suite.by_threat().map(row));
    Html::trusted(format!("<div class=matrix>{table}</div>\n"))
}

fn badges(tally: Tally) -> Html {
    let present = COLUMNS.into_iter().filter(|verdict| tally.count(*verdict) > 0);
    let badge = |verdict| {
        let word = match verdict {
            Verdict::NotApplicable => "n/a",
            Verdict::Inconclusive => "inconcl.",
            _ => verdict.name(),
        };
        Html::badge(tone(verdict), format!("{} {word}", tally.count(verdict))).and(" ")
    };
    present.map(badge).collect()
}

fn link(link: &LinkInfo, unfolded: bool) -> Html {
    let heading = format!("{}: {}", protocol_title(link.protocol), link.name);
    let routes = link.routes.iter().zip(1..).map(|(each, number)| match each {
        Route::Udp { tester, device } => {
            (format!("network {number}"), format!("UDP, tester {tester}, device {device}"))
        }
        Route::Tcp { server, tester_listens } => {
            let who = if *tester_listens { "tester" } else { "device" };
            (format!("link {number}"), format!("TCP, the {who} listens at {server}"))
        }
        Route::Serial { port } => (format!("network {number}"), format!("serial port {port}")),
    });
    let parameters: Vec<_> = link.parameters.iter().cloned().chain(routes).collect();
    let parameters = parameters.iter().map(|(name, value)| (name.as_str(), Html::text(value)));
    let rows = link.measurements.iter().map(|each| each.columns().map(Html::text));
    let limits = (rows.len() > 0).then(|| Html::table(&["Limit", "Stated", "Measured"], rows));
    let content = limits.unwrap_or_default().and(Html::facts(parameters));
    let (open, heading) = (if unfolded { " open" } else { "" }, Html::text(heading));
    Html::trusted(format!(
        "<details class=link{open}><summary>{heading}</summary>\n{content}</details>\n"
    ))
}

/// Text in which backticks enclose code.
fn prose(text: &str) -> Html {
    if text.matches('`').count() % 2 == 1 {
        return text.into();
    }
    let piece = |(index, part)| if index % 2 == 1 { Html::code(part) } else { Html::text(part) };
    text.split('`').enumerate().map(piece).collect()
}

fn anchor(suite: usize, name: &str) -> String {
    format!("{suite}-{name}")
}

fn title(name: &str) -> String {
    let mut words = spelled(name);
    words[..1].make_ascii_uppercase();
    words
}

fn tone(verdict: Verdict) -> Tone {
    match verdict {
        Verdict::Pass => Tone::Good,
        Verdict::Fail => Tone::Bad,
        Verdict::Inconclusive => Tone::Warn,
        Verdict::NotApplicable => Tone::Neutral,
    }
}
