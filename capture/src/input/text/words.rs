//! The words of a line, and which of them are hex.

use rssp_config::language::Text;
use rssp_config::text::hex_bytes;

use super::SHORTEST_FRAME;
use crate::input::messages;

pub(super) struct Word<'a> {
    /// Where it begins in the line.
    pub at: usize,
    pub text: &'a str,
    /// What stands between it and the word before.
    pub gap: &'a str,
}

impl Word<'_> {
    pub fn end(&self) -> usize {
        self.at + self.text.len()
    }
}

/// ASCII words. Each other letter is a word of its own, as Chinese needs no spaces.
pub(super) fn words(line: &str) -> impl Iterator<Item = Word<'_>> {
    let mut end = 0;
    std::iter::from_fn(move || {
        let at = end + line[end..].find(char::is_alphanumeric)?;
        let rest = &line[at..];
        let ascii = rest.find(|c: char| !c.is_ascii_alphanumeric()).unwrap_or(rest.len());
        let text = &rest[..ascii.max(rest.chars().next()?.len_utf8())];
        let word = Word { at, text, gap: &line[end..at] };
        end = word.end();
        Some(word)
    })
}

/// How much of the line stands before its first word that could be hex.
pub(super) fn prose_len(line: &str) -> usize {
    let is_prose = |word: &&str| bytes_of(word.trim().trim_end_matches(':')).is_none();
    line.split_inclusive([' ', '\t']).take_while(is_prose).map(str::len).sum()
}

pub(super) fn digits_of(word: &str) -> &str {
    ["0x", "0X", "x"].iter().find_map(|prefix| word.strip_prefix(prefix)).unwrap_or(word)
}

/// The bytes of a word that consists of pairs of hex digits alone.
pub(super) fn pairs(word: &str) -> Option<Vec<u8>> {
    let is_hex = !word.is_empty() && word.bytes().all(|byte| byte.is_ascii_hexdigit());
    is_hex.then(|| hex_bytes(word).ok())?
}

pub(super) fn bytes_of(word: &str) -> Option<Vec<u8>> {
    let digits = digits_of(word);
    // `7EH`, but not a word of prose such as `each`.
    let suffixed = digits.strip_suffix(['H', 'h']).filter(|digits| digits.len() == 2);
    match suffixed.unwrap_or(digits) {
        digits if digits.contains("0x") => pairs(&digits.replace("0x", "")),
        digit if digit.len() == 1 => u8::from_str_radix(digit, 16).ok().map(|byte| vec![byte]),
        digits => pairs(digits),
    }
}

/// Whether a word is one byte, written as a program writes data.
pub(super) fn is_byte(word: &str) -> bool {
    let digits = digits_of(word).trim_end_matches(['H', 'h']);
    digits.len() == 2 || (digits.len() == 1 && word.len() == 3)
}

/// Whether a word that is not hex was meant to be.
pub(crate) fn is_mistyped(word: &str) -> bool {
    let digits = word.bytes().filter(u8::is_ascii_hexdigit).count();
    digits >= 2 * SHORTEST_FRAME && digits + 4 >= word.len()
}

/// Why `word` is not hex. It is not quoted whole, as it could be a key.
pub(crate) fn complaint(word: &str) -> Text {
    match digits_of(word).chars().enumerate().find(|(_, c)| !c.is_ascii_hexdigit()) {
        Some((at, c)) => messages::no_hex_digit(format!("{c:?}"), at + 1),
        None => messages::odd_digits(digits_of(word).len()),
    }
}
