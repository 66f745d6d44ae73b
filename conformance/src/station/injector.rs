//! Applies a fault to the next messages of a link, in the same way on every path.

use std::collections::{HashMap, VecDeque};
use std::time::{Duration, Instant};

use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use rssp_config::language::Text;
use rssp_transport::Outgoing;

use super::log::Reporter;
use super::{Fault, Kind};
use crate::fault::{self, Pattern};
use crate::proxy::{Damage, corrupt};
use crate::{Protocol, Threat, rssp1, rssp2};

/// By default a repeated message is this old, so that it is not taken for the other path's copy.
const REPEAT_AFTER_CYCLES: u32 = 2;
/// By default a delay exceeds the link's greatest age by this much, or else lasts `LONG_DELAY`.
const DELAY_MARGIN: Duration = Duration::from_millis(500);
const LONG_DELAY: Duration = Duration::from_secs(5);
/// Keeps the frames behind a delayed one in their order.
const SPACING: Duration = Duration::from_millis(1);
/// How many messages one path may be ahead of another.
const MAX_VICTIMS: usize = 64;
const VICTIM_LIFE: Duration = Duration::from_secs(5);

pub(super) struct Injector {
    protocol: Protocol,
    reporter: Reporter,
    /// Its `delay` is filled in.
    fault: Option<Fault>,
    messages_left: u32,
    victims: VecDeque<Victim>,
    hits: u64,
    paths: HashMap<usize, Path>,
}

/// A message that was hit on one path, so that its copies on the others are hit alike.
struct Victim {
    sequence: Vec<u8>,
    seed: u64,
    time: Instant,
}

#[derive(Default)]
struct Path {
    /// These follow the next message that is not hit.
    held: Vec<Outgoing>,
    stalled_until: Option<Instant>,
}

impl Injector {
    pub fn new(protocol: Protocol, reporter: Reporter) -> Self {
        let (victims, paths) = Default::default();
        Self { protocol, reporter, fault: None, messages_left: 0, victims, hits: 0, paths }
    }

    pub fn arm(&mut self, fault: &Fault, period: Duration, greatest_age: Option<Duration>) {
        let usual = match fault.threat {
            Threat::Repetition => Some(period * REPEAT_AFTER_CYCLES),
            Threat::Delay => Some(greatest_age.map_or(LONG_DELAY, |age| age + DELAY_MARGIN)),
            _ => None,
        };
        self.fault = Some(Fault { delay: fault.delay.or(usual), ..fault.clone() });
        self.messages_left = fault.messages;
        self.victims.clear();
    }

    pub fn waiting(&self) -> Option<&Fault> {
        self.fault.as_ref().filter(|_| self.messages_left > 0)
    }

    /// What was done to one RSSP-II connection must not reach into the next.
    pub fn end_connection(&mut self) {
        if self.protocol == Protocol::Rssp2 {
            self.victims.clear();
            self.paths.clear();
        }
    }

    pub fn pass(&mut self, frame: Outgoing) -> Vec<Outgoing> {
        let (now, index) = (Instant::now(), frame.path());
        let sequence = self.sequence_of_payload(&frame.bytes);
        let hit = sequence.and_then(|sequence| self.pick(sequence, index, now));
        let path = self.paths.entry(index).or_default();
        let mut frames = match hit.zip(self.fault.as_ref()) {
            Some(((seed, is_new), fault)) => {
                let (frames, detail) = apply(fault, self.protocol, frame, seed, path);
                if is_new {
                    let what = Text::join([Text::of(fault), detail]);
                    self.reporter.report(Kind::Injected(what));
                }
                frames
            }
            None => [frame].into_iter().chain(path.held.drain(..)).collect(),
        };
        if let Some(until) = path.stalled_until.as_mut().filter(|until| **until > now) {
            for frame in &mut frames {
                frame.delay += *until - now;
                *until += SPACING;
            }
        }
        frames
    }

    fn sequence_of_payload(&self, bytes: &[u8]) -> Option<Vec<u8>> {
        let place = match self.protocol {
            Protocol::Rssp1 => {
                rssp1::Field::Payload.range(bytes).and(rssp1::Field::Sequence.range(bytes))
            }
            Protocol::Rssp2 => {
                rssp2::Field::Payload.range(bytes).and(rssp2::Field::Sequence.range(bytes))
            }
        };
        place.map(|place| bytes[place].to_vec())
    }

