//! Triple time stamps, against a scripted peer.

use rssp_codec::rssp2::sai::{Body, Offset};
use rssp2::{Cause, Config, Event, Role};

use crate::end::{ROLES, hex, tts};
use crate::script::{LEAD, Script};

const EMPTY: Body<'_> = Body::TtsData(&[]);

fn tolerant(role: Role) -> Config {
    let mut config = tts(role);
    config.error_limit = Some(100);
    config
}

/// The start of RSSP-II 5.6. The connection answers at once, so its TS1 equals its TS3.
fn example(role: Role, period_ms: u32, first_tick: u32) -> Script {
    let mut config = tolerant(role);
    (config.tts.extra_delay_ms, config.tts.max_offset_error_ms) = (0, 500);
    (config.tts.send_period_ms, config.start.clock) = (period_ms, first_tick);
    (config.tts.update_period_ms, config.tts.reception_timeout_ms) = (86_400_000, Some(0));
    Script::authenticated(config)
}

/// The least T_max, in ticks, under which a message stamped `sent` is delivered now.
fn age(script: &Script, sent: u32) -> u32 {
    let fresh = |earlier: u32| {
        let mut script = script.clone();
        script.stamped([sent.wrapping_sub(earlier), 0, 0], Body::TtsData(b"x"));
        !script.end.data.is_empty()
    };
    300 - ((0..=300).collect::<Vec<_>>().partition_point(|earlier| fresh(*earlier)) as u32 - 1)
}

/// Verifies: II 5.6, II 5.4.8.5, II 5.4.8.4, II 5.4.8.6.8
#[test]
fn the_standards_example_as_initiator() {
    let mut script = example(Role::Initiator, 500, 1200);
    script.wait(700);
    script.send_pdu(&script.seal(&hex("02 0000 00000197 000004B0 00000173 0000001E")));
    script.wait(1100);
    script
        .send_pdu(&script.seal(&hex("04 0001 000001FE 000004F6 000001DA 01 0000035F 01 0000033A")));
    let expected = [
        "01 0000 000004B0 00000000 00000000 00000032",
        "03 0001 000004F6 00000197 000004F6",
        "05 0002 00000564 000001FE 00000564 01",
    ];
    assert_eq!(script.sent(), expected.map(hex));
    assert_eq!(script.end.connection.clock_offset(), Some(829));
    script.sn = 2;
    script.wait((5788 - 1380) * 10);
    assert_eq!(age(&script, 4863), 96);
    // The same, 669 ticks after our clock has wrapped. Idle time does not enter the sum.
    let mut script = example(Role::Initiator, 0, 0);
    script.stamped(
        [829u32.wrapping_neg(), 0, 829u32.wrapping_neg()],
        Body::OffsetAnswer1 { period: 0 },
    );
    let offset = Offset { negative: true, magnitude: 829 };
    script.stamped([0; 3], Body::OffsetEstimate { min: offset, max: offset });
    script.wait(6690);
    assert_eq!(age(&script, 0xFFFF_FF00), 96);
}

/// Verifies: II 5.6, II 5.4.8.5, II 5.4.8.4
#[test]
fn the_standards_example_as_responder() {
    let mut script = example(Role::Responder, 300, 407);
    script.send_pdu(&script.seal(&hex("01 0000 000004B0 00000000 00000000 00000032")));
    script.wait(670);
    script.send_pdu(&script.seal(&hex("03 0001 00000514 00000197 000004F6")));
    let expected = [
        "02 0000 00000197 000004B0 00000197 0000001E",
        "04 0001 000001DA 00000514 000001DA 01 0000035F 01 0000033A",
    ];
    assert_eq!(script.sent(), expected.map(hex));
    assert!(!script.end.connection.is_up());
    script.send_pdu(&script.seal(&hex("05 0002 00000596 000001DA 00000564 01")));
    assert_eq!(script.end.connection.clock_offset(), Some(-863));
    script.sn = 3;
    script.wait((11473 - 474) * 10);
    assert_eq!(age(&script, 12250), 86);
}

