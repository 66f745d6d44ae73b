//! Triple time stamps: freshness, and the update of the clock offset (RSSP-II 5.4.8.6-7).
//!
//! Clocks and offsets are in ticks, modulo 2^32. An offset is our clock less the peer's.

use rssp_codec::digest::Digest;
use rssp_codec::rssp2::Role;
use rssp_codec::rssp2::sai::{Body, Message, Stamps, TICK_MS};
use rssp_codec::vital::Flag;

use super::Verdict;
use super::sequence::Sequence;
use crate::Cause;
use crate::bytes::digest_numbers;
use crate::cause::Failure;
use crate::config::drift_over;
use crate::deadline::Deadline;
use crate::stack::Lower;
use crate::timer::Timer;

/// How often in a row we answer what may be an answer to our own answer.
const MAX_ECHOES: u8 = 3;

#[derive(Clone)]
pub(super) struct Tts {
    /// The number of start messages sent.
    pub(super) start_step: u8,
    pub(super) offset_min: u32,
    pub(super) offset_max: u32,
    pub(super) peer_period_ms: u32,
    /// TS1 of our last message.
    pub(super) last_sent: u32,
    /// TS2 and TS3 of our next message.
    echoed: u32,
    received: u32,
    /// Our clock when the offsets were measured.
    measured: u32,
    /// A request of ours awaits its answer.
    pending: Flag,
    request_stamp: u32,
    answer_stamp: u32,
    /// Until then a message that echoes our last answer may be an answer to it.
    echo_window: Deadline,
    echoes: u8,
}

pub(super) fn clock(lower: &Lower<'_>) -> u32 {
    let ticks = lower.now().as_millis() / u64::from(TICK_MS);
    (ticks as u32).wrapping_add(lower.config().start.clock)
}

impl Tts {
    pub const NEW: Self = Self {
        start_step: 0,
        offset_min: 0,
        offset_max: 0,
        peer_period_ms: 0,
        last_sent: 0,
        echoed: 0,
        received: 0,
        measured: 0,
        pending: Flag::CLEAR,
        request_stamp: 0,
        answer_stamp: 0,
        echo_window: Deadline::AT_ONCE,
        echoes: 0,
    };

    pub fn offset(&self) -> i32 {
        self.offset_min.cast_signed()
    }

    pub(super) fn send(
        &mut self,
        sequence: &mut Sequence,
        lower: &mut Lower<'_>,
        body: Body<'_>,
    ) -> Result<bool, Failure> {
        let stamps = Stamps { sent: clock(lower), echoed: self.echoed, received: self.received };
        let queued = sequence.send(lower, stamps, body)?;
        if queued {
            self.last_sent = stamps.sent;
        }
        Ok(queued)
    }

    pub fn send_data(
        &mut self,
        sequence: &mut Sequence,
        lower: &mut Lower<'_>,
        payload: &[u8],
    ) -> Result<bool, Failure> {
        self.send(sequence, lower, Body::TtsData(payload))
    }

    /// Our next message echoes the last one received (RSSP-II 5.4.8.6.2).
    pub(super) fn note_arrival(&mut self, lower: &Lower<'_>, stamps: Stamps) {
        self.echoed = stamps.sent;
        self.received = clock(lower);
    }

