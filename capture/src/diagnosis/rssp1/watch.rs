//! Follows one running link, and picks the symptom that it shows now.

use rssp_codec::rssp1::{Body, CLASS_MAIN, Frame, Pair, ParseError, SSR_VERSION, frames};
use rssp_config::language::Explain;
use rssp1::Config;

use super::causes::{self, Constant, ENOUGH_FOR_A_SID};
use super::flaws::Flaws;
use super::identity::Identity;
use super::requests::{OurRequests, TheirRequests};
use super::{IN_A_ROW, Talk, messages};
use crate::diagnosis::sockets::Sockets;
use crate::diagnosis::{Diagnosis, Observation};

const US: usize = 0;
const PEER: usize = 1;
/// Nothing is missed sooner than this.
const LEAST_PATIENCE_MS: f64 = 2000.0;
/// So many alignments within this time are not those of a sound link.
const FLAPPING_MS: f64 = 60_000.0;

/// When something was last seen, in milliseconds.
type Seen = Option<f64>;

pub(in crate::diagnosis) struct Watch {
    config: Config,
    talk: Talk,
    datagrams: u64,
    identity: Identity,
    flaws: Flaws,
    /// The first and the latest frame of the peer.
    heard: Option<(f64, f64)>,
    main_rsd: Option<(f64, usize)>,
    standby_rsd: Seen,
    /// A frame with other addresses.
    foreign: Option<(f64, (u16, u16))>,
    damaged: Option<(f64, ParseError)>,
    ours: OurRequests,
    theirs: TheirRequests,
    /// When our first main RSD went out, unless we were a standby before.
    began: Seen,
    was_standby: bool,
    is_main: bool,
}

impl Watch {
    pub fn new(config: &Config) -> Self {
        let mut talk = Talk::between([config.local.address, config.peer.address]);
        talk.0[US].sid = Some(config.local.sid);
        talk.0[US].dataver = Some(config.local.dataver);
        Self {
            config: *config,
            talk,
            datagrams: 0,
            identity: Identity::default(),
            flaws: Flaws::default(),
            heard: None,
            main_rsd: None,
            standby_rsd: None,
            foreign: None,
            damaged: None,
            ours: OurRequests::default(),
            theirs: TheirRequests::default(),
            began: None,
            was_standby: false,
            is_main: false,
        }
    }

    pub fn observe(&mut self, now: f64, observation: Observation<'_>) {
        let (side, datagram) = match observation {
            Observation::Sent(datagram) => (US, datagram),
            Observation::Received(datagram) => (PEER, datagram),
            _ => return,
        };
        self.datagrams += 1;
        for parsed in frames(datagram).map(Frame::parse) {
            match parsed {
                Ok(frame) if side == US && self.is_ours(&frame) => self.sent(now, &frame),
                _ if side == US => {}
                Ok(frame) if self.is_the_peers(&frame) => self.received(now, &frame),
                Ok(frame) => self.foreign = Some((now, (frame.source, frame.destination))),
                Err(error) => self.damaged = Some((now, error)),
            }
        }
    }

    fn is_ours(&self, frame: &Frame) -> bool {
        frame.source == self.config.local.address
    }

    fn is_the_peers(&self, frame: &Frame) -> bool {
        (frame.source, frame.destination) == (self.config.peer.address, self.config.local.address)
    }

    fn sent(&mut self, now: f64, frame: &Frame) {
        self.talk.frame(US, frame, Some(now), Some(self.datagrams));
        match frame.body {
            Body::Rsd(_) => {
                self.is_main = frame.class == CLASS_MAIN;
                self.was_standby |= !self.is_main;
                if self.is_main {
                    self.began.get_or_insert(now);
                    self.theirs.our_rsd(frame.sequence);
                }
            }
            Body::Sse(sse) => self.ours.request(now, frame.sequence, sse.seqenq),
            Body::Ssr(_) => self.theirs.rsds_since_answer = Some(0),
        }
    }

