//! What the cores cannot check: addresses, keys, and links against each other.

use std::collections::{HashMap, HashSet};
use std::fmt::Display;
use std::net::SocketAddr;

use rssp2::Role;

use super::contact::receives;
use super::{Config, Error, Network, Rssp1Link, Rssp2Link, SerialLine, TcpLink, key};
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

    /// What works but deserves a second look, each with its place.
    pub fn warnings(&self) -> Vec<Error> {
        let mut warnings: Vec<_> = self.rssp1.iter().flat_map(Rssp1Link::warnings).collect();
        let mut key_owners = HashMap::new();
        for link in &self.rssp2 {
            warnings.extend(link.warnings());
            let first = *key_owners.entry(link.key.expose()).or_insert(link);
            let ends = |link: &Rssp2Link| HashSet::from([link.core.local, link.core.peer]);
            if ends(first) != ends(link) {
                warnings.push(link.key_place().error(format_args!(
                    "{} has the same key; on an open network each pair of devices needs its own",
                    quote(&first.name),
                )));
            }
        }
        let guessed = self.placed_names().find(|(name, _)| self.taken_as_gbk && !name.is_ascii());
        warnings.extend(guessed.map(|(name, place)| {
            let name = quote(name);
            place.error(format_args!("read as GBK, this is {name}; if it is not, save as UTF-8"))
        }));
        warnings
    }

    fn placed_names(&self) -> impl Iterator<Item = (&str, Place)> {
        let rssp1 = self.rssp1.iter().map(|link| link.place_of("name"));
        self.names().zip(rssp1.chain(self.rssp2.iter().map(|link| link.place_of("name"))))
    }

    fn check_names(&self) -> Result<(), Error> {
        let mut seen = HashSet::new();
        for (name, place) in self.placed_names() {
            let length = name.chars().count();
            if !(1..=MAX_NAME_CHARACTERS).contains(&length) || name.contains(is_unprintable) {
                let rule = format!("a name has 1 to {MAX_NAME_CHARACTERS} printable characters");
                return Err(place.error(rule));
            }
            if !seen.insert(name) {
                return Err(place.error(format_args!("two links are named {}", quote(name))));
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
                        return Err(place.error("this port has other settings in another link"));
                    }
                    Network::Serial(line) => line.port.clone(),
                };
                let addresses = (link.core.local.address, link.core.peer.address);
                match users.insert((medium.clone(), addresses), &link.name) {
                    Some(name) if *name == link.name => {
                        return Err(place.error(format_args!("both networks use {medium}")));
                    }
                    Some(name) => return Err(clash(place, name, &medium, "addresses")),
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
                    return Err(clash(place, other, &socket, "identities and application type"));
                }
            }
        }
        Ok(())
    }
}

fn clash(place: Place, other: &str, medium: &str, what: &str) -> Error {
    place.error(format_args!(
        "{} also uses {medium} with the same {what}, so the two cannot be told apart",
        quote(other),
    ))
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
            return Err(place.clone().error(format_args!("{new} and {old} cannot both be bound")));
        }
        known.insert(new);
        Ok(new.to_string())
    }
}

/// Why nothing can be sent from `source` to `target`, if that is so.
fn unreachable_because(source: Option<SocketAddr>, target: SocketAddr) -> Option<String> {
    if target.port() == 0 || target.ip().is_unspecified() {
        return Some(format!("{target} names no host and port to send to"));
    }
    let source = source.filter(|source| source.is_ipv4() != target.is_ipv4())?;
    Some(format!("{source} and {target} mix IPv4 and IPv6"))
}

/// Fails with a cause at a key, unless `holds`.
fn require(holds: bool, place: Place, cause: impl Display) -> Result<(), Error> {
    if holds { Ok(()) } else { Err(place.error(cause)) }
}

