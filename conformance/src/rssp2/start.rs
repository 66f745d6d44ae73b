//! The start of TTS or EC, which completes a set-up.

use rssp_codec::rssp2::ale::PacketType;
use rssp_codec::rssp2::sai::{Body, EC_VERSION, Message, Offset, Stamps, TICK_MS};

use super::Tester;
use super::handshake::Plan;
use super::sai::READING_DELAY_MS;
use crate::case::Stop;

/// Far from the wrap, and from 0, so that a late message can show an earlier reading.
const USUAL_READING: u32 = 1_000_000;
/// What [`Plan::bad_offsets`] adds to the estimates, in ticks: ten minutes.
const OFFSET_ERROR: u32 = 60_000;

impl Tester {
    pub(super) fn start_sai(&mut self, plan: &Plan) -> Result<(), Stop> {
        (self.sai.sn, self.sai.first) = (plan.sn, plan.reading.unwrap_or(USUAL_READING));
        self.sai.origin = self.session.now();
        let complete = match (self.is_tts(), self.calls()) {
            (true, true) => self.open_tts(plan)?,
            (true, false) => self.answer_tts(plan)?,
            (false, _) => self.start_ec(plan)?,
        };
        if complete {
            let now = self.session.now();
            (self.sai.running, self.sai.started) = (self.call.live, now);
            for pdu in std::mem::take(&mut self.call.unread) {
                self.take_pdu(now, &pdu);
            }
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

    /// Waits for the device's message with this name, and gives what `pick` takes from it.
    fn listen<T>(&mut self, name: &str, pick: fn(&Message<'_>) -> T) -> Result<T, Stop> {
        let ours = if self.sai.messages == 0 && !self.calls() { "our AR" } else { "our SAI start" };
        let bytes = self.await_pdu(ours)?;
        let message = self.open(self.session.now(), &bytes);
        let message = message.map_err(|why| Stop::Slow(format!("the device {why}").into()))?;
        if message.body.name() != name {
            let found = message.body.name();
            return Err(Stop::Slow(
                format!("the device sent {found} for {name}; check defence").into(),
            ));
        }
        if self.is_tts() && name != "OffsetStart" && message.stamps.echoed != self.sai.last_stamp {
            self.flaw(format!("did not echo our time stamp in {name}"));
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
        let answer = self.listen("OffsetAnsw1", |message| message.stamps)?;
        self.wait(READING_DELAY_MS)?;
        let third = self.stamps(self.sai.latest);
        if !self.say(plan, third, Body::OffsetAnswer2) {
            return Ok(false);
        }
        let least = self.listen("OffsetEst", |message| match message.body {
            Body::OffsetEstimate { min, .. } => min.wrapped(),
            _ => 0,
        })?;
        if least != answer.sent.wrapping_sub(third.received) {
            self.flaw("sent a minimum offset that does not follow from the time stamps");
        }
        let end = Body::OffsetEnd { valid: !plan.bad_offsets };
        Ok(self.say(plan, self.stamps(self.sai.latest), end))
    }

    fn answer_tts(&mut self, plan: &Plan) -> Result<bool, Stop> {
        self.listen("OffsetStart", |_| ())?;
        self.wait(READING_DELAY_MS)?;
        let answer = Body::OffsetAnswer1 { period: self.announced_period() };
        if !self.say(plan, self.stamps(self.sai.latest), answer) {
            return Ok(false);
        }
        let third = self.listen("OffsetAnsw2", |message| message.stamps)?;
        let stamps = self.stamps(self.sai.latest);
        let error = if plan.bad_offsets { OFFSET_ERROR } else { 0 };
        let min = Offset::between(third.echoed.wrapping_add(error), third.received);
        let max = Offset::between(stamps.received.wrapping_add(error), third.sent);
        if !self.say(plan, stamps, Body::OffsetEstimate { min, max }) {
            return Ok(false);
        }
        if self.listen("OffsetEnd", |message| message.body == Body::OffsetEnd { valid: true })? {
            return Ok(true);
        }
        Err(Stop::Slow("the device found the clock offsets invalid".into()))
    }

    fn start_ec(&mut self, plan: &Plan) -> Result<bool, Stop> {
        if !self.calls() {
            self.take_ec_start()?;
        }
        let period_ms = self.config.ec.cycle_ms;
        let start = Body::EcStart { counter: self.clock(), version: EC_VERSION, period_ms };
        if !self.say(plan, Stamps::default(), start) {
            return Ok(false);
        }
        if self.calls() {
            self.take_ec_start()?;
        } else {
            // A responder's data must wait for its next cycle, which can as well begin at once.
            (self.sai.first, self.sai.origin) = (self.clock().wrapping_add(1), self.session.now());
        }
        Ok(!self.stops(plan))
    }

    fn take_ec_start(&mut self) -> Result<(), Stop> {
        let (version, period_ms) = self.listen("EcStart", |message| match message.body {
            Body::EcStart { version, period_ms, .. } => (version, period_ms),
            _ => (0, 0),
        })?;
        if version != EC_VERSION || period_ms == 0 {
            self.flaw(format!("announced EC version {version} and a cycle of {period_ms} ms"));
        } else {
            self.limits.device_cycle_ms = period_ms.into();
        }
        Ok(())
    }
}
