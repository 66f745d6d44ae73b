//! Hand-over between the units of a pair, and the digest that two CPUs compare.

use rssp1::Event::{Data, Down, Up};
use rssp1::{Decision, Instant, Role, SnapshotError, SwitchOver, snapshot_len};

use crate::harness::*;

/// Verifies: I 7, 3027 7.3.1.5
#[test]
fn a_standby_in_step_goes_on_exactly_as_the_main_would() {
    let mut asking = Rig::new(&config());
    asking.ask();
    for mut main in [Rig::up(&config()), asking] {
        main.idle(2);
        let mut twin = standby(&config(), main.now);
        restore(&mut twin, &snapshot(&main)).unwrap();
        twin.link.set_role(Role::Main);
        assert_eq!(twin.link.digest(), main.link.digest());
        assert_eq!(twin.link.current(twin.now), main.link.current(main.now));
        assert_eq!(twin.saw(Up), usize::from(main.link.is_up(main.now)));
        assert_eq!(twin.give(&rsd(BASE + 3, DATA)), main.give(&rsd(BASE + 3, DATA)));
        assert_eq!(twin.cycle(), main.cycle());
    }
}

/// Verifies: 3027 7.3.2.2
#[test]
fn a_bad_snapshot_is_refused_and_leaves_the_safe_state() {
    let good = snapshot(&Rig::up(&config()));
    let mut other = config();
    other.window += 1;
    let flipped = (0..good.len()).map(|index| {
        let mut bytes = good.clone();
        bytes[index] ^= 0x10;
        bytes
    });
    let cut = (0..good.len()).map(|len| good[..len].to_vec());
    let damaged = flipped
        .chain(cut)
        .chain([resealed(&good, |s| s[0] = 0), resealed(&good, |s| s.truncate(100))]);
    let others = [
        (resealed(&good, |s| s[4] = 3), SnapshotError::Version(3)),
        (resealed(&good, |s| s.extend([0; 477])), SnapshotError::Foreign),
        (snapshot(&Rig::up(&other)), SnapshotError::Foreign),
    ];
    let listening = listening_standby();
    for (bytes, error) in damaged.map(|bytes| (bytes, SnapshotError::Damaged)).chain(others) {
        let mut rig = listening.clone();
        assert_eq!(restore(&mut rig, &bytes), Err(error));
        assert_eq!(
            (rig.link.is_aligned(), rig.link.current(rig.now), rig.saw(Down)),
            (false, None, 1)
        );
    }
}

/// Verifies: 3027 7.3.2.2
#[test]
fn a_snapshot_is_good_for_two_cycles() {
    let mut main = Rig::up(&config());
    main.give(&rsd(BASE + 1, &[1; 480]));
    main.idle(2);
    let made = main.now.as_millis();
    for (at, result) in
        [(made - 251, false), (made - 250, true), (made + 500, true), (made + 501, false)]
    {
        let mut twin = standby(&config(), Instant::from_millis(at));
        assert_eq!(
            restore(&mut twin, &snapshot(&main)),
            if result { Ok(()) } else { Err(SnapshotError::Stale) }
        );
        assert_eq!(twin.link.fresh_until(), main.link.fresh_until().filter(|_| result));
    }
}

#[test]
fn a_caller_s_mistake_changes_nothing() {
    let mut main = Rig::up(&config());
    let (bytes, digest) = (snapshot(&main), main.link.digest());
    assert_eq!(restore(&mut main, &bytes), Err(SnapshotError::NotStandby));
    assert_eq!(
        main.link.snapshot(main.now, &mut [0; snapshot_len(3)]),
        Err(SnapshotError::BufferTooSmall)
    );
    assert_eq!(main.link.digest(), digest);
}

