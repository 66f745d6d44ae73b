//! Follows RSSP-I links.

mod alignment;
mod codes;
mod paths;
mod stream;

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;

use rssp_codec::rssp1::{Body, CLASS_STANDBY};

use self::alignment::{Alignment, Cause};
use self::codes::Codes;
use self::paths::Paths;
use self::stream::Stream;
use super::log::{Kind, Log, fault, warning};
use super::{Link, MAX_LINKS, Severity};
use crate::decode::rssp1::{Addresses, Evidence};
use crate::frame::{Origin, channels};
use crate::verdict::Verdict;
use crate::{Check, Counts, Frame, Parameters, Place, Protocol, Route, Rssp1Parameters};

/// A link with no more frames than this may be only damaged addresses.
const FEW_FRAMES: u64 = 3;
const MAX_ROUTES: usize = 16 * MAX_LINKS;

#[derive(Clone, Copy)]
struct Address(u16);

impl fmt::Display for Address {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "0x{:04X}", self.0)
    }
}

/// The log of a link, as one of its directions writes to it.
struct Notes<'a> {
    log: &'a mut Log,
    side: usize,
    from: Address,
    to: Address,
}

impl Notes<'_> {
    fn find(&mut self, kind: Kind, place: Place, message: impl Fn(Address, Address) -> String) {
        self.log.find(kind, self.side, place, || message(self.from, self.to));
    }

    fn event(&mut self, place: Place, message: impl Fn(Address, Address) -> String) {
        self.log.event(place, message(self.from, self.to));
    }
}

/// What one end sends, and how its peer takes it.
#[derive(Default)]
struct Direction {
    frames: u64,
    first: Option<Origin>,
    last: Place,
    paths: Paths,
    stream: Stream,
    alignment: Alignment,
    codes: Codes,
}

struct State<'p> {
    /// The lower address first. It sends `directions[0]`.
    ends: [Address; 2],
    configured: Option<&'p Rssp1Parameters>,
    directions: [Direction; 2],
    frames: Counts,
    log: Log,
}

pub(super) struct Links<'p> {
    parameters: &'p Parameters,
    links: BTreeMap<Addresses, Box<State<'p>>>,
    /// The first link that was verified on each route.
    routes: BTreeMap<Route, Addresses>,
    pub unfollowed: u64,
}

fn key_of((source, destination): Addresses) -> Addresses {
    (source.min(destination), source.max(destination))
}

