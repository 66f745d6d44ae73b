//! Carries the frames of one direction of one network.

use std::io;
use std::sync::mpsc::SyncSender;
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};
use std::time::{Duration, Instant, SystemTime};

use super::ends::{Sink, Source};
use super::injector::{Fate, Injector};
use super::queue::Queue;
use super::{Event, EventKind};
use crate::Protocol;

/// The scenario's clock, which starts with the first frame, and the log of one network.
#[derive(Clone)]
pub struct Log {
    pub origin: Arc<OnceLock<Instant>>,
    pub network: String,
    pub events: SyncSender<Event>,
}

impl Log {
    pub fn notice(&self, text: impl Into<String>) {
        self.put(self.now_ms(), EventKind::Notice { text: text.into() });
    }

    fn now_ms(&self) -> u64 {
        self.origin.get().map_or(0, |origin| origin.elapsed().as_millis() as u64)
    }

    /// Waits if the reader is far behind: no fault may go unlogged.
    fn put(&self, at_ms: u64, kind: EventKind) {
        let (time, network) = (SystemTime::now(), self.network.clone());
        let _ = self.events.send(Event { kind, time, at_ms, network });
    }
}

/// The counts of an [`Injector`] outlast TCP connections, and are read for the summary.
#[derive(Clone)]
pub struct Shared(pub Arc<Mutex<Injector>>);

impl Shared {
    pub fn lock(&self) -> MutexGuard<'_, Injector> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

#[derive(Clone)]
pub struct Lane {
    pub protocol: Protocol,
    pub injector: Shared,
    pub log: Log,
}

impl Lane {
    /// Runs until `source` has ended and all that it sent has left. A cut of TCP is an error.
    pub async fn carry(&self, mut source: Source, mut sink: Sink) -> io::Result<()> {
        let (mut queue, mut ended) = (Queue::default(), false);
        let mut complained = Vec::new();
        let mut complain = |text: String| {
            if !complained.contains(&text) {
                self.log.notice(&text);
                complained.push(text);
            }
        };
        loop {
            while let Some(bytes) = queue.pop(self.log.now_ms()) {
                match (sink.send(&bytes).await, &sink) {
                    (Err(error), Sink::Udp(..)) => complain(format!("cannot send: {error}")),
                    (outcome, _) => outcome?,
                }
            }
            let wait_ms = queue.deadline().map(|due| due.saturating_sub(self.log.now_ms()));
            let wait = tokio::time::sleep(Duration::from_millis(wait_ms.unwrap_or_default()));
            let arrival = tokio::select! {
                arrival = source.read(), if !ended => arrival?,
                () = wait, if wait_ms.is_some() => continue,
                else => return Ok(()),
            };
            if !self.admit(&arrival.frames, &mut queue) {
                while let Some(bytes) = queue.pop(self.log.now_ms()) {
                    sink.send(&bytes).await?;
                }
                return Err(io::Error::other("cut by the scenario"));
            }
            if !arrival.rest.is_empty() {
                complain("bytes that are no ALE packet pass without faults".into());
                queue.push(self.log.now_ms(), Fate::untouched(arrival.rest));
            }
            if queue.overflows > 0 {
                complain("too much is waiting in the proxy, so frames are lost".into());
            }
            if arrival.ended {
                ended = true;
                queue.release();
            }
        }
    }

    /// Queues `frames` with their faults, and says whether the connection goes on.
    fn admit(&self, frames: &[Vec<u8>], queue: &mut Queue) -> bool {
        frames.iter().all(|frame| {
            self.log.origin.get_or_init(Instant::now);
            let now_ms = self.log.now_ms();
            let mut fate = self.injector.lock().decide(now_ms, frame, queue.is_holding());
            for injection in fate.injections.drain(..) {
                self.log.put(now_ms, EventKind::Injection(injection));
            }
            let goes_on = !fate.cut || self.protocol == Protocol::Rssp1;
            queue.push(now_ms, fate);
            goes_on
        })
    }
}
