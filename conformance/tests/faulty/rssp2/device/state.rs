//! All that the device remembers.

use std::collections::VecDeque;

use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use rssp_codec::rssp2::{Session, SoftwareMac, Suite};
use rssp_conformance::bench::{Instant, Signal};
use rssp_conformance::sim::Outbox;
use rssp2::{Class, Config, Defence, Key, Role};

use crate::rssp2::defect::Defect;
use crate::rssp2::design::Design;
use crate::rssp2::habits::Habits;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Socket {
    #[default]
    Closed,
    Dialling,
    Open,
}

#[derive(Default)]
pub struct Link {
    /// What the stack believes, which is behind the truth while `unread` holds news.
    pub socket: Socket,
    pub unread: VecDeque<Signal>,
    pub joined: bool,
    pub stream: Vec<u8>,
    /// The second byte of the last packet, which a faulty reader takes for that of the next.
    pub old_length: u8,
    pub redial: Option<Instant>,
    pub closes_at: Option<Instant>,
    /// When the peer closed it, for a device that does not notice.
    pub dead_since: Option<Instant>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Phase {
    #[default]
    Idle,
    AwaitsCc,
    AwaitsProof,
    /// It awaits the SAI message of this type.
    Starting(u8),
    Up,
}

/// One connection.
#[derive(Default)]
pub struct Call {
    pub phase: Phase,
    /// When the step of the set-up in progress times out.
    pub expires: Option<Instant>,
    pub greeting: Vec<u8>,
    pub their_greeting: Vec<u8>,
    pub tsn: u16,
    pub their_tsn: u16,
    pub active: usize,
    pub keep_alive_due: Instant,
    pub closed_young_link: bool,

    pub sn: u16,
    pub their_sn: Option<u16>,
    pub errors: u16,
    pub failures: u16,
    /// When the next offset update or delay check is due, or the one in progress expires.
    pub update_due: Instant,
    pub latest_payload: Vec<u8>,
    pub outgoing: VecDeque<Vec<u8>>,

    /// TS1 of the last message received, and our clock at its arrival.
    pub their_stamps: (u32, u32),
    pub min_offset: u32,
    pub max_offset: u32,
    /// TS1 of our open request; with EC, any value.
    pub request: Option<u32>,
    pub answered: Option<Instant>,
    pub reception_due: Option<Instant>,

    pub counter: u32,
    pub their_cycle_ms: i64,
    pub their_counter: Option<u32>,
    pub is_tracking: bool,
    pub lag_ms: i64,
    pub lag_state: i64,
    pub cycles_in_state: u32,
    pub late_cycles: u32,
    /// Payloads that wait for the judgement at the end of the cycle.
    pub held: Vec<Vec<u8>>,
    pub acks_owed: u32,
    pub acks_awaited: u32,
}

pub struct Model {
    pub config: Config,
    pub habits: Habits,
    defects: Vec<Defect>,
    pub echoes: bool,
    pub rng: ChaCha8Rng,
    pub now: Instant,
    pub out: Outbox,
    pub next_cycle: Instant,
    pub links: Vec<Link>,
    pub call: Call,
    /// When it may call, or be called, again.
    pub next_call: Instant,
    pub session: Session,
    pub suite: SoftwareMac,
    pub last_random: [u8; 8],
    pub last_set_up_failed: bool,
    pub is_dead: bool,
}

impl Model {
    pub fn new(design: &Design, key: &Key, echoes: bool) -> Self {
        let config = design.actual();
        let (initiator, responder) = match config.role {
            Role::Initiator => (config.local, config.peer),
            Role::Responder => (config.peer, config.local),
        };
        Self {
            config,
            habits: design.habits,
            defects: design.defects.clone(),
            echoes,
            rng: ChaCha8Rng::seed_from_u64(!design.seed),
            now: Instant::ZERO,
            out: Outbox::default(),
            next_cycle: Instant::from_millis(design.seed % 97),
            links: (0..config.links).map(|_| Link::default()).collect(),
            call: Call::default(),
            next_call: Instant::ZERO,
            session: Session { initiator, responder, safety_feature: 1, ..Session::default() },
            suite: SoftwareMac::new(Suite::Des, key.clone()),
            last_random: [0; 8],
            last_set_up_failed: false,
            is_dead: false,
        }
    }

    pub fn has(&self, defect: Defect) -> bool {
        self.defects.contains(&defect)
    }

    pub fn calls(&self) -> bool {
        self.config.role == Role::Initiator
    }

    pub fn is_class_a(&self) -> bool {
        self.config.class == Class::A
    }

    pub fn is_tts(&self) -> bool {
        self.config.defence == Defence::Tts
    }

    /// Whether CR and CC have been exchanged.
    pub fn is_confirmed(&self) -> bool {
        self.call.phase > Phase::AwaitsCc
    }

    pub fn after(&self, millis: u32) -> Instant {
        self.now.plus_millis(millis.into())
    }

    pub fn is_due(&self, time: Option<Instant>) -> bool {
        time.is_some_and(|time| time <= self.now)
    }

    /// The TTS clock.
    pub fn clock(&self) -> u32 {
        self.config.start.clock.wrapping_add((self.now.as_millis() / 10) as u32)
    }
}
