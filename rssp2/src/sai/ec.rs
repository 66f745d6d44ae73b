//! The execution cycle counter: its start, its cycles and its messages (RSSP-II 5.4.9).

use rssp_codec::digest::Digest;
use rssp_codec::rssp2::Role;
use rssp_codec::rssp2::sai::{Ack, Body, EC_VERSION, Message, Stamps};
use rssp_codec::time::Instant;
use rssp_codec::vital::{Flag, word};

use super::delay_check::DelayCheck;
use super::expiry::Expiry;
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
    expiry: Expiry,
    check: DelayCheck,
    /// When we sent EC start, or began the latest delay check.
    asked: Instant,
    counter: u32,
    may_send: Flag,
    sent_in_cycle: Flag,
}

impl Ec {
    pub const NEW: Self = Self {
        expectation: UNSET,
        lag: Lag::new(0, 0),
        expiry: Expiry::new(0, 0),
        check: DelayCheck::IDLE,
        asked: Instant::ZERO,
        counter: 0,
        may_send: Flag::CLEAR,
        sent_in_cycle: Flag::CLEAR,
    };

    pub fn may_send(&self) -> bool {
        self.may_send.is_set()
    }

    pub fn lag(&self) -> i64 {
        self.lag.state()
    }

    /// Begins our first cycle, and sends EC start (RSSP-II 5.4.9.3).
    pub fn open(&mut self, sequence: &mut Sequence, lower: &mut Lower<'_>) -> Result<(), Failure> {
        let period_ms = lower.config().ec.cycle_ms;
        self.counter = lower.config().start.ec;
        self.asked = lower.now();
        lower.ale.timers.start(Timer::Cycle, period_ms);
        let start = Body::EcStart { counter: self.counter, version: EC_VERSION, period_ms };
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
        // An agreed cycle takes the place of the announced one (RSSP-II 5.4.9.4.3).
        let peer_cycle_ms = config.ec.peer_cycle_ms.unwrap_or(period_ms);
        // The versions must match (RSSP-II 5.4.9.3.12), and our bounds must hold for the cycle.
        if version != EC_VERSION || period_ms == 0 || !config.suits_peer_cycle(peer_cycle_ms) {
            return Err(Cause::EcParameters.into());
        }
        self.lag = Lag::new(peer_cycle_ms, 0);
        self.expiry = Expiry::new(peer_cycle_ms, period_ms);
        if config.role == Role::Responder {
            self.open(sequence, lower)?;
            // T_syn runs until the first data message, which sets the expectation (5.4.9.4.9).
            lower.await_answer(Timer::Start);
        } else {
            // The initiator takes its expectation from EC start (RSSP-II 5.4.9.4.8).
            self.observe(lower, counter);
            self.may_send = Flag::SET;
        }
        // A first data message that is stale ends T_syn, but not the silence.
        lower.ale.timers.start(Timer::Silence, config.ec_down_ms());
        Ok(Done::SET)
    }

