//! An RSSP-II station: a connection, and the TCP sockets that its host keeps for it.

use std::hash::{Hash, Hasher};

use rand::Rng;
use rand_chacha::ChaCha8Rng;
use rssp_codec::rssp2::ale::{self, HEADER_LEN, PacketType};
use rssp2::{Cause, Class, Config, Connection, Event, Key, Request, Role, capacity};

use super::{Decoy, Io, PATHS, Packet, Signal, Station, Upset, flip_bits};
use crate::judge::{Bounds, Watch};
use crate::stamp::{self, Stamp, mix};

pub const MAX_PAYLOAD: usize = 200;
const PACKET: usize = capacity(MAX_PAYLOAD);

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Socket {
    Closed,
    Dialling(u32),
    Open(u32),
}

#[derive(Clone)]
pub struct Host {
    connection: Connection<PATHS, PACKET>,
    watch: Watch,
    decoy: Option<Decoy>,
    seed: u64,
    sockets: [Socket; PATHS],
    /// The calls made on each path. The count outlives a restart, so no number is used twice.
    calls: [u32; PATHS],
    next_cycle: u64,
    serial: u32,
    accepted: u64,
}

fn connection(config: &Config, seed: u64) -> Connection<PATHS, PACKET> {
    let key = Key::new(std::array::from_fn(|index| mix([seed, index as u64]) as u8));
    Connection::new(*config, key).expect("the set-ups are valid")
}

fn bounds(config: &Config) -> Bounds {
    let timings = config.timings();
    Bounds {
        age_ms: timings.greatest_age_ms,
        safe_state_ms: timings.down_ms,
        recovery_ms: timings.reconnect_ms,
    }
}

fn side(config: &Config) -> usize {
    usize::from(config.role == Role::Responder)
}

impl Host {
    /// Stations with the same `seed` have the same key.
    pub fn new(config: &Config, seed: u64) -> Self {
        Self {
            connection: connection(config, seed),
            watch: Watch::new(side(config), bounds(config)),
            decoy: None,
            seed,
            sockets: [Socket::Closed; PATHS],
            calls: [0; PATHS],
            next_cycle: 0,
            serial: 0,
            accepted: 0,
        }
    }

    fn config(&self) -> &Config {
        self.connection.config()
    }

    fn opened(&mut self, io: &Io<'_>, path: usize, circuit: u32) {
        self.sockets[path] = Socket::Open(circuit);
        let random = mix([self.seed, side(self.config()) as u64, path as u64, circuit.into()]);
        self.connection.link_opened(io.local(), path, random.to_le_bytes());
    }

    fn answer_call(&mut self, io: &mut Io<'_>, path: usize, circuit: u32) {
        if self.decoy != Some(Decoy::Refuses) {
            io.send(path, circuit, Signal::Accept);
        }
        match self.decoy {
            Some(Decoy::Refuses | Decoy::AcceptsAndCloses) => io.send(path, circuit, Signal::Close),
            Some(Decoy::AcceptsAndIgnores) => {}
            kind => {
                if kind == Some(Decoy::StoppedStandby) {
                    self.connection.stop(io.local());
                }
                self.hang_up(io, path);
                self.opened(io, path, circuit);
            }
        }
    }

    fn hang_up(&mut self, io: &mut Io<'_>, path: usize) {
        let socket = std::mem::replace(&mut self.sockets[path], Socket::Closed);
        if let Socket::Dialling(circuit) | Socket::Open(circuit) = socket {
            io.send(path, circuit, Signal::Close);
        }
    }

    fn receive(&mut self, io: &mut Io<'_>, path: usize, mut bytes: &[u8]) {
        while !bytes.is_empty() {
            bytes = &bytes[self.connection.receive(io.local(), path, bytes)..];
            self.take_events(io);
        }
    }

