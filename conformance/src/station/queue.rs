//! The bounded queue between a station and the reader of its events.

use std::collections::VecDeque;
use std::mem;
use std::sync::{Arc, Condvar, Mutex, PoisonError};
use std::time::{Duration, Instant, SystemTime};

use rssp_transport::EventKind;
use tokio::sync::Notify;

use super::{Event, Kind, lock};

/// The events of all links of a [`Station`](super::Station), in order. It need not be read.
///
/// A payload is handed over only while it is fresh. [`Kind::Lost`] stands in for what is left out.
#[derive(Debug)]
pub struct Events(Arc<Shared>);

#[derive(Clone)]
pub(super) struct Sink(Arc<Shared>);

/// Ends the events when it is dropped.
pub(super) struct Running(Sink);

#[derive(Debug, Default)]
struct Shared {
    queue: Mutex<Queue>,
    for_tasks: Notify,
    for_threads: Condvar,
}

#[derive(Debug, Default)]
struct Queue {
    events: VecDeque<Event>,
    /// 0 once the reader has gone.
    room: usize,
    lost: u64,
    has_ended: bool,
}

impl Queue {
    fn pop(&mut self) -> Option<Event> {
        let is_stale = |event: &Event| matches!(&event.kind, Kind::Link(EventKind::Data(data)) if !data.is_fresh());
        while self.events.front().is_some_and(is_stale) {
            self.lose_oldest();
        }
        match mem::take(&mut self.lost) {
            0 => {
                let mut event = self.events.pop_front()?;
                // Leaving a change out would falsify every later one.
                if let Kind::Signals(changes) = &mut event.kind {
                    changes.is_stale = changes.source.take().is_some_and(|data| !data.is_fresh());
                }
                Some(event)
            }
            lost => {
                Some(Event { time: SystemTime::now(), link: "".into(), kind: Kind::Lost(lost) })
            }
        }
    }

    fn lose_oldest(&mut self) {
        self.events.pop_front();
        self.lost += 1;
    }
}

impl Sink {
    pub fn open(room: usize) -> (Self, Events) {
        let queue = Mutex::new(Queue { room: room.max(1), ..Queue::default() });
        let shared = Arc::new(Shared { queue, ..Shared::default() });
        (Self(Arc::clone(&shared)), Events(shared))
    }

    pub fn guard(&self) -> Running {
        Running(self.clone())
    }

    pub fn push(&self, event: Event) {
        self.change(|queue| {
            queue.events.push_back(event);
            if queue.events.len() > queue.room {
                queue.lose_oldest();
            }
        });
    }

    fn change(&self, change: impl FnOnce(&mut Queue)) {
        change(&mut lock(&self.0.queue));
        self.0.for_tasks.notify_one();
        self.0.for_threads.notify_one();
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        self.0.change(|queue| queue.has_ended = true);
    }
}

impl Events {
    /// The next event, or `None` once the station has stopped and all are read. Cancel safe.
    pub async fn next(&mut self) -> Option<Event> {
        tokio::task::coop::consume_budget().await;
        loop {
            if let Some(event) = self.try_next() {
                return Some(event);
            } else if self.has_ended() {
                return None;
            }
            self.0.for_tasks.notified().await;
        }
    }

    /// The next event, if one waits.
    pub fn try_next(&mut self) -> Option<Event> {
        lock(&self.0.queue).pop()
    }

    /// Blocks this thread for at most `patience` until there is an event.
    pub fn wait(&mut self, patience: Duration) -> Option<Event> {
        let (start, mut queue) = (Instant::now(), lock(&self.0.queue));
        loop {
            let event = queue.pop();
            if event.is_some() || queue.has_ended {
                return event;
            }
            let woken =
                self.0.for_threads.wait_timeout(queue, patience.checked_sub(start.elapsed())?);
            queue = woken.unwrap_or_else(PoisonError::into_inner).0;
        }
    }

    /// Whether the station has stopped and all events are read.
    pub fn has_ended(&self) -> bool {
        let queue = lock(&self.0.queue);
        queue.has_ended && queue.events.is_empty() && queue.lost == 0
    }
}

impl Drop for Events {
    fn drop(&mut self) {
        *lock(&self.0.queue) = Queue::default();
    }
}
