//! How events get from the links to the application.

use std::collections::VecDeque;
use std::fmt;
use std::future::poll_fn;
use std::pin::Pin;
use std::sync::{Arc, Mutex};
use std::task::{Context, Poll, ready};

use futures_util::Stream;
use tokio::sync::{Notify, mpsc};

use crate::net::{Moment, Witness};
use crate::queue::Queue;
use crate::share::Share;
use crate::{Event, EventKind, Link, Options, lock};

/// What a link's driver shares with its handles and with [`Events`].
pub(crate) struct Mailbox {
    pub name: String,
    /// Wakes the driver's task.
    pub attention: Notify,
    /// Wakes those who wait for the link to come up, to take a payload or to close.
    pub progress: Notify,
    index: usize,
    witness: Witness,
    inner: Mutex<Inner>,
}

struct Inner {
    queue: Queue,
    /// Takes the index of each link that has events, once. Gone when the driver has stopped.
    ready: Option<mpsc::UnboundedSender<usize>>,
    announced: bool,
    has_reader: bool,
}

impl Mailbox {
    pub fn new(
        name: &str,
        index: usize,
        options: &Options,
        ready: mpsc::UnboundedSender<usize>,
    ) -> Self {
        let queue = Queue::new(options.queue_len.get());
        Self {
            name: name.to_owned(),
            attention: Notify::new(),
            progress: Notify::new(),
            index,
            witness: Witness::of(options),
            inner: Mutex::new(Inner {
                queue,
                ready: Some(ready),
                announced: false,
                has_reader: true,
            }),
        }
    }

    pub fn post(&self, event: EventKind) {
        if !matches!(event, EventKind::Data(_)) {
            self.note(&event);
        }
        let is_change = matches!(event, EventKind::Up | EventKind::Down(_));
        let mut inner = lock(&self.inner);
        if let Inner { queue, ready: Some(ready), announced, has_reader: true } = &mut *inner {
            queue.push(event);
            *announced = *announced || ready.send(self.index).is_ok();
        }
        drop(inner);
        if is_change {
            self.progress.notify_waiters();
        }
    }

    fn note(&self, event: &EventKind) {
        self.witness.event(&self.name, event);
    }

    pub fn with_queue<T>(&self, action: impl FnOnce(&mut Queue) -> T) -> T {
        action(&mut lock(&self.inner).queue)
    }

    /// Says that no more events will come.
    pub fn close(&self) {
        lock(&self.inner).ready = None;
        self.progress.notify_waiters();
    }

    pub fn is_closed(&self) -> bool {
        lock(&self.inner).ready.is_none()
    }

    /// The next event, and whether more wait.
    fn take(&self) -> (Option<EventKind>, bool) {
        let mut inner = lock(&self.inner);
        let was_full = inner.queue.is_full();
        let event = inner.queue.pop(Moment::now());
        inner.announced = !inner.queue.is_empty();
        let more = inner.announced;
        drop(inner);
        let overflow = event.as_ref().filter(|it| matches!(it, EventKind::Overflow { .. }));
        if overflow.inspect(|overflow| self.note(overflow)).is_some() || was_full {
            self.attention.notify_one();
        }
        (event, more)
    }

    fn lose_reader(&self) {
        let mut inner = lock(&self.inner);
        inner.has_reader = false;
        inner.queue.clear();
        self.attention.notify_one();
    }
}

/// The events of all links of a [`Device`](crate::Device), in order for each link.
///
/// Links take turns, so a busy one cannot hide another. Either keep reading, or drop this and use
/// [`Link::current`]: an RSSP-II connection whose payloads go stale unread is released.
pub struct Events {
    links: Arc<[Link]>,
    ready: mpsc::UnboundedReceiver<usize>,
    turns: VecDeque<usize>,
    share: Share,
}

impl Events {
    pub(crate) fn new(links: Arc<[Link]>, ready: mpsc::UnboundedReceiver<usize>) -> Self {
        Self { share: Share::of(links.len()), links, ready, turns: VecDeque::new() }
    }

    /// The next event, or `None` once the device has stopped and all are read. Cancel safe.
    pub async fn next(&mut self) -> Option<Event> {
        poll_fn(|context| self.poll(context)).await
    }

    /// The next event if one waits, for an application with a cycle of its own.
    pub fn try_next(&mut self) -> Option<Event> {
        while let Ok(index) = self.ready.try_recv() {
            self.turns.push_back(index);
        }
        while let Some(index) = self.turns.pop_front() {
            let link = &self.links[index];
            let (kind, more) = link.mailbox().take();
            self.turns.extend(more.then_some(index));
            if let Some(kind) = kind {
                return Some(Event { link: link.clone(), kind });
            }
        }
        None
    }

    fn poll(&mut self, context: &mut Context<'_>) -> Poll<Option<Event>> {
        // An application that always finds an event must still let the drivers run.
        ready!(self.share.poll(context));
        loop {
            if let Some(event) = self.try_next() {
                return Poll::Ready(Some(event));
            }
            match ready!(self.ready.poll_recv(context)) {
                Some(index) => self.turns.push_back(index),
                None => return Poll::Ready(None),
            }
        }
    }
}

impl Stream for Events {
    type Item = Event;

    fn poll_next(self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Option<Event>> {
        self.get_mut().poll(context)
    }
}

impl Drop for Events {
    fn drop(&mut self) {
        self.links.iter().for_each(|link| link.mailbox().lose_reader());
    }
}

impl fmt::Debug for Events {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Events").finish_non_exhaustive()
    }
}
