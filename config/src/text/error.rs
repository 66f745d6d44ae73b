//! Where in a file something is wrong, and why.

use std::fmt;
use std::path::{Path, PathBuf};

use super::escape;

/// A file, and as much as is known of the line and the key.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Place {
    /// The file, as the user named it.
    pub file: PathBuf,
    /// The line, counted from 1.
    pub line: Option<usize>,
    /// The path of a TOML key, such as `rssp1[0].local.sid`.
    pub key: Option<String>,
}

impl Place {
    /// A whole file.
    pub fn file(file: impl AsRef<Path>) -> Self {
        Self { file: file.as_ref().to_owned(), line: None, key: None }
    }

    /// One line of a file.
    pub fn line(file: impl AsRef<Path>, line: usize) -> Self {
        Self { line: Some(line), ..Self::file(file) }
    }

    /// An error at this place.
    pub fn error(self, cause: impl fmt::Display) -> Error {
        Error { place: self, cause: cause.to_string() }
    }
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&escape(&self.file.to_string_lossy()))?;
        if let Some(line) = self.line {
            write!(f, ":{line}")?;
        }
        match &self.key {
            Some(key) => write!(f, ": {}", escape(key)),
            None => Ok(()),
        }
    }
}

/// Something wrong in a file. It prints as `file:line: key: cause`, safe for a terminal.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{place}: {}", escape(.cause))]
#[non_exhaustive]
pub struct Error {
    /// Where it is.
    pub place: Place,
    /// What it is.
    pub cause: String,
}
