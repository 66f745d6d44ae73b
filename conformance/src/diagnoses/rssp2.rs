//! Tells which RSSP-II link a TCP connection belongs to, or was meant for.

use std::collections::{HashMap, HashSet};
use std::io;
use std::net::{IpAddr, SocketAddr};

use rssp_capture::Observation;
use rssp_codec::rssp2::ale::{self, ConnectRequest, MAX_PACKET_LEN, PacketType};
use rssp_codec::rssp2::{Address, Role};
use rssp_config::{Rssp2Link, TcpLink};
use rssp_transport::tap::{Direction, Packet};

use super::{Links, carried};

/// A device keeps far fewer open. This bounds the memory if it never tells of a close.
const MAX_CONNECTIONS: usize = 16_384;

/// One TCP link of one configured link.
#[derive(Clone, Copy)]
struct Slot {
    link: usize,
    path: usize,
    role: Role,
    /// Whether it takes the caller in question.
    allows: bool,
    /// The initiator and the responder.
    ends: [Address; 2],
    application_type: u8,
}

struct Connection {
    /// The links that it may belong to, each with the number that its path has there.
    slots: Vec<Slot>,
    /// The caller's first bytes, until they show which of several links is meant.
    first_bytes: Option<Vec<u8>>,
}

pub(super) struct Router {
    slots: Vec<(Slot, TcpLink)>,
    /// By our socket and the peer's.
    connections: HashMap<(SocketAddr, SocketAddr), Connection>,
    next_spare_path: usize,
}

impl Router {
    /// The first of `links` has the index `first`.
    pub fn new(links: &[Rssp2Link], first: usize) -> Self {
        let mut slots = Vec::new();
        for (link, config) in (first..).zip(links) {
            let ::rssp2::Config { role, local, peer, application_type, .. } = config.core;
            let ends = if role == Role::Initiator { [local, peer] } else { [peer, local] };
            let slot = |path| Slot { link, path, role, allows: true, ends, application_type };
            slots.extend((0..).map(slot).zip(config.links.iter().cloned()));
        }
        Self { slots, connections: HashMap::new(), next_spare_path: ::rssp2::MAX_LINKS }
    }

    /// `caller` is the host that calls a responder.
    fn slots_at(&self, role: Role, server: SocketAddr, caller: Option<IpAddr>) -> Vec<Slot> {
        let is_there = |address: SocketAddr| {
            let ip = address.ip().to_canonical();
            (ip.is_unspecified() || ip == server.ip().to_canonical())
                && [0, server.port()].contains(&address.port())
        };
        let there =
            self.slots.iter().filter(|(slot, tcp)| slot.role == role && is_there(tcp.address));
        let for_caller = |(slot, tcp): &(Slot, TcpLink)| Slot {
            allows: caller.is_none_or(|host| tcp.allows(host)),
            ..*slot
        };
        there.map(for_caller).collect()
    }

    pub fn packet(&mut self, direction: Direction, packet: Packet<'_>, links: &mut Links) {
        let key = |from, to| if direction == Direction::Sent { (from, to) } else { (to, from) };
        match packet {
            Packet::TcpOpen { client, server } if self.connections.len() < MAX_CONNECTIONS => {
                let slots = match direction {
                    Direction::Sent => self.slots_at(Role::Initiator, server, None),
                    Direction::Received => {
                        self.slots_at(Role::Responder, server, Some(client.ip()))
                    }
                };
                if slots.len() > 1 && slots.iter().any(|slot| slot.allows) {
                    let connection = Connection { slots, first_bytes: Some(Vec::new()) };
                    self.connections.insert(key(client, server), connection);
                } else {
                    self.attach(key(client, server), slots, links);
                }
            }
            Packet::Tcp { from, to, bytes } => self.bytes(key(from, to), direction, bytes, links),
            Packet::TcpClose { from, to } => self.close(key(from, to), direction, links),
            _ => {}
        }
    }

