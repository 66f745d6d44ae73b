//! Long simulated runs of this library under faults.
//!
//! Two ends with drifting clocks exchange data while their networks go through episodes of faults,
//! each followed by calm. Besides, faulty versions of the frames in transit are each tried on a
//! copy of the live receiver. A fault in the live link would cost its alignment or its connection,
//! and the next one would meet no safety check at all.

mod episodes;
mod monitor;
mod probed;
mod stamp;
mod subjects;

use std::collections::BTreeMap;
use std::panic::resume_unwind;
use std::sync::mpsc;
use std::thread;

use serde::Serialize;

use crate::Protocol;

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
    /// The age beyond which a delivery counts as wrong.
    pub age_bound_ms: u64,
    /// The longest that a link stayed up after the last good message, on its own clock.
    pub longest_to_safe_state_ms: u64,
    /// What the library computes as the bound for that.
    pub safe_state_bound_ms: u64,
    /// The longest time from the end of an episode until both ends delivered again.
    pub longest_recovery_ms: u64,
    /// What the library computes as the bound for that.
    pub recovery_bound_ms: u64,
    /// Times that a link went down in a calm after it had recovered.
    pub spurious_downs: u64,
}

impl Findings {
    /// Whether nothing wrong was delivered and every bound held.
    pub fn is_clean(&self) -> bool {
        self.wrong_deliveries == 0
            && self.spurious_downs == 0
            && self.longest_to_safe_state_ms <= self.safe_state_bound_ms
            && self.longest_recovery_ms <= self.recovery_bound_ms
    }
}

/// Shares `plan` among the set-ups of `protocol`, one thread each. `progress` gets the part done,
/// from 0 to 1.
pub fn run(protocol: Protocol, plan: &Plan, progress: &mut dyn FnMut(f64)) -> Vec<Findings> {
    match protocol {
        Protocol::Rssp1 => run_each(subjects::rssp1::set_ups(plan.seed), plan, progress),
        Protocol::Rssp2 => run_each(subjects::rssp2::set_ups(plan.seed), plan, progress),
    }
}

fn run_each<S: subjects::Subject + Send>(
    set_ups: Vec<subjects::SetUp<S>>,
    plan: &Plan,
    progress: &mut dyn FnMut(f64),
) -> Vec<Findings> {
    let count = set_ups.len() as f64;
    let share = episodes::Share {
        millis: (plan.days * DAY_MS / count).ceil() as u64,
        faulty_frames: plan.faulty_frames.div_ceil(set_ups.len() as u64),
        seed: plan.seed,
    };
    let mut parts = vec![0.0; set_ups.len()];
    let (sender, receiver) = mpsc::channel();
    thread::scope(|scope| {
        let start = |(index, set_up): (usize, _)| {
            let (share, sender) = (&share, sender.clone());
            scope.spawn(move || {
                episodes::run(set_up, share, &mut |part| _ = sender.send((index, part)))
            })
        };
        let threads: Vec<_> = set_ups.into_iter().enumerate().map(start).collect();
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
