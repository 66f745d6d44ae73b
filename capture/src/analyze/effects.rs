//! Puts each finding under the one that caused it.

use std::cmp::Reverse;

use super::log::{Entry, Kind, MAX_OCCURRENCES, Occurrence, Span};
use super::result::{Finding, Severity};
use crate::Place;

/// A stretch that was not captured. What seems to be missing there is no fault.
pub(super) const UNREAD: &str = "input-gap";

const OUTAGE: &str = "timeout silent no-main loss realignment sse-unanswered ssr-late unit-silent \
                      network-outage network-down network-loss";
const NO_ALIGNMENT: &str =
    "parameters-differ sse-unanswered ssr-late realignment timeout loss rsd-ignored";
const NO_CONNECTION: &str = "set-up-failed disconnect connection-lost link-down mac loss";
const RELEASE: &str = "loss disconnect connection-lost link-down";
const DAMAGE: &str = "loss network-loss realignment sse-unanswered";

/// Each cause, with lists of the codes that it can bring about. An earlier one is a deeper cause.
const CAUSES: &[(&str, &[&str])] = &[
    (UNREAD, &[OUTAGE, "restart link-down connection-lost stale"]),
    ("addresses-differ", &[NO_ALIGNMENT, "one-way"]),
    ("payload-length", &[NO_ALIGNMENT, RELEASE, "payload-length mac-length"]),
    ("sid-differs", &[NO_ALIGNMENT]),
    ("dataver-differs", &[NO_ALIGNMENT]),
    ("packed-dropped", &[NO_ALIGNMENT, "packed-dropped"]),
    ("cycle-differs", &[NO_ALIGNMENT]),
    ("parameters-differ", &[NO_CONNECTION, "realignment"]),
    ("keys-differ", &[NO_CONNECTION, "keys-differ"]),
    ("defences-differ", &[NO_CONNECTION, "defences-differ"]),
    ("offsets-invalid", &[NO_CONNECTION]),
    ("ec-start", &[NO_CONNECTION]),
    ("mac-length", &[RELEASE]),
    ("link-refused", &["network-down network-outage"]),
    ("restart", &[OUTAGE, "unreachable old-frame"]),
    ("unreachable", &[OUTAGE, "unreachable one-way network-absent link-down"]),
    ("no-main", &["timeout loss realignment sse-unanswered unit-silent switch-over no-main"]),
    ("silent", &[OUTAGE, RELEASE, "stale update-unanswered delay-check-unanswered"]),
    ("timeout", &[OUTAGE, "switch-over"]),
    ("switch-over", &["realignment unit-silent loss network-loss"]),
    ("clock-stopped", &["number-stuck"]),
    ("safety-code", &[DAMAGE]),
    ("no-safety-code", &[DAMAGE]),
    ("crc16", &[DAMAGE]),
    ("wrong-length", &[DAMAGE]),
    ("unknown-class", &[DAMAGE]),
    ("unknown-type", &[DAMAGE]),
    ("wrong-address", &[DAMAGE]),
    ("mac", &[RELEASE]),
    ("malformed", &[NO_CONNECTION, "network-down network-outage"]),
    ("stale", &[RELEASE, "stale"]),
    ("repeated", &[RELEASE]),
    ("reordered", &["loss disconnect"]),
    ("loss", &[RELEASE, "realignment network-loss"]),
    ("connection-lost", &["link-down network-outage update-unanswered"]),
    ("disconnect", &["link-down network-outage"]),
    ("set-up-failed", &["link-down"]),
    ("ssr-late", &["ssr-late sse-unanswered"]),
    ("sse-unanswered", &["sse-unanswered rsd-ignored"]),
    ("network-down", &["network-down"]),
    ("network-outage", &["network-outage"]),
];

