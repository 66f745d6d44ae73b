//! Follows the peer's time stamp and judges its RSDs and SSRs (I 4, I 5.1).

use rssp_codec::rssp1::{
    CLASS_MAIN, CLASS_STANDBY, Pair, Rsd, SSR_VERSION, Sequence, Ssr, Timestamp, crcm,
    timestamp_in_seqini,
};
use rssp_codec::time::Instant;
use rssp_codec::vital::Flag;

use crate::Reason;
use crate::age::Transit;
use crate::params::Params;
use crate::peer_cycle::PeerCycle;

/// This many alignments in a row that each end in a wrong safety code point to the parameters.
const MISMATCH_ROUNDS: u32 = 3;

#[derive(Clone, Copy, Debug)]
pub struct Receiver {
    pub aligned: Flag,
    /// The peer's last accepted number, and its time stamp at that number.
    pub sequence: Sequence,
    pub timestamp: Timestamp,
    /// Cycles ended since an SSR or RSD was last accepted.
    pub age: u32,
    pub transit: Transit,
    pub peer_cycle: PeerCycle,
    /// The number of the last SSR that answered somebody else, such as our other unit.
    pub foreign_ssr: Sequence,
    pub request: Request,
    /// The last frame accepted was an RSD, and the peer's frames have not broken off since.
    pub confirmed: Flag,
    pub failed_alignments: u32,
}

/// Our SSE, from the wish for one until its answer.
#[derive(Clone, Copy, Debug)]
pub struct Request {
    /// To be sent in this cycle.
    pub due: Flag,
    /// Sent and not yet answered.
    pub pending: Flag,
    pub sequence: Sequence,
    pub seqenq: Pair,
    pub age: u32,
}

impl Request {
    pub const fn sent(sequence: Sequence, seqenq: Pair) -> Self {
        Self { due: Flag::CLEAR, pending: Flag::SET, sequence, seqenq, age: 0 }
    }

    pub fn has_expired(&self, params: &Params) -> bool {
        self.pending.is_set() && self.age > params.sse_life
    }

    /// I 5.3: a slower peer may forget the SSE, unless it is the last frame in its whole cycle.
    pub fn is_to_be_repeated(&self, params: &Params) -> bool {
        let in_first_peer_cycle = params.cycles_ms(self.age) <= params.peer_cycle_ms.into();
        params.repeat_sse.is_set() && self.pending.is_set() && in_first_peer_cycle
    }

    /// I 5.1: one SSE at a time, or its answer would never fit.
    fn ask(&mut self, params: &Params) {
        if !self.pending.is_set() || self.has_expired(params) {
            self.pending = Flag::CLEAR;
            self.due = Flag::SET;
        }
    }
}

impl Receiver {
    pub const UNALIGNED: Self = Self {
        aligned: Flag::CLEAR,
        sequence: Sequence(0),
        timestamp: Timestamp(Pair([0; 2])),
        age: 0,
        transit: Transit::UNKNOWN,
        peer_cycle: PeerCycle::AS_CONFIGURED,
        foreign_ssr: Sequence(0),
        request: Request { pending: Flag::CLEAR, ..Request::sent(Sequence(0), Pair([0; 2])) },
        confirmed: Flag::CLEAR,
        failed_alignments: 0,
    };

    /// The time stamp in an SSR, if that is a timely answer to our SSE.
    pub fn read_answer(
        &mut self,
        params: &Params,
        sequence: Sequence,
        ssr: &Ssr,
    ) -> Result<Timestamp, Reason> {
        // 3027 9.4.2, feedback: any other SSR could be a recording.
        if !self.request.pending.is_set() || ssr.echo != self.request.sequence {
            if sequence.is_after(self.sequence) {
                self.foreign_ssr = sequence;
            }
            return Err(Reason::UnexpectedSsr);
        }
        // I 9: the round trip is the only proof of how old the peer's frames are.
        if self.request.has_expired(params) {
            return Err(Reason::LateSsr);
        }
        if ssr.version != SSR_VERSION {
            return Err(Reason::SsrVersion);
        }
        let peer = &params.peer;
        Ok(timestamp_in_seqini(ssr.seqini, self.request.seqenq, peer.sid, peer.dataver))
    }

    /// I 4: takes the number and the time stamp of an answer.
    pub fn align(
        &mut self,
        params: &Params,
        now: Instant,
        round_trip_ms: u64,
        sequence: Sequence,
        timestamp: Timestamp,
    ) -> Result<(), Reason> {
        let is_ahead = sequence.is_after(self.sequence);
        let steps = if is_ahead { sequence.since(self.sequence) } else { 0 };
        if self.aligned.is_set() {
            // We asked only in order to measure the delay, so this answer can be checked.
            let behind = if is_ahead { 0 } else { self.sequence.since(sequence) };
            if steps >= params.window || behind >= params.window {
                return Err(Reason::UnexpectedSsr);
            }
            compare(self.timestamp.advanced(steps).0, timestamp.advanced(behind).0)?;
        }
        // After too much lag the peer is still the one that we were measuring.
        let is_unbroken = self.aligned.is_set() || self.confirmed.is_set();
        if is_unbroken && steps < params.window.saturating_mul(4) {
            self.peer_cycle.count(steps, now.millis_since(self.transit.arrived_at));
        } else {
            self.peer_cycle.restart();
        }
        // Going back behind an RSD that has overtaken the answer would let that RSD in again.
        if is_ahead || !self.aligned.is_set() {
            self.sequence = sequence;
            self.timestamp = timestamp;
        }
        self.age = 0;
        self.transit = Transit::of_answer(now, round_trip_ms);
        self.request.pending = Flag::CLEAR;
        self.aligned = Flag::SET;
        self.confirmed = Flag::CLEAR;
        Ok(())
    }

