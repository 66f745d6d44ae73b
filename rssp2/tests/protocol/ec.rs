//! The execution cycle counter, against a scripted peer.

use rssp_codec::rssp2::ale::PacketType;
use rssp_codec::rssp2::sai::{Ack, Body, Message};
use rssp2::{Cause, Config, Defence, Event, Role, SendError};

use crate::end::{ROLES, config};
use crate::script::{Script, ec_data, packet};

fn ec(role: Role) -> Config {
    let mut config = config(role, Defence::Ec);
    config.ec.alarm = Some(3);
    config
}

/// The type, counter and payload length of each message sent since the last call.
fn sent(script: &mut Script) -> Vec<(u8, u32, usize)> {
    let summary = |bytes: &Vec<u8>| match Message::parse(bytes).unwrap().body {
        body @ (Body::EcData { counter, .. } | Body::EcStart { counter, .. }) => {
            assert_eq!(bytes[3..15], [0; 12]);
            (body.code(), counter, body.payload().len())
        }
        other => panic!("{other:?}"),
    };
    script.sent().iter().map(summary).collect()
}

/// Verifies: II 5.4.9.3.8, II 5.4.9.1.5, II 5.4.9.2
#[test]
fn the_initiator_sends_at_once_and_then_in_every_cycle() {
    let mut config = ec(Role::Initiator);
    config.start.ec = u32::MAX - 2;
    let mut script = Script::authenticated(config);
    script.wait(1200);
    assert_eq!(sent(&mut script), [(0x81, u32::MAX - 2, 0)]);
    script.say(script.ec_start());
    assert_eq!(sent(&mut script), [(0x86, u32::MAX, 0)]);
    script.wait(299);
    assert_eq!(sent(&mut script), []);
    script.wait(1);
    script.end.send(b"one").unwrap();
    script.end.send(b"more").unwrap();
    assert_eq!(sent(&mut script), [(0x86, 0, 3), (0x86, 0, 4)]);
    script.wait(500);
    assert_eq!(sent(&mut script), [(0x86, 1, 0)]);
    // The peer's EC start set the expectation.
    script.wait(1000);
    script.assert_sai_released(Cause::EcAlarm);
}

/// Verifies: II 5.4.9.3.9, II 5.4.9.4.9
#[test]
fn the_responder_sends_from_its_next_cycle_and_counts_from_the_first_data() {
    let mut script = Script::authenticated(ec(Role::Responder));
    script.say(script.ec_start());
    assert!(script.end.saw(Event::Up) && !script.end.connection.can_send(1));
    assert_eq!(script.end.send(b"x"), Err(SendError::Busy));
    assert_eq!(sent(&mut script), [(0x81, 0, 0)]);
    script.wait(500);
    assert!(script.end.connection.can_send(1));
    assert_eq!(sent(&mut script), [(0x86, 1, 0)]);

    let mut silent = script.clone();
    silent.wait(4500);
    silent.assert_sai_released(Cause::StartTimeout);

    // The first data may have been under way since our EC start.
    let mut late = script.clone();
    late.wait(4499);
    late.say(ec_data(7, Ack::None, b"a"));
    late.assert_sai_released(Cause::Stale);

    script.wait(3499);
    script.say(ec_data(7, Ack::None, b"a"));
    script.say(ec_data(8, Ack::None, b"b"));
    assert_eq!(sent(&mut script), [(0x87, 7, 0)], "a slow start is measured again");
    script.wait(1501);
    script.assert_sai_released(Cause::EcAlarm);
    assert_eq!(script.end.data, [b"a", b"b"]);
}

/// Verifies: II 5.4.9.3.12, 3027 8.3.10
#[test]
fn an_unusable_version_or_period_releases() {
    for role in ROLES {
        for (version, period_ms, usable) in
            [(2, 500, false), (1, 0, false), (1, 1001, false), (1, 1000, true)]
        {
            let mut config = ec(role);
            config.ec.slow_cycles = Some(3);
            let mut script = Script::authenticated(config);
            script.say(Body::EcStart { counter: 0, version, period_ms });
            assert_eq!(script.end.cause(), (!usable).then_some(Cause::EcParameters));
        }
    }
}

