//! Whether the paths of a link really leave this machine apart. Nothing is sent to find out.

use std::collections::{HashMap, HashSet};
use std::net::IpAddr;

use crate::config::{self, Config, Network, Rssp1Link, Rssp2Link};
use crate::messages;
use crate::text::escape;

/// A warning for each link of `config` that has two paths through one network interface of this
/// machine, by its present routes. [`Device::start`](crate::Device::start) reports the same as
/// [`Reason::SameInterface`](crate::Reason::SameInterface). Loopback is left out.
pub fn shared_interfaces(config: &Config) -> Vec<config::Error> {
    find(config).into_iter().map(|(_, warning)| warning).collect()
}

/// Those warnings, each with the index of its link in [`Config::names`].
pub(crate) fn find(config: &Config) -> Vec<(usize, config::Error)> {
    let rssp1 = config.rssp1.iter().map(|link| (udp_ways(link), link.place_of("networks")));
    let rssp2 = config.rssp2.iter().map(|link| (tcp_ways(link), link.place_of("links")));
    let mut known = HashMap::new();
    let mut warnings = Vec::new();
    for (index, (ways, place)) in rssp1.chain(rssp2).enumerate() {
        let mut used = HashSet::new();
        let exits = ways.into_iter().filter(|way| !way.is_loopback());
        let mut exits =
            exits.filter_map(|way| known.entry(way).or_insert_with(|| system::exit(way)).clone());
        if let Some(shared) = exits.find(|exit| !used.insert(exit.clone())) {
            let cause = messages::same_interface_named(escape(&shared), messages::same_interface());
            warnings.push((index, place.error(cause)));
        }
    }
    warnings
}

/// What decides the interface of a path.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Way<'a> {
    source: Option<IpAddr>,
    target: Option<IpAddr>,
    interface: Option<&'a str>,
}

impl<'a> Way<'a> {
    fn new(source: Option<IpAddr>, target: Option<IpAddr>, interface: Option<&'a str>) -> Self {
        let source = source.filter(|source| !source.is_unspecified());
        let [source, target] = [source, target].map(|ip| ip.map(|ip| ip.to_canonical()));
        Self { source, target, interface }
    }

    fn is_loopback(&self) -> bool {
        self.source.iter().chain(&self.target).any(IpAddr::is_loopback)
    }
}

fn udp_ways(link: &Rssp1Link) -> Vec<Way<'_>> {
    let way = |(index, network): (usize, &Network)| {
        let Network::Udp { bind, to } = network else { return None };
        Some(Way::new(Some(bind.ip()), to.first().map(|unit| unit.ip()), link.interface(index)))
    };
    link.networks.iter().enumerate().filter_map(way).collect()
}

fn tcp_ways(connection: &Rssp2Link) -> Vec<Way<'_>> {
    let ways = connection.links.iter().map(|link| {
        let (address, interface) = (Some(link.address.ip()), link.interface.as_deref());
        match connection.core.role {
            rssp2::Role::Initiator => Way::new(link.bind.map(|it| it.ip()), address, interface),
            rssp2::Role::Responder => Way::new(address, link.allow.first().copied(), interface),
        }
    });
    ways.collect()
}

/// Linux routes by the target, whichever interface has the address that a socket is bound to.
#[cfg(target_os = "linux")]
#[path = "interfaces/linux.rs"]
mod system;

/// Windows sends from the interface that has the socket's address, so that address stands for it.
#[cfg(not(target_os = "linux"))]
mod system {
    use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, UdpSocket};

    pub(super) fn exit(way: super::Way<'_>) -> Option<String> {
        let source = way.source.or_else(|| source_for(way.target?))?;
        (Some(source) != way.target).then(|| source.to_string())
    }

    /// Connecting a UDP socket only chooses its route.
    fn source_for(target: IpAddr) -> Option<IpAddr> {
        let any: IpAddr = if target.is_ipv4() {
            Ipv4Addr::UNSPECIFIED.into()
        } else {
            Ipv6Addr::UNSPECIFIED.into()
        };
        let socket = UdpSocket::bind((any, 0)).ok()?;
        socket.connect((target, 9)).ok()?;
        Some(socket.local_addr().ok()?.ip())
    }
}
