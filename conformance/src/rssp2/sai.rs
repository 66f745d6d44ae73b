//! The tester's SAI: a correct peer's messages, and what it learns from the device's.

use rssp_codec::rssp2::Encode;
use rssp_codec::rssp2::ale::PacketType;
use rssp_codec::rssp2::masl::{self, SaPdu};
use rssp_codec::rssp2::sai::{Ack, Body, Message, Stamps, TICK_MS};
use rssp2::Defence;

use super::Tester;
use super::ale::Outgoing;
use super::keys::SHORT_LENGTH;
use crate::bench::Instant;
use crate::ledger::Ticket;

pub const TICK: u64 = TICK_MS as u64;
/// The tester lets a message lie this long before it reads its clock for an offset. Otherwise
/// rounding could give a negative age at a device whose T_extra is 0.
pub const READING_DELAY_MS: u64 = 2 * TICK;
/// How often in a row the tester answers what may be an answer to its own answer.
const MAX_ECHOES: u32 = 3;

/// A valid data message that has taken a sequence number.
#[derive(Clone, Debug)]
pub struct Data {
    pub payload: Vec<u8>,
    pub message: Vec<u8>,
    pub pdu: Vec<u8>,
}

/// The device's clock or counter in a message, and when that arrived.
#[derive(Clone, Copy, Debug, Default)]
pub struct Reading {
    pub value: u32,
    pub at: Instant,
}

#[derive(Default)]
pub struct Sai {
    /// The start is complete.
    pub running: bool,
    pub started: Instant,
    /// The tester sends no message of its own accord.
    pub muted: bool,
    /// It answers no offset update and no delay check.
    pub deaf: bool,
    /// Its time stamps or counter show a time that much earlier, as after a delay.
    pub lag_ms: u64,
    pub sn: u16,
    /// The clock or counter at `origin`.
    pub first: u32,
    pub origin: Instant,
    pub data_due: Instant,
    /// TS1 of our last message.
    pub last_stamp: u32,
    /// The device's last message, and its last that was neither a request nor an answer.
    pub latest: Reading,
    latest_data: Reading,
    /// One from before its last request or answer, with another time stamp. A request that echoes
    /// this one cannot look like an answer.
    pub unmistakable: Reading,
    pub their_sn: Option<u16>,
    pub their_last_pdu: Vec<u8>,
    pub messages: u64,
    /// The device's offset update request or delay check, until we answer it.
    pub request: Option<Reading>,
    /// What `latest_data` was when that request came.
    pub before_request: Reading,
    /// TS1 of our own request, until the device answers it. With EC, any value.
    pub question: Option<u32>,
    /// TS1 of our last answer, and when it was sent.
    pub answer: Reading,
    echoes: u32,
}

impl Tester {
    pub(super) fn is_tts(&self) -> bool {
        self.config.defence == Defence::Tts
    }

    /// Our clock in ticks, or our cycle counter, at the time `at`.
    pub(super) fn reading(&self, at: Instant, lag_ms: u64) -> u32 {
        let unit_ms = if self.is_tts() { TICK } else { self.limits.period_ms };
        let elapsed_ms = at.millis_since(self.sai.origin) as i64 - lag_ms as i64;
        self.sai.first.wrapping_add(elapsed_ms.div_euclid(unit_ms as i64) as u32)
    }

    /// What a message made now shows of it.
    pub(super) fn clock(&self) -> u32 {
        self.reading(self.session.now(), self.sai.lag_ms)
    }

    /// The time stamps of a message made now that echoes `theirs`.
    pub(super) fn stamps(&self, theirs: Reading) -> Stamps {
        if !self.is_tts() {
            return Stamps::default();
        }
        let read_at = theirs.at.plus_millis(READING_DELAY_MS).min(self.session.now());
        Stamps { sent: self.clock(), echoed: theirs.value, received: self.reading(read_at, 0) }
    }

    /// An SAI message with the next sequence number.
    pub(super) fn message(&mut self, stamps: Stamps, body: Body<'_>) -> Vec<u8> {
        let sn = self.sai.sn;
        (self.sai.sn, self.sai.last_stamp) = (sn.wrapping_add(1), stamps.sent);
        Message { sn, stamps, body }.to_bytes()
    }

    pub(super) fn seal(&self, message: &[u8]) -> Vec<u8> {
        self.keys.seal(self.config.role, message)
    }

    pub(super) fn carrying(&mut self, payload: Vec<u8>, stamps: Stamps, ack: Ack) -> Data {
        let body = match self.config.defence {
            Defence::Tts => Body::TtsData(&payload),
            Defence::Ec => Body::EcData { counter: self.clock(), ack, payload: &payload },
        };
        let message = self.message(stamps, body);
        Data { pdu: self.seal(&message), payload, message }
    }

    /// A valid message with a payload of its own. It is neither sent nor allowed yet.
    pub(super) fn data(&mut self) -> Data {
        let payload = self.session.fresh_payload(self.payload_len);
        self.carrying(payload, self.stamps(self.sai.latest), Ack::None)
    }

    /// Lets the device deliver `data`.
    pub(super) fn allow(&mut self, data: &Data) -> Ticket {
        // Where nothing is ever seen delivered, the ledger would only grow.
        if self.session.sees_deliveries() || self.session.has_reports() {
            return self.session.allow(&data.payload);
        }
        Ticket::default()
    }

    pub(super) fn send_data(&mut self, data: Data) -> Ticket {
        let ticket = self.allow(&data);
        self.send_pdu(data.pdu);
        ticket
    }

