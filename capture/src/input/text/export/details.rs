//! Packet details as plain text, with or without the packet's bytes: `tshark -V -x`.

use super::{Item, Record, hex_flags};
use crate::Place;
use crate::input::text::dump::Dump;
use crate::input::text::words::pairs;
use crate::input::text::{Label, time};

#[derive(Default)]
pub(super) struct Details {
    record: Option<Record>,
    /// The size of the whole packet, by which its dump is known.
    captured: usize,
    dump: Dump,
    /// The time in the line of the packet list that may stand above the details.
    listed: time::Clock,
}

impl Details {
    pub fn line(&mut self, line: &str, items: &mut Vec<Item>) -> bool {
        if let Some((number, captured)) = heading(line) {
            self.finish(items);
            let place = Place { number, time: self.listed.latest() };
            self.record = Some(Record { place, ..Record::default() });
            self.captured = captured;
            return true;
        }
        if line.trim_start().starts_with(|c: char| c.is_ascii_digit()) {
            self.listed.take_from(&mut line.chars().take(48).collect());
        }
        if self.record.is_none() {
            return false;
        }
        let mut dumps = Vec::new();
        if line.starts_with(' ')
            || !self.dump.row(Place::default(), Label::default(), line, &mut dumps)
        {
            dumps.extend(self.dump.finish());
            self.record.iter_mut().for_each(|record| _ = field(record, line));
        }
        dumps.into_iter().for_each(|dump| self.take(dump.bytes));
        true
    }

    pub fn finish(&mut self, items: &mut Vec<Item>) {
        if let Some(dump) = self.dump.finish() {
            self.take(dump.bytes);
        }
        items.extend(self.record.take().map(Record::into_item));
    }

    fn take(&mut self, dump: Vec<u8>) {
        let Some(record) = &mut self.record else { return };
        if dump.len() == self.captured && record.whole.is_empty() {
            record.whole = dump;
        } else if dump.len() > record.payload.len() {
            record.payload = dump;
        }
    }
}

/// `Frame 7: 98 bytes on wire (784 bits), 98 bytes captured (784 bits)`.
fn heading(line: &str) -> Option<(u64, usize)> {
    let rest = line.strip_prefix("Frame ").filter(|rest| rest.contains(" bytes on wire"))?;
    let captured = rest.split_once(" bytes captured")?.0.rsplit(' ').next()?;
    Some((rest.split([':', ' ']).next()?.parse().ok()?, captured.parse().ok()?))
}

/// The word after `name`.
fn value<'a>(line: &'a str, name: &str) -> Option<&'a str> {
    line.split_once(name)?.1.split([',', ' ']).next()
}

/// The same, or the number in brackets if the word is a resolved name.
fn resolved<T: std::str::FromStr>(line: &str, name: &str) -> Option<T> {
    let text = line.split_once(name)?.1.split(',').next()?;
    text.rsplit('(').next()?.trim_end().trim_end_matches(')').parse().ok()
}

fn field(record: &mut Record, line: &str) -> Option<()> {
    let text = line.trim_start();
    let is_tcp = text.starts_with("Transmission Control Protocol");
    if text.starts_with("Epoch ") {
        record.place.time = time::of_export(value(text, "Time: ")?);
    } else if text.starts_with("Internet Control Message Protocol") {
        record.is_quote = true;
    } else if text.starts_with("Internet Protocol Version") {
        record.hosts = [resolved(text, "Src: "), resolved(text, "Dst: ")];
    } else if is_tcp || text.starts_with("User Datagram Protocol") {
        record.is_tcp = is_tcp;
        record.ports = [resolved(text, "Src Port: ")?, resolved(text, "Dst Port: ")?];
        record.sequence = resolved(text, "Seq: ")?;
    } else if text.starts_with("Flags: ") && record.is_tcp && record.flags == 0 {
        record.flags = hex_flags(value(text, "Flags: ")?)?;
    } else if ["Data (", "UDP payload (", "TCP payload ("]
        .iter()
        .any(|start| text.starts_with(start))
    {
        record.payload_len = value(text, "(")?.parse().ok()?;
    } else if text.starts_with("Data") {
        record.payload = pairs(value(text, ": ")?.trim_end_matches(['…', '.']))?;
    }
    Some(())
}
