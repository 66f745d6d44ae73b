//! From files and text to UDP datagrams and TCP streams. Nothing here knows a frame's meaning.

pub(crate) mod copies;
pub(crate) mod file;
mod folder;
pub(crate) mod format;
mod fragments;
pub(crate) mod icmp;
mod interface;
pub(crate) mod ip;
pub(crate) mod link;
pub(crate) mod merge;
pub(crate) mod messages;
pub(crate) mod skipped;
pub(crate) mod tcp;
pub(crate) mod text;
mod tunnel;

use std::io::{self, BufReader, Read};
use std::iter;
use std::path::PathBuf;

use rssp_config::text::Lines;

use self::format::Format;
use self::skipped::Skips;
use crate::Error;

const MAX_LINE: usize = 16 << 20;

/// Something to decode or analyse. It is read once, as a stream, and may hold any bytes.
pub struct Input<'a>(Unopened<'a>);

enum Unopened<'a> {
    Known(Source<'a>),
    Stream(Reader<'a>),
    Paths(Vec<PathBuf>),
}

pub(crate) type Reader<'a> = Box<dyn Read + 'a>;
/// Captures with their names, which are empty if they have none.
pub(crate) type Captures<'a> = Box<dyn Iterator<Item = Result<(String, Reader<'a>), Error>> + 'a>;
pub(crate) type TextLines<'a> = Box<dyn Iterator<Item = io::Result<Result<String, String>>> + 'a>;

pub(crate) enum Source<'a> {
    Captures(Captures<'a>),
    Lines(TextLines<'a>),
    /// The bytes of a serial line, as they were received.
    Raw(Reader<'a>),
}

impl<'a> Input<'a> {
    /// Files and folders in any format that can be read. Captures are merged by time.
    pub fn paths(paths: impl IntoIterator<Item = impl Into<PathBuf>>) -> Self {
        Self(Unopened::Paths(paths.into_iter().map(Into::into).collect()))
    }

    /// A capture, a text or raw serial bytes, compressed with gzip or not. Its first bytes tell
    /// which. It needs no buffering.
    pub fn stream(reader: impl Read + 'a) -> Self {
        Self(Unopened::Stream(Box::new(reader)))
    }

    /// A pcap or pcapng file, compressed with gzip or not. It needs no buffering.
    pub fn capture(reader: impl Read + 'a) -> Self {
        Self::captures(iter::once(Ok(reader)))
    }

    /// Files in the order in which they begin, such as those of a recording. Where they overlap
    /// they are merged by time. Packet numbers run on.
    pub fn captures<R: Read + 'a>(files: impl Iterator<Item = io::Result<R>> + 'a) -> Self {
        let files = files.map(|file| {
            let (_, reader) = format::detect(Box::new(file.map_err(Error::Read)?))?;
            Ok((String::new(), reader))
        });
        Self(Unopened::Known(Source::Captures(Box::new(files))))
    }

    /// Frames in hex: bare, in a dump, or in the lines of a log.
    pub fn text(text: &'a str) -> Self {
        Self::lines(text.lines().map(|line| Ok(Ok(line.to_owned()))))
    }

    /// The same, a line at a time. An inner error says why that line could not be read, and does
    /// not stop the run.
    pub fn lines(lines: impl Iterator<Item = io::Result<Result<String, String>>> + 'a) -> Self {
        Self(Unopened::Known(Source::Lines(Box::new(lines))))
    }

    /// Finds out what the input is. Files that will not be read are noted in `skips`.
    pub(crate) fn open(self, skips: &mut Skips) -> Result<Source<'a>, Error> {
        match self.0 {
            Unopened::Known(source) => Ok(source),
            Unopened::Stream(reader) => Source::of("", reader),
            Unopened::Paths(paths) => folder::open(&paths, skips),
        }
    }
}

impl<'a> Source<'a> {
    fn of(name: &str, reader: Reader<'a>) -> Result<Self, Error> {
        let (format, reader) = format::detect(reader)?;
        match format.or_by_name(name) {
            Format::Capture => {
                Ok(Self::Captures(Box::new(iter::once(Ok((name.to_owned(), reader))))))
            }
            Format::Text => Ok(Self::Lines(lines_of(reader))),
            Format::Raw => Ok(Self::Raw(reader)),
            Format::Foreign(foreign) => Err(Error::Unsupported(foreign.advice(name))),
        }
    }
}

fn lines_of(reader: Reader<'_>) -> TextLines<'_> {
    Box::new(Lines::new(BufReader::new(reader), MAX_LINE).lossy().map(|line| Ok(line?.text)))
}
