//! Where events go: stdout, and the observer. Neither is ever waited for.

use std::collections::{BTreeMap, HashMap};
use std::fmt::Display;
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr, UdpSocket};
use std::sync::Arc;
use std::time::{Instant, SystemTime};

use anyhow::Context;
use rssp_conformance::station::{Event, Kind, Link};
use rssp_transport::EventKind;
use serde_json::json;

use super::messages;
use super::printer::Printer;
use super::repeats::{Repeats, Showing};

/// Who reads stdout.
#[derive(Clone, Copy, PartialEq)]
pub enum Style {
    /// A script, which gets every event.
    Json,
    /// A file or a pipe, which gets every payload.
    Text,
    /// A person, who gets only changes.
    Terminal,
}

pub struct Output {
    stdout: Printer,
    style: Style,
    /// For each link, the lines that stdout has missed since its last one.
    skipped: BTreeMap<Arc<str>, u64>,
    repeats: Repeats,
    observer: Option<Observer>,
    notes: Printer,
    views: HashMap<String, View>,
}

/// How a terminal shows the data of one link.
enum View {
    Signals,
    /// RSSP-I repeats its payload, so only one that differs from this is news.
    Changes(Option<Vec<u8>>),
    Messages,
}

struct Observer {
    socket: UdpSocket,
    address: SocketAddr,
    failures: u64,
}

impl Output {
    pub fn new(
        stdout: Printer,
        style: Style,
        observer: Option<SocketAddr>,
        notes: Printer,
    ) -> anyhow::Result<Self> {
        let observer = observer.map(Observer::open).transpose();
        let observer = observer.context(messages::no_observer_socket())?;
        let (skipped, repeats, views) = Default::default();
        Ok(Self { stdout, style, skipped, repeats, observer, notes, views })
    }

    pub fn add_link(&mut self, link: &Link) {
        let view = match (link.receive_points(), link.transport().rssp1()) {
            (Some(_), _) => View::Signals,
            (None, Some(_)) => View::Changes(None),
            (None, None) => View::Messages,
        };
        self.views.insert(link.name().to_owned(), view);
    }

    pub fn report(&mut self, event: &Event) {
        let Event { link, kind, time, .. } = event;
        match (kind, &mut self.observer) {
            (Kind::Link(_) | Kind::Lost(_), Some(observer)) => observer.send(event, &self.notes),
            (Kind::Diagnosis(_), _) => self.notes.warn(format_args!("{link}: {kind}")),
            (Kind::Notice(_), _) => self.notes.print(format!("{link}: {kind}")),
            _ => {}
        }
        let line = match self.style {
            Style::Json => Some(to_json(event)),
            _ => self.words(link, kind).map(|words| text_line(*time, link, words)),
        };
        let Some(line) = line else { return };
        let is_urgent = match kind {
            Kind::Link(kind) => matches!(kind, EventKind::Up | EventKind::Down(_)),
            Kind::Signals(changes) => changes.is_safe,
            _ => true,
        };
        if !self.stdout.has_room(is_urgent) {
            *self.skipped.entry(Arc::clone(link)).or_default() += 1;
            return;
        }
        if let Some(lines) = self.skipped.remove(link) {
            self.push_skipped(link, lines);
        }
        self.stdout.push(line);
    }

    /// What people read on stdout, if anything.
    fn words(&mut self, link: &str, kind: &Kind) -> Option<String> {
        let view = self.views.get_mut(link).filter(|_| self.style == Style::Terminal);
        match (kind, view) {
            (Kind::Diagnosis(_) | Kind::Notice(_), _) | (Kind::Signals(_), None) => None,
            (Kind::Signals(changes), Some(_)) => changes.notable().map(|it| it.to_string()),
            (Kind::Link(EventKind::Data(_)), Some(View::Signals)) => None,
            (Kind::Link(EventKind::Data(data)), Some(View::Changes(last))) => {
                (last.replace(data.to_vec()).as_deref() != Some(data)).then(|| kind.to_string())
            }
            (Kind::Link(EventKind::Down(_)), Some(View::Changes(last))) => {
                *last = None;
                Some(kind.to_string())
            }
            (Kind::Link(kind), _) => match self.repeats.showing(link, kind, Instant::now()) {
                Showing::Hidden => None,
                Showing::Plain => Some(kind.to_string()),
                Showing::WithCount(count) => Some(format!("{kind} ({count})")),
            },
            _ => Some(kind.to_string()),
        }
    }

    /// Stands in for `lines` that found no room.
    fn push_skipped(&self, link: &str, lines: u64) {
        let (now, text) = (SystemTime::now(), messages::lines_skipped(lines));
        self.stdout.push(match self.style {
            Style::Json => json_line(link, "skipped", json!({ "lines": lines, "text": text })),
            _ => text_line(now, link, text),
        });
    }

    pub fn finish(self) {
        self.skipped.iter().for_each(|(link, &lines)| self.push_skipped(link, lines));
        if let Some(Observer { failures: failures @ 1.., .. }) = self.observer {
            self.notes.warn(messages::not_observed(failures));
        }
    }
}

fn to_json(line: &impl serde::Serialize) -> String {
    serde_json::to_string(line).expect("every key is a string")
}

/// A line in the form of an event, for what only the tool itself has to say.
pub fn json_line(link: &str, event: &str, fields: serde_json::Value) -> String {
    #[derive(serde::Serialize)]
    struct Line<'a> {
        time: String,
        link: &'a str,
        event: &'a str,
        #[serde(flatten)]
        fields: serde_json::Value,
    }
    let time = humantime::format_rfc3339_millis(SystemTime::now()).to_string();
    to_json(&Line { time, link, event, fields })
}

fn text_line(time: SystemTime, link: &str, words: impl Display) -> String {
    let link = if link.is_empty() { "rssp" } else { link };
    format!("{} {link}: {words}", humantime::format_rfc3339_millis(time))
}

impl Observer {
    fn open(address: SocketAddr) -> std::io::Result<Self> {
        let local: IpAddr = match address.ip() {
            ip if ip.is_loopback() => ip,
            IpAddr::V4(_) => Ipv4Addr::UNSPECIFIED.into(),
            IpAddr::V6(_) => Ipv6Addr::UNSPECIFIED.into(),
        };
        // Left unconnected, so that an observer which starts later costs no report after that.
        let socket = UdpSocket::bind((local, 0))?;
        socket.set_nonblocking(true)?;
        Ok(Self { socket, address, failures: 0 })
    }

    fn send(&mut self, event: &Event, notes: &Printer) {
        if let Err(error) = self.socket.send_to((to_json(event) + "\n").as_bytes(), self.address) {
            self.failures += 1;
            if self.failures == 1 {
                notes.warn(messages::observer_unreachable(self.address, error));
            }
        }
    }
}
