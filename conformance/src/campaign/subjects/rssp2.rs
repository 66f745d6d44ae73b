//! RSSP-II in a campaign.

use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rssp_codec::rssp2::ale::HEADER_LEN;
use rssp_codec::rssp2::masl::DT_OVERHEAD;
use rssp2::{Class, Config, Defence, Key, Role};

use super::{SetUp, Subject};
use crate::bench::{Instant, Report, Signal};
use crate::campaign::Findings;
use crate::fault::Fault;
use crate::rssp2::{Field, Library, Repair, corrupt, sample_config};
use crate::sim::{Device, Outbox};

const CYCLE_MS: u16 = 500;
const EMPTY_TTS_LEN: usize = HEADER_LEN + DT_OVERHEAD + Defence::Tts.header_len();
/// Shorter than the default, as every calm must outlast a set-up that an episode left hanging.
const SETUP_TIMEOUT_MS: u32 = 5_000;

/// The library under an application that sends once per cycle.
#[derive(Clone)]
pub struct Cyclic {
    library: Library,
    next_cycle: Instant,
}

impl Device for Cyclic {
    fn handle(&mut self, now: Instant, signal: Signal, out: &mut Outbox) {
        let (updates, sent) = (self.library.connection.counters().updates, out.signals.len());
        self.library.handle(now, signal, out);
        // The bound counts from the peer's last good message, which may belong to an offset update.
        let connection = &self.library.connection;
        let is_empty =
            |signal: &Signal| matches!(signal, Signal::Bytes(_, it) if it.len() == EMPTY_TTS_LEN);
        let answered = out.signals[sent..].iter().any(is_empty);
        let updated = connection.counters().updates > updates;
        if connection.config().defence == Defence::Tts
            && connection.is_up()
            && (answered || updated)
        {
            out.reports.push(Report::Up);
        }
    }

    fn deadline(&self) -> Instant {
        self.library.deadline().min(self.next_cycle)
    }

    fn wake(&mut self, now: Instant, out: &mut Outbox) {
        self.library.wake(now, out);
    }
}

impl Subject for Cyclic {
    fn wake_and_send(&mut self, now: Instant, payload: Vec<u8>, out: &mut Outbox) {
        if now >= self.next_cycle {
            self.next_cycle = self.next_cycle.plus_millis(CYCLE_MS.into());
            self.library.waiting.push_back(payload);
        }
        self.wake(now, out);
        // A payload is stamped with the time of sending, so it cannot wait for a later one.
        self.library.waiting.clear();
    }

    fn spoil(frame: &[u8], fault: &Fault, rng: &mut ChaCha8Rng) -> Option<Vec<u8>> {
        const REPAIRS: [Repair; 4] =
            [Repair::None, Repair::Checksum, Repair::LengthAndChecksum, Repair::LengthAndChecksum];
        const UNDER_THE_MAC: [Field; 5] =
            [Field::SaPdu, Field::Sequence, Field::Stamps, Field::Payload, Field::Mac];
        let fields = if rng.random() { Field::ALL } else { &UNDER_THE_MAC };
        corrupt(frame, *fields.choose(rng)?, fault, *REPAIRS.choose(rng)?)
    }
}

pub fn set_ups(seed: u64) -> Vec<SetUp<Cyclic>> {
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    let kinds = [
        (Defence::Tts, Class::D, 1),
        (Defence::Tts, Class::A, 3),
        (Defence::Ec, Class::D, 3),
        (Defence::Ec, Class::A, 1),
    ];
    let set_up = |(defence, class, window)| set_up(&config(defence, class, window), &mut rng);
    kinds.into_iter().filter_map(set_up).collect()
}

fn config(defence: Defence, class: Class, window: u16) -> Config {
    let mut config = sample_config(Role::Initiator, class, defence);
    config.sequence_window = window;
    config.error_limit = (window > 1).then_some(window);
    config.masl.setup_timeout_ms = SETUP_TIMEOUT_MS;
    config.ec.cycle_ms = CYCLE_MS;
    (config.tts.send_period_ms, config.tts.peer_period_ms) =
        (CYCLE_MS.into(), Some(CYCLE_MS.into()));
    // Both counters wrap early in each connection, and the clock within the first hour.
    (config.start.sn, config.start.ec) = (u16::MAX - 20, u32::MAX - 30);
    config.start.clock = u32::MAX - 30_000;
    config
}

fn set_up(config: &Config, rng: &mut ChaCha8Rng) -> Option<SetUp<Cyclic>> {
    let key = Key::new(rng.random());
    let mut end = |config: &Config| {
        let library = Library::new(config, key.clone(), rng.random()).ok()?;
        Some(Cyclic { library, next_cycle: Instant::ZERO })
    };
    let timings = config.timings();
    let (defence, age_bound_ms) = match config.defence {
        Defence::Tts => ("TTS", config.max_age_ms.into()),
        // EC counts delay from the first counter, which may itself take the whole answer time-out.
        Defence::Ec => ("EC", u64::from(config.max_age_ms + config.answer_timeout_ms)),
    };
    let findings = Findings {
        set_up: format!("{defence}, class {:?}, N = {}", config.class, config.sequence_window),
        age_bound_ms,
        safe_state_bound_ms: timings.down_ms,
        recovery_bound_ms: timings.reconnect_ms,
        ..Findings::default()
    };
    let ends = [end(config)?, end(&config.mirrored())?];
    Some(SetUp { ends, findings, frames_per_second: 2000.0 / f64::from(CYCLE_MS) })
}
