//! The figures of an analysis as rows of text, for the terminal and for the page.

use std::fmt::Display;

use super::{Analysis, Direction, Finding, Link, Moment, Network, Outcome, Severity};
use crate::Protocol;

/// A head, and rows of as many cells.
pub(super) struct Table {
    pub head: Vec<&'static str>,
    pub rows: Vec<Vec<String>>,
}

/// A heading, and how to fill a cell under it.
type Column<T> = (&'static str, fn(&T) -> Option<String>);

impl Table {
    /// Columns that are empty throughout are left out.
    fn of<T>(items: &[T], columns: &[Column<T>]) -> Self {
        let used: Vec<_> = columns
            .iter()
            .filter(|(_, cell)| items.iter().any(|item| cell(item).is_some()))
            .collect();
        let row =
            |item| used.iter().map(|(_, cell)| cell(item).unwrap_or("-".to_owned())).collect();
        Self {
            head: used.iter().map(|(heading, _)| *heading).collect(),
            rows: items.iter().map(row).collect(),
        }
    }
}

fn shown(value: impl Display) -> Option<String> {
    Some(value.to_string())
}

fn ms(value: Option<f64>) -> Option<String> {
    value.map(|ms| format!("{ms:.1} ms"))
}

pub(super) fn directions(link: &Link) -> Table {
    let columns: [Column<Direction>; 8] = [
        ("Direction", |row| Some(format!("{} > {}", row.from, row.to))),
        ("Messages", |row| shown(row.messages)),
        ("Lost", |row| shown(row.lost)),
        ("Cycle", |row| ms(row.cycle_ms)),
        ("Jitter", |row| ms(row.jitter_ms)),
        ("Longest gap", |row| ms(row.longest_interval_ms)),
        ("Clock offset", |row| {
            row.clock_offset_ms.map(|ms| format!("{:+.3} s", ms as f64 / 1000.0))
        }),
        ("Greatest age", |row| ms(row.max_age_ms)),
    ];
    Table::of(&link.directions, &columns)
}

pub(super) fn parameters(link: &Link) -> Table {
    let known: Vec<_> = link.directions.iter().filter(|row| row.sid.is_some()).cloned().collect();
    let columns: [Column<Direction>; 3] = [
        ("Sender", |row| shown(&row.from)),
        ("SID on the wire", |row| row.sid.as_ref().map(|sid| sid.join(", "))),
        ("Data version on the wire", |row| row.dataver.as_ref().map(|version| version.join(", "))),
    ];
    Table::of(&known, &columns)
}

pub(super) fn networks(link: &Link) -> Table {
    let columns: [Column<Network>; 6] = [
        ("Network", |row| shown(row.network)),
        ("Sender", |row| row.sender.clone()),
        ("Sockets", |row| row.route.and_then(shown)),
        ("Frames", |row| shown(row.frames)),
        ("Lost", |row| Some(format!("{} ({:.2} %)", row.lost, row.loss_percent))),
        ("Last seen", |row| shown(row.last)),
    ];
    Table::of(&link.networks, &columns)
}

pub(super) fn timeline(moments: &[Moment]) -> Table {
    let columns: [Column<Moment>; 3] = [
        ("Time", |row| row.place.time.map(|time| time.time_of_day())),
        ("Frame", |row| shown(row.place.number)),
        ("Event", |row| shown(&row.event)),
    ];
    Table::of(moments, &columns)
}

pub(super) fn title(link: &Link) -> String {
    let ([one, other], protocol) = (&link.ends, link.protocol);
    let name = link.name.as_ref().map_or(String::new(), |name| format!(" \"{name}\""));
    format!("{protocol} link{name} between {one} and {other}")
}

pub(super) fn link_facts(link: &Link) -> Vec<(&'static str, String)> {
    let count = match link.protocol {
        Protocol::Rssp1 => ("Realignments", link.realignments),
        Protocol::Rssp2 => ("Connections", link.connections),
    };
    let counts =
        [("Switch-overs", link.switch_overs), count].map(|(name, count)| (name, count.to_string()));
    let last = link.disconnects.last().map(|last| {
        ("Last disconnect", format!("{}, by the {}: {}", last.place, last.by, last.reason))
    });
    [("Frames", link.frames.to_string())].into_iter().chain(counts).chain(last).collect()
}

pub(super) fn input_facts(analysis: &Analysis) -> Vec<(&'static str, String)> {
    let summary = &analysis.summary;
    let span = summary.start.zip(summary.end).map(|(start, end)| {
        ("Time (UTC)", format!("{start} to {end} ({:.3} s)", end.ms_since(start) / 1000.0))
    });
    let counts =
        [("Packets or lines", summary.packets.to_string()), ("Frames", summary.frames.to_string())];
    let warnings = summary.warnings.iter().map(|warning| ("Warning", warning.clone()));
    counts.into_iter().chain(span).chain(warnings).collect()
}

/// `frame 7`, or `12 times; frames 7, 9, ...`.
pub(super) fn evidence(finding: &Finding) -> String {
    let numbers: Vec<_> = finding.frames.iter().map(u64::to_string).collect();
    match (finding.count, numbers.join(", ")) {
        (_, none) if none.is_empty() => none,
        (1, number) => format!("frame {number}"),
        (count, list) if count > numbers.len() as u64 => {
            format!("{count} times: frames {list}, ...")
        }
        (_, list) => format!("frames {list}"),
    }
}

pub(super) fn severity(severity: Severity) -> &'static str {
    match severity {
        Severity::Fault => "fault",
        Severity::Warning => "warning",
        Severity::Note => "note",
    }
}

pub(super) fn conclusion(analysis: &Analysis) -> String {
    let links = analysis.links.len();
    let having =
        |severity| analysis.links.iter().filter(|link| link.severity() == Some(severity)).count();
    let of_links = format!("{links} link{}", if links == 1 { "" } else { "s" });
    let result = match (analysis.outcome, having(Severity::Fault), having(Severity::Warning)) {
        (Outcome::Fault, 0, _) => return "A fault was found.".to_owned(),
        (Outcome::Fault, faulty, _) => return format!("Faults found on {faulty} of {of_links}."),
        _ if links == 0 => {
            return "Inconclusive: no RSSP-I or RSSP-II traffic was found.".to_owned();
        }
        (Outcome::Inconclusive, ..) => "Inconclusive: not everything could be examined".to_owned(),
        (Outcome::Ok, _, 0) => format!("Nothing wrong was found on {of_links}"),
        (Outcome::Ok, _, warned) => format!("Only warnings, on {warned} of {of_links}"),
    };
    let verified = analysis.summary.frames.ok > 0;
    result + if verified { "." } else { "; no safety code or MAC was verified." }
}
