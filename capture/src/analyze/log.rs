//! Collects the findings and the timeline of one link, in bounded memory.

use std::collections::VecDeque;

use super::result::{Finding, Moment, Network, Severity};
use crate::Place;

/// Entries kept at each end of a timeline.
const TIMELINE_END: usize = 50;
const MAX_FRAMES: usize = 10;
const MAX_FINDINGS: usize = 64;
/// Occurrences of one finding that also enter the timeline.
const IN_TIMELINE: u64 = 5;
const MAX_OUTAGES: usize = 8;

/// The kind of a finding: its severity and its code.
pub(super) type Kind = (Severity, &'static str);

pub(super) const fn fault(code: &'static str) -> Kind {
    (Severity::Fault, code)
}

pub(super) const fn warning(code: &'static str) -> Kind {
    (Severity::Warning, code)
}

#[derive(Default)]
pub(super) struct Timeline {
    moments: VecDeque<Moment>,
    omitted: u64,
}

impl Timeline {
    pub fn push(&mut self, place: Place, severity: Severity, event: String) {
        if self.moments.len() == 2 * TIMELINE_END {
            self.moments.remove(TIMELINE_END);
            self.omitted += 1;
        }
        self.moments.push_back(Moment { place, severity, event });
    }

    pub fn finish(self) -> (Vec<Moment>, u64) {
        let mut moments = Vec::from(self.moments);
        moments.sort_by_key(|moment| moment.place.number);
        (moments, self.omitted)
    }
}

#[derive(Default)]
pub(super) struct Log {
    /// Each with what it is about, such as a direction.
    findings: Vec<(usize, Finding)>,
    pub timeline: Timeline,
}

impl Log {
    /// Notes an occurrence. Those of the same kind and subject make one finding.
    pub fn find(&mut self, kind: Kind, subject: usize, place: Place, message: impl Fn() -> String) {
        if self.count(kind, subject, Some(place), &message) <= IN_TIMELINE {
            self.timeline.push(place, kind.0, message());
        }
    }

    /// Notes something about the input as a whole, which has no moment.
    pub fn conclude(&mut self, kind: Kind, subject: usize, place: Option<Place>, message: String) {
        self.count(kind, subject, place, &|| message.clone());
    }

    pub fn event(&mut self, place: Place, event: String) {
        self.timeline.push(place, Severity::Note, event);
    }

    pub fn has(&self, code: &str, subject: usize) -> bool {
        self.findings.iter().any(|(about, finding)| finding.code == code && *about == subject)
    }

    fn count(
        &mut self,
        (severity, code): Kind,
        subject: usize,
        place: Option<Place>,
        message: &dyn Fn() -> String,
    ) -> u64 {
        let is_same = |(about, known): &(usize, Finding)| {
            (*about, known.code, known.severity) == (subject, code, severity)
        };
        let index = match self.findings.iter().position(is_same) {
            Some(index) => index,
            None => {
                if self.findings.len() == MAX_FINDINGS {
                    let mildest = self
                        .findings
                        .iter()
                        .enumerate()
                        .rev()
                        .min_by_key(|(_, (_, known))| known.severity);
                    self.findings.remove(mildest.map_or(0, |(index, _)| index));
                }
                self.findings.push((
                    subject,
                    Finding { severity, code, message: message(), count: 0, frames: Vec::new() },
                ));
                self.findings.len() - 1
            }
        };
        let finding = &mut self.findings[index].1;
        let number =
            place.map(|place| place.number).filter(|number| !finding.frames.contains(number));
        finding.frames.extend(number.filter(|_| finding.count < MAX_FRAMES as u64));
        finding.count += 1;
        finding.count
    }

    /// The findings, gravest and earliest first, and the timeline.
    pub fn finish(self) -> (Vec<Finding>, Timeline) {
        let mut findings: Vec<_> = self.findings.into_iter().map(|(_, finding)| finding).collect();
        findings.sort_by_key(|finding| {
            (std::cmp::Reverse(finding.severity), finding.frames.first().copied())
        });
        (findings, self.timeline)
    }
}

/// The times when one network carried nothing. They are reported at the end, when the networks
/// have their numbers.
#[derive(Default)]
pub(super) struct Outages(Vec<(&'static str, Place, Option<Place>)>);

impl Outages {
    /// `how` is `silent`, `closed` or `reset`. Without `until`, the network did not return.
    pub fn push(&mut self, how: &'static str, since: Place, until: Option<Place>) {
        self.0.truncate(MAX_OUTAGES - 1);
        self.0.push((how, since, until));
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn report(&self, network: &Network, subject: usize, log: &mut Log) {
        for &(how, since, until) in &self.0 {
            let (kind, predicate) = match until {
                Some(until) => {
                    (fault("network-outage"), format!("{how} from {since}, restored at {until}"))
                }
                None => (fault("network-down"), format!("{how} since {since}")),
            };
            log.find(kind, subject, since, || network.label(&predicate));
            until.into_iter().for_each(|until| log.event(until, network.label("restored")));
        }
    }
}
