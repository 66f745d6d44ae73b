//! Follows the peer's time stamp and judges its RSDs and SSRs.

use rssp_codec::rssp1::{
    CLASS_MAIN, CLASS_STANDBY, Pair, Rsd, SSR_VERSION, Sequence, Ssr, Timestamp, crcm,
    timestamp_in_seqini,
};
use rssp_codec::time::Instant;
use rssp_codec::vital::Flag;

use crate::Reason;
use crate::params::Params;

/// This many alignments in a row that each end in a wrong safety code point to the parameters.
const MISMATCH_ROUNDS: u32 = 3;

#[derive(Clone, Copy, Debug)]
pub struct Receiver {
    pub aligned: Flag,
    /// The peer's last accepted number, and its time stamp at that number.
    pub sequence: Sequence,
    pub timestamp: Timestamp,
    /// Cycles ended, and the time, since an SSR or RSD was last accepted.
    pub age: u32,
    pub accepted_at: Instant,
    /// How far arrivals have fallen behind the earliest seen since alignment.
    pub lag_ms: u32,
    pub request: Request,
    /// An RSD has confirmed the present alignment.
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

/// What becomes of an RSD.
pub enum Judgement {
    /// Verified; `skipped` numbers lie between it and the frame before.
    Deliver {
        skipped: u32,
    },
    Drop(Reason),
    /// Alignment is lost; `mismatch` is set when that has become a pattern.
    Desynchronise {
        reason: Reason,
        mismatch: bool,
    },
}

impl Receiver {
    pub const UNALIGNED: Self = Self {
        aligned: Flag::CLEAR,
        sequence: Sequence(0),
        timestamp: Timestamp(Pair([0; 2])),
        age: 0,
        accepted_at: Instant::ZERO,
        lag_ms: 0,
        request: Request {
            due: Flag::CLEAR,
            pending: Flag::CLEAR,
            sequence: Sequence(0),
            seqenq: Pair([0; 2]),
            age: 0,
        },
        confirmed: Flag::CLEAR,
        failed_alignments: 0,
    };

    pub fn on_ssr(
        &mut self,
        params: &Params,
        now: Instant,
        sequence: Sequence,
        ssr: &Ssr,
    ) -> Result<(), Reason> {
        let request = &mut self.request;
        if !request.pending.is_set() || ssr.echo != request.sequence {
            return Err(Reason::UnexpectedSsr);
        }
        if request.age > params.sse_life {
            return Err(Reason::LateSsr);
        }
        if ssr.version != SSR_VERSION {
            return Err(Reason::SsrVersion);
        }
        request.pending = Flag::CLEAR;
        let peer = &params.peer;
        let timestamp = timestamp_in_seqini(ssr.seqini, request.seqenq, peer.sid, peer.dataver);
        self.accept(now, sequence, timestamp, 0);
        self.aligned = Flag::SET;
        self.confirmed = Flag::CLEAR;
        Ok(())
    }

    pub fn on_rsd(
        &mut self,
        params: &Params,
        now: Instant,
        class: u8,
        sequence: Sequence,
        rsd: &Rsd<'_>,
    ) -> Judgement {
        if let Err(reason) = self.screen(params, class, sequence, rsd) {
            if reason == Reason::NotAligned {
                self.ask_for_alignment(params);
            }
            return Judgement::Drop(reason);
        }
        let distance = sequence.since(self.sequence);
        match self.verify(params, now, distance, rsd) {
            Ok((timestamp, lag_ms)) => {
                self.accept(now, sequence, timestamp, lag_ms);
                self.confirmed = Flag::SET;
                self.failed_alignments = 0;
                Judgement::Deliver { skipped: distance.saturating_sub(1) }
            }
            Err(reason) => {
                self.aligned = Flag::CLEAR;
                self.ask_for_alignment(params);
                Judgement::Desynchronise { reason, mismatch: self.suggests_mismatch(reason) }
            }
        }
    }

    pub fn end_cycles(&mut self, params: &Params, cycles: u32) {
        self.age = self.age.saturating_add(cycles);
        self.request.age = self.request.age.saturating_add(cycles);
        // The rule looks at the age within the cycle that has just ended.
        if self.age.saturating_sub(1) > params.timeout {
            self.aligned = Flag::CLEAR;
        }
    }

    /// The checks that drop an RSD and leave the alignment alone.
    fn screen(
        &self,
        params: &Params,
        class: u8,
        sequence: Sequence,
        rsd: &Rsd<'_>,
    ) -> Result<(), Reason> {
        match class {
            CLASS_MAIN => {}
            CLASS_STANDBY => return Err(Reason::Standby),
            _ => return Err(Reason::Class),
        }
        if !self.aligned.is_set() {
            return Err(Reason::NotAligned);
        }
        if !rsd.length_is_right() {
            return Err(Reason::LengthField);
        }
        if params.peer.fixed_len().is_some_and(|len| len != rsd.payload.len()) {
            return Err(Reason::PayloadLength);
        }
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

    /// The checks whose failure costs the alignment. Gives the frame's time stamp and lag.
    fn verify(
        &self,
        params: &Params,
        now: Instant,
        distance: u32,
        rsd: &Rsd<'_>,
    ) -> Result<(Timestamp, u32), Reason> {
        if distance >= params.window {
            return Err(Reason::Gap);
        }
        if self.age >= params.timeout {
            return Err(Reason::Timeout);
        }
        let timestamp = self.timestamp.advanced(distance);
        match (crcm(rsd.payload, params.peer.sid, timestamp) ^ rsd.crcm).0 {
            [0, 0] => {}
            [_, 0] => return Err(Reason::SafetyCode1),
            [0, _] => return Err(Reason::SafetyCode2),
            _ => return Err(Reason::SafetyCode),
        }
        let Some(max_lag_ms) = params.max_lag_ms() else { return Ok((timestamp, 0)) };
        let lag_ms = now
            .millis_since(self.accepted_at)
            .saturating_add(self.lag_ms.into())
            .saturating_sub(u64::from(distance) * u64::from(params.peer_cycle_ms));
        if lag_ms > max_lag_ms.into() {
            return Err(Reason::Lag);
        }
        Ok((timestamp, lag_ms as u32))
    }

    fn accept(&mut self, now: Instant, sequence: Sequence, timestamp: Timestamp, lag_ms: u32) {
        self.sequence = sequence;
        self.timestamp = timestamp;
        self.age = 0;
        self.accepted_at = now;
        self.lag_ms = lag_ms;
    }

    fn ask_for_alignment(&mut self, params: &Params) {
        if !self.request.pending.is_set() || self.request.age > params.sse_life {
            self.request.pending = Flag::CLEAR;
            self.request.due = Flag::SET;
        }
    }

    /// Counts a failure that follows an SSR directly; true once per run of them.
    fn suggests_mismatch(&mut self, reason: Reason) -> bool {
        let wrong_code =
            matches!(reason, Reason::SafetyCode | Reason::SafetyCode1 | Reason::SafetyCode2);
        if !wrong_code || self.confirmed.is_set() {
            return false;
        }
        self.failed_alignments = self.failed_alignments.saturating_add(1);
        self.failed_alignments == MISMATCH_ROUNDS
    }
}
