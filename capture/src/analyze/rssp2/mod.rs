//! Follows RSSP-II links through their successive connections.

mod connection;
mod link;
mod links;
mod offsets;
mod sai;
mod updates;

use std::collections::BTreeMap;

use rssp_codec::rssp2::Role;
use rssp_config::text::escape;

use self::link::{Record, State};
use super::log::{Log, Span, fault, warning};
use super::messages::rssp2 as messages;
use super::refusals::Refusals;
use super::{Link, MAX_LINKS};
use crate::decode::rssp2::{Context, Identity};
use crate::parameters::touches;
use crate::{Counts, Frame, Parameters, Place, Route, Rssp2Parameters};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Key {
    Named(Identity),
    /// A session whose CR was not seen.
    Nameless(Option<u64>),
}

pub(super) struct Links<'p> {
    parameters: &'p Parameters,
    links: BTreeMap<Key, Box<State<'p>>>,
    by_session: BTreeMap<u64, Key>,
    /// For each configured link, the first SYN to one of its addresses, and their count.
    dials: BTreeMap<usize, (Place, Route, u64)>,
    pub refusals: Refusals,
    pub unfollowed: u64,
}

impl<'p> Links<'p> {
    pub fn new(parameters: &'p Parameters) -> Self {
        let (links, by_session, dials, refusals) = Default::default();
        Self { parameters, links, by_session, dials, refusals, unfollowed: 0 }
    }

    pub fn frame(&mut self, frame: &Frame, context: &Context) {
        let absorbed = context.absorbed.and_then(|session| self.dissolve(session));
        let key = context.identity.map_or(Key::Nameless(context.session), Key::Named);
        if context.absorbed.is_some() {
            self.rename(frame, context, key);
        }
        if self.links.len() == MAX_LINKS && !self.links.contains_key(&key) {
            self.unfollowed += 1;
            return;
        }
        let link = self.links.entry(key).or_insert_with(|| {
            let mut link = Box::<State>::default();
            identify(&mut link.record, frame, context, self.parameters);
            link
        });
        link.frames.add(absorbed.unwrap_or_default());
        let session = context.session.unwrap_or_default();
        if !link.live.contains_key(&session) {
            link.make_room().into_iter().for_each(|old| _ = self.by_session.remove(&old));
            link.connections += 1;
            self.by_session.insert(session, key);
        }
        let is_newest = link.frame(session, frame, context);
        if let Some(sender) = context.sender.filter(|_| is_newest) {
            link.signals.message(sender as usize, frame, self.parameters);
        }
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
    fn rename(&mut self, frame: &Frame, context: &Context, key: Key) {
        if !self.links.contains_key(&key)
            && let Some(mut link) = self.links.remove(&Key::Nameless(context.session))
        {
            identify(&mut link.record, frame, context, self.parameters);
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
        if let Some(link) = self.link_of(session) {
            link.closed(session, place, route, reset);
        }
    }

    pub fn hole(&mut self, session: u64) {
        if let Some(connection) = self.link_of(session).and_then(|link| link.live.get_mut(&session))
        {
            connection.sai.hole();
        }
    }

    fn link_of(&mut self, session: u64) -> Option<&mut State<'p>> {
        self.links.get_mut(self.by_session.get(&session)?).map(|link| &mut **link)
    }

    pub fn finish(mut self, input: Span, general: &mut Log) -> Vec<(Link, Log)> {
        for (index, link) in self.parameters.rssp2_links().iter().enumerate() {
            let is_first = |other: &Rssp2Parameters| is_same_link(other, link);
            let is_its_second_file = self.parameters.rssp2_links()[..index].iter().any(is_first);
            if !is_its_second_file && !self.links.values().any(|state| state.is(link)) {
                self.report_absent(index, link, general);
            }
        }
        let spans = self.hand_over(input);
        let finish = |(key, link): (Key, Box<State>)| {
            let identity = if let Key::Named(identity) = key { Some(identity) } else { None };
            link.finish(identity, spans.get(&key).copied().unwrap_or(input), &self.refusals)
        };
        self.links.into_iter().map(finish).collect()
    }

    fn report_absent(&self, index: usize, link: &Rssp2Parameters, general: &mut Log) {
        let (name, subject) = (escape(&link.name), MAX_LINKS + index);
        let is_listed =
            |route: Route| link.addresses.iter().any(|address| touches(route, *address));
        let is_used = self
            .links
            .values()
            .any(|state| state.record.networks.ends().any(|(_, to)| link.addresses.contains(&to)));
        let refused = self.refusals.spells().find(|spell| is_listed(spell.first.route) && !is_used);
        let dials =
            self.dials.get(&index).filter(|(.., count)| *count > 2 && self.links.is_empty());
        if let Some(spell) = refused {
            let cause = spell.diagnosis("address").with(Some(messages::of_link(name)));
            general.conclude(fault(cause.code), subject, Some(spell.span.since), cause);
        } else if let Some((place, route, count)) = dials {
            let text = messages::dials_without_request(count, route.to, name);
            general.conclude(fault("unreachable"), subject, Some(*place), text);
        } else {
            let text = messages::link_absent(link.initiator, link.responder, name);
            general.conclude(warning("link-absent").doubt(), subject, None, text);
        }
    }

    /// A connection that began before the input has no name, and so is a link apart from the
    /// connections that follow it. Gives each of the two its own part of the input.
    fn hand_over(&mut self, input: Span) -> BTreeMap<Key, Span> {
        let mut spans = BTreeMap::new();
        let nameless: Vec<_> =
            self.links.keys().copied().filter(|key| matches!(key, Key::Nameless(_))).collect();
        for key in nameless {
            let old = &self.links[&key];
            let Some(heard) = old.heard else { continue };
            let successors = self.links.iter().filter_map(|(key, new)| {
                let first = new.heard?.since;
                let shares = |ends| old.record.networks.ends().any(|known| known == ends);
                let follows =
                    first.number > heard.until.number && new.record.networks.ends().any(shares);
                follows.then_some((*key, first))
            });
            let Some((successor, first)) = successors.min_by_key(|(_, first)| first.number) else {
                continue;
            };
            spans.entry(key).or_insert(input).until = first;
            spans.entry(successor).or_insert(input).since = first;
            let connections =
                self.links.get_mut(&key).into_iter().flat_map(|old| old.live.values_mut());
            connections.for_each(|connection| connection.successor = Some(first));
        }
        spans
    }
}

impl State<'_> {
    /// Whether it is the configured `link`, or failed attempts that were meant to be.
    fn is(&self, link: &Rssp2Parameters) -> bool {
        let has_failed = || self.live.values().all(|connection| connection.attempt.is_unfinished());
        let is_meant = self.record.meant.iter().any(|meant| is_same_link(meant, link));
        is_meant && (self.record.configured.is_some() || has_failed())
    }
}

