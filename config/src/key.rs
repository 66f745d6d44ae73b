//! Making, storing and reading the keys of RSSP-II. No error here shows any part of a key.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::Path;

use rssp2::Key;
use zeroize::Zeroizing;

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

/// Writes `key` to a new file, which on Unix only its owner can read. Never overwrites.
pub fn create_file(path: impl AsRef<Path>, key: &Key) -> io::Result<()> {
    let mut options = File::options();
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
    let mut file = options.write(true).create_new(true).open(&path)?;
    writeln!(file, "{}", *to_hex(key)).and_then(|()| file.sync_all()).inspect_err(|_| {
        // Half a key would stand in the way of the next try.
        let _ = fs::remove_file(&path);
    })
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

/// Whether users other than its owner can read the file.
pub(crate) fn is_exposed(path: &Path) -> bool {
    fs::metadata(path).is_ok_and(|_metadata| {
        #[cfg(unix)]
        return std::os::unix::fs::MetadataExt::mode(&_metadata) & 0o044 != 0;
        #[cfg(not(unix))]
        false
    })
}
