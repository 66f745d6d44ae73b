//! The other end of an RSSP-I link, cycle by cycle, with every frame in the hands of the case.

use rssp_codec::rssp1::{Body, CLASS_MAIN, CLASS_STANDBY, Frame, Rsd, Sse, crcm, frames, seqenq};
use rssp1::{Config, Event, Link, MAX_PAYLOAD, Role, Sequence, Start, Timestamp, output_len};

use super::diagnosis::Heard;
use super::fields::encode;
use super::limits::Limits;
use crate::bench::{Instant, Signal};
use crate::case::{Case, Stop};
use crate::ledger::Ticket;
use crate::runner;
use crate::session::Session;

const PAYLOAD_LEN: usize = 16;
/// The tester's own receiver is lenient, so that it rarely costs the device an SSR.
const OWN_WINDOW: u32 = 64;
/// A device that has asked for alignment this often in a row does not accept our frames.
const REFUSALS: u64 = 4;

/// A valid RSD and what went into it.
#[derive(Clone, Debug)]
pub struct Data {
    pub position: Start,
    pub payload: Vec<u8>,
    pub bytes: Vec<u8>,
}

pub struct Tester {
    pub(super) session: Session,
    pub(super) config: Config,
    pub(super) limits: Limits,
    pub(super) heard: Heard,
    pub(super) payload_len: usize,
    /// Receives the device's frames and makes our SSEs and SSRs. RSDs are made here.
    link: Box<Link<MAX_PAYLOAD>>,
    /// Our number and time stamp in the present cycle.
    pub(super) position: Start,
    /// The SSRs due in the present cycle. Those not sent by its end are withheld.
    pub(super) answers: Vec<Vec<u8>>,
    /// Our own SSE, which goes out after everything else of its cycle.
    request: Option<Vec<u8>>,
    /// How many of the device's SSEs there had been when we last sent a good SSR.
    answered: u64,
    /// The device cannot be aligned until it has asked again.
    pub(super) must_realign: bool,
    /// The first payload, and the number of cycles, since anything unusual happened.
    calm_since: Ticket,
    calm_cycles: u32,
    last_verified: Option<Instant>,
    last_echo: Vec<u8>,
    pub(super) last_good: Option<Data>,
    /// A payload that the device delivered before its first alignment with us.
    pub(super) early_delivery: Option<String>,
}

impl Tester {
    pub(super) fn new(
        session: Session,
        mut config: Config,
        limits: Limits,
    ) -> Result<Self, String> {
        config.role = Role::Main;
        let position = Start::from_random(session.nonce.to_le_bytes());
        let fixed_len = config.local.payload_len.or(config.peer.payload_len);
        let link = own_link(&config, position, session.now())?;
        session.check_payloads(|len| link.check_payload_len(len))?;
        Ok(Self {
            link,
            payload_len: fixed_len.unwrap_or(PAYLOAD_LEN.min(config.max_payload)),
            session,
            config,
            limits,
            heard: Heard::default(),
            position,
            answers: Vec::new(),
            request: None,
            answered: 0,
            must_realign: true,
            calm_since: Ticket::default(),
            calm_cycles: 0,
            last_verified: None,
            last_echo: Vec::new(),
            last_good: None,
            early_delivery: None,
        })
    }

    /// Waits for our next cycle, and sends nothing in it yet.
    pub(super) fn next_cycle(&mut self) -> Result<(), Stop> {
        if let Some(sse) = self.request.take() {
            self.send(&sse);
        }
        let due = self.link.next_cycle();
        while let Some((at, signal)) = self.session.receive(due, self.limits.tolerance_ms())? {
            if let Signal::Bytes(network, datagram) = signal {
                self.hear(at, network, &datagram);
            }
        }
        let mut buffer = [0; output_len(0)];
        let output = self.link.cycle(self.session.now(), None, &mut buffer, |_| {});
        let output = output.map_err(|error| Stop::Inconclusive(error.to_string().into()))?;
        self.position = self.ahead(self.link.sequence().since(self.position.sequence) - 1);
        self.answers.clear();
        for bytes in output.datagrams() {
            match Frame::parse(bytes).map(|frame| frame.body) {
                Ok(Body::Ssr(_)) => self.answers.push(bytes.to_vec()),
                _ => self.request = Some(bytes.to_vec()),
            }
        }
        Ok(())
    }

    /// Sends the SSRs that are due, if any.
    pub(super) fn answer(&mut self) -> bool {
        let answers = std::mem::take(&mut self.answers);
        if !answers.is_empty() {
            answers.iter().for_each(|ssr| self.send(ssr));
            (self.answered, self.must_realign) = (self.heard.requests, false);
            self.disturb();
        }
        !answers.is_empty()
    }

    /// One cycle of a correct peer.
    pub(super) fn tick(&mut self) -> Result<(), Stop> {
        self.tick_with(|tester, data| tester.send(&data.bytes))
    }

