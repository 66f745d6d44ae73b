//! Decides the fate of each frame in one direction of one network. It has no clock and no socket.

use std::ops::Range;

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rssp_config::language::Text;

use super::rule::{Action, Damage, Rule};
use super::{Direction, Injection, Scenario, messages};
use crate::Protocol;
use crate::report::label::label;

/// How many variants of a pattern are tried on a frame that they happen to leave as it is.
const DRAWS: usize = 8;

/// What becomes of one frame.
#[derive(Debug, Default)]
pub struct Fate {
    /// The frame, unless it is lost.
    pub bytes: Option<Vec<u8>>,
    /// What is sent before it.
    pub inserted: Vec<Vec<u8>>,
    pub delay_ms: u64,
    /// How many later frames pass it.
    pub places: u64,
    /// Whether it passes an earlier frame, and so cannot be held back itself.
    passing: bool,
    /// How many copies follow it, and how much later.
    pub repeats: Vec<(u64, u64)>,
    /// Whether its TCP connection ends here.
    pub cut: bool,
    pub injections: Vec<Injection>,
}

impl Fate {
    pub fn untouched(bytes: Vec<u8>) -> Self {
        Self { bytes: Some(bytes), ..Self::default() }
    }
}

pub struct Injector {
    protocol: Protocol,
    direction: Direction,
    pub rules: Vec<Active>,
    pub frames: u64,
}

pub struct Active {
    /// Its place in the scenario.
    pub index: usize,
    pub applied: u64,
    rule: Rule,
    counted: u64,
    /// Its own, so that other traffic and other faults do not change its choices.
    rng: ChaCha8Rng,
}

impl Injector {
    pub fn new(scenario: &Scenario, network: usize, direction: Direction) -> Self {
        let applies = |(_, rule): &(usize, &Rule)| {
            rule.networks.contains(&network) && rule.direction.is_none_or(|only| only == direction)
        };
        let active = |(index, rule): (usize, &Rule)| {
            let mut rng = ChaCha8Rng::seed_from_u64(scenario.seed);
            rng.set_stream((index as u64) << 32 | (network as u64) << 1 | direction as u64);
            Active { index, applied: 0, rule: rule.clone(), counted: 0, rng }
        };
        let rules = scenario.rules.iter().enumerate().filter(applies).map(active).collect();
        Self { protocol: scenario.networks[network].protocol(), direction, rules, frames: 0 }
    }

    /// `passing` says that an earlier frame is held back for this one to pass.
    pub fn decide(&mut self, now_ms: u64, original: &[u8], passing: bool) -> Fate {
        self.frames += 1;
        let mut fate = Fate { passing, ..Fate::untouched(original.to_vec()) };
        for active in &mut self.rules {
            let Some(place) = active.pick(self.protocol, now_ms, original) else { continue };
            let Some((detail, injected)) = active.apply(self.protocol, place, &mut fate) else {
                continue;
            };
            active.applied += 1;
            fate.injections.push(Injection {
                fault: active.index + 1,
                action: active.rule.action.name(),
                direction: self.direction,
                frame: self.frames,
                label: label(self.protocol, original).text,
                detail,
                original: original.to_vec(),
                injected,
            });
        }
        fate
    }
}

impl Active {
    /// Counts the frame if it counts, and says where it lies if it is to be hit.
    fn pick(&mut self, protocol: Protocol, now_ms: u64, bytes: &[u8]) -> Option<Range<usize>> {
        let place =
            self.rule.find(protocol, bytes).filter(|_| self.rule.time_ms.contains(&now_ms))?;
        self.counted += 1;
        (self.rule.is_due(self.counted) && self.rng.random_bool(self.rule.probability))
            .then_some(place)
    }

    /// Gives the words and bytes for the log, or `None` if the fault had no effect.
    fn apply(
        &mut self,
        protocol: Protocol,
        place: Range<usize>,
        fate: &mut Fate,
    ) -> Option<(String, Vec<u8>)> {
        let words = self.rule.action.to_string();
        match (&self.rule.action, &mut fate.bytes) {
            (Action::Insert(extra), _) => {
                fate.inserted.push(extra.clone());
                return Some((words, extra.clone()));
            }
            (Action::Cut, _) => (fate.bytes, fate.cut) = (None, true),
            (_, None) => return None,
            (Action::Corrupt(damage), Some(bytes)) => {
                let detail = corrupt(damage, protocol, bytes, place, &mut self.rng)?;
                return Some((messages::corrupt(detail).into(), bytes.clone()));
            }
            (Action::Set(setting), Some(bytes)) => {
                let frame = bytes.get(place.clone())?;
                let altered = setting.apply(protocol, frame).filter(|altered| altered != frame)?;
                bytes.splice(place, altered);
                return Some((words, bytes.clone()));
            }
            (Action::Drop, _) => fate.bytes = None,
            (Action::Repeat { copies, delay_ms }, _) => fate.repeats.push((*copies, *delay_ms)),
            (Action::Reorder { .. }, _) if fate.passing => return None,
            (Action::Reorder { places }, _) => fate.places += places,
            (Action::Delay { delay_ms }, _) => fate.delay_ms += delay_ms,
        }
        Some((words, Vec::new()))
    }
}

pub fn corrupt(
    damage: &Damage,
    protocol: Protocol,
    bytes: &mut Vec<u8>,
    place: Range<usize>,
    rng: &mut ChaCha8Rng,
) -> Option<Text> {
    let frame = bytes.get(place.clone())?;
    let len = damage.target_len(protocol, frame)?;
    let (fault, altered) = (0..DRAWS).find_map(|_| {
        let fault = damage.pattern.fault(len, rng.random());
        let altered = damage.apply(protocol, frame, &fault)?;
        (altered != frame).then_some((fault, altered))
    })?;
    bytes.splice(place, altered);
    Some(damage.describe(fault))
}
