//! Long runs across every wrap, and random histories of faults.

use proptest::prelude::*;
use rssp2::{Class, Config, Defence, Event, Role};

use crate::end::{CLASSES, DEFENCES, config, seeded};
use crate::network::{Health, Network};

/// Every counter but the TSN, which always starts at 0, wraps within two minutes.
fn near_the_wraps(defence: Defence, rates: [u64; 2]) -> Network {
    let mut ours = config(Role::Initiator, defence);
    (ours.start.sn, ours.start.ec, ours.start.clock) = (65_500, u32::MAX - 100, u32::MAX - 4000);
    ours.max_age_ms = 1500;
    let mut theirs = ours.mirrored();
    (theirs.start.clock, theirs.ec.cycle_ms) = (u32::MAX - 9000, 200);
    let mut network = Network::new(ours, theirs);
    network.rates = rates;
    network.run(1000);
    network
}

fn assert_faultless(network: &mut Network) {
    network.assert_all_delivered();
    network.assert_never_down();
    for end in &network.ends {
        assert!(end.events.iter().all(|it| matches!(it.1, Event::Up | Event::LinkUp { .. })));
    }
}

/// Verifies: II 5.4.8.1.7, II 5.4.9.5.2, II 5.4.9.2, II 5.4.7.3, II 5.5.3.6
#[test]
fn clocks_a_tenth_of_a_percent_apart_cause_no_release() {
    for defence in DEFENCES {
        for rates in [[1_001_000, 1_000_000], [999_000, 1_000_000]] {
            let mut network = near_the_wraps(defence, rates);
            // The clocks part by 2 s, which uncorrected is more than T_max or the alarm.
            network.exchange(250, 8009);
            assert_faultless(&mut network);
        }
    }
}

/// Verifies: II 6.5.3.3.5, II 5.4.7.3
#[test]
fn the_tsn_wraps_while_one_link_lags() {
    let mut network = near_the_wraps(Defence::Tts, [1_000_000, 1_001_000]);
    network.wires[1].latency_ms = 400;
    for _ in 0..66_000 / 200 {
        let end = &mut network.ends[0];
        for _ in 0..200 {
            end.send(&end.connection.counters().sent.to_be_bytes()).unwrap();
        }
        network.run(300);
    }
    assert_faultless(&mut network);
}

#[derive(Clone, Debug)]
enum Step {
    Send(usize, usize),
    Wait(u64),
    Cut(usize),
    Silence(usize),
    Mend(usize),
    Block(usize, usize),
    Delay(usize, u64),
    Disconnect(usize),
}

fn step() -> impl Strategy<Value = Step> {
    prop_oneof![
        8 => (0..2usize, 1..125usize).prop_map(|(side, words)| Step::Send(side, words)),
        6 => (0..1500u64).prop_map(Step::Wait),
        1 => (0..2usize).prop_map(Step::Cut),
        1 => (0..2usize).prop_map(Step::Silence),
        3 => (0..2usize).prop_map(Step::Mend),
        1 => (0..2usize, 0..2usize).prop_map(|(link, side)| Step::Block(link, side)),
        1 => (0..2usize, 1..4000u64).prop_map(|(link, millis)| Step::Delay(link, millis)),
        1 => (0..2usize).prop_map(Step::Disconnect),
    ]
}

fn apply(network: &mut Network, step: &Step) {
    match *step {
        Step::Send(side, words) => {
            let end = &mut network.ends[side];
            let number = end.connection.counters().sent;
            let expected = end.connection.can_send(words * 8);
            assert_eq!(end.send(&number.to_be_bytes().repeat(words)).is_ok(), expected);
        }
        Step::Wait(millis) => network.run(millis),
        Step::Cut(link) => network.cut(link),
        Step::Silence(link) => network.wires[link].health = Health::Silent,
        Step::Mend(link) => {
            let wire = &mut network.wires[link];
            (wire.health, wire.blocked, wire.latency_ms) = (Health::Good, [false; 2], 5);
        }
        Step::Block(link, side) => network.wires[link].blocked[side] = true,
        Step::Delay(link, millis) => network.wires[link].latency_ms = millis,
        Step::Disconnect(side) => {
            let end = &mut network.ends[side];
            end.connection.disconnect(end.instant(), 0);
        }
    }
    network.run(0);
}

fn variant(class: Class, defence: Defence, window: u16) -> Config {
    let mut config = config(Role::Initiator, defence);
    (config.class, config.sequence_window, config.error_limit) = (class, window, Some(window));
    config
}

proptest! {
    #![proptest_config(seeded(100))]

    /// Verifies: 3027 9.4.1, 3027 7.3.1.2
    #[test]
    fn any_history_of_faults_keeps_order_and_ends_in_recovery(
        (class, defence, window) in (0..2usize, 0..2usize, 1..4u16),
        steps in prop::collection::vec(step(), 0..50),
    ) {
        let config = variant(CLASSES[class], DEFENCES[defence], window);
        let mut network = Network::connected(config);
        steps.iter().chain(&[Step::Mend(0), Step::Mend(1)]).for_each(|step| apply(&mut network, step));
        // A set-up that lost a packet holds on until its time-out.
        network.run(config.timings().reconnect_ms);
        prop_assert!(network.is_up());
        for side in 0..2 {
            let numbers: Vec<_> = network.ends[side].data.iter().map(|data| &data[..8]).collect();
            prop_assert!(numbers.is_sorted_by(|a, b| a < b));
            prop_assert!(network.ends[side].data.iter().all(|data| data.chunks(8).all(|word| word == &data[..8])));
        }
    }
}
