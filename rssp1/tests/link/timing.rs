//! Time-outs, freshness, lag and the cycle's rhythm.

use rssp1::Event::{ClockWentBack, Data, Desynchronised, Down, Dropped, MissedCycles};
use rssp1::{Instant, Link, Reason, Start, output_len};

use crate::harness::*;

/// Verifies: I 5.1
#[test]
fn a_frame_must_come_before_the_time_out() {
    for (cycles, verdict) in
        [(5, Data(DATA)), (6, Desynchronised(Reason::Timeout)), (8, Dropped(Reason::NotAligned))]
    {
        let mut rig = Rig::up(&config());
        rig.idle(cycles);
        assert_eq!(rig.link.is_aligned(), cycles < 8);
        assert_eq!(rig.give(&rsd(BASE + 1, DATA)), verdict);
    }
}

/// Verifies: 3027 9.3.5, 3027 9.2.4, 3027 7.5.2 d
#[test]
fn silence_takes_the_link_down_by_the_stated_deadline() {
    let mut rig = Rig::aligned_at(&config(), BASE);
    // The worst case: the frame arrives as its cycle begins.
    let arrival = Instant::ZERO;
    rig.now = arrival;
    rig.give(&rsd(BASE + 1, DATA));
    let deadline = arrival.plus_millis(config().down_within_ms());
    assert_eq!(rig.link.fresh_until(), Some(deadline));
    rig.now = rig.link.next_cycle();
    rig.idle(6);
    assert_eq!((rig.now, rig.saw(Down)), (deadline, 0));
    rig.idle(1);
    assert_eq!((rig.saw(Down), rig.link.counters().downs, rig.link.fresh_until()), (1, 1, None));
    rig.idle(9);
    assert_eq!(rig.saw(Down), 1);
}

/// Verifies: 3027 9.3.5
#[test]
fn the_current_value_expires_even_if_the_host_stops_cycling() {
    let rig = Rig::up(&config());
    let deadline = rig.link.fresh_until().unwrap();
    let just_before = Instant::from_millis(deadline.as_millis() - 1);
    assert_eq!((rig.link.current(just_before), rig.link.is_up(just_before)), (Some(DATA), true));
    assert_eq!((rig.link.current(deadline), rig.link.is_up(deadline)), (None, false));
}

/// Verifies: 3027 9.3.5
#[test]
fn alignments_without_data_do_not_keep_the_link_up() {
    let mut rig = Rig::up(&config());
    for _ in 0..7 {
        rig.give(&rsd(BASE + 50, DATA));
        let request = rig.cycle().pop().unwrap();
        rig.give(&ssr(BASE, &request));
    }
    assert!(rig.link.is_aligned());
    assert_eq!((rig.saw(Down), rig.link.current(rig.now)), (1, None));
}

/// Verifies: I 3
#[test]
fn after_a_stall_the_counter_catches_up_and_one_frame_goes_out() {
    for missed in [1, 3, 1000] {
        let (mut stalled, mut steady) = (Rig::up(&config()), Rig::up(&config()));
        steady.idle(missed);
        stalled.now = steady.now.plus_millis(CYCLE_MS - 1);
        assert_eq!(stalled.cycle(), steady.cycle());
        assert_eq!((stalled.now, stalled.link.digest()), (steady.now, steady.link.digest()));
        assert_eq!(
            (stalled.saw(MissedCycles(missed)), stalled.link.counters().missed_cycles),
            (1, missed)
        );
    }
}

/// Verifies: 3027 9.3.5
#[test]
fn frames_that_waited_out_a_long_stall_are_not_delivered() {
    let mut rig = Rig::up(&config());
    rig.now = rig.now.plus_millis(6 * CYCLE_MS);
    assert_eq!(rig.give(&rsd(BASE + 1, DATA)), Desynchronised(Reason::Timeout));
    assert_eq!(rig.saw(Down), 1);
}

#[test]
fn early_calls_move_the_rhythm_and_age_the_data() {
    let mut rig = Rig::up(&config());
    for _ in 0..7 {
        rig.now = Instant::from_millis(10);
        rig.cycle();
    }
    assert_eq!((rig.now, rig.saw(Down)), (Instant::from_millis(10 + CYCLE_MS), 1));
}

/// Verifies: 3027 9.3.5
#[test]
fn a_clock_that_goes_back_takes_the_link_down_until_it_has_realigned() {
    for back_ms in [2 * CYCLE_MS + 1, 1 << 32] {
        let mut rig = Rig::new(&config());
        rig.now = Instant::from_millis(1 << 32);
        let request = rig.ask();
        rig.give(&ssr(BASE, &request));
        assert_eq!(rig.give(&rsd(BASE + 1, DATA)), Data(DATA));

        rig.now = Instant::from_millis(rig.now.as_millis() - back_ms);
        assert_eq!((rig.link.current(rig.now), rig.link.is_up(rig.now)), (None, false));
        assert_eq!(rig.give(&rsd(BASE + 2, DATA)), Dropped(Reason::NotAligned));
        assert_eq!((rig.saw(ClockWentBack), rig.saw(Down)), (1, 1));
        assert_eq!(rig.link.next_cycle(), rig.now);
        let request = rig.cycle().pop().unwrap();
        rig.give(&ssr(BASE + 3, &request));
        assert_eq!(rig.give(&rsd(BASE + 4, DATA)), Data(DATA));
    }
}

#[test]
fn no_clock_reading_overflows() {
    let mut link: Link = Link::new(&config(), Start::from_random([0; 8]), Instant::ZERO).unwrap();
    for now in [Instant::NEVER, Instant::NEVER, Instant::ZERO] {
        let mut buffer = [0; output_len(4)];
        assert_eq!(
            link.cycle(now, Some(DATA), &mut buffer, |_| {}).unwrap().datagrams().count(),
            1
        );
    }
}

/// Verifies: I 9
#[test]
fn the_lag_bound_catches_a_delay_that_grows_slowly() {
    let frames_delivered = |max_lag_ms| {
        let mut bounded = config();
        bounded.max_lag_ms = max_lag_ms;
        let mut rig = Rig::up(&bounded);
        let slowly = |number: &u32| {
            rig.idle(2);
            rig.give(&rsd(BASE + number, DATA)) == Data(DATA)
        };
        let delivered = (1..=20).take_while(slowly).count();
        (delivered, rig.saw(Desynchronised(Reason::Lag)))
    };
    assert_eq!([None, Some(750), Some(749)].map(frames_delivered), [(20, 0), (3, 1), (2, 1)]);
}

/// Verifies: I 9
#[test]
fn losses_and_passing_delays_do_not_add_up_to_lag() {
    let mut bounded = config();
    // Two delays of a cycle would exceed this, and one draws no SSE, which nobody would answer here.
    bounded.max_lag_ms = Some(400);
    let mut rig = Rig::up(&bounded);
    for number in (BASE..).step_by(4).take(20) {
        rig.idle(4);
        assert_eq!(rig.give(&rsd(number + 3, DATA)), Data(DATA));
        assert_eq!(rig.give(&rsd(number + 4, DATA)), Data(DATA));
    }
}
