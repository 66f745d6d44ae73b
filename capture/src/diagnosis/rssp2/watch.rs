//! Follows one running link, and keeps what its latest attempt showed.

use std::collections::BTreeMap;
use std::net::IpAddr;

use rssp_codec::rssp2::ale::{MAX_PACKET_LEN, PacketType, packet_len};
use rssp_codec::rssp2::masl::{Body, SaPdu};
use rssp_codec::rssp2::{Key, MacSuite, Role, Session, SoftwareMac};
use rssp_config::language::Explain;
use rssp2::Config;

use super::attempt::LONG_MESSAGE;
use super::{Attempt, Ending, Expected, Stage, causes, messages};
use crate::Check;
use crate::decode::rssp2::Layers;
use crate::diagnosis::sockets::Sockets;
use crate::diagnosis::{Diagnosis, Observation};

const MAX_STREAMS: usize = 16;
/// A responder gives its caller this long, and an initiator its first dials.
const PATIENCE_MS: f64 = 3000.0;
/// What was wrong with a connection or a caller is forgotten after this long.
const MEMORY_MS: f64 = 30_000.0;

pub(in crate::diagnosis) struct Watch {
    config: Config,
    suite: SoftwareMac,
    session: Option<Session>,
    streams: BTreeMap<usize, Stream>,
    attempt: Attempt,
    /// When the attempt last moved on. `None` once it has ended.
    moved: Option<f64>,
    /// By sender: one of its long messages has had its MAC checked.
    long_checked: [bool; 2],
    /// Why the last attempt failed.
    failure: Option<(f64, Diagnosis)>,
    /// What goes wrong although the connection comes up.
    flaw: Option<(f64, Diagnosis)>,
    /// When a TCP connection last stood, or was last tried and failed.
    last_open: Option<f64>,
}

/// One TCP connection.
#[derive(Default)]
struct Stream {
    opened: f64,
    /// By sender: the start of a packet, and the type of its first one.
    partial: [Vec<u8>; 2],
    first: [Option<PacketType>; 2],
    is_garbled: bool,
    /// It opened while the connection was up.
    joins: bool,
}

impl Watch {
    pub fn new(config: &Config, key: &Key) -> Self {
        Self {
            config: *config,
            suite: SoftwareMac::new(config.masl.suite, key.clone()),
            session: None,
            streams: BTreeMap::new(),
            attempt: Attempt::default(),
            moved: None,
            long_checked: [false; 2],
            failure: None,
            flaw: None,
            last_open: None,
        }
    }

    pub fn observe(
        &mut self,
        now: f64,
        path: usize,
        observation: Observation<'_>,
        sockets: &Sockets,
    ) {
        let (us, peer) = (self.config.role, self.config.role.peer());
        match observation {
            Observation::Opened => {
                self.streams.remove(&path);
                self.stream(now, path);
            }
            Observation::Sent(bytes) => self.bytes(now, path, us, bytes),
            Observation::Received(bytes) => self.bytes(now, path, peer, bytes),
            Observation::Closed => self.closed(now, path, us, sockets),
            Observation::ClosedByPeer => self.closed(now, path, peer, sockets),
            Observation::TurnedAway(host) => self.turned_away(now, path, host, sockets),
            Observation::Refused | Observation::Failed(_) => {}
        }
    }

    fn turned_away(&mut self, now: f64, path: usize, host: IpAddr, sockets: &Sockets) {
        let text = messages::turned_away(host, sockets.name_of(path));
        let cause = Some((now, Diagnosis::new("link-refused", &["allow"], text)));
        if !self.is_connected() {
            self.failure = cause;
        } else if !self.streams.contains_key(&path) {
            // Where the peer has its link already, the caller is a stranger.
            self.flaw = cause;
        }
    }

    fn is_connected(&self) -> bool {
        self.moved.is_some() && self.attempt.stage == Stage::Up
    }

    fn stream(&mut self, now: f64, path: usize) -> &mut Stream {
        if self.streams.len() == MAX_STREAMS && !self.streams.contains_key(&path) {
            self.streams.pop_last();
        }
        self.last_open = Some(now);
        let joins = self.is_connected();
        self.streams.entry(path).or_insert_with(|| Stream {
            opened: now,
            joins,
            ..Stream::default()
        })
    }

