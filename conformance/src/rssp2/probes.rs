//! The experiments that the RSSP-II cases are made of, each with its rule of evidence.

use rssp2::{Class, Defence};

use super::Tester;
use super::handshake::{PROOF, Plan};
use super::tester::Reply;
use crate::bench::Instant;
use crate::case::{Outcome, Stop};

/// How often a set-up is tried that ends before its fault is due.
const SET_UP_ATTEMPTS: usize = 3;

impl Tester {
    pub(super) fn only_with(&self, defence: Defence) -> Result<(), Stop> {
        let other = if self.is_tts() { "TTS" } else { "EC" };
        applies(self.config.defence == defence, &format!("the connection uses {other}"))
    }

    pub(super) fn only_in(&self, class: Class) -> Result<(), Stop> {
        let why = format!("the connection uses class {:?}", self.config.class);
        applies(self.config.class == class, &why)
    }

    /// The wait for the device's next cycle that [`Tester::confirm`] may include.
    pub(super) fn answer_cycle_ms(&self) -> u64 {
        if self.is_tts() { 0 } else { self.limits.device_cycle_ms }
    }

    /// Goes on only if the device took `what`.
    pub(super) fn expect_taken(&mut self, reply: Reply, what: &str) -> Result<(), Stop> {
        self.check_deliveries()?;
        let why = match reply {
            Reply::Taken => return Ok(()),
            Reply::Released => format!("after {what} the device {}", self.ending()),
            Reply::Silent if self.session.sees_deliveries() => {
                format!("after {what} the device delivered nothing")
            }
            Reply::Silent if self.answers_freely()? => {
                format!(
                    "after {what} the device left a request unanswered, as it otherwise does not"
                )
            }
            Reply::Silent => {
                return Err(self.session.unseen("what a device takes that answers few requests"));
            }
        };
        Err(Stop::Slow(why.into()))
    }

    /// One known stack answers an offset update request only once in 10 s.
    pub(super) fn answers_freely(&mut self) -> Result<bool, Stop> {
        self.connect(&Plan::default())?;
        Ok(self.ask()? == Reply::Taken && self.ask()? == Reply::Taken)
    }

    /// The connection has to outlive `work`, which is `what`, and lose none of its messages.
    pub(super) fn must_flow(
        &mut self,
        what: &str,
        work: impl FnOnce(&mut Self) -> Result<(), Stop>,
    ) -> Outcome {
        let first = self.session.ledger.next_ticket();
        work(self)?;
        let reply = self.confirm()?;
        self.expect_taken(reply, what)?;
        match (self.session.sees_deliveries(), self.session.ledger.passed_over_since(first)) {
            (false, _) => {
                Ok(format!("after {what} the device was still in step, and answered").into())
            }
            (true, 0) => Ok(format!("with {what} every payload was delivered, in order").into()),
            (true, _) if !self.session.has_reports() && !self.echoes_every_payload()? => {
                Err(self.session.unreported("lost payloads in an echo that leaves some out"))
            }
            (true, lost) => {
                Err(Stop::Slow(format!("with {what} the device lost {lost} payloads").into()))
            }
        }
    }

    fn echoes_every_payload(&mut self) -> Result<bool, Stop> {
        let first = self.send_fresh();
        (0..3).for_each(|_| _ = self.send_fresh());
        self.confirm()?;
        Ok(self.session.ledger.passed_over_since(first) == 0)
    }

    /// Lets the periodic data flow for `millis`, unless the connection ends.
    pub(super) fn run_for(&mut self, millis: u64) -> Result<(), Stop> {
        self.releases_within(millis).map(drop)
    }

    /// The device has to end the connection within `millis` of `began`, when `what` began.
    pub(super) fn must_release(&mut self, began: Instant, millis: u64, what: &str) -> Outcome {
        let left_ms = began.plus_millis(millis).millis_since(self.session.now());
        let released = self.releases_within(left_ms)?;
        self.check_deliveries()?;
        if !released {
            return Err(Stop::Slow(
                format!("{millis} ms after {what} the connection still stood").into(),
            ));
        }
        Ok(format!("{} ms after {what} the device {}", self.ended_after(began), self.ending())
            .into())
    }

    /// With EC, the device has to release because no message has come since `began`.
    pub(super) fn must_raise_alarm(&mut self, began: Instant) -> Outcome {
        let limit_ms = self.limits.stale_ms() + self.limits.tolerance_ms();
        self.must_release(began, limit_ms, "our last message")
    }

