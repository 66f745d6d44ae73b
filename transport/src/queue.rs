//! The events of one link that wait for the application, and what gives way when they pile up.

use std::collections::VecDeque;
use std::mem;

use crate::clock::Moment;
use crate::{Data, EventKind, Reason};

/// The most events other than data, up and down. A flood of them cannot displace data.
const MAX_NOTICES: usize = 64;
/// The most ups and downs kept in full. Older ones shrink to a count.
const MAX_CHANGES: usize = 64;

/// Events left out.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Lost {
    pub payloads: u64,
    pub notices: u64,
}

pub(crate) struct Queue {
    events: VecDeque<EventKind>,
    max_payloads: usize,
    payloads: usize,
    notices: usize,
    /// Ups and downs that precede `events`, and the reason for the last of those downs.
    folded: u64,
    folded_reason: Reason,
    told_up: bool,
    /// The latest RSSP-II connection that lost a payload. No later one of it may be delivered.
    spoiled: Option<u64>,
    lost: Lost,
    told_lost: Lost,
}

impl Queue {
    pub fn new(max_payloads: usize) -> Self {
        Self {
            events: VecDeque::new(),
            max_payloads,
            payloads: 0,
            notices: 0,
            folded: 0,
            folded_reason: Reason::Timeout,
            told_up: false,
            spoiled: None,
            lost: Lost::default(),
            told_lost: Lost::default(),
        }
    }

    pub fn is_empty(&self) -> bool {
        self.events.is_empty() && self.folded == 0 && self.lost == self.told_lost
    }

    /// Whether RSSP-II must stop reading.
    pub fn is_full(&self) -> bool {
        self.payloads >= self.max_payloads
    }

    pub fn lost(&self) -> Lost {
        self.lost
    }

    pub fn spoiled(&self) -> Option<u64> {
        self.spoiled
    }

    pub fn clear(&mut self) {
        *self = Self { lost: self.lost, spoiled: self.spoiled, ..Self::new(self.max_payloads) };
    }

    pub fn push(&mut self, event: EventKind) {
        match &event {
            EventKind::Data(data) if data.session.is_some() && data.session <= self.spoiled => {
                return self.lost.payloads += 1;
            }
            EventKind::Data(data) => {
                if data.session.is_none() && self.is_full() {
                    self.drop_oldest_payload();
                }
                self.payloads += 1;
            }
            EventKind::Up | EventKind::Down(_) => {}
            _ if self.notices >= MAX_NOTICES => return self.lost.notices += 1,
            _ => self.notices += 1,
        }
        self.events.push_back(event);
        while self.events.len() - self.payloads - self.notices > MAX_CHANGES {
            self.fold_front();
        }
    }

    pub fn pop(&mut self, now: Moment) -> Option<EventKind> {
        self.expire(now);
        let told = mem::replace(&mut self.told_lost, self.lost);
        if told != self.lost {
            let (payloads, notices) =
                (self.lost.payloads - told.payloads, self.lost.notices - told.notices);
            return Some(EventKind::Overflow { payloads, notices });
        }
        let event = if self.folded > 0 {
            self.folded -= 1;
            if self.told_up { EventKind::Down(self.folded_reason) } else { EventKind::Up }
        } else {
            self.events.pop_front()?
        };
        match event {
            EventKind::Data(_) => self.payloads -= 1,
            EventKind::Up | EventKind::Down(_) => self.told_up = event == EventKind::Up,
            _ => self.notices -= 1,
        }
        Some(event)
    }

    /// Drops payloads from the front while they are stale.
    pub fn expire(&mut self, now: Moment) {
        while self.next_expiry().is_some_and(|expiry| expiry <= now) {
            self.drop_oldest_payload();
        }
    }

    pub fn next_expiry(&self) -> Option<Moment> {
        self.oldest_payload().map(|(_, data)| data.expires)
    }