    fn bytes(&mut self, now: f64, path: usize, sender: Role, bytes: &[u8]) {
        let stream = self.stream(now, path);
        if stream.is_garbled {
            return;
        }
        let mut buffer = std::mem::take(&mut stream.partial[sender as usize]);
        buffer.extend_from_slice(bytes);
        let mut rest = &buffer[..];
        loop {
            match packet_len(rest, MAX_PACKET_LEN) {
                Ok(Some(len)) if len <= rest.len() => {
                    self.packet(now, path, sender, &Layers::of(&rest[..len]));
                    rest = &rest[len..];
                }
                Ok(_) => break self.stream(now, path).partial[sender as usize] = rest.to_vec(),
                Err(error) => {
                    self.stream(now, path).is_garbled = true;
                    let text = messages::not_rssp2(error.explain());
                    break self.failure =
                        Some((now, Diagnosis::new("malformed", &["address"], text)));
                }
            }
        }
    }

    fn packet(&mut self, now: f64, path: usize, sender: Role, layers: &Layers) {
        let Some(kind) = layers.packet.map(|packet| packet.header.packet_type) else { return };
        self.stream(now, path).first[sender as usize].get_or_insert(kind);
        if kind == PacketType::CR && !self.begins_attempt(now, layers) {
            return;
        }
        if kind == PacketType::CR {
            self.attempt = Attempt::default();
            (self.session, self.long_checked, self.moved) = (None, [false; 2], Some(now));
        }
        if self.moved.is_none() {
            return;
        }
        let check = layers.pdu.map_or(Check::Unchecked, |pdu| self.check(now, &pdu, sender));
        let before = self.attempt.stage;
        self.attempt.packet(layers, sender, check);
        if self.attempt.stage > before {
            self.moved = Some(now);
        }
        if self.is_connected() {
            self.failure = None;
        }
        let len = layers.message.map_or(0, |message| message.body.payload().len());
        if let Some(cause) = causes::payload_refused(sender, len, &self.config) {
            self.flaw = Some((now, cause));
        }
        // A refusal of a stranger, on a link of its own, does not end the connection.
        if kind == PacketType::DI && !self.is_stranger(path) {
            let reason = layers.pdu.and_then(|pdu| match pdu.body {
                Body::Disconnect(reason) => Some(reason),
                _ => None,
            });
            self.end(now, Ending::Released { by: sender, reason });
        }
    }

    fn is_stranger(&self, path: usize) -> bool {
        let is_unanswered =
            |stream: &Stream| stream.first[1].is_none_or(|kind| kind == PacketType::DI);
        self.streams.get(&path).is_some_and(|stream| stream.joins && is_unanswered(stream))
    }

    /// The CR on a further link repeats the first one.
    fn begins_attempt(&self, now: f64, layers: &Layers) -> bool {
        let au1 = layers.pdu.and_then(|pdu| match pdu.body {
            Body::Au1(fields) => Some(fields),
            _ => None,
        });
        let is_copy = au1 == self.attempt.challenges[0].map(|(_, fields)| fields);
        let has_just_failed =
            self.failure.as_ref().is_some_and(|(at, _)| now - at < Attempt::COPY_MS);
        match self.moved {
            None => !(is_copy && has_just_failed),
            Some(_) => !(is_copy || self.is_connected()),
        }
    }

    /// Checks the MACs of the set-up, and that of each end's first long message.
    fn check(&mut self, now: f64, pdu: &SaPdu, sender: Role) -> Check {
        match pdu.body {
            Body::Au2(au2) if self.session.is_none() => {
                let session = self.attempt.session(&au2);
                self.session = session.filter(|session| self.suite.begin(session).is_ok());
            }
            Body::Au2(_) | Body::Au3 | Body::Ar => {}
            Body::Data(data)
                if data.len() >= LONG_MESSAGE && !self.long_checked[sender as usize] => {}
            _ => return Check::Unchecked,
        }
        let Some(session) = &self.session else { return Check::Unchecked };
        let is_data = matches!(pdu.body, Body::Data(_));
        if pdu.verify(&self.suite, session, sender.peer()).is_set() {
            self.long_checked[sender as usize] |= is_data;
            return Check::Ok;
        }
        if pdu.mac_with_short_length(&self.suite, session, sender.peer()) == Ok(pdu.mac) {
            self.flaw = Some((now, causes::short_length_mac(sender)));
        }
        Check::Bad
    }

