//! A folder of capture files that rotate and expire.

use std::collections::HashSet;
use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

use super::disk::{Disk, is_full};
use super::files::{self, FILES_PER_RETENTION, Retention};
use super::messages;
use super::pcapng::{PACKET_BLOCK, SECTION_BLOCK, blocks};
use super::recorder::Store;
use crate::clock::Moment;
use crate::text::escape;

const RETRY_AFTER: Duration = Duration::from_secs(1);
/// A file system would round a smaller file up anyway.
const LEAST_SHARE_OF_DISK: u64 = 4096;
/// What a write may need beyond its bytes.
const SLACK: u64 = 64 << 10;

pub(super) struct Folder<D> {
    path: PathBuf,
    retention: Retention,
    disk: D,
    /// The interface blocks so far, which every file starts with.
    interfaces: Vec<u8>,
    current: Option<Current>,
    failed_at: Option<Moment>,
    was_full: bool,
    /// What was deleted for room since the last write that worked.
    freed: u64,
    /// The files that could not be deleted, which is told once for each.
    stuck: HashSet<PathBuf>,
}

struct Current {
    file: File,
    path: PathBuf,
    length: u64,
    max_length: u64,
    packets: u64,
    opened: Moment,
}

impl<D: Disk> Folder<D> {
    pub(super) fn open(path: &Path, retention: Retention, disk: D) -> io::Result<Self> {
        fs::create_dir_all(path)?;
        let mut folder = Self {
            path: path.to_owned(),
            retention,
            disk,
            interfaces: Vec::new(),
            current: None,
            failed_at: None,
            was_full: false,
            freed: 0,
            stuck: HashSet::new(),
        };
        folder.current = Some(folder.making_room(0, Self::next_file)?);
        Ok(folder)
    }

    /// Tries `write`, of `len` bytes, and deletes the oldest file each time that the disk is full.
    fn making_room<T>(
        &mut self,
        len: usize,
        write: impl Fn(&mut Self) -> io::Result<T>,
    ) -> io::Result<T> {
        loop {
            let error = match write(self) {
                Err(error) if is_full(&error) => error,
                outcome => {
                    return outcome.inspect(|_| {
                        if len > 0 {
                            self.freed = 0
                        }
                    });
                }
            };
            if !std::mem::replace(&mut self.was_full, true) {
                tracing::warn!("{}", messages::disk_full(shown(&self.path)));
            }
            // Room may come only after several files, as when the disk is filled into its reserve.
            // If half of the recording gives none, going on would only destroy the rest.
            let files = files::list(&self.path)?;
            let kept: u64 = files.iter().map(|file| file.length).sum();
            if self.freed > kept.max(len as u64 + SLACK) {
                return Err(error);
            }
            let deleted = files.into_iter().find(|file| self.delete(&file.path));
            self.freed += deleted.ok_or(error)?.length;
        }
    }

    /// Writes as many leading blocks as suit one file. Returns their size and number of packets.
    fn write_some(&mut self, bytes: &[u8]) -> io::Result<(usize, u64)> {
        let span = self.retention.file_span();
        let young = self.current.take().filter(|current| current.opened.elapsed() < span);
        let mut current = young.map_or_else(|| self.next_file(), Ok)?;
        let room = current.max_length.saturating_sub(current.length);
        let (mut size, mut packets) = (0, 0);
        for (kind, block) in blocks(bytes) {
            // A packet larger than a whole file gets one to itself.
            if (size + block.len()) as u64 > room && current.packets + packets > 0 {
                break;
            }
            size += block.len();
            packets += u64::from(kind == PACKET_BLOCK);
        }
        self.append(&mut current, &bytes[..size])?;
        current.packets += packets;
        self.current = (size == bytes.len()).then_some(current);
        Ok((size, packets))
    }

    fn remember_interfaces(&mut self, bytes: &[u8]) {
        let parts = blocks(bytes).filter(|&(kind, _)| kind != PACKET_BLOCK);
        self.interfaces.extend(parts.flat_map(|(_, block)| block));
    }

