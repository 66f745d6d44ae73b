//! No payload is called fresh beyond the greatest age, judged by its true sending time.

use proptest::prelude::*;
use rssp2::{Cause, Config, Defence, Role};

use crate::end::{DEFENCES, config, seeded};
use crate::network::Network;

/// One link, so that a long run is quick, with the error limit of two.
fn one_link(defence: Defence) -> Config {
    let mut config = config(Role::Initiator, defence);
    config.links = 1;
    config.error_limit = Some(1);
    config
}

/// Sends the true time from both ends, until the connection ends or `millis` have passed.
fn run_stamped(
    network: &mut Network,
    millis: u64,
    period_ms: u64,
    delay: impl Fn(u64) -> [u64; 2],
) {
    let start = network.now;
    while network.now < start + millis && network.is_up() {
        network.wires[0].extra_ms = delay(network.now - start);
        for end in &mut network.ends {
            end.send(&network.now.to_be_bytes()).unwrap();
        }
        network.run(period_ms);
    }
}

/// The greatest true age that an end called fresh, which must be within its bound.
fn oldest(network: &Network, side: usize) -> u64 {
    let end = &network.ends[side];
    let age = |(payload, stale_at): (&Vec<u8>, &u64)| {
        let sent = u64::from_be_bytes(payload[..].try_into().unwrap());
        stale_at * 1_000_000 / network.rates[side] - sent
    };
    let oldest = end.data.iter().zip(&end.fresh_until).map(age).max().unwrap_or(0);
    let bound = end.connection.config().timings().greatest_age_ms;
    assert!(oldest <= bound, "end {side} called {oldest} ms fresh, but its bound is {bound} ms");
    oldest
}

/// Verifies: II 5.4.9.5.2, II 5.4.9.6.1, II 5.4.9.6.5, 3027 9.4.1
#[test]
fn a_delay_that_the_drift_correction_absorbs_still_releases() {
    for (check_ms, limit) in [(60_000, 1), (60_000, 3), (10_000, 3), (1000, 3), (1000, 1000)] {
        let mut config = one_link(Defence::Ec);
        config.ec.delay_check_ms = check_ms;
        config.error_limit = Some(limit);
        config.update_failure_limit = limit;
        config.ec.slow_cycles = Some(20);
        let mut network = Network::connected(config);
        run_stamped(&mut network, 1_000_000, 1490, |elapsed| [0, elapsed / 40]);
        assert!(!network.is_up());
        assert!(
            oldest(&network, 1) > config.timings().greatest_age_ms - 1000,
            "the bound is close"
        );
    }
}

/// Verifies: II 5.4.8.7, II 5.4.9.5.2, II 5.5.3.6
#[test]
fn a_sound_peer_that_drifts_stays_up_and_within_the_bound() {
    for defence in DEFENCES {
        let config = one_link(defence);
        let mut network = Network::new(config, config.mirrored());
        network.rates = [999_500, 1_000_500];
        network.run(1000);
        run_stamped(&mut network, 1_500_000, 2990, |_| [200, 200]);
        network.assert_never_down();
        assert!((0..2).all(|side| oldest(&network, side) > 2500));
    }
}

/// Verifies: II 5.4.8.7.4, II 5.4.9.6.1, II 5.4.8.6.14
#[test]
fn a_delay_below_the_validity_is_ridden_out_during_an_update() {
    for (defence, delay_ms) in [(Defence::Tts, 1500), (Defence::Tts, 2300), (Defence::Ec, 1900)] {
        let mut network = Network::connected(one_link(defence));
        let delay = |elapsed| [if (20_000..70_000).contains(&elapsed) { delay_ms } else { 0 }; 2];
        run_stamped(&mut network, 130_000, 490, delay);
        network.assert_never_down();
        assert!(network.ends.iter().all(|end| end.raised(Cause::UpdateTimeout) == 0));
        assert!(network.ends.iter().all(|end| end.connection.counters().updates >= 2));
    }
}

/// Verifies: II 5.4.9.4.3
#[test]
fn a_long_announced_cycle_that_fits_the_bounds_stays_up() {
    for (cycle_ms, max_age_ms, peer_ms) in [(250, 2000, 1000), (500, 3000, 1500), (500, 3000, 2250)]
    {
        let mut config = one_link(Defence::Ec);
        (config.ec.cycle_ms, config.max_age_ms) = (cycle_ms, max_age_ms);
        let mut peer = config.mirrored();
        (peer.ec.cycle_ms, peer.ec.peer_cycle_ms) = (peer_ms, Some(cycle_ms));
        let mut network = Network::new(config, peer);
        network.run(1_800_000);
        network.assert_never_down();
    }
}

proptest! {
    #![proptest_config(seeded(48))]

    /// Verifies: II 5.4.8.6.8, II 5.4.9.4.7, II 5.4.9.6.1, 3027 9.4.1
    #[test]
    fn no_pattern_of_delay_or_drift_breaks_the_bound(
        defence in prop::sample::select(&DEFENCES),
        cycles in [100..900u16, 100..900u16],
        rates in [999_000..=1_001_000u64, 999_000..=1_001_000u64],
        period_ms in 1000..40_000u32,
        error_limit in 1..50u16,
        spells in prop::collection::vec([0..7000u64, 0..7000u64], 3),
    ) {
        let mut config = one_link(defence);
        config.ec.cycle_ms = cycles[0];
        config.ec.peer_cycle_ms = Some(cycles[1]);
        config.ec.slow_cycles = Some(10);
        config.ec.delay_check_ms = period_ms;
        config.tts.update_period_ms = period_ms;
        config.tts.extra_delay_ms = 150;
        config.error_limit = Some(error_limit);
        let mut network = Network::new(config, config.mirrored());
        network.rates = rates;
        network.run(1500);
        for target in spells {
            let from = network.wires[0].extra_ms;
            let between = |side: usize, at| (from[side] * (40_000 - at) + target[side] * at) / 40_000;
            run_stamped(&mut network, 40_000, 730, |at| [between(0, at), between(1, at)]);
        }
        prop_assert!((0..2).all(|side| oldest(&network, side) > 0));
    }
}
