//! Tells which of a link's paths lie on the same network.

use std::collections::BTreeSet;
use std::net::{IpAddr, SocketAddr};

use super::paths::Path;
use crate::analyze::rank;
use crate::parameters::touches;
use crate::{Route, Rssp1Parameters};

/// The two ends' subnets, in order. Redundant networks usually differ in them.
type Subnets = [u128; 2];

pub(super) struct Numbering {
    /// By sender, then by path; from 1.
    pub numbers: [Vec<usize>; 2],
    /// A number means the same network for both senders.
    pub is_shared: bool,
}

pub(super) fn number(paths: [&[Path]; 2], configured: Option<&Rssp1Parameters>) -> Numbering {
    let groups = groups(paths);
    let listed = configured.map_or(&[][..], |link| &link.networks);
    let by_subnets =
        groups.len() == rssp1::MAX_NETWORKS || groups.len() > 1 && has_more_than_two(paths);
    let number = |path: &Path, siblings: &[Path]| {
        let by_route = path.route.and_then(|route| {
            let group = || groups.iter().position(|group| group.contains(&subnets(route)));
            listed_index(route, listed).or_else(|| group().filter(|_| by_subnets))
        });
        by_route
            .map_or_else(|| among_siblings(path, siblings, groups.len() == 1), |index| index + 1)
    };
    let has_sockets = paths.iter().copied().flatten().any(|path| path.route.is_some());
    Numbering {
        numbers: paths.map(|own| own.iter().map(|path| number(path, own)).collect()),
        is_shared: by_subnets || (listed.len() > 1 && has_sockets),
    }
}

fn listed_index(route: Route, networks: &[Vec<SocketAddr>]) -> Option<usize> {
    let sockets_on =
        |sockets: &Vec<SocketAddr>| sockets.iter().filter(|s| touches(route, **s)).count();
    let best = networks.iter().map(sockets_on).enumerate().rev().max_by_key(|(_, count)| *count);
    best.filter(|(_, count)| *count > 0).map(|(index, _)| index)
}

/// Where addresses do not tell, each unit's paths are numbered in their order.
fn among_siblings(path: &Path, all: &[Path], has_one_group: bool) -> usize {
    let order = |path: &Path| {
        let sockets =
            path.key.sockets.map(|(from, to)| (from, (!has_one_group).then(|| to.ip()), to.port()));
        (sockets, path.key.channel)
    };
    let siblings = all.iter().filter(|other| other.key.unit == path.key.unit);
    rank(&order(path), siblings.map(order))
}

/// Whether some unit sends from more addresses than two networks call for.
fn has_more_than_two(paths: [&[Path]; 2]) -> bool {
    paths.iter().any(|own| {
        own.iter().any(|path| {
            let siblings = own.iter().filter(|other| other.key.unit == path.key.unit);
            let sources: BTreeSet<_> =
                siblings.filter_map(|other| Some(other.route?.from.ip())).collect();
            sources.len() > rssp1::MAX_NETWORKS
        })
    })
}

/// The pairs of subnets on each network.
fn groups(paths: [&[Path]; 2]) -> Vec<BTreeSet<Subnets>> {
    let routed = |own: &[Path]| -> Vec<_> {
        own.iter().filter_map(|path| Some((path.key.unit, path.route?))).collect()
    };
    let routes = paths.map(routed);
    let all: BTreeSet<_> = routes.iter().flatten().map(|(_, route)| subnets(*route)).collect();
    let mut groups: Vec<_> = all.iter().map(|each| BTreeSet::from([*each])).collect();
    // Two units that send to one socket are on one network, each in a subnet of its own.
    for own in &routes {
        for (unit, route) in own {
            for (_, other) in own.iter().filter(|other| other.0 != *unit && other.1.to == route.to)
            {
                join(&mut groups, subnets(*route), subnets(*other));
            }
        }
    }
    // The units of the receiver need not send at all. Then only a shared subnet shows it.
    if groups.len() > rssp1::MAX_NETWORKS {
        let mut connected = groups.clone();
        for one in &all {
            for other in all.iter().filter(|other| other.iter().any(|subnet| one.contains(subnet)))
            {
                join(&mut connected, *one, *other);
            }
        }
        if connected.len() > 1 {
            groups = connected;
        }
    }
    groups.sort();
    groups
}

fn join(groups: &mut Vec<BTreeSet<Subnets>>, one: Subnets, other: Subnets) {
    let has_either = |group: &mut BTreeSet<Subnets>| group.contains(&one) || group.contains(&other);
    let joined = groups.extract_if(.., has_either).flatten().collect();
    groups.push(joined);
}

fn subnets(route: Route) -> Subnets {
    let mut both = [route.from, route.to].map(|socket| match socket.ip() {
        IpAddr::V4(ip) => u128::from(ip.to_bits() >> 8),
        IpAddr::V6(ip) => ip.to_bits() >> 64,
    });
    both.sort_unstable();
    both
}
