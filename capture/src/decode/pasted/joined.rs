//! The runs of a stream as one string of bytes, and the sound frames in it.

use std::ops::Range;

use rssp_codec::rssp1::MAX_FRAME;

use super::Shared;
use crate::decode::rssp1::{self, lineside};
use crate::decode::rssp2;
use crate::input::text::{Count, Run};
use crate::{Place, Protocol};

/// Which words of each run are taken not to be data. A frame's CRC-16 shows which is right.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Trim {
    #[default]
    Nothing,
    Counts,
    /// Whole runs that may be numbers in prose.
    Doubtful,
    Words {
        first: usize,
        last: usize,
    },
}

impl Trim {
    pub const ALL: [Self; 7] = [
        Self::Nothing,
        Self::Counts,
        Self::Doubtful,
        Self::Words { first: 1, last: 0 },
        Self::Words { first: 0, last: 1 },
        Self::Words { first: 1, last: 1 },
        Self::Words { first: 2, last: 0 },
    ];

    /// Whether it takes anything off the runs, and leaves something.
    pub fn applies_to(self, runs: &[Run]) -> bool {
        let is_changed = |run: &Run| self.kept(run).len() < run.bytes.len();
        self == Self::Nothing
            || (runs.iter().any(is_changed) && runs.iter().any(|run| !self.kept(run).is_empty()))
    }

    fn kept(self, run: &Run) -> Range<usize> {
        let (first, last) = match (self, run.count) {
            (Self::Counts, Some(Count::First)) => (1, 0),
            (Self::Counts, Some(Count::Last)) => (0, 1),
            (Self::Doubtful, _) if run.is_doubtful => return 0..0,
            (Self::Words { first, last }, _) => (first, last),
            _ => return 0..run.bytes.len(),
        };
        let start_of = |word: usize| run.starts.get(word).copied().unwrap_or(run.bytes.len());
        start_of(first)..start_of(run.starts.len().saturating_sub(last))
    }
}

/// A quick test of the class and the type, which nearly all other bytes fail.
pub(super) fn may_begin(bytes: &[u8]) -> bool {
    matches!(bytes, [0x01 | 0x02 | 0x10, 0x80..=0xA4, ..] | [0..=0x40, _, _, _, _, _, 0 | 1, 1..=4 | 251.., ..])
}

/// The part of one run that is in a [`Joined`].
pub(super) struct Piece<'a> {
    pub run: &'a Run,
    pub index: usize,
    /// Where it begins in the run.
    pub from: usize,
    /// Where it lies in the joined bytes.
    pub range: Range<usize>,
}

pub(super) struct Joined<'a> {
    pub bytes: Vec<u8>,
    pub pieces: Vec<Piece<'a>>,
}

/// What a search has found.
#[derive(Default)]
pub(super) struct Scan {
    pub frames: Vec<(Protocol, Range<usize>)>,
    /// The first place after them where a frame may begin, sound or not.
    pub candidate: Option<usize>,
    /// That frame lacks bytes yet.
    pub is_unfinished: bool,
}

impl Scan {
    pub fn framed_bytes(&self) -> usize {
        self.frames.iter().map(|(_, range)| range.len()).sum()
    }
}

impl<'a> Joined<'a> {
    /// The first `used` bytes of the first run have been dealt with.
    pub fn new(runs: &'a [Run], used: usize, trim: Trim) -> Self {
        let (mut bytes, mut pieces) = (Vec::new(), Vec::new());
        for (index, run) in runs.iter().enumerate() {
            let kept = trim.kept(run);
            let from = if index == 0 { kept.start.max(used) } else { kept.start };
            if from < kept.end {
                let start = bytes.len();
                bytes.extend(&run.bytes[from..kept.end]);
                pieces.push(Piece { run, index, from, range: start..bytes.len() });
            }
        }
        Self { bytes, pieces }
    }

    /// The piece that holds the byte at `at`.
    pub fn piece(&self, at: usize) -> &Piece<'a> {
        &self.pieces[self.pieces.partition_point(|piece| piece.range.end <= at)]
    }

    pub fn pieces_in(&self, range: Range<usize>) -> impl Iterator<Item = &Piece<'a>> {
        let first = self.pieces.partition_point(|piece| piece.range.end <= range.start);
        self.pieces[first..].iter().take_while(move |piece| piece.range.start < range.end)
    }

    /// The run of the byte at `at`, and the offset in it.
    pub fn source(&self, at: usize) -> (usize, usize) {
        let piece = self.piece(at);
        (piece.index, piece.from + at - piece.range.start)
    }

    pub fn place(&self, at: usize, is_raw: bool) -> Place {
        let place = self.piece(at).run.place;
        let offset = if is_raw { self.source(at).1 as u64 } else { 0 };
        Place { number: place.number + offset, ..place }
    }

    /// Whether at most a few words of its run stand before the byte at `at`.
    pub fn begins_line(&self, at: usize) -> bool {
        self.piece(at).run.starts.iter().take(4).any(|&start| start == self.source(at).1)
    }

    /// No checksum covers the body of an RSSP-II packet, so it cannot confirm a trim that is only
    /// being tried.
    pub fn scan(&self, is_trial: bool, shared: &Shared) -> Scan {
        let (mut scan, mut at) = (Scan::default(), 0);
        while at < self.bytes.len() {
            let rest = &self.bytes[at..];
            if !may_begin(rest) {
                at += 1;
                continue;
            }
            let one = rssp1::sound_len(rest).map(|len| (Protocol::Rssp1, len));
            let two = || {
                self.packet_len(at, shared).filter(|_| !is_trial).map(|len| (Protocol::Rssp2, len))
            };
            if let Some((protocol, len)) = one.or_else(two) {
                scan.frames.push((protocol, at..at + len));
                (scan.candidate, scan.is_unfinished) = (None, false);
                at += len;
                continue;
            }
            if scan.candidate.is_none()
                && let Some(len) = self.possible_len(at)
            {
                (scan.candidate, scan.is_unfinished) = (Some(at), len > rest.len());
            }
            at += 1;
        }
        scan
    }

    fn possible_len(&self, at: usize) -> Option<usize> {
        let rest = &self.bytes[at..];
        let one = rssp1::expected_len(rest).or_else(|| lineside::stated_len(rest));
        let is_packet =
            || rssp2::is_header(rest) || (rssp2::has_version(rest) && self.begins_line(at));
        one.map(|len| len.min(MAX_FRAME))
            .or_else(|| rssp2::expected_len(rest).filter(|_| is_packet()))
    }

    fn packet_len(&self, at: usize, shared: &Shared) -> Option<usize> {
        let rest = &self.bytes[at..];
        let packet = rest.get(..rssp2::expected_len(rest).filter(|_| rssp2::is_header(rest))?)?;
        // A packet that lacks its end must not swallow the next line.
        let begins_frame = |at: usize| rssp1::sound_len(&self.bytes[at..]).is_some();
        let is_interrupted = (1..packet.len()).any(|inner| rssp2::is_header(&rest[inner..]))
            || self
                .pieces_in(at..at + packet.len())
                .skip(1)
                .any(|piece| begins_frame(piece.range.start));
        (!is_interrupted && (shared.has_rssp2 || rssp2::is_convincing(packet)))
            .then_some(packet.len())
    }
}