    fn received(&mut self, now: f64, frame: &Frame) {
        self.talk.frame(PEER, frame, Some(now), Some(self.datagrams));
        self.heard.get_or_insert((now, now)).1 = now;
        if let Body::Rsd(rsd) = &frame.body {
            self.flaws.rsd(frame.class, rsd, self.config.peer.sid);
        }
        match frame.body {
            Body::Rsd(rsd) if frame.class == CLASS_MAIN => {
                self.main_rsd = Some((now, rsd.payload.len()));
                self.identity.rsd(frame.sequence, &rsd);
            }
            Body::Rsd(_) => self.standby_rsd = Some(now),
            Body::Sse(_) => self.theirs.request(now, frame.sequence, self.asks_within_ms()),
            Body::Ssr(ssr) => {
                let asked = self.ours.sent.iter().find(|request| request.0 == ssr.echo);
                if let Some(&(_, seqenq, asked)) = asked {
                    self.identity.ssr(frame.sequence, ssr.seqini ^ seqenq);
                    self.ours.unanswered = 0;
                    self.ours.answer = Some((now, now - asked, ssr.version));
                } else if let Some(open) = self.ours.sent.front() {
                    self.ours.wrong_echo = Some((ssr.echo, open.0));
                }
            }
        }
    }

    fn slower_cycle_ms(&self) -> f64 {
        let configured = self.config.cycle_ms.max(self.config.peer_cycle_ms);
        self.talk.0[PEER].cycle_ms().unwrap_or(0.0).max(configured.into())
    }

    fn patience_ms(&self) -> f64 {
        let timeout = self.config.down_within_ms() as f64;
        timeout.max(3.0 * self.slower_cycle_ms()).max(LEAST_PATIENCE_MS)
    }

    fn asks_within_ms(&self) -> f64 {
        causes::asks_within_ms(self.slower_cycle_ms())
    }

    pub fn diagnosis(&self, now: f64, is_up: bool, sockets: &Sockets) -> Option<Diagnosis> {
        let is_recent = |time: f64| now - time <= self.patience_ms();
        let is_heard = self.heard.is_some_and(|(_, last)| is_recent(last));
        if !is_up && !is_heard {
            return self.why_unheard(now, sockets);
        }
        let incoming = if is_up { None } else { self.why_down(now, sockets) };
        incoming.or_else(|| self.why_flapping(now)).or_else(|| self.why_not_taken(now))
    }

    /// No frame of this link arrives.
    fn why_unheard(&self, now: f64, sockets: &Sockets) -> Option<Diagnosis> {
        let patience = self.patience_ms();
        let last_heard = self.heard.map(|(_, last)| last);
        // A peer whose cycle is not known yet may only be slow.
        let is_due = now > last_heard.map_or(patience, |last| last + 2.0 * patience);
        if !is_due {
            return None;
        }
        let (local, peer) = (self.config.local.address, self.config.peer.address);
        if let Some((_, wire)) = self.foreign.filter(|(at, _)| now - at <= patience) {
            return Some(causes::addresses_differ(wire, (peer, local)));
        }
        if let Some((_, error)) = self.damaged.filter(|(at, _)| now - at <= patience) {
            let text = messages::not_rssp1(sockets.local(), error.explain());
            return Some(Diagnosis::new("not-rssp", &["bind"], text));
        }
        let silence = || match last_heard {
            Some(last) => {
                let text = messages::fell_silent(peer, (now - last) / 1000.0);
                Diagnosis::new("silent", &[], text)
            }
            None if sockets.has_serial_line() => {
                let text = messages::nothing_on_the_line(sockets.local(), now / 1000.0);
                Diagnosis::new("nothing-arrives", &["serial", "baud", "parity"], text)
            }
            None => {
                let text =
                    messages::nothing_arrives(sockets.local(), now / 1000.0, sockets.remote());
                Diagnosis::new("nothing-arrives", &["bind", "to"], text)
            }
        };
        sockets.trouble(now, "to").or_else(|| Some(silence()))
    }

    /// The peer is heard, but none of its data is delivered.
    fn why_down(&self, now: f64, sockets: &Sockets) -> Option<Diagnosis> {
        let (config, patience) = (&self.config, self.patience_ms());
        let peer = config.peer.address;
        if let Some(flaw) = self.flaws.diagnosis(peer) {
            return Some(flaw);
        }
        let Some((_, len)) = self.main_rsd.filter(|(at, _)| now - at <= patience) else {
            return self.why_no_main(now);
        };
        let differs = |constant, wire: Option<Pair>, held| {
            let wire = wire.filter(|wire| *wire != held)?;
            Some(causes::constant_differs(constant, peer, wire, config))
        };
        let no_sid = || {
            let is_hopeless = self.identity.unexplained >= ENOUGH_FOR_A_SID;
            is_hopeless.then(|| causes::no_sid_fits(peer))
        };
        causes::payload_refused(len, config)
            .or_else(no_sid)
            .or_else(|| differs(Constant::Sid, self.identity.sid(), config.peer.sid))
            .or_else(|| {
                differs(Constant::DataVersion, self.identity.dataver(), config.peer.dataver)
            })
            .or_else(|| self.why_unaligned(now, sockets))
    }

