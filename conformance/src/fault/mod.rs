//! The fault patterns of TB/T 3027 clause 9.4.7 c, for any bytes.
//!
//! ```
//! use rssp_conformance::fault::Fault;
//!
//! let mut frame = vec![0x01, 0x80, 0x0F];
//! Fault::Complement.apply(&mut frame, 1..3);
//! assert_eq!(frame, [0x01, 0x7F, 0xF0]);
//! ```
//!
//! [`rssp1::corrupt`](crate::rssp1::corrupt) aims a fault at a field and can repair the CRC-16.

mod messages;

use std::fmt;
use std::ops::Range;

use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rssp_config::language::Text;

use crate::case::named;

/// Burst lengths around the widths of the check codes, where a weak code gives out.
const BURST_BITS: [usize; 12] = [2, 3, 8, 15, 16, 17, 31, 32, 33, 64, 65, 128];

/// One way of damaging bytes. Bits count from the high bit of the first byte.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Fault {
    /// From this byte on, the line is stuck at the given level, as when it breaks.
    BrokenLine(usize, bool),
    /// Every bit is 0.
    AllZeros,
    /// Every bit is 1.
    AllOnes,
    /// Every bit is complemented.
    Complement,
    /// The bytes come last to first.
    ReverseBytes,
    /// The bits come last to first.
    ReverseBits,
    /// The bits of each byte come last to first.
    MirrorBytes,
    /// The receiver loses the bit at this position, and the rest move up.
    LoseBit(usize),
    /// The receiver reads the bit at this position twice, and the rest move down.
    DoubleBit(usize),
    /// The bits at these positions are flipped.
    Flip(Vec<usize>),
    /// These bytes, over and over, replace the contents.
    Repeat(Vec<u8>),
    /// This many bytes are cut from the end.
    Truncate(usize),
    /// These bytes are added at the end.
    Extend(Vec<u8>),
    /// Several faults, one after another.
    Combination(Vec<Fault>),
}

impl Fault {
    /// Damages `bytes[range]`. Parts of the range or of the fault beyond the end are ignored.
    pub fn apply(&self, bytes: &mut Vec<u8>, range: Range<usize>) {
        let end = range.end.min(bytes.len());
        let range = range.start.min(end)..end;
        let mut part = bytes[range.clone()].to_vec();
        self.damage(&mut part);
        bytes.splice(range, part);
    }

    fn damage(&self, bytes: &mut Vec<u8>) {
        let bits = bytes.len() * 8;
        match self {
            Self::BrokenLine(from, high) => {
                bytes.iter_mut().skip(*from).for_each(|byte| *byte = if *high { 0xFF } else { 0 });
            }
            Self::AllZeros => bytes.fill(0),
            Self::AllOnes => bytes.fill(0xFF),
            Self::Complement => bytes.iter_mut().for_each(|byte| *byte = !*byte),
            Self::ReverseBytes => bytes.reverse(),
            Self::MirrorBytes => bytes.iter_mut().for_each(|byte| *byte = byte.reverse_bits()),
            Self::ReverseBits => {
                Self::ReverseBytes.damage(bytes);
                Self::MirrorBytes.damage(bytes);
            }
            // An idle line reads as 1, so that is what fills the last place.
            Self::LoseBit(at) => (*at..bits).for_each(|to| copy_bit(bytes, to + 1, to)),
            Self::DoubleBit(at) => {
                (at.saturating_add(1)..bits).rev().for_each(|to| copy_bit(bytes, to - 1, to));
            }
            Self::Flip(positions) => {
                positions.iter().filter(|at| **at < bits).for_each(|at| bytes[at / 8] ^= mask(*at));
            }
            Self::Repeat(pattern) => {
                bytes.iter_mut().zip(pattern.iter().cycle()).for_each(|(byte, new)| *byte = *new);
            }
            Self::Truncate(count) => bytes.truncate(bytes.len().saturating_sub(*count)),
            Self::Extend(extra) => bytes.extend_from_slice(extra),
            Self::Combination(faults) => faults.iter().for_each(|fault| fault.damage(bytes)),
        }
    }
}

fn mask(position: usize) -> u8 {
    0x80 >> (position % 8)
}

