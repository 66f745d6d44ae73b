//! Tells which RSSP-II link a TCP connection belongs to, or was meant for.

use std::collections::HashMap;
use std::io;
use std::net::SocketAddr;

use rssp_capture::Observation;
use rssp_codec::rssp2::ale::{self, ConnectRequest, MAX_PACKET_LEN, PacketType};
use rssp_codec::rssp2::{Address, Role};
use rssp_config::Rssp2Link;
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
    address: SocketAddr,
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
    slots: Vec<Slot>,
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
            let addresses = config.links.iter().map(|tcp| tcp.address).enumerate();
            slots.extend(addresses.map(|(path, address)| Slot {
                link,
                path,
                role,
                address,
                ends,
                application_type,
            }));
        }
        Self { slots, connections: HashMap::new(), next_spare_path: ::rssp2::MAX_LINKS }
    }

    fn slots_at(&self, role: Role, server: SocketAddr) -> impl Iterator<Item = Slot> {
        self.slots.iter().copied().filter(move |slot| {
            let has_host = slot.address.ip().is_unspecified() || slot.address.ip() == server.ip();
            slot.role == role && has_host && [0, server.port()].contains(&slot.address.port())
        })
    }

    pub fn packet(&mut self, direction: Direction, packet: Packet<'_>, links: &mut Links) {
        let key = |from, to| if direction == Direction::Sent { (from, to) } else { (to, from) };
        match packet {
            Packet::TcpOpen { client, server } if self.connections.len() < MAX_CONNECTIONS => {
                let role =
                    if direction == Direction::Sent { Role::Initiator } else { Role::Responder };
                let slots: Vec<_> = self.slots_at(role, server).collect();
                if slots.len() > 1 {
                    let connection = Connection { slots, first_bytes: Some(Vec::new()) };
                    self.connections.insert(key(client, server), connection);
                } else {
                    self.attach(key(client, server), slots, links);
                }
            }
            Packet::Tcp { from, to, bytes } => self.bytes(key(from, to), direction, bytes, links),
            Packet::TcpClose { from, to } => {
                let known = self.connections.remove(&key(from, to));
                let closed = if direction == Direction::Sent {
                    Observation::Closed
                } else {
                    Observation::ClosedByPeer
                };
                for slot in known
                    .into_iter()
                    .filter(|known| known.first_bytes.is_none())
                    .flat_map(|known| known.slots)
                {
                    links.observe(slot.link, slot.path, closed);
                }
            }
            _ => {}
        }
    }

    fn attach(&mut self, key: (SocketAddr, SocketAddr), mut slots: Vec<Slot>, links: &mut Links) {
        for slot in &mut slots {
            let attached = self.connections.values().filter(|other| other.first_bytes.is_none());
            // A second caller at one address must not be mixed up with the first.
            if attached
                .flat_map(|other| &other.slots)
                .any(|other| (other.link, other.path) == (slot.link, slot.path))
            {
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
        let slots = likeliest(std::mem::take(&mut connection.slots), &first);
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
            .flat_map(|to| self.slots_at(Role::Initiator, to))
        {
            links.fail(slot.link, slot.path, error);
        }
    }
}

/// The link that a first packet is most like the CR of. All of them, if it is no CR.
fn likeliest(slots: Vec<Slot>, first: &[u8]) -> Vec<Slot> {
    let packet =
        ale::Packet::parse(first).ok().filter(|packet| packet.header.packet_type == PacketType::CR);
    let Some((packet, Ok(request))) =
        packet.map(|packet| (packet, ConnectRequest::parse(packet.body)))
    else {
        return slots;
    };
    let likeness = |slot: &Slot| {
        let has_application = slot.application_type == packet.header.application_type;
        (
            slot.ends[0].id == request.caller.id,
            slot.ends[1].id == request.called.id,
            has_application,
        )
    };
    slots.into_iter().rev().max_by_key(likeness).into_iter().collect()
}