fn is_same_link(one: &Rssp2Parameters, other: &Rssp2Parameters) -> bool {
    let name = |link: &Rssp2Parameters| (link.initiator, link.responder, link.application_type);
    name(one) == name(other)
}

/// Finds the configurations that a link's CR is to be compared with.
fn identify<'p>(
    record: &mut Record<'p>,
    frame: &Frame,
    context: &Context,
    parameters: &'p Parameters,
) {
    let Some(Identity { initiator, responder, application_type }) = context.identity else {
        return;
    };
    let configured = parameters.rssp2_link([initiator.id, responder.id], application_type);
    let role = |link: &Rssp2Parameters| link.end.map(|end| end.role);
    let is_dialled = |link: &Rssp2Parameters| {
        frame
            .route()
            .is_some_and(|route| link.addresses.iter().any(|address| touches(route, *address)))
    };
    let is_meant = |link: &&Rssp2Parameters| match configured {
        // The file of the other end.
        Some(known) => {
            let has_same_ids =
                [link.initiator.id, link.responder.id] == [initiator.id, responder.id];
            role(link) != role(known)
                && (has_same_ids || (is_dialled(link) && link.name == known.name))
        }
        None => {
            is_dialled(link)
                && (role(link) == Some(Role::Responder) || link.initiator.id == initiator.id)
        }
    };
    let mut others: Vec<_> = parameters.rssp2_links().iter().filter(is_meant).collect();
    if configured.is_some() {
        others.sort_by_key(|link| link.application_type != Some(application_type));
        others.truncate(1);
    }
    record.configured = configured;
    record.meant = configured.into_iter().chain(others).collect();
}
