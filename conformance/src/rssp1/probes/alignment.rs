//! Makes the device align anew, and makes it answer our own SSE.

use super::rounds::CROSSING_MS;
use crate::case::Stop;
use crate::rssp1::causes;
use crate::rssp1::limits::WIDEST_WINDOW;
use crate::rssp1::messages::{link, probes as say};
use crate::rssp1::tester::Tester;

/// Far beyond every window.
const RESTART_JUMP: u32 = 5 * WIDEST_WINDOW;

impl Tester {
    pub(in crate::rssp1) fn restart_far_ahead(&mut self) {
        self.restart_at(self.sender.position.sequence.plus(RESTART_JUMP));
    }

    /// Restarts, and sends RSDs until the device asks. Gives our SSR without sending it.
    ///
    /// That an RSD cannot be verified now follows from our new time stamp, not from the SSE: one
    /// known stack asks while it stays aligned.
    pub(in crate::rssp1) fn provoke(&mut self) -> Result<Vec<u8>, Stop> {
        self.restart_far_ahead();
        for _ in 0..self.limits.cycles(self.limits.recovery_ms()) {
            self.next_cycle()?;
            if let Some(request) = self.heard.requests.waiting() {
                return Ok(self.sender.ssr(request.challenge));
            }
            self.offer(Self::send_data);
        }
        self.session.check_deliveries()?;
        if !self.hears_device() {
            return Err(Stop::Slow(link::data_stopped()));
        }
        Err(self.missed(causes::never_asks(), say::never_asked()))
    }

    /// As [`Tester::provoke`], but again at another phase if our last RSD crossed the SSE. The
    /// device may read that RSD after the SSR, take it for old, and ask for this reason alone.
    pub(in crate::rssp1) fn provoke_cleanly(&mut self) -> Result<Vec<u8>, Stop> {
        let ssr = self.provoke()?;
        let has_crossed = self
            .heard
            .requests
            .waiting()
            .is_some_and(|sse| self.since(sse.at) + CROSSING_MS >= self.limits.tester_ms);
        if !has_crossed || self.session.sees_deliveries() {
            return Ok(ssr);
        }
        self.answer();
        self.delay(2 * CROSSING_MS);
        self.settle()?;
        self.provoke()
    }

    /// Aligns the device afresh. That clears any lag, and shows that its receiver is alive.
    pub(in crate::rssp1) fn realign(&mut self) -> Result<(), Stop> {
        self.provoke()?;
        self.answer();
        self.settle()
    }

    /// Whether the device answers our SSE rightly. Says so if that takes `repeat_sse`.
    pub(in crate::rssp1) fn answers_sse(&mut self) -> Result<bool, Stop> {
        let stride = self.limits.stride();
        if self.config.repeat_sse {
            return self.is_answered(stride + 1);
        }
        // Whether a slower device forgets an SSE depends on where in its cycle that arrives.
        let tries = if stride > 1 { 2 * stride } else { 1 };
        let mut missed = 0;
        for _ in 0..tries {
            missed += u32::from(!self.is_answered(1)?);
        }
        if missed == 0 {
            return Ok(true);
        }
        let is_answered = self.is_answered(stride + 1)?;
        if is_answered && missed > 1 {
            self.session.advise(say::advise_repeat_sse());
            self.session.remark(say::advise_repeat_sse());
        }
        Ok(is_answered || missed < tries)
    }

    /// Sends one SSE at the end of `times` cycles in a row, and waits for its answer.
    fn is_answered(&mut self, times: u32) -> Result<bool, Stop> {
        self.settle()?;
        let answers = self.heard.right_answers;
        let sse = self.sse();
        // One cycle more than whole strides, so that the next SSE meets another phase.
        let wait = self.limits.cycles(2 * self.limits.reaction_ms());
        for cycle in 0..=wait.next_multiple_of(self.limits.stride()) {
            if cycle < times {
                self.send(&sse);
            }
            self.tick()?;
        }
        Ok(self.heard.right_answers > answers)
    }
}
