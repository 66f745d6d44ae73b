//! Text as people save it, and text that is safe to print.
//!
//! Every file or stream that a person wrote is read here, so all of them may be UTF-8, UTF-16 (both
//! with or without a byte-order mark) or GBK, with any line ending.

mod command;
mod encoding;
mod error;
mod hex;
mod lines;
mod lookalike;
pub(crate) mod messages;
pub mod toml;

pub use self::hex::hex_bytes;
#[doc(hidden)]
pub use command::{shell_word, tool_command};
pub(crate) use encoding::read_with_guess;
pub use encoding::{decode, read};
pub use error::{Error, Place};
pub use lines::{Line, Lines};
pub use lookalike::explain_lookalike;
#[cfg(feature = "points")]
pub(crate) use {encoding::read_bytes, lookalike::plain_punctuation};

/// Makes `text` safe for a terminal: control characters, and the invisible ones that reorder or
/// break a line, become escapes such as `\n` and `\u{1b}`.
pub fn escape(text: &str) -> String {
    let mut escaped = String::with_capacity(text.len());
    for character in text.chars() {
        if is_unprintable(character) {
            escaped.extend(character.escape_default());
        } else {
            escaped.push(character);
        }
    }
    escaped
}

/// Whether `character` cannot be shown as it is, on a terminal, on a page or in XML.
pub fn is_unprintable(character: char) -> bool {
    character.is_control()
        || matches!(
            character,
            '\u{61C}' | '\u{200B}' | '\u{200E}' | '\u{200F}' | '\u{2028}'..='\u{202E}'
        )
        || matches!(character, '\u{2060}'..='\u{2069}' | '\u{FEFF}' | '\u{FFFE}' | '\u{FFFF}')
}

/// `text` in quotes for a message, cut short if it is long.
pub fn quote(text: &str) -> String {
    const MOST_CHARACTERS: usize = 40;
    match text.char_indices().nth(MOST_CHARACTERS) {
        Some((end, _)) => format!("\"{}...\"", escape(&text[..end])),
        None => format!("\"{}\"", escape(text)),
    }
}
