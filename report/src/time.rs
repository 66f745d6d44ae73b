//! Times for people, in the time zone of this machine.

use std::time::{SystemTime, UNIX_EPOCH};

use chrono::{DateTime, Local, TimeDelta, TimeZone};

/// Such as `2026-03-01 16:30:05 +08:00`.
pub fn local_time(time: SystemTime) -> String {
    format(time, &Local, "%F %T %:z")
}

/// Such as `2026-03-01 16:30:05.250 +08:00`.
pub fn local_time_ms(time: SystemTime) -> String {
    format(time, &Local, "%F %T%.3f %:z")
}

/// Such as `16:30:05.250`, for lists whose heading gives the offset.
pub fn local_time_of_day(time: SystemTime) -> String {
    format(time, &Local, "%T%.3f")
}

/// Such as `+08:00`.
pub fn utc_offset(time: SystemTime) -> String {
    format(time, &Local, "%:z")
}

fn format<Zone: TimeZone<Offset: std::fmt::Display>>(
    time: SystemTime,
    zone: &Zone,
    pattern: &str,
) -> String {
    // A damaged capture may hold any time, and chrono's own conversion would panic on it.
    const LAST_YEAR: i32 = 9999;
    let since_epoch = match time.duration_since(UNIX_EPOCH) {
        Ok(after) => TimeDelta::from_std(after).ok(),
        Err(before) => TimeDelta::from_std(before.duration()).ok().map(|delta| -delta),
    };
    since_epoch
        .and_then(|delta| DateTime::UNIX_EPOCH.checked_add_signed(delta))
        .filter(|utc| (0..=LAST_YEAR).contains(&chrono::Datelike::year(utc)))
        .map_or_else(|| "?".into(), |utc| utc.with_timezone(zone).format(pattern).to_string())
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use chrono::FixedOffset;

    use super::*;

    #[test]
    fn a_time_is_shown_in_the_zone_and_an_absurd_one_is_not_shown() {
        let beijing = FixedOffset::east_opt(8 * 3600).unwrap();
        let shown =
            |seconds| format(UNIX_EPOCH + Duration::from_secs(seconds), &beijing, "%F %T %:z");
        assert_eq!(shown(20 * 3600), "1970-01-02 04:00:00 +08:00");
        assert_eq!(shown(1 << 38), "?");
    }
}
