//! The device's SSEs. An SSE shows that the device wants an SSR, not that it has lost alignment.

use rssp_codec::rssp1::{Pair, Sequence};

use super::limits::Limits;
use crate::bench::Instant;

/// Each of the device's two units has one SSE pending at a time.
const MAX_PENDING: usize = 2;

#[derive(Clone, Copy, Debug)]
pub struct Request {
    pub at: Instant,
    /// Its number and its SEQENQ.
    pub challenge: (Sequence, Pair),
}

#[derive(Default)]
pub struct Requests {
    /// The SSEs so far, without the copies that come at once.
    pub count: u64,
    pub last: Option<Request>,
    /// The latest SSE that was not a repeat within a burst.
    pub last_new: Option<Request>,
    /// Those that wait for an answer, the newest first.
    pending: Vec<Request>,
    answered: Option<Request>,
}

impl Requests {
    pub fn hear(&mut self, request: Request, limits: &Limits) {
        let repeats = |earlier: Option<Request>, within_ms| {
            earlier.is_some_and(|earlier| {
                earlier.challenge == request.challenge
                    && request.at.millis_since(earlier.at) <= within_ms
            })
        };
        if repeats(self.last, limits.device_ms / 2) {
            return;
        }
        self.count += 1;
        self.last = Some(request);
        if !repeats(self.last_new, limits.burst_ms()) {
            self.last_new = Some(request);
        }
        // Each answer costs an RSD, so the repeats of a burst get no second one.
        if repeats(self.answered, limits.burst_ms()) {
            return;
        }
        self.pending.retain(|earlier| {
            let is_recent = request.at.millis_since(earlier.at) <= limits.reaction_ms();
            is_recent && earlier.challenge != request.challenge
        });
        self.pending.insert(0, request);
        self.pending.truncate(MAX_PENDING);
    }

    /// The newest SSE that waits for an answer.
    pub fn waiting(&self) -> Option<Request> {
        self.pending.first().copied()
    }

    /// Takes the SSEs that wait, as they are about to be answered.
    pub fn take(&mut self) -> Vec<Request> {
        if let Some(newest) = self.waiting() {
            // A device whose counter stands still begins each burst with the same SSE. Our answers
            // must not keep meeting the end of a burst, where they come too late.
            let is_again = self.answered.is_some_and(|it| it.challenge == newest.challenge);
            self.answered = (!is_again).then_some(newest);
        }
        std::mem::take(&mut self.pending)
    }

    /// The SSEs that wait will never be answered.
    pub fn forget(&mut self) {
        self.pending.clear();
    }

    /// Whether an SSE has arrived at `moment` or later. The rest of an earlier burst does not count.
    pub fn any_since(&self, moment: Instant) -> bool {
        self.last_new.is_some_and(|last| last.at >= moment)
    }
}
