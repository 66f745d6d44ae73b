//! Follows RSSP-II links through their successive connections.

mod connection;
mod links;
mod offsets;
mod sai;

use std::collections::BTreeMap;

use rssp_codec::rssp2::Role;

use self::connection::Connection;
use self::links::Networks;
use self::sai::Figures;
use super::log::{Log, fault, warning};
use super::{Direction, Disconnect, Link, MAX_LINKS, Severity};
use crate::decode::rssp2::{Context, Identity};
use crate::frame::role_name;
use crate::parameters::touches;
use crate::verdict::Verdict;
use crate::{Counts, Frame, Parameters, Place, Protocol, Route, Rssp2Parameters};

/// Connections of one link that are followed at a time: a live one, and attempts beside it.
const MAX_CONNECTIONS: usize = 4;
const MAX_DISCONNECTS: usize = 50;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Key {
    Named(Identity),
    /// A session whose CR was not seen.
    Nameless(Option<u64>),
}

/// What outlasts a link's connections.
#[derive(Default)]
struct Record<'p> {
    configured: Option<&'p Rssp2Parameters>,
    networks: Networks,
    /// By sender.
    figures: [Figures; 2],
    disconnects: Vec<Disconnect>,
    switch_overs: u64,
    log: Log,
}

impl Record<'_> {
    fn disconnect(&mut self, disconnect: Disconnect) {
        self.disconnects.truncate(MAX_DISCONNECTS - 1);
        self.disconnects.push(disconnect);
    }
}

#[derive(Default)]
struct State<'p> {
    live: BTreeMap<u64, Connection>,
    connections: u64,
    frames: Counts,
    /// Why some MACs could not be checked.
    unchecked: Option<(Place, Verdict)>,
    record: Record<'p>,
}

pub(super) struct Links<'p> {
    parameters: &'p Parameters,
    links: BTreeMap<Key, Box<State<'p>>>,
    by_session: BTreeMap<u64, Key>,
    /// For each configured link, the first SYN to one of its addresses, and their count.
    dials: BTreeMap<usize, (Place, Route, u64)>,
    pub unfollowed: u64,
}

impl<'p> Links<'p> {
    pub fn new(parameters: &'p Parameters) -> Self {
        let (links, by_session, dials) = Default::default();
        Self { parameters, links, by_session, dials, unfollowed: 0 }
    }

    pub fn frame(&mut self, frame: &Frame, context: &Context) {
        let absorbed = context.absorbed.and_then(|session| self.dissolve(session));
        let key = context.identity.map_or(Key::Nameless(context.session), Key::Named);
        if context.absorbed.is_some() {
            self.rename(context, key);
        }
        if self.links.len() == MAX_LINKS && !self.links.contains_key(&key) {
            return self.unfollowed += 1;
        }
        let link =
            self.links.entry(key).or_insert_with(|| State::new(context.identity, self.parameters));
        link.frames.add(absorbed.unwrap_or_default());
        link.frames.count(frame.check());
        if matches!(frame.verdict, Verdict::NoKey | Verdict::NoHandshake) {
            link.unchecked.get_or_insert((frame.place(), frame.verdict));
        }
        let session = context.session.unwrap_or_default();
        if !link.live.contains_key(&session) {
            link.make_room().into_iter().for_each(|old| _ = self.by_session.remove(&old));
            link.connections += 1;
            self.by_session.insert(session, key);
        }
        link.live.entry(session).or_default().frame(frame, context, &mut link.record);
    }

    /// Forgets a session that was part of another. Returns its frames, if its link goes with it.
    fn dissolve(&mut self, session: u64) -> Option<Counts> {
        let key = self.by_session.remove(&session)?;
        let link = self.links.get_mut(&key)?;
        link.live.remove(&session);
        link.connections -= 1;
        if link.connections > 0 {
            return None;
        }
        self.links.remove(&key).map(|link| link.frames)
    }

    /// Moves a nameless link whose CR has now been seen to `key`, unless that has a past of its own.
    fn rename(&mut self, context: &Context, key: Key) {
        if !self.links.contains_key(&key)
            && let Some(mut link) = self.links.remove(&Key::Nameless(context.session))
        {
            link.record.configured = configured(context.identity, self.parameters);
            self.by_session.extend(context.session.map(|session| (session, key)));
            self.links.insert(key, link);
        }
    }

