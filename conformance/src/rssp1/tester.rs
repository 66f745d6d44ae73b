//! The other end of an RSSP-I link, cycle by cycle, with every frame in the hands of the case.

use rand::Rng;
use rssp_codec::rssp1::frames;
use rssp_config::language::{Explain, Text};
use rssp1::{Config, Sequence, Start};

use super::causes;
use super::diagnosis::{why_no_data, why_not_heard};
use super::limits::Limits;
use super::listener::Listener;
use super::messages::link as say;
use super::sender::{Data, Sender};
use crate::bench::{Instant, Signal};
use crate::case::{Cause, Stop};
use crate::ledger::Ticket;
use crate::session::Session;

const PAYLOAD_LEN: usize = 16;
/// After this many SSEs without an answer, the tester repeats each one as `repeat_sse` would.
const SINGLE_SSES: u32 = 2;
const MAX_OWN_OUTPUTS: usize = 16;

pub struct Tester {
    pub(super) session: Session,
    pub(super) config: Config,
    pub(super) limits: Limits,
    pub(super) sender: Sender,
    pub(super) heard: Listener,
    pub(super) payload_len: usize,
    /// A network on which nothing is sent.
    pub(super) dead_network: Option<usize>,
    /// Our time stamp is new, so the device can verify nothing until we have sent it an SSR.
    pub(super) must_realign: bool,
    /// A payload that stands for one experiment, and so must not come round again during it.
    pub(super) reserved: Option<Vec<u8>>,
    pub(super) last_good: Option<Data>,
    /// When the device's echo last gave way to something that is not our data.
    pub(super) echo_cleared_at: Option<Instant>,
    /// The device has sent back a payload of ours, whether or not it is observed that way.
    pub(super) has_echoed: bool,
    /// A payload that the device delivered before its first alignment with us.
    pub(super) early_delivery: Option<Text>,
    /// Our receiver had to repeat an SSE to get an answer.
    pub(super) has_repeated_sse: bool,
    due: Instant,
    /// Our receiver's latest SSE with its time, and how many in a row have gone unanswered.
    own_sse: Option<(Instant, Vec<u8>)>,
    unanswered: u32,
    /// The first payload, and the number of good RSDs, since anything unusual happened.
    calm_since: Ticket,
    calm_cycles: u32,
    disturbed_at: Instant,
    last_echo: Vec<u8>,
    /// What the device sends of its own accord. That is never an echo.
    own_outputs: Vec<Vec<u8>>,
}

impl Tester {
    pub(super) fn new(mut session: Session, config: Config, limits: Limits) -> Result<Self, Text> {
        let fixed_len = config.local.payload_len.or(config.peer.payload_len);
        check(&config, &session)?;
        session.zeros_are_safe = true;
        Ok(Self {
            sender: Sender::new(&config, Start::from_random(session.nonce.to_le_bytes())),
            heard: Listener::default(),
            payload_len: fixed_len.unwrap_or(PAYLOAD_LEN.min(config.max_payload)),
            dead_network: None,
            must_realign: true,
            reserved: None,
            last_good: None,
            echo_cleared_at: None,
            has_echoed: false,
            early_delivery: None,
            has_repeated_sse: false,
            due: session.now(),
            own_sse: None,
            unanswered: 0,
            calm_since: Ticket::default(),
            calm_cycles: 0,
            disturbed_at: session.now(),
            last_echo: Vec::new(),
            own_outputs: Vec::new(),
            session,
            config,
            limits,
        })
    }

    pub(super) fn since(&self, moment: Instant) -> u64 {
        self.session.now().millis_since(moment)
    }

    /// Waits for our next cycle, and sends nothing in it yet.
    pub(super) fn next_cycle(&mut self) -> Result<(), Stop> {
        // One known stack forgets an SSE when another frame follows it, so ours ends the cycle.
        self.ask_if_needed();
        while let Some((at, signal)) = self.session.receive(self.due, self.limits.tolerance_ms())? {
            if let Signal::Bytes(network, datagram) = signal {
                self.hear(at, network, &datagram);
            }
        }
        // The experiments count on exact numbers, so only a real stall makes us skip any.
        let late_ms = self.since(self.due);
        let is_stall = late_ms > self.limits.tolerance_ms();
        let cycles = if is_stall { 1 + late_ms / self.limits.tester_ms } else { 1 };
        self.due = self.due.plus_millis(cycles * self.limits.tester_ms);
        self.sender.step(cycles as u32);
        Ok(())
    }

    /// Puts off the next cycle, and with it the counter, as a delay on the way would.
    pub(super) fn delay(&mut self, millis: u64) {
        self.due = self.due.plus_millis(millis);
        self.disturb();
    }

