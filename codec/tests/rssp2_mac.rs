//! RSSP-II keys and MACs: known answers, and the `des` crate as a reference.

use des::Des;
use des::cipher::{BlockCipherDecrypt, BlockCipherEncrypt, KeyInit};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use rssp_codec::rssp2::masl::{Body, Challenge, SaPdu};
use rssp_codec::rssp2::{
    Address, Key, KeyFlaw, MacError, MacSuite, Reason, Role, Session, SoftwareMac, Suite,
};

const SESSION: Session = Session {
    initiator: Address::new(6, 0x11_2233),
    responder: Address::new(1, 0x44_5566),
    safety_feature: 1,
    ra: 0xA0A1_A2A3_A4A5_A6A7_u64.to_be_bytes(),
    rb: 0xB0B1_B2B3_B4B5_B6B7_u64.to_be_bytes(),
};
const KMAC: [u64; 3] = [0x0123_4567_89AB_CDEF, 0x2345_6789_ABCD_EF01, 0x4567_89AB_CDEF_0123];

fn key(parts: [u64; 3]) -> Key {
    Key::new(parts.map(u64::to_be_bytes).as_flattened().try_into().unwrap())
}

fn begun(parts: [u64; 3], session: &Session) -> SoftwareMac {
    let mut suite = SoftwareMac::new(Suite::Des, key(parts));
    suite.begin(session).unwrap();
    suite
}

/// Verifies: 037 7.2.2.2.1, 037 7.2.2.2.4.12
#[test]
fn worked_macs() {
    use Role::{Initiator, Responder};
    let au2 = Body::Au2(Challenge { id: 0x44_5566, safety_feature: 1, random: SESSION.ra });
    let cases = [
        (SaPdu { ety: 1, ..SaPdu::new(Responder, au2) }, 0x7C25_8F53_4878_2127_u64),
        (SaPdu::new(Initiator, Body::Au3), 0x4BED_CA2D_11E0_A1B6),
        (SaPdu::new(Responder, Body::Ar), 0x179E_09C6_40B6_B907),
        (SaPdu::new(Initiator, Body::Data(&[0xCA, 0xFE])), 0xE5D5_BF0C_3A52_4774),
        (SaPdu::new(Responder, Body::Data(&[1, 2, 3])), 0xF260_2C5C_49C0_1FF9),
        (SaPdu::new(Initiator, Body::Data(&[0; 251])), 0x094F_8DE2_9126_863B),
        (SaPdu::new(Initiator, Body::Data(&[0; 252])), 0xA348_BDE0_8CE9_19E5),
    ];
    let given = |parts| SoftwareMac::with_session_key(&key(parts));
    for suite in [
        begun(KMAC, &SESSION),
        given([0x272D_590A_9FD6_8CAE, 0x5D9B_9254_65D9_4F0B, 0xAC61_7BF7_633B_9083]),
        given([0x262C_580B_9ED6_8CAE, 0x5D9B_9254_64D9_4F0B, 0xAD61_7AF7_623B_9183]),
    ] {
        for (pdu, mac) in cases {
            let signed = pdu.signed(&suite, &SESSION).unwrap();
            assert_eq!(signed.mac, mac.to_be_bytes());
            assert!(signed.verify(&suite, &SESSION, pdu.sender.peer()).is_set());
            assert!(!signed.verify(&suite, &SESSION, pdu.sender).is_set());
        }
        let faulty = cases[6].0.mac_with_short_length(&suite, &SESSION, Responder);
        assert_eq!(faulty, Ok(0xEE08_FC36_507F_7500_u64.to_be_bytes()));
    }
}

#[test]
fn nothing_verifies_without_a_mac_or_a_session() {
    let mut suite = begun(KMAC, &SESSION);
    let sign = |body| SaPdu::new(Role::Initiator, body).signed(&suite, &SESSION).unwrap();
    let (unsigned, signed) = (sign(Body::Disconnect(Reason::NORMAL)), sign(Body::Au3));
    assert!(!unsigned.verify(&suite, &SESSION, Role::Responder).is_set());
    suite.set_key(None);
    assert!(signed.verify(&suite, &SESSION, Role::Responder).is_set());
    assert_eq!(suite.begin(&SESSION), Err(MacError::NoKey));
    assert_eq!(suite.mac(&[]), Err(MacError::Unavailable));
    assert!(!signed.verify(&suite, &SESSION, Role::Responder).is_set());
}

fn encrypt(key: u64, block: u64) -> u64 {
    let mut block = block.to_be_bytes().into();
    Des::new(&key.to_be_bytes().into()).encrypt_block(&mut block);
    u64::from_be_bytes(block.into())
}

fn decrypt(key: u64, block: u64) -> u64 {
    let mut block = block.to_be_bytes().into();
    Des::new(&key.to_be_bytes().into()).decrypt_block(&mut block);
    u64::from_be_bytes(block.into())
}

/// Verifies: II 7.4.7.2.1, II 7.4.7.2.2
#[test]
fn weak_keys_are_found_in_any_place_and_with_any_parity() {
    // They are the keys whose two 28-bit registers each repeat a pattern of two bits.
    let bytes = [(0x01, 0x01), (0x1F, 0x0E), (0xE0, 0xF1), (0xFE, 0xFE)];
    let pattern = |(a, c), (b, d)| u64::from_be_bytes([a, b, a, b, c, d, c, d]);
    for (a, b) in bytes.into_iter().flat_map(|a| bytes.map(|b| (a, b))) {
        assert_eq!(encrypt(pattern(b, a), encrypt(pattern(a, b), 42)), 42);
        for place in 0..3 {
            let mut parts = KMAC;
            parts[place] = pattern(a, b) ^ 0x0100_0100_0001;
            assert_eq!(key(parts).flaw(), Some(KeyFlaw::Weak));
            parts[place] ^= 2;
            assert_eq!(key(parts).flaw(), None);
            parts[place] = parts[(place + 1) % 3] ^ 1;
            assert_eq!(key(parts).flaw(), Some(KeyFlaw::RepeatedPart));
        }
    }
}