    /// Deletes what has expired, and starts a file.
    fn next_file(&mut self) -> io::Result<Current> {
        let now = SystemTime::now();
        let files = files::list(&self.path)?;
        let expired = self.retention.expired(&files, now);
        for file in expired {
            self.delete(&file.path);
        }
        // On a small disk too, deleting one file must lose only a small part.
        let kept: u64 = files[expired.len()..].iter().map(|file| file.length).sum();
        let space = self.disk.free_bytes(&self.path).unwrap_or(u64::MAX).saturating_add(kept);
        let share = (space / u64::from(FILES_PER_RETENTION)).max(LEAST_SHARE_OF_DISK);

        let number = files.last().and_then(|file| file.number).unwrap_or(0).saturating_add(1);
        let path = self.path.join(files::name_at(now));
        let mut current = Current {
            file: File::create_new(&path)?,
            path,
            length: 0,
            max_length: self.retention.file_bytes().min(share),
            packets: 0,
            opened: Moment::now(),
        };
        self.append(&mut current, &[&files::first_block(number)?[..], &self.interfaces].concat())?;
        Ok(current)
    }

    /// Appends whole blocks. After a failure the file ends where it did before, so it still opens.
    fn append(&self, current: &mut Current, bytes: &[u8]) -> io::Result<()> {
        self.disk.write(&mut current.file, bytes).inspect_err(|_| {
            // There is no more to be done if this fails too, and the first error is reported.
            let _ = match current.packets {
                0 => fs::remove_file(&current.path),
                _ => current.file.set_len(current.length),
            };
        })?;
        current.length += bytes.len() as u64;
        Ok(())
    }

    /// Returns whether the file is gone. One that stays is tried again at the next rotation.
    fn delete(&mut self, path: &Path) -> bool {
        let Err(error) = self.disk.delete(path) else {
            self.stuck.remove(path);
            return true;
        };
        if self.stuck.insert(path.to_owned()) {
            tracing::warn!("{}", messages::cannot_delete(shown(path), error));
        }
        false
    }
}

impl<D: Disk> Store for Folder<D> {
    fn store(&mut self, mut bytes: &[u8]) -> u64 {
        // Each file has a section of its own.
        if let Some((SECTION_BLOCK, section)) = blocks(bytes).next() {
            bytes = &bytes[section.len()..];
        }
        let mut written = 0;
        while self.failed_at.is_none_or(|time| time.elapsed() >= RETRY_AFTER) {
            match self.making_room(bytes.len(), |folder| folder.write_some(bytes)) {
                Ok((size, packets)) => {
                    self.remember_interfaces(&bytes[..size]);
                    bytes = &bytes[size..];
                    written += packets;
                    self.failed_at = None;
                }
                Err(error) if self.failed_at.replace(Moment::now()).is_none() => {
                    tracing::warn!("{}", messages::interrupted(shown(&self.path), error));
                }
                Err(_) => {}
            }
            if bytes.is_empty() {
                break;
            }
        }
        self.remember_interfaces(bytes);
        written
    }
}

fn shown(path: &Path) -> String {
    escape(&path.to_string_lossy())
}

#[cfg(test)]
mod tests {
    use std::io::Write;

    use super::*;
    use crate::record::{Packet, PcapngWriter};

    const CAPACITY: u64 = 100_000;

    /// A small disk, on which a viewer may have one file open.
    struct Small {
        folder: PathBuf,
        held: Option<PathBuf>,
    }

    impl Disk for Small {
        fn write(&self, file: &mut File, bytes: &[u8]) -> io::Result<()> {
            let free = self.free_bytes(&self.folder).unwrap() as usize;
            file.write_all(&bytes[..free.min(bytes.len())])?;
            if bytes.len() > free { Err(io::ErrorKind::StorageFull.into()) } else { Ok(()) }
        }

        fn delete(&self, path: &Path) -> io::Result<()> {
            if self.held.as_deref() == Some(path) {
                return Err(io::ErrorKind::PermissionDenied.into());
            }
            fs::remove_file(path)
        }

        fn free_bytes(&self, folder: &Path) -> Option<u64> {
            let used: u64 = files::list(folder).unwrap().iter().map(|file| file.length).sum();
            Some(CAPACITY - used)
        }
    }

