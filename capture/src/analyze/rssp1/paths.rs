//! The RSDs of one sender on each of its networks.

use std::collections::VecDeque;
use std::net::{IpAddr, SocketAddr};

use rssp_codec::rssp1::{Sequence, Unit};

use super::Notes;
use super::numbers::Numbers;
use super::rsd::{News, Rsd};
use crate::analyze::Network;
use crate::analyze::log::{Span, When, note, warning};
use crate::analyze::messages::rssp1::{self as messages, unit_name};
use crate::analyze::outages::{How, Outages};
use crate::analyze::result::Tally;
use crate::frame::Origin;
use crate::window::Arrival;
use crate::{Place, Route};

/// Two units, to two units, on two networks; and as many again.
const MAX_PATHS: usize = 16;
const MAX_EXCUSED: usize = 16;
/// Cycles that a network must miss, while its twin carries on, to count as silent.
pub(super) const OUTAGE_CYCLES: u64 = 4;
/// Frames in a row that must be equally late to show that two clocks differ.
const STEADY_FRAMES: u32 = 4;

/// Some senders take a new source port for each frame, so that is no part of it.
#[derive(Clone, Copy)]
pub(super) struct Key {
    pub unit: Unit,
    pub sockets: Option<(IpAddr, SocketAddr)>,
    pub channel: u32,
}

pub(super) struct Path {
    pub key: Key,
    pub route: Option<Route>,
    pub standby: bool,
    tally: Tally,
    numbers: Numbers,
    /// Its first RSD, and the unit's round at that time.
    pub first: (Place, Sequence, u64),
    last: Place,
    /// Its last main RSD before it turned standby.
    demoted: Option<Place>,
    /// From its first loss to its last.
    losses: Option<Span>,
    /// The unit's round in which this path last carried a new frame.
    round: u64,
    /// How much later than on the fastest path its frames come, and how many have come so.
    lag: (f64, u32),
    outages: Outages,
}

#[derive(Default)]
pub(super) struct Paths {
    pub paths: Vec<Path>,
    /// By unit. A round ends when one of the unit's paths carries its second frame in it.
    rounds: [u64; 2],
    /// By unit: its newest number on any path.
    leads: [Option<(Sequence, Place)>; 2],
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

    /// For a frame with a `number` of its own kind, which took the first free cycle after `newest`.
    pub fn excuse_next(&mut self, newest: Sequence, number: Sequence) {
        if !self.excused.contains(&number) {
            let mut cycles = (1..).map(|step| newest.plus(step));
            let free = cycles.find(|cycle| !self.excused.contains(cycle));
            free.into_iter().for_each(|cycle| self.excuse(cycle));
        }
    }

