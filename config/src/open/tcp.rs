//! TCP sockets with the options that RSSP-II needs.

use std::io;
use std::net::SocketAddr;
use std::time::Duration;

use socket2::{SockRef, TcpKeepalive};
use tokio::net::{TcpListener, TcpSocket, TcpStream};

use super::socket::{optional, tie_to};
use crate::{TcpLink, TcpOptions};

/// Each socket buffer. Left to itself the system grows them to megabytes, in which data goes stale
/// before the sender feels any back-pressure, and a stalled link goes unnoticed.
const BUFFER_SIZE: u32 = 16 << 10;
/// Enough for every peer to call at once after a restart. The system may allow fewer.
const BACKLOG: u32 = 4096;

impl TcpOptions {
    /// Dials `address`, from `bind` if given, and [applies](Self::apply) these options.
    pub async fn connect(
        self,
        address: SocketAddr,
        bind: Option<SocketAddr>,
    ) -> io::Result<TcpStream> {
        self.dial(&TcpLink { bind, ..TcpLink::new(address) }).await
    }

    /// Like [`connect`](Self::connect), through the link's interface.
    #[doc(hidden)]
    pub async fn dial(self, link: &TcpLink) -> io::Result<TcpStream> {
        let address = link.address;
        let socket = socket_for(link)?;
        if let Some(bind) = link.bind {
            if bind.port() != 0 {
                // Several links may dial from one port, each to another address.
                optional("SO_REUSEADDR", socket.set_reuseaddr(true));
            }
            socket.bind(bind)?;
        }
        let stream = socket.connect(address).await?;
        // Dialling a local port where nobody listens can, rarely, connect a socket to itself.
        if stream.local_addr()? == address {
            SockRef::from(&stream).set_linger(Some(Duration::ZERO))?;
            return Err(io::ErrorKind::ConnectionRefused.into());
        }
        self.set_on(&stream);
        Ok(stream)
    }

    /// Listens at `address`. Call [`apply`](Self::apply) on each stream that is accepted.
    ///
    /// # Panics
    /// Outside a tokio runtime.
    pub fn listen(self, address: SocketAddr) -> io::Result<TcpListener> {
        self.listen_for(&TcpLink::new(address))
    }

    /// Like [`listen`](Self::listen), on the link's interface.
    #[doc(hidden)]
    pub fn listen_for(self, link: &TcpLink) -> io::Result<TcpListener> {
        let socket = socket_for(link)?;
        socket.bind(link.address)?;
        socket.listen(BACKLOG)
    }

    /// Turns Nagle's algorithm off and keep-alive on, and on Linux bounds the time that data may
    /// stay unacknowledged. An option that the system refuses is left out, with a warning in the log.
    pub fn apply(self, stream: &TcpStream) -> io::Result<()> {
        self.set_on(stream);
        Ok(())
    }

    /// [`apply`](Self::apply), which cannot fail.
    #[doc(hidden)]
    pub fn set_on(self, stream: &TcpStream) {
        let socket = SockRef::from(stream);
        optional("TCP_NODELAY", socket.set_tcp_nodelay(true));
        if self.keep_alive_idle_ms > 0 {
            let probes = TcpKeepalive::new()
                .with_time(millis(self.keep_alive_idle_ms))
                .with_interval(millis(self.keep_alive_interval_ms));
            // Older versions of Windows take the times, but not the number of probes.
            if optional("SO_KEEPALIVE", socket.set_tcp_keepalive(&probes)) {
                let counted = probes.with_retries(self.keep_alive_probes);
                optional("TCP_KEEPCNT", socket.set_tcp_keepalive(&counted));
            }
        }
        #[cfg(any(target_os = "linux", target_os = "android"))]
        optional(
            "TCP_USER_TIMEOUT",
            socket.set_tcp_user_timeout(Some(millis(self.unacknowledged_ms))),
        );
    }
}

fn millis(count: u32) -> Duration {
    Duration::from_millis(count.into())
}

fn socket_for(link: &TcpLink) -> io::Result<TcpSocket> {
    let socket = if link.address.is_ipv4() { TcpSocket::new_v4() } else { TcpSocket::new_v6() }?;
    // A restart must not wait for old connections to time out. On Windows it does not anyway, and
    // there the option would let a second program listen at the same port.
    if cfg!(unix) {
        optional("SO_REUSEADDR", socket.set_reuseaddr(true));
    }
    optional("SO_SNDBUF", socket.set_send_buffer_size(BUFFER_SIZE));
    optional("SO_RCVBUF", socket.set_recv_buffer_size(BUFFER_SIZE));
    tie_to(&SockRef::from(&socket), link.interface.as_deref())?;
    Ok(socket)
}
