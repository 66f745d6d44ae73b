//! Finds frames in runs of pasted hex, which may hold other numbers and may be wrapped.

use pcap_parser::Linktype;
use rssp_codec::rssp1::{Frame, MAX_FRAME, SSE_LEN, crc16, frames, stated_len};

use super::{rssp1, rssp2};
use crate::input::link::guess_link_type;
use crate::input::text::{Run, SHORTEST_FRAME, complaint, is_mistyped};
use crate::{Error, Place, Protocol, Summary};

/// Words that may stand before a frame and look like hex.
const MAX_PREFIX_WORDS: usize = 64;
/// IP and UDP headers and an SSE.
const SHORTEST_PACKET: usize = 28 + SSE_LEN;

pub(super) enum Pasted {
    Frame(Protocol, Vec<u8>),
    /// A whole packet with its IP header, as Wireshark copies it.
    Packet(Linktype, Vec<u8>),
}

/// What stands at the start of some bytes.
#[derive(Clone, Copy)]
struct Start {
    protocol: Protocol,
    len: usize,
    /// Its CRC-16 or header checksum is right.
    sound: bool,
}

impl Start {
    fn of(bytes: &[u8]) -> Option<Self> {
        let one = |len, sound| Self { protocol: Protocol::Rssp1, len, sound };
        let two = |len| Self { protocol: Protocol::Rssp2, len, sound: rssp2::is_header(bytes) };
        let stated = stated_len(bytes).and_then(|len| bytes.get(..len));
        if let Some(frame) = stated.filter(|frame| Frame::parse(frame).is_ok()) {
            return Some(one(frame.len(), true));
        }
        let packet = rssp2::expected_len(bytes).map(two);
        if packet.is_some_and(|packet| packet.sound) {
            return packet;
        }
        // With a wrong length or type, only the CRC-16 shows where the frame ends.
        if matches!(bytes, [1 | 2, ..])
            && (SSE_LEN..=MAX_FRAME).contains(&bytes.len())
            && crc16(bytes) == 0
        {
            return Some(one(bytes.len(), true));
        }
        let first = frames(bytes).next().map_or(0, <[u8]>::len);
        rssp1::expected_len(bytes).map(|len| one(len.max(first), false)).or(packet)
    }
}

/// Lines that could not be read.
#[derive(Default)]
struct Unread {
    count: u64,
    last_line: u64,
    first_complaint: Option<String>,
}

impl Unread {
    fn add(&mut self, line: u64, what: &str) {
        self.count += u64::from(std::mem::replace(&mut self.last_line, line) != line);
        self.first_complaint.get_or_insert_with(|| format!("line {line}: {what}"));
    }
}

#[derive(Default)]
pub(super) struct Finder {
    /// A frame that the next line may continue.
    unfinished: Option<(Run, Start)>,
    unread: Unread,
    /// The same without the lines that may be only prose with many numbers.
    surely_unread: Unread,
    /// There are dumps of whole packets, so the prose is likely to be Wireshark's account of them.
    has_packets: bool,
    /// What is wrong with hex too short to complain about, in case nothing else is found.
    fallback: Option<String>,
}

impl Finder {
    pub fn push(&mut self, mut run: Run, out: &mut Vec<(Place, Pasted)>) {
        let mut place = run.place;
        if self.is_interrupted_by(&run) {
            self.finish(out);
        } else if let Some((head, _)) = self.unfinished.take() {
            let shifted = run.starts.iter().map(|start| start + head.bytes.len());
            run.starts = [0].into_iter().chain(shifted).collect();
            run.bytes.splice(..0, head.bytes);
            place = head.place;
        }
        if let Some(link_type) = guess_link_type(&run.bytes).filter(|_| !starts_soundly(&run.bytes))
        {
            self.has_packets = true;
            return out.push((place, Pasted::Packet(link_type, run.bytes)));
        }
        let mut end = 0;
        while let Some((at, start)) = next_start(&run, end) {
            let Some(bytes) = run.bytes.get(at..at + start.len) else {
                let rest = Run { place, bytes: run.bytes.split_off(at), ..run };
                return self.unfinished = Some((rest, start));
            };
            out.push((place, Pasted::Frame(start.protocol, bytes.to_vec())));
            (end, place) = (at + start.len, run.place);
        }
        self.leftover(&run, end);
    }