    fn oldest_payload(&self) -> Option<(usize, &Data)> {
        self.events.iter().enumerate().find_map(|(place, event)| match event {
            EventKind::Data(data) => Some((place, data)),
            _ => None,
        })
    }

    /// RSSP-II promises data without gaps, so the rest of that connection's payloads go too.
    fn drop_oldest_payload(&mut self) {
        let Some((place, &Data { session, .. })) = self.oldest_payload() else { return };
        let before = self.events.len();
        if session.is_some() {
            self.spoiled = session;
            self.events
                .retain(|it| !matches!(it, EventKind::Data(data) if data.session == session));
        } else {
            self.events.remove(place);
        }
        let dropped = before - self.events.len();
        self.payloads -= dropped;
        self.lost.payloads += dropped as u64;
    }

    fn fold_front(&mut self) {
        match self.events.front() {
            Some(EventKind::Data(_)) => return self.drop_oldest_payload(),
            Some(EventKind::Up) => self.folded += 1,
            Some(&EventKind::Down(reason)) => {
                self.folded += 1;
                self.folded_reason = reason;
            }
            _ => {
                self.notices -= 1;
                self.lost.notices += 1;
            }
        }
        self.events.pop_front();
    }
}

#[cfg(test)]
mod tests {
    use std::iter;
    use std::time::Duration;

    use super::*;

    const NOTICE: EventKind = EventKind::Rejected(Reason::Stale);
    const DOWN: EventKind = EventKind::Down(Reason::Timeout);
    const SECOND: Duration = Duration::from_secs(1);

    fn data(byte: u8, expires: Moment, session: Option<u64>) -> EventKind {
        EventKind::Data(Data { bytes: vec![byte].into(), arrived: expires, expires, session })
    }

    fn drain(queue: &mut Queue, now: Moment) -> Vec<EventKind> {
        let events = iter::from_fn(|| queue.pop(now)).collect();
        assert!(queue.is_empty());
        events
    }

    #[test]
    fn cyclic_data_gives_way_to_newer_data_but_not_to_notices() {
        let (mut queue, now) = (Queue::new(2), Moment::now());
        let payload = |byte| data(byte, now + SECOND, None);
        (1..=5).for_each(|byte| queue.push(payload(byte)));
        (0..1000).for_each(|_| queue.push(NOTICE));
        let events = drain(&mut queue, now);
        let overflow = EventKind::Overflow { payloads: 3, notices: 1000 - MAX_NOTICES as u64 };
        assert_eq!(events[..3], [overflow, payload(4), payload(5)]);
        assert_eq!(events.len(), 3 + MAX_NOTICES);
    }

    #[test]
    fn a_stale_payload_takes_the_rest_of_its_connection_with_it() {
        let (mut queue, now) = (Queue::new(8), Moment::now());
        let later = now + SECOND;
        queue.push(data(1, now, Some(1)));
        queue.push(data(2, later, Some(1)));
        queue.expire(now);
        assert_eq!((queue.next_expiry(), queue.spoiled()), (None, Some(1)));
        let next = [DOWN, EventKind::Up, data(4, later, Some(2))];
        iter::once(data(3, later, Some(1))).chain(next.clone()).for_each(|it| queue.push(it));
        let events = drain(&mut queue, now);
        assert_eq!(events[0], EventKind::Overflow { payloads: 3, notices: 0 });
        assert_eq!(events[1..], next);
    }

    #[test]
    fn every_up_and_down_survives_in_bounded_memory() {
        let (mut queue, now) = (Queue::new(4), Moment::now());
        for _ in 0..1000 {
            for event in [EventKind::Up, data(0, now + SECOND, None), NOTICE, DOWN] {
                queue.push(event);
            }
        }
        assert!(queue.events.len() <= 4 + MAX_NOTICES + MAX_CHANGES);
        let mut events = drain(&mut queue, now);
        events.retain(|event| [EventKind::Up, DOWN].contains(event));
        assert_eq!(events, vec![[EventKind::Up, DOWN]; 1000].concat());
    }
}
