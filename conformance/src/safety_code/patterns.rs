//! How often each fault pattern of TB/T 3027 clause 9.4.7 c passes the safety code.
//!
//! Every pattern turns the bits sent into an error by XORs alone, and the code is linear too. So the
//! frames that pass are the solutions of linear equations, and their share follows from the rank.

use rssp_codec::rssp1::crc32;
use rssp_config::language::Text;

use super::messages as say;
use super::results::{Misses, PatternResult};

const CRCM_BYTES: usize = 8;

/// Gives the error in a stretch of the frame, from as many bytes of random input.
type Error = fn(&[u8]) -> Vec<u8>;

struct Pattern {
    id: &'static str,
    name: fn() -> Text,
    error: Error,
}

macro_rules! patterns {
    ($($id:ident: $error:expr,)*) => {
        &[$(Pattern { id: stringify!($id), name: say::$id, error: $error },)*]
    };
}

const PATTERNS: &[Pattern] = patterns! {
    broken_line: |sent| arrives_as(sent, |bytes| bytes[sent.len() / 2..].fill(0xFF)),
    all_zeros: |sent| arrives_as(sent, |bytes| bytes.fill(0)),
    all_ones: |sent| arrives_as(sent, |bytes| bytes.fill(0xFF)),
    complemented: |sent| arrives_as(sent, complement),
    bytes_reversed: |sent| arrives_as(sent, <[u8]>::reverse),
    each_byte_mirrored: |sent| arrives_as(sent, mirror_each_byte),
    bits_reversed: |sent| arrives_as(sent, reverse_bits),
    bit_slip: |sent| arrives_as(sent, slip),
    byte_slip: |sent| arrives_as(sent, |bytes| bytes.copy_within(1.., 0)),
    random_errors: <[u8]>::to_vec,
    burst: burst_of,
    symmetric_burst: |random| burst_of(&arrives_as(random, |bytes| {
        reverse_bits(&mut bytes[burst_start(random)..]);
    })),
    repeating_short: |random| random.iter().take(4).cycle().take(random.len()).copied().collect(),
    repeating_long: |random| random.iter().take(16).cycle().take(random.len()).copied().collect(),
    reversed_and_complemented: |sent| arrives_as(sent, |bytes| {
        reverse_bits(bytes);
        complement(bytes);
    }),
    reversed_and_slipped: |sent| arrives_as(sent, |bytes| {
        reverse_bits(bytes);
        slip(bytes);
    }),
    complemented_and_slipped: |sent| arrives_as(sent, |bytes| {
        complement(bytes);
        slip(bytes);
    }),
};

/// The error by which `sent` differs from what `damage` makes of it.
fn arrives_as(sent: &[u8], damage: impl FnOnce(&mut [u8])) -> Vec<u8> {
    let mut bytes = sent.to_vec();
    damage(&mut bytes);
    bytes.iter().zip(sent).map(|(arrived, sent)| arrived ^ sent).collect()
}

fn complement(bytes: &mut [u8]) {
    bytes.iter_mut().for_each(|byte| *byte = !*byte);
}

fn mirror_each_byte(bytes: &mut [u8]) {
    bytes.iter_mut().for_each(|byte| *byte = byte.reverse_bits());
}

fn reverse_bits(bytes: &mut [u8]) {
    bytes.reverse();
    mirror_each_byte(bytes);
}

/// A line that sends the low bit first loses the first bit, and idles at 1.
fn slip(bytes: &mut [u8]) {
    for at in 0..bytes.len() {
        bytes[at] = bytes[at] >> 1 | bytes.get(at + 1).unwrap_or(&1) << 7;
    }
}

/// A burst hits the last 32 bytes.
fn burst_start(bytes: &[u8]) -> usize {
    bytes.len().saturating_sub(32)
}

fn burst_of(random: &[u8]) -> Vec<u8> {
    let mut error = random.to_vec();
    error[..burst_start(random)].fill(0);
    error
}

/// The result of each pattern for a payload of this length.
pub fn analyze(payload_bytes: usize) -> Vec<PatternResult> {
    let result = |pattern: &Pattern| {
        let misses = |crcm_bytes, checked| {
            Equations { error: pattern.error, payload_bytes, crcm_bytes, checked }.solve()
        };
        PatternResult {
            id: pattern.id,
            name: (pattern.name)(),
            payload: misses(0, u64::MAX),
            payload_in_channel_1: misses(0, u32::MAX.into()),
            payload_and_crcms: misses(CRCM_BYTES, u64::MAX),
        }
    };
    PATTERNS.iter().map(result).collect()
}

struct Equations {
    error: Error,
    payload_bytes: usize,
    /// How many bytes in front of the payload the pattern hits too.
    crcm_bytes: usize,
    /// The bits of the two CRCMs that the receiver compares.
    checked: u64,
}