    /// Gives up waiting for the rest of a frame.
    pub fn finish(&mut self, out: &mut Vec<(Place, Pasted)>) {
        match self.unfinished.take() {
            Some((Run { stopped_by: Some(word), place, .. }, _)) => {
                self.note(place, &complaint(&word), is_mistyped(&word));
            }
            Some((run, _)) if run.bytes.len() < SHORTEST_FRAME => {
                self.note(
                    run.place,
                    &format!("a frame ends after {} bytes", run.bytes.len()),
                    false,
                );
            }
            Some((run, start)) => out.push((run.place, Pasted::Frame(start.protocol, run.bytes))),
            None => {}
        }
    }

    /// Adds what could not be read to the summary, or fails if that was everything.
    pub fn conclude(self, mut summary: Summary) -> Result<Summary, Error> {
        if summary.frames.total() == 0 {
            let why = self.unread.first_complaint.or(self.fallback);
            return Err(Error::NoFrames(why.unwrap_or("no hex was found".into())));
        }
        let unread = if self.has_packets { self.surely_unread } else { self.unread };
        summary.unread_lines = unread.count;
        summary.warnings.extend(unread.first_complaint.map(|first| match unread.count {
            1 => first,
            count => format!("{first}; {} later lines could not be read either", count - 1),
        }));
        Ok(summary)
    }

    /// Whether `run` holds a frame of its own where the unfinished one would go on.
    fn is_interrupted_by(&self, run: &Run) -> bool {
        let Some((head, start)) = &self.unfinished else { return false };
        let missing = start.len - head.bytes.len();
        let is_frame = |&at: &usize| {
            let rest = &run.bytes[at..];
            Start::of(rest).is_some_and(|other| other.sound || other.len == rest.len())
        };
        let mut starts = run.starts.iter().take(MAX_PREFIX_WORDS).filter(|&&at| at < missing);
        head.stopped_by.is_some()
            || run.bytes.is_empty()
            || starts.any(is_frame)
            || guess_link_type(&run.bytes).is_some()
    }

    fn leftover(&mut self, run: &Run, end: usize) {
        let left = run.bytes.len() - end;
        // Numbers after a frame are prose if words follow, or if the frame was written as one word.
        let word = run.starts.binary_search(&end).ok().and_then(|index| index.checked_sub(1));
        let is_prose = word.is_some_and(|last| {
            run.stopped_by.is_some() || end - run.starts[last] >= SHORTEST_FRAME
        });
        let what = match run.stopped_by.as_deref().filter(|word| is_mistyped(word)) {
            Some(word) => complaint(word),
            None if run.bytes.is_empty() => {
                run.stopped_by.as_deref().map(complaint).unwrap_or_default()
            }
            None if left == 0 || is_prose => return,
            None if end > 0 => format!("{left} bytes follow the last frame"),
            None => format!("{left} bytes are neither an RSSP-I frame nor an RSSP-II packet"),
        };
        let is_sure = end > 0 || run.stopped_by.as_deref().is_some_and(is_mistyped);
        if is_sure || left >= SHORTEST_FRAME {
            self.note(run.place, &what, is_sure || left >= SHORTEST_PACKET);
        } else {
            self.fallback.get_or_insert_with(|| format!("line {}: {what}", run.place.number));
        }
    }

    pub fn complain(&mut self, place: Place, what: String) {
        self.note(place, &what, true);
    }

    fn note(&mut self, place: Place, what: &str, is_sure: bool) {
        self.unread.add(place.number, what);
        if is_sure {
            self.surely_unread.add(place.number, what);
        }
    }
}

fn starts_soundly(bytes: &[u8]) -> bool {
    Start::of(bytes).is_some_and(|start| start.sound)
}

/// The next frame from `from` on. Sound ones are preferred to those that merely look like one.
fn next_start(run: &Run, from: usize) -> Option<(usize, Start)> {
    let later = &run.starts[run.starts.partition_point(|&at| at <= from)..];
    let places = [from].into_iter().chain(later.iter().copied().take(MAX_PREFIX_WORDS));
    let mut likely: Option<(usize, Start)> = None;
    for (at, start) in places.filter_map(|at| Some((at, Start::of(&run.bytes[at..])?))) {
        let exact = |(at, start): (usize, Start)| at + start.len == run.bytes.len();
        match likely {
            Some((first, damaged)) if at >= first + damaged.len => break,
            _ if start.sound => return Some((at, start)),
            Some(first) if exact(first) || !exact((at, start)) => {}
            _ => likely = Some((at, start)),
        }
    }
    likely
}
