//! The three layers joined together, for the length of one call.
//!
//! These types borrow the connection's memory as slices, so their code exists once however many
//! sizes of connection a program uses.

use core::ops::Range;

use rssp_codec::rssp2::ale::{Packet, PacketType};
use rssp_codec::rssp2::masl::DT_OVERHEAD;
use rssp_codec::rssp2::sai::Message;
use rssp_codec::rssp2::{Encode, MacSuite};
use rssp_codec::time::Instant;

use crate::ale::{Admission, Ale, Arrival, Priority};
use crate::cause::{Failure, Farewell};
use crate::counters::count;
use crate::inbox::Inbox;
use crate::masl::{self, Masl, Proof, Received};
use crate::sai::{Sai, Verdict};
use crate::timer::Timer;
use crate::{Cause, Config, Event};

/// Everything that SAI uses: the layers below it, and the way to the application.
pub(crate) struct Lower<'a> {
    pub ale: Ale<'a>,
    pub masl: &'a mut Masl,
    pub suite: &'a mut dyn MacSuite,
    pub inbox: &'a mut Inbox,
    pub inbox_bytes: &'a mut [u8],
}

impl<'a> Lower<'a> {
    pub fn now(&self) -> Instant {
        self.ale.now
    }

    pub fn config(&self) -> &'a Config {
        self.ale.config
    }

    pub fn answer_timer(&self) -> Timer {
        Timer::after(self.now(), self.config().answer_timeout_ms)
    }

    /// Queues a message in a DT. Returns false if there is no room now.
    pub fn send(&mut self, message: &Message<'_>) -> Result<bool, Failure> {
        let own = message.body.payload().is_empty();
        let priority = if own { Priority::Protocol } else { Priority::Payload };
        let (role, len) = (self.config().role, message.encoded_len().saturating_add(DT_OVERHEAD));
        let seal = &mut |out: &mut [u8]| self.masl.seal(role, self.suite, message, out);
        self.ale.queue(PacketType::DT, len, priority, seal)
    }

    fn send_proof(&mut self, proof: &Proof) -> Result<(), Failure> {
        let queued = self.ale.queue_bytes(PacketType::DT, proof, Priority::Protocol);
        if queued { Ok(()) } else { Err(Cause::Corrupted.into()) }
    }

    pub fn hold(&mut self, payload: &[u8]) -> Result<(), Cause> {
        self.inbox.hold(self.inbox_bytes, payload)
    }

    pub fn approve(&mut self, life_ms: u64) {
        self.inbox.approve(self.now().plus_millis(life_ms));
    }
}

pub(crate) struct Stack<'a> {
    pub sai: &'a mut Sai,
    pub lower: Lower<'a>,
}

