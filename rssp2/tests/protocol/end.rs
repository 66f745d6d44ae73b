//! A connection together with everything it has reported.

use proptest::test_runner::{Config as Runs, RngSeed};
use rssp2::{
    Address, Cause, Class, Config, Defence, Event, Instant, Key, LargeConnection, Reason, Request,
    Role, SendError,
};

pub const ROLES: [Role; 2] = [Role::Initiator, Role::Responder];
pub const DEFENCES: [Defence; 2] = [Defence::Tts, Defence::Ec];
pub const CLASSES: [Class; 2] = [Class::A, Class::D];

/// Property tests that try the same `cases` inputs on every run.
pub fn seeded(cases: u32) -> Runs {
    Runs { cases, rng_seed: RngSeed::Fixed(2), failure_persistence: None, ..Runs::default() }
}

pub fn hex(text: &str) -> Vec<u8> {
    hex::decode(text.replace(' ', "")).unwrap()
}

pub fn key() -> Key {
    Key::new(hex("0123456789ABCDEF 23456789ABCDEF01 456789ABCDEF0123").try_into().unwrap())
}

pub fn tts(role: Role) -> Config {
    config(role, Defence::Tts)
}

pub fn config(role: Role, defence: Defence) -> Config {
    let (cbi, rbc) = (Address::new(6, 0x11_2233), Address::new(1, 0x44_5566));
    let mut config = Config::new(Role::Initiator, cbi, rbc, 0x1A);
    config.defence = defence;
    if role == Role::Initiator { config } else { config.mirrored() }
}

#[derive(Clone)]
pub struct End {
    pub connection: LargeConnection,
    pub now: u64,
    /// Every event but data, with its time.
    pub events: Vec<(u64, Event<'static>)>,
    pub data: Vec<Vec<u8>>,
    /// The `fresh_until` of each payload.
    pub fresh_until: Vec<u64>,
    up: bool,
}

impl End {
    pub fn new(config: Config, key: Key) -> Self {
        let connection = LargeConnection::new(config, key).unwrap();
        Self {
            connection,
            now: 0,
            events: Vec::new(),
            data: Vec::new(),
            fresh_until: Vec::new(),
            up: false,
        }
    }

    pub fn instant(&self) -> Instant {
        Instant::from_millis(self.now)
    }

    /// Takes the events, and checks that data comes only between an up and a down.
    pub fn poll(&mut self) {
        while let Some(event) = self.connection.poll_event(Instant::from_millis(self.now)) {
            let event = match event {
                Event::Data(payload) => {
                    assert!(self.up);
                    self.data.push(payload.to_vec());
                    self.fresh_until.push(self.connection.fresh_until().as_millis());
                    continue;
                }
                Event::Up => Event::Up,
                Event::Down { cause, reason } => Event::Down { cause, reason },
                Event::SetupFailed { cause, reason } => Event::SetupFailed { cause, reason },
                Event::Rejected { link, cause } => Event::Rejected { link, cause },
                Event::Warning { cause } => Event::Warning { cause },
                Event::LinkUp { link } => Event::LinkUp { link },
                Event::LinkDown { link, cause } => Event::LinkDown { link, cause },
                Event::LinkUnreachable { link } => Event::LinkUnreachable { link },
                other => panic!("{other:?}"),
            };
            if matches!(event, Event::Up | Event::Down { .. }) {
                self.up = !self.up;
                assert_eq!(self.up, event == Event::Up);
            }
            self.events.push((self.now, event));
        }
        assert_eq!(self.up, self.connection.is_up());
    }

    pub fn open(&mut self, link: usize, random: [u8; 8]) {
        self.connection.link_opened(self.instant(), link, random);
        self.poll();
    }

    pub fn close(&mut self, link: usize) {
        self.connection.link_closed(self.instant(), link);
        self.poll();
    }

    pub fn feed(&mut self, link: usize, mut bytes: &[u8]) {
        while !bytes.is_empty() {
            bytes = &bytes[self.connection.receive(self.instant(), link, bytes)..];
            self.poll();
        }
    }

    pub fn send(&mut self, payload: &[u8]) -> Result<(), SendError> {
        self.connection.send(self.instant(), payload)
    }

    pub fn packet(&mut self, link: usize) -> Option<Vec<u8>> {
        let mut buffer = [0; 1600];
        let len = self.connection.transmit(self.instant(), link, &mut buffer);
        (len > 0).then(|| buffer[..len].to_vec())
    }

    pub fn packets(&mut self, link: usize) -> Vec<Vec<u8>> {
        std::iter::from_fn(|| self.packet(link)).collect()
    }

    pub fn requests(&mut self) -> Vec<Request> {
        std::iter::from_fn(|| self.connection.poll_request()).collect()
    }

    pub fn saw(&self, event: Event<'_>) -> bool {
        self.events.iter().any(|(_, seen)| *seen == event)
    }

    /// When and why each connection or attempt ended.
    pub fn endings(&self) -> Vec<(u64, Cause, Reason)> {
        let ending = |&(at, event)| match event {
            Event::Down { cause, reason } | Event::SetupFailed { cause, reason } => {
                Some((at, cause, reason))
            }
            _ => None,
        };
        self.events.iter().filter_map(ending).collect()
    }

    /// Why the first connection or attempt ended, if it has.
    pub fn cause(&self) -> Option<Cause> {
        self.endings().first().map(|ending| ending.1)
    }

    pub fn dropped(&self, cause: Cause) -> u64 {
        self.connection.counters().dropped(cause)
    }

    pub fn raised(&self, cause: Cause) -> u64 {
        self.connection.counters().raised(cause)
    }
}
