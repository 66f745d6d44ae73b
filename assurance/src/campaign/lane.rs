//! One direction of a path, and what can go wrong with its traffic.

use std::collections::{BTreeMap, VecDeque};

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::station::{Packet, Station, flip_bits};

/// The old frames of each length that are kept. They reach back into an earlier connection.
const HISTORY: usize = 256;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Impairment {
    #[default]
    None,
    /// A steady delay.
    Delay { ms: u64 },
    /// A delay that grows steadily.
    Ramp { ms_per_minute: u64 },
    /// A queue that lets out one packet in each period.
    Congestion { period_ms: u64 },
    /// A steady delay that begins after some packets, so as to split a handshake.
    Ambush { after_packets: u32, ms: u64 },
    /// Loss, copies, overtaking and jitter. The first three are chances.
    Noise { loss: f64, copies: f64, overtaken: f64, jitter_ms: u64 },
    /// Flipped bits. With `forged`, the transmission code is made right.
    Damage { chance: f64, forged: bool },
    /// The same damage to every frame of one kind, as from a stuck bit in a switch.
    SteadyDamage { seed: u64, forged: bool },
    /// Some old frames come again with each new one.
    Loop { frames: u32 },
}

/// Old frames by their length, so that the rare kinds are picked as often as data.
#[derive(Default)]
pub struct History(BTreeMap<usize, VecDeque<Vec<u8>>>);

impl History {
    fn add(&mut self, frame: &[u8]) {
        let frames = self.0.entry(frame.len()).or_default();
        frames.truncate(HISTORY - 1);
        frames.push_front(frame.to_vec());
    }

    pub fn pick(&self, rng: &mut ChaCha8Rng) -> Option<Vec<u8>> {
        let mut below = |count: usize| rng.random_range(0..count.max(1) as u32) as usize;
        let frames = self.0.values().nth(below(self.0.len()))?;
        // Half of the picks are recent.
        let reach = [4, HISTORY][below(2)];
        frames.get(below(frames.len().min(reach))).cloned()
    }
}

#[derive(Default)]
pub struct Lane {
    pub transit_ms: u64,
    pub history: History,
    impairment: Impairment,
    impaired_at: u64,
    packets_since: u32,
    looping: Vec<Vec<u8>>,
    /// With their times of arrival, in that order.
    on_the_way: VecDeque<(u64, Packet)>,
    last_in_order: u64,
}

impl Lane {
    pub fn impair<S: Station>(&mut self, now: u64, impairment: Impairment, rng: &mut ChaCha8Rng) {
        (self.impairment, self.impaired_at, self.packets_since) = (impairment, now, 0);
        let frames = if let Impairment::Loop { frames } = impairment { frames } else { 0 };
        let old = (0..frames).filter_map(|_| self.history.pick(rng));
        self.looping = old.filter(|frame| S::may_loop(frame)).collect();
    }

    /// Ends the impairment. What it has held back arrives in a burst.
    pub fn mend(&mut self, now: u64) {
        let soon = now + self.transit_ms;
        self.on_the_way.iter_mut().for_each(|(arrival, _)| *arrival = soon.min(*arrival));
        self.last_in_order = self.last_in_order.min(soon);
        (self.impairment, self.looping) = (Impairment::None, Vec::new());
    }

    pub fn send<S: Station>(&mut self, now: u64, mut packet: Packet, rng: &mut ChaCha8Rng) {
        let mut arrival = now + self.transit_ms;
        self.packets_since = self.packets_since.saturating_add(1);
        if let Some(frame) = packet.bytes() {
            self.history.add(frame);
        }
        let (mut held_ms, mut twice) = (0, false);
        match (self.impairment, packet.bytes()) {
            (Impairment::Delay { ms }, _) => arrival += ms,
            (Impairment::Ramp { ms_per_minute }, _) => {
                arrival += (now - self.impaired_at) * ms_per_minute / 60_000;
            }
            (Impairment::Congestion { period_ms }, _) => {
                arrival = arrival.max(self.last_in_order + period_ms);
            }
            (Impairment::Ambush { after_packets, ms }, _) if self.packets_since > after_packets => {
                arrival += ms;
            }
            (Impairment::Noise { loss, copies, overtaken, jitter_ms }, Some(_)) => {
                if rng.random_bool(loss) {
                    return;
                }
                arrival += rng.random_range(0..=jitter_ms);
                held_ms = if rng.random_bool(overtaken) { rng.random_range(0..1000) } else { 0 };
                twice = rng.random_bool(copies);
            }
            (Impairment::Damage { chance, forged }, Some(frame)) if rng.random_bool(chance) => {
                packet = packet.with_bytes(damaged::<S>(frame, forged, rng));
            }
            (Impairment::SteadyDamage { seed, forged }, Some(frame)) => {
                let rng = &mut ChaCha8Rng::seed_from_u64(seed);
                packet = packet.with_bytes(damaged::<S>(frame, forged, rng));
            }
            _ => {}
        }
        self.last_in_order = self.last_in_order.max(arrival);
        let looping = self.looping.iter().filter(|_| packet.bytes().is_some());
        let mut extra: Vec<_> = looping.map(|old| packet.with_bytes(old.clone())).collect();
        extra.extend(twice.then(|| packet.clone()));
        for packet in std::iter::once(packet).chain(extra) {
            let arrival = self.last_in_order + held_ms;
            let place = self.on_the_way.partition_point(|(other, _)| *other <= arrival);
            self.on_the_way.insert(place, (arrival, packet));
        }
    }

    pub fn next_arrival(&self) -> u64 {
        self.on_the_way.front().map_or(u64::MAX, |(arrival, _)| *arrival)
    }

    pub fn take(&mut self) -> Option<Packet> {
        self.on_the_way.pop_front().map(|(_, packet)| packet)
    }
}

fn damaged<S: Station>(frame: &[u8], forged: bool, rng: &mut ChaCha8Rng) -> Vec<u8> {
    forged.then(|| S::forge(frame, rng)).flatten().unwrap_or_else(|| {
        let mut damaged = frame.to_vec();
        flip_bits(&mut damaged, rng);
        damaged
    })
}
