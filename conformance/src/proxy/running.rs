//! The proxy on real sockets and serial lines.

use std::io;
use std::net::SocketAddr;
use std::sync::mpsc::{Receiver, sync_channel};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use rssp_transport::config::TcpOptions;
use rssp_transport::text::escape;
use tokio::net::{TcpListener, TcpStream};
use tokio::runtime::{Builder, Runtime};
use tokio::task::JoinSet;

use super::injector::Injector;
use super::lane::{Lane, Log, Shared};
use super::scenario::Sides;
use super::{Direction, Event, Scenario, Summary, Traffic, ends};

/// Events that may wait for their reader.
const LOG_LEN: usize = 4_096;
const MAX_CONNECTIONS: usize = 64;
const DIAL_PATIENCE: Duration = Duration::from_secs(5);
const ACCEPT_PAUSE: Duration = Duration::from_millis(200);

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
        let runtime = runtime.map_err(|why| StartError(format!("cannot start a thread: {why}")))?;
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
            tasks.push(task.map_err(|why| StartError(format!("network {name}: {why}")))?);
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

fn open(sides: &Sides, lanes: [Lane; 2]) -> Result<Task, String> {
    Ok(match sides {
        Sides::Rssp1 { a, b } => {
            let ((from_a, to_a), (from_b, to_b)) = (ends::open(a)?, ends::open(b)?);
            Box::pin(async move {
                let outcome = tokio::select! {
                    outcome = lanes[0].carry(from_a, to_b) => outcome,
                    outcome = lanes[1].carry(from_b, to_a) => outcome,
                };
                let why = outcome.map_or_else(|error| error.to_string(), |()| "closed".into());
                lanes[0]
                    .log
                    .notice(format!("the serial port is lost, and this network with it: {why}"));
            })
        }
        Sides::Rssp2 { listen, connect } => {
            let listener = TcpOptions::default().listen(*listen);
            let listener =
                listener.map_err(|error| format!("cannot listen at {listen}: {error}"))?;
            Box::pin(accept(listener, *connect, lanes))
        }
    })
}

async fn accept(listener: TcpListener, responder: SocketAddr, lanes: [Lane; 2]) {
    let (log, mut connections) = (&lanes[0].log, JoinSet::new());
    loop {
        let accepted = listener.accept().await;
        while connections.try_join_next().is_some() {}
        match accepted {
            Ok((_, caller)) if connections.len() >= MAX_CONNECTIONS => {
                log.notice(format!("{caller} is refused: {MAX_CONNECTIONS} connections are open"));
            }
            Ok((stream, caller)) => {
                let lanes = lanes.clone();
                connections.spawn(async move {
                    let outcome = relay(stream, caller, responder, &lanes).await;
                    let why = outcome.err().map(|error| format!(": {error}")).unwrap_or_default();
                    lanes[0].log.notice(format!("the connection of {caller} ended{why}"));
                });
            }
            Err(error) => {
                log.notice(format!("cannot accept a caller: {error}"));
                tokio::time::sleep(ACCEPT_PAUSE).await;
            }
        }
    }
}

async fn relay(
    a: TcpStream,
    caller: SocketAddr,
    responder: SocketAddr,
    lanes: &[Lane; 2],
) -> io::Result<()> {
    let options = TcpOptions::default();
    options.apply(&a)?;
    let dialled = tokio::time::timeout(DIAL_PATIENCE, options.connect(responder, None)).await;
    let b = (dialled.map_err(io::Error::from).and_then(|outcome| outcome))
        .map_err(|error| io::Error::other(format!("cannot reach {responder}: {error}")))?;
    lanes[0].log.notice(format!("{caller} is connected to {responder}"));
    let ((from_a, to_a), (from_b, to_b)) = (ends::split(a), ends::split(b));
    // A lane that ends drops its sink, which passes the end of the stream on.
    tokio::try_join!(lanes[0].carry(from_a, to_b), lanes[1].carry(from_b, to_a)).map(drop)
}
