//! The bench in real time, with equipment behind sockets or serial lines.

mod datagrams;
mod messages;
mod observer;
mod tcp;

use std::fmt::Display;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{Receiver, SyncSender, sync_channel};
use std::time::{Duration, SystemTime};

use rssp_transport::net::{Moment, receive_until};
use tokio::runtime::{Builder, Runtime};

use crate::bench::{Bench, Input, Instant, Signal};
use crate::session::Session;
use crate::{LinkInfo, Observe, Options};

pub(crate) use datagrams::open_network;
pub(crate) use tcp::open_link;

/// Inputs that may wait for the tester. Beyond that they are lost, and the case knows.
const INBOX_LEN: usize = 16_384;

/// Sends on one channel without waiting, or says why it could not.
pub(crate) type Port = Box<dyn FnMut(Signal) -> Result<(), String>>;

/// Where the tasks that read sockets put what arrives.
#[derive(Clone)]
pub(crate) struct Inbox {
    origin: Moment,
    queue: SyncSender<(Instant, Input)>,
    overflowed: Arc<AtomicBool>,
}

impl Inbox {
    pub fn put(&self, input: Input) {
        if self.queue.try_send((self.now(), input)).is_err() {
            self.overflowed.store(true, Ordering::Relaxed);
        }
    }

    pub fn trouble(&self, why: impl Display) {
        self.put(Input::Trouble(why.to_string()));
    }

    fn now(&self) -> Instant {
        Instant::from_millis(self.origin.elapsed().as_millis() as u64)
    }
}

pub(crate) struct LiveBench {
    ports: Vec<Port>,
    inbox: Inbox,
    arrivals: Receiver<(Instant, Input)>,
    /// An input that arrived after the time that the tester was waiting for.
    early: Option<(Instant, Input)>,
    /// Runs the readers; dropping it closes every socket.
    _runtime: Runtime,
}

/// A session on the ports that `open` gives, one per channel. It is called inside the runtime.
pub(crate) fn session(
    link: &mut LinkInfo,
    options: &Options,
    open: impl FnOnce(&Inbox) -> Result<Vec<Port>, String>,
) -> Result<Session, String> {
    let runtime = Builder::new_multi_thread().worker_threads(1).enable_all().build();
    let runtime = runtime.map_err(messages::no_thread)?;
    let nonce = getrandom::u64().map_err(messages::no_randomness)?;
    let (queue, arrivals) = sync_channel(INBOX_LEN);
    let inbox = Inbox { origin: Moment::now(), queue, overflowed: Arc::default() };
    link.origin = SystemTime::now();
    let ports = {
        let _inside = runtime.enter();
        if options.observe == Observe::Reports {
            observer::listen(options.observer.ok_or_else(messages::no_observer)?, &inbox)?;
        }
        open(&inbox)?
    };
    let bench = LiveBench { ports, inbox, arrivals, early: None, _runtime: runtime };
    Ok(Session::new(Box::new(bench), options, nonce, false))
}

impl Bench for LiveBench {
    fn now(&self) -> Instant {
        self.inbox.now()
    }

    fn send(&mut self, signal: Signal) {
        if let Some(Err(why)) = self.ports.get_mut(signal.channel()).map(|port| port(signal)) {
            self.inbox.trouble(why);
        }
    }

    fn receive(&mut self, until: Instant) -> Option<(Instant, Input)> {
        if self.inbox.overflowed.swap(false, Ordering::Relaxed) {
            return Some((self.now(), Input::Trouble(messages::overflow().into())));
        }
        if self.early.is_none() {
            let deadline = self.inbox.origin + Duration::from_millis(until.as_millis());
            self.early = receive_until(&self.arrivals, deadline);
        }
        // Later arrivals wait their turn, so that a flood cannot hold up the tester's cycle.
        self.early.take_if(|(at, _)| *at <= until)
    }
}
