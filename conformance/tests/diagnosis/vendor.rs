//! An RSSP-I stack that shares no logic with ours, and has the habits of other vendors' stacks.

use std::collections::VecDeque;

use rssp_codec::rssp1::{
    Body, CLASS_MAIN, Frame, MAX_FRAME, Pair, Rsd, SSR_VERSION, Sequence, Sse, Ssr, Timestamp,
    Unit, crcm, frames, seqenq, seqini, timestamp_in_seqini,
};
use rssp_conformance::bench::{Instant, Report, Signal};
use rssp_conformance::sim::{Device, Outbox};
use rssp1::Config;

#[derive(Clone, Copy, Default)]
pub struct Habits {
    pub starts_at_peers_sid: bool,
    /// The number before its first.
    pub counter: u32,
    /// The SSR takes a number of its own, and the RSD follows in the same cycle.
    pub steps_for_ssr: bool,
    /// The counter stands still in a cycle without an RSD.
    pub steps_only_for_rsd: bool,
    pub rsd_beside_sse: bool,
    pub rsd_beside_ssr: bool,
    /// How often each SSE goes out again at once.
    pub sse_repeats: usize,
    /// The fewest cycles from one SSE to the next, even if the first was answered.
    pub sse_pause: u32,
    /// Its SSEs have a counter and a time stamp of their own.
    pub numbers_sse_apart: bool,
    /// A wrong safety code drops the frame, and only the time-out leads to an SSE.
    pub waits_for_timeout: bool,
    pub packs: bool,
    pub drops_packed: bool,
    /// An SSE is forgotten when another datagram follows it within the cycle.
    pub forgets_sse: bool,
    pub only_unit_a: bool,
    /// The repeats of an SSE go out one in each cycle, answered or not.
    pub repeats_later: bool,
    /// In a packed datagram the RSD comes first.
    pub rsd_first: bool,
    /// Its own SSE is lost in a cycle in which it answers one.
    pub answer_displaces_sse: bool,
    /// It compares numbers as they are, so those after the wrap are old.
    pub ignores_wrap: bool,
    /// An old RSD is a reason to ask.
    pub asks_when_old: bool,
    /// It times out just before its own counter wraps.
    pub times_out_at_wrap: bool,
    /// Its RSDs go to this subnet address.
    pub subnet: Option<u16>,
}

/// What a faulty device makes of a frame before it goes out.
pub type Flaw = fn(&mut Frame);

