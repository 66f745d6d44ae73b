//! SAI: order and freshness (RSSP-II 5.4).

mod delay_check;
mod ec;
mod expiry;
mod horizon;
mod lag;
mod sequence;
mod tts;
mod tts_start;

use rssp_codec::digest::Digest;
use rssp_codec::rssp2::Role;
use rssp_codec::rssp2::sai::{Defence, Message};
use rssp_codec::vital::{Flag, word};

use ec::Ec;
use sequence::Sequence;
use tts::Tts;

use crate::cause::Failure;
use crate::counters::count;
use crate::stack::Lower;
use crate::timer::Timer;
use crate::{Cause, Config};

const OFF: u32 = word(21);
const STARTING_TTS: u32 = word(22);
const STARTING_EC: u32 = word(23);
const UP_TTS: u32 = word(24);
const UP_EC: u32 = word(25);

/// What became of a message that did not end the connection.
pub(crate) enum Verdict {
    Accepted,
    /// Accepted, though messages before it were lost.
    AfterGap,
    /// Dropped as a message error.
    Faulty(Cause),
    /// Dropped, but no error.
    Ignored(Cause),
}

#[derive(Clone)]
pub(crate) struct Sai {
    state: u32,
    sequence: Sequence,
    tts: Tts,
    ec: Ec,
}

impl Sai {
    pub const OFF: Self =
        Self { state: OFF, sequence: Sequence::new(0), tts: Tts::NEW, ec: Ec::NEW };

    pub fn is_up(&self) -> bool {
        self.defence().is_some()
    }

    /// The defence of a connection that is up.
    pub fn defence(&self) -> Option<Defence> {
        match self.state {
            UP_TTS => Some(Defence::Tts),
            UP_EC => Some(Defence::Ec),
            _ => None,
        }
    }

    pub fn may_send(&self) -> bool {
        self.state == UP_TTS || (self.state == UP_EC && self.ec.may_send())
    }

    /// Begins once MASL has authenticated the peer.
    pub fn start(&mut self, lower: &mut Lower<'_>) -> Result<(), Failure> {
        let config = lower.config();
        *self = Self {
            state: starting(config.defence),
            sequence: Sequence::new(config.start.sn),
            ..Self::OFF
        };
        lower.await_answer(Timer::Start);
        // The initiator speaks first (RSSP-II 5.4.5.1).
        match (config.role, config.defence) {
            (Role::Responder, _) => Ok(()),
            (Role::Initiator, Defence::Tts) => self.tts.open(&mut self.sequence, lower),
            (Role::Initiator, Defence::Ec) => self.ec.open(&mut self.sequence, lower),
        }
    }

    /// Whether a message, which has not been verified yet, claims the next sequence number.
    pub fn is_next(&self, bytes: &[u8]) -> bool {
        Message::parse(bytes).is_ok_and(|message| self.sequence.is_next(message.sn))
    }

    /// What is wrong with an authentic message's place in the sequence. Only that can differ
    /// between the copies on two paths.
    pub fn sequence_fault(&self, config: &Config, bytes: &[u8]) -> Option<Cause> {
        self.sequence.fault(config, Message::parse(bytes).ok()?.sn, self.is_up())
    }

    /// Checks the type, then the sequence number, then freshness (RSSP-II 5.4.5.3).
    pub fn receive(&mut self, lower: &mut Lower<'_>, bytes: &[u8]) -> Result<Verdict, Failure> {
        let message = Message::parse(bytes).map_err(|_| Cause::MalformedMessage)?;
        let defence = message.body.defence();
        let first = self.state == starting(lower.config().defence) && !self.sequence.has_received();
        if first && lower.config().may_use(defence) {
            self.state = starting(defence);
        }
        if self.state == starting(defence) {
            return self.receive_start(lower, &message).map(|()| Verdict::Accepted);
        }
        let verdict = match (self.state, defence) {
            (UP_TTS, Defence::Tts) => self.tts.receive(&mut self.sequence, lower, &message)?,
            (UP_EC, Defence::Ec) => self.ec.receive(&mut self.sequence, lower, &message)?,
            // The two ends must have agreed on one defence (RSSP-II 5.4.1.10).
            _ => return Err(Cause::WrongDefence.into()),
        };
        if !matches!(verdict, Verdict::Faulty(_)) {
            count(&mut lower.ale.log.counters.accepted);
        }
        Ok(verdict)
    }

