//! Dumps with an offset in front of each row: Wireshark, xxd, hexdump -C, od and tcpdump -X.

use super::column::{WIDEST_ROW, shows};
use super::words::{digits_of, pairs};
use super::{Label, Run};
use crate::Place;

/// A longer dump is handed on in pieces.
const MAX_BYTES: usize = 128 << 10;

/// The widths of a dump's first row in a log.
const LOGGED_WIDTHS: [usize; 3] = [8, 16, 32];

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
    pub fn row(&mut self, place: Place, label: Label, line: &str, done: &mut Vec<Run>) -> bool {
        if line.trim() == "*" && self.run.is_some() {
            self.repeating = true;
            return true;
        }
        let indented = line.starts_with([' ', '\t']);
        let Some((digits, rest)) = split_offset(line.trim()) else { return false };
        let Ok(written) = usize::from_str_radix(digits, 16) else { return false };
        let (bytes, has_column) = row_bytes(rest);
        let expected = self.expected[usize::from(indented)];
        // Logs may count in decimal, and od does in octal.
        let is_written = |&at: &usize| {
            [16, 10, 8].iter().any(|&base| usize::from_str_radix(digits, base) == Ok(at))
        };
        let offset = expected.filter(is_written).unwrap_or(written);
        let skipped = expected.and_then(|expected| offset.checked_sub(expected));
        let repeated = skipped.filter(|&bytes| self.repeating && bytes <= MAX_BYTES);
        let goes_on = offset != 0 && (skipped == Some(0) || repeated.is_some());
        // A number in front of prose counts the lines of a log.
        if (bytes.is_empty() && !rest.is_empty()) || !(goes_on || offset == 0 || has_column) {
            return false;
        }
        let full = self.run.as_ref().is_some_and(|run| run.bytes.len() > MAX_BYTES);
        if !goes_on || indented != self.indented || full {
            done.extend(self.finish());
        }
        let run = self.run.get_or_insert_with(|| Run {
            place,
            label: label.indented(indented),
            starts: vec![0],
            is_bytewise: true,
            is_excerpt: !goes_on && offset != 0,
            ..Run::default()
        });
        run.bytes.extend(self.last_row.iter().cycle().take(repeated.unwrap_or(0)));
        self.last_row = bytes;
        run.bytes.extend(&self.last_row);
        self.expected[usize::from(indented)] = Some(offset.saturating_add(self.last_row.len()));
        (self.indented, self.repeating) = (indented, false);
        true
    }

    /// The same for what follows the time in a log line, where most numbers are no offsets.
    pub fn logged_row(
        &mut self,
        place: Place,
        label: Label,
        text: &str,
        done: &mut Vec<Run>,
    ) -> bool {
        let is_long = |(_, rest)| LOGGED_WIDTHS.contains(&row_bytes(rest).0.len());
        (self.run.is_some() || split_offset(text).is_some_and(is_long))
            && self.row(place, label, text, done)
    }

    pub fn finish(&mut self) -> Option<Run> {
        self.run.take().filter(|run| !run.bytes.is_empty())
    }
}

fn split_offset(line: &str) -> Option<(&str, &str)> {
    let (word, rest) = line.split_once([' ', '\t']).unwrap_or((line, ""));
    let digits = digits_of(word.strip_suffix(':').unwrap_or(word));
    let widths = if word.ends_with(':') { 2..=8 } else { 4..=8 };
    // Groups of the offset's own width after one space are plain hex, as in `0000 0101 1089`.
    let is_plain =
        rest.split(' ').next().is_some_and(|next| next.len() == word.len()) && !word.ends_with(':');
    (widths.contains(&digits.len()) && !is_plain).then_some((digits, rest))
}

/// The bytes of a row, and whether a column repeats them as characters.
fn row_bytes(mut row: &str) -> (Vec<u8>, bool) {
    let mut bytes = Vec::new();
    loop {
        // Some dumps have a dash in the middle of the row.
        let (word, rest) = row
            .trim_start_matches([' ', '\t', '-'])
            .split_once([' ', '\t', '-'])
            .unwrap_or((row.trim(), ""));
        let Some(more) = pairs(word) else { return (bytes, false) };
        bytes.extend(more);
        if bytes.len() <= WIDEST_ROW && shows(rest, &bytes) {
            return (bytes, true);
        }
        row = rest;
    }
}