    /// The same, but `send` chooses how the RSD travels.
    pub(super) fn tick_with(&mut self, send: impl FnOnce(&mut Self, &Data)) -> Result<(), Stop> {
        self.next_cycle()?;
        if !self.answer() {
            let data = self.data();
            self.session.allow(&data.payload);
            send(self, &data);
            self.calm_cycles += 1;
            self.last_good = Some(data);
        }
        Ok(())
    }

    /// A cycle whose RSD the case holds back, alters or drops. SSEs go unanswered in it.
    pub(super) fn intercept(&mut self) -> Result<Data, Stop> {
        self.next_cycle()?;
        self.disturb();
        Ok(self.data())
    }

    /// From now on the link's health has to be shown anew.
    pub(super) fn disturb(&mut self) {
        (self.calm_since, self.calm_cycles) = (self.session.ledger.next_ticket(), 0);
    }

    /// Goes on from `position`, as if the cycle just sent had been that one.
    pub(super) fn continue_from(&mut self, position: Start) -> Result<(), Stop> {
        let link = own_link(&self.config, position, self.link.next_cycle());
        self.link = link.map_err(|why| Stop::Inconclusive(why.into()))?;
        (self.position, self.last_verified, self.request) = (position, None, None);
        self.disturb();
        Ok(())
    }

    /// Our position `cycles` from now.
    pub(super) fn ahead(&self, cycles: u32) -> Start {
        let Start { sequence, timestamp } = self.position;
        Start { sequence: sequence.plus(cycles), timestamp: timestamp.advanced(cycles) }
    }

    /// A valid RSD for the present cycle, with a payload of its own.
    pub(super) fn data(&mut self) -> Data {
        let payload = self.session.fresh_payload(self.payload_len);
        let Start { sequence, timestamp } = self.position;
        let bytes = encode(&self.rsd(sequence, timestamp, &payload));
        Data { position: self.position, payload, bytes }
    }

