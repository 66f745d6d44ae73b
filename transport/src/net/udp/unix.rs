//! Receiving on Unix, with the kernel's time stamps and, on Linux, its ICMP errors.

use std::io::{self, IoSliceMut};
use std::net::SocketAddr;
use std::os::fd::AsRawFd;
use std::time::{Duration, SystemTime};

use nix::sys::socket::{
    ControlMessageOwned, MsgFlags, SockaddrStorage, recvmsg, setsockopt, sockopt,
};
use nix::sys::time::TimeValLike;
use rssp_config::open::socket::optional;
use tokio::io::Interest;
use tokio::net::UdpSocket;

use super::Arrival;

/// Room for a time stamp and an ICMP error.
#[repr(align(8))]
struct Control([u8; 192]);

pub(super) struct Input {
    has_stamps: bool,
    /// The flag that reads the socket's queue of ICMP errors, if it has one.
    error_queue: Option<MsgFlags>,
}

impl Input {
    pub fn of(socket: &UdpSocket, wants_refusals: bool) -> io::Result<Self> {
        let stamping = setsockopt(socket, sockopt::ReceiveTimestamp, &true);
        let has_stamps = optional("SO_TIMESTAMP", stamping.map_err(Into::into));
        let error_queue = if wants_refusals { queue_errors(socket)? } else { None };
        Ok(Self { has_stamps, error_queue })
    }

    pub fn has_stamps(&self) -> bool {
        self.has_stamps
    }

    pub fn interest(&self) -> Interest {
        match self.error_queue {
            Some(_) => Interest::READABLE | Interest::ERROR,
            None => Interest::READABLE,
        }
    }

    /// Gives `WouldBlock` only if there is neither a datagram nor an error.
    pub fn receive(&self, socket: &UdpSocket, buffer: &mut [u8]) -> io::Result<Arrival> {
        let error = match read(socket, buffer, MsgFlags::empty()) {
            Ok(datagram) => return Ok(datagram),
            Err(error) => error,
        };
        let queued = self.error_queue.and_then(|flag| read(socket, buffer, flag).ok());
        queued.map_or_else(|| Arrival::from_error(error), Ok)
    }
}

fn read(socket: &UdpSocket, buffer: &mut [u8], flags: MsgFlags) -> io::Result<Arrival> {
    let (mut parts, mut control) = ([IoSliceMut::new(buffer)], Control([0; 192]));
    let message =
        recvmsg::<SockaddrStorage>(socket.as_raw_fd(), &mut parts, Some(&mut control.0), flags)?;
    let address = message.address.and_then(|address| {
        let v4 = address.as_sockaddr_in().map(|&v4| SocketAddr::V4(v4.into()));
        v4.or_else(|| address.as_sockaddr_in6().map(|&v6| SocketAddr::V6(v6.into())))
    });
    let mut stamp = None;
    // The error queue also holds our own datagram, which must never pass for the peer's.
    let mut refusal = (!flags.is_empty()).then(|| io::ErrorKind::HostUnreachable.into());
    for control in message.cmsgs().into_iter().flatten() {
        match control {
            ControlMessageOwned::ScmTimestamp(time) => {
                let micros = u64::try_from(time.num_microseconds()).ok();
                stamp = micros.map(|micros| SystemTime::UNIX_EPOCH + Duration::from_micros(micros));
            }
            #[cfg(target_os = "linux")]
            ControlMessageOwned::Ipv4RecvErr(error, _)
            | ControlMessageOwned::Ipv6RecvErr(error, _) => {
                refusal = Some(io::Error::from_raw_os_error(error.ee_errno.cast_signed()));
            }
            _ => {}
        }
    }
    Ok(match refusal {
        Some(error) => Arrival::Refusal { to: address, error },
        None => Arrival::Datagram { len: message.bytes, from: address, stamp },
    })
}

/// Without this, Linux tells only a connected socket of ICMP errors.
#[cfg(target_os = "linux")]
fn queue_errors(socket: &UdpSocket) -> io::Result<Option<MsgFlags>> {
    let outcome = match socket.local_addr()? {
        SocketAddr::V4(_) => setsockopt(socket, sockopt::Ipv4RecvErr, &true),
        SocketAddr::V6(_) => setsockopt(socket, sockopt::Ipv6RecvErr, &true),
    };
    Ok(optional("IP_RECVERR", outcome.map_err(Into::into)).then_some(MsgFlags::MSG_ERRQUEUE))
}

#[cfg(not(target_os = "linux"))]
fn queue_errors(_socket: &UdpSocket) -> io::Result<Option<MsgFlags>> {
    Ok(None)
}
