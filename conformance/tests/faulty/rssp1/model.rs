//! A second RSSP-I stack, with any mix of lawful traits and faults. It echoes what it delivers.

use std::mem::take;

use rssp_conformance::bench::{Instant, Signal};
use rssp_conformance::sim::{Device, Outbox};
use rssp1::{Config, Role};

use super::faults::Fault::{self, *};
use super::receiver::Receiver;
use super::traits::{Burst, FirstStamp, Reading, SseCycle, SsrCycle, Traits};
use super::wire::{self, Frame, RSD_A, RSD_B, SSE, SSR, Words, stepped, xor};

const SUBNET: u16 = 0xFFFE;

/// A counter with its time stamp.
#[derive(Clone, Copy)]
struct Clock {
    number: u32,
    stamp: Words,
}

impl Clock {
    fn step(&mut self) {
        self.number = self.number.wrapping_add(1);
        self.stamp = stepped(self.stamp, 1);
    }
}

pub struct Model {
    /// Only its two ends, its role and its networks count.
    config: Config,
    traits: Traits,
    faults: Vec<Fault>,
    receiver: Receiver,
    due: Instant,
    inbox: Vec<(usize, Frame)>,
    clock: Clock,
    sse_clock: Clock,
    /// The SSEs to answer in this cycle, and how many have been answered before.
    owed: Vec<(u32, Words)>,
    answered: u32,
    /// The latest SSE, and how often it is still to be repeated.
    repeats: Option<(Frame, u32)>,
    /// What the application took in during the cycle before.
    turned_round: Option<Vec<u8>>,
    pub own_payload: Option<Vec<u8>>,
    crashed_at: Option<Instant>,
    /// A person or a watchdog restarts a crashed device after this time.
    pub restart_ms: u64,
}

impl Model {
    pub fn new(config: Config, traits: Traits, faults: &[Fault]) -> Self {
        let stamp = match traits.first_stamp {
            FirstStamp::OwnSid => config.local.sid.0,
            FirstStamp::PeerSid => config.peer.sid.0,
            FirstStamp::Random => [0x7A31_C5E9, traits.first_number | 1],
        };
        Self {
            receiver: Receiver::new(config, traits, faults),
            due: Instant::from_millis(traits.phase_ms),
            inbox: Vec::new(),
            clock: Clock { number: traits.first_number, stamp },
            sse_clock: Clock { number: 0, stamp },
            owed: Vec::new(),
            answered: 0,
            repeats: None,
            turned_round: None,
            own_payload: None,
            crashed_at: None,
            restart_ms: 60_000,
            faults: faults.to_vec(),
            config,
            traits,
        }
    }

    fn has(&self, fault: Fault) -> bool {
        self.faults.contains(&fault)
    }

    fn read_inbox(&mut self, now: Instant, out: &mut Outbox) {
        let mut inbox = take(&mut self.inbox);
        match self.traits.reading {
            Reading::Sorted => inbox.sort_by_key(|(_, frame)| frame.number),
            Reading::ChecksNewest => {
                let is_data = |frame: &Frame| self.receiver.is_data(frame);
                let data = inbox.iter().map(|(_, frame)| frame).filter(|frame| is_data(frame));
                let newest = data.map(|frame| frame.number).max();
                inbox.retain(|(_, frame)| !is_data(frame) || Some(frame.number) == newest);
            }
            Reading::RisingNumbers => {
                inbox.sort_by_key(|(network, _)| *network);
                let mut highest = [0; 3];
                inbox.retain(|(_, frame)| {
                    let highest = &mut highest[usize::from(frame.kind.saturating_sub(SSE - 1))];
                    let is_rising = frame.number > *highest;
                    *highest = frame.number.max(*highest);
                    is_rising
                });
            }
            _ => inbox.sort_by_key(|(network, _)| *network),
        }
        inbox.iter().for_each(|(_, frame)| self.take_frame(now, frame, out));
    }

    fn take_frame(&mut self, now: Instant, frame: &Frame, out: &mut Outbox) {
        if self.traits.forgets_sse {
            self.owed.clear();
        }
        if !self.receiver.admits(frame) {
            return self.receiver.on_foreign();
        }
        if frame.kind != SSE {
            return self.receiver.on_frame(now, frame, out);
        }
        if self.config.role == Role::Main && self.owed.iter().all(|(echo, _)| *echo != frame.number)
        {
            self.owed.push((frame.number, frame.words(0)));
        }
    }

    fn frame(&self, kind: u8, number: u32, body: Vec<u8>) -> Frame {
        let (source, destination) = (self.config.local.address, self.config.peer.address);
        Frame { class: 1, kind, source, destination, number, body }
    }

    /// The SSEs of this cycle, and whether they are new.
    fn sses(&mut self) -> (Vec<Frame>, bool) {
        if !self.receiver.takes_turn_to_ask() {
            let goes_on = self.traits.burst == Burst::Always || self.receiver.is_waiting();
            let Some((sse, left @ 1..)) = self.repeats.take().filter(|_| goes_on) else {
                return (Vec::new(), false);
            };
            self.repeats = Some((sse.clone(), left - 1));
            return (vec![sse], false);
        }
        self.sse_clock.step();
        let clock = if self.traits.numbers_sses_apart { self.sse_clock } else { self.clock };
        let challenge = xor(self.config.local.sid.0, clock.stamp);
        self.receiver.has_asked(clock.number, challenge);
        let sse = self.frame(SSE, clock.number, wire::body(&[], challenge, &[]));
        let is_repeated = matches!(self.traits.burst, Burst::UntilAnswered | Burst::Always);
        self.repeats = is_repeated.then(|| (sse.clone(), 3));
        let copies = match (self.traits.burst, self.traits.sse_cycle) {
            _ if self.traits.answer_displaces_own_sse && !self.owed.is_empty() => 0,
            (Burst::AtOnce, _) => 4,
            (_, SseCycle::Twice) => 2,
            _ => 1,
        };
        (vec![sse; copies], copies > 0)
    }

