//! The annex of the page: every case, with its diagram.

use maud::{Markup, html};
use rssp_config::language::Text;
use rssp_report::Html;

use super::ladder::ladder;
use super::page::{anchor, facts, prose, tone};
use super::{RunReport, messages, names};
use crate::{CaseResult, Verdict};

impl RunReport<'_> {
    pub(super) fn annex(&self) -> Markup {
        html! {
            input #print-annex type="checkbox";
            label for="print-annex" { (messages::print_annex()) }
            section.annex {
                @for (index, suite) in self.suites().iter().enumerate() {
                    (Html::heading(&format!("cases-{index}"), messages::annex(suite.title())))
                    (Html::note(messages::ladder_note()))
                    @for (threat, cases) in suite.by_threat() {
                        (Html::subheading(&anchor(index, threat.name()), names::threat(threat)))
                        @for case in cases { (self.section(index, case)) }
                    }
                }
            }
        }
    }

    fn section(&self, suite: usize, case: &CaseResult) -> Markup {
        let info = &case.info;
        let unless_empty = |text: Text| (!text.is_empty()).then(|| prose(text.as_str()));
        let defences = Text::list(info.defences.iter().map(|defence| names::defence(*defence)));
        let set_ups = (self.run.simulated && case.ran_on.len() > 1)
            .then(|| messages::shown_of(&case.link, case.ran_on.len() - 1).into());
        let settled = matches!(case.verdict, Verdict::Pass | Verdict::NotApplicable);
        let expected = if info.limit { messages::weakness() } else { messages::expected() };
        let facts = facts([
            (expected, Some(prose(&info.expectation))),
            (messages::observed(), Some(prose(&case.observation))),
            (messages::remarks(), unless_empty(Text::join(&case.remarks))),
            (messages::clause(), Some(info.clause.into())),
            (messages::defences(), unless_empty(defences)),
            (messages::set_ups(), set_ups),
            (messages::repeat(), (!settled).then(|| Html::code(self.repeat_command(case)))),
        ]);
        html! {
            details.case id=(Html::text(anchor(suite, &info.id))) open[case.verdict == Verdict::Fail] {
                summary {
                    (Html::badge(tone(case.verdict), names::verdict(case.verdict))) " " (Html::code(&info.id))
                    @if !case.remarks.is_empty() { " " small { (messages::with_remark()) } }
                }
                (facts)
                @if case.verdict != Verdict::NotApplicable { (ladder(case)) }
            }
            "\n"
        }
    }
}
