//! The SSEs of both ends of a running link.

use std::collections::VecDeque;

use rssp_codec::rssp1::{Pair, Sequence};

const MAX_REQUESTS: usize = 8;

/// Our SSEs, and what became of them.
#[derive(Default)]
pub(super) struct OurRequests {
    /// The latest first.
    pub sent: VecDeque<(Sequence, Pair, f64)>,
    pub unanswered: u32,
    /// The latest SSR: when it came, how long after its SSE, and its version byte.
    pub answer: Option<(f64, f64, u8)>,
    /// The echo of the latest SSR that answered none of them, and the SSE that was open.
    pub wrong_echo: Option<(Sequence, Sequence)>,
    /// The SSEs in a row that got such an SSR.
    pub wrongly_answered: u32,
}

/// The peer's SSEs, and how soon each followed our last answer.
#[derive(Default)]
pub(super) struct TheirRequests {
    pub latest: Option<(Sequence, f64)>,
    /// Our newest main RSD, and how many have gone out since our latest SSR.
    newest_rsd: Option<Sequence>,
    pub rsds_since_answer: Option<u32>,
    /// SSEs in a row that came about the same number of RSDs after an SSR, and that number.
    pub rounds: u32,
    pub rsds_in_round: u32,
}

impl OurRequests {
    pub fn request(&mut self, now: f64, sequence: Sequence, seqenq: Pair) {
        if self.sent.iter().all(|request| request.0 != sequence) {
            let open = self.sent.front().map(|request| request.0);
            let was_wrong = self.wrong_echo.is_some_and(|(_, asked)| Some(asked) == open);
            self.sent.truncate(MAX_REQUESTS - 1);
            self.sent.push_front((sequence, seqenq, now));
            self.unanswered = self.unanswered.saturating_add(1);
            self.wrongly_answered =
                if was_wrong { self.wrongly_answered.saturating_add(1) } else { 0 };
        }
    }
}

impl TheirRequests {
    pub fn our_rsd(&mut self, sequence: Sequence) {
        if self.newest_rsd.replace(sequence) != Some(sequence) {
            self.rsds_since_answer = self.rsds_since_answer.map(|rsds| rsds.saturating_add(1));
        }
    }

    pub fn request(&mut self, now: f64, sequence: Sequence, asks_within_ms: f64) {
        if self.latest.is_some_and(|(number, _)| number == sequence) {
            return;
        }
        let before = self.latest.replace((sequence, now));
        // An SSE that no RSD of ours has provoked is a repeat.
        let Some(rsds @ 1..) = self.rsds_since_answer else { return };
        self.rsds_since_answer = None;
        if before.is_some_and(|(_, then)| now - then > asks_within_ms) {
            self.rounds = 0;
            return;
        }
        // Wrong parameters give an even round. Losses come at random.
        let is_even = rsds.abs_diff(self.rsds_in_round) <= 2.max(rsds / 4);
        self.rounds = if is_even { self.rounds.saturating_add(1) } else { 1 };
        self.rsds_in_round = rsds;
    }
}
