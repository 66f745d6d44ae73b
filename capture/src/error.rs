//! Why an input could not be read.

use std::io;

use rssp_config::language::Text;

use crate::input::messages;

/// A reason to stop. Damage that leaves something to report is a warning in the
/// [`Summary`](crate::Summary) instead.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The reader failed.
    #[error("{}", messages::cannot_read())]
    Read(#[source] io::Error),
    /// The caller's handler failed.
    #[error("{}", messages::cannot_write())]
    Write(#[source] io::Error),
    /// The input does not begin as a capture does.
    #[error("{}", messages::not_a_capture())]
    NotACapture,
    /// A text holds no frame; the message names the first place that looked like one.
    #[error("{0}")]
    NoFrames(String),
    /// The input is in a format that cannot be read; the message says how to convert it.
    #[error("{0}")]
    Unsupported(Text),
}

impl Error {
    /// The message with its cause.
    pub(crate) fn explain(&self) -> Text {
        match self {
            Self::Read(cause) | Self::Write(cause) => messages::about_file(self, cause),
            _ => Text::of(self),
        }
    }
}
