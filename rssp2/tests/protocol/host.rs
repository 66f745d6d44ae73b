//! What the connection promises its host, and how it meets the host's mistakes.

use std::collections::HashSet;

use rssp_codec::rssp2::ale::{Packet, PacketType};
use rssp_codec::rssp2::sai::{Body, Stamps};
use rssp2::{
    Admission, Blame, Cause, ConfigError, Connection, Defence, Event, Instant, Key, Mac, MacError,
    MacSuite, Reason, Request, Role, SendError, Session, SoftwareMac, State, Suite, capacity,
};

use crate::end::{DEFENCES, End, config, key};
use crate::network::Network;
use crate::script::{RA, RB, Script, packet};

fn up(defence: Defence) -> Script {
    Script::up(config(Role::Initiator, defence))
}

/// Passes in one payload without polling for it.
fn receive_unpolled(script: &mut Script) -> Vec<u8> {
    let bytes = packet(PacketType::DT, script.tsn, &script.data_pdu(b"x"));
    let twice = bytes.repeat(2);
    assert_eq!(script.end.connection.receive(script.end.instant(), 0, &twice), bytes.len());
    bytes
}

#[test]
fn two_links_at_a_thousand_bytes_take_at_most_8_kib() {
    assert!(size_of::<Connection>() <= 8192, "{}", size_of::<Connection>());
}

#[test]
fn a_configuration_must_fit_the_type() {
    let mut config = config(Role::Initiator, Defence::Tts);
    let capacity_error = Some(ConfigError::Capacity);
    assert_eq!(Connection::<1>::new(config, key()).err(), capacity_error);
    assert_eq!(Connection::<2, 1041>::new(config, key()).err(), capacity_error);
    assert_eq!(Connection::<2, 1042, SoftwareMac, 1>::new(config, key()).err(), capacity_error);
    assert!(Connection::<2, 1042>::new(config, key()).is_ok());
    config.max_payload = 1;
    assert_eq!((capacity(1), capacity(201)), (242, 243));
    assert!(Connection::<2, { capacity(1) }>::new(config, key()).is_ok());
    assert_eq!(Connection::<2>::new(config, Key::new([1; 24])).err(), Some(ConfigError::WeakKey));
    config.masl.allow_weak_key = true;
    assert!(Connection::<2>::new(config, Key::new([1; 24])).is_ok());
    config.links = 0;
    assert!(Connection::<2>::with_suite(config, SoftwareMac::new(Suite::Des, key())).is_err());
}

/// Verifies: II 5.4.5.4.2, 3027 6.4 c
#[test]
fn send_says_why_it_refuses() {
    let mut starting = Script::authenticated(config(Role::Initiator, Defence::Tts)).end;
    assert_eq!(
        (starting.send(b"x"), starting.connection.can_send(1)),
        (Err(SendError::Down), false)
    );
    let mut end = up(Defence::Tts).end;
    for (len, outcome) in
        [(0, Err(SendError::Empty)), (1001, Err(SendError::TooLong)), (1000, Ok(()))]
    {
        assert_eq!(end.connection.can_send(len), outcome.is_ok());
        assert_eq!(end.send(&vec![1; len]), outcome);
    }
    assert_eq!(end.connection.counters().sent, 1);
}

#[test]
fn a_full_queue_keeps_room_for_answers_and_the_di() {
    let mut script = up(Defence::Tts);
    while script.end.send(b"x").is_ok() {}
    for echoed in 1..20 {
        script.stamped([script.clock(), echoed, 0], Body::TtsData(&[]));
    }
    let sent = script.clone().sent();
    assert!((4..19).contains(&sent.iter().filter(|message| message.len() == 15).count()));
    script.end.connection.disconnect(script.end.instant(), 0);
    assert!(script.farewell().is_some());
}

#[test]
fn a_queue_that_is_never_empty_reuses_its_room() {
    let mut end = up(Defence::Tts).end;
    end.send(&[1; 1000]).unwrap();
    for _ in 0..50 {
        end.send(&[1; 1000]).unwrap();
        assert!((0..2).all(|link| end.packet(link).is_some()));
    }
}

#[test]
fn one_call_reads_one_packet_and_none_while_events_wait() {
    let mut script = up(Defence::Tts);
    let bytes = receive_unpolled(&mut script);
    let (now, connection) = (script.end.instant(), &mut script.end.connection);
    assert_eq!(connection.receive(now, 0, &bytes), 0);
    assert_eq!(connection.poll_event(now), Some(Event::Data(b"x")));
    assert_eq!(connection.counters().delivered, 1);
    let junk = packet(PacketType(9), 0, &[]);
    assert_eq!([(); 2].map(|()| connection.receive(now, 0, &junk)), [10, 0]);
}

