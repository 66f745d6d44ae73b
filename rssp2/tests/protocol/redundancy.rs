//! Links that fail, stall and return, between two connections.

use rssp2::{Cause, Class, Config, Defence, Event, Reason, Role, SendError, TsnMode};

use crate::end::{CLASSES, DEFENCES, config};
use crate::network::{Health, Network};

fn tts() -> Config {
    config(Role::Initiator, Defence::Tts)
}

fn class_a() -> Config {
    let mut config = tts();
    config.class = Class::A;
    config
}

/// Verifies: II 6.3.2.5, II 6.6.2.2.3, 3027 6.6.6
#[test]
fn every_class_defence_and_number_of_links_carries_data() {
    for (class, links) in [(Class::A, 1), (Class::A, 2), (Class::D, 1), (Class::D, 4)] {
        for defence in DEFENCES {
            let mut config = config(Role::Initiator, defence);
            (config.class, config.links) = (class, links);
            let mut network = Network::connected(config);
            network.exchange(100, 700);
            network.assert_all_delivered();
            network.assert_never_down();
            for end in &network.ends {
                assert!((0..links).all(|link| end.connection.link_is_up(link)));
                assert_eq!(end.events.len(), links + 1, "{:?}", end.events);
                assert!(end.connection.counters().updates > 0);
            }
        }
    }
}

/// Verifies: II 6.6.2.3.1, II 6.5.4.8.3, 3027 9.2.4, 3027 9.2.6, 3027 7.1.6
#[test]
fn cutting_and_restoring_either_link_loses_nothing() {
    for (mode, with_request) in
        [(TsnMode::Strict, true), (TsnMode::Lenient, true), (TsnMode::Strict, false)]
    {
        let mut config = tts();
        (config.ale.tsn_mode, config.ale.rejoin_without_cr) = (Some(mode), !with_request);
        let mut network = Network::connected(config);
        for link in [0, 1, 0, 1] {
            network.exchange(5, 10);
            network.cut(link);
            network.exchange(5, 300);
            network.wires[link].health = Health::Good;
            network.exchange(5, 300);
            for end in &network.ends {
                assert!(end.saw(Event::LinkDown { link, cause: Cause::LinkClosed }));
                assert!(end.connection.link_is_up(link));
            }
        }
        network.assert_all_delivered();
        network.assert_never_down();
    }
}

/// Verifies: II 6.6.2.2.5
#[test]
fn a_fast_link_that_rejoins_ahead_of_a_slow_one_loses_nothing() {
    let mut network = Network::connected(tts());
    network.wires[1].latency_ms = 150;
    network.cut(0);
    network.wires[0].health = Health::Good;
    network.exchange(100, 20);
    network.assert_all_delivered();
    network.assert_never_down();
    assert!(network.ends[1].dropped(Cause::AheadOfSequence) > 0);
}

/// Verifies: II 6.5.4.8.2, II 6.5.4.8.4, II 5.5.2.2.1, 3027 9.3.5
#[test]
fn losing_the_last_link_ends_the_connection_and_it_returns() {
    for class in CLASSES {
        let mut config = tts();
        config.class = class;
        let mut network = Network::connected(config);
        network.cut(1);
        network.cut(0);
        for end in &network.ends {
            assert_eq!(end.endings(), [(1000, Cause::LinksLost, Reason::NETWORK_ERROR)]);
        }
        network.run(10_000);
        let reports =
            network.ends[0].events.iter().filter(|it| it.1 == Event::LinkUnreachable { link: 0 });
        assert_eq!(reports.map(|it| it.0).collect::<Vec<_>>(), [4000]);
        network.wires[1].health = Health::Good;
        network.run(1100);
        assert!(network.is_up());
        assert_eq!(network.ends[0].connection.counters().connections, 2);
    }
}

/// Verifies: 3027 9.3.5, 3027 7.5.2 d, 3027 7.6.2
#[test]
fn silence_and_recovery_stay_within_the_computed_times() {
    let mut periodic = tts();
    (periodic.tts.peer_period_ms, periodic.tts.send_period_ms) = (Some(500), 500);
    for config in [tts(), periodic, config(Role::Initiator, Defence::Ec), class_a()] {
        let mut network = Network::connected(config);
        network.exchange(3, 100);
        network.wires.iter_mut().for_each(|wire| wire.health = Health::Silent);
        let (start, timings) = (network.now, config.timings());
        network.run(timings.down_ms);
        assert!(network.ends.iter().all(|end| !end.connection.is_up()));
        network.wires.iter_mut().for_each(|wire| wire.health = Health::Good);
        network.run(start + config.reconnect_ms(7) - network.now);
        assert!(network.ends.iter().all(|end| end.connection.counters().connections >= 2));
    }
}

/// Sends long numbered payloads from end 0 until it is told to wait.
fn burst(network: &mut Network) -> usize {
    let end = &mut network.ends[0];
    for accepted in 0.. {
        let payload = end.connection.counters().sent.to_be_bytes().repeat(120);
        let expected = end.connection.can_send(payload.len());
        let outcome = end.send(&payload);
        assert_eq!(outcome.is_ok(), expected);
        if outcome == Err(SendError::Busy) {
            return accepted;
        }
    }
    unreachable!()
}

