//! Tells which RSSP-I link a datagram or the bytes on a serial line belong to.

use std::collections::HashMap;
use std::io;
use std::io::ErrorKind::{ConnectionRefused, HostUnreachable, NetworkUnreachable};
use std::net::SocketAddr;
use std::time::{Duration, Instant};

use rssp_capture::Observation;
use rssp_codec::rssp1::{Deframer, MAX_PAYLOAD, frames};
use rssp_config::{Network, Rssp1Link};
use rssp_transport::tap::{Direction, Packet, Site};

use super::{Links, carried};

/// What belongs to no link may be shown to every link on its socket, so a flood is thinned out.
const STRAY_PAUSE: Duration = Duration::from_millis(20);
const MAX_STRAY_SOURCES: usize = 8;

/// The links on one socket or serial line.
#[derive(Default)]
struct Users {
    /// By our address and the peer's: the link, its path, and the sockets that it sends to.
    links: HashMap<[u16; 2], (usize, usize, Vec<SocketAddr>)>,
    /// By source address: when its last frame that belongs to no link was shown.
    strays: HashMap<Option<u16>, Instant>,
}

#[derive(Default)]
pub(super) struct Router {
    sockets: HashMap<SocketAddr, Users>,
    /// With a deframer for each direction.
    lines: HashMap<String, (Users, Box<[Deframer; 2]>)>,
}

impl Router {
    pub fn new(links: &[Rssp1Link]) -> Self {
        let mut router = Self::default();
        for (index, link) in links.iter().enumerate() {
            for (path, network) in link.networks.iter().enumerate() {
                let (users, to) = match network {
                    Network::Udp { bind, to } => {
                        (router.sockets.entry(*bind).or_default(), to.clone())
                    }
                    Network::Serial(line) => {
                        let fresh = || {
                            (
                                Users::default(),
                                Box::new([(); 2].map(|()| Deframer::new(MAX_PAYLOAD))),
                            )
                        };
                        (
                            &mut router.lines.entry(line.port.clone()).or_insert_with(fresh).0,
                            Vec::new(),
                        )
                    }
                    _ => continue,
                };
                users
                    .links
                    .insert([link.core.local.address, link.core.peer.address], (index, path, to));
            }
        }
        router
    }

    fn socket(&mut self, local: SocketAddr) -> Option<&mut Users> {
        // The system has chosen a port for a socket that was bound to port 0.
        let bind =
            if self.sockets.contains_key(&local) { local } else { SocketAddr::new(local.ip(), 0) };
        self.sockets.get_mut(&bind)
    }

    pub fn packet(&mut self, direction: Direction, packet: Packet<'_>, links: &mut Links) {
        match packet {
            Packet::Udp { from, to, bytes } => {
                if let Some(users) =
                    self.socket(if direction == Direction::Sent { from } else { to })
                {
                    users.datagram(direction, Some(from), bytes, links);
                }
            }
            Packet::Serial { port, bytes, .. } => {
                let Some((users, deframers)) = self.lines.get_mut(port) else { return };
                deframers[direction as usize].push(bytes, |frame| {
                    // An RS-485 adapter may echo what we send.
                    let is_echo = direction == Direction::Received
                        && users.owner(Direction::Sent, frame).is_some();
                    if !is_echo {
                        users.datagram(direction, None, frame, links);
                    }
                });
            }
            _ => {}
        }
    }

    pub fn fault(&mut self, site: Site<'_>, error: &io::Error, links: &mut Links) {
        let (users, remote) = match site {
            Site::Udp { local, remote } => (self.socket(local), remote),
            Site::Serial { port } => (self.lines.get_mut(port).map(|(users, _)| users), None),
            _ => return,
        };
        let users: Vec<_> = users.into_iter().flat_map(|users| users.links.values()).collect();
        // Windows does not say which host refused a datagram, and another link's may have.
        let is_refusal =
            matches!(error.kind(), ConnectionRefused | HostUnreachable | NetworkUnreachable);
        if is_refusal && remote.is_none() && users.iter().any(|(.., to)| *to != users[0].2) {
            return;
        }
        for (link, path, to) in users {
            if remote.is_none_or(|remote| to.contains(&remote)) {
                links.fail(*link, *path, error);
            }
        }
    }
}

impl Users {
    /// The link and the path that the addresses in `frame` name.
    fn owner(&self, direction: Direction, frame: &[u8]) -> Option<(usize, usize)> {
        let mut ends = addresses(frame)?;
        if direction == Direction::Received {
            ends.reverse();
        }
        self.links.get(&ends).map(|&(link, path, _)| (link, path))
    }

    /// `from` is the sender's socket, if it has one.
    fn datagram(
        &mut self,
        direction: Direction,
        from: Option<SocketAddr>,
        bytes: &[u8],
        links: &mut Links,
    ) {
        let owner = self.owner(direction, bytes);
        if frames(bytes).any(|frame| self.owner(direction, frame) != owner) {
            return frames(bytes).for_each(|frame| self.datagram(direction, from, frame, links));
        }
        if let Some((link, path)) = owner {
            links.observe(link, path, carried(direction, bytes));
        } else if direction == Direction::Received {
            self.stray(from, bytes, links);
        }
    }

    /// Shows what belongs to no link to the links whose peer is the likeliest to have sent it.
    fn stray(&mut self, from: Option<SocketAddr>, bytes: &[u8], links: &mut Links) {
        let source = addresses(bytes).map(|[source, _]| source);
        self.strays.retain(|_, shown| shown.elapsed() <= STRAY_PAUSE);
        if self.strays.len() == MAX_STRAY_SOURCES || self.strays.contains_key(&source) {
            return;
        }
        self.strays.insert(source, Instant::now());
        let likeness = |[_, peer]: &[u16; 2], to: &[SocketAddr]| {
            let is_its_host = |from: SocketAddr| to.iter().any(|to| to.ip() == from.ip());
            (from.map(|from| (to.contains(&from), is_its_host(from))), source == Some(*peer))
        };
        let best = self.links.iter().map(|(ends, (.., to))| likeness(ends, to)).max();
        for (ends, (link, path, to)) in &self.links {
            if Some(likeness(ends, to)) == best {
                links.observe(*link, *path, Observation::Received(bytes));
            }
        }
    }
}

/// The source and the destination.
fn addresses(frame: &[u8]) -> Option<[u16; 2]> {
    let [_, _, a, b, c, d] = *frame.first_chunk()?;
    Some([u16::from_le_bytes([a, b]), u16::from_le_bytes([c, d])])
}
