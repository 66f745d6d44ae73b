//! Defaults and the check of a configuration.

use rssp1::{Config, ConfigError, ConfigWarning, Instant, Link, Pair, Start, Timestamp};

use crate::harness::*;

/// Verifies: I 6
#[test]
fn limits_follow_from_the_two_cycles() {
    for (cycles, limits, down_ms, recovery_ms) in [
        ((250, 250), (5, 6, 5), 1750, 4750),
        ((200, 500), (5, 12, 11), 2600, 7400),
        ((500, 200), (5, 4, 3), 2500, 6300),
    ] {
        let config = Config::with_cycles(LOCAL, PEER, cycles.0, cycles.1);
        assert_eq!((config.window, config.timeout_cycles, config.sse_life_cycles), limits);
        assert_eq!((config.down_within_ms(), config.recovery_within_ms()), (down_ms, recovery_ms));
        assert_eq!(
            (config.validate(), config.tolerated_losses(), config.warnings().count()),
            (Ok(()), 3, 0)
        );
        assert_eq!(config.mirrored(), Config::with_cycles(PEER, LOCAL, cycles.1, cycles.0));
    }
}

#[test]
fn the_mirror_keeps_what_both_ends_share() {
    let mut config = config();
    (config.window, config.timeout_cycles, config.sse_life_cycles, config.max_lag_ms) =
        (9, 10, 11, Some(900));
    (config.max_payload, config.networks, config.packed) = (100, 2, true);
    assert_eq!(config.max_age_ms(), Some(12 * 250 + 900));
    assert_eq!((config.mirrored().local, config.mirrored().mirrored()), (PEER, config));
}

#[test]
fn each_parameter_is_held_to_its_range() {
    type Set = fn(&mut Config, u32);
    let ranges: [(&str, Set, u32, u32); 10] = [
        ("cycle_ms", |c, v| (c.cycle_ms, c.peer_cycle_ms) = (v, 1), 1, 60_000),
        ("peer_cycle_ms", |c, v| (c.cycle_ms, c.peer_cycle_ms) = (60_000, v), 1, 60_000),
        ("window", |c, v| c.window = v, 2, 1024),
        ("timeout_cycles", |c, v| (c.peer_cycle_ms, c.timeout_cycles) = (501, v), 4, 1_000_000),
        ("sse_life_cycles", |c, v| (c.peer_cycle_ms, c.sse_life_cycles) = (501, v), 3, 1_000_000),
        ("networks", |c, v| c.networks = v as usize, 1, 2),
        ("max_payload", |c, v| c.max_payload = v as usize, 1, 1450),
        ("local.payload_len", |c, v| c.local.payload_len = Some(v as usize), 1, 480),
        ("peer.payload_len", |c, v| c.peer.payload_len = Some(v as usize), 1, 480),
        ("max_lag_ms", |c, v| c.max_lag_ms = Some(v), 250, u32::MAX),
    ];
    for (key, set, min, max) in ranges {
        let refused = |value| {
            let mut config = config();
            set(&mut config, value);
            config.validate().err().map(|error| error.key())
        };
        assert_eq!(
            [min - 1, min, max, max.wrapping_add(1)].map(refused),
            [Some(key), None, None, Some(key)]
        );
    }
}

#[test]
fn a_link_that_cannot_work_is_not_made() {
    let make = |config: &Config, timestamp| {
        let start = Start { timestamp: Timestamp(Pair(timestamp)), ..Start::from_random([0; 8]) };
        Link::<480>::new(config, start, Instant::ZERO).err()
    };
    let mut large = config();
    large.max_payload = 481;
    assert_eq!(make(&large, [1, 1]), Some(ConfigError::Capacity(480)));
    assert_eq!(make(&Config::new(LOCAL, LOCAL, 250), [1, 1]), Some(ConfigError::SameAddress));
    assert_eq!(
        [[0, 1], [1, 0]].map(|stuck| make(&config(), stuck)),
        [Some(ConfigError::ZeroTimestamp); 2]
    );
    assert_eq!(Start::from_random([0; 8]).timestamp.0, Pair([1, 1]));
    assert_eq!(Start::from_random([2, 0, 0, 0, 3, 0, 0, 0]).timestamp.0, Pair([2, 3]));
}

#[test]
fn doubtful_parameters_draw_a_warning() {
    type Change = fn(&mut Config);
    let doubts: [(Change, _); 8] = [
        (|c| c.max_lag_ms = None, ConfigWarning::NoAgeBound),
        (|c| c.peer.sid.0 = [0, 0], ConfigWarning::ZeroSid),
        (|c| c.local.sid.0[1] = 0, ConfigWarning::ZeroSid),
        (|c| c.local.address = 0, ConfigWarning::ReservedAddress),
        (|c| c.peer.address = 0xFFFF, ConfigWarning::ReservedAddress),
        (|c| c.peer.sid.0[1] = c.local.sid.0[1], ConfigWarning::SameSid),
        (|c| c.window = 2, ConfigWarning::NoLossTolerated),
        (|c| c.timeout_cycles = 2, ConfigWarning::NoLossTolerated),
    ];
    for (change, warning) in doubts {
        let mut config = config();
        change(&mut config);
        assert_eq!(config.warnings().collect::<Vec<_>>(), [warning]);
    }
}
