//! TCP links: dialling and listening.

mod wire;

use std::io;
use std::net::SocketAddr;
use std::time::Duration;

use tokio::net::TcpListener;
pub use wire::{Cutting, Wire};

use super::{Moment, Timer, Witness, messages};
use crate::config::{TcpLink, TcpOptions};
use crate::tap::{Direction, Site};

/// Such as running out of files, which trying again at once does not cure.
const PAUSE_AFTER_ERROR: Duration = Duration::from_millis(100);

/// Whether `link` dials from one port only. It can then have only one connection at a time.
pub fn has_fixed_port(link: &TcpLink) -> bool {
    link.bind.is_some_and(|bind| bind.port() != 0)
}

/// Dials `link`.
pub async fn dial(
    link: TcpLink,
    options: TcpOptions,
    cutting: Cutting,
    witness: Witness,
) -> io::Result<Wire> {
    let wire = options.dial(&link).await.and_then(|stream| {
        let mut wire = Wire::new(stream, link.address, Direction::Sent, cutting, &witness)?;
        if has_fixed_port(&link) {
            wire.end_by_reset();
        }
        Ok(wire)
    });
    wire.map_err(|error| {
        let site = Site::Tcp { local: link.bind, remote: Some(link.address) };
        witness.failure(site, &error, |error| messages::cannot_dial(link.address, error))
    })
}

/// A listening socket.
pub struct Listener {
    /// Its address, with the port that the system chose.
    pub local: SocketAddr,
    socket: TcpListener,
    witness: Witness,
    timer: Timer,
    paused_until: Moment,
}

impl Listener {
    /// Listens at the address of `link`, inside a runtime.
    pub fn bind(link: &TcpLink, witness: &Witness) -> io::Result<Self> {
        let open = || {
            let socket = TcpOptions::default().listen_for(link)?;
            Ok(Self {
                local: socket.local_addr()?,
                socket,
                witness: witness.clone(),
                timer: Timer::default(),
                paused_until: Moment::default(),
            })
        };
        open().map_err(|error| {
            let site = Site::Tcp { local: Some(link.address), remote: None };
            witness.failure(site, &error, |error| messages::cannot_listen(link.address, error))
        })
    }

    /// The next caller, on which to call [`Wire::apply`]. After an error the next call pauses
    /// first. Cancel safe.
    pub async fn accept(&mut self, cutting: Cutting) -> io::Result<Wire> {
        use io::ErrorKind::{ConnectionAborted, ConnectionReset};
        self.timer.until(self.paused_until).await;
        loop {
            let wire = self.socket.accept().await.and_then(|(stream, caller)| {
                Wire::new(stream, caller, Direction::Received, cutting, &self.witness)
            });
            let error = match wire {
                Ok(wire) => return Ok(wire),
                Err(error) => self.failure(&error),
            };
            // A caller who has left already says nothing about the listener.
            if !matches!(error.kind(), ConnectionAborted | ConnectionReset) {
                self.paused_until = Moment::now() + PAUSE_AFTER_ERROR;
                return Err(error);
            }
        }
    }

    fn failure(&self, error: &io::Error) -> io::Error {
        let site = Site::Tcp { local: Some(self.local), remote: None };
        self.witness.failure(site, error, |error| messages::cannot_accept(self.local, error))
    }
}
