//! Takes the frames of one link, and hands each to what follows its sender and its receiver.

use rssp_codec::rssp1::{Body, CLASS_STANDBY, RSD_OVERHEAD, Sequence};
use rssp_config::language::Text;
use rssp1::Config;

use super::alignment::{Alignment, Cause};
use super::codes::Codes;
use super::numbers::LONGEST_BLIND_GAP;
use super::paths::Paths;
use super::rsd::Rsd;
use super::stream::Stream;
use crate::analyze::log::{Kind, Log, Said, When};
use crate::analyze::refusals::Refusals;
use crate::analyze::signals::Signals;
use crate::decode::rssp1::{Addresses, Evidence};
use crate::diagnosis::rssp1::{Conduct, Talk};
use crate::frame::Origin;
use crate::verdict::Verdict;
use crate::{Check, Counts, Frame, Parameters, Place, Rssp1Parameters, Timestamp};

/// The log of a link, as one of its directions writes to it.
pub(super) struct Notes<'a> {
    pub log: &'a mut Log,
    /// The sender.
    pub side: usize,
    pub talk: &'a Talk,
    /// The configuration that the sender's frames are verified against.
    pub config: Option<&'a Config>,
}

impl Notes<'_> {
    pub fn sender(&self) -> &Conduct {
        &self.talk.0[self.side]
    }

    pub fn receiver(&self) -> &Conduct {
        &self.talk.0[1 - self.side]
    }

    /// `say` is given the addresses of the sender and of the receiver.
    #[cold]
    #[inline(never)]
    pub fn find<S: Into<Said>>(
        &mut self,
        kind: Kind,
        when: impl Into<When>,
        say: impl FnOnce(u16, u16) -> S,
    ) {
        let (from, to) = (self.sender().address, self.receiver().address);
        self.log.find(kind, self.side, when.into().sent_by(self.side), || say(from, to));
    }

    #[cold]
    #[inline(never)]
    pub fn event(&mut self, place: Place, say: impl FnOnce(u16, u16) -> Text) {
        let text = say(self.sender().address, self.receiver().address);
        self.log.event(place, text);
    }
}

/// What one end sends, and how its peer takes it.
#[derive(Default)]
pub(super) struct Direction<'p> {
    pub config: Option<&'p Config>,
    pub first: Option<Origin>,
    pub last: Place,
    pub paths: Paths,
    pub stream: Stream,
    pub alignment: Alignment,
    pub codes: Codes,
    /// The new main RSDs that could not be verified: the first, why not, and their count.
    pub unchecked: Option<(Place, Verdict, u64)>,
}

pub(super) struct State<'p> {
    pub configured: Option<&'p Rssp1Parameters>,
    /// The lower address first. It sends `directions[0]`.
    pub talk: Talk,
    pub directions: [Direction<'p>; 2],
    pub frames: Counts,
    pub refusals: Refusals,
    pub signals: Signals,
    parameters: &'p Parameters,
    pub log: Log,
}

impl<'p> State<'p> {
    pub fn new(key: Addresses, parameters: &'p Parameters) -> Box<Self> {
        let directions = [key, (key.1, key.0)].map(|addresses| {
            let config = parameters.rssp1_link(addresses).map(|link| &link.config);
            let receiver = config.filter(|config| config.peer.address == addresses.0);
            Direction { config, stream: Stream::new(receiver.copied()), ..Direction::default() }
        });
        Box::new(Self {
            configured: parameters.rssp1_link(key),
            talk: Talk::between([key.0, key.1]),
            directions,
            frames: Counts::default(),
            refusals: Refusals::default(),
            signals: Signals::default(),
            parameters,
            log: Log::default(),
        })
    }

    pub fn is_proved(&self) -> bool {
        self.directions.iter().any(|direction| direction.codes.sid.is_some())
    }

    /// The addresses and the first frame of each direction that has one.
    pub fn beginnings(&self) -> impl Iterator<Item = (Addresses, Origin)> {
        let addresses = |side: usize| (self.talk.0[side].address, self.talk.0[1 - side].address);
        (0..2).filter_map(move |side| Some((addresses(side), self.directions[side].first?)))
    }

