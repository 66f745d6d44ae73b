//! The tester's MASL and SAI, inward: it checks the device's messages and learns from them.

use rssp_codec::rssp2::masl::{self, SaPdu};
use rssp_codec::rssp2::sai::{Ack, Body, Message, Stamps};
use rssp_config::language::Explain;

use super::call::list_once;
use super::monitor::Flaw;
use super::state::{Reading, Tester};
use crate::bench::Instant;
use crate::rssp2::causes::Cause;
use crate::rssp2::messages::reading as say;

/// How often in a row the tester answers what may be an answer to its own answer.
const MAX_ECHOES: u32 = 3;

impl Tester {
    /// Takes the SaPDUs that ALE has passed up, unless the set-up is still reading them.
    pub fn read_messages(&mut self, at: Instant) {
        while self.sai.listening
            && let Some(pdu) = self.call.unread.pop_front()
        {
            match self.open(&pdu) {
                Ok(message) if self.follow(at, &pdu, &message) => self.take_message(at, &message),
                Ok(_) => {}
                Err(Flaw { cause, what }) => self.monitor.flaw(cause, what),
            }
        }
    }

    /// The message in a DT of the device.
    pub fn open<'a>(&mut self, bytes: &'a [u8]) -> Result<Message<'a>, Flaw> {
        let malformed = |what| Flaw { cause: Cause::Malformed, what };
        let pdu = SaPdu::parse(bytes).map_err(|error| malformed(say::bad_pdu(error.explain())))?;
        let masl::Body::Data(data) = pdu.body else {
            return Err(malformed(say::in_place_of_dt(pdu.body.kind().name())));
        };
        if !self.keys.verifies(&pdu, self.config.role) {
            if self.keys.seal_with_short_length(pdu.sender, data) != bytes {
                return Err(malformed(say::wrong_mac(data.len())));
            }
            // The message is still the device's own, and may be the echo of a wrong delivery.
            self.monitor.flaw(Cause::MacLength, say::short_length_mac(data.len()));
        }
        if pdu.sender == self.config.role {
            return Err(malformed(say::our_direction()));
        }
        Message::parse(data).map_err(|error| malformed(say::bad_message(error.explain())))
    }

    /// Checks the sequence number, and notes the time. False for a message that is not new.
    pub fn follow(&mut self, at: Instant, pdu: &[u8], message: &Message<'_>) -> bool {
        let last = self.sai.their_sn.unwrap_or(message.sn.wrapping_sub(1));
        let step = message.sn.wrapping_sub(last).cast_signed();
        // A quiet device shows what a change of links has cost only in its next message.
        let is_excused = self.call.unsettled_until.is_some_and(|until| self.sai.latest.at <= until);
        if step != 1 && !is_excused {
            self.monitor.flaw(Cause::Numbering, say::sequence(message.sn, last));
        }
        if step <= 0 {
            return false;
        }
        let value = match message.body {
            Body::EcStart { counter, .. } | Body::EcData { counter, .. } => counter,
            _ => message.stamps.sent,
        };
        self.sai.their_sn = Some(message.sn);
        self.sai.their_last_pdu = pdu.to_vec();
        self.sai.latest = Reading { value, at };
        self.sai.messages += 1;
        if message.body != Body::TtsData(&[]) {
            self.sai.latest_data = self.sai.latest;
        }
        if !self.sai.running || self.sai.latest_data.value != value {
            self.sai.unmistakable = self.sai.latest_data;
        }
        true
    }

    fn take_message(&mut self, at: Instant, message: &Message<'_>) {
        let echoed = message.stamps.echoed;
        match message.body {
            body if body.defence() != self.config.defence => {
                self.monitor.flaw(Cause::Malformed, say::other_defence(body.name()));
            }
            Body::TtsData([]) if self.sai.question == Some(echoed) => self.sai.question = None,
            Body::TtsData([]) => self.take_update_request(at, echoed),
            Body::EcData { ack: Ack::Wanted, .. } => {
                self.sai.requests += 1;
                self.sai.checks.push_back(at);
            }
            Body::EcData { ack: Ack::Given, .. } => self.sai.question = None,
            Body::TtsData(_) | Body::EcData { .. } => {}
            body => self.monitor.flaw(Cause::Malformed, say::after_start(body.name())),
        }
        if !self.is_tts() && message.stamps != Stamps::default() {
            list_once(&mut self.call.oddities, say::stamps_with_ec());
        }
        let payload = message.body.payload();
        if payload.len() > self.config.max_payload && !self.session.ledger.knows(payload) {
            self.session.advise(say::above_max_payload(self.config.max_payload));
            self.session.remark(say::long_payload(payload.len(), self.config.max_payload));
        }
        self.session.echoed(payload);
    }

    fn take_update_request(&mut self, at: Instant, echoed: u32) {
        let Reading { value, at: answered } = self.sai.answer;
        let is_soon = at.millis_since(answered) <= self.limits.reaction_ms();
        self.sai.echoes = if echoed == value && is_soon { self.sai.echoes + 1 } else { 0 };
        self.sai.requests += 1;
        self.sai.before_request = self.sai.latest_data;
        self.sai.request = Some(self.sai.latest).filter(|_| self.sai.echoes < MAX_ECHOES);
    }
}
