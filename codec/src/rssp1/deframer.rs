//! Finds frames in the byte stream of a serial line.

use super::frame::{LENGTH_FIELD_END, stated_len};
use super::{CLASS_STANDBY, MAX_FRAME, RSD_OVERHEAD, SSR_LEN, crc16};

/// Finds frames in a byte stream that may hold noise and may be read in pieces of any size.
///
/// Frames have no marker and no escaping, and the pause between them is often lost (I 1). So a frame
/// is wherever a possible header and a right CRC-16 meet. Each comes out with its last byte, so
/// noise that looks like the start of a long frame never delays the frames behind it.
#[derive(Clone, Debug)]
pub struct Deframer {
    buffer: [u8; MAX_FRAME],
    len: usize,
    /// Candidates that end at or before this offset have been tried.
    tried: usize,
    max_frame: usize,
    discarded: u64,
    framed: u64,
}

/// What may start at one offset of the buffer.
enum Candidate {
    Nothing,
    Unfinished,
    Complete { end: usize },
}

impl Deframer {
    /// A deframer for RSDs of up to `max_payload` bytes, capped at [`MAX_PAYLOAD`](super::MAX_PAYLOAD).
    pub fn new(max_payload: usize) -> Self {
        let max_frame = max_payload.saturating_add(RSD_OVERHEAD).clamp(SSR_LEN, MAX_FRAME);
        Self { buffer: [0; MAX_FRAME], len: 0, tried: 0, max_frame, discarded: 0, framed: 0 }
    }

    /// Takes the next bytes of the stream and passes on every frame that they complete.
    pub fn push(&mut self, mut bytes: &[u8], mut on_frame: impl FnMut(&[u8])) {
        while !bytes.is_empty() {
            let free = self.buffer.get_mut(self.len..).unwrap_or_default();
            let taken = free.iter_mut().zip(bytes).map(|(slot, byte)| *slot = *byte).count();
            bytes = bytes.get(taken..).unwrap_or_default();
            self.len = self.len.saturating_add(taken);
            let finished = self.scan(&mut on_frame);
            self.discard(finished);
        }
    }

    /// How many bytes so far proved to belong to no frame.
    pub fn noise_bytes(&self) -> u64 {
        self.discarded.saturating_sub(self.framed)
    }

    /// Passes on the new frames, and returns how many bytes can start no further one.
    fn scan(&mut self, on_frame: &mut dyn FnMut(&[u8])) -> usize {
        let mut first_unfinished = self.len;
        let mut start = 0;
        while start < self.len {
            match self.candidate(start) {
                Candidate::Unfinished => first_unfinished = first_unfinished.min(start),
                Candidate::Complete { end } if end > self.tried => {
                    if let Some(frame) = self.buffer.get(start..end).filter(|f| crc16(f) == 0) {
                        on_frame(frame);
                        self.framed = self.framed.wrapping_add(frame.len() as u64);
                        // A frame that lost its last byte may have borrowed the next one's first.
                        start = end.saturating_sub(1);
                        continue;
                    }
                }
                Candidate::Complete { .. } | Candidate::Nothing => {}
            }
            start = start.saturating_add(1);
        }
        first_unfinished
    }

    fn candidate(&self, start: usize) -> Candidate {
        let bytes = self.buffer.get(start..self.len).unwrap_or_default();
        if bytes.first().is_none_or(|class| *class > CLASS_STANDBY) {
            return Candidate::Nothing;
        }
        if bytes.len() < LENGTH_FIELD_END {
            return Candidate::Unfinished;
        }
        match stated_len(bytes).filter(|len| *len <= self.max_frame) {
            None => Candidate::Nothing,
            Some(len) if len > bytes.len() => Candidate::Unfinished,
            Some(len) => Candidate::Complete { end: start.saturating_add(len) },
        }
    }

    fn discard(&mut self, count: usize) {
        let held = self.buffer.get_mut(..self.len).unwrap_or_default();
        if count <= held.len() {
            held.copy_within(count.., 0);
        }
        self.len = held.len().saturating_sub(count);
        self.tried = self.len;
        self.discarded = self.discarded.wrapping_add(count as u64);
    }
}