/// Verifies: II 5.4.9.4.3
#[test]
fn a_fixed_peer_cycle_overrides_the_announced_one() {
    for (fixed, alarm_at) in [(None, 1500), (Some(500), 2000)] {
        let mut config = ec(Role::Initiator);
        config.ec.peer_cycle_ms = fixed;
        let mut script = Script::authenticated(config);
        script.say(Body::EcStart { counter: 0, version: 1, period_ms: 250 });
        script.wait(alarm_at);
        script.assert_sai_released(Cause::EcAlarm);
    }
}

/// Verifies: II 5.4.9.4.7, II 5.4.10.6, 3027 9.4.1
#[test]
fn late_messages_are_held_and_go_with_their_cycle() {
    for role in ROLES {
        let mut script = Script::up(ec(role));
        script.wait(1000);
        script.say(ec_data(100, Ack::None, b"two late"));
        script.wait(500);
        assert_eq!((script.end.data.len(), script.end.connection.cycle_lag()), (1, Some(2)));
        assert!(script.end.events.contains(&(1500, Event::Warning { cause: Cause::Lagging })));
        script.say(ec_data(100, Ack::None, b"three late"));
        script.say(ec_data(100, Ack::None, b"also"));
        assert_eq!(script.end.data.len(), 1);

        let mut rescued = script.clone();
        rescued.say(ec_data(101, Ack::None, &[]));
        rescued.wait(500);
        assert_eq!(rescued.end.data[1..], [&b"three late"[..], b"also"]);
        assert_eq!((rescued.end.cause(), rescued.end.raised(Cause::Lagging)), (None, 1));

        let mut overtaken = script.clone();
        let on_time = overtaken.next_pdu(Default::default(), ec_data(103, Ack::None, &[]));
        let on_time = packet(PacketType::DT, overtaken.tsn, &on_time);
        let (now, connection) = (overtaken.end.instant(), &mut overtaken.end.connection);
        assert_eq!(connection.receive(now, 0, &on_time), on_time.len());
        assert_eq!(connection.poll_event(now), Some(Event::Data(b"three late")));
        let too_late = connection.poll_event(now.plus_millis(501));
        assert!(matches!(too_late, Some(Event::Down { cause: Cause::Uncollected, .. })));

        let mut flooded = script.clone();
        (0..4).for_each(|_| flooded.say(ec_data(100, Ack::None, &[0; 1000])));
        flooded.assert_sai_released(Cause::HoldOverflow);

        script.wait(500);
        script.assert_sai_released(Cause::EcAlarm);
        assert_eq!((script.end.data.len(), script.end.dropped(Cause::EcAlarm)), (1, 2));
    }
}

#[test]
fn missed_cycles_are_all_made_up() {
    for (pause, cause) in
        [(1999, None), (2000, Some(Cause::EcAlarm)), (u64::MAX, Some(Cause::EcAlarm))]
    {
        let mut script = Script::up(ec(Role::Initiator));
        script.end.now = pause;
        script.end.poll();
        assert_eq!(script.end.cause(), cause);
    }
}

/// Verifies: II 5.4.9.6.2, II 5.4.9.6.3
#[test]
fn an_acknowledgement_goes_in_the_next_cycle_and_before_our_own_request() {
    let mut config = ec(Role::Initiator);
    config.ec.delay_check_ms = 1000;
    let mut script = Script::up(config);
    script.say(ec_data(100, Ack::Wanted, b"a"));
    script.say(ec_data(100, Ack::Given, b"b"));
    assert_eq!((sent(&mut script), script.end.data.len()), (vec![], 2));
    script.wait(500);
    script.end.send(b"x").unwrap();
    assert_eq!(sent(&mut script), [(0x88, 1, 1)]);
    script.say(ec_data(101, Ack::Wanted, &[]));
    script.wait(500);
    script.say(ec_data(102, Ack::Given, &[]));
    assert_eq!(script.end.connection.counters().updates, 0, "nothing has been asked yet");
    assert_eq!(sent(&mut script), [(0x88, 2, 0), (0x87, 2, 0)]);
    script.say(ec_data(102, Ack::Given, &[]));
    assert_eq!(script.end.connection.counters().updates, 1);
}

