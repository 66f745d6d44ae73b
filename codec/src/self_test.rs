//! Tests of every code and table, for power-up and for each cycle (TB/T 3027 clauses 8.3.5-6).
//!
//! The tests call the functions that links use, on inputs hidden from the optimiser, so the tables
//! are read from memory. Each protocol has its own test, so a firmware links only what it uses.
//!
//! ```
//! use rssp_codec::self_test::{self, Outcome};
//!
//! // At power-up:
//! assert_eq!(self_test::rssp1(), Outcome::Passed);
//! // Then in each cycle:
//! for cycle in 0..3 {
//!     assert_eq!(self_test::rssp1_slice(cycle), Outcome::Passed);
//! }
//! ```

use core::hint::black_box;

use crate::digest::Digest;
use crate::rssp1::{self, Pair, Timestamp, portable};
use crate::rssp2::{Key, KeyFlaw, Mac, MacSuite, Session, SoftwareMac, Suite, ale};
use crate::vital::word;

/// This many slices in a row, from any start, make one whole test.
pub const SLICES: u32 = 256;

/// What a test found. Anything but [`Outcome::Passed`] calls for the safe state.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[must_use]
#[non_exhaustive]
#[repr(u32)]
pub enum Outcome {
    /// Every answer was right.
    Passed = word(53),
    /// RSSP-I's CRC-16 or the ALE checksum is wrong.
    TransmissionCode = word(54),
    /// RSSP-I's safety code is wrong.
    SafetyCode = word(55),
    /// RSSP-I's time stamp does not advance as it should.
    Timestamp = word(56),
    /// A session key or a MAC is wrong.
    Mac = word(57),
    /// A weak DES key is not recognised.
    KeyCheck = word(58),
    /// The state digest is wrong.
    Digest = word(59),
}

/// Tests everything that RSSP-I computes.
pub fn rssp1() -> Outcome {
    whole(rssp1_slice)
}

/// Tests everything that RSSP-II computes, with each MAC suite in this build.
pub fn rssp2() -> Outcome {
    whole(rssp2_slice)
}

/// One slice of [`rssp1()`]. Pass a counter that goes up by one with each call; it may wrap.
pub fn rssp1_slice(counter: u32) -> Outcome {
    let entry = black_box(counter as u8);
    first_failure([
        (crc16_is_right(entry, rssp1::crc16), Outcome::TransmissionCode),
        (safety_code_is_right(entry, rssp1::crcm, rssp1::crc32), Outcome::SafetyCode),
        (timestamp_is_right(entry, Timestamp::advanced), Outcome::Timestamp),
        (digest_is_right(entry, Digest::of), Outcome::Digest),
    ])
}

/// One slice of [`rssp2()`]. Pass a counter that goes up by one with each call; it may wrap.
pub fn rssp2_slice(counter: u32) -> Outcome {
    let entry = black_box(counter as u8);
    first_failure([
        (ale_checksum_is_right(entry, ale::checksum), Outcome::TransmissionCode),
        (mac_is_right(entry, mac_of), Outcome::Mac),
        (weak_key_is_known(entry, Key::flaw), Outcome::KeyCheck),
        (digest_is_right(entry, Digest::of), Outcome::Digest),
    ])
}

fn whole(slice: fn(u32) -> Outcome) -> Outcome {
    (0..SLICES).map(slice).find(|outcome| *outcome != Outcome::Passed).unwrap_or(Outcome::Passed)
}

fn first_failure(checks: [(bool, Outcome); 4]) -> Outcome {
    checks.iter().find(|(passed, _)| !passed).map_or(Outcome::Passed, |(_, outcome)| *outcome)
}

