//! "Export Packet Dissections as C arrays": `static const unsigned char pkt1[74] = {`.

use super::{Item, MAX_BYTES, Record};
use crate::input::link::guess_link_type;
use crate::input::text::words::{bytes_of, words};

#[derive(Default)]
pub(super) struct Arrays {
    /// The open array. One that only repeats bytes of other packets has no record.
    open: Option<Option<Record>>,
    is_export: bool,
}

impl Arrays {
    pub fn line(&mut self, line: &str, items: &mut Vec<Item>) -> bool {
        self.is_export |= line.starts_with("/* Frame (");
        let mut body = line;
        if let Some((number, rest)) = declaration(line) {
            self.finish(items);
            let mut record = Record::default();
            // `pkt7_1` is what Wireshark has reassembled.
            self.open = Some(number.parse().ok().map(|number| {
                record.place.number = number;
                record
            }));
            body = rest;
        }
        let Some(open) = &mut self.open else { return false };
        let code = body.split("/*").next().unwrap_or_default();
        if let Some(record) = open.as_mut().filter(|record| record.whole.len() < MAX_BYTES) {
            let hex = words(code).filter(|word| word.text.starts_with("0x"));
            record.whole.extend(hex.filter_map(|word| bytes_of(word.text)).flatten());
        }
        if code.contains('}') {
            self.finish(items);
        }
        true
    }

    pub fn finish(&mut self, items: &mut Vec<Item>) {
        let Some(mut record) = self.open.take().flatten() else { return };
        // People copy this style for single frames too.
        if !self.is_export && guess_link_type(&record.whole).is_none() {
            record.payload = std::mem::take(&mut record.whole);
        }
        items.push(record.into_item());
    }
}

/// What follows `pkt` in the array's name, and what follows its brace.
fn declaration(line: &str) -> Option<(&str, &str)> {
    let (number, rest) = line.split_once("char pkt")?.1.split_once('[')?;
    Some((number, rest.split_once('{')?.1))
        .filter(|_| number.starts_with(|c: char| c.is_ascii_digit()))
}
