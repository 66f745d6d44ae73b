//! The RSDs of one sender on each of its networks.

use std::collections::VecDeque;
use std::net::{IpAddr, SocketAddr};

use rssp_codec::rssp1::{Sequence, Unit};

use super::Notes;
use crate::analyze::log::{Outages, warning};
use crate::analyze::result::Tally;
use crate::analyze::{Network, rank};
use crate::frame::Origin;
use crate::parameters::touches;
use crate::window::{Arrival, Window};
use crate::{Place, Route, Rssp1Parameters};

/// Two units, to two units, on two networks; and as many again.
const MAX_PATHS: usize = 16;
const MAX_EXCUSED: usize = 16;
/// Cycles that a network must miss, while its twin carries on, to count as silent.
const OUTAGE_CYCLES: u64 = 4;
/// Old numbers that must follow each other to be a restart and not a replay.
const RESTART_FRAMES: u32 = 3;
/// Repeats of one number that show a halted unit.
const HALTED_FRAMES: u32 = 16;
/// Without a verified time stamp, a longer jump is not taken for loss.
pub(super) const LONGEST_BLIND_GAP: u32 = 1024;

pub(super) struct Rsd {
    pub origin: Origin,
    pub unit: Unit,
    pub standby: bool,
    pub sequence: Sequence,
    pub run: Option<u32>,
}

/// What an RSD that is new on its path says about its sender.
pub(super) struct News {
    pub is_first: bool,
    /// Where its numbers began anew.
    pub restart: Option<Place>,
    pub role_changed: bool,
}

/// Some senders take a new source port for each frame, so that is no part of it.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Key {
    unit: Unit,
    sockets: Option<(IpAddr, SocketAddr)>,
    channel: u32,
}

struct Path {
    key: Key,
    route: Option<Route>,
    tally: Tally,
    window: Window,
    run: Option<u32>,
    standby: bool,
    last: Place,
    first_loss: Option<Place>,
    /// The unit's round in which this path last carried a new frame.
    round: u64,
    /// Where the newest number first came again, and how often since.
    repeats: Option<(Place, u32)>,
    /// The first of some older numbers in rising order, the last of them, and their count.
    behind: Option<(Place, Sequence, u32)>,
    outages: Outages,
}

#[derive(Default)]
pub(super) struct Paths {
    paths: Vec<Path>,
    /// By unit. A round ends when one of the unit's paths carries its second frame in it.
    rounds: [u64; 2],
    /// Numbers of SSEs and SSRs, in whose cycles no RSD is due.
    excused: VecDeque<Sequence>,
}

impl Paths {
    pub fn excuse(&mut self, sequence: Sequence) {
        if !self.excused.contains(&sequence) {
            self.excused.truncate(MAX_EXCUSED - 1);
            self.excused.push_front(sequence);
        }
    }

    /// How many of the `skipped` numbers before `sequence` should have had an RSD.
    pub fn missing(&self, sequence: Sequence, skipped: u32) -> u32 {
        if skipped == 0 {
            return 0;
        }
        let is_skipped = |excused: &&Sequence| (1..=skipped).contains(&sequence.since(**excused));
        skipped - self.excused.iter().filter(is_skipped).count() as u32
    }