    /// Starts anew, and stores about a kilobyte for each number.
    fn record(folder: &Path, held: Option<PathBuf>, numbers: std::ops::Range<u32>) {
        let disk = Small { folder: folder.to_owned(), held };
        let mut folder = Folder::open(folder, Retention::default(), disk).unwrap();
        let mut writer = PcapngWriter::new(Vec::new()).unwrap();
        for number in numbers {
            let text = format!("<{number}>{:460}", "");
            writer.write(SystemTime::now(), Packet::Event(&text)).unwrap();
            assert_eq!(folder.store(&std::mem::take(writer.get_mut())), 1);
        }
    }

    fn kept(folder: &Path, numbers: std::ops::Range<u32>) -> Vec<u32> {
        let mut text = String::new();
        for file in files::list(folder).unwrap() {
            let bytes = fs::read(&file.path).unwrap();
            assert_eq!(blocks(&bytes).map(|(_, block)| block.len()).sum::<usize>(), bytes.len());
            text += &String::from_utf8_lossy(&bytes);
        }
        numbers.filter(|number| text.contains(&format!("<{number}> "))).collect()
    }

    /// Verifies: 3027 12.3, 3027 12.5
    #[test]
    fn on_a_full_disk_the_newest_packets_are_kept() {
        let folder = tempfile::tempdir().unwrap();
        record(folder.path(), None, 0..150);
        record(folder.path(), None, 150..300);
        let kept = kept(folder.path(), 0..300);
        assert!(kept.len() >= 70, "{kept:?}");
        assert_eq!(kept, Vec::from_iter(300 - kept.len() as u32..300));
    }

    /// A disk that is full until no more than `room_at` files are left.
    struct Overfull {
        folder: PathBuf,
        room_at: usize,
    }

    impl Disk for Overfull {
        fn write(&self, file: &mut File, bytes: &[u8]) -> io::Result<()> {
            if fs::read_dir(&self.folder)?.count() > self.room_at {
                return Err(io::ErrorKind::StorageFull.into());
            }
            file.write_all(bytes)
        }

        fn delete(&self, path: &Path) -> io::Result<()> {
            fs::remove_file(path)
        }

        fn free_bytes(&self, _: &Path) -> Option<u64> {
            None
        }
    }

    /// Verifies: 3027 12.3, 3027 12.5
    #[test]
    fn up_to_half_of_the_recording_is_deleted_for_room() {
        for (room_at, opens, left) in [(7, true, 7), (0, false, 4)] {
            let folder = tempfile::tempdir().unwrap();
            for age in 1..=10 {
                let name = files::name_at(SystemTime::now() - Duration::from_secs(age));
                fs::write(folder.path().join(name), vec![0u8; 100_000]).unwrap();
            }
            let disk = Overfull { folder: folder.path().to_owned(), room_at };
            assert_eq!(Folder::open(folder.path(), Retention::default(), disk).is_ok(), opens);
            assert_eq!(fs::read_dir(folder.path()).unwrap().count(), left);
        }
    }

    #[test]
    fn a_file_that_a_viewer_holds_is_passed_over() {
        let folder = tempfile::tempdir().unwrap();
        record(folder.path(), None, 0..5);
        let held = files::list(folder.path()).unwrap().remove(0).path;
        record(folder.path(), Some(held), 5..200);
        let kept = kept(folder.path(), 0..200);
        assert!(kept.contains(&0) && !kept.contains(&5) && kept.contains(&199), "{kept:?}");
    }

    /// Verifies: 3027 12.3
    #[test]
    fn files_from_a_clock_that_was_ahead_still_go_first() {
        let folder = tempfile::tempdir().unwrap();
        record(folder.path(), None, 0..5);
        let ahead = files::name_at(SystemTime::now() + Duration::from_secs(40 * 24 * 3600));
        let first = files::list(folder.path()).unwrap().remove(0).path;
        fs::rename(first, folder.path().join(ahead)).unwrap();
        record(folder.path(), None, 5..200);
        assert_eq!(kept(folder.path(), 0..5), []);
    }
}