/// A sum of inputs, and what it does to the check.
#[derive(Clone, Copy, Default)]
struct Row {
    syndrome: u64,
    /// Which of the independent input bits it is made of.
    parts: u64,
}

impl Equations {
    fn solve(&self) -> Misses {
        let (constant, harm_of_zero) = self.effect([]);
        let mut rows = [Row::default(); 64];
        let mut independent = Vec::new();
        let mut passing_inputs_differ = false;
        for bit in 0..8 * (self.crcm_bytes + self.payload_bytes) {
            let row = reduce(&rows, self.effect([bit]).0 ^ constant);
            if let Some(top) = row.syndrome.checked_ilog2() {
                rows[top as usize] = Row { parts: row.parts | 1 << independent.len(), ..row };
                independent.push(bit);
            } else if !passing_inputs_differ {
                let unseen = bits_of(row, &independent).chain([bit]);
                passing_inputs_differ = self.effect(unseen).1 != harm_of_zero;
            } else if independent.len() == self.checked.count_ones() as usize {
                break;
            }
        }
        // A frame that passes with its payload unchanged is no miss.
        let solution = reduce(&rows, constant);
        let harm = self.effect(bits_of(solution, &independent)).1;
        if solution.syndrome == 0 && (passing_inputs_differ || harm.iter().any(|byte| *byte != 0)) {
            Misses::OnceIn { power_of_two: independent.len() as u32 }
        } else {
            Misses::Never
        }
    }

    /// For the input with these bits set: by what the check fails, and the error in the payload.
    fn effect(&self, bits: impl IntoIterator<Item = usize>) -> (u64, Vec<u8>) {
        let mut input = vec![0; self.crcm_bytes + self.payload_bytes];
        bits.into_iter().for_each(|bit| input[bit / 8] ^= 1 << (bit % 8));
        let mut in_crcms = (self.error)(&input);
        let in_payload = in_crcms.split_off(self.crcm_bytes);
        let [first, second] = crc32(&in_payload).0;
        let in_crcms = in_crcms.try_into().map_or(0, u64::from_le_bytes);
        let syndrome = in_crcms ^ (u64::from(second) << 32 | u64::from(first));
        (syndrome & self.checked, in_payload)
    }
}

/// What is left of `syndrome` once `rows`, each filed under its top bit, have cancelled all they can.
fn reduce(rows: &[Row; 64], syndrome: u64) -> Row {
    let mut rest = Row { syndrome, parts: 0 };
    for (top, row) in rows.iter().enumerate().rev() {
        if rest.syndrome >> top & 1 == 1 {
            rest.syndrome ^= row.syndrome;
            rest.parts ^= row.parts;
        }
    }
    rest
}

fn bits_of(row: Row, independent: &[usize]) -> impl Iterator<Item = usize> {
    let parts = independent.iter().enumerate();
    parts.filter(move |(index, _)| row.parts >> index & 1 == 1).map(|(_, bit)| *bit)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Four check bits let many errors through, so that every input can be tried and counted.
    ///
    /// Verifies: 3027 9.4.7 c
    #[test]
    fn the_rank_gives_the_share_that_trying_every_input_gives() {
        for (pattern, checked) in PATTERNS.iter().flat_map(|it| [(it, 0x3), (it, 0x101_0000_0101)])
        {
            let equations =
                Equations { error: pattern.error, payload_bytes: 1, crcm_bytes: 0, checked };
            let set_bits = |input: u32| (0..8).filter(move |bit| input >> bit & 1 == 1);
            let effects = (0..256).map(|input| equations.effect(set_bits(input)));
            let passing: Vec<_> = effects.filter(|(syndrome, _)| *syndrome == 0).collect();
            let counted = match passing.iter().any(|(_, harm)| harm != &[0]) {
                true => Misses::OnceIn { power_of_two: 8 - passing.len().ilog2() },
                false => Misses::Never,
            };
            assert_eq!(equations.solve(), counted, "{}", pattern.id);
        }
    }

    /// Verifies: I 2, 3027 9.4.7 c
    #[test]
    fn the_second_channel_adds_nothing_against_an_error_that_reads_the_same_backwards() {
        let results = analyze(40);
        let of = |id| {
            let result = results.iter().find(|result| result.id == id).unwrap();
            [result.payload_in_channel_1, result.payload]
        };
        let once_in = |power_of_two| Misses::OnceIn { power_of_two };
        assert_eq!([of("bits_reversed"), of("symmetric_burst")], [[once_in(32); 2]; 2]);
        assert_eq!([of("random_errors"), of("burst")], [[once_in(32), once_in(64)]; 2]);
        assert_eq!(of("complemented"), [Misses::Never; 2]);
    }
}
