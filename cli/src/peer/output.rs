//! Where events go: stdout, and the observer. Neither is ever waited for.

use std::collections::BTreeMap;
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr, UdpSocket};
use std::time::Instant;

use anyhow::Context;
use rssp_conformance::diagnoses::Diagnosis;
use rssp_transport::{Event, EventKind};

use super::line::Line;
use super::printer::Printer;
use super::repeats::{Repeats, Showing};

pub struct Output {
    stdout: Printer,
    format: fn(&Line<'_>) -> String,
    /// For each link, the lines that stdout has missed since its last one.
    skipped: BTreeMap<String, u64>,
    /// Only for people. JSON has every event.
    repeats: Option<Repeats>,
    observer: Option<Observer>,
    notes: Printer,
}

struct Observer {
    socket: UdpSocket,
    address: SocketAddr,
    failures: u64,
}

impl Output {
    pub fn new(
        stdout: Printer,
        json: bool,
        observer: Option<SocketAddr>,
        notes: Printer,
    ) -> anyhow::Result<Self> {
        let format: fn(&Line<'_>) -> String =
            if json { |line| line.to_json() } else { |line| line.to_text() };
        let observer = observer.map(Observer::open).transpose();
        let observer = observer.context("cannot open a socket for the observer")?;
        let repeats = (!json).then(Repeats::default);
        Ok(Self { stdout, format, skipped: BTreeMap::new(), repeats, observer, notes })
    }

    pub fn report(&mut self, Event { link, kind, .. }: &Event) {
        let (link, line) = (link.name(), Line::of(link.name(), kind));
        if let Some(observer) = &mut self.observer {
            observer.send(&line, &self.notes);
        }
        let count = match self.repeats.as_mut().map(|it| it.showing(link, kind, Instant::now())) {
            Some(Showing::Hidden) => return,
            Some(Showing::WithCount(count)) => format!(" ({count})"),
            Some(Showing::Plain) | None => String::new(),
        };
        if !self.stdout.has_room(matches!(kind, EventKind::Up | EventKind::Down(_))) {
            *self.skipped.entry(link.to_owned()).or_default() += 1;
            return;
        }
        if let Some(lines) = self.skipped.remove(link) {
            self.stdout.push((self.format)(&Line::skipped(link, lines)));
        }
        self.stdout.push((self.format)(&line) + &count);
    }

    /// People read it on stderr, and scripts also get it as an event.
    pub fn diagnosis(&self, link: &str, cause: &Diagnosis) {
        self.notes.warn(format_args!("{link}: {cause}"));
        if self.repeats.is_none() && self.stdout.has_room(true) {
            self.stdout.push(Line::diagnosis(link, cause).to_json());
        }
    }

    pub fn finish(self) {
        for (link, &lines) in &self.skipped {
            self.stdout.push((self.format)(&Line::skipped(link, lines)));
        }
        if let Some(Observer { failures: failures @ 1.., .. }) = self.observer {
            self.notes.warn(format_args!("reports not sent to the observer: {failures}"));
        }
    }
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

    fn send(&mut self, line: &Line<'_>, notes: &Printer) {
        if let Err(error) = self.socket.send_to((line.to_json() + "\n").as_bytes(), self.address) {
            self.failures += 1;
            if self.failures == 1 {
                notes
                    .warn(format_args!("cannot send to the observer at {}: {error}", self.address));
            }
        }
    }
}
