//! Two networks and two peer units that feed one receiver.

use rssp_codec::rssp1::Frame;
use rssp1::Event::{Data, Dropped, NetworkDown, NetworkUp, PeerUnit};
use rssp1::{Reason, Unit, UnitState};

use crate::harness::*;

/// Verifies: I 7, 3027 7.1.6
#[test]
fn the_first_copy_wins_and_the_second_is_routine() {
    let mut rig = Rig::up(&two_networks());
    let mut give = |network, number| rig.give_on(network, &encode(&rsd(BASE + number, DATA)));
    assert_eq!([give(0, 1), give(0, 2)], [Data(DATA); 2]);
    assert_eq!([give(1, 1), give(1, 2)], [Dropped(Reason::Copy); 2]);
    assert_eq!([give(1, 2), give(0, 1)], [Dropped(Reason::Duplicate), Dropped(Reason::Old)]);
    assert_eq!(give(1, 3), Data(DATA));
}

/// Verifies: 3027 9.2.4, 3027 9.2.6, 3027 9.5
#[test]
fn a_silent_network_is_reported_while_the_link_stays_up() {
    let mut rig = Rig::up(&two_networks());
    for cycle in 1..=10 {
        rig.give_on(1, &encode(&rsd(BASE + cycle, DATA)));
        rig.cycle();
        assert_eq!(rig.link.health().network_is_up(0), cycle < 7);
        assert_eq!(rig.link.health().hears(Unit::A, 0), cycle < 7);
        assert_eq!(rig.saw(NetworkDown(0)), usize::from(cycle >= 7));
    }
    assert!(rig.link.is_up(rig.now) && rig.link.health().network_is_up(1));
    rig.give_on(0, &encode(&sse(1)));
    assert_eq!([NetworkUp(0), NetworkUp(1), NetworkDown(1)].map(|event| rig.saw(event)), [1, 1, 0]);
}

/// Verifies: I 7, 3027 9.5
#[test]
fn each_peer_unit_is_followed_through_a_switch_over() {
    let mut rig = Rig::up(&config());
    let from_b =
        |class, number| with_rsd(Frame { class, ..rsd(number, DATA) }, |rsd| rsd.unit = Unit::B);
    let states = |rig: &Rig| [Unit::A, Unit::B].map(|unit| rig.link.health().peer_unit(unit));
    rig.give(&from_b(3, BASE));
    assert_eq!(states(&rig), [UnitState::Main, UnitState::Silent]);
    rig.give(&from_b(2, BASE));
    assert_eq!(states(&rig), [UnitState::Main, UnitState::Standby]);
    for cycle in 1..=7 {
        rig.cycle();
        assert_eq!(rig.give(&from_b(1, BASE + cycle)), Data(DATA));
    }
    let changes: Vec<_> =
        rig.events.iter().filter(|event| matches!(event, PeerUnit(..))).copied().collect();
    let expected =
        [(Unit::B, UnitState::Standby), (Unit::B, UnitState::Main), (Unit::A, UnitState::Silent)];
    assert_eq!(changes, expected.map(|(unit, state)| PeerUnit(unit, state)));
}

#[test]
fn on_a_single_network_nothing_is_taken_for_a_copy() {
    let mut rig = Rig::up(&config());
    let mut give = |number| rig.give(&rsd(BASE + number, DATA));
    assert_eq!(give(3), Data(DATA));
    assert_eq!([give(1), give(2)], [Dropped(Reason::Old); 2]);
    let counted = [Reason::Old, Reason::Copy].map(|reason| rig.link.counters().dropped(reason));
    assert_eq!(counted, [2, 0]);
}
