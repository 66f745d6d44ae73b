//! From files and text to UDP datagrams and TCP streams. Nothing here knows a frame's meaning.

pub(crate) mod file;
mod fragments;
pub(crate) mod ip;
pub(crate) mod tcp;
pub(crate) mod text;

use std::io::{self, Read};
use std::iter;

/// Something to decode or analyse. It is read once, as a stream, and may hold any bytes.
pub struct Input<'a>(pub(crate) Source<'a>);

pub(crate) enum Source<'a> {
    Captures(Box<dyn Iterator<Item = io::Result<Box<dyn Read + 'a>>> + 'a>),
    Lines(Box<dyn Iterator<Item = io::Result<Result<String, String>>> + 'a>),
}

impl<'a> Input<'a> {
    /// A pcap or pcapng file. It needs no buffering.
    pub fn capture(reader: impl Read + 'a) -> Self {
        Self::captures(iter::once(Ok(reader)))
    }

    /// Files that continue each other, such as those of a recording. Packet numbers run on.
    pub fn captures<R: Read + 'a>(files: impl Iterator<Item = io::Result<R>> + 'a) -> Self {
        Self(Source::Captures(Box::new(files.map(|file| Ok(Box::new(file?) as Box<dyn Read>)))))
    }

    /// Frames in hex: bare, in a dump, or in the lines of a log.
    pub fn text(text: &'a str) -> Self {
        Self::lines(text.lines().map(|line| Ok(Ok(line.to_owned()))))
    }

    /// The same, a line at a time. An inner error says why that line could not be read, and does
    /// not stop the run.
    pub fn lines(lines: impl Iterator<Item = io::Result<Result<String, String>>> + 'a) -> Self {
        Self(Source::Lines(Box::new(lines)))
    }
}
