//! Faults that must end the connection, and messages that SAI must count as errors.

use rssp_config::language::Text;

use crate::bench::Instant;
use crate::case::{Outcome, Stop};
use crate::rssp2::causes::Cause;
use crate::rssp2::limits::update_key;
use crate::rssp2::messages::release as say;
use crate::rssp2::tester::{Tester, Way};

impl Tester {
    /// The device has to end the connection within `millis` of `began`, when `what` began.
    pub fn must_release(&mut self, began: Instant, millis: u64, what: &Text) -> Outcome {
        let released = self.releases_within(self.left_ms(began, millis))?;
        self.check_deliveries()?;
        if !released {
            return Err(Stop::Slow(say::still_stood(millis, what)));
        }
        Ok(say::ended(self.ended_after(began), what, self.ending()))
    }

    /// Runs `experiment`, which passes on a release. A close without a DI may have another cause,
    /// so it counts only if it comes again.
    pub fn reproduced(&mut self, experiment: impl Fn(&mut Self) -> Outcome) -> Outcome {
        let evidence = experiment(self)?;
        if self.way() != Some(Way::Close) {
            return Ok(evidence);
        }
        self.session.note(say::close_must_repeat());
        self.settle()?;
        experiment(self)
    }

    /// With EC, the device has to release because no message has come since `began`.
    pub fn must_raise_alarm(&mut self, began: Instant) -> Outcome {
        let limit_ms = self.limits.stale_ms() + self.limits.tolerance_ms();
        self.must_release(began, limit_ms, &say::our_last_message())
    }

    /// The device has to release because its offset updates or delay checks go unanswered.
    pub fn must_miss_answers(&mut self, what: &Text) -> Outcome {
        let limits = self.limits;
        match self.must_release(self.session.now(), limits.updates_failed_ms(), what) {
            Err(Stop::Slow(why))
                if !(limits.update_period_stated && limits.update_failures_stated) =>
            {
                let key = update_key(self.config.defence);
                self.session.advise(say::advise_update_limits(key));
                Err(Stop::Inconclusive(say::state_update_limits(why, key)))
            }
            outcome => outcome,
        }
    }

    /// Where the device reports, it has to say that the connection has gone down since `began`.
    pub fn must_report_down(&mut self, began: Instant) -> Result<(), Stop> {
        let told = |tester: &Self| tester.session.down_at.is_some_and(|at| at >= began);
        if self.session.has_reports() && !self.wait_until(self.limits.reaction_ms(), told)? {
            self.blame(Cause::NoDownReport);
            return Err(Stop::Slow(say::loss_not_told()));
        }
        Ok(())
    }

    /// How many authentic but faulty messages it takes to see that they are refused.
    pub fn errors_needed(&self) -> u16 {
        if self.session.sees_deliveries() { 1 } else { self.limits.fatal_errors() }
    }

    /// Sends the DTs from `make`, which are `what`. SAI has to drop them as message errors.
    pub fn must_drop(
        &mut self,
        what: &Text,
        mut make: impl FnMut(&mut Self) -> Vec<u8>,
    ) -> Outcome {
        for _ in 0..self.errors_needed() {
            let pdu = make(self);
            self.inject_pdu(pdu, what);
        }
        self.conclude_errors(what)
    }

    /// The verdict after enough message errors in a row.
    pub fn conclude_errors(&mut self, what: &Text) -> Outcome {
        // An echo of a wrong delivery must get out before any good message hides it.
        self.without_payloads(|tester| tester.run_for(tester.watch_ms()))?;
        if self.session.sees_deliveries() {
            self.confirm()?;
            let ending = self.ending();
            self.settle()?;
            self.check_deliveries()?;
            return Ok(say::not_delivered(what, ending));
        }
        if self.releases_within(self.limits.reaction_ms())? {
            return Ok(say::after(what, self.ending()));
        }
        Err(match self.limits.counts_errors() {
            true => Stop::Slow(say::saw_no_error(what, self.limits.fatal_errors())),
            false => self.session.unseen(say::whether_delivered(what)),
        })
    }
}
