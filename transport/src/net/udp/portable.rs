//! Receiving on a system that stamps no datagram, such as Windows.

use std::io;

use socket2::SockRef;
use tokio::io::Interest;
use tokio::net::UdpSocket;

use super::Arrival;

/// A second handle on the socket. tokio's own would not ask the system unless it had seen input.
pub(super) struct Input(std::net::UdpSocket);

impl Input {
    pub fn of(socket: &UdpSocket, _wants_refusals: bool) -> io::Result<Self> {
        let handle = SockRef::from(socket).try_clone()?;
        handle.set_nonblocking(true)?;
        Ok(Self(handle.into()))
    }

    pub fn has_stamps(&self) -> bool {
        false
    }

    pub fn interest(&self) -> Interest {
        Interest::READABLE
    }

    pub fn receive(&self, _socket: &UdpSocket, buffer: &mut [u8]) -> io::Result<Arrival> {
        match self.0.recv_from(buffer) {
            Ok((len, from)) => Ok(Arrival::Datagram { len, from: Some(from), stamp: None }),
            Err(error) => Arrival::from_error(error),
        }
    }
}
