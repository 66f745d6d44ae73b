//! All that the tester knows.

use std::collections::{BTreeMap, VecDeque};

use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use rssp_config::language::Text;
use rssp2::{Class, Config, Defence, Key, MAX_PAYLOAD, Role};

use super::call::{Call, Link};
use super::keys::Keys;
use super::monitor::Monitor;
use super::plan::Blockage;
use crate::bench::Instant;
use crate::case::Stop;
use crate::rssp2::causes::Cause;
use crate::rssp2::limits::Limits;
use crate::rssp2::messages::state as say;
use crate::session::Session;

const PAYLOAD_LEN: usize = 16;

/// The device's clock or counter in a message, and when that arrived.
#[derive(Clone, Copy, Debug, Default)]
pub struct Reading {
    pub value: u32,
    pub at: Instant,
}

/// When the tester answers the device's offset updates and delay checks.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Answering {
    #[default]
    InTime,
    Never,
    /// EC: so many milliseconds after each request.
    After(u64),
}

/// The SAI of one connection.
#[derive(Default)]
pub struct Sai {
    /// The start is complete, so the device's messages are read as they come.
    pub listening: bool,
    /// And the connection has not ended.
    pub running: bool,
    pub started: Instant,
    /// The tester sends no message of its own accord.
    pub muted: bool,
    /// With EC, it sends empty messages in place of payloads.
    pub idle: bool,
    pub answering: Answering,
    /// Its time stamps or counter show a time that much earlier, as after a delay.
    pub lag_ms: u64,
    pub sn: u16,
    /// The clock or counter at `origin`.
    pub first: u32,
    pub origin: Instant,
    /// How often it sends: its cycle with EC.
    pub period_ms: u64,
    pub data_due: Instant,
    /// TS1 of our last message, and when that was made.
    pub last_stamp: u32,
    pub last_sent: Instant,
    /// The device's last message, and its last that was neither a request nor an answer.
    pub latest: Reading,
    pub latest_data: Reading,
    /// One from before its last request or answer, with another time stamp. A request that echoes
    /// this one cannot look like an answer.
    pub unmistakable: Reading,
    pub their_sn: Option<u16>,
    pub their_last_pdu: Vec<u8>,
    pub messages: u64,
    /// The device's offset update request, until we answer it.
    pub request: Option<Reading>,
    /// What `latest_data` was when that request came.
    pub before_request: Reading,
    /// When each of its delay checks came that we have yet to answer.
    pub checks: VecDeque<Instant>,
    /// Its offset update requests or delay checks so far.
    pub requests: u64,
    /// TS1 of our own request, until the device answers it. With EC, any value.
    pub question: Option<u32>,
    pub questions: u32,
    /// TS1 of our last answer, and when it was sent.
    pub answer: Reading,
    /// The device's requests in a row that may have been answers to our answers.
    pub echoes: u32,
}

pub struct Tester {
    pub session: Session,
    pub config: Config,
    pub key: Key,
    pub limits: Limits,
    pub payload_len: usize,
    pub random: ChaCha8Rng,
    pub links: Vec<Link>,
    pub blocked: Option<(usize, Blockage)>,
    pub dialling: bool,
    pub call: Call,
    pub keys: Keys,
    /// The number of our messages of the latest set-up.
    pub steps_sent: usize,
    pub sai: Sai,
    pub monitor: Monitor,
    /// Nothing has happened since the connection was shown to be healthy.
    pub verified: bool,
    /// A connection has been healthy, so the key and the identities are right.
    pub has_worked: bool,
    /// The device answers the first request of a connection, but perhaps not the next.
    pub answers_rarely: bool,
    /// The device's application is known to leave payloads out of its echo.
    pub echo_is_lossy: bool,
    /// Why the case in progress cannot pass, though its further steps may still fail it.
    pub doubt: Option<Stop>,
    /// A packet is partly sent, so nothing else may be.
    pub mid_packet: bool,
    /// About the longest that the device has lately taken to answer.
    pub turnaround_ms: u64,
    pub repeats_seen: u64,
    /// A script has run, and the recovery after it has not.
    pub is_in_case: bool,
    /// The code of the cause of each case that has failed.
    pub failures: BTreeMap<String, &'static str>,
}

impl Tester {
    pub fn new(
        mut session: Session,
        config: Config,
        key: Key,
        limits: Limits,
    ) -> Result<Self, Text> {
        session.empty_is_no_payload = true;
        let longest = limits.max_payload.unwrap_or(MAX_PAYLOAD);
        session.check_payloads(|len| match len {
            1.. if len <= longest => Ok(()),
            _ => Err(say::payload_length(len, longest)),
        })?;
        Ok(Self {
            payload_len: PAYLOAD_LEN.min(longest),
            random: ChaCha8Rng::seed_from_u64(session.nonce),
            links: (0..config.links).map(|_| Link::default()).collect(),
            blocked: None,
            dialling: false,
            call: Call::default(),
            keys: Keys::new(config.masl.suite, key.clone(), Default::default()),
            steps_sent: 0,
            sai: Sai::default(),
            monitor: Monitor::default(),
            verified: false,
            has_worked: false,
            answers_rarely: false,
            echo_is_lossy: false,
            doubt: None,
            mid_packet: false,
            turnaround_ms: 0,
            repeats_seen: 0,
            is_in_case: false,
            failures: BTreeMap::new(),
            session,
            config,
            key,
            limits,
        })
    }

    pub fn is_class_a(&self) -> bool {
        self.config.class == Class::A
    }

    pub fn calls(&self) -> bool {
        self.config.role == Role::Initiator
    }

    pub fn is_tts(&self) -> bool {
        self.config.defence == Defence::Tts
    }

    /// Names what explains the failure of the case in progress, should it fail.
    pub fn blame(&mut self, cause: Cause) {
        let is_known = |wider: &Cause| self.failures.values().any(|known| *known == wider.code());
        let cause = cause.wider().filter(is_known).unwrap_or(cause);
        self.session.blame(cause.code(), cause.title());
    }
}
