//! What TTS and EC share: sequence numbers and the two error counters (RSSP-II 5.4.7, 5.4.10).

use rssp_codec::digest::Digest;
use rssp_codec::rssp2::sai::{Body, Message, Stamps};
use rssp_codec::vital::Flag;

use super::Verdict;
use super::horizon::Horizon;
use crate::bytes::digest_numbers;
use crate::cause::Failure;
use crate::counters::count;
use crate::serial::Serial;
use crate::stack::Lower;
use crate::{Cause, Config};

#[derive(Clone)]
pub(super) struct Sequence {
    next: Serial,
    last: Serial,
    /// The peer's first number, which may be any, has yet to come.
    unnumbered: Flag,
    horizon: Horizon,
    message_errors: u16,
    update_failures: u16,
}

impl Sequence {
    pub const fn new(first: u16) -> Self {
        Self {
            next: Serial(first),
            last: Serial(0),
            unnumbered: Flag::SET,
            horizon: Horizon::NEW,
            message_errors: 0,
            update_failures: 0,
        }
    }

    pub fn has_received(&self) -> bool {
        !self.unnumbered.is_set()
    }

    /// Numbers a message and queues it. One that finds no room uses up no number.
    pub fn send(
        &mut self,
        lower: &mut Lower<'_>,
        stamps: Stamps,
        body: Body<'_>,
    ) -> Result<bool, Failure> {
        let queued = lower.send(&Message { sn: self.next.0, stamps, body })?;
        if queued {
            self.next.take();
        }
        Ok(queued)
    }

    /// Judges a sequence number (RSSP-II 5.4.7.9).
    pub fn check(&mut self, config: &Config, sn: u16) -> Result<Verdict, Cause> {
        let distance = if self.has_received() { self.last.distance_to(sn) } else { 1 };
        let verdict = match distance {
            ..0 => return Ok(Verdict::Faulty(Cause::OutOfOrder)),
            0 => return Ok(Verdict::Faulty(Cause::Repeated)),
            1 => Verdict::Accepted,
            _ if distance.unsigned_abs() <= config.sequence_window => Verdict::AfterGap,
            _ => return Err(Cause::SequenceJump),
        };
        (self.last, self.unnumbered) = (Serial(sn), Flag::CLEAR);
        Ok(verdict)
    }

    /// Whether the message just checked, given the peer's `clock` in it, is from an earlier wrap.
    pub fn is_replay(&mut self, clock: u32) -> bool {
        !self.horizon.admit(self.last.0, clock)
    }

    pub fn message_passed(&mut self) {
        self.message_errors = 0;
    }

    pub fn message_error(&mut self, config: &Config, cause: Cause) -> Result<(), Cause> {
        count_towards(&mut self.message_errors, config.error_limit(), cause)
    }

    pub fn update_succeeded(&mut self, lower: &mut Lower<'_>) {
        self.update_failures = 0;
        count(&mut lower.ale.log.counters.updates);
    }

    pub fn update_failed(&mut self, lower: &mut Lower<'_>, cause: Cause) -> Result<(), Cause> {
        lower.ale.log.warning(cause);
        count_towards(&mut self.update_failures, lower.config().update_failure_limit, cause)
    }

    pub fn digest(&self, digest: &mut Digest) {
        digest_numbers!(digest;
            self.next.0, self.last.0, self.unnumbered.word(), self.message_errors,
            self.update_failures);
        self.horizon.digest(digest);
    }
}

fn count_towards(errors: &mut u16, limit: u16, cause: Cause) -> Result<(), Cause> {
    *errors = errors.saturating_add(1);
    if *errors < limit { Ok(()) } else { Err(cause) }
}
