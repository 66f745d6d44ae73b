//! Letting time pass as a correct peer, and seeing whether the device takes a message.

use rssp_codec::rssp2::ale::PacketType;
use rssp_config::language::{Explain, Text};

use super::call::{Outgoing, Way};
use super::sending::TICK;
use super::state::Tester;
use crate::bench::Instant;
use crate::case::Stop;
use crate::rssp2::messages::waiting as say;

/// For the network, and for the scheduler of a device that runs on a desktop system.
pub const SLACK_MS: u64 = 60;

/// What came of a message that the device should take.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reply {
    /// It delivered that payload or a later one; or, where that is not seen, it answered.
    Taken,
    Released,
    Silent,
}

impl Tester {
    /// Behaves as a correct peer until `done`, which it returns, or for `millis`.
    pub fn wait_until(&mut self, millis: u64, done: impl Fn(&Self) -> bool) -> Result<bool, Stop> {
        let began = self.session.now();
        let deadline = began.plus_millis(millis);
        self.verified = false;
        while !done(self) {
            let mut until = deadline;
            if !self.mid_packet {
                until = until.min(self.tend_links()).min(self.tend_messages());
            }
            if self.session.has_reports() {
                // A report does not end a wait, so look up now and then.
                let now = self.session.now();
                until = until.min(now.plus_millis(2 + now.millis_since(began).min(400) / 2));
            }
            match self.session.receive(until, self.limits.tolerance_ms())? {
                Some((at, signal)) => {
                    self.hear(at, signal);
                    self.read_messages(at);
                }
                None if until == deadline => return Ok(done(self)),
                None => {}
            }
        }
        Ok(true)
    }

    pub fn wait(&mut self, millis: u64) -> Result<(), Stop> {
        self.wait_until(millis, |_| false).map(drop)
    }

    /// Whether the device ends the connection within `millis`.
    pub fn releases_within(&mut self, millis: u64) -> Result<bool, Stop> {
        self.wait_until(millis, |tester| !tester.call.live)
    }

    /// Lets the periodic data flow for `millis`, unless the connection ends.
    pub fn run_for(&mut self, millis: u64) -> Result<(), Stop> {
        self.releases_within(millis).map(drop)
    }

    /// The time that remains until `millis` after `began`.
    pub fn left_ms(&self, began: Instant, millis: u64) -> u64 {
        began.plus_millis(millis).millis_since(self.session.now())
    }

