//! A second, plain RSSP-I stack whose rules can be broken one by one. It echoes what it delivers.

use std::collections::HashMap;

use rssp_codec::rssp1::{
    Body, Frame, Pair, Rsd, Sequence, Sse, Ssr, Timestamp, crcm, frames, seqenq, seqini,
    timestamp_in_seqini,
};
use rssp_conformance::bench::{Instant, Report, Signal};
use rssp_conformance::sim::{Device, Outbox};
use rssp1::{Config, Role};

use Quirk::*;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Quirk {
    IgnoresChannel(usize),
    TrustsCrc16,
    IgnoresCrc16,
    DeliversFailed,
    AcceptsDuplicates,
    DeliversOld,
    NeverTimesOut,
    SlowTimeout,
    NeverReportsDown,
    WideWindow,
    DeliversStandby,
    StandbyRefreshes,
    DeliversUnaligned,
    IgnoresSource,
    AcceptsLateSsr,
    AsksOnce,
    HangsAtWrap,
    FirstNetworkOnly,
    NeverEchoes,
    // The rest are permitted.
    HighestNumberPerCycle,
    TakesBroadcast,
    HoldsLastPayload,
    StandbySetsAligned,
    AsksTwiceInsteadOfData,
    AsksOnOldFrames,
    TakesClassZero,
    IgnoresVersion,
    NumbersSsrApart,
    ForgetsSse,
}

#[derive(Default)]
struct State {
    due: Instant,
    inbox: Vec<(usize, Vec<u8>)>,
    n: Sequence,
    t: Timestamp,
    aligned: bool,
    up: bool,
    hung: bool,
    peer_n: Sequence,
    peer_t: Timestamp,
    accepted_at: Sequence,
    pending: Option<(Sequence, Pair)>,
    asking: bool,
    owed: Vec<(Sequence, Pair)>,
    echo: Vec<u8>,
}

pub struct Model {
    config: Config,
    quirks: &'static [Quirk],
    s: State,
}

impl Model {
    pub fn new(config: Config, quirks: &'static [Quirk]) -> Self {
        let (due, t) = (Instant::from_millis(110), Timestamp(config.local.sid));
        Self { config, quirks, s: State { due, t, echo: vec![0; 4], ..State::default() } }
    }

    fn has(&self, quirk: Quirk) -> bool {
        self.quirks.contains(&quirk)
    }

    fn timeout(&self) -> u32 {
        match () {
            () if self.has(NeverTimesOut) => u32::MAX,
            () if self.has(SlowTimeout) => 3 * self.config.timeout_cycles,
            () => self.config.timeout_cycles,
        }
    }

    fn step(&mut self) {
        (self.s.n, self.s.t) = (self.s.n.plus(1), self.s.t.advanced(1));
    }

