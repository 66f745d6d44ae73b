//! What a connection tells its application, and the queue in which that waits.

use rssp_codec::rssp2::Reason;
use rssp_codec::vital::{Flag, word};

use crate::counters::count;
use crate::{Cause, Counters};

/// Something that happened. [`Event::Up`] and [`Event::Down`] alternate, with data only between.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Event<'a> {
    /// The peer is authenticated and the defence against delay is running.
    Up,
    /// A payload that is authentic, in order and fresh.
    Data(&'a [u8]),
    /// The connection is over: take the safe state.
    Down {
        /// Why.
        cause: Cause,
        /// The code sent or received in the DI, or a local one.
        reason: Reason,
    },
    /// An attempt ended before the connection was up.
    SetupFailed {
        /// Why.
        cause: Cause,
        /// The code sent or received in the DI, or a local one.
        reason: Reason,
    },
    /// A packet was dropped. Class D's routine copies are only counted.
    Rejected {
        /// The link it came on.
        link: usize,
        /// Why.
        cause: Cause,
    },
    /// A fault that dropped no packet, such as a tolerated gap.
    Warning {
        /// What it was.
        cause: Cause,
    },
    /// The peer was heard on a link.
    LinkUp {
        /// Which.
        link: usize,
    },
    /// A link that was up has closed.
    LinkDown {
        /// Which.
        link: usize,
        /// Why.
        cause: Cause,
    },
    /// A link has failed to come up `redial_report` times in a row. Tries go on.
    LinkUnreachable {
        /// Which.
        link: usize,
    },
}

const UP: u32 = word(32);
const DOWN: u32 = word(33);
const SETUP_FAILED: u32 = word(34);
const REJECTED: u32 = word(35);
const WARNING: u32 = word(36);
const LINK_UP: u32 = word(37);
const LINK_DOWN: u32 = word(38);
const LINK_UNREACHABLE: u32 = word(39);

const CAPACITY: usize = 16;
/// Places that only up and down may take. No packet is read while events wait, so no more than one
/// of each can pile up.
const RESERVED: usize = 2;

/// An event as plain numbers, of which every bit pattern is valid.
#[derive(Clone, Copy)]
struct Entry {
    kind: u32,
    link: u8,
    cause: u8,
    reason: Reason,
}

impl Entry {
    const fn new(kind: u32, link: usize, cause: Cause) -> Self {
        Self { kind, link: link as u8, cause: cause as u8, reason: Reason::NORMAL }
    }

    fn event(self) -> Option<Event<'static>> {
        let link = self.link.into();
        let reason = self.reason;
        let cause = *Cause::ALL.get(usize::from(self.cause))?;
        Some(match self.kind {
            UP => Event::Up,
            DOWN => Event::Down { cause, reason },
            SETUP_FAILED => Event::SetupFailed { cause, reason },
            REJECTED => Event::Rejected { link, cause },
            WARNING => Event::Warning { cause },
            LINK_UP => Event::LinkUp { link },
            LINK_DOWN => Event::LinkDown { link, cause },
            LINK_UNREACHABLE => Event::LinkUnreachable { link },
            _ => return None,
        })
    }
}

/// Counts what happens, and queues every event but data.
#[derive(Clone)]
pub(crate) struct Log {
    pub counters: Counters,
    entries: [Entry; CAPACITY],
    first: u8,
    len: u8,
    /// The application needs no down event, as it has had one since the last up.
    told_down: Flag,
}

impl Log {
    pub const EMPTY: Self = Self {
        counters: Counters::ZERO,
        entries: [Entry::new(0, 0, Cause::Corrupted); CAPACITY],
        first: 0,
        len: 0,
        told_down: Flag::SET,
    };

    pub fn up(&mut self) {
        count(&mut self.counters.connections);
        self.told_down = Flag::CLEAR;
        self.push(Entry::new(UP, 0, Cause::Released));
    }

    pub fn ended(&mut self, cause: Cause, reason: Reason) {
        let kind = if self.told_down.is_set() { SETUP_FAILED } else { DOWN };
        self.told_down = Flag::SET;
        self.counters.count_raised(cause);
        self.push(Entry { reason, ..Entry::new(kind, 0, cause) });
    }

    pub fn rejected(&mut self, link: usize, cause: Cause) {
        self.counters.count_dropped(cause);
        self.push(Entry::new(REJECTED, link, cause));
    }

    pub fn warning(&mut self, cause: Cause) {
        self.counters.count_raised(cause);
        self.push(Entry::new(WARNING, 0, cause));
    }

    pub fn link_up(&mut self, link: usize) {
        self.push(Entry::new(LINK_UP, link, Cause::Released));
    }

    pub fn link_down(&mut self, link: usize, cause: Cause) {
        self.push(Entry::new(LINK_DOWN, link, cause));
    }

    pub fn link_unreachable(&mut self, link: usize) {
        self.push(Entry::new(LINK_UNREACHABLE, link, Cause::LinkClosed));
    }

    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    /// Whether an event waits that happened before any payload now waiting.
    pub fn precedes_data(&self) -> bool {
        !self.is_empty() && self.front().kind != DOWN
    }

    /// Takes the oldest event. A damaged one may have been a down, so it asks for another.
    pub fn pop(&mut self) -> Result<Option<Event<'static>>, Cause> {
        let Some(len) = self.len.checked_sub(1) else { return Ok(None) };
        let event = self.front().event().filter(|_| usize::from(len) < CAPACITY);
        // A used entry is made illegal, so that a damaged index cannot bring it back.
        self.slot(0).kind = 0;
        self.first = self.first.wrapping_add(1);
        self.len = len;
        if event.is_none() {
            self.len = 0;
            self.told_down = Flag::CLEAR;
            return Err(Cause::Corrupted);
        }
        Ok(event)
    }

    fn push(&mut self, entry: Entry) {
        let limit = if matches!(entry.kind, UP | DOWN) { CAPACITY } else { CAPACITY - RESERVED };
        if usize::from(self.len) < limit {
            *self.slot(self.len) = entry;
            self.len = self.len.wrapping_add(1);
        } else {
            count(&mut self.counters.events_lost);
        }
    }

    fn front(&self) -> Entry {
        self.entries[usize::from(self.first) % CAPACITY]
    }

    fn slot(&mut self, position: u8) -> &mut Entry {
        &mut self.entries[usize::from(self.first.wrapping_add(position)) % CAPACITY]
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::damage::{NOW, assert_noticed};

    /// Verifies: 3027 8.3.3
    #[test]
    fn a_damaged_queue_releases() {
        let damages: [fn(&mut Log); 4] = [
            |log| log.slot(0).kind ^= 1,
            |log| log.slot(0).cause = u8::MAX,
            |log| log.first ^= 1,
            |log| log.len = CAPACITY as u8 + 1,
        ];
        for damage in damages {
            assert_noticed(|connection| {
                let log = connection.at(NOW).0.lower.ale.log;
                log.up();
                damage(log);
            });
        }
    }

    #[test]
    fn an_event_cannot_come_out_twice() {
        let mut log = Log::EMPTY;
        log.up();
        assert_eq!(log.pop(), Ok(Some(Event::Up)));
        log.first = 0;
        log.len = 1;
        assert_eq!(log.pop(), Err(Cause::Corrupted));
    }
}