/// Verifies: II 5.4.8.5.9, II 5.4.8.5.10
#[test]
fn the_initiator_checks_both_offsets_and_sends_the_result() {
    let cases = [
        (0, 0, true),
        (1, 0, false),
        (-1, 0, false),
        (0, 99, true),
        (0, -99, true),
        (0, 100, false),
        (0, -100, false),
    ];
    for (min_error, max_error, valid) in cases {
        let mut script = Script::authenticated(tts(Role::Initiator));
        script.reply(Body::OffsetAnswer1 { period: 0 });
        let offset = |error| Offset::between(LEAD.wrapping_add_signed(error), 0);
        script.reply(Body::OffsetEstimate { min: offset(min_error), max: offset(max_error) });
        let end = script.clone().sent().pop().unwrap();
        assert_eq!((end[0], end[15], script.end.connection.is_up()), (5, valid.into(), valid));
        if !valid {
            script.assert_sai_released(Cause::OffsetCheck);
        }
    }
}

#[test]
fn a_large_offset_is_accepted_in_either_form() {
    let lead = 0xF000_0000;
    for offset in [Offset::between(lead, 0), Offset { negative: true, magnitude: 0x1000_0000 }] {
        let mut script = Script::authenticated(tts(Role::Initiator));
        script.stamped([lead, 0, lead], Body::OffsetAnswer1 { period: 0 });
        script.stamped([lead, 0, lead], Body::OffsetEstimate { min: offset, max: offset });
        assert_eq!(script.end.connection.clock_offset(), Some(0x1000_0000));
    }
}

/// Verifies: II 5.4.8.5.11, II 5.4.10.3
#[test]
fn a_failed_result_a_wrong_echo_or_a_wrong_order_releases() {
    for role in ROLES {
        let start = Script::authenticated(tts(role)).tts_start();
        for place in 0..start.len() {
            let mut script = Script::authenticated(tts(role));
            start[..place].iter().for_each(|body| script.reply(*body));
            let mut misplaced = script.clone();
            misplaced.reply(start[(place + 1) % start.len()]);
            misplaced.assert_sai_released(Cause::UnexpectedMessage);
            script.stamped([LEAD, 1, LEAD], start[place]);
            let opens = matches!(start[place], Body::OffsetStart { .. });
            assert_eq!(script.end.cause(), (!opens).then_some(Cause::WrongEcho));
        }
    }
    let mut script = Script::authenticated(tts(Role::Responder));
    script.tts_start()[..2].iter().for_each(|body| script.reply(*body));
    script.reply(Body::OffsetEnd { valid: false });
    script.assert_sai_released(Cause::OffsetCheck);
}

/// Verifies: II 5.4.8.6.10, II 5.4.8.6.14, II 5.4.8.1.7, 3027 9.4.1, 3027 9.4.2
#[test]
fn ages_from_zero_to_t_max_are_fresh() {
    // T_extra adds 5 ticks to each delay.
    let cases = [(-6, Some(Cause::FromFuture)), (-5, None), (295, None), (296, Some(Cause::Stale))];
    for first_tick in [0, u32::MAX - 10, u32::MAX - LEAD - 10, 0x7FFF_FFF0] {
        for (role, (delay, cause)) in
            ROLES.into_iter().flat_map(|role| cases.map(|case| (role, case)))
        {
            let mut config = tts(role);
            config.start.clock = first_tick;
            let mut script = Script::up(config);
            script.wait(1009);
            script.stamped([script.clock().wrapping_add_signed(-delay), 0, 0], Body::TtsData(b"x"));
            assert_eq!(
                (script.end.cause(), script.end.data.len()),
                (cause, cause.is_none().into())
            );
        }
    }
}

/// Verifies: II 5.4.8.6.2, II 5.4.10.2
#[test]
fn a_stale_message_is_still_numbered_and_echoed_but_an_old_one_is_not() {
    let mut script = Script::up(tolerant(Role::Initiator));
    script.wait(100);
    script.stamped([LEAD - 1000, 0, 0], EMPTY);
    script.wait(100);
    script.sn -= 1;
    script.reply(EMPTY);
    script.end.send(b"x").unwrap();
    assert_eq!(script.sent_stamps(), [[20, LEAD - 1000, 10]]);
    assert_eq!((script.end.dropped(Cause::Stale), script.end.dropped(Cause::Repeated)), (1, 1));
}

