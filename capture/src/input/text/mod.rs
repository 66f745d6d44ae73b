//! Finds runs of hex bytes in text as people paste it.

mod dump;
mod time;

use self::dump::Dump;
use self::time::Clock;
use crate::Place;

/// A shorter run beside a longer one is a number in the line's prose.
pub(crate) const SHORTEST_FRAME: usize = 10;

/// Hex bytes with nothing but separators between them.
#[derive(Default)]
pub(crate) struct Run {
    pub place: Place,
    pub bytes: Vec<u8>,
    /// Where each word begins. A frame can start at any: numbers in a log's prefix look like hex.
    pub starts: Vec<usize>,
    /// The word that ended the run before the end of its line.
    pub stopped_by: Option<String>,
}

#[derive(Default)]
pub(crate) struct Reader {
    dump: Dump,
    clock: Clock,
}

impl Reader {
    /// The runs that this line holds or completes.
    pub fn line(&mut self, number: u64, line: &str) -> Vec<Run> {
        let mut line = plain(line);
        let mut runs = Vec::new();
        if self.dump.row(Place { number, time: self.clock.latest() }, &line, &mut runs) {
            return runs;
        }
        let has_time = self.take_time(&mut line);
        let place = Place { number, time: self.clock.latest() };
        if has_time && self.dump.logged_row(place, after_prose(&line), &mut runs) {
            return runs;
        }
        runs.extend(self.dump.finish());
        line.truncate(comment_start(&line));
        runs.extend(runs_in(place, &line));
        runs
    }

    /// Returns whether the line has a time outside its comment.
    fn take_time(&mut self, line: &mut String) -> bool {
        let comment = line.split_off(comment_start(line));
        let has_time = self.clock.take_from(line);
        line.push_str(&comment);
        has_time
    }

    pub fn finish(&mut self) -> Option<Run> {
        self.dump.finish()
    }
}

/// Full-width forms become ASCII, and invisible characters go.
fn plain(line: &str) -> String {
    let visible = line.chars().filter(|c| !matches!(c, '\u{200B}'..='\u{200F}' | '\u{FEFF}'));
    visible
        .map(|c| match c {
            '\u{FF01}'..='\u{FF5E}' => char::from((c as u32 - 0xFEE0) as u8),
            '\u{3000}' | '\u{A0}' => ' ',
            _ => c,
        })
        .collect()
}

/// The line from its first word that could be hex.
fn after_prose(line: &str) -> &str {
    let is_prose = |word: &&str| bytes_of(word.trim().trim_end_matches(':')).is_none();
    &line[line.split_inclusive([' ', '\t']).take_while(is_prose).map(str::len).sum()..]
}

fn comment_start(line: &str) -> usize {
    // `#12` numbers a line, `[time]#` is a terminal's prompt, and `udp://` is an address.
    let starts_comment = |&(at, _): &(usize, char)| match line.as_bytes()[at..] {
        [b'#', ..] if line[..at].ends_with(']') => false,
        [b'#', b' ' | b'\t', ..] | [b'/', b'*', ..] => true,
        [b'/', b'/', ..] => !line[..at].ends_with(':'),
        [b'#', ..] => {
            at == 0 && !line[1..].starts_with(['1', '2', '3', '4', '5', '6', '7', '8', '9'])
        }
        _ => false,
    };
    line.char_indices().find(starts_comment).map_or(line.len(), |(at, _)| at)
}

fn runs_in(place: Place, line: &str) -> Vec<Run> {
    let mut runs = Vec::new();
    let mut run = Run { place, ..Run::default() };
    // Wireshark shortens a long field so; the dump below it has the whole.
    if line.trim_start().starts_with("Data") && (line.contains('…') || line.contains("[truncated]"))
    {
        return runs;
    }
    for word in words(line) {
        if let Some(bytes) = bytes_of(word) {
            run.starts.push(run.bytes.len());
            run.bytes.extend(bytes);
        } else if !run.bytes.is_empty() || is_mistyped(word) || word == line.trim() {
            run.stopped_by = Some(word.to_owned());
            runs.push(std::mem::replace(&mut run, Run { place, ..Run::default() }));
        }
    }
    runs.extend(Some(run).filter(|run| !run.bytes.is_empty()));
    let longest = runs.iter().map(|run| run.bytes.len()).max().unwrap_or(0).min(SHORTEST_FRAME);
    runs.retain(|run| {
        run.bytes.len() >= longest || run.stopped_by.as_deref().is_some_and(is_mistyped)
    });
    runs
}

/// ASCII words. Each other letter is a word of its own, as Chinese needs no spaces.
fn words(line: &str) -> impl Iterator<Item = &str> {
    let mut rest = line;
    std::iter::from_fn(move || {
        rest = rest.trim_start_matches(|c: char| !c.is_alphanumeric());
        let ascii = rest.find(|c: char| !c.is_ascii_alphanumeric()).unwrap_or(rest.len());
        let word;
        (word, rest) = rest.split_at(ascii.max(rest.chars().next()?.len_utf8()));
        Some(word)
    })
}

fn digits_of(word: &str) -> &str {
    ["0x", "0X", "x"].iter().find_map(|prefix| word.strip_prefix(prefix)).unwrap_or(word)
}

fn bytes_of(word: &str) -> Option<Vec<u8>> {
    let digits = digits_of(word);
    // `7EH`, but not a word of prose such as `each`.
    let suffixed = digits.strip_suffix(['H', 'h']).filter(|digits| digits.len() == 2);
    match suffixed.unwrap_or(digits) {
        "" => None,
        digits if digits.contains("0x") => hex::decode(digits.replace("0x", "")).ok(),
        digit if digit.len() == 1 => u8::from_str_radix(digit, 16).ok().map(|byte| vec![byte]),
        digits => hex::decode(digits).ok(),
    }
}

/// Whether a word that is not hex was meant to be.
pub(crate) fn is_mistyped(word: &str) -> bool {
    let digits = word.bytes().filter(u8::is_ascii_hexdigit).count();
    digits >= 2 * SHORTEST_FRAME && digits + 4 >= word.len()
}

/// Why `word` is not hex. It is not quoted whole, as it could be a key.
pub(crate) fn complaint(word: &str) -> String {
    match digits_of(word).chars().enumerate().find(|(_, c)| !c.is_ascii_hexdigit()) {
        Some((at, c)) => format!("{c:?}, character {} of its word, is not a hex digit", at + 1),
        None => format!("an odd number of hex digits ({})", digits_of(word).len()),
    }
}
