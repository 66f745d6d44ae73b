//! The tester on a system whose timer is as coarse as that of Windows.

use rssp_config::{Rssp2Link, TcpLink};
use rssp_conformance::bench::{Bench, Input, Instant, Signal};
use rssp_conformance::rssp2::run_on_bench;
use rssp_conformance::sim::SimBench;
use rssp_conformance::{Observe, Verdict};
use rssp2::{Defence, Role};

use super::bench::{describe, key, options};
use super::design::Design;
use super::device::Model;

/// Windows wakes a waiting thread only every 15.6 ms, and at times one tick late.
const TICK_MS: u64 = 16;

struct Coarse(SimBench<Model>);

impl Bench for Coarse {
    fn now(&self) -> Instant {
        self.0.now()
    }

    fn send(&mut self, signal: Signal) {
        self.0.send(signal);
    }

    fn receive(&mut self, until: Instant) -> Option<(Instant, Input)> {
        if until <= self.now() {
            return self.0.receive(until);
        }
        self.0.receive(Instant::from_millis(until.as_millis().next_multiple_of(TICK_MS) + TICK_MS))
    }
}

#[test]
fn a_coarse_timer_spoils_no_case() {
    let mut short_cycle = Design::plain(Role::Initiator, Defence::Ec);
    (short_cycle.stated.ec.cycle_ms, short_cycle.stated.ec.alarm) = (100, Some(4));
    short_cycle.stated.ec.delay_check_ms = 5_000;
    let mut short_age = Design::plain(Role::Responder, Defence::Tts);
    (short_age.stated.max_age_ms, short_age.stated.tts.update_period_ms) = (600, 5_000);
    for design in [short_cycle, short_age] {
        let links = vec![TcpLink::new(([127, 0, 0, 1], 0).into()); 2];
        let link = Rssp2Link::new("device", design.stated.mirrored(), key(), links);
        let bench = Coarse(SimBench::new(Model::new(&design, &key(), false)));
        for case in run_on_bench(bench, &link, &options(Observe::Reports, &[])).cases {
            assert!(case.verdict <= Verdict::Pass, "{}", describe(&case));
        }
    }
}