/// Verifies: 3027 7.6.1
#[test]
fn a_deaf_main_gives_way_to_a_standby_that_hears() {
    let (mut main, mut twin) = (Rig::up(&config()), listening_standby());
    let mut switch_over = SwitchOver::new(2 * CYCLE_MS);
    let mut decisions = Vec::new();
    for cycle in 1..=12 {
        main.cycle();
        twin.cycle();
        assert_eq!(twin.give(&rsd(BASE + cycle, DATA)), Data(DATA));
        restore(&mut twin, &snapshot(&main)).unwrap();
        decisions.push(switch_over.decide(
            main.now,
            main.link.is_up(main.now),
            twin.link.is_up(twin.now),
        ));
    }
    assert_eq!(decisions, [&[Decision::Stay; 7][..], &[Decision::SwitchOver; 5]].concat());
    assert_eq!(switch_over.decide(main.now, false, false), Decision::Stay);
    assert_eq!(switch_over.decide(main.now, false, true), Decision::Stay);
}

/// Verifies: 3027 7.6.1
#[test]
fn a_standby_aligns_by_itself_while_the_main_hears_nothing() {
    let main = Rig::new(&config());
    let mut twin = standby(&config(), main.now);
    twin.give(&rsd(1, DATA));
    restore(&mut twin, &snapshot(&main)).unwrap();
    let request = twin.cycle().pop().unwrap();
    for frame in [ssr(BASE, &request), rsd(BASE + 1, DATA)] {
        restore(&mut twin, &snapshot(&main)).unwrap();
        twin.give(&frame);
    }
    assert_eq!(twin.link.current(twin.now), Some(DATA));
}

/// Verifies: 3027 7.3.1.5
#[test]
fn a_snapshot_never_takes_a_standby_back_to_older_data() {
    let mut main = Rig::up(&config());
    let mut twin = listening_standby();
    twin.give(&rsd(BASE + 1, b"newer"));
    twin.give(&rsd(BASE + 50, DATA));
    restore(&mut twin, &snapshot(&main)).unwrap();
    assert_eq!(twin.link.current(twin.now), Some(&b"newer"[..]));
    main.give(&rsd(BASE + 2, b"newest"));
    restore(&mut twin, &snapshot(&main)).unwrap();
    assert_eq!((twin.link.current(twin.now), twin.saw(Up)), (Some(&b"newest"[..]), 0));
}

/// Verifies: 3027 7.3.1.5
#[test]
fn a_main_that_has_only_realigned_does_not_bring_back_its_old_payload() {
    let (mut main, mut twin) = (Rig::up(&config()), listening_standby());
    main.give(&rsd(BASE + 50, DATA));
    let request = main.cycle().pop().unwrap();
    twin.cycle();
    twin.give(&rsd(BASE + 1, b"newer"));
    main.give(&ssr(BASE + 2, &request));
    restore(&mut twin, &snapshot(&main)).unwrap();
    assert_eq!(twin.link.current(twin.now), Some(&b"newer"[..]));
}

/// Verifies: 3027 7.3.1.5
#[test]
fn an_early_or_late_snapshot_leaves_a_standby_each_of_its_cycles() {
    for standby_cycles in 0..=3 {
        let (mut main, mut twin) = (Rig::up(&config()), listening_standby());
        main.give(&rsd(BASE + 1, b"newer"));
        main.cycle();
        twin.idle(standby_cycles);
        let mut expected = twin.clone();
        restore(&mut twin, &snapshot(&main)).unwrap();
        assert_eq!(twin.link.current(twin.now), Some(&b"newer"[..]));
        assert_eq!(twin.link.fresh_until(), main.link.fresh_until());
        assert_eq!(twin.link.next_cycle(), expected.link.next_cycle());
        assert_eq!((twin.cycle(), twin.events), (expected.cycle(), expected.events));
    }
}

/// Verifies: 3027 7.3.1.5
#[test]
fn a_standby_with_a_time_stamp_of_its_own_takes_the_main_s() {
    for standby_cycles in 0..=3 {
        let (mut main, mut twin) = (Rig::new(&config()), standby(&config(), Instant::ZERO));
        main.cycle();
        twin.idle(standby_cycles);
        twin.now = main.now;
        restore(&mut twin, &snapshot(&main)).unwrap();
        twin.link.set_role(Role::Main);
        assert_eq!(twin.cycle(), main.cycle());
    }
}

