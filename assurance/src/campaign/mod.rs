//! Long simulated runs under faults.
//!
//! Two stations with drifting clocks go through episodes of faults, each followed by calm.
//! Besides, faulty versions of the frames in transit are each tried on a copy of the live receiver.
//! A fault in the live link would cost its alignment or its connection, and the next one would meet
//! no safety check at all.

mod course;
mod episode;
mod lane;
mod trials;
mod world;

use std::collections::BTreeMap;

use rand_chacha::ChaCha8Rng;

use crate::set_up::{self, SetUp};
use crate::stamp::mix;
use crate::{Bounds, Rule};

/// How much a run does.
#[derive(Clone, Copy, Debug)]
pub struct Plan {
    /// The least simulated time.
    pub millis: u64,
    /// The least number of faulty frames to try on copies.
    pub faulty_frames: u64,
    /// The seed of everything random.
    pub seed: u64,
    /// Whether the run ends with the episode in which a rule is first broken.
    pub stop_at_first: bool,
}

/// Makes a faulty version of a frame. It adds to the faults that the campaign itself knows.
pub type Spoiler<'a> = &'a mut dyn FnMut(&[u8], &mut ChaCha8Rng) -> Option<Vec<u8>>;

/// The breaches of one rule.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Breach {
    /// How often the rule was broken.
    pub count: u64,
    /// The simulated time at which it first was.
    pub first_at_ms: u64,
    /// The first few episodes in which it was, as the source code names them.
    pub episodes: Vec<String>,
}

/// What a run found.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Record {
    /// Simulated time.
    pub simulated_ms: u64,
    /// Episodes of faults.
    pub episodes: u64,
    /// Those in which the link had to stay up.
    pub ridden_out: u64,
    /// What became of the faulty frames that were tried on copies.
    pub outcomes: BTreeMap<&'static str, u64>,
    /// Payloads that the live link delivered.
    pub deliveries: u64,
    /// The greatest age of one at that moment.
    pub oldest_delivery_ms: u64,
    /// The worst times seen.
    pub worst: Bounds,
    /// What the library publishes for them.
    pub bounds: Bounds,
    /// The rules that were broken.
    pub breaches: BTreeMap<Rule, Breach>,
}

impl Record {
    /// Faulty frames tried on copies.
    pub fn faulty_frames(&self) -> u64 {
        self.outcomes.values().sum()
    }
}

/// Runs one set-up. `progress` gets the part done, from 0 to 1.
pub fn run(
    set_up: SetUp,
    plan: &Plan,
    spoiler: Option<Spoiler<'_>>,
    progress: &mut dyn FnMut(f64),
) -> Record {
    // Each set-up goes through episodes of its own.
    let place = SetUp::RSSP1.iter().chain(SetUp::RSSP2).position(|other| *other == set_up);
    let plan = &Plan { seed: mix([plan.seed, place.unwrap_or(0) as u64]), ..*plan };
    match set_up {
        SetUp::Rssp1 { cycles_ms, standby, defaults } => {
            let configs = set_up::rssp1(cycles_ms, defaults);
            course::run(
                set_up::rssp1_stations(configs, standby, plan.seed),
                plan,
                spoiler,
                progress,
            )
        }
        SetUp::Rssp2 { defence, class, window, defaults } => {
            let config = set_up::rssp2(defence, class, window, defaults);
            course::run(set_up::rssp2_stations(&config, plan.seed), plan, spoiler, progress)
        }
    }
}
