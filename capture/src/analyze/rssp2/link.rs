//! One link through its successive connections.

use std::collections::BTreeMap;

use rssp_codec::rssp2::Role;
use rssp_codec::rssp2::masl::Challenge;

use super::connection::Connection;
use super::links::Networks;
use super::sai::Figures;
use crate::analyze::log::{Log, Span, When, fault, note, warning};
use crate::analyze::messages::{both, rssp2 as messages};
use crate::analyze::refusals::Refusals;
use crate::analyze::signals::Signals;
use crate::analyze::wording::At;
use crate::analyze::{Direction, Disconnect, Link, START_MS};
use crate::decode::rssp2::{Context, Identity};
use crate::diagnosis::rssp2::{Attempt, Expected, Stage};
use crate::ends::{Observed, Rssp2Ends};
use crate::frame::role_name;
use crate::verdict::Verdict;
use crate::{Counts, Frame, Place, Protocol, Route, Rssp2Parameters};

/// Connections of one link that are followed at a time: a live one, and attempts beside it.
const MAX_CONNECTIONS: usize = 4;
const MAX_DISCONNECTS: usize = 50;

/// What outlasts a link's connections.
#[derive(Default)]
pub(super) struct Record<'p> {
    /// The link whose key verifies it.
    pub configured: Option<&'p Rssp2Parameters>,
    /// The links of either end that it is meant to be, though its identities may be wrong.
    pub meant: Vec<&'p Rssp2Parameters>,
    pub networks: Networks,
    /// By sender.
    pub figures: [Figures; 2],
    disconnects: Vec<Disconnect>,
    pub switch_overs: u64,
    /// The attempt that got furthest.
    pub best: Attempt,
    /// The fields of AU1 in the last attempt that failed, and where it ended.
    pub failed: Option<(Challenge, Place)>,
    pub application_type: u8,
    pub is_numbered: bool,
    pub log: Log,
}

impl Record<'_> {
    pub fn disconnect(&mut self, disconnect: Option<Disconnect>) {
        self.disconnects.truncate(MAX_DISCONNECTS - 1);
        self.disconnects.extend(disconnect);
    }

    pub fn expected(&self, attempt: &Attempt) -> Vec<Expected> {
        let mut expected: Vec<_> = self.meant.iter().map(|link| Expected::from(*link)).collect();
        if self.configured.is_none() {
            // A connection that works is another link than any that is configured.
            expected.sort_by_key(|each| each.differences(attempt).len());
            expected.truncate(attempt.is_unfinished().into());
        }
        expected
    }
}

#[derive(Default)]
pub(super) struct State<'p> {
    pub live: BTreeMap<u64, Connection>,
    pub connections: u64,
    pub frames: Counts,
    /// Why some MACs could not be checked.
    unchecked: Option<(Place, Verdict)>,
    /// From its first packet to its last.
    pub heard: Option<Span>,
    /// From the first sign of life of a connection that is up, to the last.
    alive: Option<Span>,
    pub signals: Signals,
    pub record: Record<'p>,
}

