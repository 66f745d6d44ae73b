//! Carries the frames of one direction of one network.

use std::io;
use std::sync::mpsc::SyncSender;
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};
use std::time::{Duration, SystemTime};

use rssp_transport::net::{Moment, Timer};

use super::ends::{Arrival, Sink, Source};
use super::injector::{Fate, Injector};
use super::queue::Queue;
use super::{Event, EventKind, messages};
use crate::Protocol;

/// The scenario's clock, which starts with the first frame, and the log of one network.
#[derive(Clone)]
pub struct Log {
    pub origin: Arc<OnceLock<Moment>>,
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

    fn moment(&self, at_ms: u64) -> Moment {
        self.origin.get().copied().unwrap_or_else(Moment::now) + Duration::from_millis(at_ms)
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
    pub async fn carry(&self, mut source: Source, sink: Sink) -> io::Result<()> {
        let (mut queue, mut ended) = (Queue::default(), false);
        let mut timer = Timer::default();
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
                    (Err(error), Sink::Udp(..)) => complain(error.to_string()),
                    (outcome, _) => outcome?,
                }
            }
            let due = queue.deadline().map(|due_ms| self.log.moment(due_ms));
            let arrival = tokio::select! {
                arrival = source.read(), if !ended => arrival?,
                () = timer.until(due.unwrap_or(Moment::NEVER)), if due.is_some() => continue,
                else => return Ok(()),
            };
            match arrival {
                Arrival::Frame(frame) => {
                    if !self.admit(&frame, &mut queue) {
                        while let Some(bytes) = queue.pop(self.log.now_ms()) {
                            sink.send(&bytes).await?;
                        }
                        return Err(io::Error::other(messages::cut_by_scenario()));
                    }
                }
                Arrival::Rest(bytes) => {
                    complain(messages::out_of_step().into());
                    queue.push(self.log.now_ms(), Fate::untouched(bytes));
                }
                Arrival::Trouble(error) => complain(error.to_string()),
                Arrival::Nothing => {}
                Arrival::End => {
                    ended = true;
                    queue.release();
                }
            }
            if queue.overflows > 0 {
                complain(messages::overflow().into());
            }
        }
    }

    /// Queues `frame` with its faults, and says whether the connection goes on.
    fn admit(&self, frame: &[u8], queue: &mut Queue) -> bool {
        self.log.origin.get_or_init(Moment::now);
        let now_ms = self.log.now_ms();
        let mut fate = self.injector.lock().decide(now_ms, frame, queue.is_holding());
        for injection in fate.injections.drain(..) {
            self.log.put(now_ms, EventKind::Injection(injection));
        }
        let goes_on = !fate.cut || self.protocol == Protocol::Rssp1;
        queue.push(now_ms, fate);
        goes_on
    }
}
