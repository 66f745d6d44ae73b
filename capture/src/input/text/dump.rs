//! Dumps with an offset in front of each row: Wireshark, xxd, hexdump -C, od and tcpdump -X.

use super::{Run, digits_of};
use crate::Place;

/// A longer dump is handed on in pieces.
const MAX_BYTES: usize = 128 << 10;

/// The most columns that xxd prints.
const WIDEST_ROW: usize = 256;

#[derive(Default)]
pub(super) struct Dump {
    run: Option<Run>,
    /// The next offset of plain and of indented rows: "Follow TCP Stream" indents one direction.
    expected: [Option<usize>; 2],
    indented: bool,
    last_row: Vec<u8>,
    /// A `*` stands for repeats of the last row.
    repeating: bool,
}

impl Dump {
    /// Takes `line` if it is a row of a dump. A dump that it ends goes to `done`.
    pub fn row(&mut self, place: Place, line: &str, done: &mut Vec<Run>) -> bool {
        if line.trim() == "*" && self.run.is_some() {
            self.repeating = true;
            return true;
        }
        let indented = line.starts_with([' ', '\t']);
        let Some((offset, rest)) = split_offset(line.trim()) else { return false };
        let expected = self.expected[usize::from(indented)];
        let skipped = expected.and_then(|expected| offset.checked_sub(expected));
        let repeated = skipped.filter(|&bytes| self.repeating && bytes <= MAX_BYTES);
        if offset != 0 && skipped != Some(0) && repeated.is_none() {
            return false;
        }
        let full = self.run.as_ref().is_some_and(|run| run.bytes.len() > MAX_BYTES);
        if offset == 0 || indented != self.indented || full {
            done.extend(self.finish());
        }
        let run = self.run.get_or_insert_with(|| Run { place, starts: vec![0], ..Run::default() });
        run.bytes.extend(self.last_row.iter().cycle().take(repeated.unwrap_or(0)));
        self.last_row = row_bytes(rest);
        run.bytes.extend(&self.last_row);
        self.expected[usize::from(indented)] = Some(offset + self.last_row.len());
        (self.indented, self.repeating) = (indented, false);
        true
    }

    pub fn finish(&mut self) -> Option<Run> {
        self.run.take().filter(|run| !run.bytes.is_empty())
    }
}

fn split_offset(line: &str) -> Option<(usize, &str)> {
    let (word, rest) = line.split_once([' ', '\t']).unwrap_or((line, ""));
    let digits = digits_of(word.strip_suffix(':').unwrap_or(word));
    let offset =
        u32::from_str_radix(digits, 16).ok().filter(|_| (4..=8).contains(&digits.len()))?;
    // Groups of the offset's own width after one space are plain hex, as in `0000 0101 1089`.
    let is_plain =
        rest.split(' ').next().is_some_and(|next| next.len() == word.len()) && !word.ends_with(':');
    (!is_plain).then_some((offset as usize, rest))
}

/// The bytes of a row, without the column that repeats them as characters.
fn row_bytes(mut row: &str) -> Vec<u8> {
    let mut bytes = Vec::new();
    loop {
        let (word, rest) = row.trim_start().split_once([' ', '\t']).unwrap_or((row.trim(), ""));
        match hex::decode(word) {
            Ok(more) if !more.is_empty() => bytes.extend(more),
            _ => return bytes,
        }
        if bytes.len() <= WIDEST_ROW && rest.starts_with(' ') && shows(rest, &bytes) {
            return bytes;
        }
        row = rest;
    }
}

fn shows(column: &str, bytes: &[u8]) -> bool {
    let shown = bytes.iter().filter(|&&byte| byte != b' ');
    let shown = shown.map(|&byte| if byte.is_ascii_graphic() { char::from(byte) } else { '.' });
    let column = column.chars().filter(|c| *c != ' ').map(|c| if c == '·' { '.' } else { c });
    column.eq(shown)
}
