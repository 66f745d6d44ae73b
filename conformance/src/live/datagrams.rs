//! RSSP-I networks: UDP sockets and serial lines.

use std::io::ErrorKind;
use std::net::SocketAddr;

use rssp_transport::config::{Network, SerialLine};
use rssp1::{Deframer, MAX_PAYLOAD};
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::UdpSocket;
use tokio::sync::mpsc;

use super::{Inbox, Port};
use crate::bench::{Input, Signal};

const LARGEST_DATAGRAM: usize = 65_535;
/// Frames that may wait for a serial line.
const SERIAL_QUEUE: usize = 16;

/// Opens the network that is `channel`.
pub fn open_network(channel: usize, network: &Network, inbox: &Inbox) -> Result<Port, String> {
    match network {
        Network::Udp { bind, to } => udp(channel, *bind, to.clone(), inbox.clone()),
        Network::Serial(line) => serial(channel, line, inbox.clone()),
        _ => Err("this kind of network cannot be tested".into()),
    }
}

/// Binds `address`, hands every datagram that arrives to `on_datagram`, and gives a socket to send from.
pub fn read_udp(
    address: SocketAddr,
    mut on_datagram: impl FnMut(&[u8]) + Send + 'static,
) -> Result<std::net::UdpSocket, String> {
    let bind = || {
        let socket = std::net::UdpSocket::bind(address)?;
        socket.set_nonblocking(true)?;
        Ok((UdpSocket::from_std(socket.try_clone()?)?, socket))
    };
    let (reader, writer) =
        bind().map_err(|error: std::io::Error| format!("cannot bind {address}: {error}"))?;
    tokio::spawn(async move {
        let mut buffer = vec![0; LARGEST_DATAGRAM];
        loop {
            // An error here is some system's echo of an ICMP message, and passes.
            if let Ok((len, _)) = reader.recv_from(&mut buffer).await {
                on_datagram(&buffer[..len]);
            }
        }
    });
    Ok(writer)
}

fn udp(
    channel: usize,
    bind: SocketAddr,
    to: Vec<SocketAddr>,
    inbox: Inbox,
) -> Result<Port, String> {
    let socket = read_udp(bind, move |bytes| {
        inbox.put(Input::Signal(Signal::Bytes(channel, bytes.to_vec())))
    })?;
    Ok(Box::new(move |signal| {
        let Signal::Bytes(_, bytes) = signal else { return Ok(()) };
        let errors = to.iter().filter_map(|unit| Some((unit, socket.send_to(&bytes, unit).err()?)));
        let errors: Vec<_> =
            errors.filter(|(_, error)| error.kind() != ErrorKind::ConnectionRefused).collect();
        // One of a pair of units may well be switched off.
        match errors.first() {
            Some((unit, error)) if errors.len() == to.len() => {
                Err(format!("cannot send to {unit}: {error}"))
            }
            _ => Ok(()),
        }
    }))
}

fn serial(channel: usize, line: &SerialLine, inbox: Inbox) -> Result<Port, String> {
    let name = line.port.clone();
    let mut stream = line.open().map_err(|error| format!("cannot open {name}: {error}"))?;
    let (queue, mut outgoing) = mpsc::channel::<Vec<u8>>(SERIAL_QUEUE);
    tokio::spawn(async move {
        let (mut deframer, mut buffer) = (Deframer::new(MAX_PAYLOAD), [0; 2048]);
        loop {
            tokio::select! {
                read = stream.read(&mut buffer) => {
                    let Ok(len @ 1..) = read else { return };
                    deframer.push(&buffer[..len], |frame| {
                        inbox.put(Input::Signal(Signal::Bytes(channel, frame.to_vec())));
                    });
                }
                Some(bytes) = outgoing.recv() => if stream.write_all(&bytes).await.is_err() { return },
            }
        }
    });
    Ok(Box::new(move |signal| match signal {
        Signal::Bytes(_, bytes) => {
            queue.try_send(bytes).map_err(|_| format!("{name} does not take our frames"))
        }
        _ => Ok(()),
    }))
}