    /// Returns `None` for a damaged or repeated RSD.
    pub fn rsd(
        &mut self,
        rsd: &Rsd,
        intact: bool,
        cycle_ms: Option<f64>,
        notes: &mut Notes,
    ) -> Option<News> {
        let (index, place) = (self.path_of(rsd, intact)?, rsd.origin.place);
        let path = &mut self.paths[index];
        path.tally.seen += 1;
        if !intact {
            return None;
        }
        let previous = std::mem::replace(&mut path.last, place);
        let is_first = path.window.newest().is_none() || (path.run.is_none() && rsd.run.is_some());
        let was_following = path.standby || path.repeats.is_some_and(|(_, n)| n >= HALTED_FRAMES);
        let (arrival, restart) = path.place(rsd, notes);
        let role_changed = std::mem::replace(&mut path.standby, rsd.standby) != rsd.standby;
        let skipped = match arrival {
            Arrival::Again if role_changed && path.window.newest() == Some(rsd.sequence.0) => 0,
            Arrival::Again => {
                path.standby ^= role_changed;
                return None;
            }
            Arrival::Late => {
                path.tally.lost = path.tally.lost.saturating_sub(1);
                notes.find(warning("reordered"), place, |from, _| {
                    format!(
                        "RSD {} from {from} came out of order, after a later one",
                        rsd.sequence.0
                    )
                });
                0
            }
            // A standby or a halted unit skips numbers to catch up with its main, so only the
            // cycles that have passed can have held frames.
            Arrival::Next { skipped } if rsd.standby || was_following => {
                let cycles = place.ms_since(previous).zip(cycle_ms).map(|(ms, cycle)| ms / cycle);
                cycles.map_or(skipped, |cycles| skipped.min((cycles - 0.5) as u32))
            }
            Arrival::Next { skipped } => skipped,
        };
        let lost = u64::from(self.missing(rsd.sequence, skipped));
        let (path, round) = (&mut self.paths[index], &mut self.rounds[rsd.unit as usize]);
        if *round - path.round >= OUTAGE_CYCLES && (lost >= OUTAGE_CYCLES || restart.is_some()) {
            path.outages.push("silent", previous, Some(place));
        }
        *round += u64::from(path.round == *round && path.tally.intact > 0);
        (path.round, path.tally.intact, path.tally.lost) =
            (*round, path.tally.intact + 1, path.tally.lost + lost);
        path.first_loss = path.first_loss.or((lost > 0).then_some(place));
        Some(News { is_first, restart, role_changed })
    }

    fn path_of(&mut self, rsd: &Rsd, may_add: bool) -> Option<usize> {
        let Origin { place, route, channel, .. } = rsd.origin;
        let key = Key {
            unit: rsd.unit,
            sockets: route.map(|route| (route.from.ip(), route.to)),
            channel,
        };
        let known = self.paths.iter().position(|path| path.key == key);
        if known.is_some() || !may_add || self.paths.len() == MAX_PATHS {
            return known;
        }
        self.paths.push(Path {
            key,
            route,
            tally: Tally::default(),
            window: Window::default(),
            run: None,
            standby: rsd.standby,
            last: place,
            first_loss: None,
            round: self.rounds[rsd.unit as usize],
            repeats: None,
            behind: None,
            outages: Outages::default(),
        });
        Some(self.paths.len() - 1)
    }

    pub fn subnets(&self) -> impl Iterator<Item = Subnets> {
        self.paths.iter().filter_map(|path| path.route.map(subnets))
    }

    pub fn finish(
        mut self,
        configured: Option<&Rssp1Parameters>,
        subnets: &[Subnets],
        notes: &mut Notes,
    ) -> Vec<Network> {
        let numbers: Vec<_> =
            self.paths.iter().map(|path| self.number(path, configured, subnets)).collect();
        let (mut networks, are_several) = (Vec::new(), self.paths.len() > 1);
        for (index, (path, number)) in self.paths.iter_mut().zip(numbers).enumerate() {
            path.end_repeats(notes);
            let missed = self.rounds[path.key.unit as usize] - path.round;
            if missed >= OUTAGE_CYCLES && path.tally.intact > 1 {
                path.outages.push("silent", path.last, None);
                path.tally.lost += missed;
            }
            let sender = Some(format!("{} unit {:?}", notes.from, path.key.unit));
            let network =
                Network { sender, ..Network::new(number, path.route, path.tally, path.last) };
            let subject = notes.side * MAX_PATHS + index;
            path.outages.report(&network, subject, notes.log);
            // With one path, its loss is the link's, which is reported already.
            if path.outages.is_empty() && network.lost > 0 && (are_several || path.standby) {
                let predicate =
                    format!("lost {} of {} RSDs", network.lost, network.lost + path.tally.intact);
                notes.log.conclude(
                    warning("network-loss"),
                    subject,
                    path.first_loss,
                    network.label(&predicate),
                );
            }
            networks.push(network);
        }
        networks.sort_by(|a, b| (&a.sender, a.network).cmp(&(&b.sender, b.network)));
        networks
    }