    /// If this message is to be hit: its seed, and whether this is its first path.
    fn pick(&mut self, sequence: Vec<u8>, path: usize, now: Instant) -> Option<(u64, bool)> {
        let only = self.fault.as_ref()?.path;
        if only.is_some_and(|only| only != path) {
            return None;
        }
        self.victims.retain(|victim| now - victim.time < VICTIM_LIFE);
        if let Some(victim) = self.victims.iter().find(|victim| victim.sequence == sequence) {
            return Some((victim.seed, false));
        }
        // An RSSP-I frame that is first seen on a later network has already left on the first.
        if self.protocol == Protocol::Rssp1 && path != only.unwrap_or(0) {
            return None;
        }
        self.messages_left = self.messages_left.checked_sub(1)?;
        self.hits += 1;
        self.victims.truncate(MAX_VICTIMS - 1);
        self.victims.push_front(Victim { sequence, seed: self.hits, time: now });
        Some((self.hits, true))
    }
}

/// What is sent in place of `frame`, and any detail in words.
fn apply(
    fault: &Fault,
    protocol: Protocol,
    frame: Outgoing,
    seed: u64,
    path: &mut Path,
) -> (Vec<Outgoing>, Text) {
    let (mut other, mut detail) = (frame.clone(), Text::default());
    let delay = fault.delay.unwrap_or_default();
    let frames = match fault.threat {
        Threat::Deletion => Vec::new(),
        Threat::Repetition => {
            other.delay = delay;
            vec![frame, other]
        }
        Threat::Resequencing => {
            path.held.push(frame);
            Vec::new()
        }
        Threat::Delay => {
            path.stalled_until = path.stalled_until.max(Some(Instant::now() + delay));
            vec![frame]
        }
        Threat::Insertion => {
            other.bytes = of_a_stranger(protocol, &frame.bytes).unwrap_or_default();
            vec![other, frame]
        }
        Threat::Masquerade => {
            other.bytes = forged(protocol, &frame.bytes, seed).unwrap_or_default();
            vec![other]
        }
        Threat::Corruption | Threat::Function => {
            let pattern = fault.pattern.unwrap_or(Pattern::Random);
            detail = damage(protocol, pattern, &mut other.bytes, seed).unwrap_or_default();
            vec![other]
        }
    };
    (frames, detail)
}

/// Damages the payload so that only the safety code can tell. A pattern that leaves the payload as
/// it is, such as zeros over zeros, is applied to the whole frame instead.
fn damage(protocol: Protocol, pattern: Pattern, bytes: &mut Vec<u8>, seed: u64) -> Option<Text> {
    let payload = (Some(rssp1::Field::Payload), Some(rssp2::Field::Payload));
    let whole = (Some(rssp1::Field::Whole), Some(rssp2::Field::Whole));
    let (mut rng, len) = (ChaCha8Rng::seed_from_u64(seed), bytes.len());
    [(payload, true), (whole, false)].into_iter().find_map(|(fields, repair)| {
        corrupt(&Damage { pattern, fields, repair }, protocol, bytes, 0..len, &mut rng)
    })
}

/// The frame as another sender's: with another source address, or the other direction flag.
fn of_a_stranger(protocol: Protocol, frame: &[u8]) -> Option<Vec<u8>> {
    match protocol {
        Protocol::Rssp1 => {
            let fault = fault::Fault::Complement;
            rssp1::corrupt(frame, rssp1::Field::Source, &fault, rssp1::Repair::Crc16)
        }
        Protocol::Rssp2 => {
            let fault = fault::Fault::Flip(vec![7]);
            rssp2::corrupt(frame, rssp2::Field::SaHeader, &fault, rssp2::Repair::Checksum)
        }
    }
}

/// What someone could make who sees the traffic but lacks the SID or the key.
fn forged(protocol: Protocol, frame: &[u8], seed: u64) -> Option<Vec<u8>> {
    let guess = fault::Fault::Repeat(seed.wrapping_mul(0x9E37_79B9_7F4A_7C15).to_le_bytes().into());
    let other = fault::Fault::Complement;
    match protocol {
        Protocol::Rssp1 => {
            use rssp1::Field::{Code1, Code2, Payload};
            [(Payload, &other), (Code1, &guess), (Code2, &guess)]
                .into_iter()
                .try_fold(frame.to_vec(), |frame, (field, fault)| {
                    rssp1::corrupt(&frame, field, fault, rssp1::Repair::Crc16)
                })
        }
        Protocol::Rssp2 => {
            let frame = rssp2::corrupt(frame, rssp2::Field::Payload, &other, rssp2::Repair::None)?;
            rssp2::corrupt(&frame, rssp2::Field::Mac, &guess, rssp2::Repair::None)
        }
    }
}
