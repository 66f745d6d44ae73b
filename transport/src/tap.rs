//! A view of everything that a device sends and receives, as it happens.
//!
//! ```
//! use rssp_transport::Options;
//! use rssp_transport::tap::{Packet, Seen, Tap};
//!
//! let mut options = Options::default();
//! options.tap = Tap::new(|_time, seen| match seen {
//!     Seen::Packet(_, Packet::Udp { from, bytes, .. }) => println!("{from}: {bytes:02x?}"),
//!     Seen::Fault(fault) => println!("{}", fault.error),
//!     _ => {}
//! });
//! ```

use std::net::SocketAddr;
use std::sync::{Arc, Mutex};
use std::time::SystemTime;
use std::{fmt, io};

use crate::lock;

/// Which way something went.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Direction {
    /// From the peer.
    Received,
    /// To the peer.
    Sent,
}

/// One piece of traffic, or in a recording an event.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each variant describes its fields")]
pub enum Packet<'a> {
    /// A datagram.
    Udp { from: SocketAddr, to: SocketAddr, bytes: &'a [u8] },
    /// A new TCP connection, recorded as its three-way handshake.
    TcpOpen { client: SocketAddr, server: SocketAddr },
    /// The next bytes of a TCP stream.
    Tcp { from: SocketAddr, to: SocketAddr, bytes: &'a [u8] },
    /// The end of a TCP connection, recorded as a FIN of `from`.
    TcpClose { from: SocketAddr, to: SocketAddr },
    /// Bytes on a serial line. In a recording each port is an interface of link type `USER0` (147).
    Serial { port: &'a str, direction: Direction, bytes: &'a [u8] },
    /// Something that happened, in words: the comment and payload of an IPv4 packet of protocol
    /// 253 between unspecified addresses. A tap is not given these.
    Event(&'a str),
}

/// What a [`Tap`] is shown.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Seen<'a> {
    /// Traffic, whether or not it belongs to a link.
    Packet(Direction, Packet<'a>),
    /// An error of the operating system, each time that it occurs.
    Fault(Fault<'a>),
}

/// An error on a socket or a port.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Fault<'a> {
    /// Where.
    pub site: Site<'a>,
    /// What. With UDP, the kind `ConnectionRefused` stands for ICMP's "port unreachable".
    pub error: &'a io::Error,
}

/// A socket or a port, with as many of its addresses as the system tells.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each variant describes its fields")]
pub enum Site<'a> {
    /// Our UDP socket, and where the datagram was to go.
    Udp { local: SocketAddr, remote: Option<SocketAddr> },
    /// A TCP link. A dial may have no `local` address, and a listener has no `remote` one.
    Tcp { local: Option<SocketAddr>, remote: Option<SocketAddr> },
    /// A serial port.
    Serial { port: &'a str },
}

type Watcher = dyn FnMut(SystemTime, Seen<'_>) + Send;

/// A function that is shown a device's traffic. The default tap is off.
#[derive(Clone, Default)]
pub struct Tap(Option<Arc<Mutex<Watcher>>>);

impl Tap {
    /// Shows everything to `watcher`, with the time of day.
    ///
    /// It runs inside the links' tasks. So it must return quickly, and must not call a
    /// [`Link`](crate::Link), which may be locked.
    pub fn new(watcher: impl FnMut(SystemTime, Seen<'_>) + Send + 'static) -> Self {
        Self(Some(Arc::new(Mutex::new(watcher))))
    }

    pub(crate) fn is_on(&self) -> bool {
        self.0.is_some()
    }

    pub(crate) fn show(&self, seen: Seen<'_>) {
        if let Some(watcher) = &self.0 {
            // The time is read under the lock, so that it rises from call to call.
            let mut watcher = lock(watcher);
            watcher(SystemTime::now(), seen);
        }
    }
}

impl fmt::Debug for Tap {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Tap").field("on", &self.is_on()).finish()
    }
}
