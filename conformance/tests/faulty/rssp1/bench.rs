//! Puts a simulated device on a bench, with the file that its user would write for the tester.

use rssp_config::Rssp1Link;
use rssp_conformance::bench::{Bench, Input, Instant, Signal};
use rssp_conformance::rssp1::{run_on_bench, sample_config};
use rssp_conformance::sim::{Device, Drifting, SimBench};
use rssp_conformance::{Observe, Options, Run, Verdict};
use rssp1::Config;

use super::faults::Fault;
use super::model::{Model, next_timer_tick};
use super::traits::Traits;

/// A bench whose waits end only at a tick of the timer, if that is coarse.
struct Timed<B> {
    bench: B,
    is_coarse: bool,
}

impl<B: Bench> Bench for Timed<B> {
    fn now(&self) -> Instant {
        self.bench.now()
    }

    fn send(&mut self, signal: Signal) {
        self.bench.send(signal);
    }

    fn receive(&mut self, until: Instant) -> Option<(Instant, Input)> {
        let is_late = self.is_coarse && until > self.now();
        self.bench.receive(if is_late { next_timer_tick(until) } else { until })
    }
}

/// The device's own parameters.
pub fn config(traits: &Traits) -> Config {
    let mut config = sample_config(traits.cycle_ms, traits.tester_ms);
    config.networks = traits.networks;
    config
}

/// The tester's end, with the limits that the device's parameter sheet states.
pub fn link(traits: &Traits) -> Rssp1Link {
    let mut link = Rssp1Link::new("device", config(traits).mirrored(), Vec::new());
    link.core.networks = traits.networks;
    link.core.max_payload = traits.max_payload;
    link.core.packed = traits.splits_datagrams;
    if traits.states[0] {
        link.core.window = traits.window;
        link.state("window");
    }
    if traits.states[1] {
        link.core.timeout_cycles = traits.timeout;
        link.state("timeout_cycles");
    }
    if traits.states[2] {
        link.core.sse_life_cycles = traits.sse_life;
        link.state("sse_life_cycles");
    }
    link
}

/// Options for the cases whose ids end in `names`, or for all.
pub fn options(observe: Observe, names: &[&str]) -> Options {
    let mut options = Options::default();
    options.observe = observe;
    options.case_ids = names.iter().map(|name| format!("rssp1.{name}")).collect();
    options
}

pub fn run(traits: &Traits, faults: &[Fault], options: &Options) -> Run {
    run_device(Model::new(config(traits), *traits, faults), traits, options)
}

/// Runs any `device` under the file that was written for one with these `traits`.
pub fn run_device(device: impl Device + 'static, traits: &Traits, options: &Options) -> Run {
    let bench = SimBench::new(Drifting::new(device, traits.drift_ppm));
    run_on_bench(Timed { bench, is_coarse: traits.coarse_timer }, &link(traits), options)
}

/// The cases that ended with `verdict`, each with its observation.
pub fn ended_with(run: &Run, verdict: Verdict) -> Vec<String> {
    let cases = run.cases.iter().filter(|case| case.verdict == verdict);
    cases.map(|case| format!("{}: {}", case.info.id, case.observation)).collect()
}
