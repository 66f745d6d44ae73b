//! The figures of an analysis as rows of text, for the terminal and for the page.

use std::fmt::Display;
use std::time::UNIX_EPOCH;

use rssp_codec::rssp2::{Reason, Role};
use rssp_config::language::{Explain, Text};

use super::messages::{report, rssp2};
use super::wording::Zone;
use super::{
    Analysis, Direction, Disconnect, Finding, Link, Moment, Network, Outcome, Severity,
    SignalChange,
};
use crate::diagnosis::rssp2::messages::Named;
use crate::frame::role_name;
use crate::{Protocol, Timestamp};

/// The reasons for doubt that a conclusion spells out.
const MAX_REASONS: usize = 3;

/// A head, and rows of as many cells.
pub(super) struct Table {
    pub head: Vec<String>,
    pub rows: Vec<Vec<String>>,
}

/// A heading, and how to fill a cell under it.
type Column<'a, T> = (Text, &'a dyn Fn(&T) -> Option<String>);

impl Table {
    /// Columns that are empty throughout are left out.
    pub fn of<T>(items: &[T], columns: &[Column<T>]) -> Self {
        let is_used = |(_, cell): &&Column<T>| items.iter().any(|item| cell(item).is_some());
        let used: Vec<_> = columns.iter().filter(is_used).collect();
        let row =
            |item| used.iter().map(|(_, cell)| cell(item).unwrap_or("-".to_owned())).collect();
        Self {
            head: used.iter().map(|(heading, _)| heading.to_string()).collect(),
            rows: items.iter().map(row).collect(),
        }
    }
}

pub(super) fn shown(value: impl Display) -> Option<String> {
    Some(value.to_string())
}

fn ms(value: Option<f64>) -> Option<String> {
    value.map(|ms| format!("{ms:.1} ms"))
}

/// An end whose identity is not known goes by its role, which has a translation.
pub(super) fn end(name: &str) -> Text {
    let role = [Role::Initiator, Role::Responder].into_iter().find(|role| role_name(*role) == name);
    role.map_or_else(|| name.into(), |role| Text::of(Named(role)))
}

/// An analysis as people are to see it.
#[derive(Clone, Copy)]
pub(super) struct View<'a> {
    pub analysis: &'a Analysis,
    pub zone: Zone,
    pub is_detailed: bool,
}

impl<'a> View<'a> {
    pub fn new(analysis: &'a Analysis, is_detailed: bool) -> Self {
        // A log's times are in a zone that it does not name.
        let zone = if analysis.summary.times_are_utc { Zone::Local } else { Zone::Unchanged };
        Self { analysis, zone, is_detailed }
    }

    pub fn directions(self, link: &Link) -> Table {
        let lens = |[least, most]: [usize; 2]| {
            if least == most { least.to_string() } else { format!("{least}..{most}") }
        };
        let offset = |ms: i64| format!("{:+.3} s", ms as f64 / 1000.0);
        let columns: [Column<Direction>; 9] = [
            (report::direction(), &|row| Some(format!("{} > {}", end(&row.from), end(&row.to)))),
            (report::messages(), &|row| shown(row.messages)),
            (report::lost(), &|row| shown(row.lost)),
            (report::cycle(), &|row| ms(row.cycle_ms)),
            (report::jitter(), &|row| ms(row.jitter_ms)),
            (report::longest_gap(), &|row| ms(row.longest_interval_ms)),
            (report::clock_offset(), &|row| row.clock_offset_ms.map(offset)),
            (report::greatest_age(), &|row| ms(row.max_age_ms)),
            (report::payload_bytes(), &|row| {
                row.payload_len.filter(|_| self.is_detailed).map(lens)
            }),
        ];
        Table::of(&link.directions, &columns)
    }

    pub fn parameters(self, link: &Link) -> Table {
        let known: Vec<_> = link.directions.iter().filter(|row| row.sid.is_some()).collect();
        let columns: [Column<&Direction>; 3] = [
            (report::sender(), &|row| shown(&row.from)),
            (report::wire_sid(), &|row| row.sid.as_ref().map(|sid| sid.join(", "))),
            (report::wire_data_version(), &|row| row.dataver.as_ref().map(|pair| pair.join(", "))),
        ];
        Table::of(&known, &columns)
    }

