//! Sorts out the files and folders that the user named.

use std::fs::{self, File};
use std::io::{self, Read};
use std::iter;
use std::path::{Path, PathBuf};

use rssp_config::language::Text;

use super::file::Capture;
use super::format::{self, Format};
use super::skipped::{Kind, Skips};
use super::{Reader, Source, lines_of, messages};
use crate::{Error, Input, Parameters, Timestamp, decode};

/// How much of a file is searched for frames, to tell a log from a note or a configuration.
const SEARCHED: u64 = 256 << 10;
const CAPTURE_EXTENSIONS: [&str; 4] = ["pcap", "pcapng", "cap", "gz"];

enum Content {
    /// With the time of its first packet.
    Capture(Option<Timestamp>),
    Log,
    /// It may hold traffic, but cannot be read, for this reason.
    Unreadable(Text),
    Other,
}

pub(super) fn open<'a>(paths: &[PathBuf], skips: &mut Skips) -> Result<Source<'a>, Error> {
    if let [file] = paths
        && !file.is_dir()
    {
        return Source::of(&name(file), Box::new(File::open(file).map_err(Error::Read)?));
    }
    let (mut captures, mut logs, mut first_refusal) = (Vec::new(), Vec::new(), None);
    for file in files_in(paths)? {
        match content(&file).unwrap_or_else(|error| Content::Unreadable(error.explain())) {
            Content::Capture(start) => captures.push((start, file)),
            Content::Log => logs.push(file),
            Content::Unreadable(why) => {
                first_refusal.get_or_insert_with(|| messages::about_file(name(&file), &why));
                skips.file(&name(&file), why);
            }
            Content::Other => skips.named(Kind::OtherFile, name(&file)),
        }
    }
    if captures.is_empty() && logs.is_empty() {
        return Err(Error::Unsupported(first_refusal.unwrap_or_else(messages::nothing_to_read)));
    }
    if captures.is_empty() {
        return Ok(Source::Lines(Box::new(logs.into_iter().flat_map(|log| {
            match unpacked(&log) {
                Ok((_, reader)) => lines_of(reader),
                Err(error) => Box::new(iter::once(Err(io::Error::other(error)))),
            }
        }))));
    }
    logs.iter().for_each(|log| skips.file(&name(log), messages::log_among_captures()));
    // The sort is stable, so files without times keep the order of their names.
    captures.sort_by_key(|(start, _)| *start);
    let opened = captures.into_iter().map(|(_, file)| Ok((name(&file), unpacked(&file)?.1)));
    Ok(Source::Captures(Box::new(opened)))
}

fn name(path: &Path) -> String {
    path.to_string_lossy().into_owned()
}

fn unpacked<'a>(file: &Path) -> Result<(Format, Reader<'a>), Error> {
    let (format, reader) = format::detect(Box::new(File::open(file).map_err(Error::Read)?))?;
    Ok((format.or_by_name(&name(file)), reader))
}

/// The named files, and what stands directly in the named folders.
fn files_in(paths: &[PathBuf]) -> Result<Vec<PathBuf>, Error> {
    let mut files = Vec::new();
    for path in paths {
        let failure = |error: io::Error| {
            Error::Read(io::Error::new(error.kind(), messages::about_file(name(path), error)))
        };
        if fs::metadata(path).map_err(failure)?.is_dir() {
            let entries = fs::read_dir(path).map_err(failure)?.map(|entry| Ok(entry?.path()));
            let mut entries = entries.collect::<io::Result<Vec<_>>>().map_err(failure)?;
            entries.sort_by_cached_key(|entry| with_padded_numbers(&name(entry)));
            files.append(&mut entries);
        } else {
            files.push(path.clone());
        }
    }
    Ok(files)
}

/// Makes `cap2` sort before `cap10`.
fn with_padded_numbers(name: &str) -> Vec<u8> {
    let mut padded = Vec::new();
    for part in name.as_bytes().chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit()) {
        if part[0].is_ascii_digit() {
            padded.extend(iter::repeat_n(b'0', 20usize.saturating_sub(part.len())));
        }
        padded.extend(part);
    }
    padded
}

fn content(file: &Path) -> Result<Content, Error> {
    if file.is_dir() {
        let entries = fs::read_dir(file).map_err(Error::Read)?.flatten().map(|entry| entry.path());
        let is_capture = |file: PathBuf| matches!(unpacked(&file), Ok((Format::Capture, _)));
        let has_captures = entries.filter(|entry| entry.is_file()).any(is_capture);
        let unread = Content::Unreadable(messages::inner_folder());
        return Ok(if has_captures { unread } else { Content::Other });
    }
    // A pipe can be read only once, and may never end.
    if !file.is_file() {
        return Ok(Content::Unreadable(messages::no_regular_file()));
    }
    let (format, reader) = unpacked(file)?;
    let is_named_as_capture = CAPTURE_EXTENSIONS.contains(&format::extension(&name(file)).as_str());
    Ok(match format {
        Format::Capture => match Capture::open(reader) {
            Err(Error::NotACapture) => Content::Unreadable(messages::no_whole_header()),
            capture => Content::Capture(capture?.next_time()),
        },
        Format::Foreign(foreign) => Content::Unreadable(foreign.advice(&name(file))),
        _ if fs::metadata(file).is_ok_and(|file| file.len() == 0) => Content::Other,
        _ => match has_frames(reader) {
            true if format == Format::Text => Content::Log,
            _ if is_named_as_capture => Content::Unreadable(messages::no_whole_header()),
            true => Content::Unreadable(messages::raw_among_others()),
            false => Content::Other,
        },
    })
}

fn has_frames(reader: Reader) -> bool {
    let start = Input::stream(reader.take(SEARCHED));
    decode(start, &Parameters::default(), |_| Ok(())).is_ok_and(|found| found.frames.total() > 0)
}
