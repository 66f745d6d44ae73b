//! Characters that an input method or a word processor puts in place of ASCII.

/// If `text` holds a character that only looks like ASCII, a message that names the first one.
pub fn explain_lookalike(text: &str) -> Option<String> {
    text.chars().find_map(|found| {
        let (name, advice) = match found {
            '\u{200B}'..='\u{200D}' | '\u{2060}' | '\u{FEFF}' => {
                ("invisible character".to_owned(), "remove it".to_owned())
            }
            '\u{3000}' => ("full-width space".to_owned(), "type a plain space".to_owned()),
            '\u{A0}' | '\u{202F}' => ("no-break space".to_owned(), "type a plain space".to_owned()),
            _ => {
                let meant = ascii_for(found)?;
                (format!("full-width {} {found}", name_of(meant)), format!("type {meant}"))
            }
        };
        Some(format!("found the {name} (U+{:04X}); {advice} instead", u32::from(found)))
    })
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

fn name_of(ascii: char) -> &'static str {
    match ascii {
        ',' => "comma",
        ':' => "colon",
        ';' => "semicolon",
        '.' => "full stop",
        '=' => "equals sign",
        '#' => "number sign",
        '-' => "dash",
        '"' | '\'' => "quotation mark",
        '[' | ']' | '(' | ')' => "bracket",
        '{' | '}' => "brace",
        '0'..='9' => "digit",
        'a'..='z' | 'A'..='Z' => "letter",
        _ => "sign",
    }
}
