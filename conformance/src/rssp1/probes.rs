//! The experiments that the RSSP-I cases are made of, each with its rule of evidence.

use std::collections::VecDeque;

use super::fields::{encode, payload_place};
use super::injection::{Expect, Injection, holds_whole_frame};
use super::tester::{Data, Tester};
use crate::case::{Outcome, Stop};
use crate::threshold::threshold;

/// How often one round of injections is tried when the tester itself was late.
const ROUND_ATTEMPTS: usize = 4;
/// Far beyond every window.
const PROVOKING_JUMP: u32 = 100_000;

/// What became of the faults of one case.
#[derive(Default)]
pub struct Tally {
    /// Frames that had to be refused.
    pub injected: usize,
    /// Rounds after which the device asked for alignment, and rounds after which it did not.
    pub realigned: usize,
    pub silent: usize,
}

impl Tally {
    pub fn add(&mut self, injected: usize, realigned: bool) {
        self.injected += injected;
        *if realigned { &mut self.realigned } else { &mut self.silent } +=
            usize::from(injected > 0);
    }
}

impl Tester {
    /// Sends what `make` gives in place of one good RSD, then lets the link recover.
    pub(super) fn round(
        &mut self,
        tally: &mut Tally,
        make: impl Fn(&mut Self, &Data) -> Vec<Injection>,
    ) -> Result<(), Stop> {
        for _ in 0..ROUND_ATTEMPTS {
            self.settle()?;
            self.session.trouble = None;
            let requests = self.heard.requests;
            self.next_cycle()?;
            if self.answer() {
                continue;
            }
            let good = self.data();
            let injections = make(self, &good);
            let injected = self.send_injections(&good, &injections)?;
            let realigned = self.settles_by_realigning(requests)?;
            if self.session.trouble.is_none() {
                tally.add(injected, realigned);
                return Ok(());
            }
        }
        Err(Stop::Slow("the link did not stay healthy long enough for an injection".into()))
    }

    /// Gives the number of frames that the device has to refuse.
    fn send_injections(&mut self, good: &Data, injections: &[Injection]) -> Result<usize, Stop> {
        if injections.is_empty() {
            self.session.allow(&good.payload);
            self.send(&good.bytes);
            return Ok(0);
        }
        let serial = self.limits.serial;
        let may_pass = |each: &&Injection| {
            each.expect != Expect::Refusal || holds_whole_frame(&good.bytes, &each.bytes, serial)
        };
        let lenient = injections.iter().filter(may_pass).count();
        let ticket = (lenient > 0).then(|| self.session.allow(&good.payload));
        for Injection { bytes, original, what, .. } in injections {
            if !original.is_empty() {
                self.session.ledger.forbid(&good.payload, what);
            }
            self.session.ledger.forbid(payload_place(bytes), what);
            self.inject(bytes, original, what);
        }
        self.hold()?;
        if let ([only], Some(ticket)) = (injections, ticket)
            && only.expect == Expect::Discouraged
        {
            self.settle()?;
            if self.session.ledger.was_delivered(ticket) {
                self.session
                    .remark(format!("the device accepted, with its payload intact, {}", only.what));
            }
        }
        Ok(injections.len() - lenient)
    }

    /// Keeps good RSDs back until a payload just accepted would have shown in the echo.
    pub(super) fn hold(&mut self) -> Result<(), Stop> {
        self.disturb();
        if self.session.sees_deliveries() && !self.session.has_reports() {
            for _ in 1..self.limits.cycles(self.limits.echo_hold_ms()) {
                self.next_cycle()?;
                self.answer();
            }
        }
        Ok(())
    }

    /// The verdict on faults of which none was seen to be delivered.
    pub(super) fn conclude(&self, tally: &Tally) -> Outcome {
        let Tally { injected, realigned, silent } = *tally;
        if injected == 0 {
            Err(Stop::NotApplicable("the pattern makes no detectable fault in these fields".into()))
        } else if self.session.sees_deliveries() {
            Ok(format!("faulty frames sent: {injected}, delivered: 0; realignments: {realigned}")
                .into())
        } else if silent == 0 {
            Ok(format!("faulty frames sent: {injected}; the device asked for alignment each time")
                .into())
        } else {
            Err(self.session.unseen("whether frames that draw no answer are delivered"))
        }
    }

    /// As [`Tester::conclude`], but where only the wire is seen, also tries whether frames from
    /// `make` alone keep the device aligned. That can prove a failure, though not a pass.
    pub(super) fn conclude_or_probe(
        &mut self,
        tally: &Tally,
        make: impl Fn(&mut Self, &Data) -> Option<Injection>,
    ) -> Outcome {
        let outcome = self.conclude(tally);
        if matches!(outcome, Err(Stop::Inconclusive(_) | Stop::Unobservable(_)))
            && let (true, Some(what)) = self.stays_aligned_on(make)?
            && let (false, _) = self.stays_aligned_on(|_, _| None)?
        {
            return Err(Stop::Slow(format!(
                "the device stayed aligned past its time-out on nothing but frames like {what}, \
                 though silence as long makes it realign: it accepts them"
            ).into()));
        }
        outcome
    }

    /// Whether the device did without an alignment, and the last fault sent.
    fn stays_aligned_on(
        &mut self,
        make: impl Fn(&mut Self, &Data) -> Option<Injection>,
    ) -> Result<(bool, Option<String>), Stop> {
        self.settle()?;
        let (requests, mut last) = (self.heard.requests, None);
        for _ in 0..self.limits.cycles(self.limits.starved_ms()) {
            let good = self.intercept()?;
            if self.answer() {
                break;
            }
            if let Some(bad) = make(self, &good).filter(|bad| bad.expect == Expect::Refusal) {
                self.inject(&bad.bytes, &bad.original, &bad.what);
                last = Some(bad.what);
            }
        }
        Ok((!self.settles_by_realigning(requests)?, last))
    }

