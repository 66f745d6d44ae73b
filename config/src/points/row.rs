//! From one row of a table to a signal.

use std::collections::HashSet;
use std::ops::RangeInclusive;

use super::header::{Column, Header};
use super::messages;
use super::signal::{Auto, Signal, number};
use crate::language::Text;
use crate::text::{Error, Place, is_unprintable, plain_punctuation, quote};

pub const MAX_NAME_CHARACTERS: usize = 64;
/// No frame of either protocol is longer.
const LAST_BYTE: u64 = 65_535;

struct Row<'a> {
    header: &'a Header,
    cells: &'a [String],
    place: &'a Place,
}

/// The row's signal, or `None` if it is blank in every known column.
pub fn signal(header: &Header, cells: &[String], place: Place) -> Result<Option<Signal>, Error> {
    if header.is_blank(cells) {
        return Ok(None);
    }
    let row = Row { header, cells, place: &place };
    let name = row.required(Column::Name, name)?;
    let byte = row.required(Column::Byte, within(0..=LAST_BYTE))?;
    let bit = row.optional(Column::Bit, within(0..=7))?;
    let bits = row.optional(Column::Bits, within(1..=64))?;
    let mut signal = Signal {
        name,
        place: place.clone(),
        byte: byte as usize,
        bit: bit.unwrap_or(0) as u32,
        bits: bits.unwrap_or(if bit.is_some() { 1 } else { 8 }) as u32,
        little_endian: row.optional(Column::Order, is_little_endian)?.unwrap_or(false),
        names: Vec::new(),
        range: 0..=u64::MAX,
        initial: 0,
        safe: 0,
        auto: row.optional(Column::Auto, auto)?,
    };
    let min = row.optional(Column::Min, within(0..=signal.mask()))?.unwrap_or(0);
    let max = row.optional(Column::Max, within(min..=signal.mask()))?.unwrap_or(signal.mask());
    signal.range = min..=max;
    signal.names = row.optional(Column::Values, |text| names(&signal, text))?.unwrap_or_default();
    signal.safe = row.optional(Column::Safe, |text| signal.parse(text))?.unwrap_or(min);
    signal.initial =
        row.optional(Column::Initial, |text| signal.parse(text))?.unwrap_or(signal.safe);
    Ok(Some(signal))
}

impl Row<'_> {
    fn optional<T>(
        &self,
        column: Column,
        read: impl Fn(&str) -> Result<T, Text>,
    ) -> Result<Option<T>, Error> {
        let cell = self.header.cell(self.cells, column);
        cell.map(read).transpose().map_err(|cause| self.error(column, cause))
    }

    fn required<T>(
        &self,
        column: Column,
        read: impl Fn(&str) -> Result<T, Text>,
    ) -> Result<T, Error> {
        self.optional(column, read)?.ok_or_else(|| self.error(column, messages::empty_cell()))
    }

    fn error(&self, column: Column, cause: Text) -> Error {
        let key = self.header.title(column).map(str::to_owned);
        Place { key, ..self.place.clone() }.error(cause)
    }
}

fn name(text: &str) -> Result<String, Text> {
    let fits = (1..=MAX_NAME_CHARACTERS).contains(&text.chars().count());
    if !fits || text.contains(is_unprintable) {
        return Err(crate::messages::name_rule(MAX_NAME_CHARACTERS));
    }
    Ok(text.to_owned())
}

fn within(range: RangeInclusive<u64>) -> impl Fn(&str) -> Result<u64, Text> {
    move |text| {
        let value = number(&plain_punctuation(text)).filter(|value| range.contains(value));
        value.ok_or_else(|| messages::not_in_range(quote(text), range.start(), range.end()))
    }
}

fn is_little_endian(text: &str) -> Result<bool, Text> {
    match text.to_lowercase().replace(['-', '_', ' '], "").as_str() {
        "big" | "bigendian" | "be" | "大端" => Ok(false),
        "little" | "littleendian" | "le" | "小端" => Ok(true),
        _ => Err(messages::unknown_order(quote(text))),
    }
}

fn auto(text: &str) -> Result<Auto, Text> {
    let (kind, name) = text.split_once([':', '：']).unwrap_or((text, ""));
    match (kind.trim().to_lowercase().as_str(), name.trim()) {
        ("counter" | "计数", "") => Ok(Auto::Counter),
        ("length" | "长度", "") => Ok(Auto::Length),
        ("total_length" | "总长度", "") => Ok(Auto::TotalLength),
        ("cycle_ms" | "周期", "") => Ok(Auto::CycleMs),
        ("echo" | "回送", name) if !name.is_empty() => Ok(Auto::Echo(name.into())),
        ("arrival" | "到达", name) if !name.is_empty() => Ok(Auto::Arrival(name.into())),
        _ => Err(messages::unknown_auto(quote(text))),
    }
}

/// Reads `1=free;2=occupied`.
fn names(signal: &Signal, text: &str) -> Result<Vec<(u64, String)>, Text> {
    const EQUALS: [char; 4] = ['=', '＝', ':', '：'];
    let entries = text.split([';', '；', '\n']).flat_map(|part| {
        // A comma separates entries only where each side is one; else it is part of a name.
        let pieces: Vec<_> = part.split([',', '，', '、']).collect();
        if pieces.iter().all(|piece| piece.contains(EQUALS)) { pieces } else { vec![part] }
    });
    let mut names = Vec::new();
    let mut values_seen = HashSet::new();
    let mut names_seen = HashSet::new();
    for entry in entries.map(str::trim).filter(|entry| !entry.is_empty()) {
        let malformed = || messages::malformed_value(quote(entry));
        let (value, label) = entry.split_once(EQUALS).ok_or_else(malformed)?;
        let value = signal.check(number(&plain_punctuation(value)).ok_or_else(malformed)?)?;
        let label = label.trim();
        if label.contains(['=', '＝']) {
            return Err(malformed());
        }
        if !values_seen.insert(value) || !names_seen.insert(label) {
            return Err(messages::repeated_value(quote(entry)));
        }
        names.push((value, name(label)?));
    }
    Ok(names)
}