/// Keeps the peer's counter `behind` cycles late, and returns the times of the delay checks.
fn checks_during(script: &mut Script, cycles: u32, behind: u32) -> Vec<u64> {
    let mut checks = Vec::new();
    for _ in 0..cycles {
        script.wait(500);
        script.say(ec_data(100 + (script.end.now / 500) as u32 - behind, Ack::None, &[]));
        if sent(&mut script.clone()).iter().any(|message| message.0 == 0x87) {
            checks.push(script.end.now);
            script.sent();
        }
    }
    checks
}

fn checked_often(error_limit: u16, update_failure_limit: u16) -> Script {
    let mut config = ec(Role::Responder);
    config.ec.delay_check_ms = 3000;
    config.answer_timeout_ms = 1500;
    config.error_limit = Some(error_limit);
    config.update_failure_limit = update_failure_limit;
    Script::up(config)
}

/// Verifies: II 5.4.9.6.5, II 5.4.10.4, II 5.4.10.5, II 5.5.4.4.1
#[test]
fn t_succ_er_unanswered_delay_checks_in_a_row_release() {
    for (error_limit, update_limit, tries) in [(1, 3, 1), (2, 3, 2), (3, 3, 3), (9, 2, 2)] {
        let mut script = checked_often(error_limit, update_limit);
        let checks = checks_during(&mut script, 6 + 3 * tries, 0);
        assert_eq!(checks, [3000, 4500, 6000][..tries as usize]);
        script.assert_sai_released(Cause::DelayCheckTimeout);
    }
}

fn acknowledge(script: &mut Script) -> u64 {
    script.say(ec_data(100 + (script.end.now / 500) as u32, Ack::Given, &[]));
    script.end.connection.counters().updates
}

/// Verifies: II 5.4.9.6.3, II 5.4.9.6.5
#[test]
fn the_answer_to_an_expired_request_never_passes_for_a_later_one() {
    let mut script = checked_often(3, 3);
    assert_eq!(checks_during(&mut script, 12, 0), [3000, 4500, 6000]);
    assert_eq!([(); 2].map(|()| acknowledge(&mut script)), [0, 0]);

    let mut answered = script.clone();
    assert_eq!(acknowledge(&mut answered), 1);
    checks_during(&mut answered, 9, 0);
    assert_eq!(answered.end.cause(), None, "a success clears the count");

    checks_during(&mut script, 3, 0);
    script.assert_sai_released(Cause::DelayCheckTimeout);
}

/// Verifies: II 5.4.9.6.5, II 5.4.10.5
#[test]
fn lost_requests_do_not_add_up() {
    let mut script = checked_often(2, 3);
    assert_eq!(checks_during(&mut script, 9, 0), [3000, 4500]);
    for passed in 0..5 {
        // One request was lost, so this check takes two round trips, and never more.
        assert_eq!(acknowledge(&mut script), passed);
        assert_eq!(checks_during(&mut script, 1, 0).len(), 1);
        assert_eq!(acknowledge(&mut script), passed + 1);
        // The next check waits until no answer can be on its way, and loses a request too.
        let now = script.end.now;
        assert_eq!(checks_during(&mut script, 15, 0), [now + 6000, now + 7500]);
    }
    assert_eq!(script.end.cause(), None);
}

/// Verifies: II 5.4.9.6.3
#[test]
fn two_requests_in_one_cycle_get_two_answers() {
    let mut script = Script::up(ec(Role::Initiator));
    (0..2).for_each(|_| script.say(ec_data(100, Ack::Wanted, &[])));
    script.wait(500);
    assert_eq!(sent(&mut script), [(0x88, 1, 0); 2]);
}

/// Verifies: II 5.4.9.4.3, 3027 9.3.5
#[test]
fn no_announced_cycle_stretches_the_computed_times() {
    for (period_ms, usable) in
        [(50, true), (1000, true), (2250, true), (2251, false), (20_000, false)]
    {
        let mut config = config(Role::Initiator, Defence::Ec);
        config.ec.alarm = Some(6);
        let mut script = Script::authenticated(config);
        script.say(Body::EcStart { counter: 0, version: 1, period_ms });
        if !usable {
            script.assert_sai_released(Cause::EcParameters);
            continue;
        }
        script.say(ec_data(1, Ack::None, b"x"));
        let timings = config.timings();
        assert!(script.end.connection.fresh_until().as_millis() <= timings.greatest_age_ms);
        script.wait(timings.down_ms);
        assert_eq!((script.end.data.len(), script.end.cause()), (1, Some(Cause::EcAlarm)));
    }
}

