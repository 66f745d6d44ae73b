//! What the caller knows about the links, from either end's configuration.

use std::collections::BTreeMap;
use std::net::SocketAddr;

use rssp_codec::rssp2::ale::Class;
use rssp_codec::rssp2::sai::Defence;
use rssp_codec::rssp2::{Address, Role, SoftwareMac};
use rssp_config::{Config, Network, Rssp1Link, Rssp2Link};

use crate::Route;
use crate::decode::rssp1::Addresses;
use crate::decode::rssp1::subnets::is_subnet;
use crate::points::Points;

/// The parameters and keys to verify against. The default holds none.
#[derive(Debug, Default)]
pub struct Parameters {
    /// By local and peer address.
    rssp1: BTreeMap<Addresses, Rssp1Parameters>,
    rssp2: Vec<Rssp2Parameters>,
    pub(crate) points: Points,
}

/// One RSSP-I link, as one of its ends is configured.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Rssp1Parameters {
    /// What reports call the link.
    pub name: String,
    /// Addresses, SIDs, data versions and limits.
    pub config: rssp1::Config,
    /// The sockets of both ends on each network. Reports number the networks in this order.
    pub networks: Vec<Vec<SocketAddr>>,
}

impl Rssp1Parameters {
    /// A link whose sockets are not known.
    pub fn new(name: impl Into<String>, config: rssp1::Config) -> Self {
        Self { name: name.into(), config, networks: Vec::new() }
    }
}

/// One RSSP-II link.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Rssp2Parameters {
    /// What reports call the link.
    pub name: String,
    /// The caller.
    pub initiator: Address,
    /// The called side.
    pub responder: Address,
    /// The MAC suite with its key.
    pub mac: SoftwareMac,
    /// The application type, to compare with the wire.
    pub application_type: Option<u8>,
    /// The class of service, to compare with the wire.
    pub class: Option<Class>,
    /// The defence against delay, to compare with the wire.
    pub defence: Option<Defence>,
    /// The age above which data is stale.
    pub max_age_ms: u32,
    /// Where the responder listens. Reports number the networks in this order.
    pub addresses: Vec<SocketAddr>,
    /// The whole configuration of the end that these come from.
    pub(crate) end: Option<rssp2::Config>,
    /// Its update period was chosen. The default says nothing about another vendor's device.
    pub(crate) states_update_period: bool,
}

impl Rssp2Parameters {
    /// The example of RSSP-II 5.5.3.1.
    pub(crate) const USUAL_MAX_AGE_MS: u32 = 3000;

    /// A link of which only the ends and the key are known.
    pub fn new(
        name: impl Into<String>,
        initiator: Address,
        responder: Address,
        mac: SoftwareMac,
    ) -> Self {
        Self {
            name: name.into(),
            initiator,
            responder,
            mac,
            application_type: None,
            class: None,
            defence: None,
            max_age_ms: Self::USUAL_MAX_AGE_MS,
            addresses: Vec::new(),
            end: None,
            states_update_period: false,
        }
    }
}

impl Parameters {
    /// Adds every link of either end's configuration.
    pub fn add_config(&mut self, config: Config) {
        config.rssp1.into_iter().for_each(|link| self.add_rssp1(of_rssp1(link)));
        config.rssp2.into_iter().for_each(|link| self.add_rssp2(of_rssp2(link)));
    }

    /// Adds an RSSP-I link, in place of an earlier one with the same local and peer address.
    pub fn add_rssp1(&mut self, link: Rssp1Parameters) {
        self.rssp1.insert((link.config.local.address, link.config.peer.address), link);
    }

    /// Adds an RSSP-II link.
    pub fn add_rssp2(&mut self, link: Rssp2Parameters) {
        self.rssp2.push(link);
    }

    pub(crate) fn rssp1_links(&self) -> impl Iterator<Item = &Rssp1Parameters> {
        self.rssp1.values()
    }

    pub(crate) fn rssp2_links(&self) -> &[Rssp2Parameters] {
        &self.rssp2
    }

    /// The link that carries frames with these addresses, preferably as their receiver has it.
    pub(crate) fn rssp1_link(&self, (source, destination): Addresses) -> Option<&Rssp1Parameters> {
        self.rssp1.get(&(destination, source)).or_else(|| self.rssp1.get(&(source, destination)))
    }

    /// The addresses with which `address` has a link.
    pub(crate) fn rssp1_peers(&self, address: u16) -> impl Iterator<Item = u16> {
        let both_ways = self.rssp1.keys().flat_map(|&(local, peer)| [(local, peer), (peer, local)]);
        both_ways.filter(move |(own, _)| *own == address).map(|(_, other)| other)
    }

    /// What the sender of frames with these addresses should be using.
    pub(crate) fn rssp1_sender(&self, mut addresses: Addresses) -> Option<rssp1::Endpoint> {
        if is_subnet(addresses.1) && self.rssp1_link(addresses).is_none() {
            addresses.1 = self.rssp1_peers(addresses.0).next()?;
        }
        let config = &self.rssp1_link(addresses)?.config;
        Some(if config.peer.address == addresses.0 { config.peer } else { config.local })
    }

    /// The link between two IDs, whichever of them calls.
    pub(crate) fn rssp2_link(&self, ids: [u32; 2], application: u8) -> Option<&Rssp2Parameters> {
        let between = |link: &&Rssp2Parameters| {
            ids == [link.initiator.id, link.responder.id]
                || ids == [link.responder.id, link.initiator.id]
        };
        self.rssp2
            .iter()
            .filter(between)
            .min_by_key(|link| link.application_type != Some(application))
    }
}

fn of_rssp1(link: Rssp1Link) -> Rssp1Parameters {
    let sockets = |network: &Network| match network {
        Network::Udp { bind, to } => [bind].into_iter().chain(to).copied().collect(),
        _ => Vec::new(),
    };
    let mut parameters = Rssp1Parameters::new(link.name, link.core);
    parameters.networks = link.networks.iter().map(sockets).collect();
    parameters
}

fn of_rssp2(link: Rssp2Link) -> Rssp2Parameters {
    let (core, states_update_period) = (&link.core, link.states("tts.update_period_ms"));
    let (initiator, responder) = match core.role {
        Role::Initiator => (core.local, core.peer),
        Role::Responder => (core.peer, core.local),
    };
    let mac = SoftwareMac::new(core.masl.suite, link.key);
    let mut parameters = Rssp2Parameters::new(link.name, initiator, responder, mac);
    parameters.application_type = Some(core.application_type);
    parameters.class = Some(core.class);
    parameters.defence = (!core.adopt_defence).then_some(core.defence);
    parameters.max_age_ms = core.max_age_ms;
    parameters.end = Some(*core);
    parameters.states_update_period = states_update_period;
    parameters.addresses = link.links.iter().map(|tcp| tcp.address).collect();
    parameters
}

/// Whether `route` starts or ends at a configured socket, which may be a wildcard.
pub(crate) fn touches(route: Route, socket: SocketAddr) -> bool {
    [route.from, route.to].iter().any(|end| {
        end.port() == socket.port() && (socket.ip().is_unspecified() || end.ip() == socket.ip())
    })
}