    pub fn receive(
        &mut self,
        sequence: &mut Sequence,
        lower: &mut Lower<'_>,
        message: &Message<'_>,
    ) -> Result<Verdict, Failure> {
        let Body::TtsData(payload) = message.body else {
            return Err(Cause::UnexpectedMessage.into());
        };
        self.restart_reception_timer(lower);
        let verdict = sequence.check(lower.config(), message.sn)?;
        if let Verdict::Faulty(_) = verdict {
            return Ok(verdict);
        }
        self.note_arrival(lower, message.stamps);
        let life_ms = match self.remaining_life_ms(lower, message.stamps.sent) {
            Ok(life_ms) => life_ms,
            Err(cause) => return Ok(Verdict::Faulty(cause)),
        };
        if sequence.is_replay(message.stamps.sent) {
            return Ok(Verdict::Faulty(Cause::Repeated));
        }
        if !payload.is_empty() {
            lower.hold(payload, life_ms.into())?;
            lower.approve(life_ms.into());
        } else if self.pending.is_set() && message.stamps.echoed == self.request_stamp {
            // Only the echo tells an answer from a request (RSSP-II 5.4.8.7.7).
            self.take_answer(sequence, lower, message.stamps);
        } else if !self.answer(sequence, lower, message.stamps)? {
            // A gap before this message must still be counted.
            if let Verdict::Accepted = verdict {
                return Ok(Verdict::Ignored(Cause::EchoLoop));
            }
        }
        Ok(verdict)
    }

    /// How much longer a message stamped `sent` stays fresh (RSSP-II 5.4.8.6.8-14).
    fn remaining_life_ms(&self, lower: &Lower<'_>, sent: u32) -> Result<u32, Cause> {
        let config = lower.config();
        let extra = config.tts.extra_delay_ms.div_ceil(TICK_MS);
        // The least offset gives the earliest sending time, so the age is never too low.
        let sent_on_our_clock = sent.wrapping_sub(extra).wrapping_add(self.offset_min);
        let age = clock(lower).wrapping_sub(sent_on_our_clock);
        // A message is fresh only with an age from 0 to T_max (RSSP-II 5.4.8.6.14).
        if age.cast_signed() < 0 {
            return Err(Cause::FromFuture);
        }
        let life = (config.max_age_ms / TICK_MS).checked_sub(age).ok_or(Cause::Stale)?;
        Ok(life.saturating_mul(TICK_MS))
    }

    fn take_answer(&mut self, sequence: &mut Sequence, lower: &mut Lower<'_>, stamps: Stamps) {
        let drift = drift_over(stamps.echoed.wrapping_sub(self.measured).into());
        let carried = self.offset_min.wrapping_sub(drift as u32);
        self.estimate_offsets(lower, stamps);
        // The request's transit adds to every later age. The old offset, less the drift since, is
        // a lower bound too, so it stays if it is the better one and the answer agrees with it.
        let gain = carried.wrapping_sub(self.offset_min).cast_signed();
        let round_trip = self.offset_max.wrapping_sub(self.offset_min).cast_signed();
        if (0..=round_trip).contains(&gain) {
            self.offset_min = carried;
        }
        self.echoes = 0;
        sequence.update_succeeded(lower);
        self.schedule_update(lower);
    }

    /// Bounds the offset from a message that echoes one of ours (RSSP-II 5.4.8.3).
    pub(super) fn estimate_offsets(&mut self, lower: &Lower<'_>, stamps: Stamps) {
        self.offset_min = stamps.echoed.wrapping_sub(stamps.received);
        self.offset_max = clock(lower).wrapping_sub(stamps.sent);
        self.measured = stamps.echoed;
    }

    /// Answers a request, unless it continues an endless exchange of answers. Requests and answers
    /// look alike, so two ends can fall into one.
    fn answer(
        &mut self,
        sequence: &mut Sequence,
        lower: &mut Lower<'_>,
        request: Stamps,
    ) -> Result<bool, Failure> {
        let echo = request.echoed == self.answer_stamp && !self.echo_window.has_passed(lower.now());
        self.echoes = if echo { self.echoes.saturating_add(1) } else { 0 };
        if self.echoes > MAX_ECHOES {
            return Ok(false);
        }
        // If the links are too full for it, the peer asks again.
        self.send_data(sequence, lower, &[])?;
        self.answer_stamp = clock(lower);
        let window_ms = lower.config().answer_timeout_ms.into();
        self.echo_window = Deadline::at(lower.now().plus_millis(window_ms));
        Ok(true)
    }

