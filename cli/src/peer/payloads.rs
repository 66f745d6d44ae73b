//! The lines that are payloads, from stdin to the links.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::thread;
use std::time::Duration;

use rssp_conformance::station::Link;
use rssp_transport::SendError;
use tokio::sync::mpsc;
use tokio::task::{JoinSet, yield_now};

use super::messages;
use super::printer::Printer;

/// While so many lines wait for one link, stdin is not read.
const MAX_WAITING: usize = 10_000;
/// A command waits this many milliseconds for the payloads before it.
const SETTLING_MS: usize = 2_000;

/// A task for each link that sends its lines in order.
pub struct Senders {
    tasks: JoinSet<()>,
    unsent: Vec<(Link, Arc<AtomicUsize>)>,
    notes: Printer,
}

struct Payload {
    line: usize,
    bytes: Arc<[u8]>,
}

/// The way to one link's task.
pub struct Route {
    link: Link,
    queue: mpsc::Sender<Payload>,
    unsent: Arc<AtomicUsize>,
    has_paused: bool,
}

impl Senders {
    pub fn start(links: &[Link], notes: &Printer) -> (Self, Vec<Route>) {
        let mut senders = Self { tasks: JoinSet::new(), unsent: Vec::new(), notes: notes.clone() };
        let routes = links.iter().map(|link| senders.add(link)).collect();
        (senders, routes)
    }

    fn add(&mut self, link: &Link) -> Route {
        let (queue, payloads) = mpsc::channel(MAX_WAITING);
        let unsent = Arc::<AtomicUsize>::default();
        self.tasks.spawn(send_all(link.clone(), payloads, unsent.clone(), self.notes.clone()));
        self.unsent.push((link.clone(), unsent.clone()));
        Route { link: link.clone(), queue, unsent, has_paused: false }
    }

    /// Sends no more, and says what is left.
    pub fn stop(mut self) {
        self.tasks.abort_all();
        for (link, unsent) in &self.unsent {
            if let lines @ 1.. = unsent.load(Ordering::Relaxed) {
                self.notes.warn(messages::left_unsent(link.name(), lines));
            }
        }
    }
}

impl Route {
    pub fn push(&mut self, line: usize, bytes: Arc<[u8]>, notes: &Printer) {
        if self.queue.capacity() == 0 && !self.can_send() && !self.has_paused {
            self.has_paused = true;
            notes.warn(messages::paused(self.link.name()));
        }
        self.unsent.fetch_add(1, Ordering::Relaxed);
        // It fails only when the run is ending.
        let _ = self.queue.blocking_send(Payload { line, bytes });
    }

    /// Lets the waiting payloads go first, if they can: the next command may be what they need.
    pub fn settle(&self) {
        let is_busy = || self.unsent.load(Ordering::Relaxed) > 0 && self.can_send();
        for _ in (0..SETTLING_MS).take_while(|_| is_busy()) {
            thread::sleep(Duration::from_millis(1));
        }
    }

    fn can_send(&self) -> bool {
        self.link.transport().rssp1().is_some() || self.link.transport().is_up()
    }
}

async fn send_all(
    link: Link,
    mut payloads: mpsc::Receiver<Payload>,
    unsent: Arc<AtomicUsize>,
    notes: Printer,
) {
    while let Some(Payload { line, bytes }) = payloads.recv().await {
        loop {
            match link.send(&bytes).await {
                Ok(()) => break,
                Err(SendError::Down) if link.transport().up().await.is_ok() => {}
                Err(SendError::Down | SendError::Closed) => return,
                Err(error) => {
                    let cause = format!("{}: {error}", link.name());
                    break notes.warn(messages::line_skipped(line, cause));
                }
            }
        }
        unsent.fetch_sub(1, Ordering::Relaxed);
        // Each payload costs a MAC, so a long file must let the other links have their turn.
        yield_now().await;
    }
}