/// Verifies: 3027 9.3.5
#[test]
fn a_payload_is_handed_over_only_while_fresh() {
    for (defence, life_ms) in [(Defence::Tts, 2950), (Defence::Ec, 3000)] {
        for late in [false, true] {
            let mut script = up(defence);
            receive_unpolled(&mut script);
            script.end.now = life_ms + u64::from(late);
            script.end.poll();
            assert_eq!(script.end.data.len(), usize::from(!late));
            assert!(late || script.end.connection.fresh_until().as_millis() == life_ms + 1);
            assert_eq!(script.end.cause(), late.then_some(Cause::Uncollected));
            assert_eq!(script.end.dropped(Cause::Uncollected), u64::from(late));
        }
    }
}

/// Verifies: 3027 9.3.5
#[test]
fn a_payload_that_waited_for_its_turn_does_not_prolong_the_one_before() {
    let mut script = up(Defence::Tts);
    script.wait(2000);
    let old = Stamps { sent: script.clock() - 200, echoed: 0, received: 0 };
    let first = packet(PacketType::DT, script.tsn, &script.next_pdu(old, Body::TtsData(b"old")));
    let second = packet(PacketType::DT, script.tsn + 1, &script.data_pdu(b"new"));
    script.end.feed(1, &second);
    let (now, connection) = (script.end.instant(), &mut script.end.connection);
    assert_eq!(connection.receive(now, 0, &first), first.len());
    for (payload, stale_at) in [(b"old", 2951), (b"new", 4951)] {
        assert_eq!(connection.poll_event(now), Some(Event::Data(payload)));
        assert_eq!(connection.fresh_until().as_millis(), stale_at);
    }
}

#[test]
fn a_gap_is_told_before_the_payload_that_shows_it() {
    let mut config = config(Role::Initiator, Defence::Tts);
    (config.sequence_window, config.error_limit) = (3, Some(3));
    let mut script = Script::up(config);
    script.sn += 1;
    receive_unpolled(&mut script);
    let (now, connection) = (script.end.instant(), &mut script.end.connection);
    assert_eq!(connection.poll_event(now), Some(Event::Warning { cause: Cause::SequenceGap }));
    assert_eq!(connection.poll_event(now), Some(Event::Data(b"x")));
}

#[test]
fn the_first_sequence_number_is_the_configured_one() {
    let mut config = config(Role::Initiator, Defence::Tts);
    config.start.sn = 0x3DC2;
    assert_eq!(Script::authenticated(config).sent()[0][1..3], [0x3D, 0xC2]);
}

#[test]
fn a_di_on_a_link_that_has_not_joined_ends_nothing() {
    let mut config = config(Role::Initiator, Defence::Tts);
    config.class = rssp2::Class::A;
    let mut end = Script::opened(config).end;
    end.feed(1, &packet(PacketType::DI, 0, &[]));
    assert!(end.saw(Event::Rejected { link: 1, cause: Cause::PacketType }));
    assert_eq!(end.endings(), []);
}

#[test]
fn the_cr_of_a_released_connection_begins_a_new_one() {
    let mut script = Script::up(config(Role::Responder, Defence::Tts));
    let request = script.greeting(&script.sign(script.challenge()));
    let admit = |script: &Script| script.end.connection.admit(&Packet::parse(&request).unwrap());
    assert_eq!(admit(&script), Admission::Join);
    script.end.connection.disconnect(Instant::ZERO, 0);
    assert_eq!(admit(&script), Admission::New);
}

#[test]
fn a_verified_payload_comes_before_the_down_that_follows_it() {
    let mut script = up(Defence::Tts);
    receive_unpolled(&mut script);
    let (now, connection) = (script.end.instant(), &mut script.end.connection);
    connection.disconnect(now, 0);
    assert_eq!(connection.poll_event(now), Some(Event::Data(b"x")));
    assert!(matches!(connection.poll_event(now), Some(Event::Down { .. })));
}

#[test]
fn a_host_that_does_not_poll_still_learns_of_the_down() {
    let mut config = config(Role::Initiator, Defence::Tts);
    (config.tts.reception_timeout_ms, config.error_limit) = (Some(10), Some(40));
    let mut end = Script::up(config).end;
    (1..=40).for_each(|tick| end.connection.tick(Instant::from_millis(tick * 10)));
    end.now = 400;
    end.poll();
    assert_eq!(end.cause(), Some(Cause::ReceptionTimeout));
    assert_eq!(end.connection.counters().events_lost, 40 - 14 + 1);
}

#[test]
fn a_clock_that_goes_back_releases_and_then_counts_from_there() {
    let mut script = up(Defence::Tts);
    script.wait(9000);
    receive_unpolled(&mut script);
    script.end.now = 100;
    script.end.poll();
    assert_eq!((script.end.cause(), script.end.data.len()), (Some(Cause::ClockBackwards), 0));
    assert_eq!(script.end.requests(), [Request::Close(0), Request::Close(1)]);
    assert_eq!(script.end.connection.next_deadline().as_millis(), 1100);
}

#[test]
fn no_deadline_overflows_at_the_end_of_time() {
    for defence in DEFENCES {
        let mut end = up(defence).end;
        for now in [u64::MAX - 1, u64::MAX, u64::MAX] {
            end.now = now;
            end.open(0, RB);
            end.packets(0);
        }
        assert_eq!(end.connection.next_deadline(), Instant::NEVER);
    }
}

