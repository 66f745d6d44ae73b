//! A device that tries faulty frames on copies of itself before it takes the good one.

use std::collections::{BTreeMap, VecDeque};

use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::stamp;
use super::subjects::Subject;
use crate::bench::{Instant, Report, Signal};
use crate::fault::{Fault, Pattern};
use crate::sim::{Device, Outbox};

/// Frames kept for replay: enough to reach into an earlier connection.
const HISTORY: usize = 256;
/// Faults are drawn for targets of these lengths: header fields, codes, payloads, whole frames.
const TARGET_LENGTHS: [usize; 6] = [1, 2, 4, 8, stamp::LEN, 40];

pub struct Probed<S> {
    subject: S,
    index: usize,
    /// Faulty frames to try before each good one; a fraction adds up over several.
    pub trials_per_frame: f64,
    /// The chance that the live link gets a faulty frame in place of the good one.
    pub corruption: f64,
    pub outcomes: BTreeMap<String, u64>,
    pub faulty_frames: u64,
    pub wrong_deliveries: u64,
    credit: f64,
    rng: ChaCha8Rng,
    faults: Vec<Fault>,
    history: VecDeque<Vec<u8>>,
    /// When the last payload delivered was sent.
    newest: Option<Instant>,
}

impl<S: Subject> Probed<S> {
    pub fn new(subject: S, index: usize, seed: u64) -> Self {
        Self {
            subject,
            index,
            trials_per_frame: 0.0,
            corruption: 0.0,
            outcomes: BTreeMap::new(),
            faulty_frames: 0,
            wrong_deliveries: 0,
            credit: 0.0,
            rng: ChaCha8Rng::seed_from_u64(seed ^ index as u64),
            faults: Vec::new(),
            history: VecDeque::new(),
            newest: None,
        }
    }

    /// Replaces the stock of faults, as drawing one for each frame would take most of the time.
    pub fn draw_faults(&mut self) {
        let kinds =
            Pattern::ALL.iter().flat_map(|pattern| TARGET_LENGTHS.map(|len| (pattern, len)));
        self.faults = kinds.map(|(pattern, len)| pattern.fault(len, self.rng.random())).collect();
    }

    fn spoil(&mut self, frame: &[u8]) -> Option<Vec<u8>> {
        let spoiled = if self.rng.random_ratio(1, 16) {
            self.history.get(self.rng.random_range(0..HISTORY as u32) as usize)?.clone()
        } else {
            S::spoil(frame, self.faults.choose(&mut self.rng)?, &mut self.rng)?
        };
        (spoiled != frame).then_some(spoiled)
    }

    fn try_on_copy(&mut self, now: Instant, channel: usize, frame: Vec<u8>) {
        let mut out = Outbox::default();
        self.subject.clone().handle(now, Signal::Bytes(channel, frame), &mut out);
        let mut newest = self.newest;
        let wrong = count_wrong(&out.reports, 1 - self.index, &mut newest);
        let outcome = out.reports.iter().find_map(|report| match report {
            Report::Data(_) if wrong > 0 => Some("wrongly delivered"),
            Report::Data(_) => Some("delivered intact"),
            Report::Rejected(reason) => Some(reason.as_str()),
            Report::Down => Some("link down"),
            Report::Up => None,
        });
        let outcome = outcome.unwrap_or("ignored");
        match self.outcomes.get_mut(outcome) {
            Some(count) => *count += 1,
            None => drop(self.outcomes.insert(outcome.into(), 1)),
        }
        self.faulty_frames += 1;
        self.wrong_deliveries += wrong;
    }

    fn remember(&mut self, frame: &[u8]) {
        self.history.truncate(HISTORY - 1);
        self.history.push_front(frame.to_vec());
    }

    fn act(&mut self, out: &mut Outbox, action: impl FnOnce(&mut S, &mut Outbox)) {
        let earlier = out.reports.len();
        action(&mut self.subject, out);
        self.wrong_deliveries +=
            count_wrong(&out.reports[earlier..], 1 - self.index, &mut self.newest);
    }
}

/// The deliveries among `reports` that `sender` never sent, or that are no newer than `newest`.
fn count_wrong(reports: &[Report], sender: usize, newest: &mut Option<Instant>) -> u64 {
    let mut wrong = 0;
    for report in reports {
        if let Report::Data(payload) = report {
            let sent_at = stamp::sent_at(sender, payload);
            if sent_at > *newest { *newest = sent_at } else { wrong += 1 }
        }
    }
    wrong
}

impl<S: Subject> Device for Probed<S> {
    fn handle(&mut self, now: Instant, mut signal: Signal, out: &mut Outbox) {
        if let Signal::Bytes(channel, frame) = &mut signal {
            // The other channel mostly brings copies, which are dropped before any safety check.
            if *channel == 0 {
                self.credit += self.trials_per_frame;
                while self.credit >= 1.0 {
                    self.credit -= 1.0;
                    if let Some(spoiled) = self.spoil(frame) {
                        self.try_on_copy(now, *channel, spoiled);
                    }
                }
                self.remember(frame);
            }
            if self.corruption > 0.0
                && self.rng.random_bool(self.corruption)
                && let Some(spoiled) = self.spoil(frame)
            {
                *frame = spoiled;
            }
        }
        self.act(out, |subject, out| subject.handle(now, signal, out));
    }

    fn deadline(&self) -> Instant {
        self.subject.deadline()
    }

    fn wake(&mut self, now: Instant, out: &mut Outbox) {
        let payload = stamp::payload(self.index, now);
        self.act(out, |subject, out| subject.wake_and_send(now, payload, out));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn altered_foreign_repeated_and_overtaken_payloads_count_as_wrong() {
        let sent = |sender, at| stamp::payload(sender, Instant::from_millis(at));
        let mut altered = sent(0, 7);
        altered[1] = 9;
        let payloads = [sent(0, 5), sent(0, 5), sent(0, 4), altered, sent(1, 8), sent(0, 6)];
        assert_eq!(count_wrong(&payloads.map(Report::Data), 0, &mut None), 4);
    }
}