/// Runs to the connection's first update request, and returns its time stamp.
fn await_request(script: &mut Script) -> u32 {
    for _ in 0..3 {
        script.wait(script.end.connection.next_deadline().as_millis() - script.end.now);
        if let [[stamp, ..]] = script.sent_stamps()[..] {
            return stamp;
        }
    }
    panic!("no request came")
}

/// Verifies: II 5.4.8.7.2, II 5.4.8.7.7
#[test]
fn only_the_first_empty_echo_of_a_request_is_its_answer() {
    for role in ROLES {
        let mut script = Script::up(tolerant(role));
        let request = await_request(&mut script);
        assert!((28_125..=30_000).contains(&script.end.now));
        script.wait(200);
        let (clock, ours, before) =
            (script.clock(), script.their_clock(), script.end.connection.clock_offset());

        script.stamped([clock, request, clock], Body::TtsData(b"data"));
        script.stamped([clock - 1, request - 1, clock], EMPTY);
        script.stamped([clock - 400, request, clock], EMPTY);
        assert_eq!(
            script.sent_stamps(),
            [[ours, clock - 1, ours]],
            "one request, answered at once"
        );
        assert_eq!(script.end.connection.clock_offset(), before);

        script.stamped([clock, request, request + LEAD + 3], EMPTY);
        assert_eq!((script.sent().len(), script.end.connection.counters().updates), (0, 1));
        script.stamped([clock, request, request + LEAD + 9], EMPTY);
        assert_eq!(script.sent().len(), 1);
        assert_eq!(script.end.connection.clock_offset(), Some(-5003));
        let answered = script.end.now;
        await_request(&mut script);
        assert!((28_125..=30_000).contains(&(script.end.now - answered)));
    }
}

#[test]
fn the_two_ends_choose_different_times_for_their_requests() {
    let times = ROLES.map(|role| await_request(&mut Script::up(tts(role))));
    assert_ne!(times[0], times[1]);
}

#[test]
fn a_request_waits_for_a_time_stamp_of_its_own() {
    let mut script = Script::up(tts(Role::Initiator));
    let due = script.end.connection.next_deadline().as_millis();
    assert_ne!(due % 10, 0, "the test needs a request that falls inside a tick");
    script.wait(due - 1);
    script.end.send(b"x").unwrap();
    script.wait(10 - due % 10);
    assert_eq!(script.sent_stamps(), [[due as u32 / 10, LEAD, 0]]);
    script.wait(1);
    assert_eq!(script.sent_stamps(), [[due as u32 / 10 + 1, LEAD, 0]]);
}

/// Verifies: II 5.4.8.7.5, II 5.4.8.7.6, II 5.4.10.5
#[test]
fn three_unanswered_updates_in_a_row_release() {
    let mut script = Script::up(tts(Role::Responder));
    let first = await_request(&mut script);
    let retries = [await_request(&mut script), await_request(&mut script)];
    assert_eq!(retries, [first + 500, first + 1000]);
    script.reply(EMPTY);
    await_request(&mut script);
    for _ in 0..3 {
        script.data(b"data does not clear this counter");
        script.wait(5000);
    }
    assert_eq!(script.end.raised(Cause::UpdateTimeout), 6, "five warnings and the release");
    script.assert_sai_released(Cause::UpdateTimeout);
}

/// Verifies: II 5.4.8.7.6
#[test]
fn a_repeated_request_no_longer_looks_like_the_answer_to_an_idle_peer() {
    for idle in [true, false] {
        let mut script = Script::up(tts(Role::Responder));
        script.wait(2000);
        script.stamped([script.clock(), 1, 0], EMPTY);
        if !idle {
            script.wait(10);
            script.data(b"x");
        }
        let (theirs, arrival) = (script.clock(), script.their_clock());
        script.sent();
        await_request(&mut script);
        script.wait(5000);
        let [[_, echoed, received]] = script.sent_stamps()[..] else { panic!("not one request") };
        assert_eq!([theirs - echoed, arrival - received], [u32::from(idle); 2]);
    }
}

