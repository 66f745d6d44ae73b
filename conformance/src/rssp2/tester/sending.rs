//! The tester's SAI, outward: a correct peer's messages.

use rssp_codec::rssp2::Encode;
use rssp_codec::rssp2::ale::PacketType;
use rssp_codec::rssp2::sai::{Ack, Body, Message, Stamps, TICK_MS};

use super::call::Outgoing;
use super::state::{Answering, Reading, Tester};
use crate::bench::Instant;
use crate::ledger::Ticket;

pub const TICK: u64 = TICK_MS as u64;
/// The tester lets a message lie this long before it reads its clock for an offset. Otherwise
/// rounding could give a negative age at a device whose T_extra is 0.
pub const READING_DELAY_MS: u64 = 2 * TICK;

/// A valid data message that has taken a sequence number.
#[derive(Clone, Debug)]
pub struct Data {
    pub payload: Vec<u8>,
    pub message: Vec<u8>,
    pub pdu: Vec<u8>,
}

impl Tester {
    /// Our clock in ticks, or our cycle counter, at the time `at`.
    fn reading(&self, at: Instant, lag_ms: u64) -> u32 {
        let unit_ms = if self.is_tts() { TICK } else { self.sai.period_ms };
        let elapsed_ms = at.millis_since(self.sai.origin) as i64 - lag_ms as i64;
        self.sai.first.wrapping_add(elapsed_ms.div_euclid(unit_ms as i64) as u32)
    }

    /// What a message made now shows of it.
    pub fn clock(&self) -> u32 {
        self.reading(self.session.now(), self.sai.lag_ms)
    }

    /// The time stamps of a message made now that echoes `theirs`.
    pub fn stamps(&self, theirs: Reading) -> Stamps {
        if !self.is_tts() {
            return Stamps::default();
        }
        let read_at = theirs.at.plus_millis(READING_DELAY_MS).min(self.session.now());
        Stamps { sent: self.clock(), echoed: theirs.value, received: self.reading(read_at, 0) }
    }

    /// An SAI message with the next sequence number.
    pub fn message(&mut self, stamps: Stamps, body: Body<'_>) -> Vec<u8> {
        let sn = self.sai.sn;
        self.sai.sn = sn.wrapping_add(1);
        self.sai.last_stamp = stamps.sent;
        self.sai.last_sent = self.session.now();
        Message { sn, stamps, body }.to_bytes()
    }

    pub fn seal(&self, message: &[u8]) -> Vec<u8> {
        self.keys.seal(self.config.role, message)
    }

    pub fn carrying(&mut self, payload: Vec<u8>, stamps: Stamps, ack: Ack) -> Data {
        let body = match self.is_tts() {
            true => Body::TtsData(&payload),
            false => Body::EcData { counter: self.clock(), ack, payload: &payload },
        };
        let message = self.message(stamps, body);
        Data { pdu: self.seal(&message), payload, message }
    }

    /// A valid message with a payload of its own. It is neither sent nor allowed yet.
    pub fn data(&mut self) -> Data {
        self.data_with(Ack::None)
    }

    fn data_with(&mut self, ack: Ack) -> Data {
        let payload = self.session.fresh_payload(self.payload_len);
        self.carrying(payload, self.stamps(self.sai.latest), ack)
    }

    /// Lets the device deliver `data`.
    pub fn allow(&mut self, data: &Data) -> Ticket {
        // Where nothing is ever seen delivered, the ledger would only grow.
        if self.session.sees_deliveries() || self.session.has_reports() {
            return self.session.allow(&data.payload);
        }
        Ticket::default()
    }

    pub fn send_data(&mut self, data: Data) -> Ticket {
        let ticket = self.allow(&data);
        self.send_pdu(data.pdu);
        ticket
    }

    /// A packet with a payload that the device may deliver. It is not sent yet.
    pub fn good_packet(&mut self) -> Outgoing {
        let data = self.data();
        self.allow(&data);
        self.packet(PacketType::DT, data.pdu)
    }

    pub fn send_fresh(&mut self) -> Ticket {
        let data = self.data();
        self.send_data(data)
    }

    /// The DT of an offset update request or a delay check, whose answer is now awaited.
    pub fn question(&mut self, stamps: Stamps) -> Vec<u8> {
        self.sai.question = Some(stamps.sent);
        self.sai.questions += 1;
        self.carrying(Vec::new(), stamps, Ack::Wanted).pdu
    }

    /// Answers the device's offset update request.
    pub fn answer(&mut self, stamps: Stamps) {
        let answer = self.carrying(Vec::new(), stamps, Ack::None);
        self.send_pdu(answer.pdu);
        self.sai.request = None;
        self.sai.answer = Reading { value: stamps.sent, at: self.session.now() };
    }

    /// Whether a delay check is to be answered now. Each gets one answer, in order.
    fn takes_due_check(&mut self) -> bool {
        let delay_ms = match self.sai.answering {
            // A path that delays our counter delays our answers just as much.
            Answering::InTime => self.sai.lag_ms,
            Answering::After(delay_ms) => delay_ms,
            Answering::Never => return false,
        };
        let is_due = |at: &Instant| at.plus_millis(delay_ms) <= self.session.now();
        self.sai.checks.front().is_some_and(is_due) && self.sai.checks.pop_front().is_some()
    }

    fn send_periodic(&mut self, ack: Ack) {
        if self.sai.idle {
            let empty = self.carrying(Vec::new(), Stamps::default(), ack);
            self.send_pdu(empty.pdu);
        } else {
            let data = self.data_with(ack);
            self.send_data(data);
        }
    }

    /// Sends the periodic data and the answers. Gives the time at which it is next needed.
    pub fn tend_messages(&mut self) -> Instant {
        if !self.sai.running || self.sai.muted {
            return Instant::NEVER;
        }
        let now = self.session.now();
        let mut next = Instant::NEVER;
        if let Some(request) = self.sai.request.filter(|_| self.sai.answering != Answering::Never) {
            match request.at.plus_millis(READING_DELAY_MS) {
                due if due <= now => self.answer(self.stamps(request)),
                due => next = due,
            }
        }
        if self.sai.data_due <= now {
            let sn = self.sai.sn;
            while self.takes_due_check() {
                self.send_periodic(Ack::Given);
            }
            if self.sai.sn == sn {
                self.send_periodic(Ack::None);
            }
            let into_period_ms = now.millis_since(self.sai.origin) % self.sai.period_ms;
            self.sai.data_due = now.plus_millis(self.sai.period_ms - into_period_ms);
        }
        next.min(self.sai.data_due)
    }
}