impl Stack<'_> {
    fn exists(&self) -> bool {
        self.lower.ale.shared.exists() || !self.lower.masl.is_idle()
    }

    /// Whether the application has something to take before another packet is read.
    pub fn has_events(&self) -> bool {
        !self.lower.ale.log.is_empty() || self.lower.inbox.is_ready()
    }

    pub fn run_timers(&mut self) {
        let lower = &mut self.lower;
        let intact = if lower.inbox.is_intact() { Ok(()) } else { Err(Cause::Corrupted.into()) };
        let outcome = intact
            .and_then(|()| lower.masl.check_timer(lower.now()))
            .and_then(|()| self.sai.run_timers(lower));
        self.conclude(outcome);
        self.lower.ale.run_timers();
        self.settle();
    }

    /// Draws the consequences of any change to the links.
    pub fn settle(&mut self) {
        if let Some(failure) = self.lower.ale.failure() {
            self.end(failure);
        }
        let Lower { ale, masl, .. } = &mut self.lower;
        if let Some(link) = ale.link_for_request() {
            let rb = ale.begin(link);
            ale.request(masl.call(ale.config, ale.now, rb));
        }
        ale.join_waiting_links();
        ale.watch_for_stalls();
    }

    fn conclude(&mut self, outcome: Result<(), Failure>) {
        if let Err(failure) = outcome {
            self.release(failure);
        }
    }

    /// Releases the connection, if there is one.
    pub fn end(&mut self, failure: Failure) {
        if self.exists() {
            self.release(failure);
        }
    }

    /// Gives up everything that was timed by a clock that has gone backwards.
    pub fn restart_clock(&mut self) {
        self.discard_payloads(Cause::ClockBackwards);
        self.end(Cause::ClockBackwards.into());
        self.lower.ale.restart_links();
    }

    pub fn link_opened(&mut self, link: usize, random: [u8; 8]) {
        self.lower.ale.vacate(link);
        self.settle();
        self.lower.ale.opened(link, random);
        self.settle();
    }

    fn release(&mut self, Failure { cause, reason, farewell }: Failure) {
        *self.sai = Sai::OFF;
        // Payloads that passed every check before the end are still the application's.
        if !self.lower.inbox.is_ready() {
            self.discard_payloads(cause);
        }
        let Lower { ale, masl, suite, .. } = &mut self.lower;
        ale.log.ended(cause, reason);
        let pdu = masl::disconnect(ale.config.role, reason);
        ale.release(
            cause,
            match masl.release(*suite, farewell) {
                Farewell::None => None,
                Farewell::Empty => Some(&[]),
                Farewell::Reason => Some(&pdu),
            },
        );
    }

    pub fn send(&mut self, payload: &[u8]) -> bool {
        let outcome = self.sai.send(&mut self.lower, payload);
        self.conclude(outcome.map(drop));
        let queued = outcome.unwrap_or(false);
        if queued {
            count(&mut self.lower.ale.log.counters.sent);
        }
        queued
    }

    pub fn transmit(&mut self, link: usize, out: &mut [u8]) -> usize {
        let outcome = self.sai.flush(&mut self.lower);
        self.conclude(outcome);
        let written = self.lower.ale.transmit(link, out);
        self.settle();
        written
    }

    /// Takes bytes from the front of `input`, up to the end of one packet.
    pub fn receive(&mut self, link: usize, buffer: &mut [u8], input: &mut &[u8]) {
        if self.resume(link, buffer) && self.has_events() {
            return;
        }
        if let Some(packet) = self.lower.ale.read(link, buffer, input) {
            self.handle(link, &packet);
        }
        self.settle();
    }

    /// Handles the link's parked packet if its turn has come, and returns whether it had.
    pub fn resume(&mut self, link: usize, buffer: &[u8]) -> bool {
        let Some(packet) = self.lower.ale.unpark(link, buffer) else { return false };
        self.handle(link, &packet);
        self.settle();
        true
    }

    /// Where in the inbox the next payload lies, if it is the next event and passes its checks.
    pub fn take_payload(&mut self, config_seal: u64) -> Option<Range<usize>> {
        let Lower { ale, inbox, inbox_bytes, .. } = &mut self.lower;
        if !inbox.is_ready() || ale.log.precedes_data() {
            return None;
        }
        let intact = config_seal == ale.config.seal();
        match if intact { inbox.take(inbox_bytes, ale.now) } else { Err(Cause::Corrupted) } {
            Ok(place) => {
                count(&mut ale.log.counters.delivered);
                Some(place)
            }
            Err(cause) => {
                self.discard_payloads(cause);
                self.end(cause.into());
                None
            }
        }
    }

    pub fn take_event(&mut self) -> Option<Event<'static>> {
        self.lower.ale.log.pop().unwrap_or_else(|cause| {
            self.release(cause.into());
            self.lower.ale.log.pop().unwrap_or(None)
        })
    }

    fn discard_payloads(&mut self, cause: Cause) {
        self.lower.ale.log.counters.add_dropped(cause, self.lower.inbox.discard());
    }

    fn handle(&mut self, link: usize, packet: &Packet<'_>) {
        let outcome = if self.lower.ale.awaits_first_packet(link) {
            self.admit(link, packet)
        } else {
            self.pass_up(link, packet)
        };
        match outcome {
            Ok(Some(verdict)) => self.account(link, &verdict),
            Ok(None) => {}
            Err(failure) => {
                self.lower.ale.log.rejected(link, failure.cause);
                self.release(failure);
            }
        }
    }

    fn account(&mut self, link: usize, verdict: &Verdict) {
        let log = &mut self.lower.ale.log;
        match *verdict {
            Verdict::Accepted => {}
            Verdict::AfterGap => log.warning(Cause::SequenceGap),
            Verdict::Faulty(cause) | Verdict::Ignored(cause) => log.rejected(link, cause),
        }
        let outcome = self.sai.account(self.lower.config(), verdict);
        self.conclude(outcome);
    }

    /// Handles the first packet on a responder's link.
    fn admit(&mut self, link: usize, packet: &Packet<'_>) -> Result<Option<Verdict>, Failure> {
        let Lower { ale, masl, .. } = &mut self.lower;
        match ale.shared.admit(ale.config, masl.is_authenticated(), packet) {
            Admission::Refuse(cause) => ale.refuse(link, cause).map_or(Ok(None), Err),
            Admission::Join => {
                ale.attach(link, packet);
                self.pass_up(link, packet)
            }
            Admission::New => {
                self.answer_call(link, packet.sa_pdu().unwrap_or_default()).map(|()| None)
            }
        }
    }

    fn answer_call(&mut self, link: usize, au1: &[u8]) -> Result<(), Failure> {
        self.end(Cause::Superseded.into());
        let Lower { ale, masl, suite, .. } = &mut self.lower;
        let ra = ale.begin(link);
        let au2 = masl.answer(ale.config, ale.now, *suite, au1, ra)?;
        ale.confirm(au1, au2);
        ale.hear(link);
        Ok(())
    }

    /// Returns a verdict if the packet got as far as a check of its message.
    fn pass_up(&mut self, link: usize, packet: &Packet<'_>) -> Result<Option<Verdict>, Failure> {
        let lower = &mut self.lower;
        match lower.ale.accept(link, packet) {
            Arrival::Nothing => {}
            Arrival::Fatal(failure) => return Err(failure),
            Arrival::Disconnect(reason) => self.release(Cause::PeerReleased.silently(reason)),
            Arrival::Confirm(au2) => {
                let au3 = lower.masl.confirm(lower.ale.config, lower.suite, au2)?;
                lower.send_proof(&au3)?;
            }
            Arrival::Data(pdu) => match lower.masl.receive(lower.ale.config, lower.suite, pdu)? {
                Received::Authentic(message) => return self.sai.receive(lower, message).map(Some),
                Received::Forged => return Ok(Some(Verdict::Ignored(Cause::WrongMac))),
                Received::Authenticated(reply) => {
                    reply.map_or(Ok(()), |ar| lower.send_proof(&ar))?;
                    self.sai.start(lower)?;
                }
            },
        }
        Ok(None)
    }
}