    pub fn only_direction(&self) -> Option<(Addresses, Origin)> {
        self.beginnings().next().filter(|_| self.beginnings().count() == 1)
    }

    /// Returns whether the frame is the first intact one on its path.
    pub fn frame(&mut self, side: usize, frame: &Frame, evidence: &Evidence) -> bool {
        let check = frame.check();
        self.frames.count(check);
        let [low, high] = &mut self.directions;
        let (own, other) = if side == 0 { (low, high) } else { (high, low) };
        let (place, fields) = (frame.place(), frame.rssp1_header());
        if own.first.is_none() {
            own.first = Some(frame.origin);
        }
        own.last = place;
        // A sender whose every frame has an unexpected SID still has a cycle and losses.
        let intact = check != Check::Bad || (evidence.run.is_some() && !own.codes.has_verified);
        if let Some(fields) = fields.as_ref().filter(|_| intact) {
            let ms = place.time.map(Timestamp::as_ms);
            self.talk.frame(side, fields, ms, frame.origin.route.as_ref().map(|_| place.number));
        }
        self.talk.0[side].sid = own.codes.sid;
        self.talk.0[side].dataver = own.codes.dataver;
        let mut notes = Notes { log: &mut self.log, side, talk: &self.talk, config: own.config };
        if own.codes.frame(frame, fields.as_ref(), evidence, &mut notes) {
            own.alignment.disturb(Cause::SafetyCode);
        }
        let Some(fields) = fields else { return false };
        match fields.body {
            Body::Rsd(rsd) => {
                let rsd = Rsd {
                    origin: &frame.origin,
                    unit: rsd.unit,
                    standby: fields.class == CLASS_STANDBY,
                    sequence: fields.sequence,
                    run: evidence.run,
                    code: (frame.bytes().len() >= RSD_OVERHEAD).then_some(rsd.crcm),
                };
                let Some((is_first, is_newest)) = own.rsd(&rsd, frame, intact, &mut notes) else {
                    return false;
                };
                if is_newest {
                    self.signals.message(side, frame, self.parameters);
                }
                return is_first;
            }
            Body::Sse(_) if intact => {
                own.pause(fields.sequence);
                let mut notes = Notes { side: 1 - side, config: other.config, ..notes };
                other.alignment.request(fields.sequence, frame.origin, &own.stream, &mut notes);
            }
            Body::Ssr(ssr) if frame.verdict != Verdict::Crc16 => {
                own.pause(fields.sequence);
                let usable = check != Check::Bad;
                if usable && own.alignment.awaits(ssr.echo) {
                    own.stream.answers(place);
                }
                own.alignment.answer(ssr.echo, place, usable, own.stream.cycle_ms(), &mut notes);
            }
            _ => {}
        }
        false
    }
}

impl Direction<'_> {
    /// For an RSD that is new on its path: whether it is the first there, and the main's newest.
    #[inline]
    fn rsd(
        &mut self,
        rsd: &Rsd,
        frame: &Frame,
        intact: bool,
        notes: &mut Notes,
    ) -> Option<(bool, bool)> {
        if intact {
            self.stream.heard(rsd, notes);
        }
        let news = self.paths.rsd(rsd, intact, self.stream.cycle_ms(), notes)?;
        let is_newest = self.stream.rsd(rsd, &news, &self.paths, &mut self.alignment, notes);
        if is_newest && frame.check() == Check::Unchecked {
            self.unchecked.get_or_insert((frame.place(), frame.verdict, 0)).2 += 1;
        }
        Some((news.is_first, is_newest))
    }

    /// The sender has spent a cycle on the SSE or SSR with this number, or may have.
    fn pause(&mut self, sequence: Sequence) {
        self.stream.is_interrupted = true;
        // Some devices number these frames apart from their RSDs.
        let is_apart = |newest: &Sequence| {
            sequence.since(*newest).min(newest.since(sequence)) > LONGEST_BLIND_GAP
        };
        if let Some(newest) = self.stream.newest().filter(is_apart) {
            self.paths.excuse_next(newest, sequence);
        }
        self.paths.excuse(sequence);
    }
}
