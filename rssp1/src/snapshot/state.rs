//! The fields of a snapshot, and the values that they can have.

use rssp_codec::rssp1::{Pair, Sequence, Timestamp};
use rssp_codec::time::Instant;
use rssp_codec::vital::Flag;

use crate::Link;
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

impl<const CAPACITY: usize> Link<CAPACITY> {
    /// The words from which [`State::read`] makes this link's state again.
    #[inline(never)]
    pub(super) fn state_words(&self) -> [u32; STATE_WORDS] {
        let Self { sender, receiver, held, .. } = self;
        let Receiver { request, transit, peer_cycle, .. } = receiver;
        let [due_low, due_high] = halves(self.due.as_millis());
        let [arrived_low, arrived_high] = halves(transit.arrived_at.as_millis());
        [
            due_low,
            due_high,
            sender.sequence.0,
            sender.timestamp.0.0[0],
            sender.timestamp.0.0[1],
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
            held.present.word(),
            held.age(),
            held.code.0[0],
            held.code.0[1],
            // Version 1 ends here.
            held.sequence.0,
            transit.hidden_ms,
            transit.gained_us,
            peer_cycle.steps,
            peer_cycle.elapsed_ms,
            peer_cycle.measured_ms,
            receiver.foreign_ssr.0,
        ]
    }
}

impl State {
    /// `None` if a code word is illegal, which shows a fault (3027 8.3.4).
    pub fn read(words: &[u32; STATE_WORDS]) -> Option<Self> {
        let pair = |at: usize| Pair([words[at], words[at + 1]]);
        let flag = |at: usize| Flag::legal(words[at]);
        Some(Self {
            due: Instant::from_millis(joined(pair(0).0)),
            sequence: Sequence(words[2]),
            timestamp: Timestamp(pair(3)),
            receiver: Receiver {
                aligned: flag(5)?,
                sequence: Sequence(words[6]),
                timestamp: Timestamp(pair(7)),
                age: words[9],
                transit: Transit {
                    arrived_at: Instant::from_millis(joined(pair(10).0)),
                    lag_ms: words[12],
                    hidden_ms: words[26],
                    gained_us: words[27],
                },
                request: Request {
                    due: flag(13)?,
                    pending: flag(14)?,
                    sequence: Sequence(words[15]),
                    seqenq: pair(16),
                    age: words[18],
                },
                confirmed: flag(19)?,
                failed_alignments: words[20],
                peer_cycle: PeerCycle {
                    steps: words[28],
                    elapsed_ms: words[29],
                    measured_ms: words[30],
                },
                foreign_ssr: Sequence(words[31]),
            },
            up: flag(21)?,
            held_age: words[22],
            held_code: pair(23),
            held_sequence: Sequence(words[25]),
        })
    }

    /// Whether a sound link could have been in this state at `made`. The checksum cannot show a
    /// fault that struck the main's memory before it was computed (3027 9.2.3).
    pub fn is_plausible(&self, params: &Params, made: Instant) -> bool {
        let receiver = &self.receiver;
        // A cycle that is due far ahead would keep the payload fresh until then.
        if params.is_later_by(self.due, made, MAX_CYCLES_AHEAD) || self.timestamp.is_stuck() {
            return false;
        }
        // The payload expires at the time-out, and cannot be newer than the last frame.
        if self.up.is_set() && (self.held_age > params.timeout || self.held_age < receiver.age) {
            return false;
        }
        // The age in cycles and the time of arrival must tell the same story.
        let arrived_at = receiver.transit.arrived_at;
        let age_limit = receiver.age.saturating_add(1 + MAX_CYCLES_AHEAD);
        let alignment_is_wrong = receiver.age > params.timeout.saturating_add(1)
            || params.is_later_by(arrived_at, made, MAX_CYCLES_AHEAD)
            || params.is_later_by(self.due, arrived_at, age_limit)
            || receiver.transit.is_too_long(params);
        !(receiver.aligned.is_set() && alignment_is_wrong)
    }
}

pub fn halves(value: u64) -> [u32; 2] {
    [value as u32, (value >> 32) as u32]
}

pub fn joined([low, high]: [u32; 2]) -> u64 {
    u64::from(high) << 32 | u64::from(low)
}
