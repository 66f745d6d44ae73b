//! Two stations with their clocks, and the way in which each path is cabled.
//!
//! A scene decides where a packet goes. When it arrives is up to the campaign or the exploration.

use std::cell::OnceCell;
use std::hash::{DefaultHasher, Hash, Hasher};

use crate::clock::Clock;
use crate::judge::{Bounds, Judge, Log};
use crate::station::{Decoy, Io, PATHS, Packet, Station, Upset};

/// Where a path leads.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Wiring {
    Sound,
    /// Nowhere.
    Cut,
    /// What this side sends is lost, and the other direction works.
    HalfDead(usize),
    /// Nothing moves. A stream pushes back, and what was on its way arrives later.
    Blocked,
    /// Each side gets back what it sends.
    Mirror,
    /// The first station reaches a wrong device, and the second reaches nothing.
    Misrouted(Decoy),
}

impl Wiring {
    pub fn faults<S: Station>() -> impl Iterator<Item = Self> {
        let plain = [Self::Cut, Self::HalfDead(0), Self::HalfDead(1), Self::Blocked, Self::Mirror];
        plain.into_iter().chain(S::DECOYS.iter().copied().map(Self::Misrouted))
    }
}

/// One direction of a path.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Way {
    pub path: usize,
    /// The side at which it ends.
    pub to: usize,
}

impl Way {
    pub const COUNT: usize = 2 * PATHS;

    pub fn all() -> impl DoubleEndedIterator<Item = Self> {
        (0..Self::COUNT).map(|index| Self { path: index / 2, to: index % 2 })
    }

    pub fn index(self) -> usize {
        2 * self.path + self.to
    }
}

#[derive(Clone)]
pub struct Scene<S> {
    pub now: u64,
    pub stations: [S; 2],
    pub clocks: [Clock; 2],
    /// When each station is to be woken.
    pub wakes: [u64; 2],
    pub log: Log,
    /// What has been sent, for the owner to carry.
    pub outgoing: Vec<(Way, Packet)>,
    wirings: [Wiring; PATHS],
    decoys: [Option<Box<S>>; PATHS],
    /// A hash of each station, kept until it next acts.
    hashes: [OnceCell<u64>; 2],
}

impl<S: Station> Scene<S> {
    pub fn new(stations: [S; 2], clocks: [Clock; 2]) -> Self {
        Self {
            now: 0,
            stations,
            clocks,
            wakes: [0; 2],
            log: Log::default(),
            outgoing: Vec::new(),
            wirings: [Wiring::Sound; PATHS],
            decoys: [None, None],
            hashes: Default::default(),
        }
    }

    /// The larger of the two stations' bounds.
    pub fn bounds(&self) -> Bounds {
        self.stations[0].bounds().max(self.stations[1].bounds())
    }

    pub fn wiring(&self, path: usize) -> Wiring {
        self.wirings[path]
    }

    pub fn rewire(&mut self, path: usize, wiring: Wiring) {
        self.wirings[path] = wiring;
        self.decoys[path] = match wiring {
            Wiring::Misrouted(kind) => Some(Box::new(self.stations[1].decoy(kind))),
            _ => None,
        };
    }

    pub fn wake(&mut self, side: usize) {
        self.act(side, S::wake);
    }

    pub fn upset(&mut self, side: usize, upset: Upset) {
        self.act(side, |station, io| {
            station.upset(io, upset);
            station.wake(io)
        });
    }

    pub fn deliver(&mut self, Way { path, to }: Way, packet: &Packet) {
        let (Some(decoy), 1) = (&mut self.decoys[path], to) else {
            return self.act(to, |station, io| station.handle(io, path, packet));
        };
        let (mut unwatched, mut sent) = (Log::default(), Vec::new());
        let judge = Judge { now: self.now, clock: self.clocks[1], log: &mut unwatched };
        let mut io = Io { judge, blocked: [false; PATHS], sent: &mut sent };
        if decoy.handle(&mut io, path, packet) <= self.now {
            decoy.wake(&mut io);
        }
        let answers = sent.into_iter().filter(|(on, _)| *on == path);
        self.outgoing.extend(answers.map(|(_, packet)| (Way { path, to: 0 }, packet)));
    }

    /// What a copy of the receiving station makes of `packet`.
    pub fn try_on_copy(&self, Way { path, to }: Way, packet: &Packet) -> Log {
        let mut log = Log::default();
        let judge = Judge { now: self.now, clock: self.clocks[to], log: &mut log };
        let mut io = Io { judge, blocked: [true; PATHS], sent: &mut Vec::new() };
        self.stations[to].clone().handle(&mut io, path, packet);
        log
    }

    /// Whether both stations have delivered a payload that was sent after `time`.
    pub fn has_delivered_since(&self, time: u64) -> bool {
        self.log.newest.iter().all(|sent_at| *sent_at > time)
    }

    pub fn hash_state(&self, hasher: &mut impl Hasher) {
        (self.now, self.wakes, self.wirings).hash(hasher);
        self.decoys.iter().flatten().for_each(|decoy| decoy.hash_state(hasher));
        for (station, hash) in self.stations.iter().zip(&self.hashes) {
            hasher.write_u64(*hash.get_or_init(|| {
                let mut hasher = DefaultHasher::new();
                station.hash_state(&mut hasher);
                hasher.finish()
            }));
        }
    }

    fn act(&mut self, side: usize, action: impl FnOnce(&mut S, &mut Io<'_>) -> u64) {
        self.hashes[side].take();
        let mut sent = Vec::new();
        let judge = Judge { now: self.now, clock: self.clocks[side], log: &mut self.log };
        let blocked = self.wirings.map(|wiring| wiring == Wiring::Blocked);
        let wake = action(&mut self.stations[side], &mut Io { judge, blocked, sent: &mut sent });
        // A host runs in every cycle, whatever deadline a confused core may name.
        self.wakes[side] = wake.min(self.now + 2 * self.stations[side].cycle_ms());
        for (path, packet) in sent {
            let to = match self.wirings[path] {
                Wiring::Cut => continue,
                Wiring::HalfDead(mute) if side == mute => continue,
                Wiring::Misrouted(_) if side == 1 => continue,
                Wiring::Mirror => side,
                _ => 1 - side,
            };
            self.outgoing.push((Way { path, to }, packet));
        }
    }
}
