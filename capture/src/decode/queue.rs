//! Keeps events in the order of the input while a frame waits for its verdict.

use std::collections::VecDeque;
use std::io;

use super::Event;
use super::rssp1::subnets::Subnets;
use super::rssp1::{Addresses, Outcome, addresses};
use crate::frame::Detail;
use crate::{Parameters, Place, Summary};

/// Memory for what stands behind a waiting frame.
const MAX_HELD: usize = 16 << 20;

pub(super) type Sink<'s> = &'s mut dyn FnMut(&Event) -> io::Result<()>;

pub(super) struct Queue<'p, 's> {
    parameters: &'p Parameters,
    pub subnets: Subnets,
    sink: Sink<'s>,
    /// Each with whether it still waits. The first one always does.
    events: VecDeque<(Event<'static>, bool)>,
    /// The ticket of the first.
    first: u64,
    held: usize,
    pub summary: Summary,
    /// The sink's first error, after which it gets nothing more.
    pub failure: Option<io::Error>,
}

impl<'p, 's> Queue<'p, 's> {
    pub fn new(parameters: &'p Parameters, sink: Sink<'s>) -> Self {
        let (subnets, events, summary) = Default::default();
        Self { parameters, subnets, sink, events, first: 0, held: 0, summary, failure: None }
    }

    /// Names the next event, should it have to wait.
    pub fn next_ticket(&self) -> u64 {
        self.first + self.events.len() as u64
    }

    #[inline(always)]
    pub fn push(&mut self, mut event: Event, waits: bool) {
        if self.events.is_empty() && !waits {
            return self.deliver(&mut event);
        }
        self.hold(event, waits);
    }

    #[cold]
    fn hold(&mut self, event: Event, waits: bool) {
        self.held += event.size();
        self.events.push_back((event.into_owned(), waits));
    }

    pub fn settle(&mut self, ticket: u64, (verdict, evidence): Outcome) {
        let index = ticket.wrapping_sub(self.first) as usize;
        if let Some((Event::Frame(frame), waits)) = self.events.get_mut(index) {
            (frame.verdict, frame.detail, *waits) = (verdict, Detail::Rssp1(evidence), false);
        }
        while self.events.front().is_some_and(|(_, waits)| !waits) {
            self.release_first();
        }
    }

    /// The first frame, if memory is short or `is_due` says that it has waited long enough.
    pub fn overdue(&self, is_due: impl Fn(Place) -> bool) -> Option<(Addresses, u64)> {
        let (Event::Frame(frame), _) = self.events.front()? else { return None };
        let due = self.held > MAX_HELD || is_due(frame.place());
        Some((addresses(&frame.bytes)?, self.first)).filter(|_| due)
    }

    fn release_first(&mut self) {
        if let Some((mut event, _)) = self.events.pop_front() {
            self.first += 1;
            self.held -= event.size();
            self.deliver(&mut event);
        }
    }

    #[inline]
    fn deliver(&mut self, event: &mut Event) {
        if let Event::Frame(frame) = event {
            self.summary.frames.count(frame.check());
            frame.is_utc = self.summary.times_are_utc;
            // By now the frames that came while this one waited may have shown the peer.
            if let Some(wire) = frame.link.filter(|_| !self.subnets.is_empty()) {
                frame.link = Some(self.subnets.link(wire, frame.route(), self.parameters));
            }
        }
        if self.failure.is_none()
            && let Err(error) = (self.sink)(event)
        {
            self.failure = Some(error);
        }
    }
}
