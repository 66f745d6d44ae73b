//! When the messages of each of the peer's EC cycles become too old.
//!
//! The lag of RSSP-II 5.4.9.4 is relative, and its drift correction absorbs a delay that grows
//! slowly. An answer gives an absolute time: it was sent after we asked. From there the peer's
//! counter tells the earliest that any other message can have been sent.

use rssp_codec::digest::Digest;
use rssp_codec::time::Instant;

use crate::bytes::digest_numbers;
use crate::config::drift_over;

#[derive(Clone)]
pub(super) struct Expiry {
    peer_cycle_ms: u16,
    announced_ms: u16,
    /// One of the peer's cycles, and the last instant at which its messages are fresh.
    counter: u32,
    fresh_until: Instant,
}

impl Expiry {
    /// Every message is too old until the first answer.
    pub const fn new(peer_cycle_ms: u16, announced_ms: u16) -> Self {
        Self { peer_cycle_ms, announced_ms, counter: 0, fresh_until: Instant::ZERO }
    }

    /// The last instant at which a message with this counter is fresh.
    pub fn of(&self, counter: u32) -> Instant {
        let cycles = counter.wrapping_sub(self.counter).cast_signed();
        let span_ms = u64::from(cycles.unsigned_abs()).saturating_mul(self.peer_cycle_ms.into());
        let known_ms = self.fresh_until.as_millis();
        let nominal_ms = if cycles < 0 {
            known_ms.saturating_sub(span_ms)
        } else {
            known_ms.saturating_add(span_ms)
        };
        Instant::from_millis(nominal_ms.saturating_sub(drift_over(span_ms)))
    }

    /// Gives up an agreed cycle for a shorter announced one, if `counter` has outrun it. Counting
    /// on too long a cycle would make messages look younger than they are.
    pub fn check_cycle(&mut self, counter: u32, latest: Instant) {
        if self.of(counter) > latest {
            self.peer_cycle_ms = self.peer_cycle_ms.min(self.announced_ms);
        }
    }

    /// Starts again from an answer with `counter` to a question that was put at `asked`.
    pub fn measure(&mut self, counter: u32, asked: Instant, limit_ms: u64) {
        // The answer may have been sent at the very end of its cycle.
        let life_ms = limit_ms.saturating_sub(self.peer_cycle_ms.into());
        self.counter = counter;
        self.fresh_until = asked.plus_millis(life_ms);
    }

    /// Like [`Self::measure`], but a slow request does not spoil what an earlier answer proved.
    pub fn update(&mut self, counter: u32, asked: Instant, now: Instant, limit_ms: u64) {
        let carried = self.of(counter);
        self.measure(counter, asked, limit_ms);
        // A cycle that would begin in the future shows that the peer's counter has run fast.
        if carried <= now.plus_millis(limit_ms) {
            self.fresh_until = self.fresh_until.max(carried);
        }
    }

    pub fn digest(&self, digest: &mut Digest) {
        digest_numbers!(digest;
            self.peer_cycle_ms, self.announced_ms, self.counter, self.fresh_until.as_millis());
    }
}