/// Verifies: 3027 9.3.5
#[test]
fn taking_the_main_s_rhythm_does_not_prolong_the_standby_s_data() {
    let mut twin = listening_standby();
    let deadline = twin.link.fresh_until();
    let mut main = standby(&config(), Instant::ZERO);
    main.now = Instant::from_millis(CYCLE_MS);
    main.cycle();
    restore(&mut twin, &snapshot(&main)).unwrap();
    assert_eq!(
        (twin.link.next_cycle(), twin.link.fresh_until()),
        (main.link.next_cycle(), deadline)
    );
}

/// Verifies: 3027 7.3.1.5
#[test]
fn a_payload_that_changed_in_memory_is_withheld() {
    let main = Rig::up(&config());
    let changed = resealed(&snapshot(&main), |s| *s.last_mut().unwrap() ^= 1);
    let padded = resealed(&snapshot(&main), |s| s.insert(s.len() - DATA.len(), 0));
    for bytes in [changed, padded] {
        let mut twin = standby(&config(), main.now);
        restore(&mut twin, &bytes).unwrap();
        assert_eq!(twin.link.current(twin.now), None);
    }
}

/// Verifies: 3027 7.3.2.2, 3027 9.4.1
#[test]
fn a_refused_snapshot_does_not_let_the_next_bring_older_data() {
    // The main is deaf, or gets each frame two cycles late.
    for main_hears in [false, true] {
        let (mut main, mut twin) = (Rig::up(&config()), listening_standby());
        for cycle in 1..=4 {
            main.cycle();
            twin.cycle();
            twin.give(&rsd(BASE + cycle, b"newer"));
            if main_hears && cycle > 2 {
                main.give(&rsd(BASE + cycle - 2, DATA));
            }
        }
        assert_eq!(restore(&mut twin, b"damaged"), Err(SnapshotError::Damaged));
        restore(&mut twin, &snapshot(&main)).unwrap();
        assert_eq!(twin.link.current(twin.now), None);
        assert_ne!(twin.give(&rsd(BASE + 3, DATA)), Data(DATA), "it has had that frame");

        main.give(&rsd(BASE + 4, b"newer"));
        restore(&mut twin, &snapshot(&main)).unwrap();
        assert_eq!(twin.link.current(twin.now), Some(&b"newer"[..]));
    }
}

/// Verifies: 3027 7.3.1.5
#[test]
fn a_standby_follows_its_main_through_a_restart_of_the_peer() {
    let mut main = Rig::up(&config());
    let mut twin = standby(&config(), main.now);
    restore(&mut twin, &snapshot(&main)).unwrap();
    main.idle(8);
    let request = main.ask();
    main.give(&ssr(2, &request));
    main.give(&rsd(3, b"anew"));
    twin.idle(9);
    restore(&mut twin, &snapshot(&main)).unwrap();
    assert_eq!(twin.link.current(twin.now), Some(&b"anew"[..]));
}

/// Verifies: 3027 7.3.1.5, 3027 9.4.1
#[test]
fn a_standby_that_follows_a_restarted_peer_does_not_go_back_to_its_last_run() {
    let (mut main, mut twin) = (Rig::up(&config()), listening_standby());
    assert!(restore(&mut twin, b"damaged").is_err());
    let request = twin.ask();
    twin.give(&ssr(2, &request));
    twin.give(&rsd(3, b"anew"));
    main.cycle();
    restore(&mut twin, &snapshot(&main)).unwrap();
    assert_eq!(twin.link.current(twin.now), Some(&b"anew"[..]));
}

/// Verifies: 3027 7.3.1.2-4
#[test]
fn the_digest_follows_every_input_and_nothing_else() {
    let steps: [fn(&mut Rig); 8] = [
        |_| {},
        |rig| rig.idle(1),
        |rig| rig.link.set_role(Role::Standby),
        |rig| _ = rig.give(&sse(1)),
        |rig| _ = rig.give(&sse(2)),
        |rig| _ = rig.give(&rsd(BASE + 1, b"a")),
        |rig| _ = rig.give(&rsd(BASE + 1, b"b")),
        |rig| _ = rig.give(&rsd(BASE + 50, DATA)),
    ];
    let digests = || {
        steps.map(|step| {
            let mut rig = Rig::up(&config());
            step(&mut rig);
            rig.link.digest()
        })
    };
    assert_eq!(digests(), digests());
    assert_eq!(std::collections::HashSet::from(digests()).len(), steps.len());
}