    pub(super) fn rsd<'a>(
        &self,
        sequence: Sequence,
        timestamp: Timestamp,
        payload: &'a [u8],
    ) -> Frame<'a> {
        let code = crcm(payload, self.config.local.sid, timestamp);
        self.frame(sequence, Body::Rsd(Rsd::new(self.config.unit, code, payload)))
    }

    pub(super) fn standby_rsd<'a>(&self, data: &'a Data) -> Frame<'a> {
        let main = self.rsd(data.position.sequence, data.position.timestamp, &data.payload);
        Frame { class: CLASS_STANDBY, ..main }
    }

    pub(super) fn in_device_cycles(&self, millis: u64) -> String {
        let cycle_ms = u64::from(self.config.peer_cycle_ms);
        format!("{} cycles ({millis} ms)", (millis + cycle_ms / 2) / cycle_ms)
    }

    /// An SSE for the present cycle, besides those that our receiver needs.
    pub(super) fn sse(&self) -> Vec<u8> {
        let seqenq = seqenq(self.config.local.sid, self.position.timestamp);
        encode(&self.frame(self.position.sequence, Body::Sse(Sse { seqenq })))
    }

    pub(super) fn send(&mut self, bytes: &[u8]) {
        (0..self.config.networks).for_each(|network| self.send_on(network, bytes));
    }

    pub(super) fn send_on(&mut self, network: usize, bytes: &[u8]) {
        self.session.send(Signal::Bytes(network, bytes.to_vec()));
    }

    /// Sends a fault on every network, so that no good copy can hide it.
    pub(super) fn inject(&mut self, bytes: &[u8], original: &[u8], fault: &str) {
        for network in 0..self.config.networks {
            self.session.inject(Signal::Bytes(network, bytes.to_vec()), original, fault);
        }
    }

    /// Sends a valid RSD that the device must not deliver, because it is `what`.
    pub(super) fn inject_forbidden(&mut self, data: &Data, what: &str) {
        self.session.ledger.forbid(&data.payload, what);
        self.inject(&data.bytes, &[], what);
    }

    /// Behaves until the link is healthy.
    pub(super) fn settle(&mut self) -> Result<(), Stop> {
        self.settle_within(self.limits.recovery_ms(), self.limits.reaction_ms())
    }

    /// As [`Tester::settle`]; true if the device has asked for alignment since it had made `requests`.
    pub(super) fn settles_by_realigning(&mut self, requests: u64) -> Result<bool, Stop> {
        self.settle()?;
        self.session.check_deliveries()?;
        Ok(self.heard.requests > requests)
    }

    fn frame<'a>(&self, sequence: Sequence, body: Body<'a>) -> Frame<'a> {
        let (source, destination) = (self.config.local.address, self.config.peer.address);
        Frame { class: CLASS_MAIN, source, destination, sequence, body }
    }

    fn hear(&mut self, at: Instant, network: usize, datagram: &[u8]) {
        self.heard.datagram();
        for frame in frames(datagram).filter_map(|bytes| Frame::parse(bytes).ok()) {
            self.heard.frame(&self.config, at, network, &frame);
        }
        self.link.receive(self.session.now(), network, datagram, |event| {
            self.heard.event(event);
            if let Event::Data(payload) = event {
                self.last_verified = Some(at);
                // An output that stands still must not count each time a given payload recurs.
                if !self.session.has_given_payloads() || self.last_echo != payload {
                    self.session.echoed(payload);
                }
                payload.clone_into(&mut self.last_echo);
            }
        });
    }

    fn settle_within(&mut self, limit_ms: u64, quiet_ms: u64) -> Result<(), Stop> {
        let (began, requests) = (self.session.now(), self.heard.requests);
        while !(self.hears_device() && self.is_heard(quiet_ms)) {
            if self.session.now().millis_since(began) > limit_ms {
                let why = self.why_unhealthy(self.heard.requests - requests);
                // The next attempt must not wait for an SSE that will never come.
                (self.must_realign, self.answered) = (false, self.heard.requests);
                return Err(Stop::Slow(why.into()));
            }
            self.tick()?;
        }
        Ok(())
    }

    fn hears_device(&self) -> bool {
        let recently = |at| self.session.now().millis_since(at) <= 2 * self.limits.reaction_ms();
        self.last_verified.is_some_and(recently)
    }

    /// Whether the device takes our data: it delivers it, or at least has stopped asking.
    fn is_heard(&self, quiet_ms: u64) -> bool {
        if self.session.sees_deliveries() {
            return self.calm_cycles > 0 && self.session.ledger.reached(self.calm_since);
        }
        let satisfied = !self.must_realign && self.answered == self.heard.requests;
        satisfied && self.calm_cycles > self.limits.cycles(quiet_ms)
    }

    fn why_unhealthy(&self, requests: u64) -> String {
        if !self.hears_device() {
            self.heard.why_no_data(&self.config)
        } else if requests >= REFUSALS {
            "the device asks for alignment again and again, which points to a SID mismatch or a \
             data version mismatch at its end; check local.sid and local.dataver"
                .into()
        } else if self.session.ledger.delivered > 0 || !self.session.sees_deliveries() {
            "the device neither asks for alignment nor shows that it takes our data".into()
        } else if !self.session.has_reports() {
            "the device's data verifies, but it does not echo ours".into()
        } else if self.session.reports == 0 {
            "the device's data verifies, but no report arrived at the observer address".into()
        } else {
            "the device's data verifies, but it reports no delivery of ours".into()
        }
    }

    /// Sends RSDs until the device asks for our time stamp. It cannot have verified any of them.
    fn open(&mut self, patience_ms: u64) -> Result<(), Stop> {
        let began = self.session.now();
        let mut cycles_left =
            self.limits.cycles(self.limits.starved_ms() + self.limits.sse_repeated_ms());
        while cycles_left > 0 && self.session.violation.is_none() {
            let data = self.intercept()?;
            if self.answer() {
                break;
            }
            self.session.ledger.forbid(&data.payload, "an RSD sent before the first alignment");
            self.send(&data.bytes);
            if self.heard.anything() {
                cycles_left -= 1;
            } else if self.session.now().millis_since(began) > patience_ms {
                return Err(Stop::Slow(self.heard.why_no_data(&self.config).into()));
            }
        }
        Ok(())
    }
}

fn own_link(config: &Config, start: Start, due: Instant) -> Result<Box<Link<MAX_PAYLOAD>>, String> {
    let mut own =
        Config::with_cycles(config.local, config.peer, config.cycle_ms, config.peer_cycle_ms);
    own.window = OWN_WINDOW;
    own.timeout_cycles *= 2;
    own.networks = config.networks;
    own.max_payload = config.max_payload;
    own.repeat_sse = config.peer_cycle_ms > config.cycle_ms;
    Link::new(&own, start, due).map(Box::new).map_err(|error| error.to_string())
}

impl runner::Tester for Tester {
    fn cases() -> Vec<Case<Self>> {
        super::cases::all()
    }

    fn session(&mut self) -> &mut Session {
        &mut self.session
    }

    fn start(&mut self, patience_ms: u64) -> Result<(), Stop> {
        let began = self.session.now();
        self.open(patience_ms)?;
        // Only a silence as long as an SSE's life shows on the wire that our SSR was accepted.
        let quiet_ms = self.limits.sse_repeated_ms();
        let left_ms = patience_ms.saturating_sub(self.session.now().millis_since(began));
        let needed_ms = quiet_ms + 4 * self.limits.reaction_ms();
        self.settle_within(left_ms.min(self.limits.recovery_ms()).max(needed_ms), quiet_ms)?;
        self.early_delivery = self.session.violation.take().map(String::from);
        Ok(())
    }

    fn recover(&mut self) -> Result<(), Stop> {
        self.settle()
    }
}
