//! Finds frames in runs of bytes from a text or a serial line.
//!
//! Each direction and port is a stream of its own, in which a frame may be split anywhere. Sound
//! frames are found first, by their checksums. What lies between them is then a damaged frame, a
//! header, or bytes that are reported as left over.

mod damage;
mod joined;
mod leftovers;
mod networks;
mod stream;

use std::collections::{BTreeMap, BTreeSet};

use pcap_parser::Linktype;
use rssp_config::language::Text;

use self::joined::Trim;
use self::leftovers::Leftovers;
use self::networks::Networks;
use self::stream::Stream;
use super::rssp1::{self, Addresses};
use super::rssp2;
use crate::frame::Origin;
use crate::input::link::guess_link_type;
use crate::input::skipped::Skips;
use crate::input::text::{Label, Run, complaint, is_mistyped};
use crate::{Error, Place, Protocol};

const MAX_STREAMS: usize = 64;
const MAX_KNOWN: usize = 4096;
/// How long the rest of a frame is waited for, by a log's time and in its lines.
const PATIENCE_MS: f64 = 5000.0;
const PATIENCE_LINES: u64 = 8192;
/// An input of so few runs and bytes was pasted on purpose, and is meant to be frames.
const PASTED_RUNS: u64 = 4;
const PASTED_BYTES: usize = 2048;

pub(super) enum Pasted {
    Frame(Protocol, Origin, Vec<u8>),
    /// A whole packet with its IP header, as Wireshark copies it.
    Packet(Place, Linktype, Vec<u8>),
}

/// What all streams share.
#[derive(Default)]
struct Shared {
    found: Vec<Pasted>,
    leftovers: Leftovers,
    networks: Networks,
    /// The addresses in frames so far, by which damaged ones are recognised.
    known: BTreeSet<Addresses>,
    has_rssp2: bool,
    is_paste: bool,
    /// Places count bytes, not lines.
    is_raw: bool,
}

impl Shared {
    fn frame(&mut self, protocol: Protocol, place: Place, label: Label, bytes: &[u8]) {
        let mut channel = 0;
        if protocol == Protocol::Rssp1 {
            self.learn(bytes);
            channel = self.networks.channel(label, bytes);
        }
        self.has_rssp2 |= protocol == Protocol::Rssp2;
        self.leftovers.frames += 1;
        let origin = Origin { place, channel, ..Origin::default() };
        self.found.push(Pasted::Frame(protocol, origin, bytes.to_vec()));
    }

    fn learn(&mut self, frame: &[u8]) {
        if let Some((from, to)) = rssp1::addresses(frame).filter(|_| self.known.len() < MAX_KNOWN) {
            self.known.extend([(from, to), (to, from)]);
        }
    }
}

#[derive(Default)]
pub(super) struct Finder {
    streams: BTreeMap<Label, Stream>,
    shared: Shared,
    runs: u64,
    bytes: usize,
    /// Of the runs that are long enough to tell, how many have a count and how many have none.
    with_count: u64,
    without_count: u64,
}

impl Finder {
    pub fn of_raw_bytes() -> Self {
        let mut finder = Self::default();
        finder.shared.is_raw = true;
        finder
    }

    /// What was found since the last call.
    pub fn take(&mut self) -> Vec<Pasted> {
        std::mem::take(&mut self.shared.found)
    }

    pub fn complain(&mut self, place: Place, what: Text) {
        self.shared.leftovers.unread(place, what, true);
    }

    pub fn push(&mut self, run: Run) {
        if run.bytes.is_empty() {
            return run.typo.iter().for_each(|word| self.typo(run.place, word));
        }
        self.runs += 1;
        self.bytes = self.bytes.saturating_add(run.bytes.len());
        let is_frame = rssp1::sound_len(&run.bytes).is_some() || rssp2::is_header(&run.bytes);
        if let Some(link_type) =
            guess_link_type(&run.bytes).filter(|_| !is_frame && !self.shared.is_raw)
        {
            self.shared.leftovers.has_packets = true;
            return self.shared.found.push(Pasted::Packet(run.place, link_type, run.bytes));
        }
        self.end_idle_streams(run.place);
        let trim = self.likeliest_trim(&run);
        let label = self.label_for(&run);
        self.streams.entry(label).or_default().push(run, trim, &mut self.shared);
    }

    /// Ends all streams.
    pub fn finish(&mut self) {
        self.shared.is_paste =
            self.runs <= PASTED_RUNS && self.bytes <= PASTED_BYTES && !self.shared.is_raw;
        let mut streams: Vec<_> = std::mem::take(&mut self.streams).into_values().collect();
        streams.sort_by_key(|stream| stream.last.number);
        streams.into_iter().for_each(|stream| stream.finish(&mut self.shared));
    }

    /// Notes what could not be read, and returns the number of such lines. Fails if that was all.
    pub fn conclude(self, has_content: bool, skips: &mut Skips) -> Result<u64, Error> {
        self.shared.leftovers.conclude(has_content, self.shared.is_raw, skips)
    }

    fn typo(&mut self, place: Place, word: &str) {
        if is_mistyped(word) {
            self.complain(place, complaint(word));
        } else {
            self.shared.leftovers.remark(place, || complaint(word));
        }
    }

    fn likeliest_trim(&mut self, run: &Run) -> Trim {
        if run.bytes.len() >= 8 {
            self.with_count += u64::from(run.count.is_some());
            self.without_count += u64::from(run.count.is_none());
        }
        if self.with_count > self.without_count { Trim::Counts } else { Trim::Nothing }
    }

    /// A label may change in the middle of a frame, as when it holds a running number.
    fn label_for(&self, run: &Run) -> Label {
        let begins_frame =
            rssp1::expected_len(&run.bytes).is_some() || rssp2::is_header(&run.bytes);
        if self.streams.contains_key(&run.label) || begins_frame || run.is_doubtful {
            return run.label;
        }
        let waiting = self
            .streams
            .iter()
            .filter(|(label, stream)| label.direction == run.label.direction && stream.is_in_frame);
        waiting.max_by_key(|(_, stream)| stream.last.number).map_or(run.label, |(label, _)| *label)
    }

    fn end_idle_streams(&mut self, now: Place) {
        for stream in self.streams.values_mut() {
            let is_far = !self.shared.is_raw
                && now.number.saturating_sub(stream.last.number) > PATIENCE_LINES;
            if is_far || now.is_later_than(stream.last, PATIENCE_MS) {
                stream.flush(&mut self.shared);
            }
        }
        if self.streams.len() >= MAX_STREAMS {
            let oldest = self
                .streams
                .iter()
                .min_by_key(|(_, stream)| stream.last.number)
                .map(|(label, _)| *label);
            if let Some(mut stream) = oldest.and_then(|label| self.streams.remove(&label)) {
                stream.flush(&mut self.shared);
                stream.finish(&mut self.shared);
            }
        }
    }
}
