//! This library's RSSP-II connection as a simulated device.

use std::collections::VecDeque;

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rssp2::{
    Config, ConfigError, Event, Key, LargeConnection, MAX_LINKS, MAX_PAYLOAD, Request, Role,
    SendError, capacity,
};

use crate::bench::{Instant, Report, Signal};
use crate::sim::{Device, Outbox};

/// What the host knows of one TCP connection.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Socket {
    Closed,
    Dialling,
    Open,
}

/// A [`LargeConnection`] with a host and a small application, for the simulator.
///
/// Each [`Signal::Bytes`] that it sends is one whole packet.
///
/// ```
/// use rssp_conformance::bench::{Instant, Report};
/// use rssp_conformance::rssp2::{Library, sample_config};
/// use rssp_conformance::sim::Simulation;
/// use rssp2::{Class, Defence, Key, Role};
///
/// let config = sample_config(Role::Initiator, Class::D, Defence::Tts);
/// let key = Key::new(*b"a key for this test only");
/// let mut caller = Library::new(&config, key.clone(), 1)?;
/// caller.waiting.push_back(b"route set".to_vec());
/// let mut simulation = Simulation::new([caller, Library::new(&config.mirrored(), key, 2)?], 2, 0);
///
/// let mut reports = Vec::new();
/// simulation.run_until(Instant::from_millis(100), |_, end, report| reports.push((end, report)));
/// assert!(reports.contains(&(1, Report::Data(b"route set".to_vec()))));
/// # Ok::<(), rssp2::ConfigError>(())
/// ```
#[derive(Clone, Debug)]
pub struct Library {
    /// The connection itself.
    pub connection: Box<LargeConnection>,
    /// Payloads to send as soon as the connection takes them. They are dropped when it goes down.
    pub waiting: VecDeque<Vec<u8>>,
    /// Whether each payload received is sent back.
    pub echo: bool,
    sockets: [Socket; MAX_LINKS],
    rng: ChaCha8Rng,
}

impl Library {
    /// A device that sends no payload and does not echo. `seed` gives its random numbers.
    pub fn new(config: &Config, key: Key, seed: u64) -> Result<Self, ConfigError> {
        Ok(Self {
            connection: Box::new(LargeConnection::new(*config, key)?),
            waiting: VecDeque::new(),
            echo: false,
            sockets: [Socket::Closed; MAX_LINKS],
            rng: ChaCha8Rng::seed_from_u64(seed),
        })
    }

    fn opened(&mut self, now: Instant, link: usize, out: &mut Outbox) {
        let calls = self.connection.config().role == Role::Initiator;
        match (calls, self.sockets[link]) {
            (true, Socket::Open) => return,
            (true, Socket::Closed) => return out.signals.push(Signal::Close(link)),
            (true, Socket::Dialling) => {}
            (false, _) => out.signals.push(Signal::Open(link)),
        }
        self.sockets[link] = Socket::Open;
        self.connection.link_opened(now, link, self.rng.random());
    }

    /// Drains the events, the packets and the requests.
    fn serve(&mut self, now: Instant, out: &mut Outbox) {
        self.take_events(now, out);
        let mut buffer = [0; capacity(MAX_PAYLOAD)];
        loop {
            let queued = self.send_waiting(now);
            for link in 0..self.connection.config().links {
                while let len @ 1.. = self.connection.transmit(now, link, &mut buffer) {
                    out.signals.push(Signal::Bytes(link, buffer[..len].to_vec()));
                }
            }
            if !queued || self.waiting.is_empty() {
                break;
            }
        }
        self.take_events(now, out);
        while let Some(request) = self.connection.poll_request() {
            let (link, socket, signal) = match request {
                Request::Open(link) => (link, Socket::Dialling, Signal::Open(link)),
                Request::Close(link) => (link, Socket::Closed, Signal::Close(link)),
            };
            self.sockets[link] = socket;
            out.signals.push(signal);
        }
    }

    fn take_events(&mut self, now: Instant, out: &mut Outbox) {
        while let Some(event) = self.connection.poll_event(now) {
            match event {
                Event::Data(payload) if self.echo => self.waiting.push_back(payload.to_vec()),
                Event::Down { .. } => self.waiting.clear(),
                _ => {}
            }
            out.reports.extend(report(event));
        }
    }

    /// True if the connection took any payload.
    fn send_waiting(&mut self, now: Instant) -> bool {
        let before = self.waiting.len();
        while let Some(payload) = self.waiting.front() {
            if let Err(SendError::Busy | SendError::Down) = self.connection.send(now, payload) {
                break;
            }
            self.waiting.pop_front();
        }
        self.waiting.len() < before
    }
}

fn report(event: Event<'_>) -> Option<Report> {
    match event {
        Event::Up => Some(Report::Up),
        Event::Down { .. } => Some(Report::Down),
        Event::Data(payload) => Some(Report::Data(payload.to_vec())),
        Event::Rejected { cause, .. } => Some(Report::Rejected(cause.name().into())),
        _ => None,
    }
}

impl Device for Library {
    fn handle(&mut self, now: Instant, signal: Signal, out: &mut Outbox) {
        let link = signal.channel();
        if link >= self.connection.config().links {
            return out
                .signals
                .extend((signal == Signal::Open(link)).then_some(Signal::Close(link)));
        }
        match signal {
            Signal::Open(_) => self.opened(now, link, out),
            Signal::Close(_) if self.sockets[link] != Socket::Closed => {
                self.sockets[link] = Socket::Closed;
                self.connection.link_closed(now, link);
            }
            Signal::Bytes(_, bytes) if self.sockets[link] == Socket::Open => {
                let mut rest = &bytes[..];
                while !rest.is_empty() {
                    rest = &rest[self.connection.receive(now, link, rest)..];
                    self.take_events(now, out);
                }
            }
            Signal::Close(_) | Signal::Bytes(..) | Signal::Late(..) => {}
        }
        self.serve(now, out);
    }

    fn deadline(&self) -> Instant {
        let can_send = |payload: &Vec<u8>| self.connection.can_send(payload.len());
        if self.waiting.front().is_some_and(can_send) {
            return Instant::ZERO;
        }
        self.connection.next_deadline()
    }

    fn wake(&mut self, now: Instant, out: &mut Outbox) {
        self.connection.tick(now);
        self.serve(now, out);
    }
}
