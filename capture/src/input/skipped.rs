//! The record of everything in an input that was not read.

use std::collections::BTreeMap;

use rssp_config::language::Text;
use serde::Serialize;

use super::messages;
use crate::Place;

/// Names that are kept for each kind, and files that get an entry of their own.
const MAX_NAMES: usize = 20;
const MAX_ENTRIES: usize = 1000;

/// One kind of thing that was left out of the result.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Skipped {
    /// A code for scripts, such as `file`, `tunnel` or `bytes`.
    pub kind: &'static str,
    /// How many files, packets, lines or bytes.
    pub count: u64,
    /// The names of the first files, tunnels or link types.
    pub names: Vec<String>,
    /// The packet or line at which it first happened.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub frame: Option<u64>,
    /// Whether frames, and so a fault, could be hidden in it.
    pub could_hide_frames: bool,
    /// The same in words.
    pub message: Text,
}

impl Skipped {
    /// Copies and headers are left out on purpose.
    pub(crate) fn is_warning(&self) -> bool {
        !matches!(self.kind, "copies" | "header")
    }
}

/// What is counted over the whole input.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Kind {
    OtherFile,
    Cut,
    ForeignCut,
    StreamGap,
    Streams,
    Noise,
    /// Too few bytes to have been a frame, or the ends of frames that the input begins or ends in.
    Scraps,
    LinkType,
    Tunnel,
    Fragments,
    Copies,
    Header,
}

#[derive(Default)]
struct Tally {
    count: u64,
    names: Vec<String>,
    frame: Option<u64>,
}

#[derive(Default)]
pub(crate) struct Skips {
    entries: Vec<Skipped>,
    tallies: BTreeMap<Kind, Tally>,
}

impl Skips {
    pub fn count(&mut self, kind: Kind, count: u64, place: Option<Place>) {
        if count > 0 {
            let tally = self.tallies.entry(kind).or_default();
            tally.count += count;
            tally.frame = tally.frame.or(place.map(|place| place.number));
        }
    }

    /// Counts one thing that has a name.
    pub fn named(&mut self, kind: Kind, name: impl ToString) {
        self.count(kind, 1, None);
        self.name(kind, name);
    }

    pub fn name(&mut self, kind: Kind, name: impl ToString) {
        let (names, name) = (&mut self.tallies.entry(kind).or_default().names, name.to_string());
        if names.len() < MAX_NAMES && !names.contains(&name) {
            names.push(name);
        }
    }

    /// A file that may hold traffic.
    pub fn file(&mut self, name: &str, why: Text) {
        self.entry("file", name, None, messages::file_not_read(name, why));
    }

    /// Something that has a message of its own, and could hide frames.
    pub fn entry(&mut self, kind: &'static str, name: &str, frame: Option<u64>, message: Text) {
        let names = Some(name.to_owned()).filter(|name| !name.is_empty()).into_iter().collect();
        self.push(Skipped { kind, count: 1, names, frame, could_hide_frames: true, message });
    }

    pub fn push(&mut self, skipped: Skipped) {
        if self.entries.len() < MAX_ENTRIES {
            self.entries.push(skipped);
        } else if let Some(last) = self.entries.iter_mut().rfind(|last| last.kind == skipped.kind) {
            last.count += skipped.count;
        }
    }

    pub fn finish(self) -> impl Iterator<Item = Skipped> {
        let tallies = self.tallies.into_iter().map(|(kind, tally)| tally.describe(kind));
        self.entries.into_iter().chain(tallies)
    }
}

impl Tally {
    fn describe(self, kind: Kind) -> Skipped {
        let Self { count, names, frame } = self;
        let list = Text::list(&names);
        let first = frame.unwrap_or(1);
        let (kind, could_hide_frames, message) = match kind {
            Kind::OtherFile => ("file", false, messages::other_files(count, list)),
            Kind::Cut => ("cut", true, messages::cut(count)),
            Kind::ForeignCut => ("cut", false, messages::foreign_cut(count)),
            Kind::StreamGap => ("stream-gap", true, messages::stream_gaps(count)),
            Kind::Streams => ("streams", true, messages::streams_dropped(count)),
            Kind::Noise => ("bytes", true, messages::noise(count, first)),
            Kind::Scraps => ("bytes", false, messages::scraps(count, first)),
            Kind::LinkType => ("link-type", true, messages::link_type(count, list)),
            Kind::Tunnel => ("tunnel", true, messages::tunnel(count, list)),
            Kind::Fragments => ("fragments", true, messages::fragments(count)),
            Kind::Copies => ("copies", false, messages::copies(count)),
            Kind::Header => ("header", false, messages::header(count, list)),
        };
        Skipped { kind, count, names, frame, could_hide_frames, message }
    }
}
