//! Finds the peer behind a subnet address.
//!
//! Some devices send RSDs to a subnet, and only SSEs and SSRs to their peer's own address. The peer
//! is then the device that answers from the host to which the RSDs go.

use std::collections::BTreeMap;
use std::net::IpAddr;

use super::Addresses;
use crate::{Parameters, Route};

const LOWEST_SUBNET: u16 = 0xFF00;
const MAX_ENTRIES: usize = 16_384;

pub(crate) fn is_subnet(address: u16) -> bool {
    address >= LOWEST_SUBNET
}

/// The sending and the receiving host. A serial line has none.
type Hosts = Option<(IpAddr, IpAddr)>;

fn hosts(route: Option<Route>) -> Hosts {
    route.map(|route| (route.from.ip(), route.to.ip()))
}

#[derive(Default)]
pub(crate) struct Subnets {
    /// The sources that were heard between two hosts, each with the node that it has addressed.
    heard: BTreeMap<(Hosts, u16), Option<u16>>,
    /// The peer that a source was given. It never changes, or one link would look like two.
    peers: BTreeMap<(Hosts, u16), u16>,
    /// For a source whose peer was heard too late: the subnet address that stands in for that peer.
    stand_ins: BTreeMap<u16, u16>,
}

impl Subnets {
    /// Takes note of a sound frame. Nothing is kept until one is an RSD `to_subnet`.
    #[inline]
    pub fn hear(
        &mut self,
        (source, destination): Addresses,
        route: &Option<Route>,
        to_subnet: bool,
    ) {
        if (to_subnet || !self.heard.is_empty()) && self.heard.len() < MAX_ENTRIES {
            let node = self.heard.entry((hosts(*route), source)).or_default();
            *node = node.or(Some(destination).filter(|&address| !is_subnet(address)));
        }
    }

    /// Whether no frame has gone to a subnet, so that every frame names its link itself.
    pub fn is_empty(&self) -> bool {
        self.heard.is_empty()
    }

    /// The two ends of the link to which a frame belongs.
    pub fn link(
        &mut self,
        wire: Addresses,
        route: Option<Route>,
        parameters: &Parameters,
    ) -> Addresses {
        if parameters.rssp1_link(wire).is_some() {
            return wire;
        }
        let (source, mut destination) = wire;
        let key = (hosts(route), source);
        if is_subnet(destination) && self.heard.contains_key(&key) {
            destination = self.peers.get(&key).copied().unwrap_or_else(|| {
                let peer = self.peer(key, parameters).unwrap_or(destination);
                self.peers.insert(key, peer);
                if peer == wire.1 {
                    self.stand_ins.insert(source, peer);
                }
                peer
            });
        }
        match (self.stand_in(key), self.stand_in((hosts(route.map(Route::reversed)), destination)))
        {
            (Some(subnet), _) => (source, subnet),
            (_, Some(subnet)) => (subnet, destination),
            _ => (source, destination),
        }
    }

    fn stand_in(&self, key: (Hosts, u16)) -> Option<u16> {
        self.stand_ins.get(&key.1).copied().filter(|subnet| self.peers.get(&key) == Some(subnet))
    }

    fn peer(&self, (hosts, source): (Hosts, u16), parameters: &Parameters) -> Option<u16> {
        let back = hosts.map(|(from, to)| (to, from));
        let answering = self.heard.range((back, 0)..=(back, u16::MAX));
        let answering = answering.filter(|((_, other), node)| {
            *other != source && node.is_none_or(|node| node == source)
        });
        let addressed = self.heard.get(&(hosts, source)).copied().flatten();
        // With a broadcast or multicast address, the peer answers to that address as well.
        let in_same_group = self.heard.keys().filter(|(others, other)| {
            *other != source && others.map(|(_, to)| to) == hosts.map(|(_, to)| to)
        });
        addressed
            .or_else(|| only(answering.map(|((_, other), _)| *other)))
            .or_else(|| only(parameters.rssp1_peers(source)))
            .or_else(|| only(in_same_group.map(|(_, other)| *other)).filter(|_| is_group(hosts)))
    }
}

fn is_group(hosts: Hosts) -> bool {
    hosts.is_some_and(|(_, to)| {
        to.is_multicast() || matches!(to, IpAddr::V4(to) if to.octets()[3] == 255)
    })
}

/// The value, if all are the same.
fn only(mut values: impl Iterator<Item = u16>) -> Option<u16> {
    values.next().filter(|first| values.all(|other| other == *first))
}
