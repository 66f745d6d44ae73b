//! The kinds of episode, and how they are drawn.

use rand::Rng;
use rand::seq::{IndexedRandom, SliceRandom};
use rand_chacha::ChaCha8Rng;

use super::lane::Impairment;
use crate::scene::Wiring;
use crate::station::{PATHS, Station, Upset};

const LONGEST_MS: u64 = 60_000;
const LONGEST_DELAY_MS: u64 = 30_000;
/// A ramp on both paths goes on until its delay is well beyond every greatest age.
const RAMP_TOP_MS: u64 = 15_000;
const LONGEST_STALL_MS: u64 = 3_600_000;
/// A 32-bit count of milliseconds wraps by this much.
const LONGEST_STEP_MS: u64 = 1 << 32;

/// What is wrong with a path.
#[derive(Clone, Copy, Debug)]
pub enum Fault {
    Wiring(Wiring),
    /// In the direction of each side for which `towards` is true.
    Traffic {
        impairment: Impairment,
        towards: [bool; 2],
    },
}

#[derive(Clone, Copy, Debug)]
pub enum Trouble {
    /// One path is faulty, and the other is sound.
    OnePath {
        path: usize,
        fault: Fault,
    },
    /// The same, and a side restarts, so that the link has to come up on the sound path.
    OnePathAtStart {
        path: usize,
        fault: Fault,
        side: usize,
    },
    /// Both paths are faulty, and perhaps a side restarts.
    BothPaths {
        faults: [Fault; PATHS],
        restart: Option<usize>,
    },
    /// A path is cut, and both hosts learn of it at once.
    Unplug {
        path: usize,
    },
    /// A host stops running for the length of the episode.
    Stall {
        side: usize,
    },
    ClockStep {
        side: usize,
        ms: i64,
    },
    Host {
        side: usize,
        upset: Upset,
    },
}

#[derive(Clone, Copy, Debug)]
pub struct Episode {
    pub trouble: Trouble,
    pub ms: u64,
}

/// One episode of every kind, with random measures and in random order. None lasts longer than
/// `longest_ms`.
pub fn deck<S: Station>(rng: &mut ChaCha8Rng, longest_ms: u64) -> Vec<Episode> {
    let mut troubles = Vec::new();
    let mut for_one = faults::<S>(rng);
    // A stream's header has no safety code, so a forged one can always end the connection.
    for_one.extend((!S::HAS_STREAMS).then(|| forgery(rng)));
    for fault in for_one {
        troubles.push(Trouble::OnePath { path: coin(rng), fault });
        troubles.push(Trouble::OnePathAtStart { path: coin(rng), fault, side: coin(rng) });
    }
    let mut for_both = faults::<S>(rng);
    for_both.push(forgery(rng));
    for &fault in &for_both {
        let other = *for_both.choose(rng).unwrap_or(&fault);
        let faults = if rng.random_ratio(3, 4) { [fault; 2] } else { [fault, other] };
        troubles.push(Trouble::BothPaths {
            faults,
            restart: rng.random_ratio(1, 4).then(|| coin(rng)),
        });
    }
    for after_packets in 0..10 {
        let ambush = Impairment::Ambush { after_packets, ms: spread(500, LONGEST_DELAY_MS, rng) };
        let faults = [traffic(ambush, rng); PATHS];
        troubles.push(Trouble::BothPaths { faults, restart: Some(coin(rng)) });
    }
    for side in 0..2 {
        let upsets = [Upset::Restart, Upset::SwitchOver, Upset::Split(true)];
        let resets = (0..PATHS).map(Upset::Reset).filter(|_| S::HAS_STREAMS);
        troubles
            .extend(upsets.into_iter().chain(resets).map(|upset| Trouble::Host { side, upset }));
        troubles.push(Trouble::Stall { side });
        let steps = [-1, 1].map(|sign| sign * spread(1_000, LONGEST_STEP_MS, rng) as i64);
        troubles.extend(steps.map(|ms| Trouble::ClockStep { side, ms }));
    }
    troubles.extend((0..PATHS).map(|path| Trouble::Unplug { path }));
    troubles.shuffle(rng);
    let episode = |trouble| Episode { trouble, ms: length_ms(trouble, rng).min(longest_ms) };
    troubles.into_iter().map(episode).collect()
}

fn length_ms(trouble: Trouble, rng: &mut ChaCha8Rng) -> u64 {
    match trouble {
        Trouble::Stall { .. } => spread(100, LONGEST_STALL_MS, rng),
        Trouble::BothPaths {
            faults: [Fault::Traffic { impairment: Impairment::Ramp { ms_per_minute }, .. }, _],
            ..
        } => RAMP_TOP_MS * 60_000 / ms_per_minute,
        _ => rng.random_range(1..=LONGEST_MS),
    }
}

/// One fault of every kind.
fn faults<S: Station>(rng: &mut ChaCha8Rng) -> Vec<Fault> {
    let impairments = [
        Impairment::Delay { ms: spread(100, LONGEST_DELAY_MS, rng) },
        // The slowest ramp hides in a drift of 0.1 %.
        Impairment::Ramp { ms_per_minute: spread(60, 600, rng) },
        Impairment::Ramp { ms_per_minute: spread(600, 60_000, rng) },
        Impairment::Congestion { period_ms: spread(200, 2_500, rng) },
        Impairment::Noise { loss: rng.random(), copies: 0.0, overtaken: 0.0, jitter_ms: 0 },
        Impairment::Noise {
            loss: rng.random_range(0.0..0.3),
            copies: rng.random_range(0.0..0.5),
            overtaken: rng.random_range(0.0..0.5),
            jitter_ms: rng.random_range(0..500),
        },
        Impairment::Damage { chance: rng.random(), forged: false },
        Impairment::SteadyDamage { seed: rng.random(), forged: !S::HAS_STREAMS },
        Impairment::Loop { frames: rng.random_range(1..=8) },
    ];
    let impaired = impairments.map(|impairment| traffic(impairment, rng));
    Wiring::faults::<S>().map(Fault::Wiring).chain(impaired).collect()
}

fn forgery(rng: &mut ChaCha8Rng) -> Fault {
    traffic(Impairment::Damage { chance: rng.random(), forged: true }, rng)
}

fn traffic(impairment: Impairment, rng: &mut ChaCha8Rng) -> Fault {
    let towards = [[true, true], [true, false], [false, true]][rng.random_range(0..3u8) as usize];
    Fault::Traffic { impairment, towards }
}

pub fn coin(rng: &mut ChaCha8Rng) -> usize {
    rng.random::<bool>().into()
}

/// A number from `least` to `most`, in which each doubling is about as likely as the next.
fn spread(least: u64, most: u64, rng: &mut ChaCha8Rng) -> u64 {
    let low = least << rng.random_range(0..=((most - 1) / least).ilog2());
    rng.random_range(low..=most.min(2 * low))
}
