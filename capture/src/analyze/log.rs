//! Collects the findings and the timeline of one link, in bounded memory.

use std::collections::VecDeque;

use rssp_config::language::Text;

use super::result::{Moment, Severity};
use crate::{Diagnosis, Place};

/// Entries kept at each end of a timeline.
const TIMELINE_END: usize = 50;
/// Occurrences of one finding that are kept one by one.
pub(super) const MAX_OCCURRENCES: usize = 10;
const MAX_FINDINGS: usize = 64;
/// Occurrences of one finding that also enter the timeline.
const IN_TIMELINE: usize = 5;

/// The kind of a finding.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Kind {
    pub severity: Severity,
    pub code: &'static str,
    /// With it, the input cannot show that nothing is wrong.
    pub is_doubt: bool,
}

pub(super) const fn fault(code: &'static str) -> Kind {
    Kind { severity: Severity::Fault, code, is_doubt: false }
}

pub(super) const fn warning(code: &'static str) -> Kind {
    Kind { severity: Severity::Warning, code, is_doubt: false }
}

pub(super) const fn note(code: &'static str) -> Kind {
    Kind { severity: Severity::Note, code, is_doubt: false }
}

impl Kind {
    pub const fn doubt(self) -> Self {
        Self { is_doubt: true, ..self }
    }
}

/// A stretch of the input.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Span {
    pub since: Place,
    pub until: Place,
}

impl Span {
    /// Its length, or 0 in an input without times.
    pub fn ms(self) -> f64 {
        self.until.ms_since(self.since).unwrap_or(0.0)
    }

    pub fn seconds(self) -> f64 {
        self.ms() / 1000.0
    }

    /// The stretch that holds both.
    pub fn with(self, other: Self) -> Self {
        Self {
            since: std::cmp::min_by_key(self.since, other.since, |place| place.number),
            until: std::cmp::max_by_key(self.until, other.until, |place| place.number),
        }
    }
}

/// When something occurred.
#[derive(Clone, Copy)]
pub(super) struct When {
    /// The frame that shows it.
    pub place: Option<Place>,
    /// How long it lasted. `None` stands for the whole input.
    pub span: Option<Span>,
    /// The one network that it concerns.
    pub network: Option<usize>,
    /// The sender of the one direction that it concerns.
    pub side: Option<usize>,
}

impl When {
    pub fn throughout(place: Option<Place>) -> Self {
        Self { place, span: None, network: None, side: None }
    }

    pub fn over(since: Place, until: Place) -> Self {
        Self { place: Some(since), span: Some(Span { since, until }), network: None, side: None }
    }

    /// A stretch that shows only in the frame that ends it.
    pub fn ended(since: Place, until: Place) -> Self {
        Self { place: Some(until), ..Self::over(since, until) }
    }

    pub fn sent_by(self, side: usize) -> Self {
        Self { side: Some(side), ..self }
    }

    pub fn on(self, network: usize) -> Self {
        Self { network: Some(network), ..self }
    }
}

impl From<Place> for When {
    fn from(place: Place) -> Self {
        Self::over(place, place)
    }
}

/// What a finding says.
pub(super) struct Said {
    pub text: Text,
    pub keys: Vec<&'static str>,
}

impl From<Text> for Said {
    fn from(text: Text) -> Self {
        Self { text, keys: Vec::new() }
    }
}

impl From<Diagnosis> for Said {
    fn from(diagnosis: Diagnosis) -> Self {
        Self { text: diagnosis.text, keys: diagnosis.keys }
    }
}

pub(super) struct Occurrence {
    pub when: When,
    pub said: Said,
    /// Above 1 only in the last of a finding, which stands for all that were not kept.
    pub count: u64,
}

/// The occurrences of one kind with one subject, such as a direction.
pub(super) struct Entry {
    pub kind: Kind,
    pub subject: usize,
    pub occurrences: Vec<Occurrence>,
}

#[derive(Default)]
pub(super) struct Timeline {
    moments: VecDeque<Moment>,
    omitted: u64,
}

impl Timeline {
    pub fn push(&mut self, moment: Moment) {
        if self.moments.len() == 2 * TIMELINE_END {
            self.moments.remove(TIMELINE_END);
            self.omitted += 1;
        }
        self.moments.push_back(moment);
    }