    /// Any error during the start releases (RSSP-II 5.4.10.3).
    fn receive_start(
        &mut self,
        lower: &mut Lower<'_>,
        message: &Message<'_>,
    ) -> Result<(), Failure> {
        match self.sequence.check(lower.config(), message.sn)? {
            Verdict::Accepted => {}
            Verdict::AfterGap => return Err(Cause::SequenceGap.into()),
            Verdict::Faulty(cause) | Verdict::Ignored(cause) => return Err(cause.into()),
        }
        let (done, up) = if self.state == STARTING_TTS {
            (self.tts.receive_start(&mut self.sequence, lower, message)?, UP_TTS)
        } else {
            (self.ec.receive_start(&mut self.sequence, lower, message)?, UP_EC)
        };
        if done.is_set() {
            // Only now is the application told (RSSP-II 5.4.5.1).
            self.state = up;
            lower.ale.log.up();
        } else {
            lower.await_answer(Timer::Start);
        }
        Ok(())
    }

    /// Keeps the count of successive message errors (RSSP-II 5.4.10.4).
    pub fn account(&mut self, config: &Config, verdict: &Verdict) -> Result<(), Failure> {
        match verdict {
            Verdict::Accepted => self.sequence.message_passed(),
            Verdict::AfterGap => self.sequence.message_error(config, Cause::SequenceGap)?,
            Verdict::Faulty(cause) => self.sequence.message_error(config, *cause)?,
            Verdict::Ignored(_) => {}
        }
        Ok(())
    }

    /// Returns whether the payload was queued.
    pub fn send(&mut self, lower: &mut Lower<'_>, payload: &[u8]) -> Result<bool, Failure> {
        match self.state {
            UP_TTS => self.tts.send_data(&mut self.sequence, lower, payload),
            UP_EC => self.ec.send_data(&mut self.sequence, lower, payload),
            _ => Ok(false),
        }
    }

    /// Sends what EC still owes in this cycle, now that the application has had its chance.
    pub fn flush(&mut self, lower: &mut Lower<'_>) -> Result<(), Failure> {
        if self.state == UP_EC { self.ec.flush(&mut self.sequence, lower) } else { Ok(()) }
    }

    pub fn run_timers(&mut self, lower: &mut Lower<'_>) -> Result<(), Failure> {
        // A start that is not answered in time releases (RSSP-II 5.4.10.3).
        if lower.ale.timers.has_expired(Timer::Start) {
            return Err(Cause::StartTimeout.into());
        }
        match self.state {
            OFF | STARTING_TTS => Ok(()),
            UP_TTS => self.tts.run_timers(&mut self.sequence, lower),
            STARTING_EC | UP_EC => self.ec.run_timers(&mut self.sequence, lower),
            _ => Err(Cause::Corrupted.into()),
        }
    }

    pub fn clock_offset(&self) -> Option<i32> {
        (self.state == UP_TTS).then(|| self.tts.offset())
    }

    pub fn cycle_lag(&self) -> Option<i64> {
        (self.state == UP_EC).then(|| self.ec.lag())
    }

    pub fn digest(&self, digest: &mut Digest) {
        digest.number(self.state);
        self.sequence.digest(digest);
        self.tts.digest(digest);
        self.ec.digest(digest);
    }
}

const fn starting(defence: Defence) -> u32 {
    match defence {
        Defence::Tts => STARTING_TTS,
        Defence::Ec => STARTING_EC,
    }
}

/// Whether the start is complete.
type Done = Flag;

#[cfg(test)]
mod tests {
    use super::*;
    use crate::damage::{NOW, assert_noticed};

    /// Verifies: 3027 8.3.3
    #[test]
    fn a_damaged_up_state_is_down() {
        for bit in 0..32 {
            assert_noticed(|connection| {
                connection.at(NOW).0.sai.state = UP_TTS ^ (1 << bit);
                assert!(!connection.is_up() && !connection.can_send(1));
            });
        }
        assert_noticed(|connection| {
            connection.at(NOW).0.sai.state = UP_TTS;
            assert!(!connection.is_up(), "MASL has authenticated nobody");
            connection.at(NOW).0.sai.state = 0;
        });
    }
}
