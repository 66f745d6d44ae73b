//! What makes a report a test record: who tested what, and the files that belong to it.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

/// What only the user knows about a test. A page leaves room to write in what is missing.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct TestRecord {
    /// Who made the device.
    pub maker: Option<String>,
    /// Its model.
    pub model: Option<String>,
    /// Its serial number.
    pub serial_number: Option<String>,
    /// The version of its software.
    pub software: Option<String>,
    /// Who ran the test.
    pub operator: Option<String>,
    /// Where.
    pub place: Option<String>,
}

/// A file that a run read or wrote.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct FileDigest {
    /// Its name.
    pub name: String,
    /// The SHA-256 of its bytes, in hex.
    pub sha256: String,
}

impl FileDigest {
    /// Reads the file at `path`. Never give it a key: the digest goes into the report.
    pub fn of(path: &Path) -> io::Result<Self> {
        let mut file = File::open(path)?;
        let mut digest = Sha256::new();
        let mut block = [0; 1 << 14];
        while let len @ 1.. = file.read(&mut block)? {
            digest.update(&block[..len]);
        }
        Ok(Self { name: path.to_string_lossy().into(), sha256: hex::encode(digest.finalize()) })
    }
}
