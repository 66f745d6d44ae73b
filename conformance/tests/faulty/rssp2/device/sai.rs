//! The device's SAI, with TTS and EC, and its application.

use rssp_codec::rssp2::Reason;
use rssp_codec::rssp2::sai::{Ack, Body, Message, Offset, Stamps};
use rssp_conformance::bench::Report;

use super::state::{Model, Phase};
use crate::rssp2::defect::Defect::*;
use crate::rssp2::habits::Echo;

const EC_START: u8 = 0x81;
const ANSWER_PAUSE_MS: u64 = 10_000;
const OWN_PAYLOAD: &[u8] = b"status";

impl Model {
    pub fn start_sai(&mut self) {
        self.call.sn = self.config.start.sn;
        self.call.counter = self.config.start.ec;
        match (self.is_tts(), self.calls()) {
            (true, true) => self.say(Body::OffsetStart { period: 0 }, 2),
            (false, true) => self.say(self.ec_start(), EC_START),
            (true, false) => self.await_message(1),
            (false, false) => self.await_message(EC_START),
        }
    }

    fn ec_start(&self) -> Body<'static> {
        Body::EcStart { counter: self.call.counter, version: 1, period_ms: self.config.ec.cycle_ms }
    }

    fn say(&mut self, body: Body<'_>, awaited: u8) {
        self.send_message(body);
        self.await_message(awaited);
    }

    fn await_message(&mut self, code: u8) {
        self.call.phase = Phase::Starting(code);
        self.call.expires = Some(self.after(self.config.answer_timeout_ms));
    }

    fn come_up(&mut self) {
        (self.call.phase, self.call.expires) = (Phase::Up, None);
        self.end_update();
        self.restart_reception_timer();
        self.out.reports.push(Report::Up);
    }

    pub fn take_message(&mut self, bytes: &[u8]) {
        let Ok(message) = Message::parse(bytes) else {
            self.is_dead |= self.has(Crashes);
            return self.release(Reason::UNKNOWN);
        };
        let is_data = matches!(message.body, Body::TtsData(_) | Body::EcData { .. });
        match self.call.phase {
            Phase::Starting(code) if code == message.body.code() => self.take_start(&message),
            Phase::Up if is_data && message.body.defence() == self.config.defence => {
                self.take_numbered(&message);
            }
            _ if self.habits.ignores_misplaced => {}
            _ => self.release(Reason::UNKNOWN),
        }
    }

    fn take_start(&mut self, message: &Message<'_>) {
        let (Stamps { sent, echoed, received }, clock) = (message.stamps, self.clock());
        (self.call.their_sn, self.call.their_stamps) = (Some(message.sn), (sent, clock));
        if matches!(message.body, Body::OffsetAnswer1 { .. } | Body::OffsetAnswer2) {
            self.call.min_offset = echoed.wrapping_sub(received);
            self.call.max_offset = clock.wrapping_sub(sent);
        }
        match message.body {
            Body::OffsetStart { .. } => self.say(Body::OffsetAnswer1 { period: 0 }, 3),
            Body::OffsetAnswer1 { .. } => self.say(Body::OffsetAnswer2, 4),
            Body::OffsetAnswer2 => {
                let (min, max) = (Offset::between(echoed, received), Offset::between(clock, sent));
                self.say(Body::OffsetEstimate { min, max }, 5);
            }
            Body::OffsetEstimate { min, max } => {
                let error = self.call.min_offset.wrapping_add(max.wrapped()).cast_signed();
                let valid = self.call.max_offset.wrapping_add(min.wrapped()) == 0
                    && error.unsigned_abs() < self.config.tts.max_offset_error_ms / 10;
                self.send_message(Body::OffsetEnd { valid });
                if valid { self.come_up() } else { self.release(Reason::UNKNOWN) }
            }
            Body::OffsetEnd { valid: true } => self.come_up(),
            Body::EcStart { counter, period_ms, .. } => {
                self.call.their_cycle_ms = period_ms.into();
                self.come_up();
                if self.calls() {
                    self.call.their_counter = Some(counter);
                } else {
                    self.send_message(self.ec_start());
                    self.call.expires = Some(self.after(self.config.answer_timeout_ms));
                }
            }
            _ => self.release(Reason::UNKNOWN),
        }
    }

    fn take_numbered(&mut self, message: &Message<'_>) {
        let last = self.call.their_sn.unwrap_or_default();
        let step = message.sn.wrapping_sub(last).cast_signed();
        if (step == 0 && self.has(AcceptsDuplicates)) || (step < 0 && self.has(DeliversOld)) {
            return self.deliver(message.body.payload());
        }
        if step <= 0 || (self.has(NoSequenceWrap) && message.sn < last) {
            return self.count_error();
        }
        let longest = self.config.sequence_window - u16::from(self.habits.step_below_window);
        if step.cast_unsigned() > longest.max(1) {
            return self.release(Reason::UNKNOWN);
        }
        self.call.their_sn = Some(message.sn);
        let is_good = match message.body {
            Body::EcData { counter, ack, payload } => {
                let stamps_suit =
                    !self.habits.wants_zero_stamps || message.stamps == Stamps::default();
                stamps_suit && self.take_counted(counter, ack, payload)
            }
            body => self.take_stamped(message.stamps, body.payload()),
        };
        if is_good && step == 1 { self.call.errors = 0 } else { self.count_error() }
    }

    fn count_error(&mut self) {
        self.call.errors += 1;
        if self.call.errors - u16::from(self.habits.releases_after_limit)
            >= self.config.error_limit()
        {
            self.release(Reason::UNKNOWN);
        }
    }

    fn deliver(&mut self, payload: &[u8]) {
        if !payload.is_empty() || self.habits.reports_empty_messages {
            self.out.reports.push(Report::Data(payload.to_vec()));
        }
        match self.habits.echo {
            _ if payload.is_empty() || !self.echoes => {}
            Echo::Each => self.call.outgoing.push_back(payload.to_vec()),
            Echo::Latest => self.call.latest_payload = payload.to_vec(),
        }
    }

    fn restart_reception_timer(&mut self) {
        let timeout_ms = self.config.reception_timeout_ms(0).filter(|_| self.is_tts());
        self.call.reception_due = timeout_ms.map(|millis| self.after(millis));
    }

    /// Whether a TTS message is fresh.
    fn take_stamped(&mut self, stamps: Stamps, payload: &[u8]) -> bool {
        let clock = self.clock();
        if self.has(NoStampWrap) && self.call.their_stamps.0.saturating_sub(stamps.sent) > 1 << 31 {
            return false;
        }
        self.call.their_stamps = (stamps.sent, clock);
        self.restart_reception_timer();
        let age = clock.wrapping_sub(stamps.sent).wrapping_sub(self.call.min_offset).cast_signed();
        let age_ms = 10 * i64::from(age) + i64::from(self.config.tts.extra_delay_ms);
        if !(0..=i64::from(self.config.max_age_ms)).contains(&age_ms) {
            return false;
        }
        let has_just_answered =
            self.call.answered.is_some_and(|at| self.now.millis_since(at) < ANSWER_PAUSE_MS);
        match self.call.request {
            _ if !payload.is_empty() => self.deliver(payload),
            Some(stamp) if stamp == stamps.echoed => {
                self.call.min_offset = match self.has(UpdatesToMaxOffset) {
                    true => clock.wrapping_sub(stamps.sent),
                    false => stamp.wrapping_sub(stamps.received),
                };
                self.end_update();
            }
            Some(_) if self.has(MistakesRequests) => self.end_update(),
            _ if self.habits.answers_rarely && has_just_answered => {}
            _ => {
                self.call.answered = Some(self.now);
                self.send_message(Body::TtsData(&[]));
            }
        }
        true
    }

    fn take_counted(&mut self, counter: u32, ack: Ack, payload: &[u8]) -> bool {
        let last = self.call.their_counter.unwrap_or(counter);
        let counter = if self.has(NoCounterWrap) { counter.max(last) } else { counter };
        if self.call.is_tracking {
            let advance = i64::from(counter.wrapping_sub(last).cast_signed());
            self.call.lag_ms -= advance * self.call.their_cycle_ms;
        }
        (self.call.their_counter, self.call.expires) = (Some(counter), None);
        self.call.held.push(payload.to_vec());
        match ack {
            Ack::Wanted if self.habits.acknowledges_at_once => self.send_payload(Ack::Given, &[]),
            Ack::Wanted => self.call.acks_owed += 1,
            Ack::Given => {
                self.call.acks_awaited = self.call.acks_awaited.saturating_sub(1);
                let is_answer =
                    self.call.acks_awaited == 0 || self.habits.takes_any_acknowledgement;
                if is_answer && self.call.request.is_some() {
                    self.end_update();
                }
            }
            Ack::None => {}
        }
        true
    }

    fn end_update(&mut self) {
        let Self { config, .. } = self;
        let period_ms = if config.defence == rssp2::Defence::Tts {
            config.tts.update_period_ms
        } else {
            config.ec.delay_check_ms
        };
        (self.call.request, self.call.failures) = (None, 0);
        self.call.update_due = self.after(period_ms);
    }

    fn tend_update(&mut self) {
        if self.call.update_due > self.now {
            return;
        }
        self.call.failures += u16::from(self.call.request.is_some());
        if self.call.failures >= self.config.update_failure_limit {
            return self.release(Reason::UNKNOWN);
        }
        self.call.request = Some(self.clock());
        self.call.acks_awaited += 1;
        self.call.update_due = self.after(self.config.answer_timeout_ms);
        self.send_payload(Ack::Wanted, &[]);
    }

    /// The end of an EC cycle. False is the alarm.
    fn judge_lag(&mut self) -> bool {
        let forgets = self.has(ForgetsDelay);
        let (call, ec) = (&mut self.call, self.config.ec);
        call.is_tracking = true;
        let delta = call.lag_ms.div_euclid(call.their_cycle_ms);
        if delta >= ec.alarm.unwrap().into() {
            return false;
        }
        let state = delta.max(0);
        call.cycles_in_state = if state == call.lag_state { call.cycles_in_state + 1 } else { 1 };
        call.lag_state = state;
        call.late_cycles =
            if state > 0 { call.late_cycles + u32::from(!call.held.is_empty()) } else { 0 };
        if -delta >= ec.lead_limit.into() || (forgets && call.late_cycles >= 6) {
            (call.lag_ms, call.late_cycles) = (0, 0);
        } else if state > 0 && call.cycles_in_state >= ec.slow_cycles.unwrap_or(120) && !forgets {
            (call.lag_ms, call.cycles_in_state) = (call.lag_ms - call.their_cycle_ms, 0);
            if call.request.is_none() {
                call.update_due = self.now;
            }
        }
        call.lag_ms += i64::from(ec.cycle_ms);
        true
    }

    pub fn run_sai_cycle(&mut self) {
        self.call.counter = self.call.counter.wrapping_add(1);
        if self.call.their_counter.is_some() && !self.judge_lag() {
            self.release(Reason::UNKNOWN);
        }
        if self.is_due(self.call.reception_due) {
            self.restart_reception_timer();
            self.count_error();
        }
        if self.call.phase != Phase::Up {
            return;
        }
        std::mem::take(&mut self.call.held).iter().for_each(|payload| self.deliver(payload));
        let first = self.call.sn;
        if !self.call.latest_payload.is_empty() {
            self.call.outgoing.push_back(self.call.latest_payload.clone());
        } else if self.habits.talks && !self.echoes {
            self.call.outgoing.push_back(OWN_PAYLOAD.to_vec());
        }
        self.send_at_once();
        for _ in 0..std::mem::take(&mut self.call.acks_owed) {
            self.send_payload(Ack::Given, &[]);
        }
        if self.call.sn == first && !self.is_tts() && !self.habits.quiet_when_idle {
            self.send_payload(Ack::None, &[]);
        }
        self.tend_update();
    }

    pub fn send_at_once(&mut self) {
        while let Some(payload) = self.call.outgoing.pop_front() {
            self.send_payload(Ack::None, &payload);
        }
    }

    fn send_payload(&mut self, ack: Ack, payload: &[u8]) {
        self.send_message(match self.is_tts() {
            true => Body::TtsData(payload),
            false => Body::EcData { counter: self.call.counter, ack, payload },
        });
    }
}
