//! Keeps good data from the device until it has to time out.

use crate::bench::Instant;
use crate::case::{Cause, Outcome, Stop};
use crate::rssp1::causes;
use crate::rssp1::limits::Found;
use crate::rssp1::messages::probes as say;
use crate::rssp1::tester::Tester;

impl Tester {
    /// Holds every RSD back past the time-out, sending only what `filler` sends, and then lets
    /// them through in order. The device must have timed out, or else it has the defect `cause`.
    pub(in crate::rssp1) fn starve(&mut self, cause: Cause, filler: impl Fn(&mut Self)) -> Outcome {
        let timeout = self.timeout()?;
        let cause = if timeout.value().is_some() { cause } else { causes::no_timeout() };
        let (starved_ms, down_ms) = self.undisturbed(|tester| {
            let (began, position) = (tester.session.now(), tester.sender.position);
            tester.session.note(say::rsds_held_back());
            let mut down_ms = None;
            for _ in 0..tester.limits.cycles(tester.limits.starved_ms()) {
                tester.intercept()?;
                down_ms = down_ms.or(tester.loss_shown_after(began));
                filler(tester);
            }
            let starved_ms = tester.since(began);
            tester.sender.position = position;
            tester.rest();
            tester.must_refuse(say::rsd_past_timeout(starved_ms), cause.clone())?;
            Ok((starved_ms, down_ms))
        })?;
        if let Found::At(cycles) = timeout
            && u64::from(cycles) * self.limits.device_ms > self.limits.allowed_timeout_ms()
        {
            self.session.remark(say::goes_by_measured_timeout(self.timeout_text(timeout)));
        }
        match (self.session.has_reports(), down_ms) {
            (true, Some(down_ms)) => Ok(say::down_after(down_ms)),
            (true, None) => {
                // The filler is to blame only if silence does take the link down.
                let cause =
                    if self.time_to_loss()?.is_some() { cause } else { causes::never_down() };
                Err(self.missed(cause, say::not_down_within(starved_ms)))
            }
            (false, _) => Ok(say::refused_after(starved_ms)),
        }
    }

    /// How long after `began` the device reported the link down, or stopped echoing our data.
    pub(in crate::rssp1) fn loss_shown_after(&self, began: Instant) -> Option<u64> {
        let session = &self.session;
        let shown_at = if session.has_reports() { session.down_at } else { self.echo_cleared_at };
        shown_at.filter(|at| *at > began).map(|at| at.millis_since(began))
    }

    /// How long the device takes to show that a silent link is lost, if it does.
    pub(in crate::rssp1) fn time_to_loss(&mut self) -> Result<Option<u64>, Stop> {
        self.undisturbed(|tester| {
            let began = tester.session.now();
            tester.session.note(say::rsds_held_back());
            let patience_ms = tester.limits.starved_ms() + tester.limits.reaction_ms();
            while tester.since(began) < patience_ms && tester.loss_shown_after(began).is_none() {
                tester.intercept()?;
            }
            Ok(tester.loss_shown_after(began))
        })
    }
}
