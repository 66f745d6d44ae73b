//! Follows RSSP-I links.

mod alignment;
mod codes;
mod conclusion;
mod copies;
mod life;
mod link;
mod networks;
mod numbers;
mod paths;
mod rsd;
mod stream;
mod taps;
mod timeouts;

use std::collections::BTreeMap;

use rssp_config::language::Text;
use rssp_config::text::escape;

use self::link::{Notes, State};
use super::log::{Log, Span, fault, note, warning};
use super::messages::rssp1 as messages;
use super::{Link, MAX_LINKS};
use crate::by_addresses::ByAddresses;
use crate::decode::Unreachable;
use crate::decode::rssp1::{Addresses, Evidence};
use crate::diagnosis::rssp1::causes;
use crate::frame::Origin;
use crate::{Frame, Parameters, Route, Rssp1Parameters};

/// A link with no more frames than this may be only damaged addresses.
const FEW_FRAMES: u64 = 3;
const MAX_ROUTES: usize = 16 * MAX_LINKS;

pub(super) struct Links<'p> {
    parameters: &'p Parameters,
    links: ByAddresses<Box<State<'p>>>,
    /// The first link that was verified on each route.
    routes: BTreeMap<Route, Addresses>,
    pub unfollowed: u64,
}

fn key_of((source, destination): Addresses) -> Addresses {
    (source.min(destination), source.max(destination))
}

impl<'p> Links<'p> {
    pub fn new(parameters: &'p Parameters) -> Self {
        Self { parameters, links: ByAddresses::default(), routes: BTreeMap::new(), unfollowed: 0 }
    }

    #[inline]
    pub fn frame(&mut self, frame: &Frame, evidence: &Evidence) {
        let Some(addresses) = frame.link_addresses() else { return };
        let key = key_of(addresses);
        // A flood of made-up addresses must not keep a real link out.
        if self.links.len() == MAX_LINKS && evidence.run.is_some() && !self.links.contains_key(&key)
        {
            let unproved =
                self.links.iter().find(|(_, link)| !link.is_proved()).map(|(key, _)| *key);
            self.unfollowed += unproved
                .and_then(|key| self.links.remove(&key))
                .map_or(0, |link| link.frames.total());
        }
        if self.links.len() == MAX_LINKS && !self.links.contains_key(&key) {
            self.unfollowed += 1;
            return;
        }
        let link = self.links.get_or_insert_with(key, || State::new(key, self.parameters));
        let on_new_path = link.frame(usize::from(addresses != key), frame, evidence);
        if on_new_path && evidence.run.is_some() && self.routes.len() < MAX_ROUTES {
            frame.route().into_iter().for_each(|route| _ = self.routes.entry(route).or_insert(key));
        }
    }

    pub fn stray(&mut self, origin: &Origin) {
        let Some(route) = origin.route else { return };
        if let Some(link) = self.routes.get(&route).and_then(|key| self.links.get_mut(key)) {
            link.log.find(warning("not-rssp"), 0, origin.place, || messages::not_rssp(route));
        }
    }

    /// An ICMP error may quote too little of a datagram to show its addresses.
    pub fn refused(&mut self, refusal: &Unreachable) {
        let quoted = refusal.addresses.map(key_of).filter(|key| self.links.contains_key(key));
        let key = quoted.or_else(|| self.routes.get(&refusal.route).copied());
        if let Some(link) = key.and_then(|key| self.links.get_mut(&key)) {
            link.refusals.push(refusal);
        }
    }

    pub fn finish(mut self, input: Span, general: &mut Log) -> Vec<(Link, Log)> {
        self.fold_misaddressed();
        self.pair_one_way_links();
        for (index, link) in self.parameters.rssp1_links().enumerate() {
            let (local, peer) = (link.config.local.address, link.config.peer.address);
            // With the files of both ends, the link is configured twice.
            let is_second = self
                .parameters
                .rssp1_link((local, peer))
                .is_some_and(|other| other.config.local.address == peer && peer < local);
            if !self.links.contains_key(&key_of((local, peer))) && !is_second {
                let absent = messages::link_absent(local, peer, escape(&link.name));
                let text = Text::join([absent].into_iter().chain(self.other_addresses(link)));
                general.conclude(warning("link-absent").doubt(), index, None, text);
            }
        }
        // A tap with another clock shifts the beginning and the end of the input for every link.
        let skew_ms = self.links.values().filter_map(|link| link.skew_ms()).fold(0.0, f64::max);
        self.links.into_values().map(|link| link.finish(input, skew_ms)).collect()
    }

    /// What arrives at the sockets of a configured link that is itself absent.
    fn other_addresses(&self, absent: &Rssp1Parameters) -> Option<Text> {
        let binds = || absent.networks.iter().filter_map(|sockets| sockets.first());
        let unconfigured = self.links.values().filter(|link| link.configured.is_none());
        let wire =
            unconfigured.flat_map(|link| link.beginnings()).find_map(|(addresses, origin)| {
                binds()
                    .any(|bind| origin.route.is_some_and(|route| route.to == *bind))
                    .then_some(addresses)
            })?;
        let expected = (absent.config.peer.address, absent.config.local.address);
        Some(causes::addresses_differ(wire, expected).text)
    }

    /// A few frames with one foreign address on a link's route are that link's trouble.
    fn fold_misaddressed(&mut self) {
        let host_of = |(&key, link): (&Addresses, &State)| {
            let (_, origin) =
                link.only_direction().filter(|_| link.frames.total() <= FEW_FRAMES)?;
            let host = *self.routes.get(&origin.route?)?;
            let shares_one =
                [host.0, host.1].iter().any(|&address| address == key.0 || address == key.1);
            (shares_one && !link.is_proved() && link.configured.is_none()).then_some((key, host))
        };
        let strays: Vec<_> =
            self.links.iter().filter_map(|(key, link)| host_of((key, link))).collect();
        for (key, host) in strays {
            let Some((stray, host)) = self.links.remove(&key).zip(self.links.get_mut(&host)) else {
                continue;
            };
            let Some(((from, to), origin)) = stray.only_direction() else { continue };
            // Some stacks accept the destination FFFF.
            let kind = if to == u16::MAX { warning } else { fault };
            let say = || messages::wrong_address(from, to);
            host.log.find(kind("wrong-address"), 0, origin.place, say);
            host.frames.add(stray.frames);
        }
    }

    /// Two devices that disagree on an address look like two one-way links between their sockets.
    /// The fault is given to one of them: the configured one, if there is one.
    fn pair_one_way_links(&mut self) {
        let one_way = |link: &State| {
            let (addresses, origin) = link.only_direction()?;
            Some((origin.route?, (link.configured.is_none(), addresses, origin.place)))
        };
        let by_route: BTreeMap<_, _> =
            self.links.values().filter_map(|link| one_way(link)).collect();
        for (route, &(is_unconfigured, (from, to), _)) in &by_route {
            let Some(&(other_is_unconfigured, back, place)) = by_route.get(&route.reversed())
            else {
                continue;
            };
            let Some(link) = self.links.get_mut(&key_of((from, to))) else { continue };
            if (is_unconfigured, (from, to)) < (other_is_unconfigured, back) {
                let sockets = messages::sent_between(route.to, route.from);
                let cause = causes::addresses_differ(back, (to, from)).with(Some(sockets));
                link.log.conclude(fault(cause.code), 0, Some(place), cause);
            } else {
                let text = messages::other_half(back.0, back.1);
                link.log.conclude(note("addresses-differ").doubt(), 0, None, text);
            }
        }
    }
}
