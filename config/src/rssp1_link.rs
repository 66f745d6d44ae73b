//! An RSSP-I link and the networks that carry it.

use std::collections::{BTreeMap, BTreeSet};
use std::net::SocketAddr;

use super::contact::reachable;
use crate::PointFiles;
use crate::text::Place;
use crate::text::toml::Outline;

/// One end of an RSSP-I link.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Rssp1Link {
    /// Unique within the device.
    pub name: String,
    /// The protocol's parameters. Its `networks` must equal the number of `networks` here.
    pub core: rssp1::Config,
    /// Every frame goes out on each of these.
    pub networks: Vec<Network>,
    /// The network interface, such as `eth0`, that a UDP network is tied to, by the network's index.
    pub interfaces: BTreeMap<usize, String>,
    /// The least silence between two frames. By default 5 on a serial line or with the draft's
    /// profile, and otherwise 0.
    pub frame_gap_ms: Option<u32>,
    /// Its point lists.
    pub points: PointFiles,
    pub(crate) stated: BTreeSet<String>,
    pub(crate) outline: Outline,
}

/// One way to reach the peer.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Network {
    /// Datagrams.
    Udp {
        /// The local socket, which several links may share.
        bind: SocketAddr,
        /// Each unit of the peer.
        to: Vec<SocketAddr>,
    },
    /// Frames back to back on a serial line.
    Serial(SerialLine),
}

/// A serial port with 8 data bits and no flow control.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct SerialLine {
    /// Such as `/dev/ttyS0` or `COM1`.
    pub port: String,
    /// Bits per second.
    pub baud: u32,
    /// None by default.
    pub parity: Parity,
    /// One by default.
    pub stop_bits: StopBits,
}

/// The parity bit of a serial line.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Parity {
    /// No parity bit.
    None,
    /// An odd number of ones.
    Odd,
    /// An even number of ones.
    Even,
}

/// The stop bits of a serial line.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum StopBits {
    /// One stop bit.
    One,
    /// Two stop bits.
    Two,
}

impl SerialLine {
    /// A line without parity and with one stop bit.
    pub fn new(port: impl Into<String>, baud: u32) -> Self {
        Self { port: port.into(), baud, parity: Parity::None, stop_bits: StopBits::One }
    }

    /// How long `bytes` take on the line, in milliseconds.
    pub fn transmission_ms(&self, bytes: usize) -> u64 {
        let extra_bits =
            u64::from(self.parity != Parity::None) + u64::from(self.stop_bits == StopBits::Two);
        (bytes as u64 * (10 + extra_bits) * 1000).div_ceil(self.baud.max(1).into())
    }
}

impl Rssp1Link {
    /// A link over `networks`. It sets their number in `core`.
    pub fn new(name: impl Into<String>, mut core: rssp1::Config, networks: Vec<Network>) -> Self {
        let name = name.into();
        core.networks = networks.len();
        Self {
            outline: Outline::in_code(&name),
            name,
            core,
            networks,
            interfaces: BTreeMap::new(),
            frame_gap_ms: None,
            points: PointFiles::default(),
            stated: BTreeSet::new(),
        }
    }

    /// Where the file gives `key`, or would give it.
    pub fn place_of(&self, key: &str) -> Place {
        self.outline.place_of(key)
    }

    /// The link as the peer's first unit sees it, under the same name. Serial lines stay as they
    /// are, and a wildcard address is taken to be reached over loopback.
    #[must_use]
    pub fn mirrored(&self) -> Self {
        let mirror = |network: &Network| match network {
            Network::Udp { bind, to } => {
                Network::Udp { bind: *to.first().unwrap_or(bind), to: vec![reachable(*bind)] }
            }
            serial => serial.clone(),
        };
        let networks = self.networks.iter().map(mirror).collect();
        Self {
            frame_gap_ms: self.frame_gap_ms,
            points: self.points.mirrored(),
            ..Self::new(&self.name, self.core.mirrored(), networks)
        }
    }
}
