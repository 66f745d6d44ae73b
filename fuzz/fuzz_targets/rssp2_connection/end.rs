//! One end, and the properties that each of its events must have.

use rssp_codec::rssp2::sai::Message;
use rssp_fuzz::ledger::Ledger;
use rssp2::{
    Config, Connection, Event, Instant, Key, Mac, MacError, MacSuite, Session, SoftwareMac, Suite,
    capacity,
};

use crate::fault::sai_bytes;

/// The standard suite, which lets the fuzzer see its session.
pub struct OpenSuite {
    suite: SoftwareMac,
    pub session: Session,
}

impl MacSuite for OpenSuite {
    fn begin(&mut self, session: &Session) -> Result<(), MacError> {
        self.session = *session;
        self.suite.begin(session)
    }

    fn mac(&self, parts: &[&[u8]]) -> Result<Mac, MacError> {
        self.suite.mac(parts)
    }

    fn end(&mut self) {
        self.suite.end();
    }
}

type Tested = Connection<2, { capacity(1000) }, OpenSuite>;

pub struct End {
    pub connection: Tested,
    /// What the other end sent to this one.
    pub ledger: Ledger,
    pub packets_sent: Vec<Vec<u8>>,
    /// Set once the fuzzer has signed a message of its own. Times then prove nothing.
    pub deceived: bool,
    /// The sequence number and payload of each message offered since the connection was last down.
    offered: Vec<(u16, Vec<u8>)>,
    /// The sequence number of this connection's latest delivery.
    delivered_sn: Option<u16>,
    delivered_at: Option<Instant>,
    heard_at: Instant,
}

impl End {
    pub fn new(config: Config) -> Self {
        Self {
            connection: connection(config),
            ledger: Ledger::default(),
            packets_sent: Vec::new(),
            deceived: false,
            offered: Vec::new(),
            delivered_sn: None,
            delivered_at: None,
            heard_at: Instant::ZERO,
        }
    }

    pub fn restart(&mut self) {
        self.connection = connection(*self.connection.config());
        self.ledger.restarted();
    }

    /// Makes a call, and checks the events that follow.
    pub fn call<T>(&mut self, now: Instant, call: impl FnOnce(&mut Tested) -> T) -> T {
        let result = call(&mut self.connection);
        while let Some(event) = self.connection.poll_event(now) {
            match event {
                Event::Up => {
                    self.ledger.went(true);
                    self.delivered_sn = None;
                }
                Event::Down { .. } => {
                    self.ledger.went(false);
                    self.offered.clear();
                }
                Event::Data(payload) => {
                    let payload = payload.to_vec();
                    self.check_delivery(now, &payload);
                }
                _ => {}
            }
        }
        assert_eq!(self.connection.is_up(), self.ledger.is_up(), "a change was not reported");
        result
    }

    pub fn receive(&mut self, now: Instant, link: usize, mut bytes: &[u8]) {
        self.heard_at = now;
        while !bytes.is_empty() {
            bytes = &bytes[self.call(now, |end| end.receive(now, link, bytes))..];
        }
    }

    pub fn transmit(&mut self, now: Instant, link: usize) -> Option<Vec<u8>> {
        let mut buffer = [0; capacity(1000)];
        let len = self.call(now, |end| end.transmit(now, link, &mut buffer));
        let packet = (len > 0).then(|| buffer[..len].to_vec())?;
        self.packets_sent.push(packet.clone());
        Some(packet)
    }

    /// Notes a packet with a right MAC that this end may be about to get.
    pub fn expect(&mut self, packet: &[u8]) {
        if let Some(Ok(message)) = sai_bytes(packet).map(Message::parse) {
            self.offered.push((message.sn, message.body.payload().to_vec()));
        }
    }

    fn check_delivery(&mut self, now: Instant, payload: &[u8]) {
        assert!(self.ledger.is_up(), "data was delivered while the connection was down");
        let last = self.delivered_sn;
        let numbers = self.offered.iter().filter(|(_, sent)| sent == payload).map(|(sn, _)| *sn);
        let advance = |sn: &u16| last.map_or(1, |last| sn.wrapping_sub(last).cast_signed());
        let sn = numbers.filter(|sn| advance(sn) > 0).min_by_key(advance);
        assert!(sn.is_some(), "no signed message with a later number held this payload");
        (self.delivered_sn, self.delivered_at) = (sn, Some(now));
        if self.deceived {
            return;
        }
        let (delivery, config) = (self.ledger.delivered(now, payload), self.connection.config());
        let age_ms = delivery.age_ms + self.connection.fresh_until().millis_since(now);
        assert!(age_ms <= config.timings().greatest_age_ms, "called fresh at {age_ms} ms");
        // After a gap within N the payload is delivered, and only then does the error release.
        let released = config.sequence_window > 1 && !self.connection.is_up();
        if config.error_limit() == 1 && last.is_some() && !released {
            assert_eq!(delivery.skipped, 0, "a loss went unnoticed");
        }
    }

    pub fn check_silence(&self, now: Instant) {
        let limit_ms = self.connection.config().timings().down_ms;
        let overdue = now.millis_since(self.heard_at) > limit_ms;
        assert!(!(overdue && self.connection.is_up()), "still up after {limit_ms} ms of silence");
    }

    pub fn has_heard_since(&self, since: Instant) -> bool {
        self.delivered_at > Some(since)
    }
}

fn connection(config: Config) -> Tested {
    let suite = SoftwareMac::new(Suite::Des, Key::new(*b"a key for the fuzz tests"));
    Connection::with_suite(config, OpenSuite { suite, session: Session::default() }).unwrap()
}