/// These keep a frame from being valid.
const SPOILERS: &str = "safety-code no-safety-code crc16 wrong-length unknown-class unknown-type";
/// These reach beyond the direction in which they occur.
const BOTH_WAYS: &str = "restart silent timeout switch-over packed-dropped sse-unanswered";
/// What a device notes itself is the effect of any trouble that the traffic shows at the time.
const RECORDED: &str = "rejected recorded-down recorded-warning recorded-diagnosis";
/// These follow their cause only once a time-out has passed or a new try has failed.
const DELAYED: &str = "realignment sse-unanswered ssr-late disconnect connection-lost set-up-failed \
                       old-frame keys-differ defences-differ";
/// In cycles: how far an effect may reach beyond its cause, and how far a delayed one may.
const NEAR_CYCLES: f64 = 2.5;
const DELAY_CYCLES: f64 = 24.0;
/// What a frame counts for in an input without times.
const FRAMES_PER_CYCLE: f64 = 4.0;

fn lists(list: &str, code: &str) -> bool {
    list.split(' ').any(|listed| listed == code)
}

fn depth(code: &str) -> usize {
    let after_all = CAUSES.len() + usize::from(lists(RECORDED, code));
    CAUSES.iter().position(|(cause, _)| *cause == code).unwrap_or(after_all)
}

fn can_cause(cause: Kind, effect: Kind) -> bool {
    if lists(RECORDED, effect.code) {
        return cause.severity > Severity::Note && !cause.is_doubt && !lists(RECORDED, cause.code);
    }
    let effects = CAUSES.iter().find(|(code, _)| *code == cause.code).map_or(&[][..], |row| row.1);
    let is_certain = cause.severity > Severity::Note && (!cause.is_doubt || cause.code == UNREAD);
    is_certain && effects.iter().any(|list| lists(list, effect.code))
}

struct Head {
    entry: Entry,
    effects: Vec<Entry>,
}

/// The findings, gravest and earliest first. `cycle_ms` is the link's slower cycle.
pub(super) fn findings(mut entries: Vec<Entry>, cycle_ms: f64) -> Vec<Finding> {
    let first = |entry: &Entry| entry.occurrences[0].when.place.map(|place| place.number);
    entries
        .sort_by_key(|entry| (depth(entry.kind.code), Reverse(entry.kind.severity), first(entry)));
    let mut heads: Vec<Head> = Vec::new();
    for Entry { kind, subject, occurrences } in entries {
        let mut own = Vec::new();
        for occurrence in occurrences {
            let explains = |head: &&mut Head| head.explains(kind, &occurrence, cycle_ms);
            match heads.iter_mut().find(explains) {
                Some(head) => head.add_effect(kind, subject, occurrence),
                None => own.push(occurrence),
            }
        }
        if !own.is_empty() {
            heads.push(Head {
                entry: Entry { kind, subject, occurrences: own },
                effects: Vec::new(),
            });
        }
    }
    fold_into_steady_damage(&mut heads, cycle_ms);
    heads.retain(|head| head.entry.kind.code != UNREAD || !head.effects.is_empty());
    let mut findings: Vec<_> = heads.into_iter().map(Head::finish).collect();
    findings.sort_by_key(|finding| (Reverse(finding.severity), finding.frames.first().copied()));
    findings
}

/// One damaged frame explains no outage. Damage in nearly every cycle explains why no RSD is valid.
fn fold_into_steady_damage(heads: &mut Vec<Head>, cycle_ms: f64) {
    let spoils = |damage: &Entry, outage: &Occurrence| {
        let (Some(span), Some(all)) = (outage.when.span, damage.occurrences.get(MAX_OCCURRENCES))
        else {
            return false;
        };
        let is_near = |a: Place, b: Option<Place>| {
            b.and_then(|b| a.ms_since(b)).is_some_and(|ms| ms.abs() <= DELAY_CYCLES * cycle_ms)
        };
        lists(SPOILERS, damage.kind.code)
            && all.when.side == outage.when.side
            && is_near(span.since, damage.occurrences[0].when.place)
            && is_near(span.until, all.when.span.map(|span| span.until))
            && (all.count + MAX_OCCURRENCES as u64) as f64 * 4.0 * cycle_ms >= span.ms()
    };
    for index in (0..heads.len()).rev() {
        let Entry { kind, occurrences, .. } = &heads[index].entry;
        let explains = |head: &Head| occurrences.iter().all(|each| spoils(&head.entry, each));
        // The causes stand by depth, so the damage comes after the outage.
        let cause = heads[index..].iter().position(explains).filter(|_| kind.code == "no-main");
        if let Some(distance) = cause {
            let Head { entry, effects } = heads.remove(index);
            heads[index + distance - 1].effects.extend([entry].into_iter().chain(effects));
        }
    }
}

