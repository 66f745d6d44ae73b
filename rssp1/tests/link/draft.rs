//! The rules of the standard's draft, and echoes on a two-wire line.

use rssp_codec::rssp1::{Body, Frame, crcm};
use rssp1::Event::{Data, Dropped};
use rssp1::{Config, CycleError, Instant, Link, Reason, Start, Timestamp};

use crate::harness::*;
use crate::world::*;

fn draft(cycle_ms: u32, peer_cycle_ms: u32) -> Config {
    let mut config = Config::with_cycles(LOCAL, PEER, cycle_ms, peer_cycle_ms);
    config.follow_draft();
    config
}

/// Verifies: I 10
#[test]
fn the_draft_s_limits_are_two_and_three_seconds() {
    let config = draft(250, 250);
    assert_eq!((config.window, config.timeout_cycles, config.max_lag_ms), (9, 12, Some(2_000)));
    for (cycle_ms, peer_cycle_ms) in [(1, 1), (200, 500), (500, 200), (5_000, 5_000), (100, 60_000)]
    {
        let config = draft(cycle_ms, peer_cycle_ms);
        assert_eq!((config.validate(), config.warnings().count()), (Ok(()), 0));
        assert_eq!(config.mirrored().mirrored(), config);
    }
}

/// Verifies: I 10
#[test]
fn the_draft_sends_even_payloads_and_none_beside_an_sse() {
    let mut rig = Rig::new(&draft(250, 250));
    assert_eq!(rig.link.check_payload_len(3), Err(CycleError::OddPayload));
    assert_eq!([478, 480].map(|len| rig.link.check_payload_len(len).is_ok()), [true, false]);
    rig.give(&rsd(1, DATA));
    assert_eq!([kinds(&rig.cycle()), kinds(&rig.cycle())], [["SSE"], ["RSD"]]);
}

/// Verifies: I 9, I 10
#[test]
fn the_draft_counts_from_the_sid_and_yet_each_run_differs() {
    let numbers = [1, 2].map(|random| {
        let mut rig = Rig::new(&config());
        rig.link =
            Link::new(&draft(250, 250), Start::from_random([random; 8]), Instant::ZERO).unwrap();
        let sent = rig.cycle();
        let frame = Frame::parse(&sent[0]).unwrap();
        let Body::Rsd(rsd) = frame.body else { panic!("no RSD") };
        assert_eq!(
            rsd.crcm,
            crcm(DATA, LOCAL.sid, Timestamp(LOCAL.sid).advanced(frame.sequence.0))
        );
        frame.sequence
    });
    assert_ne!(numbers[0], numbers[1]);
}

/// Verifies: I 10
#[test]
fn links_come_up_with_the_draft_at_either_end_while_every_frame_is_echoed() {
    for peer in [config().mirrored(), draft(250, 250).mirrored()] {
        let mut world = World::of([draft(250, 250), peer]);
        world.run(10_000, |sent| {
            [sound(sent), vec![(sent.from, sent.at_ms + 1, sent.bytes.to_vec())]].concat()
        });
        assert_eq!((world.is_up(), world.downs()), (true, 0));
        for counters in world.ends.each_ref().map(|end| end.link.counters()) {
            let sent = counters.rsd_sent + counters.sse_sent + counters.ssr_sent;
            assert_eq!(
                [Reason::OwnFrame, Reason::Source].map(|it| counters.dropped(it)),
                [sent, 0]
            );
        }
    }
}

/// Verifies: I 10, 3027 9.4.5
#[test]
fn a_stranger_with_our_parameters_is_not_taken_for_an_echo() {
    let (mut rig, mut stranger) = (Rig::up(&config()), standby(&config(), Instant::ZERO));
    stranger.give(&rsd(1, DATA));
    for frame in stranger.cycle() {
        assert_eq!(rig.give_on(0, &frame), Dropped(Reason::Source));
    }
    let own = rig.cycle().pop().unwrap();
    assert_eq!(rig.give_on(1, &own), Dropped(Reason::OwnFrame));
    assert!(!rig.link.health().network_is_up(1), "an echo is no sign of the peer");
    assert_eq!(rig.give(&rsd(BASE + 1, DATA)), Data(DATA));
}