    fn number(&self, path: &Path, configured: Option<&Rssp1Parameters>, all: &[Subnets]) -> usize {
        if let Some(route) = path.route {
            let networks = configured.map_or(&[][..], |link| &link.networks);
            let sockets_on =
                |sockets: &Vec<SocketAddr>| sockets.iter().filter(|s| touches(route, **s)).count();
            let best =
                networks.iter().map(sockets_on).enumerate().rev().max_by_key(|(_, count)| *count);
            if let Some((index, 1..)) = best {
                return index + 1;
            }
            if all.iter().any(|other| *other != subnets(route)) {
                return rank(&subnets(route), all.iter().copied());
            }
        }
        let order =
            |path: &Path| (path.key.sockets.map(|(from, to)| (from, to.port())), path.key.channel);
        let siblings = self.paths.iter().filter(|other| other.key.unit == path.key.unit);
        rank(&order(path), siblings.map(order))
    }
}

impl Path {
    /// How the RSD's number relates to the earlier ones, and where the sender restarted if it did.
    fn place(&mut self, rsd: &Rsd, notes: &mut Notes) -> (Arrival, Option<Place>) {
        let (place, sequence) = (rsd.origin.place, rsd.sequence);
        let newest = self.window.newest().map(Sequence);
        let jump = self.window.distance(sequence.0);
        let mut restart = None;
        match self.run.zip(rsd.run) {
            Some((old, new)) if old != new => restart = Some(place),
            None if jump > LONGEST_BLIND_GAP => self.window = Window::default(),
            _ => {}
        }
        self.run = rsd.run.or(self.run.filter(|_| jump <= LONGEST_BLIND_GAP));
        if restart.is_none() {
            match self.window.push(sequence.0) {
                Arrival::Again if newest == Some(sequence) => {
                    self.repeats = Some(
                        self.repeats
                            .map_or((place, 1), |(first, count)| (first, count.saturating_add(1))),
                    );
                    return (Arrival::Again, None);
                }
                Arrival::Again => restart = self.fall_behind(place, sequence, notes),
                arrival => {
                    self.end_repeats(notes);
                    return (arrival, None);
                }
            }
        }
        if restart.is_none() {
            return (Arrival::Again, None);
        }
        (self.window, self.behind) = (Window::default(), None);
        (self.window.push(sequence.0), restart)
    }

    fn fall_behind(
        &mut self,
        place: Place,
        sequence: Sequence,
        notes: &mut Notes,
    ) -> Option<Place> {
        let (first, count) = match self.behind {
            Some((first, last, count)) if !last.is_after(sequence) => {
                (first, count + u32::from(last != sequence))
            }
            _ => {
                self.end_repeats(notes);
                (place, 1)
            }
        };
        self.behind = Some((first, sequence, count));
        (count == RESTART_FRAMES).then_some(first)
    }

    /// Reports the repeated numbers that have been seen since the last new one.
    fn end_repeats(&mut self, notes: &mut Notes) {
        let unit = self.key.unit;
        match self.repeats.take() {
            Some((first, count @ HALTED_FRAMES..)) => notes.find(warning("number-stuck"), first, |from, _| {
                format!("{from} unit {unit:?} repeated one sequence number {count} times from {first}, as a halted unit does")
            }),
            Some((first, _)) if !self.standby => notes.find(warning("duplicate"), first, |from, _| {
                format!("an RSD from {from} came twice on one network: a duplicate, or a capture that sees each packet twice")
            }),
            _ => {}
        }
        if let Some((first, _, _)) = self.behind.take() {
            notes.find(warning("old-frame"), first, |from, _| {
                format!("an old RSD from {from} was repeated after later ones")
            });
        }
    }
}

/// The two ends' subnets, in order. Redundant networks usually differ in them.
pub(super) type Subnets = [u128; 2];

fn subnets(route: Route) -> Subnets {
    let mut both = [route.from, route.to].map(|socket| match socket.ip() {
        IpAddr::V4(ip) => u128::from(ip.to_bits() >> 8),
        IpAddr::V6(ip) => ip.to_bits() >> 64,
    });
    both.sort_unstable();
    both
}
