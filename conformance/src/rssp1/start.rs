//! Brings the link up, and gives the runner its tester.

use super::diagnosis::why_no_data;
use super::messages::link as say;
use super::tester::Tester;
use crate::case::{Case, Stop};
use crate::runner;
use crate::session::Session;

/// The device's cycles over which its cycle is first estimated.
const ESTIMATE_CYCLES: u64 = 10;

impl runner::Tester for Tester {
    fn cases() -> Vec<Case<Self>> {
        super::cases::all()
    }

    fn session(&mut self) -> &mut Session {
        &mut self.session
    }

    fn start(&mut self, patience_ms: u64) -> Result<(), Stop> {
        let began = self.session.now();
        if !self.must_realign {
            self.restart_far_ahead();
        }
        while !self.heard.anything() {
            if self.since(began) > patience_ms {
                return Err(Stop::Slow(why_no_data(&self.heard, &self.config)));
            }
            self.tick()?;
        }
        let left_ms = patience_ms.saturating_sub(self.since(began));
        let needed_ms = 3 * self.limits.sse_due_ms() + 4 * self.limits.reaction_ms();
        let settled = self.settle_within(left_ms.min(self.limits.recovery_ms()).max(needed_ms));
        advise_on_length(self);
        settled?;
        self.early_delivery = self.session.violation.take().or(self.early_delivery.take());
        adopt_cycle(self)?;
        if self.has_repeated_sse {
            // The cases judge a device that answers neither way.
            self.answers_sse()?;
        }
        Ok(())
    }

    fn recover(&mut self) -> Result<(), Stop> {
        advise_on_length(self);
        self.settle()?;
        while !self.has_outlived_disturbance() {
            self.tick()?;
            self.settle()?;
        }
        Ok(())
    }

    fn restarts(&self) -> u64 {
        self.heard.restarts
    }
}

/// Every deadline counts the device's cycles, so a slower device than stated would miss them all.
fn adopt_cycle(tester: &mut Tester) -> Result<(), Stop> {
    let stated_ms = u64::from(tester.config.peer_cycle_ms);
    tester.heard.pace = Default::default();
    for _ in 0..tester.limits.cycles(ESTIMATE_CYCLES * stated_ms) {
        tester.tick()?;
    }
    if let Some(cycle_ms) = tester.heard.pace.cycle_ms().filter(|ms| *ms > stated_ms * 9 / 8 + 5) {
        tester.limits.device_ms = cycle_ms;
        tester.session.advise(say::advise_cycle(cycle_ms, stated_ms));
    }
    Ok(())
}

fn advise_on_length(tester: &mut Tester) {
    let max_payload = tester.config.max_payload;
    if let Some((_, longest)) = tester.heard.habits.lengths.filter(|(_, len)| *len > max_payload) {
        tester.session.advise(say::advise_max_payload(longest, max_payload));
    }
}