    fn ssrs(&mut self) -> Vec<Frame> {
        let local = self.config.local;
        let mut ssrs = Vec::new();
        for (echo, challenge) in take(&mut self.owed) {
            let mut seqini =
                xor(xor(challenge, local.sid.0), xor(local.dataver.0, self.clock.stamp));
            seqini[1] ^= u32::from(self.has(SendsWrongSsr) && self.answered > 0);
            self.answered += 1;
            let body = wire::body(&echo.to_le_bytes(), seqini, &[1]);
            ssrs.push(self.frame(SSR, self.clock.number, body));
        }
        ssrs
    }

    fn rsd(&self, payload: &[u8]) -> Frame {
        let mut code = wire::crcm(payload, self.config.local.sid.0, self.clock.stamp);
        code[0] ^= u32::from(self.has(SendsWrongCode) && self.clock.number % 17 == 16);
        let body = wire::body(&(payload.len() as u16 + 8).to_le_bytes(), code, payload);
        let kind = if self.traits.sends_as_unit_b { RSD_B } else { RSD_A };
        let mut rsd = self.frame(kind, self.clock.number, body);
        rsd.class = if self.config.role == Role::Main { 1 } else { 2 };
        rsd.destination = if self.traits.sends_to_subnet { SUBNET } else { rsd.destination };
        rsd
    }

    fn payload(&mut self) -> Option<Vec<u8>> {
        let echo = self.receiver.echo();
        let late = std::mem::replace(&mut self.turned_round, echo.clone());
        let own = self.own_payload.clone().or(self.has(NeverEchoes).then(|| vec![1; 4]));
        own.or(if self.traits.echoes_a_cycle_late { late } else { echo })
    }

    fn frames_of_cycle(&mut self) -> Vec<Frame> {
        let traits = self.traits;
        if !traits.steps_only_with_rsd {
            self.clock.step();
        }
        let (mut sses, is_asking) = self.sses();
        let mut frames =
            if traits.sse_cycle == SseCycle::AfterRsd { Vec::new() } else { take(&mut sses) };
        let ssrs = self.ssrs();
        let is_paused = !ssrs.is_empty() && traits.ssr_cycle == SsrCycle::SsrOnly
            || is_asking && matches!(traits.sse_cycle, SseCycle::Alone | SseCycle::Twice);
        let steps_for_ssr = !ssrs.is_empty() && traits.ssr_cycle == SsrCycle::RsdUnderNextNumber;
        frames.extend(ssrs);
        let payload = self.payload().filter(|_| !is_paused);
        if if traits.steps_only_with_rsd { payload.is_some() } else { steps_for_ssr } {
            self.clock.step();
        }
        frames.extend(payload.map(|payload| self.rsd(&payload)));
        frames.extend(sses);
        frames
    }
}

impl Device for Model {
    fn handle(&mut self, now: Instant, signal: Signal, out: &mut Outbox) {
        let Signal::Bytes(network, datagram) = signal else { return };
        if self.has(CrashesOnLength) && datagram.get(10..12) == Some(&[0xE7, 0xFF]) {
            self.crashed_at = Some(now);
        }
        if self.crashed_at.is_some() || network > 0 && self.has(FirstNetworkOnly) {
            return;
        }
        self.receiver.on_datagram();
        let pieces =
            if self.traits.splits_datagrams { wire::split(&datagram) } else { vec![&datagram[..]] };
        for piece in pieces {
            match Frame::read(piece, !self.has(IgnoresCrc16)) {
                Some(frame) if self.traits.reading == Reading::OnArrival => {
                    self.take_frame(now, &frame, out);
                }
                frame => self.inbox.extend(frame.map(|frame| (network, frame))),
            }
        }
    }

    fn deadline(&self) -> Instant {
        if self.traits.coarse_timer { next_timer_tick(self.due.plus_millis(5)) } else { self.due }
    }

    fn wake(&mut self, now: Instant, out: &mut Outbox) {
        self.due = self.due.plus_millis(self.traits.cycle_ms.into());
        if let Some(crashed_at) = self.crashed_at {
            if now.millis_since(crashed_at) > self.restart_ms {
                let mut fresh = Self::new(self.config, self.traits, &self.faults);
                if self.traits.first_stamp == FirstStamp::Random {
                    fresh.clock.stamp[0] ^= now.as_millis() as u32;
                }
                *self = Self { due: self.due, restart_ms: self.restart_ms, ..fresh };
            }
            return;
        }
        self.read_inbox(now, out);
        self.receiver.supervise(out);
        let mut datagrams: Vec<_> = self.frames_of_cycle().iter().map(Frame::bytes).collect();
        self.receiver.next_cycle();
        if self.traits.packs_datagrams && datagrams.len() > 1 {
            datagrams = vec![datagrams.concat()];
        }
        for datagram in datagrams {
            let copy = |network| Signal::Bytes(network, datagram.clone());
            out.signals.extend((0..self.config.networks).map(copy));
        }
    }
}

/// When a program that asks for `moment` is woken by a timer that ticks every 15.6 ms.
pub fn next_timer_tick(moment: Instant) -> Instant {
    Instant::from_millis(((moment.as_millis() * 10).div_ceil(156) * 156).div_ceil(10))
}
