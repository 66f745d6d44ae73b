//! An RSSP-II connection and the TCP links that carry it.

use std::collections::BTreeSet;
use std::net::{IpAddr, SocketAddr};
use std::path::PathBuf;

use rssp2::{Key, Role};

use super::contact::reachable;
use crate::PointFiles;
use crate::text::Place;
use crate::text::toml::Outline;

/// One end of an RSSP-II connection.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Rssp2Link {
    /// Unique within the device.
    pub name: String,
    /// The protocol's parameters. Its `links` must equal the number of `links` here.
    pub core: rssp2::Config,
    /// The key shared with the peer.
    pub key: Key,
    /// The TCP links, the normal one first.
    pub links: Vec<TcpLink>,
    /// The options of their sockets.
    pub tcp: TcpOptions,
    pub(crate) key_file: Option<PathBuf>,
    /// Its point lists.
    pub points: PointFiles,
    pub(crate) stated: BTreeSet<String>,
    pub(crate) outline: Outline,
}

/// One TCP link of a connection.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct TcpLink {
    /// An initiator dials it. A responder listens there, perhaps along with others.
    pub address: SocketAddr,
    /// The address that an initiator dials from. Port 0 lets the system choose.
    pub bind: Option<SocketAddr>,
    /// The hosts that a responder takes this link from. If empty, any.
    pub allow: Vec<IpAddr>,
    /// The network interface, such as `eth0`, that the link is tied to.
    pub interface: Option<String>,
}

/// How TCP notices a dead link.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct TcpOptions {
    /// The silence before the first keep-alive probe; 0 turns probes off. Default: 2000.
    pub keep_alive_idle_ms: u32,
    /// The time between probes. Default: 1000.
    pub keep_alive_interval_ms: u32,
    /// The unanswered probes that close the link. Default: 3.
    pub keep_alive_probes: u32,
    /// The longest that data may stay unacknowledged; 0 leaves it to the system. Default: 5000.
    pub unacknowledged_ms: u32,
}

impl Default for TcpOptions {
    fn default() -> Self {
        Self {
            keep_alive_idle_ms: 2000,
            keep_alive_interval_ms: 1000,
            keep_alive_probes: 3,
            unacknowledged_ms: 5000,
        }
    }
}

impl TcpLink {
    /// A link to or at `address`, from any host.
    pub fn new(address: SocketAddr) -> Self {
        Self { address, bind: None, allow: Vec::new(), interface: None }
    }

    /// Whether a responder takes this link from `source`.
    pub fn allows(&self, source: IpAddr) -> bool {
        let is_source = |allowed: &IpAddr| allowed.to_canonical() == source.to_canonical();
        self.allow.is_empty() || self.allow.iter().any(is_source)
    }
}

impl Rssp2Link {
    /// A connection over `links`. It sets their number in `core`.
    pub fn new(
        name: impl Into<String>,
        mut core: rssp2::Config,
        key: Key,
        links: Vec<TcpLink>,
    ) -> Self {
        let name = name.into();
        core.links = links.len();
        let outline = Outline::in_code(&name);
        Self {
            name,
            core,
            key,
            links,
            tcp: TcpOptions::default(),
            key_file: None,
            points: PointFiles::default(),
            stated: BTreeSet::new(),
            outline,
        }
    }

    /// How often an application that sends cyclically should: as promised to the peer, or else
    /// once per `cycle_ms`.
    pub fn send_period_ms(&self) -> u32 {
        match (self.core.defence, self.core.tts.send_period_ms) {
            (rssp2::Defence::Tts, promised @ 1..) => promised,
            _ => self.core.ec.cycle_ms.into(),
        }
    }

    /// Where the file gives `key`, or would give it.
    pub fn place_of(&self, key: &str) -> Place {
        self.outline.place_of(key)
    }

    /// The connection as the peer sees it, under the same name. A wildcard address is taken to be
    /// reached over loopback.
    #[must_use]
    pub fn mirrored(&self) -> Self {
        let mirror = |link: &TcpLink| match self.core.role {
            Role::Initiator => {
                let source = link.bind.map(|bind| bind.ip()).filter(|ip| !ip.is_unspecified());
                TcpLink { allow: source.into_iter().collect(), ..TcpLink::new(link.address) }
            }
            Role::Responder => {
                let bind = link.allow.first().map(|&source| SocketAddr::new(source, 0));
                TcpLink { bind, ..TcpLink::new(reachable(link.address)) }
            }
        };
        let links = self.links.iter().map(mirror).collect();
        Self {
            tcp: self.tcp,
            points: self.points.mirrored(),
            ..Self::new(&self.name, self.core.mirrored(), self.key.clone(), links)
        }
    }
}
