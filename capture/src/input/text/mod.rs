//! Finds runs of hex bytes, and exported packets, in text as people paste or save it.

mod column;
mod dump;
mod export;
mod label;
mod runs;
mod time;
mod words;

use self::dump::Dump;
pub(crate) use self::export::Exported;
use self::export::Exports;
pub(crate) use self::label::Label;
pub(crate) use self::runs::{Count, Run};
use self::time::Clock;
pub(crate) use self::words::{complaint, is_mistyped};
use crate::Place;

/// A shorter run beside a longer one is a number in the line's prose.
pub(crate) const SHORTEST_FRAME: usize = 10;

/// What a text holds.
pub(crate) enum Item {
    Run(Run),
    Packet(Exported),
}

#[derive(Default)]
pub(crate) struct Reader {
    exports: Exports,
    dump: Dump,
    /// The coming dump shows again what Wireshark has put together from earlier packets.
    is_reassembly: bool,
    clock: Clock,
    /// What the latest line with words has said. It holds for the bare lines after it.
    label: Label,
}

impl Reader {
    /// Adds what this line holds or completes to `items`.
    pub fn line(&mut self, number: u64, line: &str, items: &mut Vec<Item>) {
        let mut line = plain(line);
        if self.exports.line(&line, items) {
            return self.end_dump(items);
        }
        let mut dumps = Vec::new();
        let mut is_row = self.dump.row(self.place(number), self.label, &line, &mut dumps);
        if !is_row {
            column::remove(&mut line);
            let has_time = self.take_time(&mut line);
            let (prose, hex) = line.split_at(words::prose_len(&line));
            let label = self.label.after(prose, "");
            is_row = has_time && self.dump.logged_row(self.place(number), label, hex, &mut dumps);
        }
        self.hand_on(dumps, items);
        if is_row {
            return;
        }
        self.end_dump(items);
        self.is_reassembly = line.starts_with("Reassembled ") && line.ends_with("bytes):");
        line.truncate(comment_start(&line));
        items.extend(runs::of_line(self.place(number), &line, &mut self.label).map(Item::Run));
    }

    pub fn finish(&mut self, items: &mut Vec<Item>) {
        self.end_dump(items);
        self.exports.finish(items);
    }

    fn place(&self, number: u64) -> Place {
        Place { number, time: self.clock.latest() }
    }

    fn end_dump(&mut self, items: &mut Vec<Item>) {
        let dump = self.dump.finish();
        self.hand_on(dump, items);
    }

    fn hand_on(&mut self, dumps: impl IntoIterator<Item = Run>, items: &mut Vec<Item>) {
        for run in dumps {
            if !std::mem::take(&mut self.is_reassembly) {
                items.push(Item::Run(run));
            }
        }
    }

    /// Returns whether the line has a time outside its comment.
    fn take_time(&mut self, line: &mut String) -> bool {
        let comment = line.split_off(comment_start(line));
        let has_time = self.clock.take_from(line);
        line.push_str(&comment);
        has_time
    }
}

/// Full-width forms become ASCII. Invisible characters and a terminal's colours go.
fn plain(line: &str) -> String {
    let mut plain = String::with_capacity(line.len());
    for (index, mut part) in line.split("\u{1B}[").enumerate() {
        if index > 0 {
            part = part.trim_start_matches(|c: char| c.is_ascii_digit() || c == ';');
            part = part.strip_prefix(['m', 'K']).unwrap_or(part);
        }
        let visible = part.chars().filter(|c| !matches!(c, '\u{200B}'..='\u{200F}' | '\u{FEFF}'));
        plain.extend(visible.map(|c| match c {
            '\u{FF01}'..='\u{FF5E}' => char::from((c as u32 - 0xFEE0) as u8),
            '\u{3000}' | '\u{A0}' => ' ',
            '【' => '[',
            '】' => ']',
            _ => c,
        }));
    }
    plain
}

fn comment_start(line: &str) -> usize {
    // `#12` numbers a line, `[time]#` is a terminal's prompt, and `udp://` is an address.
    let starts_comment = |&(at, _): &(usize, char)| match line.as_bytes()[at..] {
        [b'#', ..] if line[..at].ends_with(']') => false,
        [b'#', b' ' | b'\t', ..] | [b'/', b'*', ..] => true,
        [b'/', b'/', ..] => !line[..at].ends_with(':'),
        [b'#', ..] => at == 0 && !line[1..].starts_with(|c: char| c.is_ascii_digit()),
        _ => false,
    };
    line.char_indices().find(starts_comment).map_or(line.len(), |(at, _)| at)
}
