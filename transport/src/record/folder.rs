//! A folder of capture files that rotate and expire.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant, SystemTime};

use super::pcapng::{PACKET_BLOCK, blocks};
use super::recorder::Store;

const PREFIX: &str = "rssp-";
const SUFFIX: &str = ".pcapng";
const MAX_FILE_BYTES: u64 = 64 << 20;
const MAX_FILE_SPAN: Duration = Duration::from_secs(3600);
/// A file is at most this fraction of the retention, so deleting one loses little.
const FILES_PER_RETENTION: u32 = 8;
const RETRY_AFTER: Duration = Duration::from_secs(1);

/// How much of a recording is kept. The oldest files go first.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Retention {
    /// A file is deleted this long after its last packet. 30 days by default.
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
    fn file_bytes(&self) -> u64 {
        (self.max_bytes / u64::from(FILES_PER_RETENTION)).min(MAX_FILE_BYTES)
    }

    fn file_span(&self) -> Duration {
        (self.max_age / FILES_PER_RETENTION).clamp(Duration::from_secs(1), MAX_FILE_SPAN)
    }
}

pub(super) struct Folder {
    path: PathBuf,
    retention: Retention,
    /// The section and interface blocks so far, which every file starts with.
    header: Vec<u8>,
    current: Option<Current>,
    failed_at: Option<Instant>,
}

struct Current {
    file: File,
    path: PathBuf,
    length: u64,
    opened: Instant,
}

impl Folder {
    pub(super) fn open(path: &Path, retention: Retention) -> io::Result<Self> {
        fs::create_dir_all(path)?;
        let path = path.to_owned();
        let mut folder =
            Self { path, retention, header: Vec::new(), current: None, failed_at: None };
        folder.current = Some(folder.next_file()?);
        Ok(folder)
    }

    /// Writes as many leading blocks as suit one file. Returns their size and number of packets.
    fn write_some(&mut self, bytes: &[u8]) -> io::Result<(usize, u64)> {
        let mut current = match self.current.take() {
            Some(current) if current.opened.elapsed() < self.retention.file_span() => current,
            _ => self.next_file()?,
        };
        let room = self.retention.file_bytes().saturating_sub(current.length);
        let is_new = current.length <= self.header.len() as u64;
        let (mut size, mut packets) = (0, 0);
        for (kind, block) in blocks(bytes) {
            // A packet larger than a whole file gets one to itself.
            if (size + block.len()) as u64 > room && !(is_new && packets == 0) {
                break;
            }
            size += block.len();
            packets += u64::from(kind == PACKET_BLOCK);
        }
        current.append(&bytes[..size])?;
        self.current = (size == bytes.len()).then_some(current);
        Ok((size, packets))
    }

    fn remember_header(&mut self, bytes: &[u8]) {
        let parts = blocks(bytes).filter(|&(kind, _)| kind != PACKET_BLOCK);
        self.header.extend(parts.flat_map(|(_, block)| block));
    }

    fn next_file(&self) -> io::Result<Current> {
        self.prune()?;
        let time = humantime::format_rfc3339_micros(SystemTime::now()).to_string();
        let path = self.path.join(format!("{PREFIX}{}{SUFFIX}", time.replace(['-', ':'], "")));
        let file = File::create_new(&path)?;
        let mut current = Current { file, path, length: 0, opened: Instant::now() };
        current.append(&self.header)?;
        Ok(current)
    }

    /// Deletes what is too old, and makes room for one more file.
    fn prune(&self) -> io::Result<()> {
        let mut files: Vec<_> = fs::read_dir(&self.path)?
            .filter_map(Result::ok)
            .filter(|entry| entry.file_name().to_str().is_some_and(is_recording))
            .filter_map(|entry| Some((entry.path(), entry.metadata().ok()?)))
            .collect();
        files.sort_by(|(a, _), (b, _)| b.cmp(a));
        let mut total = self.retention.file_bytes();
        for (path, metadata) in files {
            total = total.saturating_add(metadata.len());
            let age = metadata.modified()?.elapsed().unwrap_or_default();
            if (total > self.retention.max_bytes || age > self.retention.max_age)
                && let Err(error) = fs::remove_file(&path)
            {
                tracing::warn!(?path, %error, "cannot delete an old recording");
            }
        }
        Ok(())
    }
}

impl Store for Folder {
    fn store(&mut self, mut bytes: &[u8]) -> u64 {
        let mut written = 0;
        while self.failed_at.is_none_or(|time| time.elapsed() >= RETRY_AFTER) {
            match self.write_some(bytes) {
                Ok((size, packets)) => {
                    self.remember_header(&bytes[..size]);
                    bytes = &bytes[size..];
                    written += packets;
                    self.failed_at = None;
                }
                Err(error) if self.failed_at.replace(Instant::now()).is_none() => {
                    tracing::warn!(folder = ?self.path, %error, "recording is interrupted");
                }
                Err(_) => {}
            }
            if bytes.is_empty() {
                break;
            }
        }
        self.remember_header(bytes);
        written
    }
}

impl Current {
    /// Appends whole blocks. After a failure the file ends where it did before, so it still opens.
    fn append(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.file.write_all(bytes).inspect_err(|_| {
            // There is no more to be done if this fails too.
            let _ = match self.length {
                0 => fs::remove_file(&self.path),
                length => self.file.set_len(length),
            };
        })?;
        self.length += bytes.len() as u64;
        Ok(())
    }
}

/// Only files named exactly as the recorder names them are ever deleted.
fn is_recording(name: &str) -> bool {
    let time = name.strip_prefix(PREFIX).and_then(|rest| rest.strip_suffix(SUFFIX));
    let shape = |time: &str| time.replace(|c: char| c.is_ascii_digit(), "0");
    time.is_some_and(|time| shape(time) == "00000000T000000.000000Z")
}