#[test]
fn a_link_that_is_not_configured_is_ignored() {
    let mut end = up(Defence::Tts).end;
    let digest = end.connection.digest();
    for link in [2, 4, usize::MAX] {
        end.open(link, RA);
        end.feed(link, b"anything");
        end.close(link);
        assert!(end.packet(link).is_none() && !end.connection.link_is_up(link));
    }
    assert_eq!((end.connection.digest(), end.requests()), (digest, vec![]));
}

#[test]
fn an_idle_or_stopped_connection_asks_for_nothing() {
    let mut responder = End::new(config(Role::Responder, Defence::Ec), key());
    responder.connection.disconnect(Instant::ZERO, 0);
    responder.poll();
    assert_eq!((responder.events.len(), responder.requests()), (0, vec![]));
    assert_eq!(
        (responder.connection.state(), responder.connection.next_deadline()),
        (State::Down, Instant::NEVER)
    );
    let idle = &responder.connection;
    assert_eq!((idle.active_link(), idle.clock_offset(), idle.cycle_lag()), (None, None, None));

    let mut initiator = End::new(config(Role::Initiator, Defence::Ec), key());
    initiator.connection.stop(Instant::ZERO);
    initiator.open(0, RB);
    assert_eq!((initiator.packet(0), initiator.requests()), (None, vec![Request::Close(0)]));
    initiator.connection.start(Instant::ZERO);
    assert_eq!(initiator.requests(), [Request::Open(0), Request::Open(1)]);
}

/// A stand-in for a hardware module that has lost its session key.
struct BrokenModule;

impl MacSuite for BrokenModule {
    fn begin(&mut self, _: &Session) -> Result<(), MacError> {
        Ok(())
    }

    fn mac(&self, _: &[&[u8]]) -> Result<Mac, MacError> {
        Err(MacError::Unavailable)
    }

    fn end(&mut self) {}
}

#[test]
fn a_failing_suite_releases() {
    let config = config(Role::Responder, Defence::Tts);
    let script = Script::opened(config);
    let request = script.greeting(&script.sign(script.challenge()));
    let mut connection = Connection::<2, 1042, _>::with_suite(config, BrokenModule).unwrap();
    connection.link_opened(Instant::ZERO, 0, RA);
    assert_eq!(connection.receive(Instant::ZERO, 0, &request), request.len());
    assert_eq!(connection.counters().raised(Cause::SuiteFailed), 1);

    let mut end = up(Defence::Tts).end;
    end.connection.suite_mut().end();
    assert_eq!(end.send(b"x"), Err(SendError::Down));
    end.poll();
    assert_eq!(end.endings(), [(0, Cause::SuiteFailed, Reason::KEY_PROBLEM)]);
}

/// Verifies: 3027 7.3.1.2, 3027 8.1.6
#[test]
fn the_digest_is_the_same_everywhere_and_moves_with_the_state() {
    let run = |defence| {
        let mut network = Network::connected(config(Role::Initiator, defence));
        network.exchange(3, 100);
        network.ends.map(|end| end.connection.digest())
    };
    let tts = [15467908382287030803, 9138974312173300503];
    assert_eq!(DEFENCES.map(run), [tts, [6174000291494969658, 4586158897763612757]]);

    let mut script = up(Defence::Tts);
    let mut digests = HashSet::from([script.end.connection.digest()]);
    let steps: [fn(&mut Script); 6] = [
        |it| it.end.send(b"x").unwrap(),
        |it| drop(it.end.packet(0)),
        |it| it.end.feed(1, &[0]),
        |it| drop(receive_unpolled(it)),
        |it| it.end.poll(),
        |it| it.wait(1),
    ];
    for step in steps {
        step(&mut script);
        assert!(digests.insert(script.end.connection.digest()));
    }
    script.end.connection.set_key(None).unwrap();
    assert!(digests.contains(&script.end.connection.digest()), "no key enters it");
}

/// Verifies: 3027 8.3.3, 3027 8.3.4
#[test]
fn states_are_far_apart() {
    let [down, connecting, up] = [State::Down, State::Connecting, State::Up].map(|it| it as u32);
    assert!([down ^ up, down ^ connecting, connecting ^ up].iter().all(|it| it.count_ones() >= 16));
}

/// Verifies: 3027 9.5
#[test]
fn causes_have_distinct_names_and_debug_shows_no_key() {
    assert_eq!(
        Cause::ALL.iter().map(|it| it.name()).collect::<HashSet<_>>().len(),
        Cause::ALL.len()
    );
    assert!(Cause::ALL.iter().enumerate().all(|(number, cause)| *cause as usize == number));
    assert_eq!((Cause::WrongMac.blame(), Cause::Stale.name()), (Blame::Damage, "stale"));
    assert_eq!(Cause::LinksLost.to_string(), "the last link was lost");
    let shown = format!("{:?}", up(Defence::Tts).end.connection);
    assert!(shown.ends_with("state: Up, .. }") && shown.len() < 140, "{shown}");
}
