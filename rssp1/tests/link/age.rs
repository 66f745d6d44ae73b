//! The greatest age, under delays that grow and clocks that drift.

use rssp_codec::rssp1::{Body, Frame};
use rssp1::Event::{Aligned, Data, Desynchronised, Dropped, WrongPeerCycle};
use rssp1::{Config, Reason};

use crate::harness::*;
use crate::world::*;

const MINUTE: u64 = 60_000;
const HOUR: u64 = 60 * MINUTE;

fn wrong_cycles(world: &World) -> Vec<u32> {
    let events = world.ends.iter().flat_map(|end| &end.events);
    events
        .filter_map(|event| if let WrongPeerCycle(ms) = event { Some(*ms) } else { None })
        .collect()
}

/// The greatest age that end 0 saw while the peer's frames took `delay_ms(time since the start)`.
fn oldest_under(world: &mut World, millis: u64, mut delay_ms: impl FnMut(u64) -> u64) -> u64 {
    world.run(5_000, sound);
    assert!(world.is_up());
    let start_ms = world.now_ms;
    world.run(millis, |sent| {
        sent.after(if sent.from == 1 { delay_ms(sent.at_ms - start_ms) } else { 2 })
    });
    world.ends[0].oldest_ms
}

/// Verifies: I 9, 3027 9.4.2
#[test]
fn the_defaults_bound_the_age() {
    assert_eq!(config().greatest_age_ms(), Some(5_500));
    let mut unbounded = config();
    unbounded.max_lag_ms = None;
    assert_eq!(unbounded.greatest_age_ms(), None);
    // A path that passes one frame in five cycles.
    let congested = |config| oldest_under(&mut World::new(&config), MINUTE, |ms| ms * 4);
    assert!(congested(config()) <= 5_500);
    assert!(congested(unbounded) > 40_000);
}

/// Verifies: I 9
#[test]
fn realigning_does_not_let_the_age_grow_by_steps() {
    let delays: [fn(u64) -> u64; 4] =
        [|ms| ms / 2, |ms| ms / 20, |ms| ms / 5_000 * 900, |ms| ms / 10_000 * 1_200];
    for (cycle_ms, peer_cycle_ms) in [(250, 250), (200, 500), (500, 200)] {
        let config = Config::with_cycles(LOCAL, PEER, cycle_ms, peer_cycle_ms);
        for delay in delays {
            let mut world = World::new(&config);
            let oldest_ms = oldest_under(&mut world, 4 * MINUTE, delay);
            assert!(Some(oldest_ms) <= config.greatest_age_ms(), "{oldest_ms} ms");
            assert!(!world.is_up());
            assert_eq!(wrong_cycles(&world), [], "the network is at fault");
        }
    }
}

/// Verifies: I 9
#[test]
fn a_fast_peer_cannot_hide_a_delay_that_grows_as_it_gains() {
    let mut world = World::new(&config());
    world.ends[1].cycle_us = 249_751;
    let oldest_ms = oldest_under(&mut world, 2 * HOUR, |ms| ms / 1_000);
    assert!(oldest_ms <= 5_500, "{oldest_ms} ms");
}

/// Verifies: I 6, I 9
#[test]
fn a_sound_peer_that_drifts_never_loses_its_alignment() {
    // Each end sees the other drift, one fast and one slow. A single loss would take this link down.
    let mut tight = config();
    (tight.window, tight.timeout_cycles) = (2, 3);
    let mut world = World::new(&tight);
    world.ends[1].cycle_us = 250_250;
    world.run(2 * HOUR, sound);
    assert!(world.is_up());
    assert_eq!((world.downs(), wrong_cycles(&world)), (0, vec![]));
    for end in &world.ends {
        assert!(!end.events.iter().any(|event| matches!(event, Desynchronised(_))));
        assert!((3..=8).contains(&end.link.counters().sse_sent), "{:?}", end.link.counters());
    }
}

/// Verifies: I 6
#[test]
fn a_wrong_peer_cycle_is_named_with_the_measured_one() {
    for real_ms in [100, 200, 240, 260, 300, 500, 1_000] {
        let peer = Config::with_cycles(PEER, LOCAL, real_ms, 250);
        let mut world = World::of([config(), peer]);
        world.run(3 * MINUTE, sound);
        assert_eq!(wrong_cycles(&world), [real_ms]);
        if real_ms <= 500 {
            assert_eq!((world.is_up(), world.downs()), (true, 0), "{real_ms}");
        }
    }
}

/// Verifies: I 6, I 9
#[test]
fn a_peer_that_was_found_to_be_faster_hides_no_delay() {
    let mut world = World::of([config(), Config::with_cycles(PEER, LOCAL, 50, 250)]);
    let oldest_ms = oldest_under(&mut world, MINUTE, |ms| ms * 4);
    assert!(oldest_ms <= 5_500, "{oldest_ms} ms");
}

/// A link that has delivered up to the number given, and that has sent an SSE while aligned.
fn measuring() -> (Rig, u32, Vec<u8>) {
    let mut rig = Rig::up(&config());
    for number in BASE + 1..=BASE + 7 {
        assert_eq!([rig.cycle().len(), rig.cycle().len()], [1, 1]);
        assert_eq!(rig.give(&rsd(number, DATA)), Data(DATA));
    }
    let request = rig.cycle().pop().unwrap();
    assert!(rig.link.is_aligned());
    (rig, BASE + 7, request)
}

