//! The course of a campaign: an episode of faults, a calm, and again.

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::Findings;
use super::monitor::Monitor;
use super::probed::Probed;
use super::subjects::{CHANNELS, SetUp, Subject};
use crate::sim::{Drifting, Impairment, Simulation};

/// The clocks run 0.1 % apart.
const DRIFT_PPM: [i32; 2] = [500, -500];
const CALM: Impairment = Impairment {
    loss: 0.0,
    copies: 0.0,
    reordering: 0.0,
    reorder_ms: 0,
    delay_ms: 2,
    jitter_ms: 0,
};
const LONGEST_EPISODE_MS: u64 = 30_000;
const LONGEST_DELAY_MS: u32 = 10_000;
/// Bounds the work for one frame when a plan asks for many faults in little time.
const MOST_TRIALS_PER_FRAME: f64 = 10_000.0;

/// One set-up's part of the plan.
pub struct Share {
    pub millis: u64,
    pub faulty_frames: u64,
    pub seed: u64,
}

struct Course<S> {
    simulation: Simulation<Drifting<Probed<S>>>,
    monitor: Monitor,
    rng: ChaCha8Rng,
}

pub fn run<S: Subject>(set_up: SetUp<S>, share: &Share, progress: &mut dyn FnMut(f64)) -> Findings {
    let SetUp { ends: [first, second], findings, frames_per_second } = set_up;
    let device = |subject, index: usize| {
        Drifting::new(Probed::new(subject, index, share.seed), DRIFT_PPM[index])
    };
    let mut course = Course {
        simulation: Simulation::new([device(first, 0), device(second, 1)], CHANNELS, share.seed),
        monitor: Monitor::new(findings, DRIFT_PPM),
        rng: ChaCha8Rng::seed_from_u64(!share.seed),
    };
    loop {
        let millis_left = share.millis.saturating_sub(course.simulation.now().as_millis());
        let tried: u64 = course.probes().map(|probe| probe.faulty_frames).sum();
        let frames_left = share.faulty_frames.saturating_sub(tried);
        if course.monitor.findings.episodes > 0 && (millis_left, frames_left) == (0, 0) {
            return course.finish();
        }
        progress(
            1.0 - (millis_left as f64 / share.millis.max(1) as f64)
                .max(frames_left as f64 / share.faulty_frames.max(1) as f64),
        );
        let arrivals_left = millis_left.max(LONGEST_EPISODE_MS) as f64 / 1000.0 * frames_per_second;
        for probe in course.probes() {
            // Many draws change nothing or miss the frame, hence the factor.
            probe.trials_per_frame =
                (2.0 * frames_left as f64 / arrivals_left).min(MOST_TRIALS_PER_FRAME);
            probe.draw_faults();
        }
        course.episode();
    }
}

impl<S: Subject> Course<S> {
    fn probes(&mut self) -> impl Iterator<Item = &mut Probed<S>> {
        self.simulation.devices().iter_mut().map(|drifting| &mut drifting.device)
    }

    fn episode(&mut self) {
        self.monitor.episode_began();
        let (impairment, corruption) = self.draw_trouble();
        // Mostly everything is hit; otherwise any choice of directions and channels.
        let hit = if self.rng.random_bool(0.5) { u8::MAX } else { self.rng.random() };
        self.impair(|path| if hit >> path & 1 == 1 { impairment } else { CALM }, corruption);
        let episode_ms = self.rng.random_range(1..=LONGEST_EPISODE_MS);
        self.run_for(episode_ms);
        self.impair(|_| CALM, 0.0);
        // The episode lasts until what it delayed has arrived.
        self.run_for((impairment.delay_ms + impairment.jitter_ms + impairment.reorder_ms).into());
        self.monitor.calm_began(self.simulation.now());
        let bound_ms = self.monitor.findings.recovery_bound_ms;
        let calm_ms = self.rng.random_range(2 * bound_ms..=4 * bound_ms);
        self.run_for(calm_ms);
        self.monitor.calm_ended(self.simulation.now());
    }

    fn draw_trouble(&mut self) -> (Impairment, f64) {
        let rng = &mut self.rng;
        let mixed = Impairment {
            loss: rng.random_range(0.0..0.5),
            copies: rng.random_range(0.0..0.5),
            reordering: rng.random_range(0.0..0.5),
            reorder_ms: rng.random_range(0..1000),
            jitter_ms: rng.random_range(0..500),
            ..CALM
        };
        match rng.random_range(0..5) {
            0 => (Impairment { loss: 1.0, ..CALM }, 0.0),
            1 => (Impairment { delay_ms: rng.random_range(0..LONGEST_DELAY_MS), ..CALM }, 0.0),
            2 => (mixed, 0.0),
            3 => (CALM, rng.random_range(0.0..1.0)),
            _ => (mixed, rng.random_range(0.0..0.3)),
        }
    }

    fn impair(&mut self, impairment_of: impl Fn(usize) -> Impairment, corruption: f64) {
        for path in 0..2 * CHANNELS {
            if let Some(network) = self.simulation.network(path % 2, path / 2) {
                network.impairment = impairment_of(path);
            }
        }
        self.probes().for_each(|probe| probe.corruption = corruption);
    }

    fn run_for(&mut self, millis: u64) {
        let end = self.simulation.now().plus_millis(millis);
        self.simulation
            .run_until(end, |now, index, report| self.monitor.report(now, index, &report));
    }

    fn finish(mut self) -> Findings {
        let mut findings = std::mem::take(&mut self.monitor.findings);
        findings.simulated_ms = self.simulation.now().as_millis();
        for probe in self.probes() {
            findings.faulty_frames += probe.faulty_frames;
            findings.wrong_deliveries += probe.wrong_deliveries;
            for (outcome, count) in &probe.outcomes {
                *findings.outcomes.entry(outcome.clone()).or_default() += count;
            }
        }
        findings
    }
}
