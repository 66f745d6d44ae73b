//! Making, storing and reading the keys of RSSP-II. No error here shows any part of a key.

#[cfg(any(test, all(windows, feature = "key-acl")))]
mod acl;

use std::fs::{self, File, OpenOptions};
use std::io::{self, Write};
use std::path::Path;

use rssp2::Key;
use zeroize::Zeroizing;

#[cfg(all(windows, feature = "key-acl"))]
use self::acl::is_exposed;
use crate::language::Text;
use crate::messages;
use crate::text::{self, Error, Place};

const MAX_FILE_SIZE: u64 = 4000;

/// A new key from the operating system's randomness, with DES parity and without flaws.
pub fn generate() -> io::Result<Key> {
    loop {
        let mut bytes = Zeroizing::new([0; Key::LEN]);
        getrandom::fill(&mut *bytes).map_err(|error| io::Error::other(error.to_string()))?;
        // DES ignores the parity bits, but some equipment checks them.
        let key = Key::new(bytes.map(|byte| byte ^ u8::from(byte.count_ones() % 2 == 0)));
        if key.flaw().is_none() {
            return Ok(key);
        }
    }
}

/// The 48 hex digits of `key`.
pub fn to_hex(key: &Key) -> Zeroizing<String> {
    Zeroizing::new(hex::encode_upper(key.expose()))
}

/// Writes `key` to a new file, which only its owner can read. Never overwrites.
///
/// On Windows that takes the feature `key-acl`. Without it the file has its folder's permissions.
pub fn create_file(path: impl AsRef<Path>, key: &Key) -> io::Result<()> {
    let file = new_file_options().write(true).create_new(true).open(&path)?;
    fill(file, key).inspect_err(|_| {
        // Half a key would stand in the way of the next try.
        let _ = fs::remove_file(&path);
    })
}

fn new_file_options() -> OpenOptions {
    let mut options = File::options();
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
    #[cfg(windows)]
    {
        use std::os::windows::fs::OpenOptionsExt;
        const GENERIC_WRITE: u32 = 0x4000_0000;
        const WRITE_DAC: u32 = 0x0004_0000;
        // Unshared, so that nobody can open the file before it is private.
        options.share_mode(0).access_mode(GENERIC_WRITE | WRITE_DAC);
    }
    options
}

fn fill(mut file: File, key: &Key) -> io::Result<()> {
    #[cfg(all(windows, feature = "key-acl"))]
    acl::make_private(&mut file)?;
    writeln!(file, "{}", *to_hex(key))?;
    file.sync_all()
}

/// Reads a key file: 48 hex digits, laid out in any way, with comments after `#`.
pub fn read_file(path: impl AsRef<Path>) -> Result<Key, Error> {
    let text = Zeroizing::new(text::read(&path, MAX_FILE_SIZE)?);
    parse(&text).map_err(|(line, cause)| Place { line, ..Place::file(path) }.error(cause))
}

/// The error is a cause, with its line if it has one.
pub(crate) fn parse(text: &str) -> Result<Key, (Option<usize>, String)> {
    let mut bytes = Zeroizing::new(Vec::with_capacity(text.len()));
    for (index, line) in text.lines().enumerate() {
        let digits = line.split('#').next().unwrap_or_default().trim().trim_matches(['"', '\'']);
        let part = text::hex_bytes(digits).map_err(|cause| (Some(index + 1), cause))?;
        bytes.extend(Zeroizing::new(part).iter());
    }
    bytes
        .as_slice()
        .try_into()
        .map(Key::new)
        .map_err(|_| (None, messages::key_length(2 * Key::LEN, 2 * bytes.len()).into()))
}

/// A warning, with the command that mends it, if other users can read the file.
pub(crate) fn exposure(path: &Path) -> Option<Text> {
    let file = text::escape(&text::shell_word(&path.to_string_lossy()));
    let remedy = match cfg!(windows) {
        // S-1-3-4 stands for the owner, in every shell and language. The other three stand for
        // everyone, for all who have logged on, and for the group of users.
        true => format!(
            "icacls {file} /inheritance:r /grant:r *S-1-3-4:F /remove:g *S-1-1-0 *S-1-5-11 *S-1-5-32-545"
        ),
        false => format!("chmod 600 {file}"),
    };
    is_exposed(path).then(|| messages::exposed_key(remedy))
}

#[cfg(not(all(windows, feature = "key-acl")))]
fn is_exposed(path: &Path) -> bool {
    fs::metadata(path).is_ok_and(|_metadata| {
        #[cfg(unix)]
        return std::os::unix::fs::MetadataExt::mode(&_metadata) & 0o044 != 0;
        #[cfg(not(unix))]
        false
    })
}