    fn closed(&mut self, now: f64, path: usize, by: Role, sockets: &Sockets) {
        let Some(stream) = self.streams.remove(&path) else { return };
        self.last_open = Some(now);
        let refused = by == Role::Responder && stream.first[1].is_none();
        let calls = self.config.role == Role::Initiator;
        let socket = || sockets.name_of(path);
        match stream.first[0] {
            Some(PacketType::CR) if refused && stream.joins && calls && self.is_connected() => {
                self.flaw = Some((now, causes::joined_with_request(socket())));
            }
            Some(PacketType::CR) => {}
            // A link that only closes with its connection was not refused.
            Some(_) if refused && stream.joins && self.is_connected() => {
                let cause = if calls || !self.config.ale.attach_by_address {
                    causes::joined_without_request(socket())
                } else {
                    let text = messages::joined_from_unknown_host(socket());
                    Diagnosis::new("link-refused", &["allow"], text)
                };
                self.flaw = Some((now, cause));
            }
            // A caller may hold a second link open while it tries the first.
            None if !calls && !stream.is_garbled && self.attempt.call.is_none() => {
                self.failure = Some((now, no_request()));
            }
            _ => {}
        }
        if self.streams.values().all(|other| other.first[0].is_none()) {
            self.end(now, Ending::Closed { by, reset: false });
        }
    }

    fn end(&mut self, now: f64, ending: Ending) {
        if self.moved.take().is_none() {
            return;
        }
        let is_garbled = |(at, failure): &(f64, Diagnosis)| {
            failure.code == "malformed" && now - at < PATIENCE_MS
        };
        if !self.failure.as_ref().is_some_and(is_garbled) {
            self.failure = self.explain(ending).map(|failure| (now, failure));
        }
        // Why this end releases is known, and needs no guess.
        let is_the_peers = matches!(ending, Ending::Released { by, .. } if by != self.config.role);
        if let Some(guess) =
            causes::long_message_refused(&self.attempt, ending).filter(|_| is_the_peers)
        {
            let proved = self.flaw.take().map(|(_, flaw)| flaw).filter(|it| it.code == guess.code);
            self.flaw = Some((now, proved.unwrap_or(guess)));
        }
    }

    fn explain(&self, ending: Ending) -> Option<Diagnosis> {
        causes::set_up_failed(&self.attempt, ending, &[Expected::from(&self.config)])
    }

    pub fn diagnosis(&self, now: f64, is_up: bool, sockets: &Sockets) -> Option<Diagnosis> {
        let remembered = |kept: &Option<(f64, Diagnosis)>| {
            kept.as_ref().filter(|(at, _)| now - at < MEMORY_MS).map(|(_, cause)| cause.clone())
        };
        if is_up {
            return remembered(&self.flaw);
        }
        let is_idle = self.streams.is_empty() && now - self.last_open.unwrap_or(0.0) > PATIENCE_MS;
        let is_stalled = self.moved.is_some_and(|moved| now - moved > Attempt::STEP_MS);
        let is_mute =
            |stream: &Stream| stream.first == [None; 2] && now - stream.opened > PATIENCE_MS;
        let no_call = self.moved.is_none() && self.streams.values().any(is_mute);
        (is_idle.then(|| sockets.trouble(now, "address")).flatten())
            .or_else(|| is_stalled.then(|| self.explain(Ending::Stalled)).flatten())
            .or_else(|| remembered(&self.failure))
            .or_else(|| remembered(&self.flaw))
            .or_else(|| no_call.then(no_request))
            .or_else(|| is_idle.then(|| self.no_tcp(now, sockets)))
    }

    fn no_tcp(&self, now: f64, sockets: &Sockets) -> Diagnosis {
        let seconds = (now - self.last_open.unwrap_or(0.0)) / 1000.0;
        if self.config.role == Role::Initiator {
            let text = messages::no_answer_to_dials(sockets.remote(), seconds);
            Diagnosis::new("unreachable", &["address"], text)
        } else {
            let text = messages::nobody_calls(sockets.local(), seconds);
            Diagnosis::new("nothing-arrives", &["address", "role"], text)
        }
    }
}

fn no_request() -> Diagnosis {
    Diagnosis::new("nothing-arrives", &["role"], messages::no_request())
}
