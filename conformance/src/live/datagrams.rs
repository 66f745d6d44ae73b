//! RSSP-I networks: UDP sockets and serial lines.

use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Duration;

use rssp_transport::config::{Network, Rssp1Link, SerialLine};
use rssp_transport::net::serial::{Activity, Line};
use rssp_transport::net::udp::{Reader, Socket};
use rssp_transport::net::{Moment, Schedule, Timer, Witness};
use tokio::sync::mpsc;

use super::{Inbox, Port, messages};
use crate::bench::{Input, Signal};

/// How long a frame may wait for its turn. A device must not be blamed for what we send late.
const FRAME_LIFE: Duration = Duration::from_secs(2);
/// The bench has no use for the times of arrival on a line, so it seldom looks.
const WATCH_PERIOD: Duration = Duration::from_secs(1);

/// Opens the network of `link` that is `channel`.
pub fn open_network(channel: usize, link: &Rssp1Link, inbox: &Inbox) -> Result<Port, String> {
    let network = &link.networks[channel];
    let gap = link.frame_gap(network);
    match network {
        Network::Udp { bind, to } => {
            let arrivals = inbox.clone();
            let socket = read_udp(*bind, link.interface(channel), inbox, move |bytes| {
                arrivals.put(Input::Signal(Signal::Bytes(channel, bytes.to_vec())));
            })?;
            let units = Units { socket, addresses: to.clone() };
            Ok(if gap.is_zero() { units.port() } else { units.spaced_port(gap, inbox.clone()) })
        }
        Network::Serial(line) => serial(channel, line, gap, inbox.clone()),
        _ => Err(messages::unknown_network().into()),
    }
}

/// Binds `address`, hands every datagram that arrives to `on_datagram`, and gives the socket.
pub fn read_udp(
    address: SocketAddr,
    interface: Option<&str>,
    inbox: &Inbox,
    mut on_datagram: impl FnMut(&[u8]) + Send + 'static,
) -> Result<Arc<Socket>, String> {
    let socket = Socket::bind(address, interface, &Witness::default());
    let socket = socket.map_err(|error| error.to_string())?;
    let (mut reader, inbox) = (Reader::new(Arc::clone(&socket)), inbox.clone());
    tokio::spawn(async move {
        loop {
            match reader.next().await {
                Ok(datagram) => datagram.into_iter().for_each(|(bytes, _)| on_datagram(bytes)),
                Err(error) => inbox.trouble(error),
            }
        }
    });
    Ok(socket)
}

/// The device's units on one UDP network.
struct Units {
    socket: Arc<Socket>,
    addresses: Vec<SocketAddr>,
}

impl Units {
    /// One of a pair of units may well be switched off, so only a failure of all counts.
    fn send(&self, bytes: &[u8]) -> Result<(), String> {
        let outcomes = self.addresses.iter().map(|&unit| self.socket.send(bytes, unit));
        outcomes.reduce(Result::or).unwrap_or(Ok(())).map_err(|error| error.to_string())
    }

    fn port(self) -> Port {
        port_for(move |bytes| self.send(&bytes))
    }

    fn spaced_port(self, gap: Duration, inbox: Inbox) -> Port {
        let (queue, mut datagrams) = mpsc::unbounded_channel();
        tokio::spawn(async move {
            let (mut waiting, mut timer) = (Schedule::with_gap(gap), Timer::default());
            let note_loss = || inbox.trouble(messages::frames_not_taken(self.socket.local));
            loop {
                tokio::select! {
                    Some(bytes) = datagrams.recv() => if !waiting.add(Moment::now(), bytes) { note_loss() },
                    () = timer.until(waiting.next_due()) => {}
                }
                waiting.send_due(|bytes, due| {
                    let is_in_time = due.elapsed() <= FRAME_LIFE;
                    if !is_in_time {
                        note_loss();
                    } else if let Err(why) = self.send(bytes) {
                        inbox.trouble(why);
                    }
                    is_in_time
                });
            }
        });
        port_for(move |bytes| queue.send(bytes).map_err(|error| error.to_string()))
    }
}

fn serial(channel: usize, line: &SerialLine, gap: Duration, inbox: Inbox) -> Result<Port, String> {
    let name = line.port.clone();
    let mut line = Line::new(line, &Witness::default());
    line.open().map_err(|error| error.to_string())?;
    let sender = line.sender(gap);
    let refusal = messages::frames_not_taken(&name);
    tokio::spawn(async move {
        let report = |activity: Activity<'_>| match activity {
            Activity::Frame(frame, _) => {
                inbox.put(Input::Signal(Signal::Bytes(channel, frame.to_vec())));
            }
            Activity::Dropped => inbox.trouble(messages::frames_not_taken(&name)),
            Activity::Noise(_) | Activity::Echo => {}
        };
        let error = line.exchange(WATCH_PERIOD, report).await;
        inbox.trouble(messages::port_lost(&name, error));
    });
    Ok(port_for(move |bytes| sender.send(&bytes, FRAME_LIFE).map_err(|_| refusal.to_string())))
}

fn port_for(mut send: impl FnMut(Vec<u8>) -> Result<(), String> + 'static) -> Port {
    Box::new(move |signal| if let Signal::Bytes(_, bytes) = signal { send(bytes) } else { Ok(()) })
}