    fn observe(&mut self, lower: &mut Lower<'_>, counter: u32) {
        if self.expectation == UNSET {
            self.expectation = SETTING;
            // This message answers our EC start.
            let limit_ms = lower.config().ec_age_limit_ms();
            self.expiry.measure(counter, self.asked, limit_ms);
            lower.ale.timers.stop(Timer::Start);
            self.schedule_check(lower);
            // A slow start makes every message look old, until a check does better.
            if lower.now().millis_since(self.asked) > limit_ms / 2 {
                self.begin_check(lower);
            }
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
        let limit_ms = lower.config().ec_age_limit_ms();
        let latest = lower.now().plus_millis(limit_ms);
        self.expiry.check_cycle(counter, latest);
        if self.check.note_received(ack) {
            self.expiry.update(counter, self.asked, lower.now(), limit_ms);
            sequence.update_succeeded(lower);
            self.schedule_check(lower);
        }
        let margin = self.lag.margin(lower.config());
        // The last cycle's state bounds the lag of a late message, unless the counter went back.
        if went_back && margin.is_none() {
            return Ok(Verdict::Faulty(Cause::Stale));
        }
        let expiry = self.expiry.of(counter).min(latest);
        // A message at the alarm's lag may have to wait for the end of our cycle.
        let cycle_end = lower.ale.timers.deadline(Timer::Cycle);
        let delivery = if margin.is_some() { lower.now() } else { cycle_end };
        if expiry < delivery {
            // A new measurement may show that the next messages are younger than they look.
            self.begin_check_if_idle(lower);
            // An empty message may just have left late in a long cycle. That is no error, but it
            // does not end a silence either.
            let last_expiry = expiry.plus_millis(self.lag.peer_cycle_ms().into());
            let is_harmless = payload.is_empty() && last_expiry >= delivery;
            return Ok(if is_harmless { verdict } else { Verdict::Faulty(Cause::Stale) });
        }
        lower.ale.timers.start(Timer::Silence, lower.config().ec_down_ms());
        self.deliver(lower, payload, expiry, margin)?;
        Ok(verdict)
    }

    /// Delivers a payload below the alarm (RSSP-II 5.4.9.4.7). Any other is held, since the state
    /// comes from the cycle's latest message (RSSP-II 5.4.9.4.6).
    fn deliver(
        &self,
        lower: &mut Lower<'_>,
        payload: &[u8],
        expiry: Instant,
        margin: Option<u64>,
    ) -> Result<(), Cause> {
        let rescues = lower.inbox.is_holding();
        lower.hold(payload, expiry.millis_since(lower.now()))?;
        if let Some(cycles) = margin {
            // What was held is at the end of its life, however early this message is.
            let cycles = if rescues { 1 } else { cycles };
            lower.approve(cycles.saturating_mul(self.lag.peer_cycle_ms().into()));
        }
        Ok(())
    }

    pub fn send_data(
        &mut self,
        sequence: &mut Sequence,
        lower: &mut Lower<'_>,
        payload: &[u8],
    ) -> Result<bool, Failure> {
        let ack = self.check.next_ack();
        let body = Body::EcData { counter: self.counter, ack, payload };
        let queued = self.may_send.is_set() && sequence.send(lower, Stamps::default(), body)?;
        if queued {
            self.check.note_sent(ack);
            self.sent_in_cycle = Flag::SET;
        }
        Ok(queued)
    }

    /// Sends empty messages for what no payload has carried, as far as the queue has room. The
    /// peer reads silence as delay, so every cycle needs one (RSSP-II 5.4.9.1.5).
    pub fn flush(&mut self, sequence: &mut Sequence, lower: &mut Lower<'_>) -> Result<(), Failure> {
        while !self.sent_in_cycle.is_set() || self.check.next_ack() != Ack::None {
            if !self.send_data(sequence, lower, &[])? {
                break;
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
        // The alarm counts the peer's cycles, but a longer one must not stretch the bound.
        if lower.ale.timers.has_expired(Timer::Silence) {
            return Err(Cause::EcAlarm.into());
        }
        if lower.ale.timers.has_expired(Timer::DelayCheck) {
            // A check that fails is counted, and repeated at once (RSSP-II 5.4.9.6.5, 5.4.10.5).
            if self.check.is_running() {
                let limit = lower.config().delay_check_failure_limit();
                sequence.update_failed(lower, limit, Cause::DelayCheckTimeout)?;
            } else {
                self.check.forget_unanswered();
            }
            self.begin_check(lower);
        }
        Ok(())
    }

    /// Ends each cycle that has passed. The counter counts cycles, not messages (RSSP-II 5.4.9.2).
    fn run_cycles(&mut self, lower: &mut Lower<'_>) -> Result<(), Cause> {
        for _ in 0..MAX_CATCH_UP {
            if !lower.ale.timers.has_expired(Timer::Cycle) {
                return Ok(());
            }
            self.judge_cycle(lower)?;
            lower.ale.timers.repeat(Timer::Cycle, lower.ale.config.ec.cycle_ms);
            self.counter = self.counter.wrapping_add(1);
            self.may_send = Flag::SET;
            self.sent_in_cycle = Flag::CLEAR;
            self.check.begin_cycle();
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
            // The alarm releases at once (RSSP-II 5.4.10.6).
            Finding::Alarm => return Err(Cause::EcAlarm),
            Finding::NearAlarm => lower.ale.log.warning(Cause::Lagging),
            // The correction could hide a real delay (RSSP-II 5.4.9.6.1).
            Finding::Lowered => self.begin_check_if_idle(lower),
            Finding::Steady => {}
        }
        Ok(())
    }

    /// The check is periodic (RSSP-II 5.5.4.4.1).
    fn schedule_check(&self, lower: &mut Lower<'_>) {
        let config = lower.config();
        let mut wait_ms = u64::from(config.ec.delay_check_ms);
        // Requests that are still open left just after one that was answered. They count as lost
        // after this wait, since a path that stalled for so long would have raised an alarm.
        if self.check.has_unanswered() {
            wait_ms = wait_ms.max(config.ec_down_ms().saturating_mul(2));
        }
        lower.ale.timers.start(Timer::DelayCheck, wait_ms);
    }

    fn begin_check_if_idle(&mut self, lower: &mut Lower<'_>) {
        if !self.check.is_running() {
            self.begin_check(lower);
        }
    }

    fn begin_check(&mut self, lower: &mut Lower<'_>) {
        self.check.begin();
        self.asked = lower.now();
        lower.await_answer(Timer::DelayCheck);
    }

    pub fn digest(&self, digest: &mut Digest) {
        digest_numbers!(digest;
            self.expectation, self.asked.as_millis(), self.counter,
            self.may_send.word(), self.sent_in_cycle.word());
        self.lag.digest(digest);
        self.expiry.digest(digest);
        self.check.digest(digest);
    }
}
