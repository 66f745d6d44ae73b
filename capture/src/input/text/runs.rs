//! Tells the data in a log line from the numbers around it.

use std::ops::Range;

use super::SHORTEST_FRAME;
use super::label::{Label, direction_of};
use super::words::{Word, bytes_of, is_byte, is_mistyped, words};
use crate::Place;

/// The number after one of these is a count.
const BEFORE_COUNT: [&str; 7] = ["len", "length", "size", "count", "cnt", "度", "共"];
/// So is the number before one of these.
const AFTER_COUNT: [&str; 5] = ["byte", "bytes", "octets", "字", "个"];
/// Hex that stands on both sides of one of these is not all data.
const FENCES: [char; 14] = ['[', ']', '(', ')', '<', '>', '{', '}', '=', '/', '#', '"', '.', '+'];

/// Where a run has a number that equals the count of its other bytes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Count {
    First,
    Last,
}

/// Hex bytes with nothing but separators between them.
#[derive(Default)]
pub(crate) struct Run {
    pub place: Place,
    pub label: Label,
    pub bytes: Vec<u8>,
    /// Where each word begins. Numbers beside the data look like hex, and may be among them.
    pub starts: Vec<usize>,
    pub count: Option<Count>,
    /// The word that ended the run, if it was meant as hex.
    pub typo: Option<String>,
    /// It may well be a number in a line of prose.
    pub is_doubtful: bool,
    /// Every word is one byte.
    pub is_bytewise: bool,
    /// Rows from the middle of a dump, which begin with the end of a packet's headers.
    pub is_excerpt: bool,
}

/// A line's words, with the bytes of those that could be data.
struct Line<'a> {
    text: &'a str,
    words: Vec<Word<'a>>,
    bytes: Vec<Option<Vec<u8>>>,
}

/// The runs of a line whose time and comment are gone. `label` is brought up to date.
pub(super) fn of_line(
    place: Place,
    text: &str,
    label: &mut Label,
) -> impl Iterator<Item = Run> + use<> {
    let (text, garbled_from) = without_garbage(text);
    let line = Line::new(&text);
    let mut groups = line.data();
    if garbled_from.is_some() {
        groups.retain(|group| group.len() > 2 || line.size(group) >= SHORTEST_FRAME);
    }
    let start = groups.first().map_or(text.len(), |group| line.words[group.start].at);
    let end = groups.last().map_or(text.len(), |group| line.words[group.end - 1].end());
    *label = label.after(&text[..start.min(garbled_from.unwrap_or(start))], &text[end..]);
    let blank = || Run { place, label: *label, ..Run::default() };
    let mut runs: Vec<_> = groups.into_iter().map(|group| line.run(group, blank())).collect();
    let unread = line.words.iter().zip(&line.bytes).filter(|(_, bytes)| bytes.is_none());
    let typos =
        unread.map(|(word, _)| word.text).filter(|word| is_mistyped(word) || *word == text.trim());
    runs.extend(typos.map(|word| Run { typo: Some(word.to_owned()), ..blank() }));
    runs.into_iter()
}

/// Some terminals also write the received bytes as they are. Gives the line without them, and
/// where they stood.
fn without_garbage(line: &str) -> (String, Option<usize>) {
    let is_garbage = |c: char| c == '\u{FFFD}' || (c.is_control() && c != '\t');
    let Some((first, last)) = line.find(is_garbage).zip(line.rfind(is_garbage)) else {
        return (line.to_owned(), None);
    };
    let cleaned = line.replace(is_garbage, " ");
    let is_padding = line[first..last].chars().all(is_garbage);
    (cleaned, Some(first).filter(|_| !is_padding))
}

impl<'a> Line<'a> {
    fn new(text: &'a str) -> Self {
        // Wireshark shortens a long field so; the dump below it has the whole.
        let is_shortened = text.trim_start().starts_with("Data")
            && (text.contains('…') || text.contains("[truncated]"));
        let words: Vec<_> = words(text).filter(|_| !is_shortened).collect();
        let bytes = (0..words.len()).map(|index| {
            bytes_of(words[index].text)
                .filter(|_| !is_count(&words, index) && !is_name(&words, index))
        });
        Self { text, bytes: bytes.collect(), words }
    }

    fn size(&self, group: &Range<usize>) -> usize {
        self.bytes[group.clone()].iter().flatten().map(Vec::len).sum()
    }

    fn is_bytewise(&self, group: &Range<usize>) -> bool {
        self.words[group.clone()].iter().all(|word| is_byte(word.text))
    }

    fn is_enclosed(&self, group: &Range<usize>) -> bool {
        self.words[group.start].gap.ends_with(['[', '(', '<', '#', '/', '_', '.'])
            || self.text[self.words[group.end - 1].end()..].starts_with([']', ')', '.', '/'])
    }

