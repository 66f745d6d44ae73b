//! The one layer that touches sockets and serial ports.
//!
//! The drivers, the live bench and the proxy all use it, so that what differs between systems is
//! handled once. It is public for `rssp-conformance` only, and may change in any release.

mod messages;
mod schedule;
pub mod serial;
pub mod tcp;
pub mod udp;
mod witness;

use std::future::pending;
use std::io;
use std::net::{SocketAddr, UdpSocket};
use std::time::Duration;

use rssp_config::language::Text;
pub use schedule::Schedule;
use tokio::time::sleep;
pub use witness::Witness;

pub use crate::clock::{Moment, Timer, receive_until};

/// The time between two tries to open a socket or a port.
pub(crate) const REOPEN_PAUSE: Duration = Duration::from_millis(500);
const PRESENCE_WATCH: Duration = Duration::from_secs(1);

/// Words `error` anew, and keeps its kind.
fn reworded(error: &io::Error, words: impl FnOnce(&io::Error) -> Text) -> io::Error {
    io::Error::new(error.kind(), words(error))
}

/// Checks that this machine has the IP address of `address`.
pub fn check_local(address: SocketAddr) -> io::Result<()> {
    let mut any_port = address;
    any_port.set_port(0);
    let outcome = UdpSocket::bind(any_port).map(drop);
    outcome.map_err(|error| reworded(&error, |error| messages::cannot_bind(address, error)))
}

/// Waits until the address or the interface of a socket has gone, as when an adapter is unplugged.
/// The socket may stay deaf for good then, so it must be opened anew.
pub(crate) async fn vanishing(address: SocketAddr, interface: Option<&str>) -> io::Error {
    if interface.is_none() && (address.ip().is_loopback() || address.ip().is_unspecified()) {
        return pending().await;
    }
    let first_index = interface.and_then(interface_index);
    loop {
        sleep(PRESENCE_WATCH).await;
        match (check_local(address), interface) {
            (Err(error), _) if error.kind() == io::ErrorKind::AddrNotAvailable => return error,
            // Any other error, such as a lack of files, would also hide the interface.
            (Ok(()), Some(name)) if interface_index(name) != first_index => {
                return io::Error::other(messages::interface_gone(name));
            }
            _ => {}
        }
    }
}

#[cfg(unix)]
fn interface_index(name: &str) -> Option<u32> {
    nix::net::if_::if_nametoindex(name).ok()
}

#[cfg(not(unix))]
fn interface_index(_name: &str) -> Option<u32> {
    None
}