    /// Holds every RSD back past the time-out, sending only what `filler` sends, and then lets
    /// them through in order. The device has to time out and must deliver none of them.
    pub(super) fn starve(&mut self, filler: impl Fn(&mut Self)) -> Outcome {
        self.tick()?;
        let (began, requests) = (self.session.now(), self.heard.requests);
        self.session.note("good RSDs are held back");
        let mut held = VecDeque::new();
        for _ in 0..self.limits.cycles(self.limits.starved_ms()) {
            held.push_back(self.intercept()?);
            filler(self);
        }
        let starved_ms = self.session.now().millis_since(began);
        let down_ms =
            self.session.down_at.filter(|at| *at >= began).map(|at| at.millis_since(began));
        self.refuse_stream(self.limits.reaction_ms(), "an RSD delayed past the time-out", |_| {
            held.pop_front()
        })?;
        let timed_out = self.heard.requests > requests;
        self.settles_by_realigning(requests)?;
        match down_ms {
            None if self.session.has_reports() => Err(Stop::Slow(
                format!("the device did not report the link down within {starved_ms} ms").into(),
            )),
            _ if !timed_out => Err(Stop::Slow(
                format!("after {starved_ms} ms without good data the device was still aligned")
                    .into(),
            )),
            Some(down_ms) => {
                Ok(format!("the link was reported down after {down_ms} ms, and realigned").into())
            }
            None => Ok(format!(
                "after {starved_ms} ms without good data the device asked for alignment"
            )
            .into()),
        }
    }

    /// For `millis`, sends one RSD from `next` per cycle, none of which may be delivered. Ends
    /// early by answering an SSE. Gives the number sent.
    pub(super) fn refuse_stream(
        &mut self,
        millis: u64,
        what: &str,
        mut next: impl FnMut(Data) -> Option<Data>,
    ) -> Result<usize, Stop> {
        let mut sent = 0;
        for _ in 0..=self.limits.cycles(millis) {
            let fresh = self.intercept()?;
            if sent > 0 && self.answer() {
                break;
            }
            let Some(data) = next(fresh) else { break };
            self.inject_forbidden(&data, what);
            sent += 1;
        }
        Ok(sent)
    }

    /// Makes the device ask for alignment, and gives our SSR without sending it.
    pub(super) fn provoke(&mut self) -> Result<Vec<u8>, Stop> {
        self.settle()?;
        for _ in 0..self.limits.cycles(self.limits.recovery_ms()) {
            let good = self.intercept()?;
            if let Some(ssr) = self.answers.last() {
                return Ok(ssr.clone());
            }
            let far = self.rsd(
                good.position.sequence.plus(PROVOKING_JUMP),
                good.position.timestamp,
                &good.payload,
            );
            let what = "an RSD with a wrong number, to force an alignment";
            self.session.ledger.forbid(&good.payload, what);
            self.inject(&encode(&far), &good.bytes, what);
        }
        Err(Stop::Slow("the device never asked for alignment, though no RSD was valid".into()))
    }

    /// Runs the link past its time-out with `send` carrying each RSD. True if it never realigned.
    pub(super) fn flows(&mut self, mut send: impl FnMut(&mut Self, &Data)) -> Result<bool, Stop> {
        self.settle()?;
        let requests = self.heard.requests;
        let halfway = self.limits.cycles(self.limits.starved_ms());
        let mut late_ticket = self.session.ledger.next_ticket();
        for cycle in 0..halfway + 2 * self.limits.cycles(self.limits.reaction_ms()) {
            if cycle == halfway {
                late_ticket = self.session.ledger.next_ticket();
            }
            self.tick_with(&mut send)?;
        }
        self.session.check_deliveries()?;
        let unbroken = self.heard.requests == requests;
        if self.session.sees_deliveries() && unbroken && !self.session.ledger.reached(late_ticket) {
            return Err(Stop::Slow("the device stopped delivering good data".into()));
        }
        if self.session.sees_deliveries() {
            return Ok(unbroken);
        }
        // A device that heard nothing speaks up only when RSDs reach it again, and its silence
        // counts only if it can speak up at all.
        self.disturb();
        let realigned = self.settles_by_realigning(requests)?;
        self.provoke()?;
        self.answer();
        Ok(!realigned)
    }

    /// As [`Tester::flows`], where a realignment is a failure.
    pub(super) fn must_flow(&mut self, send: impl FnMut(&mut Self, &Data)) -> Outcome {
        match (self.flows(send)?, self.session.sees_deliveries()) {
            (false, _) => Err(Stop::Slow("the device lost its alignment".into())),
            (true, true) => Ok("the device delivered in order, without realigning".into()),
            (true, false) => Ok("the device stayed aligned past its time-out".into()),
        }
    }

    /// The least value in `2..=most` for which the device realigns after `disturbance`.
    pub(super) fn threshold(
        &mut self,
        most: u32,
        disturbance: impl Fn(&mut Self, u32) -> Result<(), Stop>,
    ) -> Result<Option<u32>, Stop> {
        threshold(most, |value| {
            self.settle()?;
            self.tick()?;
            let requests = self.heard.requests;
            disturbance(self, value)?;
            self.settles_by_realigning(requests)
        })
    }
}
