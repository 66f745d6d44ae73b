//! The column that shows the bytes of a row again, as characters.

use std::ops::Range;

use super::words::{pairs, words};

/// The most columns that xxd prints.
pub(super) const WIDEST_ROW: usize = 256;
/// Numbers beside the row that look like bytes, such as a count.
const MAX_EXTRA_WORDS: usize = 2;
const MAX_ROWS_TRIED: usize = 8;

/// Removes such a column from the left or the right of a row. It may hold anything, even a time.
pub(super) fn remove(line: &mut String) {
    if let Some(column) = rows(line).iter().take(MAX_ROWS_TRIED).find_map(|row| find(line, row)) {
        line.replace_range(column, "  ");
    }
}

/// Each stretch of single bytes with spaces between them, and where each byte stands.
fn rows(line: &str) -> Vec<Vec<(usize, u8)>> {
    let mut rows = vec![Vec::new()];
    for word in words(line).take(4 * WIDEST_ROW) {
        let byte = pairs(word.text).filter(|bytes| bytes.len() == 1);
        if byte.is_none() || !matches!(word.gap.trim(), "" | "-") {
            rows.push(Vec::new());
        }
        rows.last_mut()
            .into_iter()
            .for_each(|row| row.extend(byte.as_ref().map(|byte| (word.at, byte[0]))));
    }
    rows.retain(|row| (1..=WIDEST_ROW).contains(&row.len()));
    rows.sort_by_key(|row| std::cmp::Reverse(row.len()));
    rows
}

fn find(line: &str, row: &[(usize, u8)]) -> Option<Range<usize>> {
    let trims =
        (0..=MAX_EXTRA_WORDS).flat_map(|lead| (0..=MAX_EXTRA_WORDS).map(move |tail| (lead, tail)));
    trims.filter(|(lead, tail)| lead + tail < row.len()).find_map(|(lead, tail)| {
        let row = &row[lead..row.len() - tail];
        let (start, end) = (row[0].0, row[row.len() - 1].0 + 2);
        let bytes = row.iter().map(|(_, byte)| *byte);
        let right = || shown_len(line[end..].chars(), bytes.clone()).map(|len| end..end + len);
        let left = || shown_len(line[..start].chars().rev(), bytes.clone().rev());
        right().or_else(|| left().map(|len| start - len..start))
    })
}

/// Whether `text` is a gap and a column with these bytes, and nothing else.
pub(super) fn shows(text: &str, bytes: &[u8]) -> bool {
    let shown = shown_len(" ".chars().chain(text.chars()), bytes.iter().copied());
    shown.is_some_and(|len| matches!(text[len - 1..].trim(), "" | "|"))
}

/// The length of a gap and a column with these bytes, if `text` begins with them.
fn shown_len(
    text: impl Iterator<Item = char> + Clone,
    bytes: impl Iterator<Item = u8> + Clone,
) -> Option<usize> {
    let gap: Vec<char> = text.clone().take_while(|c| c.is_whitespace()).collect();
    let after_gap = text.skip(gap.len());
    let gap_len: usize = gap.iter().map(|c| c.len_utf8()).sum();
    let is_wide = gap.len() > 1 || gap == ['\t'];
    let has_bar =
        after_gap.clone().next().is_some_and(|c| matches!(c, '|' | ';' | '[' | ']' | '>' | '<'));
    let plain = || matching_len(after_gap.clone(), bytes.clone()).filter(|_| is_wide);
    let barred = || matching_len(after_gap.clone().skip(1), bytes.clone()).map(|len| len + 1);
    plain().or_else(|| barred().filter(|_| has_bar)).map(|len| gap_len + len)
}

fn matching_len(
    mut text: impl Iterator<Item = char>,
    bytes: impl Iterator<Item = u8>,
) -> Option<usize> {
    let mut len = 0;
    for byte in bytes.filter(|&byte| byte != b' ') {
        let shown = text.by_ref().inspect(|c| len += c.len_utf8()).find(|&c| c != ' ')?;
        let is_stand_in = !byte.is_ascii_graphic() && matches!(shown, '.' | '·' | '?' | '\u{FFFD}');
        if shown != char::from(byte) && !is_stand_in {
            return None;
        }
    }
    Some(len).filter(|&len| len > 0)
}
