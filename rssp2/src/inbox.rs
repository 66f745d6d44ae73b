//! Verified payloads on their way to the application.

use core::ops::Range;

use rssp_codec::digest::Digest;
use rssp_codec::time::Instant;
use rssp_codec::vital::Flag;

use crate::Cause;
use crate::bytes::{copy, digest_numbers, head};
use crate::deadline::Deadline;

/// A record is the payload's length, a check value and the payload.
const RECORD_HEADER_LEN: usize = 10;

/// A batch of records, in a buffer that the connection lends.
///
/// TTS puts one payload in a batch. EC puts in several when it must hold late ones back.
#[derive(Clone)]
pub(crate) struct Inbox {
    filled: usize,
    taken: usize,
    /// Records ever put in and taken out. A record's number is part of its check value, so damage
    /// cannot make one come out twice or out of turn.
    put_count: u32,
    take_count: u32,
    /// The word of a [`Flag`].
    ready: u32,
    stale: Deadline,
}

fn check_value(number: u32, payload: &[u8]) -> [u8; 8] {
    let mut digest = Digest::new();
    digest.number(number);
    digest.bytes(payload);
    digest.finish().to_le_bytes()
}

impl Inbox {
    pub const EMPTY: Self = Self {
        filled: 0,
        taken: 0,
        put_count: 0,
        take_count: 0,
        ready: Flag::CLEAR.word(),
        stale: Deadline::AT_ONCE,
    };

    /// Adds an authentic payload, which stays inside until [`Inbox::approve`]. A batch goes stale
    /// with its oldest payload.
    pub fn hold(
        &mut self,
        buffer: &mut [u8],
        payload: &[u8],
        fresh_until: Instant,
    ) -> Result<(), Cause> {
        // A message without data is SAI's own, and is not delivered (RSSP-II 5.4.5.4.6).
        if payload.is_empty() {
            return Ok(());
        }
        let end = self.filled.saturating_add(RECORD_HEADER_LEN).saturating_add(payload.len());
        let record = buffer.get_mut(self.filled..end).and_then(<[u8]>::split_first_chunk_mut);
        let ([low, high, check @ ..], body): (&mut [u8; RECORD_HEADER_LEN], _) =
            record.ok_or(Cause::HoldOverflow)?;
        [*low, *high] = (payload.len() as u16).to_le_bytes();
        *check = check_value(self.put_count, payload);
        copy(body, payload);
        if !self.is_holding() {
            self.stale = Deadline::OFF;
        }
        self.limit(fresh_until);
        self.filled = end;
        self.put_count = self.put_count.wrapping_add(1);
        Ok(())
    }

    /// Lets the application have what is held, until `fresh_until` at the latest.
    pub fn approve(&mut self, fresh_until: Instant) {
        self.ready = Flag::new(self.is_holding()).word();
        self.limit(fresh_until);
    }

    fn limit(&mut self, fresh_until: Instant) {
        self.stale = Deadline::at(self.stale_at().min(fresh_until.plus_millis(1)));
    }

    pub fn stale_at(&self) -> Instant {
        self.stale.instant()
    }

    pub fn is_holding(&self) -> bool {
        self.filled != 0
    }

    pub fn is_ready(&self) -> bool {
        self.ready == Flag::SET.word()
    }

    /// Whether the flag is intact. Approved payloads behind a damaged one would look held.
    pub fn is_intact(&self) -> bool {
        self.is_ready() || self.ready == Flag::CLEAR.word()
    }

    /// Where in the buffer the next approved payload lies.
    pub fn take(&mut self, buffer: &[u8], now: Instant) -> Result<Range<usize>, Cause> {
        // The age limit holds up to the moment of delivery (TB/T 3027 clause 9.4.1).
        if self.stale.has_passed(now) {
            return Err(Cause::Uncollected);
        }
        let record = buffer.get(self.taken..self.filled).and_then(<[u8]>::split_first_chunk);
        let (&[low, high, check @ ..], rest): (&[u8; RECORD_HEADER_LEN], _) =
            record.ok_or(Cause::Corrupted)?;
        let payload = head(rest, u16::from_le_bytes([low, high]).into());
        if check != check_value(self.take_count, payload) {
            return Err(Cause::Corrupted);
        }
        let start = self.taken.saturating_add(RECORD_HEADER_LEN);
        let end = start.saturating_add(payload.len());
        self.taken = end;
        self.take_count = self.take_count.wrapping_add(1);
        if self.taken == self.filled {
            self.filled = 0;
            self.taken = 0;
            self.ready = Flag::CLEAR.word();
        }
        Ok(start..end)
    }

    /// Empties the inbox, and returns the number of payloads lost.
    pub fn discard(&mut self) -> u32 {
        let lost = self.put_count.wrapping_sub(self.take_count);
        *self = Self { put_count: self.put_count, take_count: self.put_count, ..Self::EMPTY };
        lost
    }

    pub fn digest(&self, buffer: &[u8], digest: &mut Digest) {
        digest.bytes(buffer.get(self.taken..self.filled).unwrap_or_default());
        digest_numbers!(digest; self.put_count, self.take_count, self.ready, self.stale);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::damage::{NOW, approve_payload, assert_noticed};

    /// Verifies: 3027 8.3.3
    #[test]
    fn a_damaged_approval_releases() {
        for bit in 0..32 {
            assert_noticed(|connection| {
                approve_payload(connection);
                connection.at(NOW).0.lower.inbox.ready ^= 1 << bit;
            });
        }
    }

    #[test]
    fn a_record_comes_out_once_and_in_turn() {
        let mut inbox = Inbox::EMPTY;
        let mut buffer = [0; 22];
        assert_eq!(
            [b"a"; 3].map(|it| inbox.hold(&mut buffer, it, NOW).is_ok()),
            [true, true, false]
        );
        assert!(!inbox.is_ready());
        inbox.approve(NOW);
        assert_eq!(Inbox { taken: 11, ..inbox.clone() }.take(&buffer, NOW), Err(Cause::Corrupted));
        assert_eq!(inbox.take(&buffer, NOW), Ok(10..11));
        assert_eq!(Inbox { taken: 0, ..inbox.clone() }.take(&buffer, NOW), Err(Cause::Corrupted));
        assert_eq!((inbox.take(&buffer, NOW), inbox.is_ready()), (Ok(21..22), false));
    }
}
