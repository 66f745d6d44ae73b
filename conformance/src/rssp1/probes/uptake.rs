//! The one question behind most cases: does the device take the RSDs that come next?
//!
//! No SSE is answered meanwhile, so a device that takes them does so on the alignment it had.

use rssp_config::language::Text;

use crate::bench::Instant;
use crate::case::{Cause, Stop};
use crate::rssp1::limits::TIMER_MS;
use crate::rssp1::messages::probes as say;
use crate::rssp1::tester::Tester;

/// How often an experiment is tried when the tester itself was late.
const ATTEMPTS: usize = 4;
/// One payload is sent for this many of the device's cycles, so that an echo cannot miss it.
const SPAN_CYCLES: u64 = 3;

/// What the device may do with the RSDs.
pub enum Claim {
    MayTake,
    /// It must not take them. The text names them, and the cause is the defect if it does.
    MustRefuse(Text, Cause),
}

/// From when on an SSE counts as the reaction to an experiment.
#[derive(Clone, Copy)]
pub struct Mark(pub Instant);

impl Tester {
    /// Marks the start of an experiment. If the device has only just asked, its next SSE may be a
    /// repeat or one that it had put off, and proves nothing.
    pub(in crate::rssp1) fn mark(&self) -> Mark {
        let (now, calm_ms) = (self.session.now(), self.limits.calm_ms());
        let has_just_asked =
            self.heard.requests.last.is_some_and(|sse| self.since(sse.at) < calm_ms);
        Mark(if has_just_asked {
            now.plus_millis(calm_ms.max(self.limits.burst_ms()))
        } else {
            now
        })
    }

    /// Lets the device finish its cycle before our next frame, without moving the counter. Some
    /// devices look only at the newest frame of a cycle, or only at rising numbers.
    pub(in crate::rssp1) fn rest(&mut self) {
        let jitter_ms = TIMER_MS.min(self.limits.device_ms / 3);
        self.delay(u64::from(self.limits.stride() - 1) * self.limits.tester_ms + jitter_ms);
    }

    /// Sends valid RSDs from the present position on, and says whether the device took them.
    pub(in crate::rssp1) fn takes_data(&mut self, claim: &Claim, mark: Mark) -> Result<bool, Stop> {
        if self.session.sees_deliveries() {
            self.delivers(claim)
        } else {
            self.keeps_quiet(claim, mark)
        }
    }

    /// As [`Tester::takes_data`], where taking them fails the case.
    pub(in crate::rssp1) fn must_refuse(&mut self, what: Text, cause: Cause) -> Result<(), Stop> {
        let claim = Claim::MustRefuse(what.clone(), cause.clone());
        if self.takes_data(&claim, self.mark())? {
            return Err(self.missed(cause, say::went_on_from(what)));
        }
        Ok(())
    }

    /// Runs `experiment` on a healthy link, again and again until the tester has kept its time.
    pub(in crate::rssp1) fn undisturbed<T>(
        &mut self,
        mut experiment: impl FnMut(&mut Self) -> Result<T, Stop>,
    ) -> Result<T, Stop> {
        let earlier = self.session.trouble.take();
        for _ in 0..ATTEMPTS {
            // A late cycle may have cost the device its alignment.
            if self.session.trouble.take().is_some() {
                self.disturb();
            }
            self.settle()?;
            if self.session.trouble.is_some() {
                continue;
            }
            let result = experiment(self)?;
            if self.session.trouble.is_none() {
                self.session.trouble = earlier;
                return Ok(result);
            }
        }
        Err(Stop::Slow(say::tester_unsteady()))
    }

    /// The evidence is the payload itself, however late it shows.
    fn delivers(&mut self, claim: &Claim) -> Result<bool, Stop> {
        let payload = self.data().payload;
        let ticket = match claim {
            Claim::MayTake => Some(self.session.allow(&payload)),
            Claim::MustRefuse(what, cause) => {
                self.forbid(&payload, what.clone(), cause.clone());
                None
            }
        };
        for cycle in 0..self.limits.cycles(SPAN_CYCLES * self.limits.device_ms) {
            self.next_cycle()?;
            self.send_claimed(claim, payload.clone(), cycle == 0);
        }
        self.disturb();
        self.reserved = Some(payload);
        let settled = self.settle();
        self.reserved = None;
        self.session.check_deliveries()?;
        settled?;
        Ok(ticket.is_some_and(|ticket| self.session.ledger.was_delivered(ticket)))
    }

    /// A device that cannot follow asks sooner or later. Its silence counts only if it lasts for
    /// longer than any device waits, and if it is then shown to be able to ask.
    fn keeps_quiet(&mut self, claim: &Claim, Mark(from): Mark) -> Result<bool, Stop> {
        let mut began = None;
        self.disturb();
        while began.is_none_or(|began| self.since(began) < self.limits.sse_due_ms()) {
            self.next_cycle()?;
            if self.heard.requests.any_since(from) {
                self.answer();
                return Ok(false);
            }
            let payload = self.data().payload;
            self.session.allow(&payload);
            self.send_claimed(claim, payload, began.is_none());
            began.get_or_insert(from.max(self.session.now()));
        }
        self.realign()?;
        Ok(true)
    }

    fn send_claimed(&mut self, claim: &Claim, payload: Vec<u8>, is_first: bool) {
        let bytes = self.sender.data(payload).bytes;
        match claim {
            Claim::MayTake => self.send(&bytes),
            Claim::MustRefuse(what, _) => self.inject(&bytes, &[], what),
        }
        if is_first {
            self.rest();
        }
    }
}
