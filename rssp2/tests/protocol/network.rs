//! Two connections joined by simulated TCP links, on a virtual clock.

use std::collections::VecDeque;

use rssp2::{Config, Request};

use crate::end::{End, key};

#[derive(Clone, Copy, Default, PartialEq)]
pub enum Health {
    #[default]
    Good,
    /// Dials fail at once.
    Refusing,
    /// Everything vanishes without a sign.
    Silent,
    /// The initiator's dial is accepted, and closed at once.
    Closing,
    /// Each end gets its own packets back.
    Looped,
}

/// Turns a packet on its way to an end into the packets that arrive. An empty one is a FIN.
pub type Tamper = fn(to: usize, packet: Vec<u8>) -> Vec<Vec<u8>>;

#[derive(Clone, Default)]
pub struct Wire {
    pub health: Health,
    pub latency_ms: u64,
    /// More latency towards each end.
    pub extra_ms: [u64; 2],
    pub tamper: Option<Tamper>,
    /// The initiator's packets reach no responder, and `tamper` makes the replies to them.
    pub misrouted: bool,
    /// The time that a dial takes, and when the one under way is through.
    pub dial_ms: u64,
    dialled: Option<u64>,
    /// The end's socket takes no bytes.
    pub blocked: [bool; 2],
    open: [bool; 2],
    /// Packets on their way to each end, with their times of arrival. An empty one is a FIN.
    flight: [VecDeque<(u64, Vec<u8>)>; 2],
}

/// End 0 is the initiator.
#[derive(Clone)]
pub struct Network {
    pub now: u64,
    pub ends: [End; 2],
    pub wires: Vec<Wire>,
    /// How fast each end's clock runs, in parts per million.
    pub rates: [u64; 2],
    dials: u64,
}

impl Network {
    pub fn new(initiator: Config, responder: Config) -> Self {
        let wire = |link| Wire { latency_ms: 3 + 4 * link as u64, ..Wire::default() };
        Self {
            now: 0,
            ends: [End::new(initiator, key()), End::new(responder, key())],
            wires: (0..initiator.links).map(wire).collect(),
            rates: [1_000_000; 2],
            dials: 0,
        }
    }

    /// Both ends are up, and may send.
    pub fn connected(initiator: Config) -> Self {
        let mut network = Self::new(initiator, initiator.mirrored());
        network.run(1000);
        assert!(network.is_up());
        network
    }

    pub fn is_up(&self) -> bool {
        self.ends.iter().all(|end| end.connection.is_up())
    }

    pub fn assert_never_down(&self) {
        assert!(self.is_up());
        self.ends.iter().for_each(|end| assert_eq!(end.endings(), []));
    }

    /// Resets a link towards both ends, and refuses it from now on.
    pub fn cut(&mut self, link: usize) {
        let wire = &mut self.wires[link];
        (wire.health, wire.flight, wire.open) = (Health::Refusing, Default::default(), [false; 2]);
        self.ends.iter_mut().for_each(|end| end.close(link));
    }

    pub fn run(&mut self, millis: u64) {
        let until = self.now + millis;
        self.step();
        while self.now < until {
            let deadline = |side: usize| {
                let local = self.ends[side].connection.next_deadline().as_millis();
                local.saturating_mul(1_000_000).div_ceil(self.rates[side])
            };
            let flights = self.wires.iter().flat_map(|wire| &wire.flight);
            let arrivals = flights.filter_map(|flight| Some(flight.front()?.0));
            let dials = self.wires.iter().filter_map(|wire| wire.dialled);
            let next =
                arrivals.chain(dials).chain([deadline(0), deadline(1), until]).min().unwrap();
            assert!(next > self.now, "a deadline is in the past");
            self.now = next;
            self.step();
        }
    }

    fn step(&mut self) {
        for (end, rate) in self.ends.iter_mut().zip(self.rates) {
            end.now = self.now * rate / 1_000_000;
            end.poll();
        }
        for link in 0..self.wires.len() {
            if self.wires[link].dialled.take_if(|at| *at <= self.now).is_some() {
                self.connect(link);
            }
        }
        for side in 0..2 {
            (0..self.wires.len()).for_each(|link| self.arrive(side, link));
            self.depart(side);
            while let Some(request) = self.ends[side].connection.poll_request() {
                self.obey(side, request);
                self.depart(side);
            }
        }
    }

    fn arrive(&mut self, side: usize, link: usize) {
        let wire = &mut self.wires[link];
        while wire.flight[side].front().is_some_and(|(at, _)| *at <= self.now) {
            let (_, bytes) = wire.flight[side].pop_front().unwrap();
            if wire.health == Health::Silent || !wire.open[side] {
                continue;
            }
            if bytes.is_empty() {
                wire.open[side] = false;
                self.ends[side].close(link);
            }
            self.ends[side].feed(link, &bytes);
        }
    }

    fn depart(&mut self, side: usize) {
        for (link, wire) in self.wires.iter_mut().enumerate().filter(|(_, it)| !it.blocked[side]) {
            let turns_back = wire.misrouted || wire.health == Health::Looped;
            let to = if turns_back { side } else { 1 - side };
            let at = self.now + wire.latency_ms + wire.extra_ms[to];
            let tamper = wire.tamper.unwrap_or(|_, packet| vec![packet]);
            let packets = self.ends[side].packets(link).into_iter();
            wire.flight[to].extend(packets.flat_map(|it| tamper(to, it)).map(|it| (at, it)));
        }
    }

    fn obey(&mut self, side: usize, request: Request) {
        let (Request::Open(link) | Request::Close(link)) = request;
        let wire = &mut self.wires[link];
        match (request, wire.health) {
            (Request::Close(_), _) => {
                wire.dialled.take_if(|_| side == 0);
                if std::mem::take(&mut wire.open[side]) {
                    wire.flight[1 - side].push_back((self.now + wire.latency_ms, Vec::new()));
                }
            }
            (_, Health::Silent) => {}
            (_, Health::Refusing) => self.ends[side].close(link),
            _ if wire.dial_ms > 0 => wire.dialled = Some(self.now + wire.dial_ms),
            _ => self.connect(link),
        }
    }

    fn connect(&mut self, link: usize) {
        let wire = &mut self.wires[link];
        let arrives = !wire.misrouted && wire.health != Health::Closing;
        wire.open = [true, arrives];
        wire.flight = Default::default();
        if wire.health == Health::Closing {
            wire.flight[0].push_back((self.now + wire.latency_ms, Vec::new()));
        }
        for (end, _) in self.ends.iter_mut().zip(wire.open).filter(|(_, open)| *open) {
            self.dials += 1;
            end.open(link, self.dials.to_be_bytes());
        }
    }

    /// Has each end send `count` numbered payloads, one every `period_ms`.
    pub fn exchange(&mut self, count: usize, period_ms: u64) {
        for _ in 0..count {
            for end in &mut self.ends {
                let number = end.connection.counters().sent;
                end.send(&number.to_be_bytes()).unwrap();
            }
            self.run(period_ms);
        }
    }

    /// Every numbered payload arrived once, in order.
    pub fn assert_all_delivered(&mut self) {
        self.run(200);
        for side in 0..2 {
            let sent = self.ends[side].connection.counters().sent;
            let numbers = self.ends[1 - side].data.iter().map(|data| &data[..8]);
            assert!(numbers.eq((0..sent).map(u64::to_be_bytes)), "from end {side}");
        }
    }
}
