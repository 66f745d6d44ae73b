//! What can be said of an RSSP-I link only once the whole input has been read.

use std::collections::BTreeSet;

use rssp_codec::rssp1::Unit;

use super::FEW_FRAMES;
use super::life::Life;
use super::link::{Direction, Notes, State};
use super::networks::{self, Numbering};
use super::stream;
use super::taps::{self, Silences};
use super::timeouts::Timeouts;
use crate::Protocol;
use crate::analyze::log::{Kind, Log, Span, When, fault, note, warning};
use crate::analyze::messages::rssp1 as messages;
use crate::analyze::refusals::Spell;
use crate::analyze::{self, Link, START_MS, USUAL_CYCLE_MS};
use crate::diagnosis::rssp1::causes::{self, USUAL_MAX_PAYLOAD};
use crate::ends::{Observed, Rssp1End, Rssp1Path};
use crate::frame::channels;

/// A sender whose first RSD has no higher number than this has just started.
const FIRST_NUMBERS: u32 = 2;
/// Refusals for no longer than this, of a receiver that is heard, time nobody out.
const BRIEF_REFUSAL_MS: f64 = 1000.0;

impl State<'_> {
    /// The cycle of one end, or else of the other.
    fn cycle_ms(&self, side: usize) -> Option<f64> {
        self.talk.0[side].cycle_ms().or(self.talk.0[1 - side].cycle_ms()).filter(|ms| *ms >= 1.0)
    }

    pub fn skew_ms(&self) -> Option<f64> {
        let of = |side: usize| self.directions[side].paths.skew_ms(self.cycle_ms(side)?);
        (0..2).filter_map(of).reduce(f64::max)
    }

    /// From the first frame of an end to its last.
    fn heard(&self, side: usize) -> Option<Span> {
        let own = &self.directions[side];
        Some(Span { since: own.first?.place, until: own.last })
    }

    /// `skew_ms` is the most by which the clocks of the input differ.
    pub fn finish(mut self: Box<Self>, input: Span, skew_ms: f64) -> (Link, Log) {
        let paths = self.directions.each_ref().map(|direction| &direction.paths.paths[..]);
        let numbering = networks::number(paths, self.configured);
        let ends = self.talk.0.each_ref().map(|end| format!("{:#06X}", end.address));
        let mut link = Link::new(Protocol::Rssp1, ends, self.frames, Observed::Nothing);
        link.name = self.configured.map(|configured| configured.name.clone());
        if let Some(ms) = self.skew_ms() {
            self.log.conclude(note("clocks-apart"), 0, None, messages::clocks_apart(ms / 1000.0));
        }
        for side in 0..2 {
            self.judge_direction(side, input, skew_ms, &numbering, &mut link);
        }
        let has_data = self.directions.iter().any(|direction| direction.stream.messages > 0);
        if !has_data && !self.log.entries.iter().any(|entry| entry.kind.code == "no-main") {
            self.log.conclude(note("unchecked").doubt(), 0, None, messages::no_data());
        }
        self.judge_networks(&numbering);
        self.judge_refusals(&numbering, input);

        let mut observed = Vec::new();
        for (side, own) in self.directions.into_iter().enumerate() {
            let mut conduct = self.talk.0[side].clone();
            (conduct.sid, conduct.dataver) = (own.codes.sid, own.codes.dataver);
            let paths = own.paths.paths.iter().zip(&numbering.numbers[side]);
            let paths = paths.map(|(path, &network)| Rssp1Path {
                network,
                unit: path.key.unit,
                route: path.route,
            });
            let paths = paths.collect();
            link.switch_overs += own.stream.switch_overs;
            let direction = analyze::Direction {
                from: link.ends[side].clone(),
                to: link.ends[1 - side].clone(),
                sid: conduct.sid.map(channels),
                dataver: conduct.dataver.map(channels),
                payload_len: conduct.payload_lens.map(Into::into),
                ..own.stream.finish(conduct.cycle_ms())
            };
            observed.push(Rssp1End { cycle_ms: direction.cycle_ms, conduct, paths });
            link.directions.extend(own.first.map(|_| direction));
        }
        link.observed = Observed::Rssp1(observed);
        self.signals.finish(&mut link);
        (link, self.log)
    }

    fn judge_direction(
        &mut self,
        side: usize,
        input: Span,
        skew_ms: f64,
        numbering: &Numbering,
        link: &mut Link,
    ) {
        let (cycle_ms, peer, is_skewed) =
            (self.cycle_ms(side), self.heard(1 - side), self.skew_ms().is_some());
        let is_ignored = self.is_ignored(side);
        let heard = self.heard(side);
        // A few frames with no answer may be other traffic, or damage to another link's addresses.
        let is_chance = self.frames.ok == 0
            && self.frames.total() <= FEW_FRAMES
            && peer.is_none()
            && self.configured.is_none();
        let on_one_tap = if skew_ms > 0.0 {
            taps::silences(&self.directions, side, numbering)
        } else {
            Silences::default()
        };
        let own = &mut self.directions[side];
        let mut notes = Notes { log: &mut self.log, side, talk: &self.talk, config: own.config };
        let Some(heard) = heard else {
            // A mirror port may show one direction, but a configured link is meant to work.
            let kind = self.configured.map_or(note("one-way"), |_| warning("one-way").doubt());
            return notes.find(kind, When::throughout(None), messages::one_way);
        };
        own.codes.finish(&mut notes);
        own.judge_settings(is_ignored, &mut notes);
        link.realignments += own.alignment.finish(&mut notes);
        let timeouts = own.stream.timeouts(cycle_ms);
        own.stream.judge_early_gaps(timeouts, &mut notes);
        // A sender that is too slow for its receiver's time-out is alive all the same.
        let least_ms = 2.0 * self.talk.0[side].cycle_ms().unwrap_or(0.0);
        let life = Life {
            stream: &own.stream,
            own: heard,
            peer,
            input,
            cycle_ms: cycle_ms.unwrap_or(USUAL_CYCLE_MS),
            timeouts: Timeouts {
                probable_ms: timeouts.probable_ms.max(least_ms),
                certain_ms: timeouts.certain_ms.max(least_ms),
            },
            skew_ms,
            on_one_tap,
        };
        if !is_chance {
            life.judge(&mut notes);
        }
        // What the faster tap missed, the slower one has brought since.
        if is_skewed && own.stream.lost == 0 {
            stream::retract_losses(&mut notes);
        }
        if let Some((first, why, count)) = own.unchecked {
            notes.find(note("unchecked").doubt(), When::throughout(Some(first)), |from, _| {
                messages::unchecked(count, from, why)
            });
        }
        let numbers = &numbering.numbers[side];
        own.paths.note_late_networks(numbers, START_MS + skew_ms);
        link.networks.extend(own.paths.finish(numbers, own.stream.lost, input.until, &mut notes));
    }

    /// Whether the input shows this end's start and its own SSE, and no SSE of its peer.
    fn is_ignored(&self, side: usize) -> bool {
        let (own, other) = (&self.directions[side], &self.directions[1 - side]);
        let Some(((first, number), peer)) = own.stream.first.zip(self.heard(1 - side)) else {
            return false;
        };
        let cycle_ms = (0..2).filter_map(|side| self.cycle_ms(side)).fold(0.0, f64::max);
        let had_time = |since| peer.until.is_later_than(since, causes::asks_within_ms(cycle_ms));
        number.0 <= FIRST_NUMBERS
            && other.alignment.has_asked()
            && !own.alignment.has_asked()
            && had_time(first)
            && had_time(peer.since)
    }

    fn judge_networks(&mut self, numbering: &Numbering) {
        let used = numbering
            .numbers
            .each_ref()
            .map(|numbers| BTreeSet::from_iter(numbers.iter().copied()));
        let mut paths = self.directions.iter().flat_map(|direction| &direction.paths.paths);
        let has_sockets = paths.any(|path| path.route.is_some());
        let configured =
            self.configured.filter(|_| has_sockets).map_or(0, |link| link.networks.len());
        let mut absent = |number, text| {
            self.log.find(
                warning("network-absent"),
                number,
                When::throughout(None).on(number),
                || text,
            );
        };
        for number in
            (1..=configured).filter(|number| used.iter().all(|side| !side.contains(number)))
        {
            absent(number, messages::network_absent(number));
        }
        for side in (0..2).filter(|side| numbering.is_shared && !used[*side].is_empty()) {
            let (from, to) = (self.talk.0[side].address, self.talk.0[1 - side].address);
            for &number in used[1 - side].difference(&used[side]) {
                absent(number, messages::network_one_way(number, to, from));
            }
        }
    }

    fn judge_refusals(&mut self, numbering: &Numbering, input: Span) {
        let spells: Vec<Spell> = self.refusals.spells().copied().collect();
        for (index, spell) in spells.iter().enumerate() {
            let socket = spell.first.route.to;
            let on_side = |side: usize| {
                let mut paths = self.directions[side].paths.paths.iter();
                let at =
                    paths.position(|path| path.route.is_some_and(|route| route.to == socket))?;
                Some((side, numbering.numbers[side][at]))
            };
            let sender = (0..2).find_map(on_side);
            let receiver = sender.and_then(|(side, _)| self.heard(1 - side));
            let mut when = When::over(spell.span.since, spell.span.until);
            if receiver.is_none() {
                when.span = None;
            } else if !input.until.is_later_than(spell.span.until, BRIEF_REFUSAL_MS) {
                when.span = Some(Span { until: input.until, ..spell.span });
            }
            // While the receiver is heard on, the trouble is that of one network or one unit.
            let is_heard_since =
                receiver.is_some_and(|heard| heard.until.number > spell.span.until.number);
            let has_two = numbering.numbers.iter().flatten().any(|number| *number > 1);
            let is_alone = spells.iter().all(|other| other.first.route.to == socket);
            when.network = sender
                .filter(|_| is_heard_since && has_two && is_alone)
                .map(|(_, network)| network);
            self.log.find(refusal_kind(spell, receiver), index, when, || spell.diagnosis("to"));
        }
    }
}

