//! The core of a connection and the application's side of it: events, replies and the latest data.

use std::collections::VecDeque;

use bytes::Bytes;
use rssp2::{Cause, Event, LargeConnection};

use crate::clock::{Clock, Moment};
use crate::mailbox::Mailbox;
use crate::{Data, EventKind, Reason, Rssp2Status, SendError};

/// The most payloads that the core holds back at once.
const MOST_HELD: usize = 300;

pub(super) struct Session {
    pub core: LargeConnection,
    pub now: rssp2::Instant,
    clock: Clock,
    /// The number of the connection that is up.
    pub live: Option<u64>,
    pub latest: Option<Data>,
    pub stopped: bool,
    replies: VecDeque<Vec<u8>>,
    /// Reading stops at this many replies. The payloads then in the event queue add as many again.
    reply_limit: usize,
    unsent_replies: u64,
    /// What to tell the application in place of the core's "released locally".
    why_released: Option<Reason>,
}

impl Session {
    pub fn new(core: LargeConnection, clock: Clock, queue_len: usize) -> Self {
        Self {
            core,
            now: clock.now(),
            clock,
            live: None,
            latest: None,
            stopped: false,
            replies: VecDeque::new(),
            reply_limit: queue_len,
            unsent_replies: 0,
            why_released: None,
        }
    }

    /// Reads the clock and runs the timers.
    ///
    /// Sending keeps to this reading. If it took its own, a timer could fire after the links
    /// have been served, and what it queued would wait for the next wake-up.
    pub fn tick(&mut self, mailbox: &Mailbox) {
        self.now = self.clock.now();
        self.core.tick(self.now);
        self.report(mailbox);
        let spoiled = mailbox.with_queue(|queue| {
            queue.expire(Moment::now());
            queue.spoiled()
        });
        if self.live.is_some() && self.live == spoiled {
            let code = rssp2::Reason::NORMAL;
            self.why_released = Some(Reason::Release(Cause::Uncollected, code));
            self.disconnect(code.sub, mailbox);
        }
    }

    /// When a timer is due, or a payload that the application has not read goes stale.
    pub fn next_deadline(&self, mailbox: &Mailbox) -> Moment {
        let expiry = mailbox.with_queue(|queue| queue.next_expiry());
        let deadline = self.clock.moment(self.core.next_deadline());
        expiry.map_or(deadline, |expiry| expiry.min(deadline))
    }

    pub fn disconnect(&mut self, sub_reason: u8, mailbox: &Mailbox) {
        self.core.disconnect(self.now, sub_reason);
        self.report(mailbox);
    }

    pub fn stop(&mut self, mailbox: &Mailbox) {
        self.send_replies();
        (self.stopped, self.why_released) = (true, Some(Reason::Shutdown));
        self.core.stop(self.now);
        self.report(mailbox);
    }

    /// Whether the application keeps up, so that another packet may be read.
    pub fn has_room(&self, mailbox: &Mailbox) -> bool {
        self.replies.len() < self.reply_limit && !mailbox.with_queue(|queue| queue.is_full())
    }

    /// Reads the clock anew, as a packet must not be judged by a time before it was sent.
    pub fn receive(&mut self, link: usize, mut bytes: &[u8], mailbox: &Mailbox) {
        self.now = self.clock.now();
        while !bytes.is_empty() {
            bytes = &bytes[self.core.receive(self.now, link, bytes)..];
            self.report(mailbox);
        }
    }

    /// Sends on connection `number` only, and behind the replies that wait.
    pub fn send(&mut self, number: Option<u64>, payload: &[u8]) -> Result<(), SendError> {
        if self.stopped {
            return Err(SendError::Closed);
        } else if self.live.is_none() || self.live != number {
            return Err(SendError::Down);
        } else if !self.replies.is_empty() {
            return Err(SendError::Busy);
        }
        self.core.send(self.now, payload).map_err(|error| match error {
            rssp2::SendError::Busy => SendError::Busy,
            _ => SendError::Down,
        })
    }

    pub fn reply(&mut self, request: &Data, payload: &[u8]) -> Result<(), SendError> {
        // One packet can release several payloads that EC held back, and overfill the event queue.
        let limit = self.reply_limit.saturating_mul(2).saturating_add(MOST_HELD);
        match self.send(request.session.or(self.live), payload) {
            Err(SendError::Busy) if self.replies.len() < limit => {
                self.replies.push_back(payload.to_vec());
                Ok(())
            }
            outcome => outcome,
        }
    }

    /// Returns whether any went.
    pub fn send_replies(&mut self) -> bool {
        let (now, waiting) = (self.now, self.replies.len());
        while self.replies.front().is_some_and(|reply| self.core.send(now, reply).is_ok()) {
            self.replies.pop_front();
        }
        self.replies.len() < waiting
    }

    /// Passes on the core's events.
    pub fn report(&mut self, mailbox: &Mailbox) {
        while let Some(event) = self.core.poll_event(self.now) {
            let kind = match event {
                Event::Data(payload) => {
                    let bytes = Bytes::copy_from_slice(payload);
                    let expires = self.clock.moment(self.core.fresh_until());
                    let data = Data { bytes, arrived: Moment::now(), expires, session: self.live };
                    EventKind::Data(self.latest.insert(data).clone())
                }
                Event::Up => {
                    self.live = Some(self.core.counters().connections);
                    EventKind::Up
                }
                Event::Down { cause, reason } => {
                    (self.live, self.latest) = (None, None);
                    self.unsent_replies += self.replies.drain(..).len() as u64;
                    EventKind::Down(
                        self.why_released.take().unwrap_or(Reason::Release(cause, reason)),
                    )
                }
                // The links' ends and an attempt cut short say nothing new at a shutdown.
                _ if self.stopped => continue,
                Event::SetupFailed { cause, reason } => {
                    EventKind::SetupFailed(Reason::Release(cause, reason))
                }
                Event::Rejected { cause, .. } => EventKind::Rejected(Reason::Rssp2(cause)),
                Event::Warning { cause } => EventKind::Warning(Reason::Rssp2(cause)),
                Event::LinkUp { link } => EventKind::PathUp(link),
                Event::LinkDown { link, cause } => EventKind::PathDown(link, Reason::Rssp2(cause)),
                Event::LinkUnreachable { link } => EventKind::PathDown(link, Reason::Unreachable),
                _ => continue,
            };
            mailbox.post(kind);
        }
    }

    pub fn status(&self) -> Rssp2Status {
        Rssp2Status {
            counters: self.core.counters().clone(),
            state: self.core.state(),
            active_link: self.core.active_link(),
            clock_offset: self.core.clock_offset(),
            cycle_lag: self.core.cycle_lag(),
            session_messages: self.core.session_messages(),
            unsent_replies: self.unsent_replies,
        }
    }
}