/// Polynomial division without a table, high bit first; 16-bit codes use the upper half.
///
/// The callers restate each polynomial, so that one wrong constant cannot vouch for itself.
fn remainder(start: u32, polynomial: u32, bytes: &[u8]) -> u32 {
    bytes.iter().fold(start, |register, byte| {
        (0..8).fold(register ^ u32::from(*byte) << 24, |register, _| {
            register << 1 ^ (register >> 31).wrapping_mul(polynomial)
        })
    })
}

/// How many tables each CRC has: one for each byte that it takes in a step.
const LANES: usize = if cfg!(feature = "small-tables") { 1 } else { 16 };

/// For each table, the input that reads its `entry`, and entry 0 of the others.
fn probes(entry: u8) -> impl Iterator<Item = [u8; LANES]> {
    (0..LANES)
        .map(move |lane| black_box(core::array::from_fn(|at| if at == lane { entry } else { 0 })))
}

/// Whether `code` gives what `tables` do on input long enough for carry-less multiplication.
fn fast_path_agrees<T: PartialEq>(entry: u8, code: fn(&[u8]) -> T, tables: fn(&[u8]) -> T) -> bool {
    if !cfg!(feature = "clmul") {
        return true;
    }
    let long = pattern::<480>(entry);
    code(&long) == tables(&long)
}

fn pattern<const N: usize>(seed: u8) -> [u8; N] {
    black_box(core::array::from_fn(|at| (at as u8).wrapping_mul(151).wrapping_add(seed)))
}

// Each check is handed the code that it checks, so that tests can hand it a faulty one.

fn crc16_is_right(entry: u8, crc16: fn(&[u8]) -> u16) -> bool {
    let expected = |probe: [u8; LANES]| {
        remainder(0, 0x0811 << 16, &probe.map(u8::reverse_bits)).reverse_bits() as u16
    };
    probes(entry).all(|probe| crc16(&probe) == expected(probe))
        && folding_agrees(entry, crc16)
        && fast_path_agrees(entry, crc16, portable::crc16)
}

/// Bare metal folds the CRC-16's input without a table, but only beyond the length of a probe.
fn folding_agrees(entry: u8, crc16: fn(&[u8]) -> u16) -> bool {
    if !cfg!(all(target_os = "none", not(feature = "small-tables"))) {
        return true;
    }
    let long = pattern::<35>(entry);
    crc16(&long) == remainder(0, 0x0811 << 16, &long.map(u8::reverse_bits)).reverse_bits() as u16
}

fn safety_code_is_right(
    entry: u8,
    crcm: fn(&[u8], Pair, Timestamp) -> Pair,
    crc32: fn(&[u8]) -> Pair,
) -> bool {
    let (sid, timestamp) = (Pair([0xEA0A_C9A3, 0xCB1B_1605]), Pair([0x9301_B93F, 0x78E6_8D59]));
    let fixed = sid ^ timestamp ^ Pair([0xAE39_0B5A, 0xC103_589C]);
    probes(entry).all(|probe| {
        let crcs = [0x100D_4E63, 0x8CE5_6011].map(|poly| remainder(0, poly, &probe).reverse_bits());
        crcm(&probe, black_box(sid), black_box(Timestamp(timestamp))) == Pair(crcs) ^ fixed
    }) && fast_path_agrees(entry, crc32, portable::crc32)
}

fn timestamp_is_right(entry: u8, advanced: fn(Timestamp, u32) -> Timestamp) -> bool {
    let register = [entry, 0x5A, 0xC3, 0x01];
    let start = Timestamp(Pair([u32::from_be_bytes(register); 2]));
    let after = |from, cycles| advanced(from, black_box(cycles));
    let next = [0x0FC2_2F87, 0xC3E8_87E1].map(|feedback| remainder(0, feedback, &register));
    // Long distances are raised to a power, short ones stepped.
    after(start, 1).0 == Pair(next)
        && (entry != 0 || after(start, 65) == after(after(start, 1), 64))
}

