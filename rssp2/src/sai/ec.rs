//! The execution cycle counter: start, cycles and the delay check (RSSP-II 5.4.9).

use rssp_codec::digest::Digest;
use rssp_codec::rssp2::Role;
use rssp_codec::rssp2::sai::{Ack, Body, EC_VERSION, Message, Stamps};
use rssp_codec::vital::{Flag, word};

use super::lag::{Finding, Lag};
use super::sequence::Sequence;
use super::{Done, Verdict};
use crate::Cause;
use crate::bytes::digest_numbers;
use crate::cause::Failure;
use crate::stack::Lower;
use crate::timer::Timer;

/// The counter that sets the expectation has yet to come.
const UNSET: u32 = word(26);
/// It came in this cycle, whose latest counter counts.
const SETTING: u32 = word(27);
const TRACKING: u32 = word(28);

/// The missed cycles that one call makes up for. More than that is an alarm.
const MAX_CATCH_UP: u32 = 0x1_0000;

#[derive(Clone)]
pub(super) struct Ec {
    expectation: u32,
    lag: Lag,
    counter: u32,
    cycle_end: Timer,
    may_send: Flag,
    sent_in_cycle: Flag,
    /// The peer asked for an acknowledgement, which is due from our next cycle.
    ack_wanted: Flag,
    ack_due: Flag,
    /// Our delay check has begun, and its request has yet to be sent.
    checking: Flag,
    request_due: Flag,
    /// T_syn while the expectation is unset or a check runs, otherwise the time of the next check.
    timer: Timer,
}

impl Ec {
    pub const NEW: Self = Self {
        expectation: UNSET,
        lag: Lag::new(0, 0),
        counter: 0,
        cycle_end: Timer::OFF,
        may_send: Flag::CLEAR,
        sent_in_cycle: Flag::CLEAR,
        ack_wanted: Flag::CLEAR,
        ack_due: Flag::CLEAR,
        checking: Flag::CLEAR,
        request_due: Flag::CLEAR,
        timer: Timer::OFF,
    };

    pub fn may_send(&self) -> bool {
        self.may_send.is_set()
    }

    pub fn lag(&self) -> i64 {
        self.lag.state()
    }

    /// Begins our first cycle, and sends EC start.
    pub fn open(&mut self, sequence: &mut Sequence, lower: &mut Lower<'_>) -> Result<(), Failure> {
        let (counter, period_ms) = (lower.config().start.ec, lower.config().ec.cycle_ms);
        (self.counter, self.cycle_end) = (counter, Timer::after(lower.now(), period_ms));
        let start = Body::EcStart { counter, version: EC_VERSION, period_ms };
        if sequence.send(lower, Stamps::default(), start)? {
            Ok(())
        } else {
            Err(Cause::Stalled.into())
        }
    }

    pub fn receive_start(
        &mut self,
        sequence: &mut Sequence,
        lower: &mut Lower<'_>,
        message: &Message<'_>,
    ) -> Result<Done, Failure> {
        let config = lower.config();
        let Body::EcStart { counter, version, period_ms } = message.body else {
            return Err(Cause::UnexpectedMessage.into());
        };
        let peer_cycle_ms = config.ec.peer_cycle_ms.unwrap_or(period_ms);
        if version != EC_VERSION
            || period_ms == 0
            || config.correction_hides_silence(peer_cycle_ms)
            || !config.ec_limit_allows(peer_cycle_ms)
        {
            return Err(Cause::EcParameters.into());
        }
        self.lag = Lag::new(peer_cycle_ms, 0);
        if config.role == Role::Responder {
            self.open(sequence, lower)?;
            self.timer = lower.answer_timer();
        } else {
            self.run_cycles(lower)?;
            self.observe(lower, counter);
            self.may_send = Flag::SET;
        }
        Ok(Done::SET)
    }

    fn observe(&mut self, lower: &Lower<'_>, counter: u32) {
        if self.expectation == UNSET {
            self.expectation = SETTING;
            self.schedule_check(lower);
        }
        if self.expectation == SETTING {
            self.lag = Lag::new(self.lag.peer_cycle_ms(), counter);
        }
        self.lag.observe(counter);
    }

