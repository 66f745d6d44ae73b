//! The account of bytes and lines that are no frames.

use std::collections::BTreeMap;
use std::ops::Range;

use rssp_codec::rssp1::MAX_FRAME;
use rssp_config::language::Text;

use super::joined::{Joined, Piece};
use crate::decode::rssp1::envelope::{Envelope, FSFB2_HEADER, LONGEST_HEADER};
use crate::decode::rssp1::expected_len;
use crate::input::messages;
use crate::input::skipped::{Kind, Skips};
use crate::input::text::{Count, SHORTEST_FRAME, complaint};
use crate::{Error, Place, Skipped};

/// IP and UDP headers and an SSE. Shorter hex beside dumps of packets is part of their description.
const SHORTEST_PACKET: usize = 48;
/// Gaps of one size are headers if there are this many, before a third of the frames or more.
const FEWEST_HEADERS: u64 = 3;

/// What follows some stray bytes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Beside {
    Frame,
    Nothing,
    End,
}

/// The stray bytes before a stream's first frame. Up to the size of a frame, they are the end of
/// one that began before the log did.
#[derive(Default)]
pub(super) struct Opening {
    has_frames: bool,
    lines: Vec<Stray>,
    size: usize,
}

impl Opening {
    pub fn is_over(&self) -> bool {
        self.has_frames
    }
}

/// Stray bytes of one line.
struct Stray {
    place: Place,
    size: usize,
    begins_frame: bool,
    is_raw: bool,
}

/// Lines that could not be read.
#[derive(Default)]
struct Unread {
    count: u64,
    last_line: u64,
    first: Option<(u64, Text)>,
}

impl Unread {
    fn add(&mut self, line: u64, what: impl FnOnce() -> Text) {
        self.count += u64::from(std::mem::replace(&mut self.last_line, line) != line);
        if self.first.as_ref().is_none_or(|(first, _)| line < *first) {
            self.first = Some((line, messages::in_line(line, what())));
        }
    }
}

/// Gaps of one size, directly before frames.
struct Gaps {
    count: u64,
    /// How many of them open a stream.
    opening: u64,
    first: Place,
}

#[derive(Default)]
pub(super) struct Leftovers {
    pub frames: u64,
    /// There are dumps of whole packets, so the prose is likely to be an account of them.
    pub has_packets: bool,
    unread: Unread,
    /// The same without the lines that may be only prose with many numbers.
    surely_unread: Unread,
    /// What is wrong with hex too short to complain about, in case nothing else is found.
    remarks: Unread,
    gaps: BTreeMap<usize, Gaps>,
    skips: Skips,
}

impl Leftovers {
    pub fn unread(&mut self, place: Place, what: Text, is_sure: bool) {
        self.note(place, || what.clone(), is_sure);
    }

    pub fn remark(&mut self, place: Place, what: impl FnOnce() -> Text) {
        self.remarks.add(place.number, what);
    }

    pub fn scraps(&mut self, place: Place, size: usize) {
        self.skips.count(Kind::Scraps, size as u64, Some(place));
    }

    pub fn first_frame(&mut self, opening: &mut Opening) {
        opening.has_frames = true;
        opening.lines.drain(..).for_each(|line| self.scraps(line.place, line.size));
    }

    /// A stream has ended.
    pub fn close(&mut self, opening: Opening) {
        opening.lines.into_iter().for_each(|line| self.report(&line, false));
    }

    pub fn stray(
        &mut self,
        joined: &Joined,
        mut range: Range<usize>,
        beside: Beside,
        opening: &mut Opening,
        is_raw: bool,
    ) {
        if beside == Beside::Frame {
            range.end = self.take_header(joined, range.clone(), opening, is_raw);
        }
        for piece in joined.pieces_in(range.clone()).filter(|_| !range.is_empty()) {
            let part = piece.range.start.max(range.start)..piece.range.end.min(range.end);
            let place = joined.place(part.start, is_raw);
            if let Some(word) = &piece.run.typo {
                self.note(place, || complaint(word), true);
            }
            let begins_frame = expected_len(&joined.bytes[part.clone()]).is_some();
            let stray = Stray { place, size: part.len(), begins_frame, is_raw };
            if is_prose(piece, &part) {
                self.remark(place, || messages::neither_protocol(stray.size));
            } else if !opening.has_frames {
                opening.size += stray.size;
                opening.lines.push(stray);
            } else if beside == Beside::End && range.len() < SHORTEST_FRAME {
                self.scraps(place, stray.size);
            } else {
                self.report(&stray, true);
            }
        }
        if opening.size > MAX_FRAME {
            opening.lines.drain(..).for_each(|line| self.report(&line, false));
        }
    }

