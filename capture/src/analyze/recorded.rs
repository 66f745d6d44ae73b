//! What a recording device noted itself, and what that means for the outcome.

use std::collections::BTreeMap;

use rssp_config::language::{Explain, Text};
use rssp_config::text::escape;

use super::log::{Kind, Log, Span, Timeline, When, fault, warning};
use super::messages::both;
use super::{Moment, Severity};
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
            Complaint { kind, link: link.to_owned(), what: what.to_owned(), span, count: 0 }
        });
        complaint.kind = kind;
        complaint.span.until = place;
        complaint.count += 1;
    }

    /// Notes each complaint in the log that `log_of` picks by the link's name and protocol, or
    /// else in the last of `logs`. Returns all events.
    pub fn finish(
        self,
        logs: &mut [&mut Log],
        log_of: impl Fn(&str, Option<Protocol>) -> Option<usize>,
    ) -> Vec<Moment> {
        let mut moments = self.others.finish(std::iter::empty()).0;
        for (index, (event, complaint)) in self.complaints.into_iter().enumerate() {
            let Complaint { kind, ref link, span, count, .. } = complaint;
            moments.push(Moment { count, ..Moment::new(span.since, kind.severity, event.into()) });
            if kind.severity == Severity::Note {
                continue;
            }
            let (protocol, text) = complaint.explain();
            let log = &mut logs[log_of(link, protocol).unwrap_or(logs.len() - 1)];
            let when = match kind.code {
                "recorded-diagnosis" => When::throughout(Some(span.since)),
                _ => When::over(span.since, span.until),
            };
            log.find(kind, index, when, || text);
            let entry = log.entries.last_mut().expect("it has just been added");
            entry.occurrences[0].count = count;
        }
        moments.sort_by_key(|moment| moment.place.number);
        moments
    }
}

impl Complaint {
    /// A recording is in English. The reasons of the cores are known in both languages.
    fn explain(&self) -> (Option<Protocol>, Text) {
        let of_one = rssp1::Reason::ALL.iter().map(|each| (Protocol::Rssp1, each.explain()));
        let of_two = rssp2::Cause::ALL.iter().map(|each| (Protocol::Rssp2, each.explain()));
        let known = of_one.chain(of_two).find(|(_, text)| text.english() == self.what);
        let (protocol, what) = known.unzip();
        let (link, what) = (escape(&self.link), what.unwrap_or_else(|| escape(&self.what).into()));
        let text = match self.kind.code {
            "rejected" => both::recorded_rejection(link, what),
            "recorded-down" => both::recorded_down(link, what),
            "capture-gap" => both::recording_incomplete(what),
            _ => both::recorded_trouble(link, what),
        };
        (protocol, text)
    }
}