    fn admit<'a>(&self, bytes: &'a [u8]) -> Option<Frame<'a>> {
        let parse = if self.has(IgnoresCrc16) { Frame::parse_ignoring_crc16 } else { Frame::parse };
        let frame = parse(bytes).ok()?;
        let from_peer = frame.source == self.config.peer.address || self.has(IgnoresSource);
        let broadcast = frame.destination == 0xFFFF && self.has(TakesBroadcast);
        (from_peer && (frame.destination == self.config.local.address || broadcast))
            .then_some(frame)
    }

    fn read_inbox(&mut self, out: &mut Outbox) {
        let mut inbox = std::mem::take(&mut self.s.inbox);
        inbox.sort_by_key(|(network, _)| *network);
        let mut highest = HashMap::new();
        for bytes in inbox.iter().flat_map(|(_, datagram)| frames(datagram)) {
            if self.has(ForgetsSse) {
                self.s.owed.clear();
            }
            let Some(frame) = self.admit(bytes).filter(|_| !self.s.hung) else { continue };
            let highest = highest.entry(frame.body.name()).or_insert(0);
            if self.has(HighestNumberPerCycle) && frame.sequence.0 <= *highest {
                continue;
            }
            *highest = frame.sequence.0;
            match frame.body {
                Body::Sse(sse) => self.on_sse(frame.sequence, sse),
                Body::Ssr(ssr) => self.on_ssr(frame.sequence, ssr),
                Body::Rsd(rsd) => self.on_rsd(frame.class, frame.sequence, rsd, out),
            }
        }
    }

    fn on_sse(&mut self, number: Sequence, sse: Sse) {
        if self.config.role == Role::Main && self.s.owed.iter().all(|(echo, _)| *echo != number) {
            self.s.owed.push((number, sse.seqenq));
        }
    }

    fn on_ssr(&mut self, number: Sequence, ssr: Ssr) {
        let Some((asked_at, challenge)) = self.s.pending else { return };
        let life = if self.has(AsksTwiceInsteadOfData) {
            self.timeout() - 1
        } else {
            self.config.sse_life_cycles
        };
        let in_time = self.s.n.since(asked_at) <= life || self.has(AcceptsLateSsr);
        if ssr.echo == asked_at && in_time && (ssr.version == 1 || self.has(IgnoresVersion)) {
            let peer = self.config.peer;
            self.s.peer_t = timestamp_in_seqini(ssr.seqini, challenge, peer.sid, peer.dataver);
            (self.s.aligned, self.s.peer_n, self.s.accepted_at, self.s.pending) =
                (true, number, self.s.n, None);
        }
    }

    fn on_rsd(&mut self, class: u8, number: Sequence, rsd: Rsd<'_>, out: &mut Outbox) {
        let as_main = match class {
            0 => self.has(TakesClassZero),
            1 => true,
            2 => self.has(DeliversStandby),
            _ => false,
        };
        if !as_main {
            self.s.aligned |= class == 2 && self.has(StandbySetsAligned);
            if class == 2 && self.has(StandbyRefreshes) {
                self.s.accepted_at = self.s.n;
            }
            return;
        }
        if !self.s.aligned {
            if self.has(DeliversUnaligned) {
                self.deliver(rsd.payload, out);
            }
            return self.ask();
        }
        let window = if self.has(WideWindow) { 12 } else { self.config.window };
        let distance = number.since(self.s.peer_n);
        let wrapped = number.0 < self.s.peer_n.0 && distance < window;
        self.s.hung = wrapped && self.has(HangsAtWrap);
        let old = number.0 < self.s.peer_n.0 && (!wrapped || self.has(HighestNumberPerCycle));
        if !rsd.length_is_right() || self.s.hung || (distance == 0 && !self.has(AcceptsDuplicates))
        {
            return;
        }
        if old && !(self.has(AsksOnOldFrames) && self.s.peer_n.since(number) >= window) {
            if self.has(DeliversOld) {
                self.deliver(rsd.payload, out);
            }
            return;
        }
        let timestamp = self.s.peer_t.advanced(distance);
        let Pair(errors) = crcm(rsd.payload, self.config.peer.sid, timestamp) ^ rsd.crcm;
        let intact =
            (0..2).all(|channel| errors[channel] == 0 || self.has(IgnoresChannel(channel)));
        let timely = distance < window && self.s.n.since(self.s.accepted_at) < self.timeout();
        if timely && (intact || self.has(TrustsCrc16)) {
            (self.s.peer_n, self.s.peer_t, self.s.accepted_at) = (number, timestamp, self.s.n);
            return self.deliver(rsd.payload, out);
        }
        if !intact && self.has(DeliversFailed) {
            self.deliver(rsd.payload, out);
        }
        self.s.aligned = false;
        self.ask();
    }

    fn ask(&mut self) {
        let patience = match () {
            () if self.has(AsksOnce) => u32::MAX,
            () if self.has(AsksTwiceInsteadOfData) => 7,
            () => self.config.sse_life_cycles,
        };
        if self.s.pending.is_none_or(|(asked_at, _)| self.s.n.since(asked_at) > patience) {
            self.s.pending = Some((self.s.n, seqenq(self.config.local.sid, self.s.t)));
            self.s.asking = true;
        }
    }

    fn deliver(&mut self, payload: &[u8], out: &mut Outbox) {
        if !std::mem::replace(&mut self.s.up, true) {
            out.reports.push(Report::Up);
        }
        self.s.echo = if self.has(NeverEchoes) { vec![1; 4] } else { payload.to_vec() };
        out.reports.push(Report::Data(payload.to_vec()));
    }

    fn send(&self, class: u8, body: Body<'_>, out: &mut Outbox) {
        let (source, destination) = (self.config.local.address, self.config.peer.address);
        let mut buffer = [0; 2048];
        let frame = Frame { class, source, destination, sequence: self.s.n, body };
        let bytes = frame.encode(&mut buffer).unwrap();
        out.signals.extend(
            (0..self.config.networks).map(|network| Signal::Bytes(network, bytes.to_vec())),
        );
    }

    fn send_cycle(&mut self, out: &mut Outbox) {
        let local = self.config.local;
        let mut data_due = true;
        if let (true, Some((_, seqenq))) = (std::mem::take(&mut self.s.asking), self.s.pending) {
            data_due = !self.has(AsksTwiceInsteadOfData);
            (0..if data_due { 1 } else { 2 })
                .for_each(|_| self.send(1, Body::Sse(Sse { seqenq }), out));
        }
        for (echo, challenge) in std::mem::take(&mut self.s.owed) {
            let seqini = seqini(challenge, local.sid, local.dataver, self.s.t);
            self.send(1, Body::Ssr(Ssr { echo, seqini, version: 1 }), out);
            if self.has(NumbersSsrApart) { self.step() } else { data_due = false }
        }
        if data_due {
            let rsd =
                Rsd::new(self.config.unit, crcm(&self.s.echo, local.sid, self.s.t), &self.s.echo);
            self.send(if self.config.role == Role::Main { 1 } else { 2 }, Body::Rsd(rsd), out);
        }
    }
}

impl Device for Model {
    fn handle(&mut self, _: Instant, signal: Signal, _: &mut Outbox) {
        match signal {
            Signal::Bytes(network, bytes) if network == 0 || !self.has(FirstNetworkOnly) => {
                self.s.inbox.push((network, bytes));
            }
            _ => {}
        }
    }

    fn deadline(&self) -> Instant {
        self.s.due
    }

    fn wake(&mut self, _: Instant, out: &mut Outbox) {
        self.s.due = self.s.due.plus_millis(self.config.cycle_ms.into());
        self.step();
        self.read_inbox(out);
        let age = self.s.n.since(self.s.accepted_at);
        if age > self.timeout() {
            self.s.aligned = false;
            if std::mem::take(&mut self.s.up) && !self.has(NeverReportsDown) {
                out.reports.push(Report::Down);
            }
        }
        if self.has(HoldsLastPayload) && self.s.aligned && self.s.up && age > 0 {
            out.reports.push(Report::Data(self.s.echo.clone()));
        }
        self.send_cycle(out);
    }
}
