//! One `[[fault]]` of a scenario: which frames it picks, and what it does to them.

use std::fmt;
use std::ops::{Range, RangeInclusive};

use rssp_codec::rssp1::{Frame, frames};
use rssp_codec::rssp2::ale::Packet;
use rssp_config::language::Text;

use super::setting::Setting;
use super::{Direction, messages};
use crate::fault::{Fault, Pattern};
use crate::{Protocol, rssp1, rssp2};

#[derive(Clone, Debug)]
pub struct Rule {
    pub action: Action,
    /// Indices into the scenario's networks.
    pub networks: Vec<usize>,
    pub direction: Option<Direction>,
    /// The names of the frame types that count; all do if it is empty.
    pub types: Vec<&'static str>,
    pub time_ms: Range<u64>,
    /// Of the frames that count, numbered from 1.
    pub frames: RangeInclusive<u64>,
    pub every: u64,
    pub probability: f64,
}

#[derive(Clone, Debug)]
pub enum Action {
    Corrupt(Damage),
    Set(Box<Setting>),
    Drop,
    Repeat { copies: u64, delay_ms: u64 },
    Reorder { places: u64 },
    Delay { delay_ms: u64 },
    Insert(Vec<u8>),
    Cut,
}

#[derive(Clone, Copy, Debug)]
pub struct Damage {
    pub pattern: Pattern,
    /// The target in each protocol that has a field of the given name.
    pub fields: (Option<rssp1::Field>, Option<rssp2::Field>),
    pub repair: bool,
}

impl Action {
    pub fn name(&self) -> &'static str {
        match self {
            Self::Corrupt(_) => "corrupt",
            Self::Set(_) => "set",
            Self::Drop => "drop",
            Self::Repeat { .. } => "repeat",
            Self::Reorder { .. } => "reorder",
            Self::Delay { .. } => "delay",
            Self::Insert(_) => "insert",
            Self::Cut => "cut",
        }
    }
}

impl Damage {
    /// The length of the target in `frame`, if it has one.
    pub fn target_len(&self, protocol: Protocol, frame: &[u8]) -> Option<usize> {
        let range = match protocol {
            Protocol::Rssp1 => self.fields.0?.range(frame),
            Protocol::Rssp2 => self.fields.1?.range(frame),
        };
        range.map(|range| range.len())
    }

    pub fn apply(&self, protocol: Protocol, frame: &[u8], fault: &Fault) -> Option<Vec<u8>> {
        match protocol {
            Protocol::Rssp1 => {
                let field = self.fields.0?;
                let repair = match field {
                    _ if !self.repair => rssp1::Repair::None,
                    rssp1::Field::Length => rssp1::Repair::Crc16,
                    _ => rssp1::Repair::LengthAndCrc16,
                };
                rssp1::corrupt(frame, field, fault, repair)
            }
            Protocol::Rssp2 => {
                let field = self.fields.1?;
                let repair = match field {
                    _ if !self.repair => rssp2::Repair::None,
                    rssp2::Field::Length => rssp2::Repair::Checksum,
                    _ => rssp2::Repair::LengthAndChecksum,
                };
                rssp2::corrupt(frame, field, fault, repair)
            }
        }
    }

    /// The damage in words, with `what` for the pattern or its fault.
    pub fn describe(&self, what: impl fmt::Display) -> Text {
        let field = self.fields.0.map(rssp1::Field::name).or(self.fields.1.map(rssp2::Field::name));
        let damage = messages::damage(field.unwrap_or_default(), what);
        if self.repair { messages::repaired(damage) } else { damage }
    }
}

impl Rule {
    /// Where the first frame that counts for this rule lies in `bytes`. A datagram may hold several.
    pub fn find(&self, protocol: Protocol, bytes: &[u8]) -> Option<Range<usize>> {
        let counts = |frame: &[u8]| {
            let typed =
                || type_name(protocol, frame).is_some_and(|name| self.types.contains(&name));
            (self.types.is_empty() || typed())
                && match &self.action {
                    Action::Corrupt(damage) => damage.target_len(protocol, frame).is_some(),
                    Action::Set(setting) => setting.apply(protocol, frame).is_some(),
                    _ => true,
                }
        };
        if protocol == Protocol::Rssp2 {
            return counts(bytes).then_some(0..bytes.len());
        }
        let mut end = 0;
        frames(bytes).find_map(|frame| {
            end += frame.len();
            counts(frame).then(|| end - frame.len()..end)
        })
    }

    /// Whether the frame with this number, among those that count, is due.
    pub fn is_due(&self, number: u64) -> bool {
        self.frames.contains(&number) && (number - self.frames.start()).is_multiple_of(self.every)
    }
}

fn type_name(protocol: Protocol, frame: &[u8]) -> Option<&'static str> {
    match protocol {
        Protocol::Rssp1 => Some(Frame::parse_ignoring_crc16(frame).ok()?.body.name()),
        Protocol::Rssp2 => Packet::parse(frame).ok()?.header.packet_type.name(),
    }
}

impl fmt::Display for Action {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let text = match self {
            Self::Corrupt(damage) => messages::corrupt(damage.describe(damage.pattern)),
            Self::Repeat { copies, delay_ms } => messages::repeat(copies, delay_ms),
            Self::Reorder { places } => messages::reorder(places),
            Self::Delay { delay_ms } => messages::delay(delay_ms),
            Self::Insert(bytes) => messages::insert(crate::ledger::shown(bytes)),
            Self::Set(setting) => setting.describe(),
            Self::Drop => messages::drop(),
            Self::Cut => messages::cut(),
        };
        text.fmt(f)
    }
}

impl fmt::Display for Rule {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (Range { start, end }, first, last) =
            (&self.time_ms, self.frames.start(), self.frames.end());
        let parts = [
            Some(Text::of(&self.action)),
            Some(self.direction.map_or_else(messages::both_ways, |way| way.name().into())),
            (!self.types.is_empty()).then(|| messages::only(messages::all_of(&self.types))),
            (*start > 0).then(|| messages::from_ms(start)),
            (*end < u64::MAX).then(|| messages::until_ms(end)),
            (*first > 1).then(|| messages::from_frame(first)),
            (*last < u64::MAX).then(|| messages::up_to_frame(last)),
            (self.every > 1).then(|| messages::one_in(self.every)),
            (self.probability < 1.0).then(|| messages::with_probability(self.probability)),
        ];
        Text::list(parts.into_iter().flatten()).fmt(f)
    }
}
