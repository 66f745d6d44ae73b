//! The proxy on real sockets and serial lines.

use std::io;
use std::net::SocketAddr;
use std::sync::mpsc::{Receiver, sync_channel};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use rssp_transport::config::{TcpLink, TcpOptions};
use rssp_transport::net::Witness;
use rssp_transport::net::tcp::{Listener, Wire, dial};
use rssp_transport::text::escape;
use tokio::runtime::{Builder, Runtime};
use tokio::task::JoinSet;

use super::injector::Injector;
use super::lane::{Lane, Log, Shared};
use super::scenario::Sides;
use super::{Direction, Event, Scenario, Summary, Traffic, ends, messages};

/// Events that may wait for their reader.
const LOG_LEN: usize = 4_096;
const MAX_CONNECTIONS: usize = 64;
const DIAL_PATIENCE: Duration = Duration::from_secs(5);

/// Why a proxy could not start.
#[derive(Debug, thiserror::Error)]
#[error("{}", escape(.0))]
pub struct StartError(String);

/// A running proxy, on a thread of its own. Dropping it closes every socket.
pub struct Proxy {
    // Before the runtime, so that a drop wakes a task that waits for room in the log.
    events: Receiver<Event>,
    runtime: Runtime,
    networks: Vec<(String, [Shared; 2])>,
    faults: usize,
}

impl Proxy {
    /// Opens every socket and port of `scenario`, and starts to carry frames.
    ///
    /// # Panics
    /// A proxy must not be started or dropped in an async task.
    pub fn start(scenario: &Scenario) -> Result<Self, StartError> {
        let runtime = Builder::new_multi_thread().worker_threads(1).enable_all().build();
        let runtime = runtime.map_err(|why| StartError(messages::no_thread(why).into()))?;
        let (sender, events) = sync_channel(LOG_LEN);
        let (origin, mut networks, mut tasks) = (Arc::default(), Vec::new(), Vec::new());
        let inside = runtime.enter();
        for (index, network) in scenario.networks.iter().enumerate() {
            let name = network.name.clone();
            let log =
                Log { origin: Arc::clone(&origin), network: name.clone(), events: sender.clone() };
            let lanes = [Direction::AToB, Direction::BToA].map(|direction| {
                let injector = Arc::new(Mutex::new(Injector::new(scenario, index, direction)));
                Lane { protocol: network.protocol(), injector: Shared(injector), log: log.clone() }
            });
            let injectors = lanes.each_ref().map(|lane| lane.injector.clone());
            let task = open(&network.sides, lanes);
            tasks.push(task.map_err(|why| StartError(messages::in_network(&name, why).into()))?);
            networks.push((name, injectors));
        }
        // Only now, so that a proxy that fails to start has sent nothing.
        tasks.into_iter().for_each(|task| drop(runtime.spawn(task)));
        drop(inside);
        Ok(Self { events, runtime, networks, faults: scenario.rules.len() })
    }

    /// Waits up to `patience` for the next event. Traffic stops while thousands go unread.
    pub fn next_event(&self, patience: Duration) -> Option<Event> {
        self.events.recv_timeout(patience).ok()
    }

    /// Whether anything is still carried. Only the loss of a serial port ends a network.
    pub fn is_running(&self) -> bool {
        self.runtime.metrics().num_alive_tasks() > 0
    }

    /// Closes everything, and hands the events not yet read to `unread`. Delayed frames are lost.
    pub fn stop(self, unread: impl FnMut(Event)) -> Summary {
        self.runtime.shutdown_background();
        self.events.into_iter().for_each(unread);
        let mut injections = vec![0; self.faults];
        let traffic = |(name, injectors): (String, [Shared; 2])| {
            let [from_a, from_b] = injectors.map(|injector| {
                let injector = injector.lock();
                injector.rules.iter().for_each(|rule| injections[rule.index] += rule.applied);
                injector.frames
            });
            Traffic { name, from_a, from_b }
        };
        Summary { networks: self.networks.into_iter().map(traffic).collect(), injections }
    }
}

type Task = std::pin::Pin<Box<dyn Future<Output = ()> + Send>>;

fn open(sides: &Sides, lanes: [Lane; 2]) -> io::Result<Task> {
    Ok(match sides {
        Sides::Rssp1 { a, b } => {
            let (a, b) = (ends::open(a)?, ends::open(b)?);
            Box::pin(async move {
                let outcome = tokio::select! {
                    error = a.upkeep => Err(error),
                    error = b.upkeep => Err(error),
                    outcome = lanes[0].carry(a.source, b.sink) => outcome,
                    outcome = lanes[1].carry(b.source, a.sink) => outcome,
                };
                let error = outcome.err().unwrap_or_else(|| io::Error::other(messages::closed()));
                lanes[0].log.notice(messages::port_lost(error));
            })
        }
        Sides::Rssp2 { listen, connect } => {
            let listener = Listener::bind(&TcpLink::new(*listen), &Witness::default())?;
            Box::pin(accept(listener, *connect, lanes))
        }
    })
}

async fn accept(mut listener: Listener, responder: SocketAddr, lanes: [Lane; 2]) {
    let (log, mut connections) = (&lanes[0].log, JoinSet::new());
    loop {
        let accepted = listener.accept(ends::CUTTING).await;
        while connections.try_join_next().is_some() {}
        match accepted {
            Ok(wire) if connections.len() >= MAX_CONNECTIONS => {
                log.notice(messages::too_many_connections(wire.remote, MAX_CONNECTIONS));
            }
            Ok(wire) => {
                let (lanes, caller) = (lanes.clone(), wire.remote);
                connections.spawn(async move {
                    let ending = match relay(wire, responder, &lanes).await {
                        Ok(()) => messages::ended(caller),
                        Err(error) => messages::ended_by(caller, error),
                    };
                    lanes[0].log.notice(ending);
                });
            }
            Err(error) => log.notice(error.to_string()),
        }
    }
}

async fn relay(a: Wire, responder: SocketAddr, lanes: &[Lane; 2]) -> io::Result<()> {
    let options = TcpOptions::default();
    a.apply(options);
    let call = dial(TcpLink::new(responder), options, ends::CUTTING, Witness::default());
    let dialled = tokio::time::timeout(DIAL_PATIENCE, call).await;
    let b = dialled.map_err(|_| io::Error::other(messages::no_answer(responder)))??;
    lanes[0].log.notice(messages::connected(a.remote, responder));
    let ((from_a, to_a), (from_b, to_b)) = (ends::split(a), ends::split(b));
    tokio::try_join!(lanes[0].carry(from_a, to_b), lanes[1].carry(from_b, to_a)).map(drop)
}