    /// The groups of words that are data: all long ones, or else the likeliest.
    fn data(&self) -> Vec<Range<usize>> {
        let mut groups = self.groups();
        if groups.iter().any(|group| self.size(group) >= SHORTEST_FRAME) {
            groups.retain(|group| {
                self.size(group) >= SHORTEST_FRAME || self.typo_after(group).is_some()
            });
            return groups;
        }
        let marker = self.words.iter().position(|word| direction_of(word.text).is_some());
        let likeliest = groups.into_iter().max_by_key(|group| {
            let is_plain = !self.is_enclosed(group);
            let is_row = self.is_bytewise(group) && group.len() > 3;
            (
                is_row,
                is_plain,
                Some(group.start) > marker,
                self.is_bytewise(group),
                self.size(group),
            )
        });
        likeliest.into_iter().collect()
    }

    fn groups(&self) -> Vec<Range<usize>> {
        let usual = self.usual_gap();
        let mut groups: Vec<Range<usize>> = Vec::new();
        for index in (0..self.words.len()).filter(|&index| self.bytes[index].is_some()) {
            match groups.last_mut() {
                Some(group) if group.end == index && !self.is_fenced(index, usual) => {
                    group.end += 1
                }
                _ => groups.push(index..index + 1),
            }
        }
        groups
    }

    /// The separator that stands four times in a row between hex words.
    fn usual_gap(&self) -> Option<&'a str> {
        let is_even = |&start: &usize| {
            (start..start + 4)
                .all(|at| self.bytes[at].is_some() && self.words[at].gap == self.words[start].gap)
        };
        (1..self.words.len().saturating_sub(3)).find(is_even).map(|start| self.words[start].gap)
    }

    /// Whether the gap before this word parts it from the word before.
    fn is_fenced(&self, index: usize, usual: Option<&str>) -> bool {
        let (before, word) = (&self.words[index - 1], &self.words[index]);
        if Some(word.gap) == usual
            || matches!(word.gap.replace(' ', "").as_str(), "][" | "><" | "\",\"")
        {
            return false;
        }
        let is_marked = word.gap.contains("  ") || word.gap.contains(['\t', '|', '-']);
        word.gap.contains(FENCES)
            || !word.gap.is_ascii()
            || word.gap.contains(": ")
            || (word.gap.contains('\t') && self.bytes.iter().any(Option::is_none))
            || (is_marked
                && is_byte(before.text) != is_byte(word.text)
                && usual.is_none_or(|usual| usual == " "))
    }

    /// A word such as `bz` between two bytes.
    fn typo_after(&self, group: &Range<usize>) -> Option<&'a str> {
        let [before, word, after] = self.words.get(group.end - 1..group.end + 2)? else {
            return None;
        };
        let is_between = self.bytes[group.end].is_none() && self.bytes[group.end + 1].is_some();
        let is_even =
            word.gap == after.gap && is_byte(before.text) && is_byte(after.text) && group.len() > 1;
        let is_like_byte =
            word.text.len() <= 3 && word.text.bytes().any(|byte| byte.is_ascii_hexdigit());
        (is_between && is_even && is_like_byte).then_some(word.text)
    }

    fn run(&self, group: Range<usize>, mut run: Run) -> Run {
        for bytes in self.bytes[group.clone()].iter().flatten() {
            run.starts.push(run.bytes.len());
            run.bytes.extend(bytes);
        }
        let counts = |index: usize| {
            let others = run.bytes.len() - self.size(&(index..index + 1));
            let is_value = |base| usize::from_str_radix(self.words[index].text, base) == Ok(others);
            others > 0 && (is_value(10) || is_value(16))
        };
        let last = counts(group.end - 1).then_some(Count::Last);
        run.count = counts(group.start).then_some(Count::First).or(last);
        run.typo = self.typo_after(&group).map(str::to_owned);
        run.is_bytewise = self.is_bytewise(&group);
        let has_prose = group.len() < self.words.len();
        run.is_doubtful =
            has_prose && run.bytes.len() < SHORTEST_FRAME && (group.len() == 1 || !run.is_bytewise);
        run
    }
}

/// Whether the word is a letter before the data, such as the `A` of a network. Where the data has
/// single digits too, it is a byte.
fn is_name(words: &[Word], index: usize) -> bool {
    matches!(words[index].text.as_bytes(), [letter] if letter.is_ascii_alphabetic())
        && index.checked_sub(1).is_none_or(|before| {
            !is_byte(words[before].text) || bytes_of(words[before].text).is_none()
        })
        && words[index + 1..]
            .iter()
            .rev()
            .take(16)
            .all(|word| word.text.len() > 1 || bytes_of(word.text).is_none())
}

fn is_count(words: &[Word], index: usize) -> bool {
    let is_in =
        |list: &[&str], word: &Word| list.iter().any(|known| known.eq_ignore_ascii_case(word.text));
    let (word, before) = (&words[index], index.checked_sub(1).map(|before| &words[before]));
    let after =
        words.get(index + 1).filter(|after| after.gap.len() <= 1 && !after.gap.contains('('));
    // In `75 bytes=62` the last byte is no count.
    let names_next = words.get(index + 2).is_some_and(|next| next.gap.contains('='));
    word.text.len() <= 5
        && word.text.bytes().all(|byte| byte.is_ascii_digit())
        && (before.is_some_and(|before| {
            is_in(&BEFORE_COUNT, before) || (word.gap == "/" && bytes_of(before.text).is_none())
        }) || after.is_some_and(|after| is_in(&AFTER_COUNT, after) && !names_next))
}
