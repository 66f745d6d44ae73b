//! Watches what both ends tell their applications, and times it.

use super::{Findings, stamp};
use crate::bench::{Instant, Report};
use crate::sim::Drifting;

#[derive(Clone, Copy)]
struct End {
    clock: Drifting<()>,
    /// While the link is up: the last good message, on the end's own clock.
    fresh_since: Option<Instant>,
    /// The true time of the first delivery of a payload sent since the last episode.
    recovered_at: Option<Instant>,
}

pub struct Monitor {
    pub findings: Findings,
    ends: [End; 2],
    calm_since: Instant,
}

impl Monitor {
    pub fn new(findings: Findings, drift_ppm: [i32; 2]) -> Self {
        let end =
            |ppm| End { clock: Drifting::new((), ppm), fresh_since: None, recovered_at: None };
        Self { findings, ends: drift_ppm.map(end), calm_since: Instant::NEVER }
    }

    pub fn report(&mut self, now: Instant, index: usize, report: &Report) {
        let local = self.ends[index].clock.local(now);
        match report {
            Report::Up => {
                self.check_freshness(now);
                self.ends[index].fresh_since = Some(local);
            }
            Report::Down => {
                self.check_freshness(now);
                self.ends[index].fresh_since = None;
                // Until then, what the episode left behind may still take the link down.
                let settled = now.millis_since(self.calm_since) > self.findings.recovery_bound_ms;
                self.findings.spurious_downs += u64::from(settled);
            }
            Report::Data(payload) => {
                self.check_freshness(now);
                self.ends[index].fresh_since = Some(local);
                self.delivered(now, index, payload);
            }
            Report::Rejected(_) => {}
        }
    }

    pub fn episode_began(&mut self) {
        self.findings.episodes += 1;
        self.calm_since = Instant::NEVER;
    }

    pub fn calm_began(&mut self, now: Instant) {
        self.calm_since = now;
        self.ends.iter_mut().for_each(|end| end.recovered_at = None);
    }

    pub fn calm_ended(&mut self, now: Instant) {
        self.check_freshness(now);
        for end in self.ends {
            let recovery_ms = end.recovered_at.unwrap_or(now).millis_since(self.calm_since);
            self.findings.longest_recovery_ms = self.findings.longest_recovery_ms.max(recovery_ms);
        }
    }

    fn delivered(&mut self, now: Instant, index: usize, payload: &[u8]) {
        self.findings.deliveries += 1;
        let Some(sent_at) = stamp::sent_at(1 - index, payload) else { return };
        let sender_clock = self.ends[1 - index].clock;
        let age_ms = sender_clock.local(now).millis_since(sent_at);
        self.findings.oldest_delivery_ms = self.findings.oldest_delivery_ms.max(age_ms);
        self.findings.wrong_deliveries += u64::from(age_ms > self.findings.age_bound_ms);
        if sent_at >= sender_clock.local(self.calm_since) {
            self.ends[index].recovered_at.get_or_insert(now);
        }
    }

    /// Notes how long each end that is up has gone without a good message.
    fn check_freshness(&mut self, now: Instant) {
        for end in self.ends {
            let starved_ms =
                end.fresh_since.map_or(0, |since| end.clock.local(now).millis_since(since));
            self.findings.longest_to_safe_state_ms =
                self.findings.longest_to_safe_state_ms.max(starved_ms);
        }
    }
}
