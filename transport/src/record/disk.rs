//! What a recording needs of a disk and can go wrong there.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::Path;

pub(super) trait Disk: Send + 'static {
    fn write(&self, file: &mut File, bytes: &[u8]) -> io::Result<()> {
        file.write_all(bytes)
    }

    /// On Windows this fails while a viewer has the file open.
    fn delete(&self, path: &Path) -> io::Result<()> {
        fs::remove_file(path)
    }

    /// The bytes that are still free in `folder`, if the system says.
    fn free_bytes(&self, folder: &Path) -> Option<u64>;
}

pub(super) struct SystemDisk;

impl Disk for SystemDisk {
    #[cfg(unix)]
    #[allow(clippy::useless_conversion, reason = "the types differ between systems")]
    fn free_bytes(&self, folder: &Path) -> Option<u64> {
        let disk = nix::sys::statvfs::statvfs(folder).ok().filter(|disk| disk.blocks() > 0)?;
        u64::from(disk.blocks_available()).checked_mul(disk.fragment_size().into())
    }

    #[cfg(not(unix))]
    fn free_bytes(&self, _folder: &Path) -> Option<u64> {
        None
    }
}

pub(super) fn is_full(error: &io::Error) -> bool {
    matches!(error.kind(), io::ErrorKind::StorageFull | io::ErrorKind::QuotaExceeded)
}
