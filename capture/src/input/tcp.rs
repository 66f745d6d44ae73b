//! Restores one direction of a TCP connection: in order, once, and with its holes marked.

use std::collections::BTreeMap;

use crate::Place;

/// Segments that may wait behind a hole.
const MAX_WAITING: usize = 256;
/// What a waiting segment costs besides its bytes.
const SEGMENT_OVERHEAD: usize = 128;
/// How long a hole may stay open for a retransmission.
const RETRANSMISSION_MS: f64 = 30_000.0;
/// How long it may stay open once the receiver has acknowledged it, for a capture that is
/// slightly out of order.
const ACKNOWLEDGED_MS: f64 = 500.0;
/// Without a SYN, how far before the first segment seen the stream may turn out to begin.
const OPENING_BYTES: u32 = 1 << 16;

/// A piece of the restored stream.
pub(crate) enum Piece<'a> {
    /// The next bytes, and the packet from which they could be read.
    Bytes(Place, &'a [u8]),
    /// Bytes that the capture lacks.
    Hole(Place),
}

#[derive(Default)]
pub(crate) struct Stream {
    /// The sequence number of the next byte, counted on beyond 32 bits.
    next: Option<u64>,
    /// There was no SYN, and all segments wait in case an earlier one is still to come.
    is_opening: bool,
    acknowledged: u64,
    waiting: BTreeMap<u64, (Place, Vec<u8>)>,
    held: usize,
}

impl Stream {
    /// Sets the number of the first byte, as a SYN gives it.
    pub fn start(&mut self, sequence: u32) {
        self.next.get_or_insert(1 << 32 | u64::from(sequence));
    }

    /// Lets a stream without a SYN begin at the earliest segment seen so far.
    pub fn open(&mut self, out: &mut impl FnMut(Piece)) {
        if self.is_opening {
            self.skip_hole(out);
        }
    }

    /// Bytes in memory.
    pub fn held(&self) -> usize {
        self.held + self.waiting.len() * SEGMENT_OVERHEAD
    }

    fn position(next: u64, sequence: u32) -> u64 {
        next.saturating_add_signed(sequence.wrapping_sub(next as u32).cast_signed().into())
    }

    pub fn acknowledge(&mut self, sequence: u32) {
        if let Some(next) = self.next {
            self.acknowledged = self.acknowledged.max(Self::position(next, sequence));
        }
    }

    pub fn push(&mut self, place: Place, sequence: u32, data: &[u8], out: &mut impl FnMut(Piece)) {
        if !data.is_empty() {
            self.is_opening |= self.next.is_none();
            self.start(sequence.wrapping_sub(OPENING_BYTES));
            let next = self.next.unwrap_or_default();
            let position = Self::position(next, sequence);
            if position <= next && !self.is_opening {
                self.deliver(place, position, data, out);
                self.drain(Some(place), out);
            } else {
                self.hold(place, position, data);
            }
        }
        while self.is_hole_final(place) {
            self.skip_hole(out);
        }
    }

    /// Gives up on all holes.
    pub fn finish(&mut self, out: &mut impl FnMut(Piece)) {
        while !self.waiting.is_empty() {
            self.skip_hole(out);
        }
    }

    fn hold(&mut self, place: Place, position: u64, data: &[u8]) {
        let (_, held) = self.waiting.entry(position).or_insert((place, Vec::new()));
        if let Some(more) = data.get(held.len()..) {
            held.extend_from_slice(more);
            self.held += more.len();
        }
    }

    fn deliver(&mut self, place: Place, position: u64, data: &[u8], out: &mut impl FnMut(Piece)) {
        let seen = self.next.unwrap_or(position) - position;
        if seen < data.len() as u64 {
            self.next = Some(position + data.len() as u64);
            out(Piece::Bytes(place, &data[seen as usize..]));
        }
    }

    /// Delivers what no longer waits for anything, at `filled` if a packet filled the hole.
    fn drain(&mut self, filled: Option<Place>, out: &mut impl FnMut(Piece)) {
        while let Some(first) = self.waiting.first_entry().filter(|e| Some(*e.key()) <= self.next) {
            let (position, (place, data)) = first.remove_entry();
            self.held -= data.len();
            self.deliver(filled.unwrap_or(place), position, &data, out);
        }
    }

    fn is_hole_final(&self, now: Place) -> bool {
        self.waiting.first_key_value().is_some_and(|(&position, (since, _))| {
            let received = self.is_opening || self.acknowledged >= position;
            let patience = if received { ACKNOWLEDGED_MS } else { RETRANSMISSION_MS };
            self.waiting.len() > MAX_WAITING || now.is_later_than(*since, patience)
        })
    }

    fn skip_hole(&mut self, out: &mut impl FnMut(Piece)) {
        if let Some((&position, &(place, _))) = self.waiting.first_key_value() {
            self.next = Some(position);
            if !std::mem::take(&mut self.is_opening) {
                out(Piece::Hole(place));
            }
            self.drain(None, out);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Feeds segments of a stream that starts just before the sequence number wraps.
    fn restore(segments: &[(u32, &str)]) -> String {
        let (mut stream, mut text, first) = (Stream::default(), String::new(), u32::MAX - 2);
        let mut out = |piece: Piece| match piece {
            Piece::Bytes(_, bytes) => text.push_str(str::from_utf8(bytes).unwrap()),
            Piece::Hole(_) => text.push('_'),
        };
        stream.start(first);
        for (offset, data) in segments {
            stream.push(Place::default(), first.wrapping_add(*offset), data.as_bytes(), &mut out);
        }
        stream.finish(&mut out);
        assert_eq!(stream.held(), 0);
        text
    }

    #[test]
    fn retransmitted_and_overlapping_bytes_come_once() {
        assert_eq!(restore(&[(0, "ab"), (0, "ab"), (1, "bcde"), (2, "c"), (5, "f")]), "abcdef");
    }

    #[test]
    fn reordered_segments_are_sorted() {
        assert_eq!(restore(&[(4, "e"), (4, "ef"), (2, "cde"), (0, "ab")]), "abcdef");
    }

    #[test]
    fn holes_are_marked() {
        assert_eq!(restore(&[(0, "ab"), (7, "h"), (4, "ef")]), "ab_ef_h");
    }

    #[test]
    fn few_segments_wait_behind_a_hole() {
        let mut stream = Stream::default();
        for sequence in 0..10_000 {
            stream.push(Place::default(), sequence * 2, b"x", &mut |_| {});
            assert!(stream.waiting.len() <= MAX_WAITING);
        }
    }
}