    pub fn networks(self, link: &Link) -> Table {
        let columns: [Column<Network>; 6] = [
            (report::network(), &|row| shown(row.network)),
            (report::sender(), &|row| row.sender_text.as_ref().and_then(shown)),
            (report::sockets(), &|row| row.route.and_then(shown)),
            (report::frames(), &|row| shown(row.frames)),
            (report::lost(), &|row| Some(format!("{} ({:.2} %)", row.lost, row.loss_percent))),
            (report::last_seen(), &|row| Some(self.zone.place(row.last))),
        ];
        Table::of(&link.networks, &columns)
    }

    pub fn timeline(self, moments: &[Moment]) -> Table {
        let event = |row: &Moment| match (row.wording.shown(self.zone), row.count) {
            (event, 1) => Some(event),
            (event, count) => shown(report::repeated_event(event, count)),
        };
        let columns: [Column<Moment>; 3] = [
            (report::time(), &|row| row.place.time.map(|time| self.zone.time_of_day(time))),
            (report::frame_column(), &|row| shown(row.place.number)),
            (report::event(), &event),
        ];
        Table::of(moments, &columns)
    }

    pub fn signal_changes(self, link: &Link) -> Table {
        let unverified =
            |row: &SignalChange| (!row.is_verified).then(|| report::unverified().into());
        let columns: [Column<SignalChange>; 7] = [
            (report::time(), &|row| row.place.time.map(|time| self.zone.time_of_day(time))),
            (report::frame_column(), &|row| shown(row.place.number)),
            (report::sender(), &|row| shown(end(&row.from))),
            (report::signal(), &|row| shown(row.signal().name())),
            (report::before(), &|row| shown(row.before())),
            (report::after(), &|row| shown(row.value())),
            (report::remark(), &unverified),
        ];
        Table::of(&link.signal_changes, &columns)
    }

    /// The signals of each sender's first message, and with details of its last.
    pub fn signal_facts(self, link: &Link) -> Vec<(Text, String)> {
        let mut facts = Vec::new();
        for Direction { from, first_signals, last_signals, .. } in &link.directions {
            let last = last_signals.as_ref().filter(|_| self.is_detailed);
            let labelled = [
                (report::first_from(end(from)), first_signals.as_ref()),
                (report::last_from(end(from)), last),
            ];
            facts.extend(
                labelled
                    .into_iter()
                    .filter_map(|(label, signals)| Some((label, signals?.values().to_string()))),
            );
        }
        if link.signal_changes_omitted > 0 {
            facts.push((
                report::skipped(),
                report::changes_omitted(link.signal_changes_omitted).into(),
            ));
        }
        facts
    }

    pub fn link_facts(self, link: &Link) -> Vec<(Text, String)> {
        let mut facts = vec![
            (report::frames(), link.frames.to_string()),
            (report::switch_overs(), link.switch_overs.to_string()),
            match link.protocol {
                Protocol::Rssp1 => (report::realignments(), link.realignments.to_string()),
                Protocol::Rssp2 => (report::connections(), link.connections.to_string()),
            },
        ];
        if let Some((last, earlier)) = link.disconnects.split_last() {
            let earlier = earlier.iter().filter(|_| self.is_detailed);
            facts.extend(earlier.map(|each| (report::disconnect(), self.disconnect(each))));
            facts.push((report::last_disconnect(), self.disconnect(last)));
        }
        facts
    }

    fn disconnect(self, disconnect: &Disconnect) -> String {
        let reason = match disconnect.code {
            Some([code, sub]) => Reason::new(code, sub).explain(),
            None if disconnect.reason == Disconnect::WITHOUT_DI => rssp2::ended_without_di(),
            None => rssp2::no_reason(),
        };
        report::disconnected(self.zone.place(disconnect.place), end(disconnect.by), reason).into()
    }