    /// Runs `work` while the tester sends no SAI message of its own accord.
    pub fn muted<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let before = std::mem::replace(&mut self.sai.muted, true);
        let result = work(self);
        self.sai.muted = before;
        result
    }

    /// Runs `work` while no new payload hides the last one, and yet no EC alarm is raised.
    pub fn without_payloads<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        if self.is_tts() {
            return self.muted(work);
        }
        self.sai.idle = true;
        let result = work(self);
        self.sai.idle = false;
        result
    }

    /// How the device ended the connection, if it did.
    pub fn way(&self) -> Option<Way> {
        self.call.ending.as_ref().map(|ending| ending.way)
    }

    /// The same in words, which complete "the device ...".
    pub fn ending(&self) -> Text {
        match self.way() {
            None if self.sai.listening => say::kept(),
            None => say::did_not_answer(),
            Some(Way::Close) => say::closed(),
            Some(Way::NewCall) => say::called_anew(),
            Some(Way::Disconnect(None)) => say::released_without_reason(),
            Some(Way::Disconnect(Some(reason))) => say::released(reason.explain()),
        }
    }

    /// The time from `began` to the end of the connection.
    pub fn ended_after(&self, began: Instant) -> u64 {
        self.call.ending.as_ref().map_or(0, |ending| ending.at.millis_since(began))
    }

    /// Long enough for the device's usual reaction, and too short to harm the connection.
    pub fn brief_ms(&self) -> u64 {
        self.usual_ms().min(self.limits.harmless_ms().max(SLACK_MS))
    }

    /// Long enough for a wrong delivery to show. On the wire it has to stay brief, or a release for
    /// our silence would pass for the answer to a fault.
    pub fn watch_ms(&self) -> u64 {
        match (self.session.sees_deliveries(), self.session.has_reports()) {
            (false, _) => self.brief_ms(),
            (true, true) => self.usual_ms(),
            // An application may echo only what it holds at the end of its cycle.
            (true, false) => self.usual_ms().max(self.limits.device_cycle_ms + SLACK_MS),
        }
    }

    /// Long enough for the device's usual reaction.
    pub fn usual_ms(&self) -> u64 {
        (2 * self.turnaround_ms).max(self.answer_cycle_ms()) + SLACK_MS
    }

    /// The wait for the device's next cycle that an answer may include.
    pub fn answer_cycle_ms(&self) -> u64 {
        if self.is_tts() { 0 } else { self.limits.device_cycle_ms }
    }

    pub fn time_turnaround(&mut self, asked: Instant) {
        let took_ms = self.session.now().millis_since(asked);
        self.turnaround_ms = took_ms.max(self.turnaround_ms * 7 / 8);
    }

    /// Sends a message whose acceptance shows in this mode, and waits for that.
    pub fn confirm(&mut self) -> Result<Reply, Stop> {
        self.confirm_with(self.limits.reaction_ms(), Self::send_whole)
    }

    /// The same, but `send` chooses how the message travels.
    pub fn confirm_with(
        &mut self,
        patience_ms: u64,
        send: impl FnOnce(&mut Self, Outgoing) -> Result<(), Stop>,
    ) -> Result<Reply, Stop> {
        if !self.session.sees_deliveries() {
            return self.ask_with(patience_ms, send);
        }
        if !self.call.live {
            return Ok(Reply::Released);
        }
        let data = self.data();
        let ticket = self.allow(&data);
        let packet = self.packet(PacketType::DT, data.pdu);
        send(self, packet)?;
        let (sent, delivered_before) = (self.session.now(), self.session.ledger.delivered);
        let reached = |tester: &Self| tester.session.ledger.reached(ticket);
        let mut reply = self.reply(patience_ms, reached)?;
        if reply == Reply::Taken {
            self.time_turnaround(sent);
        }
        // An application that echoes one payload per cycle may still be working off a burst.
        let mut delivered = delivered_before;
        while reply == Reply::Silent && self.session.ledger.delivered > delivered {
            delivered = self.session.ledger.delivered;
            reply = self.reply(patience_ms, reached)?;
        }
        Ok(reply)
    }

    /// Sends an offset update request or a delay check, and waits for the answer.
    pub fn ask(&mut self) -> Result<Reply, Stop> {
        self.ask_with(self.limits.reaction_ms(), Self::send_whole)
    }

    pub fn send_whole(&mut self, packet: Outgoing) -> Result<(), Stop> {
        self.send(&packet);
        Ok(())
    }

    /// As [`Tester::ask`], but `send` chooses how the request travels.
    pub fn ask_with(
        &mut self,
        patience_ms: u64,
        send: impl FnOnce(&mut Self, Outgoing) -> Result<(), Stop>,
    ) -> Result<Reply, Stop> {
        // Only a time stamp of its own tells the answer from a request.
        if self.is_tts() && self.clock() == self.sai.last_stamp {
            self.muted(|tester| tester.wait(TICK))?;
        }
        if !self.call.live {
            return Ok(Reply::Released);
        }
        let question = self.question(self.stamps(self.sai.unmistakable));
        let packet = self.packet(PacketType::DT, question);
        send(self, packet)?;
        self.reply(patience_ms, |tester| tester.sai.question.is_none())
    }

    pub fn reply(
        &mut self,
        patience_ms: u64,
        taken: impl Fn(&Self) -> bool,
    ) -> Result<Reply, Stop> {
        self.wait_until(patience_ms, |tester| taken(tester) || !tester.call.live)?;
        Ok(match (self.call.live, taken(self)) {
            (false, _) => Reply::Released,
            (true, true) => Reply::Taken,
            (true, false) => Reply::Silent,
        })
    }
}
