//! The course of a campaign: an episode of faults, a calm, and again, with what each demands.

use rand::Rng;

use super::episode::{self, Episode, Fault, Trouble, coin};
use super::trials::Trials;
use super::world::World;
use super::{Breach, Plan, Record, Spoiler};
use crate::judge::Rule;
use crate::scene::{Way, Wiring};
use crate::station::{PATHS, Station, Upset};

/// The transit times of the faster and of the slower path, when they are sound.
const TRANSITS_MS: [u64; PATHS] = [2, 7];
/// Even a short plan has time for an episode of this length.
const LEAST_ROOM_MS: u64 = 60_000;
/// Bounds the work for one frame when a plan asks for many faults in little time.
const MOST_TRIALS_PER_FRAME: f64 = 10_000.0;
const NAMED_EPISODES: usize = 8;

/// What is asked of the link besides safety, which is always asked.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Demand {
    Nothing,
    /// It stays up, and data keeps flowing.
    StayUp,
}

struct Course<'a, S> {
    world: World<'a, S>,
    record: Record,
    episode: Option<Episode>,
}

pub fn run<S: Station>(
    stations: [S; 2],
    plan: &Plan,
    spoiler: Option<Spoiler<'_>>,
    progress: &mut dyn FnMut(f64),
) -> Record {
    let frames_per_ms: f64 = stations.iter().map(|station| 1.0 / station.cycle_ms() as f64).sum();
    let world = World::new(stations, Trials::new(spoiler, plan.seed), plan.seed);
    let record = Record { bounds: world.scene.bounds(), ..Record::default() };
    let mut course = Course { world, record, episode: None };
    let mut deck = Vec::new();
    course.choose_faster_path();
    course.calm();
    loop {
        let millis_left = plan.millis.saturating_sub(course.now());
        let tried: u64 = course.world.trials.outcomes.values().sum();
        let frames_left = plan.faulty_frames.saturating_sub(tried);
        let is_done = course.record.episodes > 0 && (millis_left, frames_left) == (0, 0);
        if is_done || plan.stop_at_first && !course.record.breaches.is_empty() {
            return course.finish();
        }
        let time_left = millis_left as f64 / plan.millis.max(1) as f64;
        progress(1.0 - time_left.max(frames_left as f64 / plan.faulty_frames.max(1) as f64));
        if deck.is_empty() {
            deck = episode::deck::<S>(&mut course.world.rng, (plan.millis / 8).max(LEAST_ROOM_MS));
        }
        let Some(episode) = deck.pop() else { continue };
        let room_ms = millis_left.max(episode.ms + LEAST_ROOM_MS);
        // Many draws change nothing or miss the frame, hence the factor.
        let per_frame = 2.0 * frames_left as f64 / (room_ms as f64 * frames_per_ms);
        course.world.trials.per_frame = per_frame.min(MOST_TRIALS_PER_FRAME);
        course.play(episode);
        course.calm();
    }
}

