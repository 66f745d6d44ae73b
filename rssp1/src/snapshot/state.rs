//! The fields of a snapshot, and the values that they can have.

use rssp_codec::rssp1::{Pair, Sequence, Timestamp};
use rssp_codec::time::Instant;
use rssp_codec::vital::Flag;

use crate::age::Transit;
use crate::clock::MAX_CYCLES_AHEAD;
use crate::params::Params;
use crate::peer_cycle::PeerCycle;
use crate::receiver::{Receiver, Request};

pub const STATE_WORDS: usize = 32;

/// All that a snapshot carries besides the payload.
pub struct State {
    pub due: Instant,
    pub sequence: Sequence,
    pub timestamp: Timestamp,
    pub receiver: Receiver,
    pub up: Flag,
    pub held_age: u32,
    pub held_code: Pair,
    pub held_sequence: Sequence,
}

impl State {
    pub fn words(&self) -> [u32; STATE_WORDS] {
        let receiver = &self.receiver;
        let Receiver { request, transit, peer_cycle, .. } = receiver;
        let [due_low, due_high] = halves(self.due.as_millis());
        let [arrived_low, arrived_high] = halves(transit.arrived_at.as_millis());
        let [hidden_low, hidden_high] = halves(transit.hidden_us);
        [
            due_low,
            due_high,
            self.sequence.0,
            self.timestamp.0.0[0],
            self.timestamp.0.0[1],
            receiver.aligned.word(),
            receiver.sequence.0,
            receiver.timestamp.0.0[0],
            receiver.timestamp.0.0[1],
            receiver.age,
            arrived_low,
            arrived_high,
            transit.lag_ms,
            request.due.word(),
            request.pending.word(),
            request.sequence.0,
            request.seqenq.0[0],
            request.seqenq.0[1],
            request.age,
            receiver.confirmed.word(),
            receiver.failed_alignments,
            self.up.word(),
            self.held_age,
            self.held_code.0[0],
            self.held_code.0[1],
            // Version 1 ends here.
            self.held_sequence.0,
            hidden_low,
            hidden_high,
            peer_cycle.steps,
            peer_cycle.elapsed_ms,
            peer_cycle.measured_ms,
            receiver.foreign_ssr.0,
        ]
    }

    /// Reads the fields that every version has.
    pub fn read_first_part(words: &mut Words<'_>) -> Self {
        Self {
            due: Instant::from_millis(words.long()),
            sequence: Sequence(words.next()),
            timestamp: Timestamp(words.pair()),
            receiver: Receiver {
                aligned: words.flag(),
                sequence: Sequence(words.next()),
                timestamp: Timestamp(words.pair()),
                age: words.next(),
                transit: Transit {
                    arrived_at: Instant::from_millis(words.long()),
                    lag_ms: words.next(),
                    hidden_us: 0,
                },
                request: Request {
                    due: words.flag(),
                    pending: words.flag(),
                    sequence: Sequence(words.next()),
                    seqenq: words.pair(),
                    age: words.next(),
                },
                confirmed: words.flag(),
                failed_alignments: words.next(),
                peer_cycle: PeerCycle::AS_CONFIGURED,
                foreign_ssr: Sequence(0),
            },
            up: words.flag(),
            held_age: words.next(),
            held_code: words.pair(),
            held_sequence: Sequence(0),
        }
    }

    /// Reads the fields that version 2 added.
    pub fn read_second_part(&mut self, words: &mut Words<'_>) {
        self.held_sequence = Sequence(words.next());
        self.receiver.transit.hidden_us = words.long();
        self.receiver.peer_cycle =
            PeerCycle { steps: words.next(), elapsed_ms: words.next(), measured_ms: words.next() };
        self.receiver.foreign_ssr = Sequence(words.next());
    }

    /// Whether a sound link could have been in this state at `made`. The checksum cannot show a
    /// fault that struck the main's memory before it was computed (3027 9.2.3).
    pub fn is_plausible(&self, params: &Params, made: Instant) -> bool {
        let receiver = &self.receiver;
        let latest = made.plus_millis(params.cycles_ms(MAX_CYCLES_AHEAD));
        // A cycle that is due far ahead would keep the payload fresh until then.
        if self.due > latest || self.timestamp.is_stuck() {
            return false;
        }
        // The payload expires at the time-out, and cannot be newer than the last frame.
        if self.up.is_set() && !(receiver.age..=params.timeout).contains(&self.held_age) {
            return false;
        }
        // The age in cycles and the time of arrival must tell the same story.
        let age_ms = params.cycles_ms(receiver.age.saturating_add(1 + MAX_CYCLES_AHEAD));
        let arrived_at = receiver.transit.arrived_at;
        let alignment_is_plausible = receiver.age <= params.timeout.saturating_add(1)
            && arrived_at <= latest
            && self.due.millis_since(arrived_at) <= age_ms
            && !receiver.transit.is_too_long(params);
        alignment_is_plausible || !receiver.aligned.is_set()
    }
}

pub fn halves(value: u64) -> [u32; 2] {
    [value as u32, (value >> 32) as u32]
}

/// Reads little-endian words, and remembers whether one was missing or illegal.
pub struct Words<'a> {
    rest: &'a [u8],
    is_sound: bool,
}

impl<'a> Words<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        Self { rest: bytes, is_sound: true }
    }

    pub fn next(&mut self) -> u32 {
        let Some((word, rest)) = self.rest.split_first_chunk() else {
            self.is_sound = false;
            return 0;
        };
        self.rest = rest;
        u32::from_le_bytes(*word)
    }

    pub fn long(&mut self) -> u64 {
        u64::from(self.next()) | u64::from(self.next()) << 32
    }

    /// What follows the words, if all of them were sound.
    pub fn rest(&self) -> Option<&'a [u8]> {
        self.is_sound.then_some(self.rest)
    }

    fn pair(&mut self) -> Pair {
        Pair([self.next(), self.next()])
    }

    /// 3027 8.3.4: an illegal code word shows a fault.
    fn flag(&mut self) -> Flag {
        let word = self.next();
        let flag = Flag::new(word == Flag::SET.word());
        self.is_sound &= flag.word() == word;
        flag
    }
}