impl State<'_> {
    /// Returns whether the frame holds its sender's newest message.
    pub fn frame(&mut self, session: u64, frame: &Frame, context: &Context) -> bool {
        let place = frame.place();
        self.frames.count(frame.check());
        self.heard.get_or_insert(Span { since: place, until: place }).until = place;
        if matches!(frame.verdict, Verdict::NoKey | Verdict::NoHandshake) {
            self.unchecked.get_or_insert((place, frame.verdict));
        }
        let connection = self.live.entry(session).or_default();
        let (was_up, stage) = (connection.is_up(), connection.attempt.stage);
        let is_newest = connection.frame(frame, context, &mut self.record);
        if stage != Stage::Up && connection.attempt.stage == Stage::Up {
            let first = connection.first;
            self.came_up(session, first, place);
        } else if was_up {
            self.alive.iter_mut().for_each(|alive| alive.until = place);
        }
        is_newest
    }

    fn came_up(&mut self, session: u64, first: Option<Place>, place: Place) {
        for (_, older) in self.live.iter_mut().filter(|(other, _)| **other != session) {
            older.successor =
                older.successor.filter(|next| next.number > older.last.number).or(first);
        }
        let alive = self.alive.get_or_insert(Span { since: place, until: place });
        let down = Span { since: std::mem::replace(&mut alive.until, place), until: place };
        if down.ms() > START_MS {
            let say = || messages::down_until(down.seconds(), At(down.since), At(place));
            self.record.log.find(fault("link-down"), 0, When::over(down.since, place), say);
        }
    }

    pub fn closed(&mut self, session: u64, place: Place, route: Route, reset: bool) {
        let Some(connection) = self.live.get_mut(&session) else { return };
        if connection.is_up() {
            self.alive.iter_mut().for_each(|alive| alive.until = place);
        }
        connection.closed(place, route, reset, &mut self.record);
    }

    /// Concludes a connection, if there are too many, and returns its session.
    pub fn make_room(&mut self) -> Option<u64> {
        let candidates = self.live.iter().filter(|_| self.live.len() == MAX_CONNECTIONS);
        let session = *candidates.min_by_key(|(_, connection)| connection.is_up())?.0;
        self.live.remove(&session)?.conclude(None, &mut self.record);
        Some(session)
    }

    /// Whether there was a connection from the beginning of `input` to its end.
    fn judge_life(&mut self, input: Span, is_up: bool) {
        let (log, first) = (&mut self.record.log, self.heard.map(|heard| heard.since));
        let Some(alive) = self.alive else {
            if !log.has_fault() {
                log.conclude(warning("never-up").doubt(), 0, first, messages::never_up());
            }
            return;
        };
        let wait = Span { until: alive.since, ..input };
        if wait.ms() > START_MS {
            let say = || both::late_start(wait.seconds(), At(alive.since));
            log.find(warning("late-start").doubt(), 0, When::ended(wait.since, wait.until), say);
        }
        let down = Span { since: alive.until, ..input };
        if !is_up && down.ms() > START_MS {
            let say = || messages::down_to_the_end(At(down.since), down.seconds());
            log.find(fault("link-down"), 1, When::over(down.since, down.until), say);
        }
    }

    /// A refused call or two belong to every start and every stop.
    fn judge_refusals(&mut self, refusals: &Refusals) {
        let Record { networks, meant, log, .. } = &mut self.record;
        for (index, spell) in refusals.spells().enumerate() {
            let route = spell.first.route;
            let is_used = networks.ends().any(|ends| ends == (route.from.ip(), route.to));
            let is_listed = meant.iter().any(|link| link.addresses.contains(&route.to));
            let is_lasting = spell.span.ms() > START_MS;
            let when = match (is_used, is_listed) {
                (true, _) if is_lasting => When::over(spell.span.since, spell.span.until),
                (false, true) if is_lasting || spell.count > 2 => {
                    When::throughout(Some(spell.span.since))
                }
                _ => continue,
            };
            log.find(fault("unreachable"), index, when, || spell.diagnosis("address"));
        }
    }

    /// `input` is the part of the input that this link answers for.
    pub fn finish(
        mut self,
        identity: Option<Identity>,
        input: Span,
        refusals: &Refusals,
    ) -> (Link, Log) {
        let is_up = self.live.values().any(Connection::is_up);
        for connection in std::mem::take(&mut self.live).into_values() {
            connection.conclude(Some(input.until), &mut self.record);
        }
        self.judge_refusals(refusals);
        self.judge_life(input, is_up);
        let Record { configured, networks, figures, mut disconnects, mut log, best, .. } =
            self.record;
        if let Some((place, why)) = self.unchecked {
            let text = if self.frames.ok > 0 {
                messages::some_unchecked(why)
            } else {
                messages::unchecked(why)
            };
            log.conclude(note("unchecked").doubt(), 0, Some(place), text);
        }
        let networks = networks.finish(configured, input.until, &mut log);
        let ends = match identity {
            Some(identity) => [identity.initiator, identity.responder].map(|end| end.to_string()),
            None => [Role::Initiator, Role::Responder].map(|role| role_name(role).to_owned()),
        };
        let observed = Observed::Rssp2(Box::new(Rssp2Ends {
            attempt: best,
            application_type: self.record.application_type,
            is_numbered: self.record.is_numbered,
            periods_ms: figures.each_ref().map(|each| each.period_ms),
        }));
        let direction = |(side, figures): (usize, Figures)| Direction {
            from: ends[side].clone(),
            to: ends[1 - side].clone(),
            ..figures.finish()
        };
        let directions = figures.into_iter().enumerate().map(direction);
        let directions = directions.filter(|direction| direction.messages > 0).collect();
        disconnects.sort_by_key(|disconnect| disconnect.place.number);
        let mut link = Link {
            name: configured.map(|link| link.name.clone()),
            connections: self.connections,
            switch_overs: self.record.switch_overs,
            directions,
            networks,
            disconnects,
            ..Link::new(Protocol::Rssp2, ends, self.frames, observed)
        };
        self.signals.finish(&mut link);
        (link, log)
    }
}
