//! The safety properties that both protocols owe to the application, for one direction.

use rssp_codec::time::Instant;

/// Knows what was sent and when, and panics if the receiver reports anything else.
#[derive(Default)]
pub struct Ledger {
    sent: Vec<(Instant, Vec<u8>)>,
    /// The index of the latest payload delivered, and when that was.
    latest: Option<(usize, Instant)>,
    up: bool,
}

/// What is known of a delivery that was authentic and in order.
pub struct Delivery {
    pub age_ms: u64,
    /// The payloads sent since the one delivered before.
    pub skipped: usize,
}

impl Ledger {
    /// The payload to send next: its index, then `filler` more bytes.
    pub fn next_payload(&self, filler: usize) -> Vec<u8> {
        let index = self.sent.len() as u32;
        let filler = (0..filler).map(|offset| (offset as u8).wrapping_mul(31) ^ index as u8);
        index.to_le_bytes().into_iter().chain(filler).collect()
    }

    pub fn sent(&mut self, now: Instant, payload: Vec<u8>) {
        self.sent.push((now, payload));
    }

    pub fn delivered(&mut self, now: Instant, payload: &[u8]) -> Delivery {
        assert!(self.up, "data was delivered while the link was down");
        let index = u32::from_le_bytes(*payload.first_chunk().expect("a cut payload")) as usize;
        let (sent_at, sent) = self.sent.get(index).expect("a payload that was never sent");
        assert_eq!(payload, sent, "a changed payload was delivered");
        let expected = self.latest.map_or(0, |(latest, _)| latest + 1);
        assert!(index >= expected, "payload {index} was delivered again or out of order");
        self.latest = Some((index, now));
        Delivery { age_ms: now.millis_since(*sent_at), skipped: index - expected }
    }

    /// The latest payload delivered, and when that was.
    pub fn latest(&self) -> Option<(&[u8], Instant)> {
        self.latest.map(|(index, at)| (&self.sent[index].1[..], at))
    }

    /// Whether a payload sent at `since` or later has been delivered.
    pub fn has_delivered_since(&self, since: Instant) -> bool {
        self.latest.is_some_and(|(index, _)| self.sent[index].0 >= since)
    }

    /// Notes an up or down event.
    pub fn went(&mut self, up: bool) {
        assert_ne!(self.up, up, "up and down events must alternate");
        self.up = up;
    }

    /// The receiver has started anew, and so is down without an event.
    pub fn restarted(&mut self) {
        self.up = false;
    }

    pub fn is_up(&self) -> bool {
        self.up
    }
}