fn refusal_kind(spell: &Spell, receiver: Option<Span>) -> Kind {
    let Some(heard) = receiver else { return fault("unreachable") };
    let had_not_started = !spell.span.until.is_later_than(heard.since, 0.0);
    if had_not_started && spell.span.ms() <= START_MS {
        note("unreachable")
    } else if spell.span.ms() < BRIEF_REFUSAL_MS {
        warning("unreachable")
    } else {
        fault("unreachable")
    }
}

impl Direction<'_> {
    /// Names the settings in which the receiver does not suit this sender.
    fn judge_settings(&self, is_ignored: bool, notes: &mut Notes) {
        let when = When::throughout(self.stream.first.map(|(place, _)| place));
        let sender = &notes.talk.0[notes.side];
        let lens = sender.payload_lens.map(<[usize; 2]>::from);
        let [shortest, longest] =
            [0, 1].map(|at| causes::payload_refused(lens?[at], self.stream.receiver.as_ref()?));
        let refused = match (shortest, longest) {
            (Some(_), longest @ Some(_)) => longest,
            // Its receiver aligns on the others, and then drops these without a word.
            (Some(cause), None) | (None, Some(cause)) => {
                notes.find(warning(cause.code).doubt(), when, |_, _| cause);
                None
            }
            (None, None) => None,
        };
        let too_slow =
            self.stream.receiver.and_then(|config| causes::cycle_differs(sender, &config));
        // A capture may lack the SSE, so it takes a likely reason as well.
        let has_reason =
            sender.unit == Some(Unit::B) || lens.is_some_and(|lens| lens[0] > USUAL_MAX_PAYLOAD);
        // A receiver that asks has taken an RSD, whatever its file says.
        if let Some(cause) = refused.filter(|_| !self.alignment.has_asked()) {
            let kind = if is_ignored { fault } else { warning };
            notes.find(kind(cause.code), when, |_, _| cause);
        } else if is_ignored && has_reason {
            let cause = causes::never_asks(sender, notes.receiver());
            notes.find(fault(cause.code), when, |_, _| cause);
        }
        let has_trouble = self.alignment.is_troubled() || notes.log.has(&["timeout"], notes.side);
        if let Some(cause) = too_slow.filter(|_| has_trouble) {
            notes.find(fault(cause.code), when, |_, _| cause);
        }
    }
}
