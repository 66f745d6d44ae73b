//! A UDP socket that any number of links share.

use std::future::poll_fn;
use std::io;
use std::net::SocketAddr;
use std::sync::Arc;
use std::time::{Duration, Instant};

use rssp_codec::rssp1::frames;
use socket2::SockRef;
use tokio::io::Interest;
use tokio::net::UdpSocket;
use tokio::task::coop::unconstrained;
use tokio::time::{sleep, timeout};

use super::Routes;
use crate::device::Common;
use crate::record::Packet;
use crate::share::Share;

const LARGEST_DATAGRAM: usize = 65_535;
/// Socket memory for a few frames of each link, with the system's overhead.
const RECEIVE_BUFFER_PER_LINK: usize = 8 << 10;
/// Frames for a host that does not answer ARP stay for seconds, and must leave room for the others.
const SEND_BUFFER_PER_LINK: usize = 64 << 10;
/// Some systems refuse a larger request instead of granting a part.
const LARGEST_BUFFER: usize = if cfg!(target_os = "linux") { 64 << 20 } else { 1 << 20 };
/// Keeps an error that does not go away from using up a processor.
const PAUSE_AFTER_ERROR: Duration = Duration::from_millis(10);

pub(super) struct Socket {
    pub local: SocketAddr,
    socket: UdpSocket,
    is_stamped: bool,
    common: Arc<Common>,
}

struct Datagram {
    len: usize,
    from: Option<SocketAddr>,
    /// When it arrived, if the system says.
    arrived: Option<Instant>,
}

impl Socket {
    pub fn bind(address: SocketAddr, common: &Arc<Common>) -> io::Result<Self> {
        let socket = std::net::UdpSocket::bind(address)?;
        socket.set_nonblocking(true)?;
        let socket = UdpSocket::from_std(socket)?;
        let (local, is_stamped) = (socket.local_addr()?, system::stamp_arrivals(&socket));
        Ok(Self { local, socket, is_stamped, common: Arc::clone(common) })
    }

    /// Asks for larger buffers. The system may grant less, which only matters in a burst.
    pub fn make_room_for(&self, links: usize) {
        let socket = SockRef::from(&self.socket);
        let wanted = |per_link: usize| (links * per_link).min(LARGEST_BUFFER);
        if socket.recv_buffer_size().is_ok_and(|size| size < wanted(RECEIVE_BUFFER_PER_LINK)) {
            let _ = socket.set_recv_buffer_size(wanted(RECEIVE_BUFFER_PER_LINK));
        }
        if socket.send_buffer_size().is_ok_and(|size| size < wanted(SEND_BUFFER_PER_LINK)) {
            let _ = socket.set_send_buffer_size(wanted(SEND_BUFFER_PER_LINK));
        }
    }

    pub fn send(&self, bytes: &[u8], to: SocketAddr) -> io::Result<()> {
        // Straight to the system: tokio would refuse until it has seen the socket writable.
        SockRef::from(&self.socket).send_to(bytes, &to.into()).map_err(|error| {
            io::Error::new(error.kind(), format!("cannot send to {to}: {error}"))
        })?;
        self.common.recorder.record(Packet::Udp { from: self.local, to, bytes });
        Ok(())
    }

    pub async fn serve(self: Arc<Self>, routes: Routes) {
        let (mut buffer, watch_period) = (vec![0; LARGEST_DATAGRAM], routes.watch_period());
        let (mut empty_at, mut share) = (Instant::now(), Share::of(routes.len()));
        loop {
            let mut read = || {
                let now = Instant::now();
                system::receive(&self.socket, &mut buffer).inspect_err(|error| {
                    if error.kind() == io::ErrorKind::WouldBlock {
                        empty_at = now;
                    }
                })
            };
            let reading = unconstrained(self.socket.async_io(Interest::READABLE, &mut read));
            let outcome = if self.is_stamped {
                reading.await
            } else {
                let outcome = timeout(watch_period, reading).await;
                outcome.unwrap_or_else(|_| read())
            };
            match outcome {
                Ok(Datagram { len, from, arrived }) => {
                    let arrived = arrived.map_or(empty_at, |arrived| arrived.max(empty_at));
                    let bytes = &buffer[..len];
                    if let Some(from) = from {
                        self.common.recorder.record(Packet::Udp { from, to: self.local, bytes });
                    }
                    // One datagram of a flood may hold thousands of frames.
                    for frame in frames(bytes) {
                        routes.deliver(frame, arrived, &self.common);
                        poll_fn(|context| share.poll(context)).await;
                    }
                }
                Err(error) if is_harmless(&error) => poll_fn(|context| share.poll(context)).await,
                Err(error) => {
                    routes.fail(&error);
                    sleep(PAUSE_AFTER_ERROR).await;
                }
            }
        }
    }
}

/// Some systems report an ICMP error for an earlier send on the next receive.
fn is_harmless(error: &io::Error) -> bool {
    use io::ErrorKind::*;
    matches!(
        error.kind(),
        WouldBlock
            | Interrupted
            | ConnectionRefused
            | ConnectionReset
            | HostUnreachable
            | NetworkUnreachable
    )
}

#[cfg(unix)]
mod system {
    use std::io::IoSliceMut;
    use std::os::fd::AsRawFd;
    use std::time::SystemTime;

    use nix::sys::socket::sockopt::ReceiveTimestamp;
    use nix::sys::socket::{ControlMessageOwned, MsgFlags, SockaddrStorage, recvmsg, setsockopt};
    use nix::sys::time::{TimeVal, TimeValLike};

    use super::*;

    #[repr(align(8))]
    struct Control([u8; 64]);

    pub fn stamp_arrivals(socket: &UdpSocket) -> bool {
        setsockopt(socket, ReceiveTimestamp, &true).is_ok()
    }

    pub fn receive(socket: &UdpSocket, buffer: &mut [u8]) -> io::Result<Datagram> {
        let (mut parts, mut control) = ([IoSliceMut::new(buffer)], Control([0; 64]));
        let (descriptor, flags) = (socket.as_raw_fd(), MsgFlags::empty());
        let message =
            recvmsg::<SockaddrStorage>(descriptor, &mut parts, Some(&mut control.0), flags)?;
        let arrived = message.cmsgs().into_iter().flatten().find_map(|control| match control {
            ControlMessageOwned::ScmTimestamp(stamp) => moment(stamp),
            _ => None,
        });
        let from = message.address.and_then(|address| {
            let v4 = address.as_sockaddr_in().map(|&v4| SocketAddr::V4(v4.into()));
            v4.or_else(|| address.as_sockaddr_in6().map(|&v6| SocketAddr::V6(v6.into())))
        });
        Ok(Datagram { len: message.bytes, from, arrived })
    }

    /// A stamp is a time of day. One in the future shows that the clock was set, and says nothing.
    fn moment(stamp: TimeVal) -> Option<Instant> {
        let since_epoch = Duration::from_micros(stamp.num_microseconds().try_into().ok()?);
        let now = Instant::now();
        now.checked_sub((SystemTime::UNIX_EPOCH + since_epoch).elapsed().ok()?)
    }
}

#[cfg(not(unix))]
mod system {
    use super::*;

    pub fn stamp_arrivals(_socket: &UdpSocket) -> bool {
        false
    }

    pub fn receive(socket: &UdpSocket, buffer: &mut [u8]) -> io::Result<Datagram> {
        let socket = std::net::UdpSocket::from(SockRef::from(socket).try_clone()?);
        let (len, from) = socket.recv_from(buffer)?;
        Ok(Datagram { len, from: Some(from), arrived: None })
    }
}
