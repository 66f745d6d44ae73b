//! The time in a log line.

use std::ops::Range;
use std::time::{Duration, UNIX_EPOCH};

use crate::Timestamp;

/// Stands for a time that was read. It is no word, and parts the hex on its two sides.
const BLANK: &str = " () ";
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
        let Some((at, time)) = take(line, time_of_day) else {
            if let Some((_, day)) = take(line, date) {
                self.day = day;
            }
            return take(line, seconds).inspect(|&(_, time)| self.latest = Some(time)).is_some();
        };
        let time = in_24_hours(time, &line[..at], &line[at + BLANK.len()..]);
        let day = take(line, date).map(|(_, day)| day);
        // Whether 01/03 is in January or in March cannot be known, so such a date is not used.
        take(line, other_date);
        // A second time, or the time since the line before.
        take(line, time_of_day);
        if let Some(day) = day {
            self.day = day;
        } else if self.latest.is_some_and(|latest| latest > self.day + time + DAY / 2) {
            self.day += DAY;
        }
        self.latest = Some(self.day + time);
        true
    }
}

/// Reads a value at the start of a number, and replaces its text by [`BLANK`].
/// Also gives where it stood.
fn take(
    line: &mut String,
    read: fn(&mut Scanner) -> Option<Duration>,
) -> Option<(usize, Duration)> {
    let text = line.as_bytes();
    let (range, value): (Range<usize>, _) = (0..text.len()).find_map(|start| {
        let inside_hex = matches!(text[..start], [.., c] | [.., c, b':'] if c.is_ascii_hexdigit());
        if inside_hex || !text[start].is_ascii_digit() {
            return None;
        }
        let mut scanner = Scanner { text, start, at: start };
        read(&mut scanner).map(|value| (start..scanner.at, value))
    })?;
    line.replace_range(range.clone(), BLANK);
    Some((range.start, value))
}

fn in_24_hours(time: Duration, before: &str, after: &str) -> Duration {
    let word = after.trim_start().split([' ', ']', ')', '\t', ',']).next().unwrap_or_default();
    let is_marked = |english: &str, chinese| {
        word.eq_ignore_ascii_case(english) || before.trim_end().ends_with(chinese)
    };
    if is_marked("PM", "下午") && time < DAY / 2 {
        time + DAY / 2
    } else if is_marked("AM", "上午") && time.as_secs() / 3600 == 12 {
        time - DAY / 2
    } else {
        time
    }
}

/// A packet's time in one of Wireshark's exports: seconds since 1970, or RFC 3339.
pub(super) fn of_export(text: &str) -> Option<Timestamp> {
    let mut clock = Clock::default();
    clock.take_from(&mut text.to_owned());
    clock.latest()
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

    /// One of `bytes`, or the Chinese `unit`.
    fn separator(&mut self, bytes: &[u8], unit: &str) -> Option<()> {
        if self.text[self.at..].starts_with(unit.as_bytes()) {
            self.at += unit.len();
            return Some(());
        }
        self.one_of(bytes).map(drop)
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

    /// After `,`, `:` or a space only three digits are a fraction; others are the first bytes of a frame.
    fn fraction(&mut self) -> Option<Duration> {
        let width = if self.one_of(b".,: ")? == b'.' { 1..10 } else { 3..4 };
        let (value, digits) = self.number(width)?;
        Some(Duration::from_nanos(value * 10u64.pow(9 - digits)))
    }
}

/// `10:31:07` or `10:31:07.250`, but not the first bytes of `10:31:07:2a`.
fn time_of_day(scanner: &mut Scanner) -> Option<Duration> {
    let (hour, _) = scanner.number(1..3).filter(|hour| hour.0 < 24)?;
    let mut field = |unit| {
        scanner.separator(b":", unit).and(scanner.number(2..3)).filter(|field| field.0 <= 60)
    };
    let whole = Duration::from_secs(hour * 3600 + field("时")?.0 * 60 + field("分")?.0);
    let end = scanner.at;
    // After a space, three digits may be a count as well: `10:31:07 120 bytes`.
    let is_spaced = scanner.text.get(end) == Some(&b' ');
    if let Some(fraction) =
        scanner.fraction().filter(|_| !is_spaced || scanner.text.get(scanner.at) == Some(&b']'))
    {
        return Some(whole + fraction);
    }
    scanner.at = end;
    let goes_on = matches!(scanner.text[end..], [b':', next, ..] if next.is_ascii_hexdigit());
    // Wireshark writes a MAC address as `Vendor_00:53:02`.
    (!goes_on && !scanner.text[..scanner.start].ends_with(b"_")).then_some(whole)
}

/// `2026-03-01`, `2026/3/1` or `2026年3月1日`.
fn date(scanner: &mut Scanner) -> Option<Duration> {
    let (year, _) = scanner.number(4..5)?;
    let mut field =
        |unit| scanner.separator(b"-/.", unit).and(scanner.number(1..3)).map(|field| field.0);
    let midnight = format!("{year}-{:02}-{:02}T00:00:00Z", field("年")?, field("月")?);
    humantime::parse_rfc3339(&midnight).ok()?.duration_since(UNIX_EPOCH).ok()
}

/// `01/03/2026`, `26-03-01` or `03-01`, directly before the time.
fn other_date(scanner: &mut Scanner) -> Option<Duration> {
    let rest = &scanner.text[scanner.at..];
    let len = rest
        .iter()
        .take(11)
        .take_while(|byte| byte.is_ascii_digit() || b"-/.".contains(byte))
        .count();
    scanner.at += len;
    let is_date = (4..=10).contains(&len) && !rest[..len].iter().all(u8::is_ascii_digit);
    let starts_word = !matches!(scanner.text[..scanner.start], [.., b'-' | b'.']);
    (is_date && starts_word && rest[len..].trim_ascii_start().starts_with(b"()"))
        .then_some(Duration::ZERO)
}

/// `12.250` or `[1772361067.250]` at the start of a line or after its number, but not an IP address.
fn seconds(scanner: &mut Scanner) -> Option<Duration> {
    if scanner.start > 24 {
        return None;
    }
    let before = scanner.text[..scanner.start].trim_ascii_start();
    let number = before.iter().take_while(|byte| byte.is_ascii_digit()).count();
    if before[number..].iter().any(|c| !b" \t[(,\"".contains(c)) {
        return None;
    }
    let (whole, _) =
        scanner.number(1..11).filter(|_| scanner.text.get(scanner.at) == Some(&b'.'))?;
    let fraction = scanner.fraction().filter(|_| scanner.text.get(scanner.at) != Some(&b'.'))?;
    Some(Duration::from_secs(whole) + fraction)
}
