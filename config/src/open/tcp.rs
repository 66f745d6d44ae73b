//! TCP sockets with the options that RSSP-II needs.

use std::io;
use std::net::SocketAddr;
use std::time::Duration;

use socket2::{SockRef, TcpKeepalive};
use tokio::net::{TcpListener, TcpSocket, TcpStream};

use crate::TcpOptions;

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
        let socket = socket_for(address)?;
        if let Some(bind) = bind {
            socket.bind(bind)?;
        }
        let stream = socket.connect(address).await?;
        // Dialling a local port where nobody listens can, rarely, connect a socket to itself.
        if stream.local_addr()? == address {
            SockRef::from(&stream).set_linger(Some(Duration::ZERO))?;
            return Err(io::ErrorKind::ConnectionRefused.into());
        }
        self.apply(&stream).map(|()| stream)
    }

    /// Listens at `address`. Call [`apply`](Self::apply) on each stream that is accepted.
    ///
    /// # Panics
    /// Outside a tokio runtime.
    pub fn listen(self, address: SocketAddr) -> io::Result<TcpListener> {
        let socket = socket_for(address)?;
        socket.bind(address)?;
        socket.listen(BACKLOG)
    }

    /// Turns Nagle's algorithm off and keep-alive on, and on Linux bounds the time that data may
    /// stay unacknowledged.
    pub fn apply(self, stream: &TcpStream) -> io::Result<()> {
        let socket = SockRef::from(stream);
        socket.set_tcp_nodelay(true)?;
        if self.keep_alive_idle_ms > 0 {
            let probes = TcpKeepalive::new()
                .with_time(millis(self.keep_alive_idle_ms))
                .with_interval(millis(self.keep_alive_interval_ms))
                .with_retries(self.keep_alive_probes);
            socket.set_tcp_keepalive(&probes)?;
        }
        #[cfg(any(target_os = "linux", target_os = "android"))]
        socket.set_tcp_user_timeout(Some(millis(self.unacknowledged_ms)))?;
        Ok(())
    }
}

fn millis(count: u32) -> Duration {
    Duration::from_millis(count.into())
}

fn socket_for(address: SocketAddr) -> io::Result<TcpSocket> {
    let socket = if address.is_ipv4() { TcpSocket::new_v4() } else { TcpSocket::new_v6() }?;
    // A restart must not wait for old connections to time out. On Windows it does not anyway, and
    // there the option would let another program take the port.
    socket.set_reuseaddr(cfg!(unix))?;
    socket.set_send_buffer_size(BUFFER_SIZE)?;
    socket.set_recv_buffer_size(BUFFER_SIZE)?;
    Ok(socket)
}
