//! Why an input could not be read.

use std::io;

/// A reason to stop. Damage that leaves something to report is a warning in the
/// [`Summary`](crate::Summary) instead.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The reader failed.
    #[error("cannot read the input")]
    Read(#[source] io::Error),
    /// The caller's handler failed.
    #[error("cannot write the result")]
    Write(#[source] io::Error),
    /// The input does not begin as a capture does.
    #[error("not a pcap or pcapng capture, or its header is damaged")]
    NotACapture,
    /// A text holds no frame; the message names the first place that looked like one.
    #[error("{0}")]
    NoFrames(String),
}
