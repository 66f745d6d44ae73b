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

    /// Judges a sequence number, and changes nothing.
    fn judge(&self, config: &Config, sn: u16) -> Result<Verdict, Cause> {
        // The first number may be any (RSSP-II 5.4.7.4-5).
        let distance = if self.has_received() { self.last.distance_to(sn) } else { 1 };
        match distance {
            // An old or repeated message is dropped and counted (RSSP-II 5.4.7.9.7-8).
            ..0 => Ok(Verdict::Faulty(Cause::OutOfOrder)),
            0 => Ok(Verdict::Faulty(Cause::Repeated)),
            1 => Ok(Verdict::Accepted),
            // Up to N - 1 messages may be lost, but that is still an error (RSSP-II 5.4.7.9.6).
            _ if distance.unsigned_abs() <= config.sequence_window => Ok(Verdict::AfterGap),
            // A greater loss releases at once (RSSP-II 5.4.7.9.5).
            _ => Err(Cause::SequenceJump),
        }
    }

    /// Judges a sequence number, and moves on to it if it is new (RSSP-II 5.4.7.9).
    pub fn check(&mut self, config: &Config, sn: u16) -> Result<Verdict, Cause> {
        let verdict = self.judge(config, sn)?;
        if !matches!(verdict, Verdict::Faulty(_)) {
            self.last = Serial(sn);
            self.unnumbered = Flag::CLEAR;
        }
        Ok(verdict)
    }

    pub fn is_next(&self, sn: u16) -> bool {
        self.has_received() && self.last.distance_to(sn) == 1
    }

    /// Why this number would get its message dropped or the connection released, if it would.
    pub fn fault(&self, config: &Config, sn: u16, is_up: bool) -> Option<Cause> {
        let bears_error = is_up && self.message_errors.saturating_add(1) < config.error_limit();
        match self.judge(config, sn) {
            Ok(Verdict::AfterGap) if !bears_error => Some(Cause::SequenceGap),
            Ok(Verdict::Faulty(cause)) | Err(cause) => Some(cause),
            Ok(_) => None,
        }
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

    /// Failed updates have a counter of their own (RSSP-II 5.4.10.5).
    pub fn update_failed(
        &mut self,
        lower: &mut Lower<'_>,
        limit: u16,
        cause: Cause,
    ) -> Result<(), Cause> {
        lower.ale.log.warning(cause);
        count_towards(&mut self.update_failures, limit, cause)
    }

    pub fn digest(&self, digest: &mut Digest) {
        digest_numbers!(digest;
            self.next.0, self.last.0, self.unnumbered.word(), self.message_errors,
            self.update_failures);
        self.horizon.digest(digest);
    }
}

/// Successive errors release the connection when they reach their limit (RSSP-II 5.4.10.4).
fn count_towards(errors: &mut u16, limit: u16, cause: Cause) -> Result<(), Cause> {
    *errors = errors.saturating_add(1);
    if *errors < limit { Ok(()) } else { Err(cause) }
}