#[test]
fn a_burst_gets_back_pressure_and_flows_again() {
    let mut network = Network::connected(tts());
    network.wires.iter_mut().for_each(|wire| wire.blocked[0] = true);
    assert_eq!(burst(&mut network), 12);
    network.run(2000);
    assert_eq!(burst(&mut network), 0);
    // The links take turns, and each is always less than the stall time behind.
    for turn in 0..8 {
        network.wires[turn % 2].blocked[0] = false;
        network.run(0);
        network.wires[turn % 2].blocked[0] = true;
        assert_eq!(burst(&mut network) > 0, turn > 0 && turn % 2 == 1);
        network.run(400);
    }
    network.wires.iter_mut().for_each(|wire| wire.blocked[0] = false);
    network.assert_all_delivered();
    assert_eq!(network.ends[0].events.len(), 3);
}

#[test]
fn a_stalled_link_is_closed_while_the_other_goes_on() {
    let mut network = Network::connected(tts());
    network.wires[0].blocked[0] = true;
    network.exchange(49, 10);
    network.run(9);
    assert_eq!(network.ends[1].data.len(), 49);
    assert!(network.ends[0].connection.link_is_up(0));
    network.run(1);
    assert!(network.ends[0].saw(Event::LinkDown { link: 0, cause: Cause::Stalled }));
    assert_eq!(burst(&mut network), 12);
    network.assert_all_delivered();
    network.assert_never_down();
}

#[test]
fn a_queue_that_never_empties_keeps_its_packets_whole() {
    let mut network = Network::connected(tts());
    for turn in 0..40 {
        for _ in 0..3 {
            let end = &mut network.ends[0];
            end.send(&end.connection.counters().sent.to_be_bytes().repeat(100)).unwrap();
        }
        network.wires[0].blocked[0] = turn % 2 == 0;
        network.wires[1].blocked[0] = turn % 2 == 1;
        network.run(50);
    }
    network.wires[1].blocked[0] = false;
    network.assert_all_delivered();
    assert!(network.ends.iter().all(|end| end.events.len() == 3));
}

/// Verifies: II 6.6.1.4.1, II 6.6.1.4.3, II 6.6.1.4.5, II 6.6.1.6.4
#[test]
fn class_a_switches_over_and_never_back_without_a_failure() {
    let mut network = Network::connected(class_a());
    for (link, active) in [(1, 0), (0, 1), (0, 1), (1, 0)] {
        network.cut(link);
        network.wires[link].health = Health::Good;
        network.exchange(10, 400);
        for end in &network.ends {
            assert_eq!(end.connection.active_link(), Some(active));
            assert!(end.connection.link_is_up(link));
        }
    }
    network.assert_all_delivered();
    network.assert_never_down();
    assert_eq!(network.ends[1].connection.counters().switch_overs, 2);
}

/// Verifies: II 6.6.1.3.1, II 6.6.1.6.6
#[test]
fn class_a_notices_a_silent_link() {
    let mut network = Network::connected(class_a());
    network.wires[0].health = Health::Silent;
    network.run(3000);
    assert!(network.ends[0].saw(Event::LinkDown { link: 0, cause: Cause::Silent }));
    network.exchange(3, 100);
    network.assert_all_delivered();
    network.assert_never_down();
}

/// Verifies: II 6.6.1.2.1
#[test]
fn class_a_sets_up_on_the_redundant_link_when_it_must() {
    for (health, up_by) in [(Health::Refusing, 100), (Health::Silent, 600)] {
        let mut network = Network::new(class_a(), class_a().mirrored());
        network.wires[0].health = health;
        network.run(up_by - 100);
        assert!(!network.is_up());
        network.run(100);
        network.assert_never_down();
        assert_eq!(network.ends[1].connection.active_link(), Some(1));
    }
}

/// Verifies: II 6.5.4.2.1, II 6.5.4.5.4
#[test]
fn a_release_follows_the_queued_data_and_stop_keeps_it_down() {
    for (class, side) in [(Class::A, 0), (Class::A, 1), (Class::D, 0), (Class::D, 1)] {
        let mut config = tts();
        config.class = class;
        let mut network = Network::connected(config);
        let end = &mut network.ends[side];
        end.send(&[0; 8]).unwrap();
        end.connection.disconnect(end.instant(), 9);
        network.assert_all_delivered();
        assert_eq!(network.ends[side].endings(), [(1000, Cause::LocalRelease, Reason::new(0, 9))]);
        assert_eq!(
            network.ends[1 - side].endings(),
            [(1003, Cause::PeerReleased, Reason::new(0, 9))]
        );
        network.run(1000);
        assert!(network.is_up());

        let end = &mut network.ends[side];
        end.connection.stop(end.instant());
        network.run(10_000);
        assert_eq!(network.ends[side].send(b"x"), Err(SendError::Down));
        let end = &mut network.ends[side];
        end.connection.start(end.instant());
        network.run(1100);
        assert!(network.is_up());
    }
}