    /// How many of the `skipped` numbers before `sequence` should have had an RSD.
    #[inline]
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
        let gap = Span { since: std::mem::replace(&mut path.last, place), until: place };
        let is_first =
            path.numbers.newest().is_none() || (path.numbers.run.is_none() && rsd.run.is_some());
        let was_following = path.standby || path.numbers.is_halted();
        let (arrival, restart) = path.numbers.place(rsd, path.standby, notes);
        let role_changed = path.standby != rsd.standby;
        let skipped = match arrival {
            Arrival::Again if role_changed && path.numbers.newest() == Some(rsd.sequence) => 0,
            Arrival::Again => return None,
            Arrival::Late => {
                path.tally.lost = path.tally.lost.saturating_sub(1);
                let say = |from, _| messages::reordered(rsd.sequence.0, from);
                notes.find(warning("reordered"), place, say);
                0
            }
            Arrival::Next { skipped: skipped @ 1.. } if rsd.standby || was_following => {
                self.sent_by_follower(rsd, skipped, gap, cycle_ms)
            }
            Arrival::Next { skipped } => skipped,
        };
        let mut lost = u64::from(self.missing(rsd.sequence, skipped));
        self.measure_lag(index, rsd, restart.is_some(), cycle_ms);
        let (path, round) = (&mut self.paths[index], &mut self.rounds[rsd.unit as usize]);
        if lost >= OUTAGE_CYCLES || restart.is_some() {
            if *round - path.round >= OUTAGE_CYCLES {
                path.outages.push(How::Silent, gap.since, Some(place));
            } else if rsd.standby || path.standby {
                // No other path carried the unit either, so it was the unit that was silent.
                lost = 0;
            }
        }
        if role_changed && rsd.standby {
            path.demoted = Some(gap.since);
        }
        *round += u64::from(path.round == *round && path.tally.intact > 0);
        path.round = *round;
        path.standby = rsd.standby;
        path.tally.intact += 1;
        path.tally.lost += lost;
        if lost > 0 {
            path.losses.get_or_insert(Span { since: place, until: place }).until = place;
        }
        Some(News { is_first, restart, role_changed })
    }

    /// How many of the numbers that a standby or a halted unit skipped it had sent. Such a unit
    /// skips numbers to catch up with its main.
    #[cold]
    fn sent_by_follower(&self, rsd: &Rsd, skipped: u32, gap: Span, cycle_ms: Option<f64>) -> u32 {
        if skipped == 1 {
            let number = rsd.sequence.0.wrapping_sub(1);
            let carried = |path: &Path| {
                path.key.unit == rsd.unit
                    && path.tally.intact > 1
                    && path.numbers.window.has(number)
            };
            return self.paths.iter().any(carried).into();
        }
        // Only the cycles that have passed can have held frames.
        cycle_ms.map_or(0, |cycle| skipped.min((gap.ms() / cycle - 0.5) as u32))
    }

    fn measure_lag(&mut self, index: usize, rsd: &Rsd, restarted: bool, cycle_ms: Option<f64>) {
        let (lead, place) = (&mut self.leads[rsd.unit as usize], rsd.origin.place);
        let lag = &mut self.paths[index].lag;
        let Some((newest, seen)) = lead.filter(|lead| !restarted && !rsd.sequence.is_after(lead.0))
        else {
            *lead = Some((rsd.sequence, place));
            return;
        };
        if let Some((since_lead, cycle)) = place.ms_since(seen).zip(cycle_ms) {
            let ms = since_lead + f64::from(newest.since(rsd.sequence)) * cycle;
            let is_steady = (ms - lag.0).abs() < (cycle / 2.0).max(ms / 20.0);
            *lag = if is_steady { (lag.0, lag.1.saturating_add(1)) } else { (ms, 1) };
        }
    }

    #[inline]
    fn path_of(&mut self, rsd: &Rsd, may_add: bool) -> Option<usize> {
        let known = self.paths.iter().position(|path| path.carries(rsd));
        if known.is_some() || !may_add || self.paths.len() == MAX_PATHS {
            return known;
        }
        self.add_path(rsd);
        Some(self.paths.len() - 1)
    }

    #[cold]
    fn add_path(&mut self, rsd: &Rsd) {
        let Origin { place, route, channel, .. } = *rsd.origin;
        let sockets = route.map(|route| (route.from.ip(), route.to));
        let key = Key { unit: rsd.unit, sockets, channel };
        self.paths.push(Path {
            key,
            route,
            standby: rsd.standby,
            tally: Tally::default(),
            numbers: Numbers::default(),
            first: (place, rsd.sequence, self.rounds[rsd.unit as usize]),
            last: place,
            demoted: None,
            losses: None,
            round: self.rounds[rsd.unit as usize],
            lag: (0.0, 0),
            outages: Outages::default(),
        });
    }

    /// By how much one view of this sender is behind another all the time.
    pub fn skew_ms(&self, cycle_ms: f64) -> Option<f64> {
        self.paths.iter().filter_map(|path| path.skew_ms(cycle_ms)).reduce(f64::max)
    }

    /// Whether no path of the same unit began with an earlier number.
    pub fn has_earliest(&self, path: &Path) -> bool {
        let mut siblings = self.paths.iter().filter(|other| other.key.unit == path.key.unit);
        !siblings.any(|other| path.first.1.is_after(other.first.1))
    }

    /// Whether the path has carried its unit's newest number.
    pub fn has_newest(&self, path: &Path) -> bool {
        self.leads[path.key.unit as usize].map(|(lead, _)| lead) == path.numbers.newest()
    }

    /// A network had an outage if a unit was heard on another for over `allowed_ms` before it.
    pub fn note_late_networks(&mut self, numbers: &[usize], allowed_ms: f64) {
        for index in 0..self.paths.len() {
            let (earlier, later) = self.paths.split_at_mut(index);
            let path = &mut later[0];
            let siblings =
                || earlier.iter().zip(numbers).filter(|(other, _)| other.key.unit == path.key.unit);
            let Some((since, first_number, _)) = siblings().next().map(|(other, _)| other.first)
            else {
                continue;
            };
            // A further receiver on a network that works is no return of that network.
            let is_new_network = siblings().all(|(_, number)| *number != numbers[index]);
            let (until, number, rounds) = path.first;
            let missed = rounds.min(number.since(first_number).into());
            let is_late = missed >= OUTAGE_CYCLES && until.is_later_than(since, allowed_ms);
            if is_new_network && is_late && path.is_real() {
                path.outages.push_first(since, until);
                path.tally.lost += missed;
            }
        }
    }

    /// `numbers` are those of the paths' networks, and `lost_on_all` is the stream's own loss.
    pub fn finish(
        &mut self,
        numbers: &[usize],
        lost_on_all: u64,
        end: Place,
        notes: &mut Notes,
    ) -> Vec<Network> {
        let (mut networks, are_several) = (Vec::new(), self.paths.len() > 1);
        for (index, (path, &number)) in self.paths.iter_mut().zip(numbers).enumerate() {
            let unit = path.key.unit;
            path.numbers.end_repeats(unit, path.standby, notes);
            path.excuse_copies(notes);
            // A slower view of another path goes on after this one has brought the last number.
            let newest = self.leads[unit as usize].zip(path.numbers.newest());
            let behind = newest.map_or(u32::MAX, |((lead, _), own)| lead.since(own));
            let missed = (self.rounds[unit as usize] - path.round).min(behind.into());
            if missed >= OUTAGE_CYCLES && path.is_real() {
                path.outages.push(How::Silent, path.last, None);
                path.tally.lost += missed;
            }
            let network = Network::new(number, path.route, path.tally, path.last)
                .sent_by(unit_name(notes.sender().address, unit));
            let subject = notes.side * MAX_PATHS + index;
            path.outages.report(&network, subject, end, notes.log);
            // What was lost on every path is the link's loss, which is reported already.
            let is_its_own = path.standby || (are_several && network.lost > lost_on_all);
            if let Some(span) =
                path.losses.filter(|_| path.outages.is_empty() && network.lost > 0 && is_its_own)
            {
                let lost = messages::lost_of(network.lost, network.lost + path.tally.intact);
                let when = When::over(span.since, span.until).on(number);
                notes.log.find(warning("network-loss"), subject, when, || network.label(lost));
            }
            networks.push(network);
        }
        networks.sort_by(|a, b| (&a.sender, a.network).cmp(&(&b.sender, b.network)));
        networks
    }
}

