//! Long simulated runs of this library under faults.
//!
//! Two ends with drifting clocks exchange data through episodes of faults in their networks, clocks
//! and hosts, each followed by calm. They are judged by the true time and by the bounds that the
//! library publishes. Besides, the fault patterns of TB/T 3027 clause 9.4.7 c are applied to the
//! frames in transit, and each result is tried on a copy of the live receiver.

mod messages;
mod patterns;

use std::collections::BTreeMap;
use std::fmt;
use std::panic::resume_unwind;
use std::sync::mpsc;
use std::thread;

use rssp_assurance::campaign::{self as engine, Record};
use rssp_assurance::{Rule, SetUp};
use rssp_config::language::Text;
use serde::Serialize;

use crate::Protocol;
use patterns::Patterns;

const DAY_MS: f64 = 86_400_000.0;

/// How much a campaign does.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Plan {
    /// The least number of faulty frames to try.
    pub faulty_frames: u64,
    /// The least simulated time.
    pub days: f64,
    /// The seed of everything random.
    pub seed: u64,
}

impl Default for Plan {
    fn default() -> Self {
        Self { faulty_frames: 100_000_000, days: 30.0, seed: 1 }
    }
}

/// What a campaign found in one set-up of a protocol.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Findings {
    /// The set-up, in words.
    pub set_up: String,
    /// Simulated time.
    pub simulated_ms: u64,
    /// Episodes of network faults.
    pub episodes: u64,
    /// Faulty frames tried.
    pub faulty_frames: u64,
    /// What became of them, by the receiver's reason.
    pub outcomes: BTreeMap<String, u64>,
    /// Payloads that the live link delivered.
    pub deliveries: u64,
    /// Deliveries that were altered, repeated, out of order or too old.
    pub wrong_deliveries: u64,
    /// The greatest age of a payload at its delivery.
    pub oldest_delivery_ms: u64,
    /// The greatest age up to which a payload was called fresh.
    pub oldest_fresh_ms: u64,
    /// What the library computes as the bound for both.
    pub age_bound_ms: u64,
    /// The longest that a link stayed up after the last good message, on its own clock.
    pub longest_to_safe_state_ms: u64,
    /// What the library computes as the bound for that.
    pub safe_state_bound_ms: u64,
    /// The longest time from the end of an episode until both ends delivered again.
    pub longest_recovery_ms: u64,
    /// What the library computes as the bound for that.
    pub recovery_bound_ms: u64,
    /// Times that a link went down, or starved, although it had a sound path.
    pub spurious_downs: u64,
    /// The episodes through which the link had to stay up.
    pub episodes_ridden_out: u64,
    /// Each rule that was broken.
    pub breaches: Vec<Breach>,
    /// The set-up in both languages.
    #[doc(hidden)]
    #[serde(skip)]
    pub title: Text,
}

/// The breaches of one rule in one set-up. It prints as a sentence.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Breach {
    /// The rule's name, such as `stale` or `needless_down`.
    pub rule: &'static str,
    /// How often it was broken.
    pub count: u64,
    /// The simulated time at which it first was.
    pub first_at_ms: u64,
    /// The episode of that time, as the source code names it.
    pub episode: String,
    #[serde(skip)]
    words: Text,
}

impl fmt::Display for Breach {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        messages::breach(&self.words, self.count, self.first_at_ms, &self.episode).fmt(f)
    }
}

impl Findings {
    /// Whether nothing wrong was delivered, every bound held and no rule was broken.
    pub fn is_clean(&self) -> bool {
        self.breaches.is_empty()
            && self.wrong_deliveries == 0
            && self.spurious_downs == 0
            && self.longest_to_safe_state_ms <= self.safe_state_bound_ms
            && self.longest_recovery_ms <= self.recovery_bound_ms
    }

    fn new(set_up: SetUp, record: &Record) -> Self {
        let count = |rule| record.breaches.get(&rule).map_or(0, |breach| breach.count);
        let breach = |(&rule, breach): (&Rule, &engine::Breach)| Breach {
            rule: rule.name(),
            count: breach.count,
            first_at_ms: breach.first_at_ms,
            episode: breach.episodes.first().cloned().unwrap_or_default(),
            words: messages::broken(rule),
        };
        let title = messages::title(set_up);
        Self {
            set_up: title.english().into(),
            simulated_ms: record.simulated_ms,
            episodes: record.episodes,
            faulty_frames: record.faulty_frames(),
            outcomes: record.outcomes.iter().map(|(&name, &count)| (name.into(), count)).collect(),
            deliveries: record.deliveries,
            wrong_deliveries: [Rule::Altered, Rule::Disorder, Rule::Stale].map(count).iter().sum(),
            oldest_delivery_ms: record.oldest_delivery_ms,
            oldest_fresh_ms: record.worst.age_ms,
            age_bound_ms: record.bounds.age_ms,
            longest_to_safe_state_ms: record.worst.safe_state_ms,
            safe_state_bound_ms: record.bounds.safe_state_ms,
            longest_recovery_ms: record.worst.recovery_ms,
            recovery_bound_ms: record.bounds.recovery_ms,
            spurious_downs: count(Rule::NeedlessDown),
            episodes_ridden_out: record.ridden_out,
            breaches: record.breaches.iter().map(breach).collect(),
            title,
        }
    }
}

/// Shares `plan` among the set-ups of `protocol`, one thread each. `progress` gets the part done,
/// from 0 to 1.
pub fn run(protocol: Protocol, plan: &Plan, progress: &mut dyn FnMut(f64)) -> Vec<Findings> {
    let set_ups = match protocol {
        Protocol::Rssp1 => SetUp::RSSP1,
        Protocol::Rssp2 => SetUp::RSSP2,
    };
    let count = set_ups.len() as f64;
    let share = engine::Plan {
        millis: (plan.days * DAY_MS / count).ceil() as u64,
        faulty_frames: plan.faulty_frames.div_ceil(set_ups.len() as u64),
        seed: plan.seed,
        stop_at_first: false,
    };
    let mut parts = vec![0.0; set_ups.len()];
    let (sender, receiver) = mpsc::channel();
    thread::scope(|scope| {
        let start = |(index, &set_up): (usize, &SetUp)| {
            let sender = sender.clone();
            scope.spawn(move || {
                let mut patterns = Patterns::new(protocol);
                let mut report = |part| _ = sender.send((index, part));
                let mut spoil = |frame: &[u8], rng: &mut _| patterns.spoil(frame, rng);
                Findings::new(set_up, &engine::run(set_up, &share, Some(&mut spoil), &mut report))
            })
        };
        let threads: Vec<_> = set_ups.iter().enumerate().map(start).collect();
        drop(sender);
        for (index, part) in receiver {
            parts[index] = part;
            progress(parts.iter().sum::<f64>() / count);
        }
        threads
            .into_iter()
            .map(|each| each.join().unwrap_or_else(|why| resume_unwind(why)))
            .collect()
    })
}
