//! Sends faulty frames in place of one good RSD, and finds out what became of them.

use rssp_config::language::Text;

use super::uptake::Claim;
use crate::case::{Cause, Outcome, Stop};
use crate::rssp1::fields::payload_place;
use crate::rssp1::injection::{Expect, Injection};
use crate::rssp1::messages::probes as say;
use crate::rssp1::sender::{Data, ahead};
use crate::rssp1::tester::Tester;

/// An RSD that arrives sooner after a fault may have left the device before the fault came.
pub(super) const CROSSING_MS: u64 = 20;
/// The most of the device's cycles to wait for an echo.
const ECHO_CYCLES: u64 = 4;

/// What became of the faults of one case.
#[derive(Default)]
pub struct Tally {
    /// Frames that the device was seen to refuse.
    pub refused: usize,
    /// Frames that it had to refuse, but whose fate the mode does not show.
    pub unseen: usize,
}

type Make<'a> = &'a dyn Fn(&mut Tester, &Data) -> Vec<Injection>;

impl Tester {
    /// Sends what `make` gives in place of one good RSD. Fails if the device takes it.
    pub(in crate::rssp1) fn round(
        &mut self,
        tally: &mut Tally,
        make: impl Fn(&mut Self, &Data) -> Vec<Injection>,
    ) -> Result<(), Stop> {
        let round = if self.session.sees_deliveries() {
            self.undisturbed(|tester| tester.watched_round(&make))?
        } else {
            self.window()?;
            self.wire_round(&make)?
        };
        tally.refused += round.refused;
        tally.unseen += round.unseen;
        Ok(())
    }

    /// The verdict on faults of which none was seen to be taken.
    pub(in crate::rssp1) fn conclude(&self, tally: &Tally) -> Outcome {
        match (tally.refused, tally.unseen) {
            (0, 0) => Err(Stop::NotApplicable(say::no_detectable_fault())),
            (refused, 0) if self.session.sees_deliveries() => Ok(say::none_delivered(refused)),
            (refused, 0) => Ok(say::none_taken(refused)),
            (refused, unseen) if self.session.sees_deliveries() => {
                Err(Stop::Unobservable(say::zeros_may_be_safe_value(unseen, refused)))
            }
            _ => Err(self.session.unseen(say::whether_delivered())),
        }
    }

    /// Keeps good RSDs back until the device has dealt with a fault and would have echoed it.
    pub(in crate::rssp1) fn hold(&mut self) -> Result<(), Stop> {
        let began = self.session.now();
        for _ in 1..self.limits.stride() {
            self.next_cycle()?;
        }
        // The second RSD covers an application that takes a cycle to turn a payload round.
        let mut awaited = if self.session.has_reports() { 0 } else { 2 };
        while awaited > 0 && self.since(began) < ECHO_CYCLES * self.limits.device_ms {
            let verified = self.heard.verified;
            self.next_cycle()?;
            self.answer();
            let is_later = |at: rssp1::Instant| at.millis_since(began) > CROSSING_MS;
            if self.heard.last_verified.is_some_and(is_later) {
                awaited -= (self.heard.verified - verified).min(awaited);
            } else if self.heard.verified > verified {
                // Leave this phase, or every round would take a cycle longer.
                self.delay(2 * CROSSING_MS);
            }
        }
        self.disturb();
        Ok(())
    }

    /// Makes the faults for our next cycle. They leave once the device has dealt with the last
    /// good RSD; if there are none, the good RSD does.
    fn prepare(&mut self, make: Make<'_>) -> Result<(Data, Vec<Injection>), Stop> {
        self.next_cycle()?;
        let good = self.data();
        let injections = make(self, &good);
        if injections.is_empty() {
            self.offer(Self::send_data);
            return Ok((good, injections));
        }
        for _ in 1..self.limits.stride() {
            self.next_cycle()?;
        }
        self.disturb();
        Ok((good, injections))
    }

