//! The delay check of EC: requests (`87`) and their answers (`88`) (RSSP-II 5.4.9.6).
//!
//! An answer does not name its request. But each request brings one answer, in order, so the
//! answers are counted off against the requests.

use rssp_codec::digest::Digest;
use rssp_codec::rssp2::sai::Ack;
use rssp_codec::vital::Flag;

use crate::bytes::digest_numbers;

/// No peer asks this often. The limit keeps a damaged count from flooding the links.
const MOST_ANSWERS_DUE: u16 = 64;

#[derive(Clone)]
pub(super) struct DelayCheck {
    running: Flag,
    request_due: Flag,
    /// Our requests that have had no answer.
    unanswered: u16,
    /// Those of them that were sent before the present check began.
    expired: u16,
    /// The peer's requests of this cycle, and those of earlier cycles that we have yet to answer.
    answers_wanted: u16,
    answers_due: u16,
}

impl DelayCheck {
    pub const IDLE: Self = Self {
        running: Flag::CLEAR,
        request_due: Flag::CLEAR,
        unanswered: 0,
        expired: 0,
        answers_wanted: 0,
        answers_due: 0,
    };

    pub fn is_running(&self) -> bool {
        self.running.is_set()
    }

    pub fn has_unanswered(&self) -> bool {
        self.unanswered != 0
    }

    /// Takes the open requests for lost, so that they cost no later check a round trip.
    pub fn forget_unanswered(&mut self) {
        self.unanswered = 0;
    }

    pub fn begin(&mut self) {
        self.running = Flag::SET;
        self.request_due = Flag::SET;
        self.expired = self.unanswered;
    }

    /// The type of our next message. Answers go first, since the peer is timing them.
    pub fn next_ack(&self) -> Ack {
        if self.answers_due != 0 {
            Ack::Given
        } else if self.request_due.is_set() {
            Ack::Wanted
        } else {
            Ack::None
        }
    }

    pub fn note_sent(&mut self, ack: Ack) {
        match ack {
            Ack::Given => {
                self.answers_due = self.answers_due.min(MOST_ANSWERS_DUE).saturating_sub(1);
            }
            Ack::Wanted => {
                self.request_due = Flag::CLEAR;
                self.unanswered = self.unanswered.saturating_add(1);
            }
            Ack::None => {}
        }
    }

    /// Notes the type of the peer's message, and returns whether it completes our check.
    pub fn note_received(&mut self, ack: Ack) -> bool {
        if ack == Ack::Wanted {
            self.answers_wanted = self.answers_wanted.saturating_add(1);
        }
        // An answer that nobody asked for is plain data.
        if ack != Ack::Given || self.unanswered == 0 {
            return false;
        }
        self.unanswered = self.unanswered.saturating_sub(1);
        if self.expired != 0 {
            // A late answer must not pass for that to a later request, or the check bounds
            // nothing. The older request may also have been lost, so one more makes up for it.
            self.expired = self.expired.saturating_sub(1);
            self.request_due = Flag::SET;
            return false;
        }
        core::mem::replace(&mut self.running, Flag::CLEAR).is_set()
    }

    /// A request is answered in the cycle after the one in which it came (RSSP-II 5.4.9.6.3).
    pub fn begin_cycle(&mut self) {
        self.answers_due = self.answers_due.saturating_add(self.answers_wanted);
        self.answers_wanted = 0;
    }

    pub fn digest(&self, digest: &mut Digest) {
        digest_numbers!(digest;
            self.running.word(), self.request_due.word(), self.unanswered, self.expired,
            self.answers_wanted, self.answers_due);
    }
}