    /// A packet with a payload that the device may deliver. It is not sent yet.
    pub(super) fn good_packet(&mut self) -> Outgoing {
        let data = self.data();
        self.allow(&data);
        self.packet(PacketType::DT, data.pdu)
    }

    pub(super) fn send_fresh(&mut self) -> Ticket {
        let data = self.data();
        self.send_data(data)
    }

    /// The DT of an offset update request or a delay check, whose answer is now awaited.
    pub(super) fn question(&mut self, stamps: Stamps) -> Vec<u8> {
        self.sai.question = Some(stamps.sent);
        self.carrying(Vec::new(), stamps, Ack::Wanted).pdu
    }

    /// Answers the device's offset update request.
    pub(super) fn answer(&mut self, stamps: Stamps) {
        let answer = self.carrying(Vec::new(), stamps, Ack::None);
        self.send_pdu(answer.pdu);
        self.sai.request = None;
        self.sai.answer = Reading { value: stamps.sent, at: self.session.now() };
    }

    /// Sends the periodic data and the answers. Gives the time at which it is next needed.
    pub(super) fn tend_messages(&mut self) -> Instant {
        if !self.sai.running || self.sai.muted {
            return Instant::NEVER;
        }
        let (now, mut next) = (self.session.now(), Instant::NEVER);
        let request = self.sai.request.filter(|_| !self.sai.deaf);
        if let Some(request) = request.filter(|_| self.is_tts()) {
            match request.at.plus_millis(READING_DELAY_MS) {
                due if due <= now => self.answer(self.stamps(request)),
                due => next = due,
            }
        }
        if self.sai.data_due <= now {
            let acknowledges = request.is_some() && !self.is_tts();
            let ack = if acknowledges { Ack::Given } else { Ack::None };
            self.sai.request.take_if(|_| acknowledges);
            let payload = self.session.fresh_payload(self.payload_len);
            let data = self.carrying(payload, self.stamps(self.sai.latest), ack);
            self.send_data(data);
            let into_period_ms = now.millis_since(self.sai.origin) % self.limits.period_ms;
            self.sai.data_due = now.plus_millis(self.limits.period_ms - into_period_ms);
        }
        next.min(self.sai.data_due)
    }

    pub(super) fn take_pdu(&mut self, at: Instant, bytes: &[u8]) {
        if !self.sai.running {
            return self.call.unread.push_back(bytes.to_vec());
        }
        match self.open(at, bytes) {
            Ok(message) => self.take_message(at, &message),
            Err(flaw) => self.flaw(flaw),
        }
    }

    /// The message in a DT of the device. The error completes "the device ...".
    pub(super) fn open<'a>(&mut self, at: Instant, bytes: &'a [u8]) -> Result<Message<'a>, String> {
        let pdu = SaPdu::parse(bytes).map_err(|error| format!("sent a bad SaPDU ({error})"))?;
        let masl::Body::Data(data) = pdu.body else {
            return Err(format!("sent {} in place of a DT", pdu.body.kind().name()));
        };
        if !self.keys.verifies(&pdu, self.config.role) {
            let known = self.keys.seal_with_short_length(pdu.sender, data) == bytes;
            if known {
                self.session.remark(format!("the device's long messages show {SHORT_LENGTH}"));
            }
            let cause = if known { format!(", which shows {SHORT_LENGTH}") } else { String::new() };
            return Err(format!("sent {} bytes of data under a wrong MAC{cause}", data.len()));
        }
        if pdu.sender == self.config.role {
            return Err("sent a DT with our direction flag".into());
        }
        let message =
            Message::parse(data).map_err(|error| format!("sent a bad SAI message ({error})"))?;
        self.sai.their_last_pdu = bytes.to_vec();
        let last_sn = self.sai.their_sn.replace(message.sn);
        if let Some(last) = last_sn.filter(|last| last.wrapping_add(1) != message.sn) {
            self.flaw(format!("sent sequence number {} after {last}", message.sn));
        }
        let value = match message.body {
            Body::EcStart { counter, .. } | Body::EcData { counter, .. } => counter,
            _ => message.stamps.sent,
        };
        (self.sai.latest, self.sai.messages) = (Reading { value, at }, self.sai.messages + 1);
        if message.body != Body::TtsData(&[]) {
            self.sai.latest_data = self.sai.latest;
        }
        if !self.sai.running || self.sai.latest_data.value != value {
            self.sai.unmistakable = self.sai.latest_data;
        }
        Ok(message)
    }

    fn take_message(&mut self, at: Instant, message: &Message<'_>) {
        let echoed = message.stamps.echoed;
        match message.body {
            body if body.defence() != self.config.defence => {
                self.flaw(format!("sent {}, which belongs to the other defence", body.name()));
            }
            Body::TtsData([]) if self.sai.question == Some(echoed) => self.sai.question = None,
            Body::TtsData([]) => {
                let Reading { value, at: answered } = self.sai.answer;
                let echo = echoed == value && at.millis_since(answered) <= self.brief_ms();
                self.sai.echoes = if echo { self.sai.echoes + 1 } else { 0 };
                self.sai.before_request = self.sai.latest_data;
                self.sai.request = Some(self.sai.latest).filter(|_| self.sai.echoes < MAX_ECHOES);
            }
            Body::EcData { ack: Ack::Wanted, .. } => self.sai.request = Some(self.sai.latest),
            Body::EcData { ack: Ack::Given, .. } => self.sai.question = None,
            Body::TtsData(_) | Body::EcData { .. } => {}
            body => self.flaw(format!("sent {} after the start", body.name())),
        }
        self.session.echoed(message.body.payload());
    }
}