impl Rssp1Link {
    fn check(&self) -> Result<(), Error> {
        let counted = self.core.networks == self.networks.len();
        require(counted, self.place_of("networks"), "their number differs from core.networks")?;
        self.core.validate().map_err(|error| self.place_of(error.key()).error(error))?;
        for (index, network) in self.networks.iter().enumerate() {
            let place = |key: &str| self.place_of(&format!("networks[{index}].{key}"));
            match network {
                Network::Udp { bind, to } => {
                    require(!to.is_empty(), place("to"), "lists no unit of the peer")?;
                    if let Some(cause) =
                        to.iter().find_map(|&to| unreachable_because(Some(*bind), to))
                    {
                        return Err(place("to").error(cause));
                    }
                    let distinct = to.iter().collect::<HashSet<_>>().len() == to.len();
                    require(distinct, place("to"), "lists an address twice")?;
                }
                Network::Serial(line) => {
                    require(!line.port.is_empty(), place("serial"), "names no port")?;
                    require(line.baud > 0, place("baud"), "must be above 0")?;
                }
            }
        }
        Ok(())
    }

    fn warnings(&self) -> Vec<Error> {
        let mut warnings: Vec<_> =
            self.core.warnings().map(|warning| self.place_of("").error(warning)).collect();
        for key in ["local.sinit", "peer.sinit"].into_iter().filter(|key| self.states(key)) {
            let cause = "SINIT has no effect: it never reaches the wire and changes no verdict";
            warnings.push(self.place_of(key).error(cause));
        }
        for (index, network) in self.networks.iter().enumerate() {
            let cause = match network {
                Network::Udp { bind, to } if to.contains(bind) => {
                    Some("to includes bind, so this end sends to itself".to_owned())
                }
                Network::Udp { .. } => None,
                Network::Serial(line) => self.too_slow_because(line),
            };
            let place = self.place_of(&format!("networks[{index}]"));
            warnings.extend(cause.map(|cause| place.error(cause)));
        }
        warnings
    }

    fn too_slow_because(&self, line: &SerialLine) -> Option<String> {
        let payload = self.core.local.payload_len.unwrap_or(self.core.max_payload);
        let millis = line.transmission_ms(rssp1::output_len(payload));
        (millis > self.core.cycle_ms.into()).then(|| {
            format!("a cycle with {payload} bytes of payload can take {millis} ms on this line")
        })
    }
}

impl Rssp2Link {
    fn check(&self) -> Result<(), Error> {
        let counted = self.core.links == self.links.len();
        require(counted, self.place_of("links"), "their number differs from core.links")?;
        self.core.validate().map_err(|error| self.place_of(key_at_fault(error)).error(error))?;
        self.core.validate_key(&self.key).map_err(|error| {
            let advice = "make another with rssp keygen, or on a bench set masl.allow_weak_key";
            self.key_place().error(format_args!("{error}; {advice}"))
        })?;
        self.check_tcp_options()?;
        self.links.iter().enumerate().try_for_each(|(index, link)| self.check_link(index, link))
    }

    fn check_link(&self, index: usize, link: &TcpLink) -> Result<(), Error> {
        let place = |key: &str| self.place_of(&format!("links[{index}].{key}"));
        if self.core.role == Role::Responder {
            let cause = "is for initiators; a responder listens at address";
            return require(link.bind.is_none(), place("bind"), cause);
        }
        require(link.allow.is_empty(), place("allow"), "is for responders")?;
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
            let cause = format_args!("is {value}, but must be from {min} to {max}");
            require((min..=max).contains(&value), self.place_of(key), cause)
        })
    }

    fn warnings(&self) -> Vec<Error> {
        let mut warnings: Vec<_> =
            self.core.warnings().map(|warning| self.place_of("").error(warning)).collect();
        warnings.extend(self.key.flaw().map(|flaw| self.key_place().error(flaw)));
        let listens = self.core.role == Role::Responder && self.core.class == rssp2::Class::A;
        let is_open = |link: &TcpLink| link.allow.is_empty() && !link.address.ip().is_loopback();
        if let Some(index) = self.links.iter().position(is_open).filter(|_| listens) {
            let cause = "is not set, so a class A standby link can join only from the same host \
                         address as the active one";
            warnings.push(self.place_of(&format!("links[{index}].allow")).error(cause));
        }
        if self.key_file.as_deref().is_some_and(key::is_exposed) {
            warnings.push(self.key_place().error("other users can read the file; chmod 600 it"));
        }
        warnings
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
