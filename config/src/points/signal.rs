//! One signal: where its bits are, and what its values are called.

use std::fmt;
use std::ops::{Range, RangeInclusive};

use serde::Serialize;

use super::messages;
use crate::language::Text;
use crate::text::{Place, quote};

/// A named field of a payload, of 1 to 64 bits.
#[derive(Clone, Debug)]
pub struct Signal {
    pub(super) name: String,
    pub(super) place: Place,
    pub(super) byte: usize,
    pub(super) bit: u32,
    pub(super) bits: u32,
    pub(super) little_endian: bool,
    pub(super) names: Vec<(u64, String)>,
    pub(super) range: RangeInclusive<u64>,
    pub(super) initial: u64,
    pub(super) safe: u64,
    pub(super) auto: Option<Auto>,
}

/// How a signal runs by itself.
#[derive(Clone, Debug)]
pub(super) enum Auto {
    Counter,
    /// The last value received of the signal with this name.
    Echo(String),
    /// What our counter with this name was when the last payload arrived.
    Arrival(String),
    /// The number of bytes after the signal.
    Length,
    TotalLength,
    CycleMs,
}

/// A value as people see it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(untagged)]
pub enum Value<'a> {
    /// One that the list gives a name.
    Named(&'a str),
    /// Any other.
    Number(u64),
}

impl fmt::Display for Value<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Named(name) => name.fmt(f),
            Self::Number(number) => number.fmt(f),
        }
    }
}

impl Signal {
    /// Its name, which has only printable characters.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The bytes that it touches.
    pub fn bytes(&self) -> Range<usize> {
        self.byte..self.byte + (self.bit + self.bits).div_ceil(8) as usize
    }

    /// The values that it can be set to.
    pub fn range(&self) -> RangeInclusive<u64> {
        self.range.clone()
    }

    /// The values that have names.
    pub fn named_values(&self) -> impl Iterator<Item = (u64, &str)> {
        self.names.iter().map(|(value, name)| (*value, name.as_str()))
    }

    /// What is sent until it is set.
    pub fn initial(&self) -> u64 {
        self.initial
    }

    /// What a receiver assumes while it has no fresh data.
    pub fn safe(&self) -> u64 {
        self.safe
    }

    /// Whether it runs by itself, as a counter does.
    pub fn is_automatic(&self) -> bool {
        self.auto.is_some()
    }

    /// Its value in `payload`, unless that is too short.
    pub fn get(&self, payload: &[u8]) -> Option<u64> {
        let word = self.word(payload.get(self.bytes())?);
        Some((word >> self.bit) as u64 & self.mask())
    }

    /// Writes the low bits of `value` into `payload`. Returns false if that is too short.
    pub fn set(&self, payload: &mut [u8], value: u64) -> bool {
        let Some(bytes) = payload.get_mut(self.bytes()) else { return false };
        let others = self.word(bytes) & !(u128::from(self.mask()) << self.bit);
        let word = others | u128::from(value & self.mask()) << self.bit;
        bytes.copy_from_slice(&word.to_le_bytes()[..bytes.len()]);
        if !self.little_endian {
            bytes.reverse();
        }
        true
    }

    /// `value` by its name, if it has one.
    pub fn show(&self, value: u64) -> Value<'_> {
        let named = self.names.iter().find(|(known, _)| *known == value);
        named.map_or(Value::Number(value), |(_, name)| Value::Named(name))
    }

    /// Reads a value's name, or a number in its range: decimal, `0x` hex or `0b` binary.
    pub fn parse(&self, text: &str) -> Result<u64, Text> {
        let text = text.trim();
        let exactly = self.named_values().find(|(_, name)| *name == text);
        let loosely = || self.named_values().find(|(_, name)| name.eq_ignore_ascii_case(text));
        match (exactly.or_else(loosely), number(text)) {
            (Some((value, _)), _) => Ok(value),
            (None, Some(value)) => self.check(value),
            (None, None) if self.names.is_empty() => Err(messages::not_a_number(quote(text))),
            (None, None) => {
                let names = Text::list(self.named_values().map(|(_, name)| name));
                Err(messages::unknown_value(quote(text), quote(&self.name), names))
            }
        }
    }

    /// Refuses a value outside its range.
    pub fn check(&self, value: u64) -> Result<u64, Text> {
        if self.range.contains(&value) {
            return Ok(value);
        }
        Err(messages::out_of_range(value, quote(&self.name), self.range.start(), self.range.end()))
    }

    pub(super) fn mask(&self) -> u64 {
        u64::MAX >> (u64::BITS - self.bits)
    }

    /// The place of each of its bits, as 8 times the byte plus the bit.
    pub(super) fn bit_places(&self) -> impl Iterator<Item = usize> + use<> {
        let Range { start, end } = self.bytes();
        let little_endian = self.little_endian;
        (self.bit as usize..(self.bit + self.bits) as usize).map(move |bit| {
            let byte = if little_endian { start + bit / 8 } else { end - 1 - bit / 8 };
            8 * byte + bit % 8
        })
    }

    fn word(&self, bytes: &[u8]) -> u128 {
        let append = |word: u128, byte: &u8| word << 8 | u128::from(*byte);
        if self.little_endian {
            bytes.iter().rev().fold(0, append)
        } else {
            bytes.iter().fold(0, append)
        }
    }
}

/// A whole number as people and spreadsheets write it.
pub(super) fn number(text: &str) -> Option<u64> {
    let text = text.trim().trim_start_matches('\'').to_ascii_lowercase();
    if let Some(hex) = text.strip_prefix("0x") {
        return u64::from_str_radix(hex, 16).ok();
    }
    if let Some(binary) = text.strip_prefix("0b") {
        return u64::from_str_radix(binary, 2).ok();
    }
    // A cell may be formatted with decimals, but `1.000` may also be a thousand.
    text.strip_suffix(".0").or(text.strip_suffix(".00")).unwrap_or(&text).parse().ok()
}