    /// Shortens each period by up to a sixteenth, so that the two ends' requests seldom cross.
    pub(super) fn schedule_update(&mut self, lower: &mut Lower<'_>) {
        let config = lower.config();
        let session = &lower.masl.session;
        let own_random = if config.role == Role::Initiator { session.rb } else { session.ra };
        let mut chance = Digest::new();
        digest_numbers!(chance; u64::from_be_bytes(own_random), clock(lower));
        let period_ms = u64::from(config.tts.update_period_ms);
        let early_ms = period_ms.saturating_mul(chance.finish() & 0xFF) >> 12;
        self.pending = Flag::CLEAR;
        lower.ale.timers.start(Timer::Update, period_ms.saturating_sub(early_ms));
        lower.ale.timers.start(Timer::OffsetLife, config.offset_life_ms());
    }

    fn reception_timeout_ms(&self, lower: &Lower<'_>) -> u64 {
        lower.config().reception_timeout_ms(self.peer_period_ms).map_or(u64::MAX, u64::from)
    }

    /// Every message restarts the timer, if the peer's data is periodic (RSSP-II 5.4.8.5.12).
    pub(super) fn restart_reception_timer(&self, lower: &mut Lower<'_>) {
        lower.ale.timers.start(Timer::Reception, self.reception_timeout_ms(lower));
    }

    pub fn run_timers(
        &mut self,
        sequence: &mut Sequence,
        lower: &mut Lower<'_>,
    ) -> Result<(), Failure> {
        // Each period of silence is an error, also while the host stalled (RSSP-II 5.4.8.5.13).
        while lower.ale.timers.has_expired(Timer::Reception) {
            lower.ale.log.warning(Cause::ReceptionTimeout);
            sequence.message_error(lower.config(), Cause::ReceptionTimeout)?;
            lower.ale.timers.repeat(Timer::Reception, self.reception_timeout_ms(lower));
        }
        let update_due = lower.ale.timers.has_expired(Timer::Update);
        // An unanswered request is counted, and repeated at once (RSSP-II 5.4.8.7.5-6).
        if update_due && self.pending.is_set() {
            self.pending = Flag::CLEAR;
            let limit = lower.config().update_failure_limit;
            sequence.update_failed(lower, limit, Cause::UpdateTimeout)?;
            self.stop_echoing_a_request();
        }
        // A host that stalled has made fewer tries, but its offset has drifted all the same.
        if lower.ale.timers.has_expired(Timer::OffsetLife) {
            return Err(Cause::UpdateTimeout.into());
        }
        if update_due { self.request(sequence, lower) } else { Ok(()) }
    }

    /// One known stack takes every echo of its last request for the answer, and so never answers.
    /// Moving both stamps by a tick ends that, and leaves the offset that they give as it is.
    fn stop_echoing_a_request(&mut self) {
        if self.received == self.answer_stamp {
            self.echoed = self.echoed.wrapping_sub(1);
            self.received = self.received.wrapping_sub(1);
        }
    }

    fn request(&mut self, sequence: &mut Sequence, lower: &mut Lower<'_>) -> Result<(), Failure> {
        let stamp = clock(lower);
        // If an earlier message had this stamp, a request that echoes it would pass for the answer.
        if stamp == self.last_sent {
            let into_tick_ms = lower.now().as_millis() % u64::from(TICK_MS);
            lower.ale.timers.start(Timer::Update, u64::from(TICK_MS).saturating_sub(into_tick_ms));
            return Ok(());
        }
        // A request that finds no room fails by its timer, like one that is lost.
        self.send_data(sequence, lower, &[])?;
        self.pending = Flag::SET;
        self.request_stamp = stamp;
        lower.await_answer(Timer::Update);
        Ok(())
    }

    pub fn digest(&self, digest: &mut Digest) {
        digest_numbers!(digest;
            self.start_step, self.offset_min, self.offset_max, self.peer_period_ms, self.last_sent,
            self.echoed, self.received, self.measured,
            self.pending.word(), self.request_stamp, self.answer_stamp, self.echo_window,
            self.echoes);
    }
}
