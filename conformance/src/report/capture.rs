//! The traffic of a run as a pcapng capture.

use std::collections::{BTreeMap, BTreeSet};
use std::io::{self, Write};
use std::net::{Ipv4Addr, SocketAddr};
use std::time::{Duration, SystemTime};

use rssp_transport::record::{Direction, Packet, PcapngWriter};

use super::RunReport;
use crate::bench::{Report, Signal};
use crate::trace::Step;
use crate::{CaseResult, LinkInfo, Protocol, Route};

/// Simulated ends have no sockets, so they get these.
const TESTER: Ipv4Addr = Ipv4Addr::new(127, 0, 0, 1);
const DEVICE: Ipv4Addr = Ipv4Addr::new(127, 0, 0, 2);
const UDP_PORT: u16 = 5001;
const TCP_PORT: u16 = 7001;
/// A trace does not hold the port of a TCP caller, so each connection takes the next of these.
const CALLER_PORTS: std::ops::RangeInclusive<u16> = 49_152..=65_535;
/// The silence between two simulated cases.
const PAUSE: Duration = Duration::from_secs(20);

impl RunReport<'_> {
    /// Writes every frame of the run. A comment names each fault, and event packets hold the start
    /// and verdict of each case, the tester's notes, and the device's reports other than deliveries.
    pub fn write_pcapng(&self, out: impl Write) -> io::Result<()> {
        let mut capture = Capture {
            writer: PcapngWriter::new(out)?,
            now: self.run.started,
            connections: BTreeMap::new(),
            closed: BTreeMap::new(),
            dialled: BTreeSet::new(),
            caller_ports: CALLER_PORTS.cycle(),
        };
        let mut previous: Option<&CaseResult> = None;
        let mut origin = self.run.started;
        for case in &self.run.cases {
            let is_its =
                |link: &&LinkInfo| (link.protocol, &link.name) == (case.info.protocol, &case.link);
            let Some((link, first)) = self.run.links.iter().find(is_its).zip(case.trace.first())
            else {
                continue;
            };
            let continues = previous.is_some_and(|before| {
                let ended_before = before.trace.last().is_some_and(|last| last.at <= first.at);
                before.link == case.link
                    && before.origin == case.origin
                    && (!self.run.simulated || ended_before)
            });
            if !continues {
                capture.forget_connections()?;
                origin = if self.run.simulated {
                    capture.now + PAUSE
                } else {
                    case.origin.unwrap_or(link.origin)
                };
                // Links that were tested side by side overlap in time.
                capture.now = origin;
            }
            capture.case(case, link, origin)?;
            previous = Some(case);
        }
        Ok(())
    }
}

/// The two sockets of a channel.
#[derive(Clone, Copy)]
struct Ends {
    tester: SocketAddr,
    device: SocketAddr,
}

impl Ends {
    fn travelling(self, direction: Direction) -> (SocketAddr, SocketAddr) {
        match direction {
            Direction::Sent => (self.tester, self.device),
            Direction::Received => (self.device, self.tester),
        }
    }
}

struct Capture<W> {
    writer: PcapngWriter<W>,
    now: SystemTime,
    /// The open TCP connection of each channel.
    connections: BTreeMap<usize, Ends>,
    /// The connection before that, on which the device may still write.
    closed: BTreeMap<usize, Ends>,
    /// The channels on which the tester has dialled.
    dialled: BTreeSet<usize>,
    caller_ports: std::iter::Cycle<std::ops::RangeInclusive<u16>>,
}

impl<W: Write> Capture<W> {
    fn case(&mut self, case: &CaseResult, link: &LinkInfo, origin: SystemTime) -> io::Result<()> {
        let id = &case.info.id;
        for (index, entry) in case.trace.iter().enumerate() {
            // Traffic is stamped on arrival but traced when read, so the two orders can differ.
            self.now = self.now.max(origin + Duration::from_millis(entry.at.as_millis()));
            if index == 0 {
                self.event(&format!("case {id} begins on {}", case.link))?;
            }
            match &entry.step {
                Step::Sent(signal) => self.signal(link, signal, Direction::Sent, ""),
                Step::Received(signal) => self.signal(link, signal, Direction::Received, ""),
                Step::Injected { signal, fault, .. } => {
                    self.signal(link, signal, Direction::Sent, &format!("fault of {id}: {fault}"))
                }
                Step::Observed(Report::Data(_)) => Ok(()),
                Step::Observed(Report::Up) => self.event("the device reports the link up"),
                Step::Observed(Report::Down) => self.event("the device reports the link down"),
                Step::Observed(Report::Rejected(why)) => {
                    self.event(&format!("the device rejects a frame: {why}"))
                }
                Step::Note(text) => self.event(text),
                Step::Violation(text) => self.event(&format!("violation: {text}")),
            }?;
        }
        self.event(&format!("case {id} ends, {}: {}", case.verdict, case.observation))
    }