    fn take_events(&mut self, io: &mut Io<'_>) {
        let (now, window) = (io.local(), u32::from(self.config().sequence_window));
        let (watch, judge) = (&mut self.watch, &mut io.judge);
        while let Some(event) = self.connection.poll_event(now) {
            // The application must be told of every payload that goes missing.
            let mut excused = 0;
            match event {
                Event::Up => {
                    (watch.up, watch.may_miss) = (true, None);
                    watch.heard(judge.now);
                }
                Event::Down { cause, .. } => {
                    (watch.up, judge.log.down) = (false, Some(cause.name()));
                    judge.outcome("link down");
                }
                Event::Data(payload) => {
                    let payload = payload.to_vec();
                    watch.delivered(judge, &payload, true);
                    let life_ms = self.connection.fresh_until().millis_since(now);
                    watch.fresh(judge, &payload, life_ms);
                    watch.may_miss = Some(0);
                }
                Event::Rejected { cause, .. } => {
                    judge.outcome(cause.name());
                    let is_untimely = matches!(cause, Cause::Stale | Cause::FromFuture);
                    excused = if is_untimely { window } else { 0 };
                }
                Event::Warning { cause: Cause::SequenceGap } => excused = window - 1,
                _ => {}
            }
            watch.may_miss = watch.may_miss.map(|count| count + excused);
        }
        // The bound counts from the last good message, which may carry no payload.
        let accepted = self.connection.counters().accepted;
        if std::mem::replace(&mut self.accepted, accepted) != accepted {
            watch.heard(judge.now);
        }
    }

    /// Drains the events, the packets and the requests, and returns the time of the next wake.
    fn serve(&mut self, io: &mut Io<'_>) -> u64 {
        let (now, mut buffer) = (io.local(), [0; PACKET]);
        self.take_events(io);
        for path in 0..PATHS {
            let (Socket::Open(circuit), false) = (self.sockets[path], io.blocked[path]) else {
                continue;
            };
            while let len @ 1.. = self.connection.transmit(now, path, &mut buffer) {
                io.send(path, circuit, Signal::Bytes(buffer[..len].to_vec()));
            }
        }
        self.take_events(io);
        while let Some(request) = self.connection.poll_request() {
            match request {
                Request::Open(path) => {
                    self.calls[path] += 1;
                    self.sockets[path] = Socket::Dialling(self.calls[path]);
                    io.send(path, self.calls[path], Signal::Dial);
                }
                Request::Close(path) => self.hang_up(io, path),
            }
        }
        let deadline = self.connection.next_deadline();
        if self.watch.up {
            self.watch.stays_up(&mut io.judge, deadline.millis_since(now));
        }
        io.judge.clock.when(deadline).min(self.next_cycle)
    }
}

impl Station for Host {
    const DECOYS: &[Decoy] = &[
        Decoy::Refuses,
        Decoy::AcceptsAndCloses,
        Decoy::AcceptsAndIgnores,
        Decoy::StoppedStandby,
        Decoy::OtherDevice,
        Decoy::OtherPartner,
        Decoy::OtherKey,
    ];
    const HAS_STREAMS: bool = true;

    fn decoy(&self, kind: Decoy) -> Self {
        let (mut config, mut seed) = (*self.config(), self.seed);
        match kind {
            Decoy::OtherDevice => config.local.id ^= 1,
            Decoy::OtherPartner => config.peer.id ^= 1,
            Decoy::OtherKey => seed = !seed,
            _ => {}
        }
        Self { decoy: Some(kind), next_cycle: u64::MAX, ..Self::new(&config, seed) }
    }

    fn bounds(&self) -> Bounds {
        bounds(self.config())
    }

    fn cycle_ms(&self) -> u64 {
        self.config().ec.cycle_ms.into()
    }