    /// Answers the SSEs that wait, if any.
    pub(super) fn answer(&mut self) -> bool {
        let requests = self.heard.requests.take();
        for request in &requests {
            self.send(&self.sender.ssr(request.challenge));
            self.must_realign = false;
            self.calm_since = self.session.ledger.next_ticket();
            self.calm_cycles = 0;
        }
        !requests.is_empty()
    }

    /// One cycle of a correct peer.
    pub(super) fn tick(&mut self) -> Result<(), Stop> {
        self.tick_with(Self::send_data)
    }

    /// The same, but `send` chooses how the RSD travels.
    pub(super) fn tick_with(&mut self, send: impl FnOnce(&mut Self, &Data)) -> Result<(), Stop> {
        self.next_cycle()?;
        if !self.answer() {
            self.offer(send);
        }
        Ok(())
    }

    /// Makes the good RSD of this cycle and lets `send` carry it.
    pub(super) fn offer(&mut self, send: impl FnOnce(&mut Self, &Data)) {
        let data = self.data();
        if self.must_realign {
            self.forbid(&data.payload, say::rsd_before_ssr(), causes::takes_unaligned());
        } else {
            self.session.allow(&data.payload);
            self.calm_cycles += 1;
        }
        send(self, &data);
        self.last_good = Some(data);
    }

    /// A cycle whose RSD the case holds back, alters or drops. SSEs go unanswered in it.
    pub(super) fn intercept(&mut self) -> Result<Data, Stop> {
        self.next_cycle()?;
        self.disturb();
        Ok(self.data())
    }

    /// From now on the link's health has to be shown anew.
    pub(super) fn disturb(&mut self) {
        self.calm_since = self.session.ledger.next_ticket();
        self.calm_cycles = 0;
        self.disturbed_at = self.session.now();
    }

    /// Goes on from `sequence` with a new time stamp. Whatever the device believes about its
    /// alignment, it can now verify nothing without an SSR.
    pub(super) fn restart_at(&mut self, sequence: Sequence) {
        let session = &mut self.session;
        let random = session.rng.random::<u64>() ^ session.nonce ^ session.now().as_millis();
        session.note(say::tester_restarts(sequence.0));
        self.sender.position = Start { sequence, ..Start::from_random(random.to_le_bytes()) };
        self.must_realign = true;
        self.heard.requests.forget();
        self.disturb();
    }

    /// A valid RSD for the present cycle, with a payload of its own.
    pub(super) fn data(&mut self) -> Data {
        let mut payload = self.session.fresh_payload(self.payload_len);
        // Given payloads come round again, and the device may still be holding its last one.
        for _ in 0..2 {
            let is_last = self.last_good.as_ref().is_some_and(|last| last.payload == payload);
            if is_last || self.reserved.as_ref() == Some(&payload) {
                payload = self.session.fresh_payload(self.payload_len);
            }
        }
        self.sender.data(payload)
    }

    /// An SSE for the present cycle, whose answer the listener will check.
    pub(super) fn sse(&mut self) -> Vec<u8> {
        self.heard.expect_answer(self.sender.challenge());
        self.sender.sse()
    }

    pub(super) fn send_data(&mut self, data: &Data) {
        self.send(&data.bytes);
    }

    pub(super) fn send(&mut self, bytes: &[u8]) {
        (0..self.config.networks).for_each(|network| self.send_on(network, bytes));
    }

    pub(super) fn send_on(&mut self, network: usize, bytes: &[u8]) {
        if self.dead_network != Some(network) {
            self.session.send(Signal::Bytes(network, bytes.to_vec()));
        }
    }

    /// Sends a fault on every network, so that no good copy can hide it.
    pub(super) fn inject(&mut self, bytes: &[u8], original: &[u8], fault: &Text) {
        for network in 0..self.config.networks {
            self.session.inject(Signal::Bytes(network, bytes.to_vec()), original, fault);
        }
    }

    /// The device must not deliver `payload`, which travels in the frame `what`.
    pub(super) fn forbid(&mut self, payload: &[u8], what: Text, cause: Cause) {
        self.session.ledger.forbid_for(payload, what, Some(cause));
    }

    /// Ends an attempt in which the device did not react as it must.
    pub(super) fn missed(&mut self, cause: Cause, why: Text) -> Stop {
        self.session.blame(cause.code, cause.title);
        Stop::Slow(why)
    }

    /// Behaves until the link is healthy. The cycle just sent then carried a good RSD.
    pub(super) fn settle(&mut self) -> Result<(), Stop> {
        self.settle_within(self.limits.recovery_ms())
    }