    fn close(&mut self, key: (SocketAddr, SocketAddr), direction: Direction, links: &mut Links) {
        // A caller that stays mute until we give up may have meant any link. One that closes by
        // itself may only have been refused on its other TCP connection.
        let is_mute = |it: &&mut Connection| it.first_bytes.is_some();
        if let Some(mute) = self.connections.get_mut(&key).filter(is_mute) {
            if direction == Direction::Received {
                mute.slots.clear();
            }
            let slots = mute.slots.drain(..).filter(|slot| slot.allows).collect();
            self.attach(key, slots, links);
        }
        let closed = match direction {
            Direction::Sent => Observation::Closed,
            Direction::Received => Observation::ClosedByPeer,
        };
        for slot in self.connections.remove(&key).into_iter().flat_map(|known| known.slots) {
            links.observe(slot.link, slot.path, closed);
        }
    }

    /// The links and paths that have a TCP connection.
    fn taken(&self) -> HashSet<(usize, usize)> {
        let attached = self.connections.values().filter(|other| other.first_bytes.is_none());
        attached.flat_map(|other| &other.slots).map(|slot| (slot.link, slot.path)).collect()
    }

    fn attach(&mut self, key: (SocketAddr, SocketAddr), mut slots: Vec<Slot>, links: &mut Links) {
        for slot in slots.extract_if(.., |slot| !slot.allows) {
            links.observe(slot.link, slot.path, Observation::TurnedAway(key.1.ip().to_canonical()));
        }
        let taken = self.taken();
        for slot in &mut slots {
            // A second caller at one address must not be mixed up with the first.
            if taken.contains(&(slot.link, slot.path)) {
                slot.path = self.next_spare_path;
                self.next_spare_path += 1;
            }
            links.observe(slot.link, slot.path, Observation::Opened);
        }
        self.connections.insert(key, Connection { slots, first_bytes: None });
    }

    fn bytes(
        &mut self,
        key: (SocketAddr, SocketAddr),
        direction: Direction,
        bytes: &[u8],
        links: &mut Links,
    ) {
        let Some(connection) = self.connections.get_mut(&key) else { return };
        let Some(first) = &mut connection.first_bytes else {
            for slot in &connection.slots {
                links.observe(slot.link, slot.path, carried(direction, bytes));
            }
            return;
        };
        first.extend_from_slice(bytes);
        if ale::packet_len(first, MAX_PACKET_LEN)
            .is_ok_and(|len| len.is_none_or(|len| len > first.len()))
        {
            return;
        }
        let first = std::mem::take(first);
        let slots = std::mem::take(&mut connection.slots);
        let slots = likeliest(slots, &first, &self.taken());
        self.attach(key, slots, links);
        self.bytes(key, direction, &first, links);
    }

    /// Only the error of a dial matters. Any other ends in a close.
    pub fn fault(
        &mut self,
        local: Option<SocketAddr>,
        remote: Option<SocketAddr>,
        error: &io::Error,
        links: &mut Links,
    ) {
        let is_open = local.zip(remote).is_some_and(|key| self.connections.contains_key(&key));
        for slot in remote
            .filter(|_| !is_open)
            .into_iter()
            .flat_map(|to| self.slots_at(Role::Initiator, to, None))
        {
            links.fail(slot.link, slot.path, error);
        }
    }
}

/// The link that a first packet is most like the CR of. For any other packet, all the links that
/// it suits best.
fn likeliest(mut slots: Vec<Slot>, first: &[u8], taken: &HashSet<(usize, usize)>) -> Vec<Slot> {
    let packet = ale::Packet::parse(first).ok();
    let request = packet.filter(|packet| packet.header.packet_type == PacketType::CR);
    let request = request.and_then(|packet| ConnectRequest::parse(packet.body).ok());
    let likeness = |slot: &Slot| {
        (
            request
                .map(|call| (slot.ends[0].id == call.caller.id, slot.ends[1].id == call.called.id)),
            packet.map(|packet| slot.application_type == packet.header.application_type),
            slot.allows,
            !taken.contains(&(slot.link, slot.path)),
        )
    };
    let best = slots.iter().map(likeness).max();
    slots.retain(|slot| Some(likeness(slot)) == best);
    if request.is_some() {
        slots.truncate(1);
    }
    slots
}