#[test]
fn answering_our_answers_stops_after_three() {
    let mut config = tolerant(Role::Initiator);
    config.sequence_window = 2;
    let mut script = Script::up(config);
    let echo = |script: &mut Script| {
        script.stamped([script.clock(), 0, 0], EMPTY);
        script.sent().len()
    };
    assert_eq!([(); 6].map(|()| echo(&mut script)), [1, 1, 1, 1, 0, 0]);
    assert!(script.end.saw(Event::Rejected { link: 0, cause: Cause::EchoLoop }));
    script.sn += 1;
    assert_eq!((echo(&mut script), script.end.raised(Cause::SequenceGap)), (0, 1));

    let mut fresh_request = script.clone();
    fresh_request.stamped([LEAD, 1, 0], EMPTY);
    assert_eq!(fresh_request.sent().len(), 1);
    script.wait(4999);
    assert_eq!(echo(&mut script), 0);
    script.wait(1);
    assert_eq!(echo(&mut script), 1);
}

/// Verifies: II 5.4.8.5.12, II 5.4.8.5.13, 3027 9.3.5
#[test]
fn a_silent_peer_is_noticed_when_either_end_says_that_data_is_periodic() {
    for role in ROLES {
        for (expected, announced, timeout) in
            [(Some(400), 0, 3400), (None, 70, 3700), (Some(400), 70, 3400)]
        {
            let mut config = tts(role);
            (config.tts.peer_period_ms, config.error_limit) = (expected, Some(2));
            let mut script = Script::authenticated(config);
            script.own.tts.send_period_ms = announced * 10;
            script.tts_start().into_iter().for_each(|body| script.reply(body));
            script.wait(timeout + 5);
            assert!(
                script
                    .end
                    .events
                    .contains(&(timeout, Event::Warning { cause: Cause::ReceptionTimeout }))
            );
            script.data(b"x");
            script.wait(2 * timeout);
            script.assert_sai_released(Cause::ReceptionTimeout);
            assert!(expected.is_none() || config.timings().down_ms == 2 * timeout);
        }
    }
}

/// Verifies: II 5.4.8.5.13, II 5.4.8.7.6, 3027 9.3.5
#[test]
fn a_host_that_stalled_is_down_at_its_first_call() {
    for (period_ms, cause) in [(None, Cause::UpdateTimeout), (Some(500), Cause::ReceptionTimeout)] {
        let mut config = tts(Role::Initiator);
        config.tts.peer_period_ms = period_ms;
        config.error_limit = Some(3);
        let down_ms = config.timings().down_ms;
        for (stall_ms, ends) in
            [(down_ms - 1, false), (down_ms, true), (3_600_000, true), (10 << 32, true)]
        {
            let mut end = Script::up(config).end;
            end.now = stall_ms;
            end.poll();
            assert_eq!(end.cause(), ends.then_some(cause), "{stall_ms}");
        }
    }
}

/// Verifies: II 5.4.8.7.4, II 5.4.8.7.7
#[test]
fn a_slow_request_keeps_the_old_offset_unless_the_answer_contradicts_it() {
    // The drift allowance over one period is 6 ticks.
    for (transit, drift, offset) in
        [(2, 0, -5002), (150, 0, -5006), (2, 30, -5032), (2, -30, -4972)]
    {
        let mut config = tts(Role::Initiator);
        config.tts.extra_delay_ms = 500;
        let mut script = Script::up(config);
        let request = await_request(&mut script);
        script.wait(10 * transit);
        let arrival = script.clock().wrapping_add_signed(drift);
        script.stamped([arrival, request, arrival], EMPTY);
        assert_eq!(script.end.connection.clock_offset(), Some(offset));
    }
}
