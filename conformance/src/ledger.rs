//! Compares what the device delivers with what it was entitled to deliver.

use std::collections::{HashMap, HashSet, VecDeque};

use crate::bench::Instant;

/// When payloads come from a short list, an undelivered one makes way for its twin after this.
const TWIN_EXPIRY_MS: u64 = 2_000;
const MAX_SHOWN_BYTES: usize = 24;

/// Numbers the payloads that the device may deliver, in order.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Ticket(u64);

/// What one delivery amounts to.
#[derive(Debug, PartialEq, Eq)]
pub(crate) enum Finding {
    InOrder,
    /// The same payload as the delivery before.
    Repeat,
    /// It should not have been delivered, for this reason.
    Wrong(String),
    /// The tester never sent it in any form.
    Unknown,
}

#[derive(Default)]
pub(crate) struct Ledger {
    issued: Ticket,
    awaited: VecDeque<(Ticket, Instant, Vec<u8>)>,
    /// Why each payload that is not awaited must not be delivered.
    barred: HashMap<Vec<u8>, String>,
    last: Option<Vec<u8>>,
    latest: Ticket,
    redeemed: HashSet<Ticket>,
    /// Deliveries in order, and deliveries that repeated the one before.
    pub delivered: u64,
    pub repeats: u64,
}

impl Ledger {
    /// The device may deliver `payload` once, unless it has delivered a later one.
    pub fn allow(&mut self, now: Instant, payload: &[u8]) -> Ticket {
        self.awaited
            .retain(|(_, at, twin)| twin != payload || now.millis_since(*at) < TWIN_EXPIRY_MS);
        self.issued.0 += 1;
        self.awaited.push_back((self.issued, now, payload.to_vec()));
        self.issued
    }

    /// The device must not deliver `payload`; `what` names the frame that carries it.
    pub fn forbid(&mut self, payload: &[u8], what: &str) {
        self.barred.insert(payload.to_vec(), format!("the payload of {what}"));
    }

    /// The ticket that the next allowed payload will get.
    pub fn next_ticket(&self) -> Ticket {
        Ticket(self.issued.0 + 1)
    }

    /// Whether the payload with this ticket, or a later one, was delivered.
    pub fn reached(&self, ticket: Ticket) -> bool {
        self.latest >= ticket
    }

    pub fn was_delivered(&self, ticket: Ticket) -> bool {
        self.redeemed.contains(&ticket)
    }

    /// How many payloads from `first` on were overtaken without being delivered.
    pub fn passed_over_since(&self, first: Ticket) -> usize {
        (first.0..self.latest.0).filter(|each| !self.was_delivered(Ticket(*each))).count()
    }

    pub fn knows(&self, payload: &[u8]) -> bool {
        self.barred.contains_key(payload) || self.awaited.iter().any(|(.., each)| each == payload)
    }

    pub fn judge(&mut self, payload: &[u8]) -> Finding {
        if let Some(index) = self.awaited.iter().position(|(.., each)| each == payload) {
            for (ticket, _, passed) in self.awaited.drain(..=index) {
                self.latest = ticket;
                self.barred.insert(passed, "an old payload after a newer one".into());
            }
            self.last = Some(payload.to_vec());
            self.redeemed.insert(self.latest);
            self.delivered += 1;
            return Finding::InOrder;
        }
        if self.last.as_deref() == Some(payload) {
            self.repeats += 1;
            return Finding::Repeat;
        }
        let Some(what) = self.barred.get(payload) else { return Finding::Unknown };
        self.last = Some(payload.to_vec());
        Finding::Wrong(format!("the device delivered {what}: {}", shown(payload)))
    }
}

/// The start of a payload in hex.
pub(crate) fn shown(payload: &[u8]) -> String {
    match payload.split_at_checked(MAX_SHOWN_BYTES) {
        Some((start, [_, ..])) => format!("{}... ({} bytes)", hex::encode(start), payload.len()),
        _ => hex::encode(payload),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_an_in_order_subsequence_is_right() {
        let mut ledger = Ledger::default();
        let tickets = [b"a", b"b", b"c"].map(|payload| ledger.allow(Instant::ZERO, payload));
        ledger.forbid(b"x", "a bad frame");
        assert_eq!(ledger.judge(b"b"), Finding::InOrder);
        assert!(ledger.reached(tickets[1]) && !ledger.reached(tickets[2]));
        assert_eq!(ledger.judge(b"b"), Finding::Repeat);
        assert!(matches!(ledger.judge(b"a"), Finding::Wrong(why) if why.contains("old")));
        assert!(matches!(ledger.judge(b"x"), Finding::Wrong(why) if why.contains("a bad frame")));
        assert_eq!(ledger.judge(b"?"), Finding::Unknown);
        assert_eq!(ledger.judge(b"c"), Finding::InOrder);
    }
}
