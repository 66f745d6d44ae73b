//! The three layers joined together, for the length of one call.
//!
//! These types borrow the connection's memory as slices, so their code exists once however many
//! sizes of connection a program uses.

use core::ops::Range;

use rssp_codec::rssp2::ale::PacketType;
use rssp_codec::rssp2::masl::DT_OVERHEAD;
use rssp_codec::rssp2::sai::Message;
use rssp_codec::rssp2::{Encode, MacSuite};
use rssp_codec::time::Instant;

use crate::ale::{Ale, Priority};
use crate::cause::{Failure, Farewell};
use crate::counters::count;
use crate::inbox::Inbox;
use crate::masl::{self, Masl, Proof};
use crate::sai::Sai;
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
        self.ale.timers.now
    }

    pub fn config(&self) -> &'a Config {
        self.ale.config
    }

    /// Starts T_init_start, T_res_start or T_syn.
    pub fn await_answer(&mut self, timer: Timer) {
        self.ale.timers.start(timer, self.ale.config.answer_timeout_ms);
    }

    /// Queues a message in a DT. Returns false if there is no room now.
    pub fn send(&mut self, message: &Message<'_>) -> Result<bool, Failure> {
        let own = message.body.payload().is_empty();
        let priority = if own { Priority::Protocol } else { Priority::Payload };
        let role = self.config().role;
        let len = message.encoded_len().saturating_add(DT_OVERHEAD);
        let seal = &mut |out: &mut [u8]| self.masl.seal(role, self.suite, message, out);
        self.ale.queue(PacketType::DT, len, priority, seal)
    }

    pub fn send_proof(&mut self, proof: &Proof) -> Result<(), Failure> {
        let queued = self.ale.queue_bytes(PacketType::DT, proof, Priority::Protocol);
        if queued { Ok(()) } else { Err(Cause::Corrupted.into()) }
    }

    pub fn hold(&mut self, payload: &[u8], life_ms: u64) -> Result<(), Cause> {
        self.inbox.hold(self.inbox_bytes, payload, self.now().plus_millis(life_ms))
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
        if !self.lower.ale.timers.is_intact() {
            self.restart(Cause::Corrupted);
        }
        let outcome = self.run_safety_timers();
        self.conclude(outcome);
        self.lower.ale.run_timers();
        self.settle();
    }

    fn run_safety_timers(&mut self) -> Result<(), Failure> {
        if !self.lower.inbox.is_intact() {
            return Err(Cause::Corrupted.into());
        }
        self.lower.masl.check_timer(self.lower.ale.timers)?;
        self.sai.run_timers(&mut self.lower)
    }

    /// Draws the consequences of any change to the links.
    pub fn settle(&mut self) {
        self.lower.ale.join_waiting_links();
        if let Some(failure) = self.lower.ale.failure() {
            self.end(failure);
        }
        let Lower { ale, masl, .. } = &mut self.lower;
        if let Some(link) = ale.link_for_request() {
            let rb = ale.begin(link);
            let au1 = masl.call(ale.config, ale.timers, rb);
            ale.request(au1);
        }
        ale.watch_for_stalls();
    }

    pub fn conclude(&mut self, outcome: Result<(), Failure>) {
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

    /// Gives up everything that was timed, when the clock has gone back or a timer is damaged.
    pub fn restart(&mut self, cause: Cause) {
        self.discard_payloads(cause);
        self.end(cause.into());
        self.lower.ale.restart_links(cause);
    }

    pub fn link_opened(&mut self, link: usize, random: [u8; 8]) {
        self.lower.ale.vacate(link);
        self.settle();
        self.lower.ale.opened(link, random);
        self.settle();
    }

    pub fn release(&mut self, failure: Failure) {
        let Failure { cause, reason, farewell } = failure;
        let was_up = self.sai.is_up();
        *self.sai = Sai::OFF;
        self.lower.ale.timers.stop_connection();
        // Payloads that passed every check before the end are still the application's.
        if !self.lower.inbox.is_ready() {
            self.discard_payloads(cause);
        }
        let Lower { ale, masl, suite, .. } = &mut self.lower;
        ale.log.ended(cause, reason);
        let pdu = masl::disconnect(ale.config.role, reason);
        let body = match masl.release(*suite, farewell) {
            Farewell::None => None,
            Farewell::Empty => Some(&[][..]),
            Farewell::Reason => Some(&pdu[..]),
        };
        ale.release(was_up, &failure, body);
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

    /// Where in the inbox the next payload lies, if it is the next event and passes its checks.
    pub fn take_payload(&mut self, config_seal: u64) -> Option<Range<usize>> {
        let Lower { ale, inbox, inbox_bytes, .. } = &mut self.lower;
        if !inbox.is_ready() || ale.log.precedes_data() {
            return None;
        }
        let intact = config_seal == ale.config.seal();
        let taken =
            if intact { inbox.take(inbox_bytes, ale.timers.now) } else { Err(Cause::Corrupted) };
        match taken {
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
}
