//! A sender's time stamp, as far as the wire reveals it.
//!
//! With the payload's CRC and SYSCHK taken off, an RSD's safety code leaves the *word*
//! `SID ^ T`. An SSE carries the same word. Two words give the SID, and a third one proves it.

use rssp_codec::rssp1::{Pair, Sequence, Timestamp};

/// Numbers this close are taken to belong to the same run of a sender.
pub(crate) const NEAR: u32 = 64;

/// Cycles between two numbers, in either direction.
pub(crate) fn distance(a: Sequence, b: Sequence) -> u32 {
    a.since(b).min(b.since(a))
}

/// One point of a sender's run, from which all others follow.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Clock {
    pub sid: Pair,
    pub sequence: Sequence,
    pub timestamp: Timestamp,
}

impl Clock {
    /// The clock that would have given `word` at `sequence`.
    pub fn assuming(sid: Pair, sequence: Sequence, word: Pair) -> Self {
        Self { sid, sequence, timestamp: Timestamp(word ^ sid) }
    }

    /// The only clock that gives both words. The numbers must differ and lie close together.
    pub fn through(a: (Sequence, Pair), b: (Sequence, Pair)) -> Option<Self> {
        let (first, second) = if b.0.is_after(a.0) { (a, b) } else { (b, a) };
        let cycles = second.0.since(first.0);
        let step = |value: Pair| Timestamp(value).advanced(cycles).0;
        // second ^ SID = step(first ^ SID), and step is linear.
        let sid = solve(|sid| step(sid) ^ sid, second.1 ^ step(first.1))?;
        Some(Self::assuming(sid, second.0, second.1))
    }

    /// The word that the sender gives at `sequence`.
    #[inline]
    pub fn word_at(&self, sequence: Sequence) -> Pair {
        // A register repeats after 2^32 - 1 cycles, so that is the way back.
        let cycles = if self.sequence.is_after(sequence) {
            u32::MAX - self.sequence.since(sequence)
        } else {
            sequence.since(self.sequence)
        };
        self.timestamp.advanced(cycles).0 ^ self.sid
    }

    #[inline]
    pub fn gives(&self, sequence: Sequence, word: Pair) -> bool {
        if sequence == self.sequence {
            return word == self.timestamp.0 ^ self.sid;
        }
        if self.sequence.is_after(sequence) {
            // Stepping the older word forward is far cheaper than going back.
            let older = Self::assuming(self.sid, sequence, word);
            return older.word_at(self.sequence) == self.timestamp.0 ^ self.sid;
        }
        self.word_at(sequence) == word
    }
}

/// The `x` for which the linear function `f(x)` is `target`, by elimination in each channel.
fn solve(f: impl Fn(Pair) -> Pair, target: Pair) -> Option<Pair> {
    let images: [Pair; 32] = std::array::from_fn(|bit| f(Pair([1 << bit; 2])));
    let in_channel = |channel: usize| {
        // By leading bit: an image, and the input that gives it.
        let mut basis = [None::<(u32, u32)>; 32];
        let reduce = |basis: &[Option<(u32, u32)>; 32], mut image: u32, mut input: u32| {
            while let Some((by, with)) = image.checked_ilog2().and_then(|top| basis[top as usize]) {
                (image, input) = (image ^ by, input ^ with);
            }
            (image, input)
        };
        for (bit, image) in images.iter().enumerate() {
            let (image, input) = reduce(&basis, image.0[channel], 1 << bit);
            basis[image.checked_ilog2()? as usize] = Some((image, input));
        }
        Some(reduce(&basis, target.0[channel], 0).1)
    };
    Some(Pair([in_channel(0)?, in_channel(1)?]))
}

#[cfg(test)]
mod tests {
    use super::*;

    const CLOCK: Clock = Clock {
        sid: Pair([0xEA0A_C9A3, 0xCB1B_1605]),
        sequence: Sequence(u32::MAX - 3),
        timestamp: Timestamp(Pair([0x2C96_8FED, 0x885C_195A])),
    };

    fn point(cycles: i32) -> (Sequence, Pair) {
        let sequence = CLOCK.sequence.plus(cycles.cast_unsigned());
        (sequence, CLOCK.word_at(sequence))
    }

    /// Verifies: I 9
    #[test]
    fn two_words_reveal_the_sid() {
        for cycles in [-64, -1, 1, 2, 3, 5, 17, 51, 64] {
            assert_eq!(Clock::through(point(0), point(cycles)).unwrap().sid, CLOCK.sid);
        }
        assert!(Clock::through(point(0), point(0)).is_none());
    }

    #[test]
    fn going_back_undoes_going_forward() {
        for cycles in [-100_000, -65, -1, 0, 1, 100_000] {
            let (sequence, word) = point(cycles);
            assert!(CLOCK.gives(sequence, word) && !CLOCK.gives(sequence.plus(1), word));
        }
    }
}