impl Path {
    /// Whether the RSD has this path's key.
    #[inline]
    fn carries(&self, rsd: &Rsd) -> bool {
        let has_sockets = match (&self.route, &rsd.origin.route) {
            (Some(own), Some(other)) => own.to == other.to && own.from.ip() == other.from.ip(),
            (own, other) => own.is_none() && other.is_none(),
        };
        has_sockets && self.key.unit == rsd.unit && self.key.channel == rsd.origin.channel
    }

    /// From its first RSD to its last.
    pub fn heard(&self) -> Span {
        Span { since: self.first.0, until: self.last }
    }

    pub fn last_main(&self) -> Option<Place> {
        if self.standby { self.demoted } else { Some(self.last) }
    }

    /// One frame that was not verified may be only damage.
    fn is_real(&self) -> bool {
        self.tally.intact > 1 || self.numbers.run.is_some()
    }

    fn skew_ms(&self, cycle_ms: f64) -> Option<f64> {
        let (lag_ms, steady) = self.lag;
        if self.is_echoed() {
            return Some(f64::from(self.numbers.echoed.1.max(1)) * cycle_ms);
        }
        (steady >= STEADY_FRAMES && lag_ms > cycle_ms).then_some(lag_ms)
    }

    pub fn is_echoed(&self) -> bool {
        2 * self.numbers.echoed.0 > self.tally.intact
    }

    /// Frames that come twice as a rule are two views of the traffic, and no fault of the network.
    fn excuse_copies(&self, notes: &mut Notes) {
        if self.is_echoed() {
            notes.log.retract("old-frame", notes.side);
        }
        // A log does not say which network each line came from.
        let doubled = self.numbers.doubled;
        if self.route.is_none() && doubled >= 2 && 4 * doubled >= self.tally.intact {
            notes.log.retract("duplicate", notes.side);
            if !notes.log.has(&["logged-twice"], 0) {
                notes.log.conclude(note("logged-twice"), 0, None, messages::logged_twice());
            }
        }
    }
}
