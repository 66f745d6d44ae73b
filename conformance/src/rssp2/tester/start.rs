//! The start of TTS or EC, which completes a set-up.

use rssp_codec::rssp2::ale::PacketType;
use rssp_codec::rssp2::sai::{Body, EC_VERSION, Message, Offset, Stamps, TICK_MS};

use super::call::list_once;
use super::plan::Plan;
use super::sending::READING_DELAY_MS;
use super::state::Tester;
use crate::case::Stop;
use crate::rssp2::messages::start as say;

/// Far from the wrap, and from 0, so that a late message can show an earlier reading.
const USUAL_READING: u32 = 1_000_000;
/// What [`Plan::bad_offsets`] adds to the estimates, in ticks: ten minutes.
const OFFSET_ERROR: u32 = 60_000;

impl Tester {
    pub(super) fn start_sai(&mut self, plan: &Plan) -> Result<(), Stop> {
        self.sai.sn = plan.sn;
        self.sai.first = plan.reading.unwrap_or(USUAL_READING);
        self.sai.origin = self.session.now();
        let complete = match (self.is_tts(), self.calls()) {
            (true, true) => self.open_tts(plan)?,
            (true, false) => self.answer_tts(plan)?,
            (false, _) => self.start_ec(plan)?,
        };
        if complete {
            self.sai.listening = true;
            self.sai.running = self.call.live;
            self.sai.started = self.session.now();
            self.read_messages(self.sai.started);
        }
        Ok(())
    }

    /// Sends our next message of the start, unless the plan ends before it.
    fn say(&mut self, plan: &Plan, stamps: Stamps, body: Body<'_>) -> bool {
        let goes_on = !self.stops(plan);
        if goes_on {
            let message = self.message(stamps, body);
            self.send_step(plan, PacketType::DT, self.seal(&message));
        }
        goes_on
    }

    /// Waits for the device's message `name`, which follows `ours`, and gives what `pick` takes.
    fn listen<T>(
        &mut self,
        ours: &str,
        name: &str,
        pick: fn(&Message<'_>) -> T,
    ) -> Result<T, Stop> {
        let bytes = self.await_pdu(ours)?;
        let message = self.open(&bytes).map_err(|flaw| Stop::Slow(say::the_device(flaw.what)))?;
        self.follow(self.session.now(), &bytes, &message);
        if message.body.name() != name {
            let found = say::other_message(message.body.name(), name);
            return Err(self.stuck(found, say::check_defence()));
        }
        if self.is_tts() && name != "OffsetStart" && message.stamps.echoed != self.sai.last_stamp {
            list_once(&mut self.call.wrong_fields, say::stamp_not_echoed(name));
        }
        Ok(pick(&message))
    }

    fn announced_period(&self) -> u32 {
        self.config.tts.send_period_ms.div_ceil(TICK_MS)
    }

    fn open_tts(&mut self, plan: &Plan) -> Result<bool, Stop> {
        let first = Stamps { sent: self.clock(), ..Stamps::default() };
        if !self.say(plan, first, Body::OffsetStart { period: self.announced_period() }) {
            return Ok(false);
        }
        let answer = self.listen("OffsetStart", "OffsetAnsw1", |message| message.stamps)?;
        self.wait(READING_DELAY_MS)?;
        let third = self.stamps(self.sai.latest);
        if !self.say(plan, third, Body::OffsetAnswer2) {
            return Ok(false);
        }
        let least = self.listen("OffsetAnsw2", "OffsetEst", |message| match message.body {
            Body::OffsetEstimate { min, .. } => min.wrapped(),
            _ => 0,
        })?;
        if least != answer.sent.wrapping_sub(third.received) {
            list_once(&mut self.call.wrong_fields, say::wrong_offset());
        }
        let end = Body::OffsetEnd { valid: !plan.bad_offsets };
        Ok(self.say(plan, self.stamps(self.sai.latest), end))
    }

    fn answer_tts(&mut self, plan: &Plan) -> Result<bool, Stop> {
        self.listen("AR", "OffsetStart", |_| ())?;
        self.wait(READING_DELAY_MS)?;
        let answer = Body::OffsetAnswer1 { period: self.announced_period() };
        if !self.say(plan, self.stamps(self.sai.latest), answer) {
            return Ok(false);
        }
        let third = self.listen("OffsetAnsw1", "OffsetAnsw2", |message| message.stamps)?;
        let stamps = self.stamps(self.sai.latest);
        let error = if plan.bad_offsets { OFFSET_ERROR } else { 0 };
        let min = Offset::between(third.echoed.wrapping_add(error), third.received);
        let max = Offset::between(stamps.received.wrapping_add(error), third.sent);
        if !self.say(plan, stamps, Body::OffsetEstimate { min, max }) {
            return Ok(false);
        }
        let is_valid = |message: &Message<'_>| message.body == Body::OffsetEnd { valid: true };
        match self.listen("OffsetEst", "OffsetEnd", is_valid)? {
            true => Ok(true),
            false => Err(Stop::Slow(say::offsets_invalid())),
        }
    }

    fn start_ec(&mut self, plan: &Plan) -> Result<bool, Stop> {
        if !self.calls() {
            self.take_ec_start("AR")?;
        }
        let period_ms = plan.cycle_ms.unwrap_or(self.config.ec.cycle_ms);
        let start = Body::EcStart { counter: self.clock(), version: EC_VERSION, period_ms };
        if !self.say(plan, Stamps::default(), start) {
            return Ok(false);
        }
        if self.calls() {
            self.take_ec_start("EcStart")?;
        }
        // Our first data begins a cycle. A responder's has to, and it fixes the phase from which
        // the device counts our lag.
        self.sai.first = self.clock().wrapping_add(1);
        self.sai.origin = self.session.now();
        Ok(!self.stops(plan))
    }

    fn take_ec_start(&mut self, ours: &str) -> Result<(), Stop> {
        let (version, period_ms) = self.listen(ours, "EcStart", |message| match message.body {
            Body::EcStart { version, period_ms, .. } => (version, period_ms),
            _ => (0, 0),
        })?;
        if version != EC_VERSION || period_ms == 0 {
            list_once(&mut self.call.wrong_fields, say::ec_parameters(version, period_ms));
        }
        if period_ms > 0 {
            self.limits.device_cycle_ms = period_ms.into();
        }
        Ok(())
    }
}
