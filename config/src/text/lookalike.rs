//! Characters that an input method or a word processor puts in place of ASCII.

use super::messages;
use crate::language::Text;

/// If `text` holds a character that only looks like ASCII, a message that names the first one.
pub fn explain_lookalike(text: &str) -> Option<String> {
    text.chars().find_map(|found| {
        let (name, advice) = match found {
            '\u{200B}'..='\u{200D}' | '\u{2060}' | '\u{FEFF}' => {
                (messages::invisible(), messages::remove_it())
            }
            '\u{3000}' => (messages::wide_space(), messages::type_space()),
            '\u{A0}' | '\u{202F}' => (messages::no_break_space(), messages::type_space()),
            _ => {
                let meant = ascii_for(found)?;
                (messages::full_width(name_of(meant), found), messages::type_instead(meant))
            }
        };
        Some(messages::lookalike(name, found.into(), advice).into())
    })
}

/// `text` with ASCII in place of its look-alikes.
#[cfg(feature = "points")]
pub(crate) fn plain_punctuation(text: &str) -> String {
    text.chars().map(|character| ascii_for(character).unwrap_or(character)).collect()
}

fn ascii_for(character: char) -> Option<char> {
    const FULL_WIDTH_OFFSET: u32 = '！' as u32 - '!' as u32;
    match character {
        '！'..='～' => char::from_u32(u32::from(character) - FULL_WIDTH_OFFSET),
        '“' | '”' | '「' | '」' => Some('"'),
        '‘' | '’' => Some('\''),
        '【' => Some('['),
        '】' => Some(']'),
        '。' => Some('.'),
        '、' => Some(','),
        '–' | '—' | '−' => Some('-'),
        '×' => Some('x'),
        _ => None,
    }
}

fn name_of(ascii: char) -> Text {
    match ascii {
        ',' => messages::comma(),
        ':' => messages::colon(),
        ';' => messages::semicolon(),
        '.' => messages::full_stop(),
        '=' => messages::equals_sign(),
        '#' => messages::number_sign(),
        '-' => messages::dash(),
        '"' | '\'' => messages::quotation_mark(),
        '[' | ']' | '(' | ')' => messages::bracket(),
        '{' | '}' => messages::brace(),
        '0'..='9' => messages::digit(),
        'a'..='z' | 'A'..='Z' => messages::letter(),
        _ => messages::sign(),
    }
}
