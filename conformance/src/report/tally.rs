//! Counts of verdicts.

use std::fmt;

use serde::Serialize;

use super::Suite;
use crate::{CaseResult, Threat, Verdict};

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
        write!(f, "{pass} passed, {fail} failed, {inconclusive} inconclusive, ")?;
        write!(f, "{not_applicable} not applicable")
    }
}

impl<'a> Suite<'a> {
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