impl<'p> Links<'p> {
    pub fn new(parameters: &'p Parameters) -> Self {
        Self { parameters, links: BTreeMap::new(), routes: BTreeMap::new(), unfollowed: 0 }
    }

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
            return self.unfollowed += 1;
        }
        let link = self.links.entry(key).or_insert_with(|| State::new(key, self.parameters));
        let on_new_path = link.frame(usize::from(addresses != key), frame, evidence);
        if on_new_path && evidence.run.is_some() && self.routes.len() < MAX_ROUTES {
            frame.route().into_iter().for_each(|route| _ = self.routes.entry(route).or_insert(key));
        }
    }

    pub fn stray(&mut self, origin: &Origin) {
        let Some(route) = origin.route else { return };
        if let Some(link) = self.routes.get(&route).and_then(|key| self.links.get_mut(key)) {
            let message = || {
                format!(
                    "a datagram on {route} is not RSSP-I: other traffic, or a frame damaged beyond recognition"
                )
            };
            link.log.find(warning("not-rssp"), 0, origin.place, message);
        }
    }

    pub fn finish(mut self, end: Place, general: &mut Log) -> Vec<Link> {
        self.fold_misaddressed();
        self.pair_one_way_links();
        for (index, link) in self.parameters.rssp1_links().enumerate() {
            let (local, peer) = (link.config.local.address, link.config.peer.address);
            if !self.links.contains_key(&key_of((local, peer))) {
                let (name, local, peer) = (&link.name, Address(local), Address(peer));
                let message = format!(
                    "the input holds no frame between {local} and {peer} (link \"{name}\")"
                );
                general.conclude(warning("link-absent"), index, None, message);
            }
        }
        self.links.into_values().map(|link| link.finish(end)).collect()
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
            let Some((side, origin)) = stray.only_direction() else { continue };
            let (from, to) = (stray.ends[side], stray.ends[1 - side]);
            // Some stacks accept the destination FFFF.
            let kind = if to.0 == u16::MAX { warning } else { fault };
            let message = || {
                format!("a frame on this link's sockets has the wrong address: from {from} to {to}")
            };
            host.log.find(kind("wrong-address"), 0, origin.place, message);
            host.frames.add(stray.frames);
        }
    }

    /// Two devices that disagree on an address look like two one-way links between their sockets.
    fn pair_one_way_links(&mut self) {
        let one_way = |(key, link): (&Addresses, &State)| {
            let (side, origin) = link.only_direction()?;
            Some((origin.route?, (*key, link.ends[side], link.ends[1 - side])))
        };
        let by_route: BTreeMap<_, _> =
            self.links.iter().filter_map(|(key, link)| one_way((key, link))).collect();
        for (route, (key, from, to)) in &by_route {
            if let Some(((_, back_from, back_to), link)) =
                by_route.get(&route.reversed()).zip(self.links.get_mut(key))
            {
                let message = format!(
                    "addresses differ: {} sends from {from} to {to}, but {} sends from {back_from} to {back_to}",
                    route.from, route.to
                );
                let place = link.only_direction().map(|(_, origin)| origin.place);
                link.log.conclude(fault("addresses-differ"), 0, place, message);
            }
        }
    }
}

impl<'p> State<'p> {
    fn new(key: Addresses, parameters: &'p Parameters) -> Box<Self> {
        let directions = [key, (key.1, key.0)].map(|addresses| {
            let receiver = parameters.rssp1_link(addresses).map(|link| link.config);
            let receiver = receiver.filter(|config| config.peer.address == addresses.0);
            Direction { stream: Stream::new(receiver), ..Direction::default() }
        });
        let (ends, configured) = ([Address(key.0), Address(key.1)], parameters.rssp1_link(key));
        Box::new(Self {
            ends,
            configured,
            directions,
            frames: Counts::default(),
            log: Log::default(),
        })
    }

    fn is_proved(&self) -> bool {
        self.directions.iter().any(|direction| direction.codes.sid.is_some())
    }

    fn only_direction(&self) -> Option<(usize, Origin)> {
        match self.directions.each_ref().map(|direction| direction.first) {
            [Some(origin), None] => Some((0, origin)),
            [None, Some(origin)] => Some((1, origin)),
            _ => None,
        }
    }

    /// Returns whether the frame is the first intact one on its path.
    fn frame(&mut self, side: usize, frame: &Frame, evidence: &Evidence) -> bool {
        self.frames.count(frame.check());
        let [low, high] = &mut self.directions;
        let (own, other) = if side == 0 { (low, high) } else { (high, low) };
        let (place, from, to) = (frame.place(), self.ends[side], self.ends[1 - side]);
        let mut notes = Notes { log: &mut self.log, side, from, to };
        (own.frames, own.first, own.last) =
            (own.frames + 1, own.first.or(Some(frame.origin)), place);
        let fields = frame.rssp1();
        // A sender whose every frame has an unexpected SID still has a cycle and losses.
        let intact =
            frame.check() != Check::Bad || (evidence.run.is_some() && !own.codes.has_verified);
        if own.codes.frame(frame, fields.as_ref(), evidence, &mut notes) {
            own.alignment.disturb(Cause::SafetyCode);
        }
        let Some(fields) = fields else { return false };
        match fields.body {
            Body::Rsd(rsd) => {
                let standby = fields.class == CLASS_STANDBY;
                let rsd = paths::Rsd {
                    origin: frame.origin,
                    unit: rsd.unit,
                    standby,
                    sequence: fields.sequence,
                    run: evidence.run,
                };
                if intact {
                    own.stream.heard(&rsd);
                }
                let Some(news) = own.paths.rsd(&rsd, intact, own.stream.cycle_ms(), &mut notes)
                else {
                    return false;
                };
                own.stream.rsd(&rsd, &news, &own.paths, &mut own.alignment, &mut notes);
                return news.is_first;
            }
            Body::Sse(_) if intact => {
                own.paths.excuse(fields.sequence);
                let mut notes = Notes { side: 1 - side, from: to, to: from, ..notes };
                other.alignment.request(fields.sequence, place, own.stream.messages, &mut notes);
            }
            Body::Ssr(ssr) if frame.verdict != Verdict::Crc16 => {
                own.paths.excuse(fields.sequence);
                let usable = frame.check() != Check::Bad;
                own.alignment.answer(ssr.echo, place, usable, own.stream.cycle_ms(), &mut notes);
            }
            _ => {}
        }
        false
    }

