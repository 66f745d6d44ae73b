use des::Des;
use des::cipher::{BlockCipherDecrypt, BlockCipherEncrypt, KeyInit};

use super::*;

/// Verifies: 3027 8.3.5, 3027 8.3.6
#[test]
fn a_sound_build_passes_whole_and_in_slices() {
    assert_eq!((rssp1(), rssp2()), (Outcome::Passed, Outcome::Passed));
    assert_eq!(rssp1_slice(u32::MAX), Outcome::Passed);
    assert_eq!(rssp2_slice(u32::MAX), Outcome::Passed);
}

/// Verifies: 3027 8.3.5
#[test]
fn one_bad_slice_fails_the_whole() {
    let last_is_bad = |slice| if slice == SLICES - 1 { Outcome::Mac } else { Outcome::Passed };
    assert_eq!(whole(last_is_bad), Outcome::Mac);
}

/// The slices in which `check` fails.
fn failing(check: impl Fn(u8) -> bool) -> impl Iterator<Item = u8> {
    (0..=u8::MAX).filter(move |entry| !check(*entry))
}

/// Whether `bytes` read entry 7 of the last table, and entry 0 of the others.
fn reads_bad_entry(bytes: &[u8]) -> bool {
    matches!(bytes, [rest @ .., 7] if rest.iter().all(|byte| *byte == 0))
}

/// Verifies: 3027 8.3.5-6
#[test]
fn one_wrong_table_entry_fails_its_slice() {
    let crc16 = |bytes: &[u8]| rssp1::crc16(bytes) ^ u16::from(reads_bad_entry(bytes));
    assert!(failing(|entry| crc16_is_right(entry, crc16)).eq([7]));
    let crcm = |bytes: &[u8], sid, at| {
        rssp1::crcm(bytes, sid, at) ^ Pair([0, reads_bad_entry(bytes).into()])
    };
    assert!(failing(|entry| safety_code_is_right(entry, crcm, rssp1::crc32)).eq([7]));
    let checksum = |bytes: &[u8]| ale::checksum(bytes) ^ u16::from(reads_bad_entry(bytes));
    assert!(failing(|entry| ale_checksum_is_right(entry, checksum)).eq([7]));
}

/// Verifies: 3027 8.3.5
#[test]
#[cfg(feature = "clmul")]
fn a_fault_in_the_path_for_long_input_is_found() {
    assert!(!crc16_is_right(0, |bytes| rssp1::crc16(bytes) ^ u16::from(bytes.len() > LANES)));
    assert!(!safety_code_is_right(0, rssp1::crcm, |bytes| rssp1::crc32(bytes) ^ Pair([1, 0])));
}

/// Verifies: 3027 8.3.5
#[test]
fn a_wrong_time_stamp_digest_or_mac_is_found() {
    assert!(!timestamp_is_right(1, |from, _| from));
    let short_of_far = |from: Timestamp, cycles: u32| from.advanced(cycles.min(64));
    assert!(failing(|entry| timestamp_is_right(entry, short_of_far)).eq([0]));
    assert!(!digest_is_right(1, |bytes| !Digest::of(bytes)));
    let one_is_wrong =
        |suite, index| mac_of(suite, index).filter(|_| (suite, index) != (Suite::Des, 2));
    assert!(failing(|entry| mac_is_right(entry, one_is_wrong)).eq([2]));
}

/// Verifies: 3027 8.3.5
#[test]
fn a_key_check_that_refuses_all_or_misses_one_is_found() {
    assert!(!weak_key_is_known(0, |_| Some(KeyFlaw::Weak)));
    let misses_one = |key: &Key| key.flaw().filter(|_| key.expose()[..2] != [0x1F, 0xE0]);
    assert!(failing(|entry| weak_key_is_known(entry, misses_one)).take(2).eq([9, 25]));
}

fn encrypt(key: [u8; 8], block: [u8; 8]) -> [u8; 8] {
    let mut block = block.into();
    Des::new(&key.into()).encrypt_block(&mut block);
    block.into()
}

fn triple([first, second, third]: [[u8; 8]; 3], block: [u8; 8]) -> [u8; 8] {
    let mut block = encrypt(first, block).into();
    Des::new(&second.into()).decrypt_block(&mut block);
    encrypt(third, block.into())
}

/// Verifies: 3027 8.3.5, 037 7.2.2.2.1.11
#[test]
fn another_des_gives_the_same_known_answers() {
    for (index, expected) in (0..).zip(MACS[0].1) {
        let (key, Session { ra, rb, .. }, message) = mac_input(index);
        let &[k1, k2, k3] = key.expose().as_chunks().0 else { unreachable!() };
        let half = |at: usize| core::array::from_fn(|i| [ra, rb][i / 4][at + i % 4]);
        let keys = [
            triple([k1, k2, k3], half(0)),
            triple([k1, k2, k3], half(4)),
            triple([k3, k2, k1], half(0)),
        ];
        let mix = |chain: [u8; 8], block: &[u8]| {
            core::array::from_fn(|i| chain[i] ^ block.get(i).unwrap_or(&0))
        };
        let (blocks, last) = message.as_chunks::<8>();
        let chain = blocks.iter().fold([0; 8], |chain, block| encrypt(keys[0], mix(chain, block)));
        assert_eq!(triple(keys, mix(chain, last)), expected.to_be_bytes());
    }
}