/// Verifies: II 7.4.7.4.5
#[test]
fn debug_shows_no_key() {
    let shown = format!("{:?} {:?}", key(KMAC), begun(KMAC, &SESSION));
    assert_eq!(shown, "Key(..) SoftwareMac { suite: Some(Des), .. }");
}

/// Drops `value` where it lies, and counts the bytes there that are not zero, before and after.
#[cfg(target_os = "linux")]
fn bytes_left_by<T>(value: T) -> [usize; 2] {
    use std::os::unix::fs::FileExt;
    let mut place = vec![value];
    let (memory, address) = (std::fs::File::open("/proc/self/mem").unwrap(), place.as_ptr());
    let count = || {
        let mut bytes = vec![0; size_of::<T>()];
        memory.read_exact_at(&mut bytes, address.expose_provenance() as u64).unwrap();
        bytes.into_iter().filter(|byte| *byte != 0).count()
    };
    let before = count();
    place.clear();
    [before, count()]
}

/// Under qemu-user, `/proc/self/mem` holds the emulator's memory and not ours.
#[cfg(target_os = "linux")]
fn can_read_own_memory() -> bool {
    use std::os::unix::fs::FileExt;
    let known = std::hint::black_box(Box::new(*b"a known pattern"));
    let mut read = [0; 15];
    let address = known.as_ptr().expose_provenance() as u64;
    let memory = std::fs::File::open("/proc/self/mem");
    memory.and_then(|memory| memory.read_exact_at(&mut read, address)).is_ok() && read == *known
}

/// Verifies: II 7.4.7.4.5, II 7.4.7.6.2
#[cfg(target_os = "linux")]
#[test]
fn dropping_wipes_every_key() {
    if !can_read_own_memory() {
        // Written past the harness, which would hide the output of a test that passes.
        let notice = b"NOT CHECKED: dropping_wipes_every_key cannot read this process's memory\n";
        std::io::Write::write_all(&mut std::io::stderr(), notice).unwrap();
        assert!(matches!(std::env::consts::ARCH, "powerpc" | "arm"), "only emulated targets skip");
        return;
    }
    assert_eq!(bytes_left_by(key(KMAC)), [24, 0]);
    for &suite in Suite::ALL.iter().filter(|suite| suite.is_available()) {
        let mut software = SoftwareMac::new(suite, key(KMAC));
        software.begin(&SESSION).unwrap();
        // Two flags, the suite's number and padding remain.
        let [before, after] = bytes_left_by(software);
        assert!(before > 40 && after <= 12, "{suite:?}: {before}, then {after}");
    }
}

/// The expected values come from OpenSSL's `kdf KBKDF` and `mac` commands.
#[test]
fn private_suites_derive_and_sign_as_documented() {
    let session = Session { safety_feature: 0x81, ..SESSION };
    for (suite, name, mac) in [
        (Suite::AesCmac, "aes-cmac", 0x26A3_468D_2E84_ECB7_u64),
        (Suite::HmacSha256, "hmac-sha256", 0xC743_C195_3620_59C5),
        (Suite::Sm4Cmac, "sm4-cmac", 0x4EF4_96C4_3C64_6A04),
    ] {
        assert_eq!(suite.name(), name);
        let mut software = SoftwareMac::new(suite, key(KMAC));
        if suite.is_available() {
            software.begin(&session).unwrap();
            let pdu = SaPdu::new(Role::Initiator, Body::Data(&[1, 2, 3]));
            assert_eq!(pdu.signed(&software, &session).unwrap().mac, mac.to_be_bytes());
        } else {
            assert_eq!(software.begin(&session), Err(MacError::Unavailable));
        }
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: RngSeed::Fixed(2),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    /// Verifies: 037 7.2.2.2.1.11, 037 7.2.2.2.4.12
    #[test]
    fn our_des_agrees_with_the_des_crate(
        [k1, k2, k3, ra, rb] in any::<[u64; 5]>(),
        parts in prop::collection::vec(prop::collection::vec(any::<u8>(), 1..30), 1..5),
    ) {
        let triple = |first, last, block| encrypt(last, decrypt(k2, encrypt(first, block)));
        let (left, right) = (ra >> 32 << 32 | rb >> 32, ra << 32 | rb << 32 >> 32);
        let (ks1, ks2, ks3) = (triple(k1, k3, left), triple(k1, k3, right), triple(k3, k1, left));
        let mut input = parts.concat();
        input.resize(input.len().next_multiple_of(8), 0);
        let blocks = input.as_chunks().0.iter().map(|block| u64::from_be_bytes(*block));
        let chained = blocks.fold(0, |state, block| encrypt(ks1, state ^ block));

        let session = Session { ra: ra.to_be_bytes(), rb: rb.to_be_bytes(), ..SESSION };
        let parts: Vec<&[u8]> = parts.iter().map(Vec::as_slice).collect();
        let mac = begun([k1, k2, k3], &session).mac(&parts);
        prop_assert_eq!(mac, Ok(encrypt(ks3, decrypt(ks2, chained)).to_be_bytes()));
    }
}
