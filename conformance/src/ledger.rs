//! Compares what the device delivers with what it was entitled to deliver.

use std::collections::{HashMap, HashSet, VecDeque};
use std::fmt::Display;

use rssp_config::language::Text;

use crate::bench::Instant;
use crate::case::Cause;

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
    /// It should not have been delivered, for this reason, which may point to a defect.
    Wrong(Text, Option<Cause>),
    /// The tester never sent it in any form.
    Unknown,
}

/// Why a payload must not be delivered.
enum Bar {
    /// It or a later one was delivered.
    Passed,
    /// It travels in this faulty frame.
    Frame(Box<(Text, Option<Cause>)>),
}

#[derive(Default)]
pub(crate) struct Ledger {
    issued: Ticket,
    awaited: VecDeque<(Ticket, Instant, Vec<u8>)>,
    /// Why each payload that is not awaited must not be delivered.
    barred: HashMap<Vec<u8>, Bar>,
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
    pub fn forbid(&mut self, payload: &[u8], what: impl Display) {
        self.forbid_for(payload, Text::of(what), None);
    }

    /// The same, with the defect that a delivery would prove.
    pub fn forbid_for(&mut self, payload: &[u8], what: Text, cause: Option<Cause>) {
        self.barred.insert(payload.to_vec(), Bar::Frame(Box::new((what, cause))));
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
                self.barred.insert(passed, Bar::Passed);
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
        let Some(bar) = self.barred.get(payload) else { return Finding::Unknown };
        self.last = Some(payload.to_vec());
        match bar {
            Bar::Passed => Finding::Wrong(messages::old(shown(payload)), Some(delivers_old_data())),
            Bar::Frame(frame) => {
                Finding::Wrong(messages::forbidden(&frame.0, shown(payload)), frame.1.clone())
            }
        }
    }
}

/// The defect of a device that delivers a payload after a newer one.
pub(crate) fn delivers_old_data() -> Cause {
    Cause { code: "old-data-delivered", title: messages::old_data() }
}

/// The start of a payload in hex.
pub(crate) fn shown(payload: &[u8]) -> Text {
    match payload.split_at_checked(MAX_SHOWN_BYTES) {
        Some((start, [_, ..])) => messages::cut(hex::encode(start), payload.len()),
        _ => hex::encode(payload).into(),
    }
}

mod messages {
    rssp_config::catalogue! {
        old(payload) {
            en: "the device delivered an old payload after a newer one: {payload}",
            zh: "被测设备在较新的应用数据之后又交付了旧数据：{payload}",
        }
        forbidden(frame, payload) {
            en: "the device delivered the payload of {frame}: {payload}",
            zh: "被测设备交付了不应交付的应用数据（来自{frame}）：{payload}",
        }
        old_data() { en: "old data is delivered", zh: "交付了旧数据" }
        cut(start, len) { en: "{start}... ({len} bytes)", zh: "{start}...（共 {len} 字节）" }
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
        for (payload, words) in [(b"a", "old"), (b"x", "a bad frame")] {
            let finding = ledger.judge(payload);
            assert!(matches!(finding, Finding::Wrong(why, _) if why.english().contains(words)));
        }
        assert_eq!(ledger.judge(b"?"), Finding::Unknown);
        assert_eq!(ledger.judge(b"c"), Finding::InOrder);
    }
}