    /// All entries in order. Each of `findings` takes the place of an event from the middle.
    pub fn finish(mut self, findings: impl Iterator<Item = Moment>) -> (Vec<Moment>, u64) {
        let findings: Vec<_> = findings.collect();
        while self.moments.len() + findings.len() > 2 * TIMELINE_END
            && self.moments.len() > TIMELINE_END
        {
            self.moments.remove(self.moments.len() / 2);
            self.omitted += 1;
        }
        let mut moments = Vec::from(self.moments);
        moments.extend(findings);
        moments.sort_by_key(|moment| moment.place.number);
        (moments, self.omitted)
    }
}

#[derive(Default)]
pub(super) struct Log {
    pub entries: Vec<Entry>,
    pub timeline: Timeline,
}

impl Log {
    /// Notes an occurrence. Those of the same kind and subject make one finding.
    #[cold]
    #[inline(never)]
    pub fn find<S: Into<Said>>(
        &mut self,
        kind: Kind,
        subject: usize,
        when: impl Into<When>,
        say: impl FnOnce() -> S,
    ) {
        let when = when.into();
        let occurrences = &mut self.entry(kind, subject).occurrences;
        if let Some(rest) = occurrences.get_mut(MAX_OCCURRENCES) {
            rest.count += 1;
            rest.when.span = rest.when.span.zip(when.span).map(|(all, next)| all.with(next));
            return;
        }
        occurrences.push(Occurrence { when, said: say().into(), count: 1 });
    }

    /// Notes something about the input as a whole, which has no moment.
    pub fn conclude(
        &mut self,
        kind: Kind,
        subject: usize,
        place: Option<Place>,
        said: impl Into<Said>,
    ) {
        self.find(kind, subject, When::throughout(place), || said);
    }

    /// Notes a diagnosis. Those that name the same keys make one finding.
    pub fn diagnose(
        &mut self,
        kind: fn(&'static str) -> Kind,
        when: impl Into<When>,
        cause: Diagnosis,
    ) {
        let same_cause = |entry: &&Entry| {
            entry.kind == kind(cause.code) && entry.occurrences[0].said.keys == cause.keys
        };
        let unused = self.entries.iter().map(|entry| entry.subject + 1).max().unwrap_or(0);
        let subject = self.entries.iter().find(same_cause).map_or(unused, |entry| entry.subject);
        self.find(kind(cause.code), subject, when, || cause);
    }

    #[cold]
    pub fn event(&mut self, place: Place, event: Text) {
        self.timeline.push(Moment::new(place, Severity::Note, event));
    }

    pub fn has(&self, codes: &[&str], subject: usize) -> bool {
        self.entries
            .iter()
            .any(|entry| codes.contains(&entry.kind.code) && entry.subject == subject)
    }

    pub fn has_fault(&self) -> bool {
        self.entries.iter().any(|entry| entry.kind.severity == Severity::Fault)
    }

    /// Takes back what the rest of the input has explained.
    pub fn retract(&mut self, code: &str, subject: usize) {
        self.entries.retain(|entry| (entry.kind.code, entry.subject) != (code, subject));
    }

    fn entry(&mut self, kind: Kind, subject: usize) -> &mut Entry {
        let is_same = |entry: &Entry| entry.subject == subject && entry.kind == kind;
        let index = self.entries.iter().position(is_same).unwrap_or_else(|| {
            if self.entries.len() == MAX_FINDINGS {
                let gravity = |index: &usize| {
                    let kind = self.entries[*index].kind;
                    (kind.is_doubt || kind.severity == Severity::Fault, kind.severity)
                };
                let mildest = (0..MAX_FINDINGS).rev().min_by_key(gravity);
                self.entries.remove(mildest.unwrap_or(0));
            }
            self.entries.push(Entry { kind, subject, occurrences: Vec::new() });
            self.entries.len() - 1
        });
        &mut self.entries[index]
    }

    /// The first occurrences of each finding, as entries of the timeline.
    pub fn moments(&self) -> impl Iterator<Item = Moment> {
        let found = self.entries.iter().filter(|entry| entry.kind.code != super::effects::UNREAD);
        found.flat_map(|entry| {
            entry.occurrences.iter().take(IN_TIMELINE).filter_map(|each| {
                let place = each.when.span.and(each.when.place)?;
                Some(Moment::new(place, entry.kind.severity, each.said.text.clone()))
            })
        })
    }
}
