//! Everything that a configuration talks to.

use std::collections::BTreeSet;
use std::fmt;
use std::net::{Ipv4Addr, Ipv6Addr, SocketAddr};

use rssp2::Role;

use super::{Config, Network, messages};
use crate::text::escape;

/// Somewhere that a device's frames can go.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Contact {
    /// It sends datagrams there.
    Udp(SocketAddr),
    /// It dials there.
    Tcp(SocketAddr),
    /// It answers whoever calls there.
    Listener(SocketAddr),
    /// It writes to this serial port.
    Serial(String),
}

impl Contact {
    /// Whether nothing can leave this machine that way. A serial port may lead anywhere.
    pub fn is_loopback(&self) -> bool {
        match self {
            Self::Udp(address) | Self::Tcp(address) | Self::Listener(address) => {
                address.ip().to_canonical().is_loopback()
            }
            Self::Serial(_) => false,
        }
    }
}

impl fmt::Display for Contact {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Udp(address) => messages::udp_to(address).fmt(f),
            Self::Tcp(address) => messages::tcp_to(address).fmt(f),
            Self::Listener(address) => messages::tcp_callers(address).fmt(f),
            Self::Serial(port) => messages::serial_port(escape(port)).fmt(f),
        }
    }
}

impl Network {
    /// Everything that this network sends to.
    pub fn contacts(&self) -> Vec<Contact> {
        match self {
            Self::Udp { to, .. } => to.iter().copied().map(Contact::Udp).collect(),
            Self::Serial(line) => vec![Contact::Serial(line.port.clone())],
        }
    }
}

impl Config {
    /// Everything that running this configuration talks to, sorted and without repeats.
    pub fn contacts(&self) -> Vec<Contact> {
        let mut contacts = BTreeSet::new();
        for network in self.rssp1.iter().flat_map(|link| &link.networks) {
            contacts.extend(network.contacts());
        }
        for connection in &self.rssp2 {
            let contact = match connection.core.role {
                Role::Initiator => Contact::Tcp,
                Role::Responder => Contact::Listener,
            };
            contacts.extend(connection.links.iter().map(|link| contact(link.address)));
        }
        contacts.into_iter().collect()
    }
}

/// An address at which a socket bound to `bind` can be reached from the same machine.
pub(crate) fn reachable(mut bind: SocketAddr) -> SocketAddr {
    if bind.ip().is_unspecified() {
        bind.set_ip(match bind {
            SocketAddr::V4(_) => Ipv4Addr::LOCALHOST.into(),
            SocketAddr::V6(_) => Ipv6Addr::LOCALHOST.into(),
        });
    }
    bind
}

/// Whether a socket bound to `bind` receives what is sent to `target`.
pub(crate) fn receives(bind: SocketAddr, target: SocketAddr) -> bool {
    let any_host = bind.ip().is_unspecified() && (bind.is_ipv6() || target.is_ipv4());
    bind.port() == target.port() && (any_host || bind.ip() == target.ip())
}