fn copy_bit(bytes: &mut [u8], from: usize, to: usize) {
    let set = bytes.get(from / 8).is_none_or(|byte| byte & mask(from) != 0);
    bytes[to / 8] = bytes[to / 8] & !mask(to) | if set { mask(to) } else { 0 };
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let text = match self {
            Self::BrokenLine(from, high) => messages::stuck(u8::from(*high), from),
            Self::AllZeros => messages::all_bits(0),
            Self::AllOnes => messages::all_bits(1),
            Self::Complement => messages::complemented(),
            Self::ReverseBytes => messages::bytes_reversed(),
            Self::ReverseBits => messages::bits_reversed(),
            Self::MirrorBytes => messages::bytes_mirrored(),
            Self::LoseBit(at) => messages::bit_lost(at),
            Self::DoubleBit(at) => messages::bit_doubled(at),
            Self::Flip(positions) => match positions[..] {
                [] => messages::no_flip(),
                [only] => messages::one_flip(only),
                [first, .., last] => messages::flips(positions.len(), first, last),
            },
            Self::Repeat(pattern) => messages::filled(hex::encode(pattern)),
            Self::Truncate(count) => messages::cut(count),
            Self::Extend(extra) => messages::lengthened(extra.len()),
            Self::Combination(faults) => {
                faults.iter().map(Text::of).reduce(messages::then).unwrap_or_default()
            }
        };
        f.write_str(text.as_str())
    }
}

named! {
    /// A family of [`Fault`]s.
    Pattern {
        /// The line breaks part of the way through.
        BrokenLine = "broken-line",
        /// Every bit is 0.
        AllZeros = "all-zeros",
        /// Every bit is 1.
        AllOnes = "all-ones",
        /// "Inverted", read as complemented.
        Complement = "complement",
        /// "Inverted", read as the bytes in reverse order.
        ReverseBytes = "reverse-bytes",
        /// "Inverted", read as the bits in reverse order, overall or within each byte.
        ReverseBits = "reverse-bits",
        /// A serial receiver loses or gains a bit.
        BitSlip = "bit-slip",
        /// Scattered bit errors.
        Random = "random",
        /// Errors that cluster, in bursts of many lengths and places.
        Burst = "burst",
        /// A repeating pattern replaces the contents.
        Repeating = "repeating",
        /// The end is missing.
        Truncation = "truncation",
        /// Extra bytes follow.
        Extension = "extension",
        /// Two or three of the others at once.
        Combination = "combination",
    }
}

impl Pattern {
    /// The family's faults for a target of `len` bytes. The same seed gives the same faults.
    pub fn faults(self, len: usize, seed: u64) -> Vec<Fault> {
        self.draw(len.max(1), &mut ChaCha8Rng::seed_from_u64(seed))
    }

    /// One of [`Pattern::faults`], chosen by the seed.
    pub fn fault(self, len: usize, seed: u64) -> Fault {
        self.draw_one(len.max(1), &mut ChaCha8Rng::seed_from_u64(seed))
    }

    fn draw_one(self, len: usize, rng: &mut ChaCha8Rng) -> Fault {
        let mut faults = self.draw(len, rng);
        faults.swap_remove(below(faults.len(), rng))
    }

    fn draw(self, len: usize, rng: &mut ChaCha8Rng) -> Vec<Fault> {
        let bits = len * 8;
        let mut faults = match self {
            Self::BrokenLine => places(len, rng)
                .flat_map(|from| [Fault::BrokenLine(from, false), Fault::BrokenLine(from, true)])
                .collect(),
            Self::AllZeros => vec![Fault::AllZeros],
            Self::AllOnes => vec![Fault::AllOnes],
            Self::Complement => vec![Fault::Complement],
            Self::ReverseBytes => vec![Fault::ReverseBytes],
            Self::ReverseBits => vec![Fault::ReverseBits, Fault::MirrorBytes],
            Self::BitSlip => places(bits, rng)
                .flat_map(|at| [Fault::LoseBit(at), Fault::DoubleBit(at)])
                .collect(),
            Self::Random => {
                [1, 1, 2, 3, 4, 6, 8, bits / 2].map(|count| scatter(count, bits, rng)).into()
            }
            Self::Burst => bursts(bits, rng),
            Self::Repeating => {
                let random = vec![rng.random(), rng.random(), rng.random()];
                [vec![0x55], vec![0xAA], vec![0x0F], vec![0x00, 0xFF], random]
                    .map(Fault::Repeat)
                    .into()
            }
            Self::Truncation => places(len, rng).map(|kept| Fault::Truncate(len - kept)).collect(),
            Self::Extension => {
                let random = (0..24).map(|_| rng.random()).collect();
                [vec![0], vec![0; 2], vec![0xFF; 4], random].map(Fault::Extend).into()
            }
            Self::Combination => (0..8).map(|index| combination(2 + index % 2, len, rng)).collect(),
        };
        faults.dedup();
        faults
    }
}

