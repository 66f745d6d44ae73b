//! Seeded fault schedules on two ends of this library.

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};
use rssp_conformance::Protocol;
use rssp_conformance::campaign::{Plan, run};

fn plan(seed: u64) -> Plan {
    let mut plan = Plan::default();
    (plan.faulty_frames, plan.days, plan.seed) = (2_000, 0.01, seed);
    plan
}

proptest! {
    #![proptest_config(Config { rng_seed: RngSeed::Fixed(1), failure_persistence: None, cases: 2, max_shrink_iters: 0, ..Config::default() })]

    /// Verifies: 3027 9.4.1-2, 3027 9.3.5, 3027 9.2.4, I 5.1, I 7
    #[test]
    fn under_any_fault_schedule_deliveries_are_a_fresh_in_order_subsequence(seed: u64) {
        for &protocol in Protocol::ALL {
            let set_ups = run(protocol, &plan(seed), &mut |_| {});
            prop_assert!(set_ups.iter().map(|found| found.faulty_frames).sum::<u64>() >= 2_000);
            for found in set_ups {
                prop_assert!(found.is_clean() && found.deliveries > 100, "{found:#?}");
            }
        }
    }
}

#[test]
fn the_seed_decides_everything() {
    let findings = |seed| run(Protocol::Rssp1, &plan(seed), &mut |_| {});
    assert_eq!(findings(1), findings(1));
    assert_ne!(findings(1), findings(2));
}

#[test]
fn scripts_find_the_fields_that_they_know() {
    let found = run(Protocol::Rssp1, &plan(1), &mut |_| {}).remove(0);
    let json = serde_json::to_value(&found).unwrap();
    assert_eq!(json["set_up"], "cycles of 250 and 250 ms");
    let numbers = "simulated_ms episodes faulty_frames deliveries wrong_deliveries \
        oldest_delivery_ms age_bound_ms longest_to_safe_state_ms safe_state_bound_ms \
        longest_recovery_ms recovery_bound_ms spurious_downs";
    assert!(numbers.split_whitespace().all(|name| json[name].is_u64()), "{json}");
    assert!(json["outcomes"]["safety_code"].as_u64() > Some(0), "{json}");
}
