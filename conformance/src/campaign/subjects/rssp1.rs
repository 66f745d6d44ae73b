//! RSSP-I in a campaign.

use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rssp1::{Config, Sequence, Start};

use super::{SetUp, Subject};
use crate::bench::Instant;
use crate::campaign::{Findings, stamp};
use crate::fault::Fault;
use crate::rssp1::{Field, Library, Repair, corrupt, sample_config};
use crate::sim::{Device, Outbox};

impl Subject for Library {
    fn wake_and_send(&mut self, now: Instant, payload: Vec<u8>, out: &mut Outbox) {
        self.payload = payload;
        self.wake(now, out);
    }

    fn spoil(frame: &[u8], fault: &Fault, rng: &mut ChaCha8Rng) -> Option<Vec<u8>> {
        let repair = [Repair::None, Repair::Crc16, Repair::LengthAndCrc16, Repair::LengthAndCrc16]
            .choose(rng)?;
        // Most faults go where only the safety code can see them.
        let fields =
            if rng.random() { Field::ALL } else { &[Field::Code1, Field::Code2, Field::Payload] };
        corrupt(frame, *fields.choose(rng)?, fault, *repair)
    }
}

pub fn set_ups(seed: u64) -> Vec<SetUp<Library>> {
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    let mut set_up = |cycle_ms: u32, peer_cycle_ms: u32| {
        let config = sample_config(cycle_ms, peer_cycle_ms);
        let configs = [config, config.mirrored()].map(|mut config| {
            // Without these two, the protocol misses added leading zeros and growing delay.
            (config.peer.payload_len, config.max_lag_ms) = (Some(stamp::LEN), Some(1_000));
            config
        });
        let mut end = |config| {
            // Each counter wraps within the first hours.
            let sequence = Sequence(u32::MAX - rng.random_range(0..20_000));
            Library::new(
                config,
                Start { sequence, ..Start::from_random(rng.random()) },
                Instant::ZERO,
            )
            .ok()
        };
        let worst = |bound: fn(&Config) -> u64| bound(&configs[0]).max(bound(&configs[1]));
        let findings = Findings {
            set_up: format!("cycles of {cycle_ms} and {peer_cycle_ms} ms"),
            age_bound_ms: worst(|config| config.max_age_ms().unwrap_or(u64::MAX)),
            safe_state_bound_ms: worst(Config::down_within_ms),
            recovery_bound_ms: worst(Config::recovery_within_ms),
            ..Findings::default()
        };
        let frames_per_second = 1000.0 / f64::from(cycle_ms) + 1000.0 / f64::from(peer_cycle_ms);
        Some(SetUp { ends: [end(&configs[0])?, end(&configs[1])?], findings, frames_per_second })
    };
    [set_up(250, 250), set_up(200, 500)].into_iter().flatten().collect()
}
