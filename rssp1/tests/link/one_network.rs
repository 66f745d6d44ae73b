//! No fault of one network takes down a link whose other network is sound.

use rssp_codec::rssp1::{Body, Frame, Pair};
use rssp1::Event::{Answered, Data, Desynchronised, Dropped};
use rssp1::Reason;

use crate::harness::*;
use crate::world::*;

/// What the faulty network makes of a datagram, given all that the same end has sent before.
type Fault = fn(&Sent<'_>, &[Vec<u8>]) -> Arrivals;

fn changed(sent: &Sent<'_>, change: impl FnOnce(&mut Frame<'_>)) -> Arrivals {
    let mut frame = sent.frame;
    change(&mut frame);
    vec![(1 - sent.from, sent.at_ms + 1, encode(&frame))]
}

fn spoil(frame: &mut Frame<'_>) {
    match &mut frame.body {
        Body::Rsd(rsd) => rsd.crcm.0[0] ^= 1,
        Body::Sse(sse) => sse.seqenq.0[0] ^= 2,
        Body::Ssr(ssr) => ssr.seqini.0[0] ^= 4,
    }
}

fn replayed<'a>(sent: &Sent<'_>, frames: impl Iterator<Item = &'a Vec<u8>>) -> Arrivals {
    frames.map(|bytes| (1 - sent.from, sent.at_ms + 1, bytes.clone())).collect()
}

fn of_kind<'a>(past: &'a [Vec<u8>], kind: &'a str) -> impl Iterator<Item = &'a Vec<u8>> {
    past.iter().take(20).filter(move |bytes| Frame::parse(bytes).unwrap().body.name() == kind)
}

const FAULTS: [(&str, Fault); 13] = [
    ("dead", |_, _| vec![]),
    ("wrong safety fields", |sent, _| changed(sent, spoil)),
    ("wrong SSEs", |sent, _| if sent.is_sse() { changed(sent, spoil) } else { sent.after(1) }),
    ("far ahead", |sent, _| changed(sent, |frame| frame.sequence = frame.sequence.plus(1 << 20))),
    ("one ahead", |sent, _| changed(sent, |frame| frame.sequence = frame.sequence.plus(1))),
    ("one behind", |sent, _| changed(sent, |frame| frame.sequence = frame.sequence.plus(!0))),
    ("late", |sent, _| sent.after(3_000)),
    ("ever later", |sent, _| sent.after(sent.at_ms / 4)),
    ("reflects", |sent, _| vec![(sent.from, sent.at_ms + 1, sent.bytes.to_vec())]),
    ("loops an SSE", |sent, past| replayed(sent, of_kind(past, "SSE").take(1))),
    ("loops an SSR", |sent, past| replayed(sent, of_kind(past, "SSR").take(1))),
    ("loops the start", |sent, past| replayed(sent, past.iter().take(8))),
    ("makes up SSEs", |sent, _| {
        let numbers = (0..5).map(|index| sent.frame.sequence.plus(index << 16));
        let body = Body::Sse(rssp_codec::rssp1::Sse { seqenq: Pair([1, 2]) });
        let made_up: Vec<_> =
            numbers.map(|sequence| encode(&Frame { sequence, body, ..sent.frame })).collect();
        replayed(sent, made_up.iter())
    }),
];

/// Runs for a minute with `fault` on one network from `from_ms`, and gives the time until up.
fn run_with(world: &mut World, fault: Fault, faulty: usize, from_ms: u64, sound_ms: u64) -> u64 {
    let mut past = [Vec::new(), Vec::new()];
    let mut up_after_ms = u64::MAX;
    while world.now_ms < 60_000 {
        world.run(CYCLE_MS, |sent| {
            if sent.network != faulty {
                return sent.after(sound_ms);
            }
            past[sent.from].push(sent.bytes.to_vec());
            if sent.at_ms < from_ms { sent.after(1) } else { fault(sent, &past[sent.from]) }
        });
        if world.is_up() {
            up_after_ms = up_after_ms.min(world.now_ms);
        }
    }
    up_after_ms
}

/// The faulty network is the faster one, by a moment or by more than a cycle.
///
/// Verifies: I 7, 3027 7.1.6, 3027 9.2.6
#[test]
fn a_link_that_is_up_stays_up_and_keeps_delivering() {
    for (name, fault) in FAULTS {
        for (faulty, sound_ms) in [(0, 2), (1, 300)] {
            let mut world = World::new(&two_networks());
            run_with(&mut world, fault, faulty, 5_000, sound_ms);
            assert_eq!((world.is_up(), world.downs()), (true, 0), "{name}");
            for end in &world.ends {
                let delivered = end.link.counters().delivered;
                assert!(delivered > 205, "{name}: {delivered} of 240");
                assert!(
                    !end.events.iter().any(|event| matches!(event, Desynchronised(_))),
                    "{name}"
                );
            }
        }
    }
}

/// Verifies: I 7, 3027 7.1.6
#[test]
fn a_link_comes_up_although_one_network_is_faulty_from_the_start() {
    for (name, fault) in FAULTS {
        for (faulty, sound_ms) in [(0, 2), (1, 2), (0, 300)] {
            let mut world = World::new(&two_networks());
            let up_after_ms = run_with(&mut world, fault, faulty, 0, sound_ms);
            assert!(up_after_ms <= config().recovery_within_ms(), "{name}: {up_after_ms} ms");
            assert_eq!((world.is_up(), world.downs()), (true, 0), "{name}");
        }
    }
}

/// Verifies: I 5.1, I 7
#[test]
fn an_rsd_that_fails_on_both_networks_costs_the_alignment() {
    let mut rig = Rig::up(&two_networks());
    let mut give = |network, number| rig.give_on(network, &encode(&rsd(BASE + number, DATA)));
    assert_eq!(give(1, 1), Data(DATA));
    assert_eq!(
        [give(0, 50), give(0, 51), give(1, 2)],
        [Dropped(Reason::Gap), Dropped(Reason::Gap), Data(DATA)]
    );
    assert_eq!([give(1, 50), give(0, 50)], [Dropped(Reason::Gap), Desynchronised(Reason::Gap)]);
}

/// Verifies: I 5.3
#[test]
fn a_looping_sse_crowds_out_neither_data_nor_a_new_sse_on_a_single_network() {
    let mut rig = Rig::new(&config());
    let mut rsds = 0;
    for _ in 0..160 {
        rig.give(&sse(9_000));
        rsds += usize::from(kinds(&rig.cycle()) == ["RSD"]);
    }
    assert!(rsds >= 145, "{rsds}");
    assert_eq!(rig.give(&sse(9_000)), Dropped(Reason::RepeatedSse));
    assert_eq!(rig.give(&sse(1)), Answered);
}

/// Verifies: I 5.3
#[test]
fn answers_never_cost_two_rsds_in_a_row() {
    let mut rig = Rig::new(&config());
    let sent = [1, 2, 3, 4].map(|number| {
        assert_eq!(rig.give(&sse(number)), Answered);
        kinds(&rig.cycle())
    });
    assert_eq!(sent, [&["SSR"][..], &["RSD"], &["SSR", "SSR"], &["RSD"]]);
}