    /// The round of a tester that sees deliveries.
    fn watched_round(&mut self, make: Make<'_>) -> Result<Tally, Stop> {
        let (good, injections) = self.prepare(make)?;
        if injections.is_empty() {
            return Ok(Tally::default());
        }
        let serial = self.limits.serial;
        let strict: Vec<_> = injections.iter().filter(|it| it.cause(serial).is_some()).collect();
        let ticket = (strict.len() < injections.len()).then(|| self.session.allow(&good.payload));
        self.session.safe_values.clear();
        for Injection { bytes, original, what, expect } in &injections {
            if let Expect::Refusal(cause) = expect {
                if !original.is_empty() {
                    self.forbid(&good.payload, what.clone(), cause.clone());
                }
                self.forbid(payload_place(bytes), what.clone(), cause.clone());
            }
            self.inject(bytes, original, what);
        }
        self.hold()?;
        let settled = self.settle();
        self.session.check_deliveries()?;
        settled?;
        if let ([only], Some(ticket)) = (&injections[..], ticket)
            && only.expect == Expect::Discouraged
            && self.session.ledger.was_delivered(ticket)
        {
            self.session.remark(say::accepted_intact(&only.what));
        }
        // Zeros that the device delivered may be its safe value, or the payload of the fault.
        let excused = &self.session.safe_values;
        let unseen = strict.iter().filter(|it| excused.contains(payload_place(&it.bytes))).count();
        Ok(Tally { refused: strict.len() - unseen, unseen })
    }

    /// The round of a tester that sees only the wire. The good RSDs go on from a number that lies
    /// inside the window only if the faulty frame has counted, so an SSE proves its refusal.
    fn wire_round(&mut self, make: Make<'_>) -> Result<Tally, Stop> {
        let measured = self.limits.measured;
        let window = measured.window.and_then(|found| found.value());
        let window = window.filter(|_| !measured.counts_refused_frames);
        let (tally, suspect) = self.undisturbed(|tester| {
            let mark = tester.mark();
            let (good, injections) = tester.prepare(make)?;
            let serial = tester.limits.serial;
            let strict: Vec<_> =
                injections.iter().filter_map(|each| Some((each, each.cause(serial)?))).collect();
            let stand_in = strict.len() == injections.len()
                && injections.iter().all(|each| !each.original.is_empty());
            for each in &injections {
                tester.inject(&each.bytes, &each.original, &each.what);
            }
            let Some((first, cause)) = strict.first().filter(|_| stand_in) else {
                return Ok((Tally { refused: 0, unseen: strict.len() }, None));
            };
            let tally = Tally { refused: strict.len(), unseen: 0 };
            if let Some(window) = window {
                tester.sender.position = ahead(good.position, window - 2);
                tester.rest();
                if !tester.takes_data(&Claim::MayTake, mark)? {
                    return Ok((tally, None));
                }
            }
            Ok((tally, Some((first.what.clone(), (*cause).clone()))))
        })?;
        if let Some((what, cause)) = suspect {
            self.rule_out(make, what, cause)?;
            self.limits.measured.counts_refused_frames = true;
        }
        Ok(tally)
    }

    /// A window that moves proves no fault, as a device may count a frame and still refuse it.
    /// Staying aligned past the time-out on such frames alone does.
    fn rule_out(&mut self, make: Make<'_>, what: Text, cause: Cause) -> Result<(), Stop> {
        let timeout = self.timeout()?;
        let stays_aligned = self.undisturbed(|tester| {
            let mark = tester.mark();
            for _ in 0..tester.limits.cycles(tester.limits.starved_ms()) {
                let good = tester.intercept()?;
                if tester.heard.requests.any_since(mark.0) {
                    return Ok(false);
                }
                for each in make(tester, &good) {
                    if each.cause(tester.limits.serial).is_some() {
                        tester.inject(&each.bytes, &each.original, &each.what);
                    }
                }
            }
            tester.takes_data(&Claim::MayTake, mark)
        })?;
        match (stays_aligned, timeout.value()) {
            (false, _) => Ok(()),
            (true, Some(_)) => Err(self.missed(cause, say::lives_on(what))),
            (true, None) => Err(Stop::Inconclusive(say::no_timeout_to_go_by())),
        }
    }
}
