//! The files of a recording: their names, their order and their ages.
//!
//! The time of day may be wrong by any amount at any start. So each file holds its number, which
//! gives the order, and a jump of the clock between two files does not count as age.

use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

use super::pcapng::section_block;

const PREFIX: &str = "rssp-";
const SUFFIX: &str = ".pcapng";
/// The comment of a file's first block starts so, and goes on with the number and a full stop.
const NUMBER_LABEL: &str = "rssp recording, file ";
const MAX_FILE_BYTES: u64 = 64 << 20;
const MAX_FILE_SPAN: Duration = Duration::from_secs(3600);
/// A file is at most this fraction of the retention, so deleting one loses little.
pub(super) const FILES_PER_RETENTION: u32 = 8;
/// The end of the year 9999.
const LATEST_NAME: Duration = Duration::from_secs(253_402_300_799);

/// How much of a recording is kept. The oldest files go first.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Retention {
    /// A file is deleted once recording has gone on for this long after it. 30 days by default.
    pub max_age: Duration,
    /// The most that the files may take together. 10 GiB by default.
    pub max_bytes: u64,
}

impl Default for Retention {
    fn default() -> Self {
        Self { max_age: Duration::from_secs(30 * 24 * 3600), max_bytes: 10 << 30 }
    }
}

impl Retention {
    pub(super) fn file_bytes(&self) -> u64 {
        (self.max_bytes / u64::from(FILES_PER_RETENTION)).min(MAX_FILE_BYTES)
    }

    pub(super) fn file_span(&self) -> Duration {
        (self.max_age / FILES_PER_RETENTION).clamp(Duration::from_secs(1), MAX_FILE_SPAN)
    }

    /// Those of `files`, which are oldest first, that must go before another is started `now`.
    pub(super) fn expired<'a>(&self, files: &'a [Stored], now: SystemTime) -> &'a [Stored] {
        let mut total = self.file_bytes();
        let mut age = Duration::ZERO;
        for (index, file) in files.iter().enumerate().rev() {
            total = total.saturating_add(file.length);
            age = age.saturating_add(self.believed_gap(file, files.get(index + 1), now));
            if total > self.max_bytes || age > self.max_age {
                return &files[..=index];
            }
        }
        &[]
    }

    /// How much of the time from the end of `file` until that of the `next`, or else `now`, is
    /// taken to have passed.
    fn believed_gap(&self, file: &Stored, next: Option<&Stored>, now: SystemTime) -> Duration {
        let later = next.map_or(now, |next| next.modified);
        let gap = later.duration_since(file.modified).unwrap_or_default();
        match file.number {
            // A running recorder ends one file after another, even without traffic. A longer gap
            // is a pause or a jump of the clock, and the two cannot be told apart.
            Some(_) => gap.min(2 * self.file_span()),
            // Files of release 0.1.0 age by the calendar, unless the gap after the last of them
            // would alone delete them all.
            None if gap <= self.max_age || next.is_some_and(|next| next.number.is_none()) => gap,
            None => Duration::ZERO,
        }
    }
}

/// A file that the recorder wrote.
pub(super) struct Stored {
    pub path: PathBuf,
    pub length: u64,
    pub number: Option<u64>,
    modified: SystemTime,
}

/// The recordings in `folder`, oldest first. Those without a number come first, by name.
pub(super) fn list(folder: &Path) -> io::Result<Vec<Stored>> {
    let stored = |path: PathBuf| {
        // Windows keeps a folder's own entries out of date while a file is open.
        let metadata = fs::metadata(&path).ok().filter(fs::Metadata::is_file)?;
        let modified = metadata.modified().ok()?;
        Some(Stored { length: metadata.len(), number: number_in(&path), modified, path })
    };
    let mut files: Vec<_> = fs::read_dir(folder)?
        .filter_map(Result::ok)
        .filter(|entry| entry.file_name().to_str().is_some_and(is_recording))
        .filter_map(|entry| stored(entry.path()))
        .collect();
    files.sort_by(|a, b| (a.number, &a.path).cmp(&(b.number, &b.path)));
    Ok(files)
}

pub(super) fn name_at(time: SystemTime) -> String {
    let since_epoch = time.duration_since(SystemTime::UNIX_EPOCH).unwrap_or_default();
    let time = SystemTime::UNIX_EPOCH + since_epoch.min(LATEST_NAME);
    let time = humantime::format_rfc3339_micros(time).to_string();
    format!("{PREFIX}{}{SUFFIX}", time.replace(['-', ':'], ""))
}

/// The block that file `number` starts with.
pub(super) fn first_block(number: u64) -> io::Result<Vec<u8>> {
    section_block(&format!("{NUMBER_LABEL}{number}."))
}

fn number_in(path: &Path) -> Option<u64> {
    let mut start = Vec::new();
    File::open(path).ok()?.take(80).read_to_end(&mut start).ok()?;
    let text = String::from_utf8_lossy(&start);
    text.split_once(NUMBER_LABEL)?.1.split_once('.')?.0.parse().ok()
}

/// Only files named exactly as the recorder names them are ever deleted.
fn is_recording(name: &str) -> bool {
    let time = name.strip_prefix(PREFIX).and_then(|rest| rest.strip_suffix(SUFFIX));
    let shape = |time: &str| time.replace(|c: char| c.is_ascii_digit(), "0");
    time.is_some_and(|time| shape(time) == "00000000T000000.000000Z")
}

#[cfg(test)]
mod tests {
    use super::*;

    const TODAY: u64 = 500_000;
    const DAY: u64 = 24;

    /// How many go at the hour `now`, of files that ended at `hours`.
    fn expired(hours: impl Iterator<Item = u64>, is_numbered: bool, now: u64) -> usize {
        let time = |hour: u64| SystemTime::UNIX_EPOCH + Duration::from_secs(hour * 3600);
        let number = is_numbered.then_some(1);
        let file = |hour| Stored { path: PathBuf::new(), length: 1, number, modified: time(hour) };
        Retention::default().expired(&Vec::from_iter(hours.map(file)), time(now)).len()
    }

    /// Verifies: 3027 12.3
    #[test]
    fn files_expire_after_30_days_of_recording_whatever_the_clock_does() {
        let last_days = |days: u64| TODAY - days * DAY..TODAY;
        assert_eq!(expired(last_days(31), true, TODAY), 24);
        for now in [TODAY + 20 * DAY, TODAY + 40 * DAY, TODAY - 40 * DAY, 0] {
            assert_eq!(expired(last_days(29), true, now), 0, "at the start");
            let with_two_days = || last_days(29).chain(now..now + 2 * DAY);
            assert!((22..=26).contains(&expired(with_two_days(), true, now + 2 * DAY)));
            assert!((22..=28).contains(&expired(with_two_days(), true, TODAY + 2 * DAY)));
        }
        assert_eq!(expired(last_days(29), false, TODAY + 40 * DAY), 0);
    }

    #[test]
    fn any_time_gives_a_name_that_is_known_again() {
        let years = |count: u64| Duration::from_secs(count * 365 * 24 * 3600);
        for time in [SystemTime::UNIX_EPOCH - years(1), SystemTime::UNIX_EPOCH + years(9000)] {
            assert!(is_recording(&name_at(time)));
        }
    }
}
