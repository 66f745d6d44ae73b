//! What the cores cannot check: addresses, keys, and links against each other.

use std::collections::{HashMap, HashSet};
use std::fmt::Display;
use std::net::SocketAddr;

use rssp2::Role;

use super::contact::receives;
use super::{Config, Error, Network, Rssp1Link, Rssp2Link, TcpLink, messages};
use crate::language::{Explain, Text};
use crate::text::{Place, is_unprintable, quote};

const MAX_NAME_CHARACTERS: usize = 64;

impl Config {
    /// Checks every link, and that they can run side by side. [`Config::load`] has done so.
    pub fn check(&self) -> Result<(), Error> {
        self.check_names()?;
        self.rssp1.iter().try_for_each(Rssp1Link::check)?;
        self.rssp2.iter().try_for_each(Rssp2Link::check)?;
        self.check_path_options()?;
        self.check_shared_networks()?;
        self.check_shared_listeners()
    }

    pub(crate) fn placed_names(&self) -> impl Iterator<Item = (&str, Place)> {
        let rssp1 = self.rssp1.iter().map(|link| link.place_of("name"));
        self.names().zip(rssp1.chain(self.rssp2.iter().map(|link| link.place_of("name"))))
    }

    fn check_names(&self) -> Result<(), Error> {
        let mut seen = HashSet::new();
        for (name, place) in self.placed_names() {
            let length = name.chars().count();
            if !(1..=MAX_NAME_CHARACTERS).contains(&length) || name.contains(is_unprintable) {
                let rule = messages::name_rule(MAX_NAME_CHARACTERS);
                return Err(place.error(rule));
            }
            if !seen.insert(name) {
                return Err(place.error(messages::same_name(quote(name))));
            }
        }
        Ok(())
    }

    /// Links that share a socket or a line are told apart by the addresses in their frames.
    fn check_shared_networks(&self) -> Result<(), Error> {
        let mut sockets = Sockets::default();
        let mut lines = HashMap::new();
        let mut users = HashMap::new();
        for link in &self.rssp1 {
            for (index, network) in link.networks.iter().enumerate() {
                let place = link.place_of(&format!("networks[{index}]"));
                let medium = match network {
                    Network::Udp { bind, .. } if bind.port() == 0 => continue,
                    Network::Udp { bind, .. } => sockets.add(*bind, &place)?,
                    Network::Serial(line) if *lines.entry(&line.port).or_insert(line) != line => {
                        return Err(place.error(messages::port_differs()));
                    }
                    Network::Serial(line) => line.port.clone(),
                };
                let addresses = (link.core.local.address, link.core.peer.address);
                match users.insert((medium.clone(), addresses), &link.name) {
                    Some(name) if *name == link.name => {
                        return Err(place.error(messages::same_medium(medium)));
                    }
                    Some(name) => return Err(clash(place, name, &medium, messages::addresses())),
                    None => {}
                }
            }
        }
        Ok(())
    }

    /// Responders that share a listener are told apart by what the connection request names.
    fn check_shared_listeners(&self) -> Result<(), Error> {
        let mut sockets = Sockets::default();
        let mut users = HashMap::new();
        for connection in self.rssp2.iter().filter(|link| link.core.role == Role::Responder) {
            let Rssp2Link { name, core, .. } = connection;
            let links = connection.links.iter().enumerate();
            for (index, link) in links.filter(|(_, link)| link.address.port() != 0) {
                let place = connection.place_of(&format!("links[{index}].address"));
                let socket = sockets.add(link.address, &place)?;
                let request = (link.address, core.local, core.peer, core.application_type);
                if let Some(other) = users.insert(request, name).filter(|other| *other != name) {
                    return Err(clash(place, other, &socket, messages::identities()));
                }
            }
        }
        Ok(())
    }
}

fn clash(place: Place, other: &str, medium: &str, what: Text) -> Error {
    place.error(messages::clash(quote(other), medium, what))
}

/// The local addresses of one transport protocol, by port.
#[derive(Default)]
struct Sockets(HashMap<u16, HashSet<SocketAddr>>);

impl Sockets {
    /// Refuses an address that overlaps another without being the same. Returns it as text.
    fn add(&mut self, new: SocketAddr, place: &Place) -> Result<String, Error> {
        let known = self.0.entry(new.port()).or_default();
        let overlaps =
            |&&old: &&SocketAddr| old != new && (receives(old, new) || receives(new, old));
        if let Some(old) = known.iter().find(overlaps) {
            return Err(place.clone().error(messages::overlapping_binds(new, old)));
        }
        known.insert(new);
        Ok(new.to_string())
    }
}