/// A number below `count`, the same on 32-bit and 64-bit machines.
fn below(count: usize, rng: &mut ChaCha8Rng) -> usize {
    rng.random_range(0..count as u64) as usize
}

/// The first, the last and one random place of `count`.
fn places(count: usize, rng: &mut ChaCha8Rng) -> impl Iterator<Item = usize> + use<> {
    let mut places = vec![0, below(count, rng), count - 1];
    places.dedup();
    places.into_iter()
}

fn scatter(count: usize, bits: usize, rng: &mut ChaCha8Rng) -> Fault {
    let mut positions: Vec<_> = (0..count).map(|_| below(bits, rng)).collect();
    positions.sort_unstable();
    positions.dedup();
    Fault::Flip(positions)
}

/// A burst flips its first and last bit, and each bit between them by chance.
fn bursts(bits: usize, rng: &mut ChaCha8Rng) -> Vec<Fault> {
    let mut faults = Vec::new();
    for length in BURST_BITS.into_iter().filter(|length| *length <= bits) {
        for first in places(bits - length + 1, rng) {
            let last = first + length - 1;
            let flipped = (first..=last).filter(|at| *at == first || *at == last || rng.random());
            faults.push(Fault::Flip(flipped.collect()));
        }
    }
    faults
}

fn combination(count: usize, len: usize, rng: &mut ChaCha8Rng) -> Fault {
    let simple: Vec<_> =
        Pattern::ALL.iter().filter(|each| **each != Pattern::Combination).collect();
    let chosen: Vec<_> = simple.choose_multiple(rng, count).collect();
    Fault::Combination(chosen.into_iter().map(|pattern| pattern.draw_one(len, rng)).collect())
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Verifies: 3027 9.4.7 c
    #[test]
    fn each_fault_does_what_its_name_says() {
        let expected: [(Fault, &[u8]); 14] = [
            (Fault::BrokenLine(1, true), &[0x81, 0xFF]),
            (Fault::AllZeros, &[0, 0]),
            (Fault::AllOnes, &[0xFF, 0xFF]),
            (Fault::Complement, &[0x7E, 0xF9]),
            (Fault::ReverseBytes, &[0x06, 0x81]),
            (Fault::ReverseBits, &[0x60, 0x81]),
            (Fault::MirrorBytes, &[0x81, 0x60]),
            (Fault::LoseBit(0), &[0x02, 0x0D]),
            (Fault::DoubleBit(0), &[0xC0, 0x83]),
            (Fault::Flip(vec![0, 15, 99]), &[0x01, 0x07]),
            (Fault::Repeat(vec![0x55]), &[0x55, 0x55]),
            (Fault::Truncate(1), &[0x81]),
            (Fault::Extend(vec![9]), &[0x81, 0x06, 9]),
            (Fault::Combination(vec![Fault::Truncate(1), Fault::Complement]), &[0x7E]),
        ];
        for (fault, result) in expected {
            let mut bytes = vec![0xEE, 0x81, 0x06, 0xDD];
            fault.apply(&mut bytes, 1..3);
            assert_eq!(bytes, [&[0xEE], result, &[0xDD]].concat(), "{fault}");
        }
    }

    #[test]
    fn patterns_are_repeatable_and_fit_any_length() {
        for (pattern, len) in Pattern::ALL.iter().flat_map(|p| [0, 1, 2, 40].map(|len| (p, len))) {
            let faults = pattern.faults(len, 7);
            assert!(!faults.is_empty(), "{pattern}");
            assert_eq!(faults, pattern.faults(len, 7));
            for fault in faults {
                let mut bytes = vec![0x3C; len + 1];
                fault.apply(&mut bytes, 1..usize::MAX);
                assert_eq!(bytes[0], 0x3C, "{fault}");
            }
        }
    }
}
