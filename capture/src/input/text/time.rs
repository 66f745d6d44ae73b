//! The time in a log line.

use std::ops::Range;
use std::time::{Duration, UNIX_EPOCH};

use crate::Timestamp;

const DAY: Duration = Duration::from_secs(86_400);

/// Follows the times of a log. A line without one has that of the line before.
#[derive(Default)]
pub(super) struct Clock {
    day: Duration,
    latest: Option<Duration>,
}

impl Clock {
    pub fn latest(&self) -> Option<Timestamp> {
        self.latest.and_then(|time| time.as_nanos().try_into().ok()).map(Timestamp::from_nanos)
    }

    /// Reads the date and time in `line`, and blanks them so that they are not taken for hex.
    /// Returns whether it had a time.
    pub fn take_from(&mut self, line: &mut String) -> bool {
        let Some(time) = take(line, time_of_day) else {
            return take(line, seconds).inspect(|&time| self.latest = Some(time)).is_some();
        };
        if let Some(day) = take(line, date) {
            self.day = day;
        } else if self.latest.is_some_and(|latest| latest > self.day + time + DAY / 2) {
            self.day += DAY;
        }
        self.latest = Some(self.day + time);
        true
    }
}

/// Reads a value at the start of a number, and replaces its text by a word that is not hex.
fn take(line: &mut String, read: fn(&mut Scanner) -> Option<Duration>) -> Option<Duration> {
    let text = line.as_bytes();
    let (range, value): (Range<usize>, _) = (0..text.len()).find_map(|start| {
        let inside_hex = matches!(text[..start], [.., c] | [.., c, b':'] if c.is_ascii_hexdigit());
        if inside_hex || !text[start].is_ascii_digit() {
            return None;
        }
        let mut scanner = Scanner { text, start, at: start };
        read(&mut scanner).map(|value| (start..scanner.at, value))
    })?;
    line.replace_range(range, " t ");
    Some(value)
}

struct Scanner<'a> {
    text: &'a [u8],
    start: usize,
    at: usize,
}

impl Scanner<'_> {
    fn one_of(&mut self, bytes: &[u8]) -> Option<u8> {
        let byte = *self.text.get(self.at).filter(|byte| bytes.contains(byte))?;
        self.at += 1;
        Some(byte)
    }

    /// A whole decimal number with a count of digits in `width`, and that count.
    fn number(&mut self, width: Range<usize>) -> Option<(u64, u32)> {
        let rest = &self.text[self.at..];
        let count = rest.iter().take(width.end).take_while(|byte| byte.is_ascii_digit()).count();
        let is_hex = rest.get(count).is_some_and(u8::is_ascii_hexdigit);
        self.at += count;
        let value = rest[..count].iter().fold(0, |sum, digit| sum * 10 + u64::from(digit - b'0'));
        (width.contains(&count) && !is_hex).then_some((value, count as u32))
    }

    /// After `,` or `:` only three digits are a fraction; others are the first bytes of a frame.
    fn fraction(&mut self) -> Option<Duration> {
        let width = if self.one_of(b".,:")? == b'.' { 1..10 } else { 3..4 };
        let (value, digits) = self.number(width)?;
        Some(Duration::from_nanos(value * 10u64.pow(9 - digits)))
    }
}

/// `10:31:07` or `10:31:07.250`, but not the first bytes of `10:31:07:2a`.
fn time_of_day(scanner: &mut Scanner) -> Option<Duration> {
    let (hour, _) = scanner.number(1..3).filter(|hour| hour.0 < 24)?;
    let mut field = || scanner.one_of(b":").and(scanner.number(2..3)).filter(|field| field.0 <= 60);
    let whole = Duration::from_secs(hour * 3600 + field()?.0 * 60 + field()?.0);
    let end = scanner.at;
    if let Some(fraction) = scanner.fraction() {
        return Some(whole + fraction);
    }
    scanner.at = end;
    let goes_on = matches!(scanner.text[end..], [b':', next, ..] if next.is_ascii_hexdigit());
    (!goes_on).then_some(whole)
}

/// `2026-03-01` or `2026/3/1`.
fn date(scanner: &mut Scanner) -> Option<Duration> {
    let (year, _) = scanner.number(4..5)?;
    let mut field = || scanner.one_of(b"-/.").and(scanner.number(1..3)).map(|field| field.0);
    let midnight = format!("{year}-{:02}-{:02}T00:00:00Z", field()?, field()?);
    humantime::parse_rfc3339(&midnight).ok()?.duration_since(UNIX_EPOCH).ok()
}

/// `12.250` or `[1772361067.250]` at the start of a line, but not an IP address.
fn seconds(scanner: &mut Scanner) -> Option<Duration> {
    if scanner.start > 16 || scanner.text[..scanner.start].iter().any(|c| !b" \t[(".contains(c)) {
        return None;
    }
    let (whole, _) =
        scanner.number(1..11).filter(|_| scanner.text.get(scanner.at) == Some(&b'.'))?;
    let fraction = scanner.fraction().filter(|_| scanner.text.get(scanner.at) != Some(&b'.'))?;
    Some(Duration::from_secs(whole) + fraction)
}
