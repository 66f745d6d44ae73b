//! What a recording device noted itself, and what that means for the outcome.

use std::collections::BTreeMap;

use rssp_config::language::{Explain, Text};
use rssp_config::text::escape;

use super::log::{Kind, Log, Span, Timeline, When, fault, warning};
use super::messages::both;
use super::{Link, Moment, Severity};
use crate::{Place, Protocol};

const MAX_EVENT_CHARS: usize = 400;
/// Different complaints that are counted apart.
const MAX_COMPLAINTS: usize = 256;
/// The reasons for which a link goes down with nothing wrong. The traffic shows whether a
/// release was a normal one.
const INTENDED: [&str; 3] =
    ["the device was shut down", "the peer released the connection", "this application released"];

/// Equal events that tell of trouble, counted together.
struct Complaint {
    kind: Kind,
    link: String,
    what: String,
    reason: Option<(Protocol, Text)>,
    span: Span,
    count: u64,
}

#[derive(Default)]
pub(super) struct Recorded {
    others: Timeline,
    /// By their whole text.
    complaints: BTreeMap<String, Complaint>,
}

/// The kind of trouble that an event tells of, the name of its link, and the rest of its text.
fn classify(event: &str) -> Option<(Kind, &str, &str)> {
    let kinds = [
        (": rejected: ", fault("rejected")),
        (": down: ", fault("recorded-down")),
        (": diagnosis: ", fault("recorded-diagnosis")),
        (": set-up failed: ", warning("recorded-warning")),
        (": warning: ", warning("recorded-warning")),
    ];
    if event.starts_with("recording: ") && event.ends_with("were skipped") {
        return Some((warning("capture-gap").doubt(), "", event));
    }
    let found = kinds.iter().filter_map(|(mark, kind)| Some((event.split_once(mark)?, *kind)));
    let ((link, what), kind) = found.min_by_key(|((link, _), _)| link.len())?;
    let is_intended = INTENDED.iter().any(|reason| what.starts_with(reason));
    (!is_intended).then_some((kind, link, what))
}

impl Recorded {
    pub fn push(&mut self, place: Place, event: &str) {
        let event: String = event.chars().take(MAX_EVENT_CHARS).collect();
        // A link may well wait a while for its peer. The traffic shows whether it was too long.
        if let Some(link) = event.strip_suffix(": up") {
            let has_passed =
                |each: &Complaint| each.link == link && each.kind.code == "recorded-diagnosis";
            for complaint in self.complaints.values_mut().filter(|each| has_passed(each)) {
                complaint.kind.severity = Severity::Note;
            }
        }
        let Some((kind, link, what)) = classify(&event) else {
            return self.others.push(Moment::new(place, Severity::Note, event.into()));
        };
        // A full table still has room for one complaint of each kind.
        let is_full =
            self.complaints.len() >= MAX_COMPLAINTS && !self.complaints.contains_key(&event);
        let key = if is_full { kind.code.to_owned() } else { event.clone() };
        let complaint = self.complaints.entry(key).or_insert_with(|| {
            let span = Span { since: place, until: place };
            Complaint {
                kind,
                link: link.to_owned(),
                what: what.to_owned(),
                reason: known_reason(what),
                span,
                count: 0,
            }
        });
        complaint.kind = kind;
        complaint.span.until = place;
        complaint.count += 1;
    }

    /// Notes each complaint in the log of its link, or else in `general`. Returns all events.
    pub fn finish(self, links: &mut [(Link, Log)], general: &mut Log) -> Vec<Moment> {
        let mut moments = self.others.finish(std::iter::empty()).0;
        let all: Vec<_> = self.complaints.values().collect();
        let owners: Vec<_> = all.iter().map(|each| link_meant(&each.link, &all, links)).collect();
        for (index, (event, complaint)) in self.complaints.iter().enumerate() {
            let Complaint { kind, span, count, .. } = *complaint;
            moments.push(Moment {
                count,
                ..Moment::new(span.since, kind.severity, event.as_str().into())
            });
            let log = owners[index].map_or(&mut *general, |owner| &mut links[owner].1);
            // The analysis makes the same diagnosis from the traffic, if there is any.
            let is_diagnosis = kind.code == "recorded-diagnosis";
            if kind.severity == Severity::Note
                || (is_diagnosis && owners[index].is_some() && log.has_fault())
            {
                continue;
            }
            let when = if is_diagnosis {
                When::throughout(Some(span.since))
            } else {
                When::over(span.since, span.until)
            };
            log.find(kind, index, when, || complaint.text());
            let entry = log.entries.last_mut().expect("it has just been added");
            entry.occurrences[0].count = count;
        }
        moments.sort_by_key(|moment| moment.place.number);
        moments
    }
}

/// The link that a recording device calls `name`: the one that is configured so, or the only one
/// that fits what it says of that link.
fn link_meant(name: &str, complaints: &[&Complaint], links: &[(Link, Log)]) -> Option<usize> {
    let said = || complaints.iter().filter(|each| each.link == name);
    let protocol = said().find_map(|each| each.protocol());
    let is_named = |(link, _): &(Link, Log)| link.name.as_deref() == Some(name);
    let is_possible = |(link, _): &(Link, Log)| protocol.is_none_or(|of| of == link.protocol);
    let is_mentioned = |(link, _): &(Link, Log)| {
        said().any(|each| link.ends.iter().all(|end| each.what.contains(end)))
    };
    let is_faulty = |link: &(Link, Log)| is_possible(link) && link.1.has_fault();
    let tests: [&dyn Fn(&_) -> bool; 4] = [&is_named, &is_possible, &is_faulty, &is_mentioned];
    tests.into_iter().find_map(|fits| {
        let mut fitting = (0..links.len()).filter(|&index| fits(&links[index]));
        fitting.next().filter(|_| fitting.next().is_none())
    })
}

/// A recording is in English. The reasons of the cores are known in both languages.
fn known_reason(what: &str) -> Option<(Protocol, Text)> {
    let of_one = rssp1::Reason::ALL.iter().map(|each| (Protocol::Rssp1, each.explain()));
    let of_two = rssp2::Cause::ALL.iter().map(|each| (Protocol::Rssp2, each.explain()));
    of_one.chain(of_two).find(|(_, text)| text.english() == what)
}

impl Complaint {
    fn protocol(&self) -> Option<Protocol> {
        let has_any = |words: &[&str]| words.iter().any(|word| self.what.contains(word));
        self.reason.as_ref().map(|(protocol, _)| *protocol).or_else(|| {
            let of_one = has_any(&["RSD", "SSE", "SID"]).then_some(Protocol::Rssp1);
            of_one.or(has_any(&["initiator", "responder", "TCP"]).then_some(Protocol::Rssp2))
        })
    }

    fn text(&self) -> Text {
        let link = escape(&self.link);
        let what = self.reason.clone().map_or_else(|| escape(&self.what).into(), |(_, text)| text);
        match self.kind.code {
            "rejected" => both::recorded_rejection(link, what),
            "recorded-down" => both::recorded_down(link, what),
            "capture-gap" => both::recording_incomplete(what),
            _ => both::recorded_trouble(link, what),
        }
    }
}
