//! The slips that people make in TOML: mended where they have one meaning, else explained.

use std::ops::Range;

use ::toml::de::{self, DeTable};

use super::Source;
use crate::text::{Error, Place, explain_lookalike, messages};

/// Puts `True`, `FALSE` and `0X1A` in the lower case that TOML insists on. No offset changes.
pub(super) fn lower_bare_values(text: &str) -> String {
    let mut mended = text.to_owned();
    let (_, errors) = DeTable::parse_recoverable(text);
    for span in errors.iter().filter_map(de::Error::span) {
        let word = word_at(text, span.start);
        let lower = text[word.clone()].to_ascii_lowercase();
        if lower == "true" || lower == "false" || lower.starts_with("0x") {
            mended[word].make_ascii_lowercase();
        }
    }
    mended
}

/// The ASCII word around `offset`, as far as any value that can be mended could reach.
fn word_at(text: &str, offset: usize) -> Range<usize> {
    const LONGEST: usize = 24;
    let in_word = |byte: &&u8| byte.is_ascii_alphanumeric() || **byte == b'_';
    let Some((before, after)) = text.split_at_checked(offset) else { return 0..0 };
    let start = offset - before.as_bytes().iter().rev().take(LONGEST).take_while(in_word).count();
    start..offset + after.as_bytes().iter().take(LONGEST).take_while(in_word).count()
}

/// Words a syntax error. No value is quoted, in case the file is a key given by mistake.
pub(super) fn explain(source: &Source<'_>, text: &str, error: &de::Error) -> Error {
    let Some(span) = error.span() else { return Place::file(source.file).error(error.message()) };
    // A look-alike bracket or quote often makes the parser stumble on some other line.
    let mut lines = text.lines().enumerate();
    let (place, cause) = lines
        .find_map(|(index, line)| {
            Some((Place::line(source.file, index + 1), explain_lookalike(&bare_part(line))?))
        })
        .unwrap_or_else(|| (source.place(span.start, ""), with_advice(error.message())));
    let line = place.line.and_then(|line| text.lines().nth(line - 1));
    Place { key: line.and_then(key_of), ..place }.error(cause)
}

fn with_advice(message: &str) -> String {
    if message.contains("escape") || message.contains("unicode value") {
        messages::backslash().into()
    } else if message.contains("must be quoted") || message.contains("invalid float") {
        messages::bare_word().into()
    } else {
        messages::syntax(message).into()
    }
}

fn key_of(line: &str) -> Option<String> {
    let key = line.split_once(['=', '＝'])?.0.trim();
    let is_plain = key.chars().all(|c| c.is_ascii_alphanumeric() || c == '_' || c == '.');
    (is_plain && !key.is_empty()).then(|| key.to_owned())
}

/// A line without its comment and its closed strings.
fn bare_part(mut line: &str) -> String {
    let mut bare = String::new();
    while let Some((before, rest)) = line.find(['"', '\'', '#']).map(|at| line.split_at(at)) {
        bare.push_str(before);
        let (mark, rest) = rest.split_at(1);
        line = match rest.split_once(mark) {
            _ if mark == "#" => "",
            Some((_string, after)) => after,
            None => return bare + rest,
        };
    }
    bare + line
}
