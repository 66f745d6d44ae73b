//! Hex as people type it.

use super::{explain_lookalike, messages};

/// Reads bytes written in hex of either case. Groups of whole bytes may be separated by white
/// space, commas, colons or dashes, and may start with `0x`.
///
/// The text may be a key, so the error says what is wrong without quoting it.
pub fn hex_bytes(text: &str) -> Result<Vec<u8>, String> {
    let mut bytes = Vec::with_capacity(text.len() / 2);
    for group in hex_groups(text) {
        let group = group?;
        let start = bytes.len();
        bytes.resize(start + group.len() / 2, 0);
        hex::decode_to_slice(group, &mut bytes[start..]).map_err(|_| messages::odd_digits())?;
    }
    Ok(bytes)
}

/// Reads one number written in hex, most significant digit first.
pub(super) fn hex_number(text: &str) -> Result<u64, String> {
    if text.trim_start().starts_with('-') {
        return Err(messages::negative().into());
    }
    let groups = hex_groups(text).collect::<Result<Vec<_>, _>>()?;
    // "1 2" could mean 0x12 or 0x0102.
    if groups.iter().skip(1).any(|group| group.len() % 2 != 0) {
        return Err(messages::odd_group().into());
    }
    u64::from_str_radix(&groups.concat(), 16).map_err(|error| error.to_string())
}

fn hex_groups(text: &str) -> impl Iterator<Item = Result<&str, String>> {
    let is_separator = |c: char| c.is_whitespace() || matches!(c, ',' | ':' | '-' | '_');
    text.split(is_separator).filter(|group| !group.is_empty()).map(move |group| {
        let digits = group.strip_prefix("0x").or(group.strip_prefix("0X")).unwrap_or(group);
        match digits.find(|c: char| !c.is_ascii_hexdigit()) {
            None if digits.is_empty() => Err(messages::bare_prefix().into()),
            None => Ok(digits),
            Some(bad) => Err(explain_lookalike(digits).unwrap_or_else(|| {
                let offset = digits.as_ptr().addr() - text.as_ptr().addr() + bad;
                messages::not_a_digit(text[..offset].chars().count() + 1).into()
            })),
        }
    })
}