    fn finish(mut self, end: Place) -> Link {
        let (mut directions, mut networks) = (Vec::new(), Vec::new());
        let subnets: Vec<_> =
            self.directions.iter().flat_map(|direction| direction.paths.subnets()).collect();
        let lasts = self.directions.each_ref().map(|direction| direction.last);
        let (mut switch_overs, mut realignments) = (0, 0);
        let mut used = [BTreeSet::new(), BTreeSet::new()];
        for (side, own) in self.directions.into_iter().enumerate() {
            let (from, to) = (self.ends[side], self.ends[1 - side]);
            let mut notes = Notes { log: &mut self.log, side, from, to };
            if own.frames == 0 {
                let message = format!("the input holds no frame from {from} to {to}");
                // A mirror port may show one direction, but a configured link is meant to work.
                let severity = self.configured.map_or(Severity::Note, |_| Severity::Warning);
                self.log.conclude((severity, "one-way"), side, None, message);
                continue;
            }
            own.codes.finish(&mut notes);
            realignments += own.alignment.finish(&mut notes);
            own.stream.judge_end(own.last, lasts[1 - side], end, &mut notes);
            let own_networks = own.paths.finish(self.configured, &subnets, &mut notes);
            used[side].extend(own_networks.iter().map(|network| network.network));
            networks.extend(own_networks);
            switch_overs += own.stream.switch_overs;
            let (sid, dataver) = (own.codes.sid.map(channels), own.codes.dataver.map(channels));
            directions.push(super::Direction {
                from: from.to_string(),
                to: to.to_string(),
                sid,
                dataver,
                ..own.stream.finish()
            });
        }
        let configured = self.configured.map_or(0, |link| link.networks.len());
        let has_sockets = networks.iter().any(|network| network.route.is_some());
        for number in (1..=configured)
            .filter(|number| networks.iter().all(|seen| seen.network != *number) && has_sockets)
        {
            let message =
                format!("network {number} carries no RSD: it is down, or was not captured");
            self.log.conclude(warning("network-absent"), number, None, message);
        }
        // Otherwise each sender's networks are numbered on their own, and cannot be compared.
        let numbers_are_shared =
            (configured > 1 && has_sockets) || subnets.iter().any(|each| *each != subnets[0]);
        for side in (0..2).filter(|side| numbers_are_shared && !used[*side].is_empty()) {
            let (from, to) = (self.ends[side], self.ends[1 - side]);
            for &number in used[1 - side].difference(&used[side]) {
                let message = format!(
                    "network {number} carries RSDs from {to}, but no sound one from {from}"
                );
                self.log.conclude(warning("network-absent"), number, None, message);
            }
        }
        let name = self.configured.map(|link| link.name.clone());
        let link =
            Link::new(Protocol::Rssp1, self.ends.map(|end| end.to_string()), self.frames, self.log);
        Link { name, switch_overs, realignments, directions, networks, ..link }
    }
}
