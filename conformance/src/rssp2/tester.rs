//! The other end of an RSSP-II connection, with every packet in the hands of the case.
//!
//! It is built on the codec alone, so it shares no rule with the connection that it tests.

use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use rssp_codec::rssp2::ale::PacketType;
use rssp2::{Config, Key, MAX_PAYLOAD, Reason};

use super::ale::{Call, Link, Outgoing, State};
use super::handshake::{NO_TCP, Plan};
use super::keys::{Keys, SHORT_LENGTH};
use super::limits::Limits;
use super::sai::{Sai, TICK};
use crate::bench::Instant;
use crate::case::{Case, Stop};
use crate::runner;
use crate::session::Session;

const PAYLOAD_LEN: usize = 16;
/// The pause after a set-up that the device refused.
const RETRY_MS: u64 = 250;
/// For the network, and for the scheduler of a device that runs on a desktop system.
const SLACK_MS: u64 = 60;

/// What came of a message that the device should take.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reply {
    /// It delivered that payload or a later one; or, where that is not seen, it answered.
    Taken,
    Released,
    Silent,
}

pub struct Tester {
    pub(super) session: Session,
    pub(super) config: Config,
    pub(super) key: Key,
    pub(super) limits: Limits,
    pub(super) payload_len: usize,
    pub(super) random: ChaCha8Rng,
    pub(super) links: Vec<Link>,
    pub(super) dialling: bool,
    pub(super) call: Call,
    pub(super) keys: Keys,
    /// The number of our messages of the latest set-up.
    pub(super) steps_sent: usize,
    pub(super) sai: Sai,
    /// Nothing has happened since the connection was shown to be healthy.
    pub(super) verified: bool,
    /// A packet is partly sent, so nothing else may be.
    pub(super) mid_packet: bool,
    /// About the longest that the device has lately taken to answer.
    turnaround_ms: u64,
    repeats_seen: u64,
}

impl Tester {
    pub(super) fn new(
        mut session: Session,
        config: Config,
        key: Key,
        limits: Limits,
    ) -> Result<Self, String> {
        session.empty_is_no_payload = true;
        let longest = limits.max_payload.unwrap_or(MAX_PAYLOAD);
        session.check_payloads(|len| match len {
            1.. if len <= longest => Ok(()),
            _ => Err(format!("it has {len} bytes, but must have from 1 to {longest}")),
        })?;
        Ok(Self {
            payload_len: PAYLOAD_LEN.min(longest),
            random: ChaCha8Rng::seed_from_u64(session.nonce),
            links: (0..config.links).map(|_| Link::default()).collect(),
            dialling: false,
            call: Call::default(),
            keys: Keys::new(config.masl.suite, key.clone(), Default::default()),
            steps_sent: 0,
            sai: Sai::default(),
            verified: false,
            mid_packet: false,
            turnaround_ms: 0,
            repeats_seen: 0,
            session,
            config,
            key,
            limits,
        })
    }

    /// Behaves as a correct peer until `done`, which it returns, or for `millis`.
    pub(super) fn wait_until(
        &mut self,
        millis: u64,
        done: impl Fn(&Self) -> bool,
    ) -> Result<bool, Stop> {
        let began = self.session.now();
        let deadline = began.plus_millis(millis);
        self.verified = false;
        while !done(self) {
            let mut until = deadline;
            if !self.mid_packet {
                until = until.min(self.tend_messages()).min(self.tend_links());
            }
            if self.session.has_reports() {
                // A report does not end a wait, so look up now and then.
                let now = self.session.now();
                until = until.min(now.plus_millis(2 + now.millis_since(began) / 2));
            }
            match self.session.receive(until, self.limits.tolerance_ms())? {
                Some((at, signal)) => self.hear(at, signal),
                None if until == deadline => return Ok(done(self)),
                None => {}
            }
        }
        Ok(true)
    }

    pub(super) fn wait(&mut self, millis: u64) -> Result<(), Stop> {
        self.wait_until(millis, |_| false).map(drop)
    }

    /// Whether the device ends the connection within `millis`.
    pub(super) fn releases_within(&mut self, millis: u64) -> Result<bool, Stop> {
        self.wait_until(millis, |tester| !tester.call.live)
    }