    /// Takes what may be a header off the end of `range`, and returns the new end.
    fn take_header(
        &mut self,
        joined: &Joined,
        range: Range<usize>,
        opening: &Opening,
        is_raw: bool,
    ) -> usize {
        if let Some(start) =
            range.end.checked_sub(FSFB2_HEADER).filter(|start| *start >= range.start)
            && let Some(fsfb2) = Envelope::fsfb2(&joined.bytes[start..], true)
        {
            self.skips.count(Kind::Header, 1, Some(joined.place(start, is_raw)));
            self.skips.name(Kind::Header, fsfb2);
            return start;
        }
        let piece = joined.piece(range.end);
        let part = piece.range.start.max(range.start)..range.end;
        if part.is_empty() || part.len() > LONGEST_HEADER || is_prose(piece, &part) {
            return range.end;
        }
        let first = joined.place(part.start, is_raw);
        let gaps = self.gaps.entry(part.len()).or_insert(Gaps { count: 0, opening: 0, first });
        gaps.count += 1;
        gaps.opening += u64::from(!opening.has_frames);
        part.start
    }

    fn report(&mut self, stray: &Stray, is_among_frames: bool) {
        let Stray { place, size, .. } = *stray;
        if stray.is_raw {
            self.skips.count(Kind::Noise, size as u64, Some(place));
        } else if size >= SHORTEST_FRAME {
            self.note(place, || messages::neither_protocol(size), size >= SHORTEST_PACKET);
        } else if stray.begins_frame {
            self.note(place, || messages::frame_ends(size), false);
        } else if is_among_frames {
            self.scraps(place, size);
        } else {
            self.remark(place, || messages::neither_protocol(size));
        }
    }

    fn note(&mut self, place: Place, what: impl Fn() -> Text, is_sure: bool) {
        self.unread.add(place.number, &what);
        if is_sure {
            self.surely_unread.add(place.number, &what);
        }
    }

    pub fn conclude(
        mut self,
        has_content: bool,
        is_raw: bool,
        skips: &mut Skips,
    ) -> Result<u64, Error> {
        if !has_content {
            let first = self.unread.first.or(self.remarks.first).map(|(_, what)| what);
            let nothing = if is_raw { messages::no_raw_frame } else { messages::no_hex };
            return Err(Error::NoFrames(first.unwrap_or_else(nothing).to_string()));
        }
        for (size, Gaps { count, opening, first }) in std::mem::take(&mut self.gaps) {
            if count >= FEWEST_HEADERS && count * FEWEST_HEADERS >= self.frames {
                self.skips.count(Kind::Header, count, Some(first));
                self.skips.name(Kind::Header, format_args!("{size} B"));
            } else {
                let kind = if size < SHORTEST_FRAME || count == opening {
                    Kind::Scraps
                } else {
                    Kind::Noise
                };
                self.skips.count(kind, count * size as u64, Some(first));
            }
        }
        let Unread { count, first, .. } =
            if self.has_packets { self.surely_unread } else { self.unread };
        if let Some((line, first)) = first {
            let message = if count == 1 { first } else { messages::later_lines(count - 1, first) };
            let names = Vec::new();
            skips.push(Skipped {
                kind: "lines",
                count,
                names,
                frame: Some(line),
                could_hide_frames: true,
                message,
            });
        }
        self.skips.finish().for_each(|skipped| skips.push(skipped));
        Ok(count)
    }
}

/// Whether this part of a piece is a number of the log's own, or the end of a packet's headers.
fn is_prose(piece: &Piece, part: &Range<usize>) -> bool {
    let run = piece.run;
    let start = piece.from + part.start - piece.range.start;
    let end = start + part.len();
    let is_count = match run.count {
        Some(Count::First) => start == 0 && run.starts.get(1) == Some(&end),
        Some(Count::Last) => end == run.bytes.len() && run.starts.last() == Some(&start),
        None => false,
    };
    let is_word_edge = |at| at == run.bytes.len() || run.starts.binary_search(&at).is_ok();
    let is_other_words = !run.is_bytewise
        && part.len() < run.bytes.len().min(SHORTEST_FRAME)
        && is_word_edge(start)
        && is_word_edge(end);
    // The name of one type of packet is hex.
    let is_type_name = start == 0 && run.bytes[..end] == [0xCC];
    is_type_name
        || run.is_doubtful
        || is_count
        || is_other_words
        || (run.is_excerpt && start == 0 && end < run.bytes.len())
}