    pub fn input_facts(self) -> Vec<(Text, String)> {
        let summary = &self.analysis.summary;
        let mut facts = vec![
            (report::packets(), summary.packets.to_string()),
            (report::frames(), summary.frames.to_string()),
        ];
        if let Some((start, end)) = summary.start.zip(summary.end) {
            let span = report::span(self.date(start), self.date(end), end.ms_since(start) / 1000.0);
            facts.push((report::time(), span.into()));
        }
        let files = summary.files.iter().filter(|name| self.is_detailed && !name.is_empty());
        facts.extend(files.map(|file| (report::file(), file.clone())));
        let skipped = summary.skipped.iter().filter(|each| self.is_detailed || each.is_warning());
        facts.extend(skipped.map(|each| (report::skipped(), each.message.to_string())));
        facts
    }

    fn date(self, time: Timestamp) -> String {
        match self.zone {
            Zone::Local => rssp_report::local_time_ms(UNIX_EPOCH + time.since_epoch()),
            // A log without dates has its times on the first day of 1970.
            Zone::Unchanged if time.since_epoch().as_secs() < 365 * 86_400 => time.time_of_day(),
            Zone::Unchanged => format!("{:.10} {}", time.to_string(), time.time_of_day()),
        }
    }

    /// The message, and with details the code that scripts can match.
    pub fn message(self, finding: &Finding) -> String {
        let message = finding.wording.shown(self.zone);
        if self.is_detailed { format!("{message} <{}>", finding.code) } else { message }
    }

    pub fn conclusion(self) -> Text {
        let links = &self.analysis.links;
        let having =
            |severity| links.iter().filter(|link| link.severity() == Some(severity)).count();
        let of_links = report::links(links.len());
        let result =
            match (self.analysis.outcome, having(Severity::Fault), having(Severity::Warning)) {
                (Outcome::Fault, 0, _) => return report::a_fault(),
                (Outcome::Fault, faulty, _) => return report::faults(faulty, of_links),
                _ if links.is_empty() => return report::no_traffic(),
                (Outcome::Inconclusive, ..) => return report::doubtful(self.doubts()),
                (Outcome::Ok, _, 0) => report::nothing_wrong(of_links),
                (Outcome::Ok, _, warned) => report::only_warnings(warned, of_links),
            };
        let is_one_way = |link: &&Link| link.diagnosis.iter().any(|each| each.code == "one-way");
        let one_way = links.iter().filter(is_one_way).count();
        Text::sentences(
            [result].into_iter().chain((one_way > 0).then(|| report::one_direction(one_way))),
        )
    }

    /// Why the outcome is inconclusive.
    fn doubts(self) -> Text {
        let Analysis { summary, diagnosis, links, .. } = self.analysis;
        let skipped = summary.skipped.iter().filter(|each| each.could_hide_frames);
        let mut reasons: Vec<_> = skipped.map(|each| each.message.clone()).collect();
        if reasons.is_empty() && summary.unread_lines > 0 {
            reasons.push(report::unread_lines(summary.unread_lines));
        }
        let findings = diagnosis.iter().chain(links.iter().flat_map(|link| &link.diagnosis));
        let doubts = findings.filter(|finding| finding.inconclusive);
        reasons.extend(doubts.map(|finding| Text::build(|| finding.wording.shown(self.zone))));
        reasons.dedup();
        if reasons.len() > MAX_REASONS {
            let more = reasons.drain(MAX_REASONS..).count();
            reasons.push(report::more_reasons(more));
        }
        Text::join(reasons)
    }
}

pub(super) fn title(link: &Link) -> Text {
    let [one, other] = link.ends.each_ref().map(|name| end(name));
    match &link.name {
        Some(name) => report::named_link_title(link.protocol, name, one, other),
        None => report::link_title(link.protocol, one, other),
    }
}

/// `frame 7`, or `12 times: frames 7, 9, ...`.
pub(super) fn evidence(finding: &Finding) -> Text {
    let list = Text::list(&finding.frames);
    match finding.count {
        _ if list.is_empty() => list,
        1 => report::frame(list),
        count if count > finding.frames.len() as u64 => report::times_from(count, list),
        _ => report::frames_listed(list),
    }
}

pub(super) fn severity(severity: Severity) -> Text {
    match severity {
        Severity::Fault => report::fault(),
        Severity::Warning => report::warning(),
        Severity::Note => report::note(),
    }
}