    /// The checks that drop an RSD and leave the alignment alone.
    pub fn screen(
        &mut self,
        params: &Params,
        class: u8,
        sequence: Sequence,
        rsd: &Rsd<'_>,
    ) -> Result<(), Reason> {
        // I 7: a standby's payload is not meant for use.
        match class {
            CLASS_MAIN => {}
            CLASS_STANDBY => return Err(Reason::Standby),
            _ => return Err(Reason::Class),
        }
        // 3027 6.4 c: without the peer's time stamp, nothing can be verified.
        if !self.aligned.is_set() {
            self.request.ask(params);
            return Err(Reason::NotAligned);
        }
        if !rsd.length_is_right() {
            return Err(Reason::LengthField);
        }
        // I 9: the safety code cannot see zeros added to the front of a payload.
        if params.peer.fixed_len().is_some_and(|len| len != rsd.payload.len()) {
            return Err(Reason::PayloadLength);
        }
        // 3027 9.4.1, repetition and resequencing: only a later number counts.
        if sequence == self.sequence {
            return Err(Reason::Duplicate);
        }
        // Plain comparison alone would take the slower network's copy of a frame from just
        // before the wrap for a huge jump ahead.
        let behind = sequence.0 < self.sequence.0 || self.sequence.since(sequence) < params.window;
        if behind && sequence.since(self.sequence) >= params.window {
            return Err(Reason::Old);
        }
        Ok(())
    }

    /// The checks whose failure puts the alignment in doubt. Accepts an RSD that passes them, and
    /// gives how many numbers lie between it and the frame before.
    pub fn verify(
        &mut self,
        params: &Params,
        now: Instant,
        sequence: Sequence,
        rsd: &Rsd<'_>,
    ) -> Result<u32, Reason> {
        // 3027 9.4.1, deletion: too many frames are missing.
        let steps = sequence.since(self.sequence);
        if steps >= params.window {
            return Err(Reason::Gap);
        }
        // 3027 9.4.1, delay: the frame may have waited all this time.
        if self.is_overdue(params) {
            return Err(Reason::Timeout);
        }
        // 3027 9.4.1, corruption and insertion: the code binds payload, sender and cycle.
        let timestamp = self.timestamp.advanced(steps);
        compare(crcm(rsd.payload, params.peer.sid, timestamp), rsd.crcm)?;
        // I 9: a delay that grows by small steps passes the time-out.
        let step_ms = self.peer_cycle.step_ms(params);
        let mut transit = self.transit.of_next(now, steps.saturating_mul(step_ms));
        // I 5.2: one known stack steps its counter once more for each SSR. If we saw one in
        // the gap, or still wait for one, any of the skipped numbers may have taken no time.
        let skipped = steps.saturating_sub(1);
        let awaits_ssr = self.request.pending.is_set() || self.request.due.is_set();
        let may_follow_ssr = skipped != 0 && awaits_ssr
            || (1..steps).contains(&self.foreign_ssr.since(self.sequence));
        if may_follow_ssr {
            transit.allow_for(skipped.saturating_mul(step_ms));
        }
        if transit.is_too_long(params) {
            return Err(Reason::Lag);
        }

        self.peer_cycle.count(steps, now.millis_since(self.transit.arrived_at));
        if may_follow_ssr {
            self.peer_cycle.restart();
        }
        if transit.needs_measuring(params) {
            self.request.ask(params);
        }
        self.sequence = sequence;
        self.timestamp = timestamp;
        self.age = 0;
        self.transit = transit;
        self.confirmed = Flag::SET;
        self.failed_alignments = 0;
        Ok(skipped)
    }

    pub fn is_overdue(&self, params: &Params) -> bool {
        self.age >= params.timeout
    }

    /// Gives up the alignment for an RSD that failed, and asks for a new one. True once per run of
    /// failures that points to the parameters (3027 8.3.10).
    pub fn reject(&mut self, params: &Params, reason: Reason) -> bool {
        let wrong_code =
            matches!(reason, Reason::SafetyCode | Reason::SafetyCode1 | Reason::SafetyCode2);
        let follows_answer = wrong_code && !self.confirmed.is_set();
        if follows_answer {
            self.failed_alignments = self.failed_alignments.saturating_add(1);
        }
        if reason != Reason::Lag {
            self.confirmed = Flag::CLEAR;
        }
        self.lose_alignment();
        self.request.ask(params);
        follows_answer && self.failed_alignments == MISMATCH_ROUNDS
    }

    pub fn end_cycles(&mut self, params: &Params, cycles: u32) {
        self.age = self.age.saturating_add(cycles);
        self.request.age = self.request.age.saturating_add(cycles);
        // I 5.1: the time-out looks at the age within the cycle that has just ended.
        if self.aligned.is_set() && self.age.saturating_sub(1) > params.timeout {
            self.confirmed = Flag::CLEAR;
            self.lose_alignment();
        }
    }

    fn lose_alignment(&mut self) {
        self.aligned = Flag::CLEAR;
        // The answer to an SSE that left while data still flowed may be older than that data.
        self.request.pending = Flag::CLEAR;
    }
}

/// I 4: both channels must agree, each by itself.
fn compare(expected: Pair, received: Pair) -> Result<(), Reason> {
    match (expected ^ received).0 {
        [0, 0] => Ok(()),
        [_, 0] => Err(Reason::SafetyCode1),
        [0, _] => Err(Reason::SafetyCode2),
        _ => Err(Reason::SafetyCode),
    }
}