/// Verifies: II 5.4.9.5.2, II 5.4.9.6.1
#[test]
fn lowering_the_expectation_starts_one_delay_check() {
    let mut config = ec(Role::Initiator);
    config.ec.slow_cycles = Some(4);
    let mut script = Script::up(config);
    assert_eq!(checks_during(&mut script, 6, 1), [2500]);
    assert_eq!(script.end.connection.cycle_lag(), Some(0));
    assert_eq!(checks_during(&mut script, 6, 2), [0u64; 0], "one is already running");
    assert_eq!(script.end.connection.cycle_lag(), Some(0));
}

/// Verifies: 3027 9.3.5
#[test]
fn silence_after_the_greatest_lead_is_noticed_within_the_computed_time() {
    for (own_ms, peer_ms) in [(500, 500), (200, 500), (500, 200), (70, 1000)] {
        let mut config = config(Role::Initiator, Defence::Ec);
        (config.ec.cycle_ms, config.ec.peer_cycle_ms) = (own_ms, Some(peer_ms));
        config.answer_timeout_ms = 1100;
        for lead in 0..6 {
            let mut script = Script::up(config);
            script.wait(own_ms.into());
            script.say(ec_data(100 + lead, Ack::None, &[]));
            script.wait(config.timings().down_ms);
            assert_eq!(script.end.cause(), Some(Cause::EcAlarm));
        }
    }
}

/// Verifies: II 5.4.9.4.7, 3027 9.4.1
#[test]
fn a_counter_that_goes_back_to_the_alarm_is_not_rescued_by_the_next() {
    for (counter, delivered) in [(98, true), (97, false), (0xF000_0000, false)] {
        let mut config = ec(Role::Initiator);
        config.error_limit = Some(2);
        let mut script = Script::up(config);
        script.wait(500);
        script.say(ec_data(101, Ack::None, &[]));
        script.say(ec_data(counter + 1, Ack::None, b"old"));
        script.say(ec_data(101, Ack::None, b"new"));
        assert_eq!(script.end.data.concat(), if delivered { &b"oldnew"[..] } else { b"new" });
        assert_eq!(script.end.dropped(Cause::Stale), u64::from(!delivered));
    }
}

/// An initiator that has agreed on a cycle of 500 ms with a peer that announces 100 ms.
fn agreed_on_a_longer_cycle() -> Script {
    let mut config = config(Role::Initiator, Defence::Ec);
    config.ec.peer_cycle_ms = Some(500);
    let mut script = Script::authenticated(config);
    script.say(Body::EcStart { counter: 100, version: 1, period_ms: 100 });
    script
}

/// Verifies: II 5.4.9.4.3
#[test]
fn an_agreed_cycle_dates_the_messages_whatever_was_announced() {
    let mut script = agreed_on_a_longer_cycle();
    for cycle in 1..100 {
        script.wait(500);
        script.say(ec_data(100 + cycle, Ack::None, b"x"));
        assert_eq!((script.end.data.len(), script.end.cause()), (cycle as usize, None));
    }
}

/// Verifies: II 5.4.9.4.3, 3027 9.4.1
#[test]
fn a_counter_that_outruns_the_agreed_cycle_hides_no_delay() {
    let mut script = agreed_on_a_longer_cycle();
    script.wait(500);
    script.say(ec_data(105, Ack::None, &[]));
    // Each message takes 400 ms longer than the one before.
    for cycle in 1..30 {
        if script.end.cause().is_none() {
            script.wait(500);
            script.say(ec_data(105 + cycle, Ack::None, b"x"));
        }
    }
    assert_eq!(script.end.cause(), Some(Cause::Stale));
    assert!(script.end.data.len() * 400 <= 4748);
}

/// Verifies: 3027 9.3.5, II 5.4.9.4.9
#[test]
fn stale_first_data_does_not_keep_a_responder_up_beyond_its_bound() {
    let mut config = ec(Role::Responder);
    config.error_limit = Some(3);
    let mut script = Script::authenticated(config);
    script.say(script.ec_start());
    script.wait(config.timings().down_ms - 1);
    script.say(ec_data(7, Ack::None, b"a"));
    assert!(script.end.connection.is_up() && script.end.data.is_empty());
    script.wait(1);
    script.assert_sai_released(Cause::EcAlarm);
}
