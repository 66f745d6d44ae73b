//! Every order of events in a short run, by a depth-first search over the real cores.
//!
//! A step delivers the next packet in one direction of one path, lets the next timer expire, or
//! brings a fault. Opening, refusing and closing a TCP connection are packets too. Each state is
//! judged for safety. From each state that has a sound path, a run without further faults must
//! bring the link up, whichever path is the faster.

mod search;
mod state;

use rssp2::{Class, Defence};

use crate::{Rule, set_up};
use state::State;

const SEED: u64 = 1;
/// Every RSSP-II timer is a small multiple of this, so that a few steps reach each of them.
const TICK_MS: u32 = 1_000;

/// What is explored.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Model {
    /// RSSP-I on two networks, from power-up, with the default limits. The stations cycle in turn.
    Rssp1,
    /// RSSP-II on two links, from power-up, with short timers.
    Rssp2(Class, Defence),
}

impl Model {
    /// Every model.
    pub const ALL: &[Self] = &[
        Self::Rssp1,
        Self::Rssp2(Class::D, Defence::Tts),
        Self::Rssp2(Class::D, Defence::Ec),
        Self::Rssp2(Class::A, Defence::Tts),
        Self::Rssp2(Class::A, Defence::Ec),
    ];
}

/// The bounds of a search.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Limits {
    /// The most faults in one run. The repair of a path counts as one.
    pub faults: u8,
    /// The most times that the clock moves on to the next timer.
    pub timers: u8,
}

/// A run that breaks a rule.
#[derive(Clone, Debug)]
pub struct CounterExample {
    /// The rule.
    pub rule: Rule,
    /// The steps from power-up, as the source code names them.
    pub steps: Vec<String>,
}

/// What a search found.
#[derive(Clone, Debug, Default)]
pub struct Explored {
    /// The distinct states that were judged.
    pub states: u64,
    /// The steps that were taken between them.
    pub steps: u64,
    /// The states in which both stations had delivered data.
    pub states_with_data: u64,
    /// The search ends at the first.
    pub counter_example: Option<CounterExample>,
}

/// Visits every state of `model` within `limits`.
pub fn run(model: Model, limits: Limits) -> Explored {
    match model {
        Model::Rssp1 => {
            let stations = set_up::rssp1_stations(set_up::rssp1([250; 2], true), false, SEED);
            search::run(&State::new(stations, 125), limits)
        }
        Model::Rssp2(class, defence) => {
            let stations = set_up::rssp2_stations(&short_timers(class, defence), SEED);
            search::run(&State::new(stations, 0), limits)
        }
    }
}

fn short_timers(class: Class, defence: Defence) -> rssp2::Config {
    let mut config = set_up::rssp2(defence, class, 1, true);
    config.ec.cycle_ms = TICK_MS as u16;
    (config.ale.stall_ms, config.ale.redial_ms) = (TICK_MS, TICK_MS);
    (config.ale.keep_alive_ms, config.ale.keep_alive_limit) = (TICK_MS, 2);
    config.ale.open_timeout_ms = 2 * TICK_MS;
    (config.masl.setup_timeout_ms, config.answer_timeout_ms) = (3 * TICK_MS, 3 * TICK_MS);
    (config.tts.send_period_ms, config.tts.peer_period_ms) = (TICK_MS, Some(TICK_MS));
    config
}
