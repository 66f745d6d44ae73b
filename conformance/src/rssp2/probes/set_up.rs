//! Set-ups with a fault, which the device must break off.

use rssp_config::language::Text;

use crate::case::{Outcome, Stop};
use crate::rssp2::messages::set_up as say;
use crate::rssp2::tester::{GREETING, PROOF, Plan, Tester};

/// The pauses after a release that are tried, until the device takes a good call at once.
const RESTS_MS: [u64; 3] = [0, 2_000, 8_000];
const RETRY_MS: u64 = 250;

impl Tester {
    /// Runs a set-up by `plan`. False if the device broke it off after the plan's fault.
    pub fn goes_along_with(&mut self, plan: &Plan) -> Result<bool, Stop> {
        let (began, limit_ms) = (self.session.now(), self.limits.recovery_ms());
        loop {
            let result = self.attempt(plan, limit_ms);
            let faulted = plan.fault.as_ref().is_some_and(|(step, _)| self.steps_sent > *step);
            match result {
                Err(Stop::Slow(_)) if faulted => return Ok(false),
                Err(Stop::Slow(_)) if self.left_ms(began, limit_ms) > 0 => self.wait(RETRY_MS)?,
                Err(Stop::Slow(why)) => return Err(self.unmet(why)),
                result => return result.map(|()| true),
            }
        }
    }

    /// The device must not go on with a set-up whose message `step` has the fault `what`.
    pub fn must_refuse_set_up(&mut self, step: usize, what: &Text, plan: Plan) -> Outcome {
        // A CC commits a responder to nothing: only its AR accepts us.
        let last = if self.calls() { step.max(PROOF) } else { step };
        let plan = Plan { fault: Some((step, what.clone())), stop_before: Some(last + 1), ..plan };
        if self.calls() && step == GREETING {
            self.rest_until_calls_are_taken()?;
        }
        // The CR that we answer may be of a call that the device has just given up.
        let trials = if self.calls() { 1 } else { 2 };
        for _ in 0..trials {
            if self.goes_along_with(&plan)? {
                return Err(Stop::Fail(say::went_on(what)));
            }
        }
        Ok(say::after(what, self.ending()))
    }

    /// A device may refuse any call that comes soon after a release. So this finds a pause after
    /// which it takes a good one, releases that, and pauses a little longer.
    fn rest_until_calls_are_taken(&mut self) -> Result<(), Stop> {
        for rest_ms in RESTS_MS {
            self.settle()?;
            self.hang_up()?;
            self.wait(rest_ms)?;
            match self.attempt(&Plan::default(), 0) {
                Err(Stop::Slow(_)) => continue,
                result => result?,
            }
            self.hang_up()?;
            return self.wait(rest_ms + 2 * self.usual_ms());
        }
        Err(self.unmet(say::refuses_good_calls()))
    }
}
