//! The bytes of snapshots and digests, which are the same on every processor and for later releases.

use rssp1::Event::Data;
use rssp1::SnapshotError;

use crate::harness::*;

fn stored(text: &str) -> Vec<u8> {
    hex::decode(text.trim()).unwrap()
}

fn version_1() -> Vec<u8> {
    stored(include_str!("snapshot-v1.hex"))
}

fn version_2() -> Vec<u8> {
    stored(include_str!("snapshot-v2.hex"))
}

/// Later releases must go on reading these bytes. Version 1 was made without a bound on lag.
#[test]
fn every_format_version_stays_readable() {
    let mut unbounded = config();
    unbounded.max_lag_ms = None;
    for (config, bytes) in
        [(config(), version_1()), (unbounded, version_1()), (config(), version_2())]
    {
        let mut twin = standby(&config, Rig::up(&config).now);
        restore(&mut twin, &bytes).unwrap();
        assert_eq!(twin.link.current(twin.now), Some(DATA));
        assert_eq!(twin.give(&rsd(BASE + 1, DATA)), Data(DATA));
        assert_eq!(kinds(&twin.cycle()), ["RSD"]);
    }
}

/// Verifies: 3027 7.3.1.2, 3027 8.1.6-7
#[test]
fn snapshot_and_digest_are_the_same_on_every_processor() {
    let mut rig = Rig::up(&config());
    assert_eq!(hex::encode(snapshot(&rig)), hex::encode(version_2()));
    let first = rig.link.digest();
    rig.idle(2);
    rig.give(&rsd(BASE + 1, &std::array::from_fn::<_, 479, _>(|at| at as u8)));
    rig.give(&sse(7));
    assert_eq!([first, rig.link.digest()], [0x69E6_FC90_590A_C54A, 0xDC7E_33C1_C922_2DA6]);
}

/// These errors pass the checksum of version 1.
///
/// Verifies: 3027 7.3.2.2, 3027 9.3.5
#[test]
fn three_wrong_bits_never_give_wrong_or_stale_data() {
    let main = Rig::up(&config());
    for (version, good) in [(1, version_1()), (2, version_2())] {
        for first in (7..good.len() - 16).step_by(8) {
            let mut bytes = good.clone();
            [0, 4, 8].iter().for_each(|offset| bytes[first + offset] ^= 0x80);
            let mut twin = standby(&config(), main.now);
            let is_taken = restore(&mut twin, &bytes).is_ok();
            // Version 1 has three words of an SSE there that is no longer pending.
            assert_eq!(is_taken, (version, first) == (1, 87), "version {version}, byte {first}");
        }
    }
}

/// Verifies: 3027 7.3.2.2, 3027 8.3.4, 3027 9.2.3
#[test]
fn a_field_that_no_link_can_have_is_refused_under_a_right_checksum() {
    let mut main = Rig::up(&config());
    main.now = main.now.plus_millis(10_000);
    let request = main.ask();
    main.give(&ssr(BASE, &request));
    main.give(&rsd(BASE + 1, DATA));
    let fields = [
        ("next cycle", 7, 1),
        ("time stamp", 9, 0),
        ("aligned", 11, 1),
        ("age of the alignment", 15, 1),
        ("early arrival", 16, 0),
        ("late arrival", 17, 1),
        ("lag", 18, 2_001),
        ("up", 27, u32::MAX),
        ("age of the payload", 28, 7),
        ("hidden delay", 32, 3_501),
    ];
    for (name, word, value) in fields {
        let bytes = resealed(&snapshot(&main), |bytes| {
            bytes[4 * word..][..4].copy_from_slice(&u32::to_le_bytes(value));
        });
        let mut twin = standby(&config(), main.now);
        assert_eq!(restore(&mut twin, &bytes), Err(SnapshotError::Damaged), "{name}");
    }
}