pub fn vendors() -> [(&'static str, Habits); 8] {
    let none = Habits::default();
    let a = Habits {
        starts_at_peers_sid: true,
        rsd_beside_sse: true,
        drops_packed: true,
        only_unit_a: true,
        ignores_wrap: true,
        times_out_at_wrap: true,
        ..none
    };
    let b = Habits {
        counter: u32::MAX,
        steps_for_ssr: true,
        sse_repeats: 1,
        sse_pause: 8,
        forgets_sse: true,
        answer_displaces_sse: true,
        ..none
    };
    let t = Habits {
        counter: 0x7654_3210,
        rsd_beside_sse: true,
        rsd_beside_ssr: true,
        sse_repeats: 2,
        waits_for_timeout: true,
        ..none
    };
    [
        ("A", a),
        ("A, packing", Habits { packs: true, rsd_first: true, drops_packed: false, ..a }),
        ("B", b),
        ("B, packing", Habits { packs: true, ..b }),
        ("C", Habits { steps_only_for_rsd: true, ignores_wrap: true, asks_when_old: true, ..none }),
        ("T", t),
        ("T, repeating later", Habits { repeats_later: true, ..t }),
        ("FSFB2", Habits { counter: 3000, numbers_sse_apart: true, ..none }),
    ]
}

pub fn habits_of(vendor: &str) -> Habits {
    vendors().into_iter().find(|(name, _)| *name == vendor).unwrap().1
}

pub struct Vendor {
    config: Config,
    habits: Habits,
    pub payload: Vec<u8>,
    pub due: Instant,
    pub flaw: Flaw,
    /// The cycles that an answer takes beyond the first.
    pub answer_delay: u32,
    is_up: bool,
    repeats: Vec<Vec<u8>>,
    cycles: u32,
    clock: (Sequence, Timestamp),
    requests: u32,
    /// The peer's clock, and our cycle when it was last confirmed.
    peer: Option<(Sequence, Timestamp, u32)>,
    /// Our SSE that awaits its answer, and the cycle of our last SSE.
    pending: Option<(Sequence, Pair)>,
    asked: Option<u32>,
    wants_alignment: bool,
    /// Each SSE, with our cycle when it came.
    to_answer: VecDeque<(Sequence, Pair, u32)>,
}

impl Vendor {
    pub fn new(config: &Config, habits: Habits) -> Self {
        let first = if habits.starts_at_peers_sid { config.peer.sid } else { config.local.sid };
        Self {
            config: *config,
            habits,
            payload: vec![0x5A; 8],
            due: Instant::from_millis(110),
            flaw: |_| {},
            answer_delay: 0,
            is_up: false,
            repeats: Vec::new(),
            cycles: 0,
            clock: (Sequence(habits.counter), Timestamp(first)),
            requests: 0,
            peer: None,
            pending: None,
            asked: None,
            wants_alignment: false,
            to_answer: VecDeque::new(),
        }
    }

    fn receive(&mut self, frame: &Frame, out: &mut Outbox) {
        let peer = self.config.peer;
        let is_for_us =
            frame.destination == self.config.local.address || frame.destination > 0xFF00;
        match frame.body {
            _ if frame.source != peer.address || !is_for_us => {}
            Body::Sse(_) if self.to_answer.iter().any(|open| open.0 == frame.sequence) => {}
            Body::Sse(sse) => self.to_answer.push_back((frame.sequence, sse.seqenq, self.cycles)),
            Body::Ssr(ssr) => {
                if let Some((_, sent)) = self.pending.take_if(|(number, _)| *number == ssr.echo) {
                    let timestamp = timestamp_in_seqini(ssr.seqini, sent, peer.sid, peer.dataver);
                    self.peer = Some((frame.sequence, timestamp, self.cycles));
                    self.wants_alignment = false;
                }
            }
            Body::Rsd(rsd) if self.habits.only_unit_a && rsd.unit == Unit::B => {}
            Body::Rsd(rsd) if rsd.payload.len() > self.config.max_payload => {}
            Body::Rsd(rsd) => self.rsd(frame.sequence, &rsd, out),
        }
    }

    fn rsd(&mut self, sequence: Sequence, rsd: &Rsd, out: &mut Outbox) {
        let Some((last, timestamp, _)) = self.peer else {
            self.wants_alignment = true;
            return;
        };
        if !sequence.is_after(last) || (self.habits.ignores_wrap && sequence.0 < last.0) {
            if self.habits.asks_when_old && sequence != last {
                (self.peer, self.wants_alignment) = (None, true);
            }
            return;
        }
        let (steps, sid) = (sequence.since(last), self.config.peer.sid);
        let timestamp = timestamp.advanced(steps);
        if steps < self.config.window && rsd.crcm == crcm(rsd.payload, sid, timestamp) {
            self.peer = Some((sequence, timestamp, self.cycles));
            if !std::mem::replace(&mut self.is_up, true) {
                out.reports.push(Report::Up);
            }
            out.reports.push(Report::Data(rsd.payload.to_vec()));
        } else if !self.habits.waits_for_timeout {
            (self.peer, self.wants_alignment) = (None, true);
        }
    }

    fn step(&mut self) {
        self.clock = (self.clock.0.plus(1), self.clock.1.advanced(1));
    }

    fn encode(&self, sequence: Sequence, body: Body) -> Vec<u8> {
        let (source, destination) = (self.config.local.address, self.config.peer.address);
        let subnet = self.habits.subnet.filter(|_| matches!(body, Body::Rsd(_)));
        let destination = subnet.unwrap_or(destination);
        let mut frame = Frame { class: CLASS_MAIN, source, destination, sequence, body };
        (self.flaw)(&mut frame);
        frame.encode(&mut [0; MAX_FRAME]).unwrap().to_vec()
    }

    fn is_sse_due(&mut self) -> bool {
        let life = if self.pending.is_some() { self.config.sse_life_cycles + 1 } else { 0 };
        let may_ask =
            self.asked.is_none_or(|asked| self.cycles - asked >= life.max(self.habits.sse_pause));
        std::mem::take(&mut self.wants_alignment) && may_ask
    }

    fn request(&mut self) -> Vec<u8> {
        let sid = self.config.local.sid;
        self.requests += 1;
        let apart = (Sequence(self.requests), Timestamp(sid).advanced(self.requests));
        let (sequence, timestamp) = if self.habits.numbers_sse_apart { apart } else { self.clock };
        let seqenq = seqenq(sid, timestamp);
        (self.pending, self.asked) = (Some((sequence, seqenq)), Some(self.cycles));
        self.encode(sequence, Body::Sse(Sse { seqenq }))
    }

    fn cycle(&mut self) -> Vec<Vec<u8>> {
        let (habits, local) = (self.habits, self.config.local);
        self.cycles += 1;
        self.peer.take_if(|(.., last)| self.cycles - *last > self.config.timeout_cycles);
        self.peer.take_if(|_| habits.times_out_at_wrap && self.clock.0.0 == u32::MAX - 3);
        let is_due =
            self.to_answer.front().is_some_and(|open| self.cycles - open.2 > self.answer_delay);
        let answers = if is_due { self.to_answer.pop_front() } else { None };
        let asks = self.is_sse_due() && !(habits.answer_displaces_sse && answers.is_some());
        let has_rsd = (!asks || habits.rsd_beside_sse)
            && (answers.is_none() || habits.rsd_beside_ssr || habits.steps_for_ssr);
        if has_rsd || !habits.steps_only_for_rsd {
            self.step();
        }
        let mut frames = Vec::from_iter(self.repeats.pop());
        if asks {
            frames = vec![self.request(); 1 + habits.sse_repeats];
            if habits.repeats_later {
                self.repeats = frames.split_off(1);
            }
        }
        if let Some((echo, asked, _)) = answers {
            let seqini = seqini(asked, local.sid, local.dataver, self.clock.1);
            frames.push(
                self.encode(self.clock.0, Body::Ssr(Ssr { echo, seqini, version: SSR_VERSION })),
            );
            if habits.steps_for_ssr && has_rsd {
                self.step();
            }
        }
        if has_rsd {
            let code = crcm(&self.payload, local.sid, self.clock.1);
            let rsd = Body::Rsd(Rsd::new(self.config.unit, code, &self.payload));
            let at = if habits.rsd_first { 0 } else { frames.len() };
            frames.insert(at, self.encode(self.clock.0, rsd));
        }
        if habits.packs { vec![frames.concat()] } else { frames }
    }
}

impl Device for Vendor {
    fn handle(&mut self, _: Instant, signal: Signal, out: &mut Outbox) {
        let Signal::Bytes(_, datagram) = signal else { return };
        if self.habits.drops_packed && frames(&datagram).count() > 1 {
            return;
        }
        if self.habits.forgets_sse {
            self.to_answer.clear();
        }
        frames(&datagram).flat_map(Frame::parse).for_each(|frame| self.receive(&frame, out));
    }

    fn deadline(&self) -> Instant {
        self.due
    }

    fn wake(&mut self, now: Instant, out: &mut Outbox) {
        self.due = now.plus_millis(self.config.cycle_ms.into());
        for datagram in self.cycle() {
            let copies =
                (0..self.config.networks).map(|network| Signal::Bytes(network, datagram.clone()));
            out.signals.extend(copies);
        }
        if self.peer.is_none() && std::mem::take(&mut self.is_up) {
            out.reports.push(Report::Down);
        }
    }
}