    pub fn receive(
        &mut self,
        sequence: &mut Sequence,
        lower: &mut Lower<'_>,
        message: &Message<'_>,
    ) -> Result<Verdict, Failure> {
        let Body::EcData { counter, ack, payload } = message.body else {
            return Err(Cause::UnexpectedMessage.into());
        };
        let verdict = sequence.check(lower.config(), message.sn)?;
        if let Verdict::Faulty(_) = verdict {
            return Ok(verdict);
        }
        if sequence.is_replay(counter) {
            return Ok(Verdict::Faulty(Cause::Repeated));
        }
        let went_back = self.lag.advance_to(counter) < 0;
        self.observe(lower, counter);
        let margin = self.lag.margin(lower.config());
        // The last cycle's state bounds the age of a late message, unless the counter went back.
        if went_back && margin.is_none() {
            return Ok(Verdict::Faulty(Cause::Stale));
        }
        // A late message is held: a later one of this cycle may still avert the alarm.
        let rescues = lower.inbox.is_holding();
        lower.hold(payload)?;
        if let Some(cycles) = margin {
            // What was held is at the end of its life, however early this message is.
            let cycles = if rescues { 1 } else { cycles };
            lower.approve(cycles.saturating_mul(self.lag.peer_cycle_ms().into()));
        }
        match ack {
            Ack::Wanted => self.ack_wanted = Flag::SET,
            Ack::Given if self.checking.is_set() && !self.request_due.is_set() => {
                sequence.update_succeeded(lower);
                self.schedule_check(lower);
            }
            Ack::Given | Ack::None => {}
        }
        Ok(verdict)
    }

    pub fn send_data(
        &mut self,
        sequence: &mut Sequence,
        lower: &mut Lower<'_>,
        payload: &[u8],
    ) -> Result<bool, Failure> {
        let mut nothing_due = Flag::CLEAR;
        let (ack, due) = if self.ack_due.is_set() {
            (Ack::Given, &mut self.ack_due)
        } else if self.request_due.is_set() {
            (Ack::Wanted, &mut self.request_due)
        } else {
            (Ack::None, &mut nothing_due)
        };
        let body = Body::EcData { counter: self.counter, ack, payload };
        let queued = self.may_send.is_set() && sequence.send(lower, Stamps::default(), body)?;
        if queued {
            (*due, self.sent_in_cycle) = (Flag::CLEAR, Flag::SET);
        }
        Ok(queued)
    }

    /// Sends empty messages for what no payload has carried: at most an `88` and an `87`.
    pub fn flush(&mut self, sequence: &mut Sequence, lower: &mut Lower<'_>) -> Result<(), Failure> {
        for _ in 0..2 {
            if !self.sent_in_cycle.is_set() || self.ack_due.is_set() || self.request_due.is_set() {
                self.send_data(sequence, lower, &[])?;
            }
        }
        Ok(())
    }

    pub fn run_timers(
        &mut self,
        sequence: &mut Sequence,
        lower: &mut Lower<'_>,
    ) -> Result<(), Failure> {
        self.run_cycles(lower)?;
        if !self.timer.expired(lower.now()) {
            return Ok(());
        }
        if self.expectation == UNSET {
            return Err(Cause::StartTimeout.into());
        }
        if self.checking.is_set() {
            sequence.update_failed(lower, Cause::DelayCheckTimeout)?;
        }
        self.begin_check(lower);
        Ok(())
    }

    fn run_cycles(&mut self, lower: &mut Lower<'_>) -> Result<(), Cause> {
        for _ in 0..MAX_CATCH_UP {
            if !self.cycle_end.expired(lower.now()) {
                return Ok(());
            }
            self.judge_cycle(lower)?;
            self.cycle_end = Timer::after(self.cycle_end.deadline(), lower.config().ec.cycle_ms);
            self.counter = self.counter.wrapping_add(1);
            (self.may_send, self.sent_in_cycle) = (Flag::SET, Flag::CLEAR);
            if core::mem::replace(&mut self.ack_wanted, Flag::CLEAR).is_set() {
                self.ack_due = Flag::SET;
            }
        }
        Err(Cause::EcAlarm)
    }

    fn judge_cycle(&mut self, lower: &mut Lower<'_>) -> Result<(), Cause> {
        match self.expectation {
            UNSET => return Ok(()),
            SETTING | TRACKING => self.expectation = TRACKING,
            _ => return Err(Cause::Corrupted),
        }
        match self.lag.end_cycle(lower.config()) {
            Finding::Alarm => return Err(Cause::EcAlarm),
            Finding::NearAlarm => lower.ale.log.warning(Cause::Lagging),
            Finding::Lowered if !self.checking.is_set() => self.begin_check(lower),
            Finding::Lowered | Finding::Steady => {}
        }
        Ok(())
    }

    fn begin_check(&mut self, lower: &Lower<'_>) {
        (self.checking, self.request_due) = (Flag::SET, Flag::SET);
        self.timer = lower.answer_timer();
    }

    fn schedule_check(&mut self, lower: &Lower<'_>) {
        self.checking = Flag::CLEAR;
        self.timer = Timer::after(lower.now(), lower.config().ec.delay_check_ms);
    }

    pub fn next_timer(&self) -> Timer {
        self.cycle_end.earlier(self.timer)
    }

    pub fn digest(&self, digest: &mut Digest) {
        digest_numbers!(digest;
            self.expectation, self.counter, self.cycle_end, self.may_send.word(),
            self.sent_in_cycle.word(), self.ack_wanted.word(), self.ack_due.word(),
            self.checking.word(), self.request_due.word(), self.timer);
        self.lag.digest(digest);
    }
}