    fn why_no_main(&self, now: f64) -> Option<Diagnosis> {
        let (patience, peer) = (self.patience_ms(), self.config.peer.address);
        let is_recent = |time: f64| now - time <= patience;
        let (first, last) = self.heard?;
        if last - self.main_rsd.map_or(first, |(at, _)| at) <= patience {
            return None;
        }
        if let Some((_, wire)) = self.foreign.filter(|(at, wire)| is_recent(*at) && wire.0 == peer)
        {
            return Some(causes::addresses_differ(wire, (peer, self.config.local.address)));
        }
        let text = if self.standby_rsd.is_some_and(is_recent) {
            messages::only_standby(peer)
        } else {
            messages::no_rsd(peer)
        };
        Some(Diagnosis::new("no-main", &[], text))
    }

    fn why_unaligned(&self, now: f64, sockets: &Sockets) -> Option<Diagnosis> {
        let (config, peer) = (&self.config, &self.talk.0[PEER]);
        // A peer that has answered before is more likely behind a bad network.
        let too_many = if self.ours.answer.is_some() { 2 * IN_A_ROW } else { IN_A_ROW };
        if self.ours.unanswered > too_many {
            return Some(self.why_unanswered(sockets));
        }
        let (at, took, version) = self.ours.answer?;
        if now - at > self.patience_ms() || self.ours.sent.len() < IN_A_ROW as usize {
            return None;
        }
        if version != SSR_VERSION {
            let text = messages::ssr_version(peer.address, version);
            return Some(Diagnosis::new("ssr-version", &[], text));
        }
        let life_ms = causes::sse_life_ms(config);
        let late = || causes::answers_late(peer.address, took, life_ms);
        (took > life_ms).then(|| causes::cycle_differs(peer, config).unwrap_or_else(late))
    }

    fn why_unanswered(&self, sockets: &Sockets) -> Diagnosis {
        let ([us, peer], ours) = (&self.talk.0, &self.ours);
        if let Some((echo, asked)) = ours.wrong_echo.filter(|_| ours.wrongly_answered >= IN_A_ROW) {
            let text = messages::ssr_echo(peer.address, echo.0, asked.0);
            return Diagnosis::new("ssr-echo", &[], text);
        }
        // The latest SSE may still get its answer.
        let requests = ours.unanswered - 1;
        let cause = causes::unanswered(peer, us, requests);
        if !cause.keys.contains(&"to") {
            return cause;
        }
        if !sockets.has_serial_line() {
            return cause.with(Some(messages::sent_to(sockets.remote())));
        }
        let text = messages::unanswered_on_the_line(peer.address, us.address, requests);
        Diagnosis::new(cause.code, &["serial", "frame_gap_ms"], text)
    }

    /// We have had to align again and again.
    fn why_flapping(&self, now: f64) -> Option<Diagnosis> {
        let (.., third_last) = self.ours.sent.get(IN_A_ROW as usize - 1)?;
        let is_flapping =
            now - third_last <= FLAPPING_MS.max(self.asks_within_ms()) && self.ours.unanswered <= 1;
        causes::cycle_differs(&self.talk.0[PEER], &self.config).filter(|_| is_flapping)
    }

    /// The peer does not take our data.
    fn why_not_taken(&self, now: f64) -> Option<Diagnosis> {
        let began = self.began.filter(|_| self.is_main)?;
        let Some((_, asked)) = self.theirs.latest else {
            let (first, last) = self.heard?;
            // After a switch-over the peer is aligned already.
            let is_due = last - first.max(began) > self.asks_within_ms() && !self.was_standby;
            let is_due = is_due && self.ours.answer.is_some();
            return is_due.then(|| causes::never_asks(&self.talk.0[US], &self.talk.0[PEER]));
        };
        let TheirRequests { rounds, rsds_in_round, .. } = self.theirs;
        if rounds < IN_A_ROW || now - asked > self.asks_within_ms() {
            return None;
        }
        let mut peer = self.talk.0[PEER].clone();
        peer.dataver = self.identity.dataver().or(Some(self.config.peer.dataver));
        peer.first_timestamp = self.identity.first_timestamp();
        Some(causes::keeps_asking(&self.talk.0[US], &peer, rounds as usize, rsds_in_round))
    }
}