/// Verifies: I 9, 3027 9.4.1
#[test]
fn an_answer_that_was_overtaken_lets_no_frame_in_twice() {
    for loses_alignment in [false, true] {
        let (mut rig, last, request) = measuring();
        assert_eq!(rig.give(&rsd(last + 2, DATA)), Data(DATA));
        if loses_alignment {
            assert_eq!(rig.give(&rsd(last + 50, DATA)), Desynchronised(Reason::Gap));
        }
        rig.give(&ssr(last + 1, &request));
        assert_ne!(rig.give(&rsd(last + 2, DATA)), Data(DATA));
    }
}

/// Verifies: I 4, I 9
#[test]
fn a_wrong_answer_does_not_spoil_a_good_alignment() {
    let (mut rig, last, request) = measuring();
    let good = ssr(last + 1, &request);
    let Body::Ssr(mut wrong) = good.body else { unreachable!() };
    wrong.seqini.0[1] ^= 1;
    assert_eq!(rig.give(&Frame { body: Body::Ssr(wrong), ..good }), Dropped(Reason::SafetyCode2));
    assert_eq!(rig.give(&ssr(last + 50, &request)), Dropped(Reason::UnexpectedSsr));
    assert_eq!(rig.give(&good), Aligned);
    assert_eq!(rig.give(&rsd(last + 2, DATA)), Data(DATA));
}

/// Verifies: I 5.2, I 9
#[test]
fn a_counter_that_steps_for_each_ssr_hides_no_delay() {
    // The peer answers our other unit in every cycle, and the path takes two cycles for each.
    let mut rig = Rig::up(&config());
    let foreign = encode(&sse(77));
    let delivered = (1..100).take_while(|cycle| {
        rig.idle(2);
        rig.give(&ssr(BASE + 2 * cycle - 1, &foreign));
        rig.give(&rsd(BASE + 2 * cycle, DATA)) == Data(DATA)
    });
    let delay_ms = delivered.count() as u64 * CYCLE_MS;
    assert!((2_000..=3_500).contains(&delay_ms), "{delay_ms} ms");
    assert!(!rig.events.iter().any(|event| matches!(event, WrongPeerCycle(_))));
}

/// Verifies: I 5.2, I 9
#[test]
fn lost_answers_of_a_peer_that_steps_for_them_hide_no_delay() {
    // The delay grows by one cycle for each SSE of ours, and the SSR's number makes up for it.
    let (mut rig, mut number, _) = measuring();
    let mut delay_ms = 7 * CYCLE_MS;
    let mut was_asked = true;
    rig.give(&rsd(number + 1, DATA));
    number += 1;
    for _ in 0..600 {
        let steps = if was_asked { 2 } else { 1 };
        was_asked = (0..steps).map(|_| rig.cycle().len()).sum::<usize>() > steps as usize;
        number += steps;
        delay_ms += u64::from(steps - 1) * CYCLE_MS;
        if rig.give(&rsd(number, DATA)) != Data(DATA) {
            break;
        }
        assert!(Some(delay_ms) <= config().max_age_ms(), "{delay_ms} ms");
    }
    assert_eq!(rig.saw(Desynchronised(Reason::Lag)), 1);
}

/// Verifies: I 5.2, I 9
#[test]
fn each_of_several_foreign_answers_in_one_gap_counts() {
    let mut rig = Rig::up(&config());
    let foreign = encode(&sse(77));
    let delivered = (1..100).take_while(|round| {
        rig.idle(3);
        rig.give(&ssr(BASE + 3 * round - 2, &foreign));
        rig.give(&ssr(BASE + 3 * round - 1, &foreign));
        // A slower network's copy of an earlier answer.
        rig.give(&ssr(BASE + 3 * round - 4, &foreign));
        rig.give(&rsd(BASE + 3 * round, DATA)) == Data(DATA)
    });
    let delay_ms = delivered.count() as u64 * 2 * CYCLE_MS;
    assert!((2_000..=3_500).contains(&delay_ms), "{delay_ms} ms");
}

/// Verifies: I 5.3, I 9
#[test]
fn measuring_does_not_take_down_a_link_that_tolerates_no_loss() {
    for (cycle_ms, peer_cycle_ms, timeout_cycles) in [(250, 1_000, 5), (200, 500, 4)] {
        let mut tight = Config::with_cycles(LOCAL, PEER, cycle_ms, peer_cycle_ms);
        tight.timeout_cycles = timeout_cycles;
        let peer = Config::with_cycles(PEER, LOCAL, peer_cycle_ms, cycle_ms);
        let mut world = World::of([tight, peer]);
        world.run(10_000, sound);
        let downs = world.downs();
        world.run(2 * HOUR, sound);
        let end = &world.ends[0];
        assert!(end.link.counters().sse_sent >= 2);
        assert_eq!((world.is_up(), world.downs()), (true, downs));
        assert!(Some(end.oldest_ms) <= tight.greatest_age_ms());
    }
}

/// Verifies: I 5, I 9
#[test]
fn a_measuring_answer_keeps_no_data_longer_if_the_time_out_covers_a_loss() {
    let (mut rig, last, request) = measuring();
    let deadline = rig.link.fresh_until();
    assert_eq!(rig.give(&ssr(last + 1, &request)), Aligned);
    assert_eq!(rig.link.fresh_until(), deadline);
}