    pub(super) fn settle_within(&mut self, limit_ms: u64) -> Result<(), Stop> {
        let (began, requests) = (self.session.now(), self.heard.requests.count);
        while !(self.hears_device() && self.is_heard()) {
            if self.since(began) > limit_ms {
                return Err(Stop::Slow(if self.hears_device() {
                    why_not_heard(&self.session, self.heard.requests.count - requests)
                } else {
                    why_no_data(&self.heard, &self.config)
                }));
            }
            // A device that delivers without asking would otherwise be waited for in vain.
            self.must_realign &= self.session.violation.is_none();
            self.tick()?;
        }
        Ok(())
    }

    pub(super) fn hears_device(&self) -> bool {
        let patience_ms = 2 * self.limits.reaction_ms() + self.limits.tester_ms;
        self.heard.last_verified.is_some_and(|at| self.since(at) <= patience_ms)
    }

    /// Whether an RSD has verified since the device dealt with the last unusual thing. Until then
    /// it may have crashed, or restarted, without our knowing.
    pub(super) fn has_outlived_disturbance(&self) -> bool {
        let dealt_with_at = self.disturbed_at.plus_millis(self.limits.device_ms);
        self.heard.last_verified.is_some_and(|at| at > dealt_with_at)
    }

    /// Whether the device takes our data: it delivers it, or has had time to ask and has not.
    fn is_heard(&self) -> bool {
        if self.session.sees_deliveries() {
            return self.calm_cycles > 0 && self.session.ledger.reached(self.calm_since);
        }
        let asked_at = self.heard.requests.last.map_or(Instant::ZERO, |request| request.at);
        self.since(asked_at.max(self.disturbed_at)) >= self.limits.calm_ms()
            && self.calm_cycles > self.limits.cycles(self.limits.reaction_ms())
    }

    fn ask_if_needed(&mut self) {
        if !self.heard.wants_alignment() {
            self.own_sse = None;
            self.unanswered = 0;
            return;
        }
        let repeats = self.config.repeat_sse || self.unanswered > SINGLE_SSES;
        // The wait varies, so that our SSEs do not always meet the same phase of the device.
        let wait_ms =
            2 * self.limits.reaction_ms() + u64::from(self.unanswered % 3) * self.limits.tester_ms;
        match self.own_sse.clone() {
            Some((at, sse)) if self.since(at) <= wait_ms => {
                if repeats && self.since(at) <= self.limits.device_ms {
                    self.has_repeated_sse = true;
                    self.send(&sse);
                }
            }
            _ => {
                let sse = self.sse();
                self.send(&sse);
                self.own_sse = Some((self.session.now(), sse));
                self.unanswered += 1;
            }
        }
    }

    fn hear(&mut self, at: Instant, network: usize, datagram: &[u8]) {
        self.heard.datagrams += 1;
        for frame in frames(datagram) {
            let link = (&self.config, &self.limits);
            if let Some(payload) = self.heard.hear(link, at, network, frame) {
                self.take_echo(at, payload);
            }
        }
    }

    fn take_echo(&mut self, at: Instant, payload: &[u8]) {
        // An output that stands still must not count each time a given payload recurs.
        if self.last_echo == payload {
            return;
        }
        payload.clone_into(&mut self.last_echo);
        let is_zeros = payload.iter().all(|byte| *byte == 0);
        if is_zeros && !self.session.has_reports() {
            self.session.safe_values.insert(payload.to_vec());
        }
        // A faulty frame may have held the same bytes by chance, such as all zeros.
        let is_own = is_zeros || self.own_outputs.iter().any(|own| own == payload);
        let is_known = self.session.ledger.knows(payload);
        let is_echo = is_known && (!is_own || self.session.has_given_payloads());
        if is_echo || !is_known {
            self.session.echoed(payload);
        }
        if is_echo {
            self.has_echoed = true;
            return;
        }
        self.echo_cleared_at = Some(at);
        if !is_own && self.own_outputs.len() < MAX_OWN_OUTPUTS {
            self.own_outputs.push(payload.to_vec());
        }
    }
}

/// Refuses what the tester cannot send. The limits are the device's, and need not suit our end.
fn check(config: &Config, session: &Session) -> Result<(), Text> {
    let mut own =
        Config::with_cycles(config.local, config.peer, config.cycle_ms, config.peer_cycle_ms);
    own.networks = config.networks;
    own.max_payload = config.max_payload;
    own.validate().map_err(|error| error.explain())?;
    let fixed_len = config.local.payload_len;
    let lengths = fixed_len.unwrap_or(1)..=fixed_len.unwrap_or(config.max_payload);
    session.check_payloads(|len| match lengths.contains(&len) {
        true => Ok(()),
        false => Err(say::payload_length(len, lengths.start(), lengths.end())),
    })
}