    fn event(&mut self, text: &str) -> io::Result<()> {
        self.writer.write(self.now, Packet::Event(text))
    }

    fn signal(
        &mut self,
        link: &LinkInfo,
        signal: &Signal,
        direction: Direction,
        comment: &str,
    ) -> io::Result<()> {
        let channel = signal.channel();
        let route = link.routes.get(channel);
        let packet = match (link.protocol, signal, route) {
            (Protocol::Rssp2, ..) => self.tcp(signal, route, direction)?,
            (_, Signal::Bytes(_, bytes), Some(Route::Serial { port })) => {
                Some(Packet::Serial { port, direction, bytes })
            }
            (_, Signal::Bytes(_, bytes), _) => {
                let ends = match route {
                    Some(&Route::Udp { tester, device }) => Ends { tester, device },
                    _ => simulated(UDP_PORT, channel),
                };
                let (from, to) = ends.travelling(direction);
                Some(Packet::Udp { from, to, bytes })
            }
            _ => None,
        };
        match packet {
            Some(packet) => self.writer.write_with_comment(self.now, packet, comment),
            None if comment.is_empty() => Ok(()),
            None => self.event(comment),
        }
    }

    /// Follows the connection of a channel, and gives the packet that `signal` stands for.
    fn tcp<'s>(
        &mut self,
        signal: &'s Signal,
        route: Option<&Route>,
        direction: Direction,
    ) -> io::Result<Option<Packet<'s>>> {
        let channel = signal.channel();
        let sockets = |ends: &Ends| ends.travelling(direction);
        Ok(match signal {
            Signal::Open(_) if direction == Direction::Sent => {
                self.dialled.insert(channel);
                None
            }
            Signal::Open(_) => self.open(channel, route).map(|()| None)?,
            Signal::Close(_) => self.connections.remove(&channel).map(|ends| {
                self.closed.insert(channel, ends);
                let (from, to) = sockets(&ends);
                Packet::TcpClose { from, to }
            }),
            Signal::Bytes(_, bytes) | Signal::Late(_, bytes) => {
                let is_late = matches!(signal, Signal::Late(..));
                let open = self.connections.get(&channel).filter(|_| !is_late);
                // What the tester sends without a connection never reaches the wire.
                let closed = self.closed.get(&channel).filter(|_| direction == Direction::Received);
                open.or(closed).map(sockets).map(|(from, to)| Packet::Tcp { from, to, bytes })
            }
        })
    }

    fn open(&mut self, channel: usize, route: Option<&Route>) -> io::Result<()> {
        let (mut ends, tester_listens) = match route {
            Some(&Route::Tcp { server, tester_listens }) => {
                (Ends { tester: server, device: server }, tester_listens)
            }
            _ => (simulated(TCP_PORT, channel), !self.dialled.contains(&channel)),
        };
        let caller = if tester_listens { &mut ends.device } else { &mut ends.tester };
        caller.set_port(self.caller_ports.next().unwrap_or_default());
        if !caller.ip().is_loopback() {
            caller.set_ip(Ipv4Addr::UNSPECIFIED.into());
        }
        self.connections.insert(channel, ends);
        let (client, server) =
            ends.travelling(if tester_listens { Direction::Received } else { Direction::Sent });
        self.writer.write(self.now, Packet::TcpOpen { client, server })
    }

    /// Closes what a case left open, before a new link or a new simulation starts.
    fn forget_connections(&mut self) -> io::Result<()> {
        self.dialled.clear();
        self.closed.clear();
        std::mem::take(&mut self.connections).into_values().try_for_each(
            |Ends { tester, device }| {
                self.writer.write(self.now, Packet::TcpClose { from: tester, to: device })
            },
        )
    }
}

fn simulated(first_port: u16, channel: usize) -> Ends {
    let port = first_port.saturating_add(channel as u16);
    Ends { tester: (TESTER, port).into(), device: (DEVICE, port).into() }
}