/// Why nothing can be sent from `source` to `target`, if that is so.
fn unreachable_because(source: Option<SocketAddr>, target: SocketAddr) -> Option<Text> {
    if target.port() == 0 || target.ip().is_unspecified() {
        return Some(messages::no_target(target));
    }
    let source = source.filter(|source| source.is_ipv4() != target.is_ipv4())?;
    Some(messages::mixed_families(source, target))
}

/// Fails with a cause at a key, unless `holds`.
fn require(holds: bool, place: Place, cause: impl Display) -> Result<(), Error> {
    if holds { Ok(()) } else { Err(place.error(cause)) }
}

impl Rssp1Link {
    fn check(&self) -> Result<(), Error> {
        let counted = self.core.networks == self.networks.len();
        require(counted, self.place_of("networks"), messages::miscounted("core.networks"))?;
        self.core.validate().map_err(|error| self.place_of(error.key()).error(error.explain()))?;
        for (index, network) in self.networks.iter().enumerate() {
            let place = |key: &str| self.place_of(&format!("networks[{index}].{key}"));
            match network {
                Network::Udp { bind, to } => {
                    require(!to.is_empty(), place("to"), messages::no_units())?;
                    if let Some(cause) =
                        to.iter().find_map(|&to| unreachable_because(Some(*bind), to))
                    {
                        return Err(place("to").error(cause));
                    }
                    let distinct = to.iter().collect::<HashSet<_>>().len() == to.len();
                    require(distinct, place("to"), messages::address_twice())?;
                }
                Network::Serial(line) => {
                    require(!line.port.is_empty(), place("serial"), messages::no_port())?;
                    require(line.baud > 0, place("baud"), messages::not_positive())?;
                }
            }
        }
        Ok(())
    }
}

impl Rssp2Link {
    fn check(&self) -> Result<(), Error> {
        let counted = self.core.links == self.links.len();
        require(counted, self.place_of("links"), messages::miscounted("core.links"))?;
        self.core
            .validate()
            .map_err(|error| self.place_of(key_at_fault(error)).error(error.explain()))?;
        self.core
            .validate_key(&self.key)
            .map_err(|error| self.key_place().error(messages::weak_key(error.explain())))?;
        self.check_tcp_options()?;
        self.links.iter().enumerate().try_for_each(|(index, link)| self.check_link(index, link))
    }

    fn check_link(&self, index: usize, link: &TcpLink) -> Result<(), Error> {
        let place = |key: &str| self.place_of(&format!("links[{index}].{key}"));
        if self.core.role == Role::Responder {
            let cause = messages::for_initiators();
            return require(link.bind.is_none(), place("bind"), cause);
        }
        require(link.allow.is_empty(), place("allow"), messages::for_responders())?;
        let cause = unreachable_because(link.bind, link.address);
        cause.map_or(Ok(()), |cause| Err(place("address").error(cause)))
    }

    /// The ranges are those of Linux, which counts keep-alive times in seconds.
    fn check_tcp_options(&self) -> Result<(), Error> {
        const MAX_MS: u32 = 32_767_000;
        let idle_ms = self.tcp.keep_alive_idle_ms;
        let settings = [
            ("tcp.keep_alive_idle_ms", idle_ms, if idle_ms == 0 { 0 } else { 1000 }, MAX_MS),
            ("tcp.keep_alive_interval_ms", self.tcp.keep_alive_interval_ms, 1000, MAX_MS),
            ("tcp.keep_alive_probes", self.tcp.keep_alive_probes, 1, 127),
            ("tcp.unacknowledged_ms", self.tcp.unacknowledged_ms, 0, MAX_MS),
        ];
        settings.into_iter().try_for_each(|(key, value, min, max)| {
            let cause = messages::out_of_range(value, min, max);
            require((min..=max).contains(&value), self.place_of(key), cause)
        })
    }

    pub(crate) fn key_place(&self) -> Place {
        let stated = ["key_file", "key_env"].into_iter().find(|key| self.states(key));
        self.place_of(stated.unwrap_or("key"))
    }
}

/// The key of the file that a core error is about.
fn key_at_fault(error: rssp2::ConfigError) -> &'static str {
    use rssp2::ConfigError::*;
    match error {
        Range { field: "ec.cycle_ms", .. } => "cycle_ms",
        Range { field: "ec.peer_cycle_ms", .. } => "peer_cycle_ms",
        Range { field, .. } => field,
        SameAddress => "peer",
        ClassALinks => "links",
        SuiteUnavailable(_) => "masl.suite",
        SafetyFeature => "masl.safety_feature",
        NothingFresh => "max_age_ms",
        ReceptionTimeout => "tts.reception_timeout_ms",
        AnswerTimeout => "answer_timeout_ms",
        SlowCycles => "ec.slow_cycles",
        _ => "",
    }
}