    pub fn dialled(&mut self, place: Place, route: Route) {
        for (index, link) in self.parameters.rssp2_links().iter().enumerate() {
            if link.addresses.iter().any(|address| touches(route, *address)) {
                self.dials.entry(index).or_insert((place, route, 0)).2 += 1;
            }
        }
    }

    pub fn closed(&mut self, session: u64, place: Place, route: Route, reset: bool) {
        if let Some(connection) = self.connection(session) {
            connection.links.close(place, route, reset);
        }
    }

    pub fn hole(&mut self, session: u64) {
        if let Some(connection) = self.connection(session) {
            connection.sai.hole();
        }
    }

    fn connection(&mut self, session: u64) -> Option<&mut Connection> {
        self.links.get_mut(self.by_session.get(&session)?)?.live.get_mut(&session)
    }

    pub fn finish(self, end: Place, general: &mut Log) -> Vec<Link> {
        for (index, link) in self.parameters.rssp2_links().iter().enumerate() {
            let is_it = |state: &State| {
                state.record.configured.is_some_and(|known| std::ptr::eq(known, link))
            };
            if self.links.values().any(|state| is_it(state)) {
                continue;
            }
            let (name, subject) = (&link.name, MAX_LINKS + index);
            match self.dials.get(&index).filter(|(.., count)| *count > 2 && self.links.is_empty()) {
                Some((place, route, count)) => {
                    let message = format!(
                        "{count} attempts to connect to {} (link \"{name}\") led to no CR: nothing listens there, or it cannot be reached",
                        route.to
                    );
                    general.conclude(fault("unreachable"), subject, Some(*place), message);
                }
                None => {
                    let message = format!(
                        "the input holds no CR between {} and {} (link \"{name}\")",
                        link.initiator, link.responder
                    );
                    general.conclude(warning("link-absent"), subject, None, message);
                }
            }
        }
        self.links.into_iter().map(|(key, link)| link.finish(key, end)).collect()
    }
}

fn configured(identity: Option<Identity>, parameters: &Parameters) -> Option<&Rssp2Parameters> {
    let Identity { initiator, responder, application_type } = identity?;
    parameters.rssp2_link([initiator.id, responder.id], application_type)
}

impl<'p> State<'p> {
    fn new(identity: Option<Identity>, parameters: &'p Parameters) -> Box<Self> {
        let configured = configured(identity, parameters);
        Box::new(Self { record: Record { configured, ..Record::default() }, ..Self::default() })
    }

    /// Concludes a connection, if there are too many, and returns its session.
    fn make_room(&mut self) -> Option<u64> {
        let candidates = self.live.iter().filter(|_| self.live.len() == MAX_CONNECTIONS);
        let session = *candidates.min_by_key(|(_, connection)| connection.is_up())?.0;
        self.live.remove(&session)?.conclude(None, &mut self.record);
        Some(session)
    }

    fn finish(mut self, key: Key, end: Place) -> Link {
        self.live
            .into_values()
            .for_each(|connection| connection.conclude(Some(end), &mut self.record));
        let Record { configured, networks, figures, mut disconnects, switch_overs, mut log } =
            self.record;
        if let Some((place, why)) = self.unchecked {
            let which = if self.frames.ok > 0 { "some MACs" } else { "MACs" };
            log.conclude(
                (Severity::Note, "unchecked"),
                0,
                Some(place),
                format!("{which} were not checked: {why}"),
            );
        }
        let networks = networks.finish(configured, &mut log);
        let ends = match key {
            Key::Named(identity) => {
                [identity.initiator, identity.responder].map(|end| end.to_string())
            }
            Key::Nameless(_) => {
                [Role::Initiator, Role::Responder].map(|role| role_name(role).to_owned())
            }
        };
        let direction = |(side, figures): (usize, Figures)| Direction {
            from: ends[side].clone(),
            to: ends[1 - side].clone(),
            ..figures.finish()
        };
        let directions = figures
            .into_iter()
            .enumerate()
            .map(direction)
            .filter(|direction| direction.messages > 0)
            .collect();
        disconnects.sort_by_key(|disconnect| disconnect.place.number);
        let (name, connections) = (configured.map(|link| link.name.clone()), self.connections);
        let link = Link::new(Protocol::Rssp2, ends, self.frames, log);
        Link { name, connections, switch_overs, directions, networks, disconnects, ..link }
    }
}