impl<S: Station> Course<'_, S> {
    fn now(&self) -> u64 {
        self.world.scene.now
    }

    fn play(&mut self, episode: Episode) {
        self.episode = Some(episode);
        self.record.episodes += 1;
        self.choose_faster_path();
        // An upset may start a cycle at once, and no two payloads may have the same time.
        self.world.scene.now += 1;
        let way_up_ms = self.record.bounds.way_up_ms();
        match episode.trouble {
            Trouble::OnePath { path, fault } => {
                let is_spare = self.can_spare(path);
                self.spoil(path, fault);
                if is_spare {
                    self.ride_out(episode.ms);
                } else {
                    self.run_for(episode.ms, Demand::Nothing);
                    self.await_data(way_up_ms, Rule::NoWayUp);
                }
            }
            Trouble::OnePathAtStart { path, fault, side } => {
                self.spoil(path, fault);
                self.world.scene.upset(side, Upset::Restart);
                self.await_data(way_up_ms, Rule::NoWayUp);
                self.run_for(episode.ms, Demand::Nothing);
            }
            Trouble::BothPaths { faults, restart } => {
                faults.into_iter().enumerate().for_each(|(path, fault)| self.spoil(path, fault));
                if let Some(side) = restart {
                    self.world.scene.upset(side, Upset::Restart);
                }
                self.run_for(episode.ms, Demand::Nothing);
            }
            Trouble::Unplug { path } => {
                self.world.scene.rewire(path, Wiring::Cut);
                self.world.scene.upset(1, Upset::Reset(path));
                self.upset(0, Upset::Reset(path), episode.ms);
            }
            Trouble::Stall { side } => {
                self.world.stalled_until[side] = self.now() + episode.ms;
                self.run_for(episode.ms, Demand::Nothing);
            }
            Trouble::ClockStep { side, ms } => {
                self.world.scene.clocks[side].step(ms);
                self.world.scene.wake(side);
            }
            Trouble::Host { side, upset } => self.upset(side, upset, episode.ms),
        }
    }

    fn upset(&mut self, side: usize, upset: Upset, millis: u64) {
        let is_harmless = self.world.scene.stations[side].rides_out(upset);
        let lost_alignments = self.world.scene.log.lost_alignments;
        self.world.scene.upset(side, upset);
        if is_harmless {
            self.ride_out(millis);
            let is_unnoticed = self.world.scene.log.lost_alignments == lost_alignments;
            if upset == Upset::SwitchOver && !is_unnoticed {
                self.breach(Rule::RoughSwitchOver);
            }
        } else if upset == Upset::Split(true) {
            self.run_for(millis, Demand::Nothing);
        }
        self.world.scene.upset(side, Upset::Split(false));
    }

    /// Ends all faults, and demands that the link recovers and then stays up on every path.
    fn calm(&mut self) {
        self.world.mend();
        let bound_ms = self.record.bounds.recovery_ms;
        let recovery_ms = self.await_data(bound_ms, Rule::SlowRecovery);
        let worst = &mut self.world.scene.log.worst;
        worst.recovery_ms = worst.recovery_ms.max(recovery_ms);
        // Until the bound has passed, what the episode left behind may still take the link down.
        self.run_for(bound_ms.saturating_sub(recovery_ms), Demand::Nothing);
        self.await_data(bound_ms, Rule::SlowRecovery);
        let settled_ms = self.world.rng.random_range(5_000..=20_000);
        self.run_for(settled_ms, Demand::StayUp);
        let stations = &self.world.scene.stations;
        if !stations.iter().all(|station| (0..PATHS).all(|path| station.uses(path))) {
            self.breach(Rule::PathUnused);
        }
    }

    fn can_spare(&self, path: usize) -> bool {
        self.world.scene.stations.iter().all(|station| station.can_spare(path))
    }

    fn choose_faster_path(&mut self) {
        let faster = coin(&mut self.world.rng);
        self.world.faster_path = faster;
        for way in Way::all() {
            self.world.lanes[way.index()].transit_ms = TRANSITS_MS[way.path ^ faster];
        }
    }

    fn spoil(&mut self, path: usize, fault: Fault) {
        let World { scene, lanes, rng, .. } = &mut self.world;
        match fault {
            Fault::Wiring(wiring) => scene.rewire(path, wiring),
            Fault::Traffic { impairment, towards } => {
                for to in (0..2).filter(|to| towards[*to]) {
                    lanes[Way { path, to }.index()].impair::<S>(scene.now, impairment, rng);
                }
            }
        }
    }

    /// Demands that the link stays up through the episode, and through the end of its fault.
    fn ride_out(&mut self, millis: u64) {
        self.record.ridden_out += 1;
        self.run_for(millis, Demand::StayUp);
        self.world.mend();
        self.run_for(self.record.bounds.recovery_ms, Demand::StayUp);
    }

    fn run_for(&mut self, millis: u64, mut demand: Demand) {
        let end = self.now() + millis;
        loop {
            let goes_on = self.world.step(end);
            let log = &self.world.scene.log;
            let oldest = log.newest[0].min(log.newest[1]);
            let is_starved = self.now() - oldest > self.record.bounds.age_ms;
            if demand == Demand::StayUp && (log.down.is_some() || is_starved) {
                self.breach(Rule::NeedlessDown);
                demand = Demand::Nothing;
            }
            self.collect();
            if !goes_on {
                return;
            }
        }
    }

    /// Runs until both stations deliver new data, and returns the time that took.
    fn await_data(&mut self, limit_ms: u64, rule: Rule) -> u64 {
        let start = self.now();
        while !self.world.scene.has_delivered_since(start) {
            let goes_on = self.world.step(start + limit_ms + 1);
            self.collect();
            if !goes_on {
                break;
            }
        }
        if self.now() - start > limit_ms {
            self.breach(rule);
        }
        self.now() - start
    }

    fn collect(&mut self) {
        while let Some(rule) = self.world.scene.log.broken.pop() {
            self.breach(rule);
        }
        self.world.scene.log.down = None;
    }

    fn breach(&mut self, rule: Rule) {
        let (first_at_ms, down) = (self.now(), self.world.scene.log.down);
        let first = Breach { count: 0, first_at_ms, episodes: Vec::new() };
        let breach = self.record.breaches.entry(rule).or_insert(first);
        breach.count += 1;
        if breach.episodes.len() < NAMED_EPISODES {
            let name = self.episode.map_or("Start".into(), |episode| format!("{episode:?}"));
            if !breach.episodes.last().is_some_and(|last| last.starts_with(&name)) {
                breach.episodes.push(down.map_or(name.clone(), |cause| format!("{name}, {cause}")));
            }
        }
    }

    fn finish(self) -> Record {
        let World { scene, trials, .. } = self.world;
        Record {
            simulated_ms: scene.now,
            outcomes: trials.outcomes,
            deliveries: scene.log.deliveries,
            oldest_delivery_ms: scene.log.oldest_delivery_ms,
            worst: scene.log.worst,
            ..self.record
        }
    }
}