    /// Lets the device set its expected counter, which it does in the cycle of our first message.
    pub(super) fn run_in(&mut self) -> Result<(), Stop> {
        let ready = self.sai.started.plus_millis(2 * self.answer_cycle_ms());
        self.must_stay(ready.millis_since(self.session.now()))
    }

    /// Goes on only if the connection stands for `millis`, so that no earlier release can pass
    /// for the answer to a fault.
    pub(super) fn must_stay(&mut self, millis: u64) -> Result<(), Stop> {
        let released = self.releases_within(millis)?;
        self.expect_taken(if released { Reply::Released } else { Reply::Taken }, "good messages")
    }

    /// The time from `began` to the end of the connection.
    pub(super) fn ended_after(&self, began: Instant) -> u64 {
        self.call.ending.as_ref().map_or(0, |ending| ending.at.millis_since(began))
    }

    /// Where the device reports, it has to say that the connection has gone down since `began`.
    pub(super) fn must_report_down(&mut self, began: Instant) -> Result<(), Stop> {
        let told = |tester: &Self| tester.session.down_at.is_some_and(|at| at >= began);
        if self.session.has_reports() && !self.wait_until(self.limits.reaction_ms(), told)? {
            return Err(Stop::Slow("the device did not tell its application of the loss".into()));
        }
        Ok(())
    }

    /// How many authentic but faulty messages it takes to see that they are refused.
    pub(super) fn errors_needed(&self) -> u16 {
        if self.session.sees_deliveries() { 1 } else { self.limits.fatal_errors() }
    }

    /// Sends the DTs from `make`, which are `what`. SAI has to drop them as message errors.
    pub(super) fn must_drop(
        &mut self,
        what: &str,
        mut make: impl FnMut(&mut Self) -> Vec<u8>,
    ) -> Outcome {
        for _ in 0..self.errors_needed() {
            let pdu = make(self);
            self.inject_pdu(pdu, what);
        }
        self.conclude_errors(what)
    }

    /// The verdict after enough message errors in a row.
    pub(super) fn conclude_errors(&mut self, what: &str) -> Outcome {
        // An echo of a wrong delivery must get out before any good message hides it.
        self.muted(|tester| tester.releases_within(tester.watch_ms()))?;
        if self.session.sees_deliveries() {
            self.confirm()?;
            let ending = self.ending().to_owned();
            self.settle()?;
            self.check_deliveries()?;
            return Ok(format!("the device did not deliver {what}, and {ending}").into());
        }
        if self.releases_within(self.limits.reaction_ms())? {
            return Ok(format!("after {what} the device {}", self.ending()).into());
        }
        Err(match self.limits.error_limit {
            Some(limit) => Stop::Slow(format!(
                "the device saw no error in {what}: {limit} in a row did not release the connection"
            ).into()),
            None => self.session.unseen(&format!("whether {what} is delivered")),
        })
    }

    /// Runs a set-up by `plan`. False if the device broke it off after the plan's fault.
    pub(super) fn goes_along_with(&mut self, plan: &Plan) -> Result<bool, Stop> {
        let mut result = Ok(());
        for _ in 0..SET_UP_ATTEMPTS {
            result = self.attempt(plan, self.limits.recovery_ms());
            let faulted = plan.fault.as_ref().is_some_and(|(step, _)| self.steps_sent > *step);
            match result {
                Err(Stop::Slow(_)) if faulted => return Ok(false),
                Err(Stop::Slow(_)) => {}
                _ => break,
            }
        }
        result.map(|()| true)
    }

    /// The device must not go on with a set-up whose message `step` has the fault `what`.
    pub(super) fn must_refuse_set_up(&mut self, step: usize, what: &str, plan: Plan) -> Outcome {
        // A CC commits a responder to nothing: only its AR accepts us.
        let last = if self.calls() { step.max(PROOF) } else { step };
        let plan = Plan { fault: Some((step, what.into())), stop_before: Some(last + 1), ..plan };
        if self.goes_along_with(&plan)? {
            return Err(Stop::Fail(
                format!("the device went on with the set-up after {what}").into(),
            ));
        }
        let how = self.call.ending.as_ref().map_or("did not answer", |ending| &ending.how);
        Ok(format!("after {what} the device {how}").into())
    }
}

pub fn applies(holds: bool, otherwise: &str) -> Result<(), Stop> {
    if holds { Ok(()) } else { Err(Stop::NotApplicable(otherwise.into())) }
}