    fn wake(&mut self, io: &mut Io<'_>) -> u64 {
        self.connection.tick(io.local());
        self.take_events(io);
        let now = io.judge.now;
        if now >= self.next_cycle {
            self.next_cycle = io.judge.clock.when(io.local().plus_millis(self.cycle_ms()));
            let stamp = Stamp { sender: side(self.config()), sent_at: now, serial: self.serial };
            let payload: [u8; stamp::LEN] = stamp.payload();
            self.serial += u32::from(self.connection.send(io.local(), &payload).is_ok());
        }
        self.serve(io)
    }

    fn handle(&mut self, io: &mut Io<'_>, path: usize, packet: &Packet) -> u64 {
        self.connection.tick(io.local());
        self.serve(io);
        let circuit = packet.circuit;
        let is_open = self.sockets[path] == Socket::Open(circuit);
        let is_dialling = self.sockets[path] == Socket::Dialling(circuit);
        match &packet.signal {
            // A call that a loop brings back connects the socket to itself.
            Signal::Accept | Signal::Dial if is_dialling => self.opened(io, path, circuit),
            Signal::Dial if self.config().role == Role::Responder => {
                self.answer_call(io, path, circuit);
            }
            Signal::Close if is_open || is_dialling => {
                self.sockets[path] = Socket::Closed;
                self.connection.link_closed(io.local(), path);
            }
            Signal::Bytes(bytes) if is_open => self.receive(io, path, bytes),
            Signal::Bytes(_) if !is_dialling && self.decoy != Some(Decoy::AcceptsAndIgnores) => {
                io.send(path, circuit, Signal::Close);
            }
            _ => {}
        }
        self.serve(io)
    }

    fn upset(&mut self, io: &mut Io<'_>, upset: Upset) {
        match upset {
            Upset::Restart => {
                *self = Self { calls: self.calls, ..Self::new(self.config(), self.seed) };
            }
            Upset::SwitchOver => {
                self.connection.stop(io.local());
                self.serve(io);
                (0..PATHS).for_each(|path| self.hang_up(io, path));
                self.upset(io, Upset::Restart);
            }
            Upset::Reset(path) if self.sockets[path] != Socket::Closed => {
                self.hang_up(io, path);
                self.connection.link_closed(io.local(), path);
            }
            Upset::Reset(_) | Upset::Split(_) => {}
        }
    }

    fn uses(&self, path: usize) -> bool {
        self.connection.link_is_up(path)
    }

    fn can_spare(&self, path: usize) -> bool {
        // Class A sends each packet once, so what the active link loses is gone.
        self.uses(1 - path) && self.connection.active_link() != Some(path)
    }

    fn rides_out(&self, upset: Upset) -> bool {
        let config = self.config();
        let bears_a_loss = config.sequence_window > 2 && config.error_limit() > 1;
        match upset {
            Upset::Restart | Upset::SwitchOver => false,
            Upset::Reset(path) => self.can_spare(path) || config.class == Class::A && bears_a_loss,
            Upset::Split(_) => true,
        }
    }

    fn hash_state(&self, hasher: &mut impl Hasher) {
        (self.connection.digest(), self.watch.state(), self.sockets, self.calls).hash(hasher);
        (self.next_cycle, self.serial).hash(hasher);
    }

    /// TCP repeats nothing, but a relay might. The protocol cannot tell an old DI from a new one.
    fn may_loop(frame: &[u8]) -> bool {
        ale::Packet::parse(frame).is_ok_and(|packet| packet.header.packet_type == PacketType::DT)
    }

    fn forge(frame: &[u8], rng: &mut ChaCha8Rng) -> Option<Vec<u8>> {
        let mut forged = frame.to_vec();
        let (header, body) = forged.split_at_mut_checked(HEADER_LEN)?;
        if body.is_empty() || rng.random_ratio(1, 8) {
            let (covered, checksum) = header.split_last_chunk_mut()?;
            flip_bits(covered, rng);
            *checksum = ale::checksum(covered).to_be_bytes();
        } else {
            flip_bits(body, rng);
        }
        Some(forged)
    }
}