impl Head {
    fn explains(&self, kind: Kind, effect: &Occurrence, cycle_ms: f64) -> bool {
        let cause = self.entry.kind;
        if !can_cause(cause, kind) {
            return false;
        }
        let cycles = |from: Place, to: Place| {
            let by_number = (to.number as f64 - from.number as f64) / FRAMES_PER_CYCLE;
            to.ms_since(from).map_or(by_number, |ms| ms / cycle_ms)
        };
        let is_recorded = lists(RECORDED, kind.code);
        let is_delayed = lists(DELAYED, kind.code) || is_recorded;
        let after = if is_delayed { DELAY_CYCLES } else { NEAR_CYCLES };
        // The other direction of one outage, or the time without a link, need not end with it.
        let may_outlast = kind.code == cause.code || kind.code == "link-down" || is_recorded;
        let covers = |of_cause: Span, of_effect: Span| {
            let (early, late) = if may_outlast {
                (of_effect.until, of_effect.since)
            } else {
                (of_effect.since, of_effect.until)
            };
            cycles(early, of_cause.since) <= NEAR_CYCLES && cycles(of_cause.until, late) <= after
        };
        let occurrences = &self.entry.occurrences;
        occurrences.iter().any(|each| {
            let is_other_side = each.when.side.zip(effect.when.side).is_some_and(|(a, b)| a != b);
            let is_elsewhere = (each.when.network.is_some()
                && each.when.network != effect.when.network)
                || (is_other_side && !lists(BOTH_WAYS, cause.code));
            let is_in_time = match (each.when.span, effect.when.span) {
                (None, _) => true,
                (Some(_), None) => is_recorded,
                // Many occurrences taken together are spread over as many of their cause.
                (Some(span), Some(of_effect)) if effect.count > 1 => {
                    let since = occurrences[0].when.span.map_or(span.since, |first| first.since);
                    covers(Span { since, ..span }, of_effect)
                }
                (Some(span), Some(of_effect)) => covers(span, of_effect),
            };
            is_in_time && (!is_elsewhere || is_recorded)
        })
    }

    fn add_effect(&mut self, kind: Kind, subject: usize, occurrence: Occurrence) {
        match self.effects.last_mut().filter(|last| last.kind == kind && last.subject == subject) {
            Some(entry) => entry.occurrences.push(occurrence),
            None => self.effects.push(Entry { kind, subject, occurrences: vec![occurrence] }),
        }
    }

    /// A cause is as grave as the gravest of its effects.
    fn finish(self) -> Finding {
        let mut cause = finding(self.entry);
        cause.effects = self.effects.into_iter().map(finding).collect();
        cause.effects.sort_by_key(|effect| effect.frames.first().copied());
        for effect in &mut cause.effects {
            if cause.code == UNREAD {
                effect.severity = effect.severity.min(Severity::Warning);
            }
            cause.severity = cause.severity.max(effect.severity);
            cause.inconclusive |= effect.inconclusive && cause.severity < Severity::Fault;
        }
        cause
    }
}

fn finding(entry: Entry) -> Finding {
    let count = entry.occurrences.iter().map(|each| each.count).sum();
    let places = entry.occurrences.iter().filter_map(|each| each.when.place);
    let mut frames: Vec<_> = places.map(|place| place.number).take(MAX_OCCURRENCES).collect();
    frames.dedup();
    let said = entry.occurrences.into_iter().next().expect("an entry has an occurrence").said;
    Finding { count, frames, ..Finding::new(entry.kind, said) }
}