fn digest_is_right(entry: u8, digest: fn(&[u8]) -> u64) -> bool {
    let divided = |word: u64| {
        (0..64).fold(word, |rest, _| rest >> 1 ^ (rest & 1).wrapping_mul(0xF8F2_477E_609D_2141))
    };
    // The length goes in first. The input cancels what that leaves, and so reads `entry` of each table.
    let after_length = divided(0x5253_5350_5253_5350 ^ 8);
    let probe = u64::from_le_bytes([entry; 8]);
    digest(&black_box(after_length ^ probe).to_le_bytes()) == divided(probe)
}

fn ale_checksum_is_right(entry: u8, checksum: fn(&[u8]) -> u16) -> bool {
    u32::from(checksum(&[entry])) == remainder(0xFFFF << 16, 0x1021 << 16, &[entry]) >> 16
}

/// The 16 weak and semi-weak keys are the pairings of four byte patterns.
fn weak_key_is_known(entry: u8, flaw: fn(&Key) -> Option<KeyFlaw>) -> bool {
    const PATTERNS: [[u8; 2]; 4] = [[0x01, 0x01], [0x1F, 0x0E], [0xE0, 0xF1], [0xFE, 0xFE]];
    let ([a, b], [c, d]) =
        (PATTERNS[usize::from(entry & 3)], PATTERNS[usize::from(entry >> 2 & 3)]);
    let mut key = pattern(entry);
    let sound = flaw(&Key::new(key)).is_none();
    key.iter_mut().zip([a, c, a, c, b, d, b, d]).for_each(|(byte, weak)| *byte = weak);
    sound && flaw(&Key::new(key)) == Some(KeyFlaw::Weak)
}

/// For each suite, the MACs of [`mac_input`] 0 to 3. Together they read every entry of its tables.
const MACS: [(Suite, [u64; 4]); 4] = [
    (
        Suite::Des,
        [
            0x7C83_EB97_5708_E801,
            0x7E0C_F101_587D_696D,
            0x7B8C_0C74_089F_B424,
            0x9159_0A7E_D394_B637,
        ],
    ),
    (
        Suite::AesCmac,
        [
            0x851F_9EAC_0D42_1BCD,
            0x5A6B_F731_8725_631D,
            0x30FA_D2BF_0E66_3728,
            0x244F_25D2_E481_BF39,
        ],
    ),
    (
        Suite::HmacSha256,
        [
            0xDDA5_0BB7_4CCD_72F9,
            0x44D8_D399_1F8B_EAEE,
            0xBDAC_3357_67AE_1996,
            0xDFB3_197B_5C12_7E97,
        ],
    ),
    (
        Suite::Sm4Cmac,
        [
            0xE85D_AB88_9586_7858,
            0xBEAD_7CF6_C3BA_5635,
            0xBCEB_BF6C_E272_1319,
            0xA681_42DE_1B8C_3EE1,
        ],
    ),
];

/// A public test key, a session and a message that ends inside a block.
fn mac_input(index: u8) -> (Key, Session, [u8; 125]) {
    let (ra, rb) = (pattern(index | 0x10), pattern(index | 0x20));
    (Key::new(pattern(index)), Session { ra, rb, ..Session::default() }, pattern(index | 0x30))
}

fn mac_of(suite: Suite, index: u8) -> Option<Mac> {
    let (key, session, message) = mac_input(index);
    let mut suite = SoftwareMac::new(suite, key);
    suite.begin(&session).and_then(|()| suite.mac(&[&message])).ok()
}

/// The 16 known answers take the first 16 slices, one each.
fn mac_is_right(entry: u8, mac_of: fn(Suite, u8) -> Option<Mac>) -> bool {
    let index = entry & 3;
    MACS.get(usize::from(entry >> 2)).filter(|(suite, _)| suite.is_available()).is_none_or(
        |(suite, macs)| mac_of(*suite, index) == Some(macs[usize::from(index)].to_be_bytes()),
    )
}

#[cfg(test)]
mod tests;
