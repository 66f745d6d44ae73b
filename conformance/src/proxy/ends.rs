//! Where frames enter and leave the proxy.

use std::future::{pending, poll_fn};
use std::io;
use std::net::SocketAddr;
use std::pin::Pin;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::task::{Poll, ready};
use std::time::Duration;

use rssp_codec::rssp2::ale::MAX_PACKET_LEN;
use rssp_transport::config::Network;
use rssp_transport::net::serial::{self, Activity};
use rssp_transport::net::tcp::{Cutting, Wire};
use rssp_transport::net::{Witness, udp};
use tokio::sync::mpsc;

use super::messages;

pub const CUTTING: Cutting = Cutting::Packets(MAX_PACKET_LEN);
/// The frames from a serial line that may wait while their lane waits for the other side.
const SERIAL_BACKLOG: usize = 4096;
/// The proxy has no use for the times of arrival on a line, so it seldom looks.
const WATCH_PERIOD: Duration = Duration::from_secs(1);

/// What one read brought.
pub enum Arrival {
    Frame(Vec<u8>),
    /// Bytes of a stream that cannot be cut into packets.
    Rest(Vec<u8>),
    /// Something that the log should mention.
    Trouble(io::Error),
    Nothing,
    End,
}

pub enum Source {
    Udp(Box<udp::Reader>),
    Serial(mpsc::Receiver<Vec<u8>>),
    Tcp(SharedWire),
}

pub enum Sink {
    Udp(Arc<udp::Socket>, Vec<SocketAddr>),
    Serial(serial::Sender),
    Tcp(SharedWire),
}

/// One lane reads a wire, and the other writes it.
#[derive(Clone)]
pub struct SharedWire(Arc<Mutex<Wire>>);

impl SharedWire {
    fn lock(&self) -> MutexGuard<'_, Wire> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// One side of an RSSP-I network.
pub struct Side {
    pub source: Source,
    pub sink: Sink,
    /// Keeps a serial line going, and ends when its port is lost.
    pub upkeep: Pin<Box<dyn Future<Output = io::Error> + Send>>,
}

/// Opens `side`, inside a runtime.
pub fn open(side: &Network) -> io::Result<Side> {
    match side {
        Network::Udp { bind, to } => {
            let socket = udp::Socket::bind(*bind, None, &Witness::default())?;
            let source = Source::Udp(Box::new(udp::Reader::new(Arc::clone(&socket))));
            Ok(Side { source, sink: Sink::Udp(socket, to.clone()), upkeep: Box::pin(pending()) })
        }
        Network::Serial(settings) => {
            let mut line = serial::Line::new(settings, &Witness::default());
            line.open()?;
            let sink = Sink::Serial(line.sender(side.default_frame_gap()));
            let (arrivals, frames) = mpsc::channel(SERIAL_BACKLOG);
            let report = move |activity: Activity<'_>| {
                if let Activity::Frame(frame, _) = activity
                    && arrivals.try_send(frame.to_vec()).is_err()
                {
                    tracing::warn!("{}", messages::overflow());
                }
            };
            let upkeep = Box::pin(async move { line.exchange(WATCH_PERIOD, report).await });
            Ok(Side { source: Source::Serial(frames), sink, upkeep })
        }
        _ => Err(io::Error::other(messages::unknown_network())),
    }
}

pub fn split(wire: Wire) -> (Source, Sink) {
    let wire = SharedWire(Arc::new(Mutex::new(wire)));
    (Source::Tcp(wire.clone()), Sink::Tcp(wire))
}

impl Source {
    /// Waits for input. Nothing is lost if it is cancelled.
    pub async fn read(&mut self) -> io::Result<Arrival> {
        match self {
            Self::Udp(reader) => Ok(match reader.next().await {
                Ok(Some((datagram, _))) => Arrival::Frame(datagram.to_vec()),
                Ok(None) => Arrival::Nothing,
                Err(error) => Arrival::Trouble(error),
            }),
            Self::Serial(frames) => Ok(frames.recv().await.map_or(Arrival::End, Arrival::Frame)),
            Self::Tcp(wire) => {
                poll_fn(|context| {
                    let mut wire = wire.lock();
                    Poll::Ready(Ok(match ready!(wire.poll_read(context))? {
                        Some(packet) if wire.is_in_step() => Arrival::Frame(packet.into()),
                        Some(rest) => Arrival::Rest(rest.into()),
                        None => Arrival::End,
                    }))
                })
                .await
            }
        }
    }
}

impl Sink {
    pub async fn send(&self, bytes: &[u8]) -> io::Result<()> {
        match self {
            Self::Udp(socket, units) => socket.send_to_all(bytes, units),
            Self::Serial(line) => line.send_patiently(bytes).await,
            Self::Tcp(wire) => {
                wire.lock().unsent.extend_from_slice(bytes);
                poll_fn(|context| wire.lock().poll_write(context)).await;
                wire.lock().broken.take().map_or(Ok(()), Err)
            }
        }
    }
}

/// A lane that ends drops its sink, which passes the end of the stream on.
impl Drop for Sink {
    fn drop(&mut self) {
        if let Self::Tcp(wire) = self {
            wire.lock().end_output();
        }
    }
}
