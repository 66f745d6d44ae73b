//! Runs the link past its time-out under some condition, and sees whether it carries on.

use super::uptake::Claim;
use crate::case::{Cause, Outcome, Stop};
use crate::rssp1::messages::probes as say;
use crate::rssp1::sender::Data;
use crate::rssp1::tester::Tester;

/// The longest that a device may take to show a payload, in the longer of the two cycles.
const SHOWING_CYCLES: u64 = 10;

impl Tester {
    /// Lets `send` carry each RSD. True if the device kept the alignment that it had: no SSE is
    /// answered, so it cannot get another.
    pub(in crate::rssp1) fn flows(
        &mut self,
        mut send: impl FnMut(&mut Self, &Data),
    ) -> Result<bool, Stop> {
        self.calibrate()?;
        self.undisturbed(|tester| {
            for _ in 0..tester.limits.cycles(tester.limits.starved_ms()) {
                tester.next_cycle()?;
                tester.offer(&mut send);
            }
            if !tester.session.sees_deliveries() {
                return tester.takes_data(&Claim::MayTake, tester.mark());
            }
            let late = tester.session.ledger.next_ticket();
            for _ in 0..tester.limits.cycles(SHOWING_CYCLES * tester.limits.longer_cycle_ms()) {
                if tester.session.ledger.reached(late) {
                    break;
                }
                tester.next_cycle()?;
                tester.offer(&mut send);
            }
            tester.session.check_deliveries()?;
            tester.disturb();
            Ok(tester.session.ledger.reached(late))
        })
    }

    /// As [`Tester::flows`], where a break is a failure.
    pub(in crate::rssp1) fn must_flow(
        &mut self,
        cause: Cause,
        send: impl FnMut(&mut Self, &Data),
    ) -> Outcome {
        if self.flows(send)? { self.flow_evidence() } else { Err(self.blame_break(cause)) }
    }

    /// The link has broken. That proves the defect `cause` only if an undisturbed link does not.
    pub(in crate::rssp1) fn blame_break(&mut self, cause: Cause) -> Stop {
        match self.flows(Self::send_data) {
            Ok(true) => self.missed(cause, say::lost_alignment()),
            Ok(false) => Stop::Inconclusive(say::breaks_anyway()),
            Err(stop) => stop,
        }
    }

    pub(in crate::rssp1) fn flow_evidence(&self) -> Outcome {
        Ok(if self.session.sees_deliveries() { say::delivered_on() } else { say::stayed_aligned() })
    }
}