    /// Runs `work` while the tester sends no SAI message of its own accord.
    pub(super) fn muted<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let before = std::mem::replace(&mut self.sai.muted, true);
        let result = work(self);
        self.sai.muted = before;
        result
    }

    pub(super) fn links_in(&self, state: State) -> Vec<usize> {
        (0..self.links.len()).filter(|link| self.links[*link].state == state).collect()
    }

    /// How the device ended the connection; it completes "the device ...".
    pub(super) fn ending(&self) -> &str {
        self.call.ending.as_ref().map_or("kept the connection", |ending| &ending.how)
    }

    /// Long enough for the device's usual reaction, and too short to harm the connection.
    pub(super) fn brief_ms(&self) -> u64 {
        self.usual_ms().min(self.limits.harmless_ms().max(SLACK_MS))
    }

    /// Long enough for a wrong delivery to show. On the wire it has to stay brief, or a release for
    /// our silence would pass for the answer to a fault.
    pub(super) fn watch_ms(&self) -> u64 {
        if self.session.sees_deliveries() { self.usual_ms() } else { self.brief_ms() }
    }

    fn usual_ms(&self) -> u64 {
        2 * self.turnaround_ms + SLACK_MS
    }

    pub(super) fn time_turnaround(&mut self, asked: Instant) {
        let took_ms = self.session.now().millis_since(asked);
        self.turnaround_ms = took_ms.max(self.turnaround_ms * 7 / 8);
    }

    /// Fails the case if the device has delivered something wrong.
    pub(super) fn check_deliveries(&mut self) -> Result<(), Stop> {
        self.charge_repeats();
        self.session.check_deliveries()
    }

    /// Sends a message whose acceptance shows in this mode, and waits for that.
    pub(super) fn confirm(&mut self) -> Result<Reply, Stop> {
        self.confirm_within(self.limits.reaction_ms())
    }

    pub(super) fn confirm_within(&mut self, patience_ms: u64) -> Result<Reply, Stop> {
        self.confirm_with(patience_ms, Self::send_whole)
    }

    /// The same, but `send` chooses how the message travels.
    pub(super) fn confirm_with(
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
        let (ticket, packet) = (self.allow(&data), self.packet(PacketType::DT, data.pdu));
        send(self, packet)?;
        let sent = self.session.now();
        let reply = self.reply(patience_ms, |tester| tester.session.ledger.reached(ticket))?;
        if reply == Reply::Taken {
            self.time_turnaround(sent);
        }
        Ok(reply)
    }

    /// Sends an offset update request or a delay check, and waits for the answer.
    pub(super) fn ask(&mut self) -> Result<Reply, Stop> {
        self.ask_with(self.limits.reaction_ms(), Self::send_whole)
    }

    fn send_whole(&mut self, packet: Outgoing) -> Result<(), Stop> {
        self.send(&packet);
        Ok(())
    }

    /// As [`Tester::ask`], but `send` chooses how the request travels.
    pub(super) fn ask_with(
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

    pub(super) fn reply(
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

    /// Behaves until the connection is healthy, with a new one if need be.
    pub(super) fn settle(&mut self) -> Result<(), Stop> {
        (self.sai.muted, self.sai.deaf, self.sai.lag_ms) = (false, false, 0);
        self.call.cut = None;
        if self.verified || (self.sai.running && self.confirm()? == Reply::Taken) {
            self.verified = true;
            return Ok(());
        }
        self.connect(&Plan::default())
    }

    /// Makes a new, healthy connection.
    pub(super) fn connect(&mut self, plan: &Plan) -> Result<(), Stop> {
        self.connect_within(plan, self.limits.recovery_ms())
    }

    fn connect_within(&mut self, plan: &Plan, limit_ms: u64) -> Result<(), Stop> {
        let deadline = self.session.now().plus_millis(limit_ms);
        let mut furthest = None;
        loop {
            let left_ms = deadline.millis_since(self.session.now());
            match self.attempt(plan, left_ms).and_then(|()| self.check_new_connection()) {
                // The last attempt may well run out of time before the device calls.
                Err(Stop::Slow(why)) if furthest.is_some() && why.english().starts_with(NO_TCP) => {
                }
                Err(Stop::Slow(why)) => furthest = Some(why),
                result => return result,
            }
            self.hang_up()?;
            self.wait(RETRY_MS)?;
            if self.session.now() >= deadline {
                return Err(Stop::Slow(furthest.unwrap_or_default()));
            }
        }
    }

    /// Where deliveries are not seen, the set-up itself shows that the device takes our messages.
    fn check_new_connection(&mut self) -> Result<(), Stop> {
        let turnaround_ms = self.turnaround_ms;
        let reply = match self.session.sees_deliveries() {
            true => self.confirm()?,
            false if self.releases_within(self.brief_ms())? => Reply::Released,
            false => Reply::Taken,
        };
        if self.calls() && !self.is_tts() {
            // Only this first echo has to wait for the device's next cycle.
            self.turnaround_ms = turnaround_ms;
        }
        self.verified = reply == Reply::Taken;
        let reason = self.call.ending.as_ref().and_then(|ending| ending.reason);
        let why = match (reply, &self.call.flaw) {
            (Reply::Taken, _) => return Ok(()),
            (_, Some(flaw)) => flaw.clone(),
            _ if reason == Some(Reason::MAC_IN_DT) => {
                format!("{}; with long payloads that points to {SHORT_LENGTH}", self.ending())
            }
            (Reply::Released, _) => self.ending().into(),
            _ if !self.session.has_reports() => "does not echo our data".into(),
            _ if self.session.reports == 0 => "sends no report to the observer address".into(),
            _ => "reports no delivery of our data".into(),
        };
        Err(Stop::Slow(format!("the connection is set up, but then the device {why}").into()))
    }

    /// An echo may repeat its latest payload, but a report stands for one delivery.
    fn charge_repeats(&mut self) {
        let repeats = self.session.ledger.repeats;
        let repeated = std::mem::replace(&mut self.repeats_seen, repeats) < repeats;
        if repeated && self.session.has_reports() && self.session.sees_deliveries() {
            self.session.violation.get_or_insert("the device delivered a payload twice".into());
        }
    }
}

impl runner::Tester for Tester {
    fn cases() -> Vec<Case<Self>> {
        super::cases::all()
    }

    fn session(&mut self) -> &mut Session {
        &mut self.session
    }

    fn start(&mut self, patience_ms: u64) -> Result<(), Stop> {
        self.connect_within(&Plan::default(), patience_ms)
    }

    fn recover(&mut self) -> Result<(), Stop> {
        let result = self.settle();
        self.charge_repeats();
        result
    }
}
