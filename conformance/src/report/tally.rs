//! Cases in groups, and the counts of their verdicts.

use std::fmt;

use rssp_config::language::Text;
use serde::Serialize;

use super::{messages, names};
use crate::{CaseResult, Protocol, Threat, Verdict};

/// The order in which tables show the verdicts.
pub const COLUMNS: [Verdict; 4] =
    [Verdict::Pass, Verdict::Fail, Verdict::Inconclusive, Verdict::NotApplicable];

#[derive(Clone, Copy, Default, Serialize)]
pub struct Tally {
    pub total: usize,
    pub pass: usize,
    pub fail: usize,
    pub inconclusive: usize,
    pub not_applicable: usize,
}

impl Tally {
    pub fn of<'a>(cases: impl IntoIterator<Item = &'a CaseResult>) -> Self {
        let mut tally = Self::default();
        for case in cases {
            tally.total += 1;
            *tally.slot(case.verdict) += 1;
        }
        tally
    }

    pub fn count(mut self, verdict: Verdict) -> usize {
        *self.slot(verdict)
    }

    pub fn gravest(self) -> Verdict {
        let present = COLUMNS.into_iter().filter(|verdict| self.count(*verdict) > 0);
        present.max().unwrap_or(Verdict::NotApplicable)
    }

    fn slot(&mut self, verdict: Verdict) -> &mut usize {
        match verdict {
            Verdict::Pass => &mut self.pass,
            Verdict::Fail => &mut self.fail,
            Verdict::Inconclusive => &mut self.inconclusive,
            Verdict::NotApplicable => &mut self.not_applicable,
        }
    }
}

impl fmt::Display for Tally {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { pass, fail, inconclusive, not_applicable, .. } = self;
        messages::tally(pass, fail, inconclusive, not_applicable).fmt(f)
    }
}

/// The cases of one link of real equipment, or of one protocol in simulation.
pub struct Suite<'a> {
    pub protocol: Protocol,
    pub link: Option<&'a str>,
    pub cases: Vec<&'a CaseResult>,
}

/// Each different text once, with the cases that have it.
type Groups<'a> = Vec<(&'a str, Vec<&'a CaseResult>)>;

fn grouped<'a>(texts: impl Iterator<Item = (&'a str, &'a CaseResult)>) -> Groups<'a> {
    let mut groups = Groups::new();
    for (text, case) in texts {
        match groups.iter_mut().find(|(known, _)| *known == text) {
            Some((_, cases)) => cases.push(case),
            None => groups.push((text, vec![case])),
        }
    }
    groups
}

impl<'a> Suite<'a> {
    pub fn holds(&self, case: &CaseResult) -> bool {
        self.protocol == case.info.protocol && self.link.is_none_or(|link| link == case.link)
    }

    pub fn title(&self) -> Text {
        let protocol = names::protocol(self.protocol);
        self.link.map_or_else(|| protocol.into(), |link| messages::suite_on(protocol, link))
    }

    /// What is neither a plain pass nor a failure, under its headings.
    pub fn notes(&self) -> Vec<(Text, Groups<'a>)> {
        let cases = || self.cases.iter().copied();
        let undecided = |unobservable| {
            let is_such = |case: &&CaseResult| {
                case.verdict == Verdict::Inconclusive && case.unobservable == unobservable
            };
            grouped(cases().filter(is_such).map(|case| (case.observation.as_str(), case)))
        };
        let remarks =
            cases().flat_map(|case| case.remarks.iter().map(move |it| (it.as_str(), case)));
        let mut notes = vec![
            (messages::went_wrong(), undecided(false)),
            (messages::unobservable(), undecided(true)),
            (messages::remarks(), grouped(remarks)),
        ];
        notes.retain(|(_, groups)| !groups.is_empty());
        notes
    }

    pub fn tally(&self) -> Tally {
        Tally::of(self.cases.iter().copied())
    }

    /// The threats that have cases, each with them.
    pub fn by_threat(&self) -> impl Iterator<Item = (Threat, Vec<&'a CaseResult>)> {
        Threat::ALL.iter().filter_map(|threat| {
            let cases = self.cases.iter().copied().filter(|case| case.info.threat == *threat);
            Some((*threat, cases.collect::<Vec<_>>())).filter(|(_, cases)| !cases.is_empty())
        })
    }
}
