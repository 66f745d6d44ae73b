//! What goes out in a cycle.

use rssp_codec::rssp1::{Frame, frames};
use rssp1::Event::{Answered, Dropped};
use rssp1::{CycleError, Instant, Link, Reason, Role, Sequence, Start, output_len};

use crate::harness::*;

/// Verifies: I 5.3
#[test]
fn an_ssr_replaces_the_rsd_and_the_sse_goes_last() {
    let mut rig = Rig::new(&config());
    rig.give(&rsd(1, DATA));
    assert_eq!(rig.give(&sse(1)), Answered);
    assert_eq!(rig.give(&sse(1)), Dropped(Reason::AlreadyAnswered));
    assert_eq!(kinds(&rig.cycle()), ["SSR", "SSE"]);
    assert_eq!(kinds(&rig.cycle()), ["RSD"]);
    assert_eq!(rig.give(&sse(1)), Answered);
    rig.cycle();
    let counters = rig.link.counters();
    assert_eq!((counters.rsd_sent, counters.sse_sent, counters.ssr_sent), (1, 1, 2));
}

/// Verifies: I 5.1
#[test]
fn an_sse_is_repeated_only_after_its_life_and_only_for_an_rsd() {
    let mut rig = Rig::new(&config());
    let asks = |_| {
        rig.give(&rsd(1, DATA));
        kinds(&rig.cycle()).contains(&"SSE")
    };
    assert_eq!([(); 8].map(asks), [true, false, false, false, false, false, true, false]);
    assert!((0..20).all(|_| kinds(&rig.cycle()) == ["RSD"]));
}

#[test]
fn the_smallest_buffer_holds_the_fullest_cycle() {
    let mut rig = Rig::new(&config());
    rig.give(&rsd(1, DATA));
    let verdicts = [1, 2, 3, 4, 5].map(|number| rig.give(&sse(number)));
    assert_eq!(verdicts[3..], [Answered, Dropped(Reason::TooManyRequests)]);
    let mut buffer = [0; output_len(4)];
    let short = rig.link.cycle(rig.now, Some(DATA), &mut buffer[1..], |_| {});
    assert_eq!(short.err(), Some(CycleError::BufferTooSmall));
    let output = rig.link.cycle(rig.now, Some(DATA), &mut buffer, |_| {}).unwrap();
    assert_eq!((output.datagrams().count(), output.as_bytes().len()), (5, output_len(4)));
    assert_eq!(output_len(480), 522);
}

/// Verifies: I 1
#[test]
fn packing_puts_a_cycle_into_one_datagram() {
    let mut packed = config();
    packed.packed = true;
    let mut rig = Rig::new(&packed);
    rig.give(&rsd(1, DATA));
    let datagrams = rig.cycle();
    assert_eq!(datagrams.iter().map(|each| frames(each).count()).collect::<Vec<_>>(), [2]);
    let mut buffer = [0; output_len(0)];
    assert_eq!(rig.link.cycle(rig.now, None, &mut buffer, |_| {}).unwrap().datagrams().count(), 0);
}

#[test]
fn a_payload_of_the_wrong_length_is_refused_and_the_cycle_stays_open() {
    let mut fixed = config();
    fixed.local.payload_len = Some(4);
    for (config, lengths) in [(config(), [0, 1, 480, 481]), (fixed, [3, 4, 4, 5])] {
        let mut rig = Rig::new(&config);
        let mut send =
            |len| rig.link.cycle(rig.now, Some(&vec![1; len]), &mut [0; 600], |_| {}).is_ok();
        assert_eq!(lengths.map(&mut send), [false, true, true, false]);
        assert_eq!(rig.link.sequence(), Sequence(3));
    }
}

/// Verifies: I 7
#[test]
fn a_standby_marks_its_data_and_answers_no_sse() {
    let mut rig = Rig::new(&config());
    rig.give(&sse(1));
    rig.link.set_role(Role::Standby);
    assert_eq!((rig.link.role(), rig.give(&sse(2))), (Role::Standby, Dropped(Reason::NotMain)));
    rig.give(&rsd(1, DATA));
    let sent = rig.cycle();
    assert_eq!(kinds(&sent), ["RSD", "SSE"]);
    assert_eq!([0, 1].map(|index| Frame::parse(&sent[index]).unwrap().class), [2, 1]);
}

/// Verifies: I 3, I 5.1
#[test]
fn alignment_works_across_our_own_wrap() {
    let mut rig = Rig::new(&config());
    let start = Start { sequence: Sequence(u32::MAX - 1), ..Start::from_random([1; 8]) };
    rig.link = Link::new(&config(), start, Instant::ZERO).unwrap();
    let request = rig.ask();
    rig.idle(2);
    assert_eq!(rig.link.sequence(), Sequence(2));
    rig.give(&ssr(BASE, &request));
    assert_eq!(rig.give(&rsd(BASE + 1, DATA)), rssp1::Event::Data(DATA));
}

/// Verifies: I 5.3
#[test]
fn on_request_an_sse_stays_the_last_frame_for_one_cycle_of_the_peer() {
    let mut config = rssp1::Config::with_cycles(LOCAL, PEER, 250, 500);
    let cycles_after_asking = |config: &rssp1::Config| {
        let mut rig = Rig::new(config);
        assert_eq!(kinds(&rig.cycle()), ["RSD"]);
        let request = rig.ask();
        [(); 3].map(|()| rig.cycle()[1..] == [request.clone()])
    };
    assert_eq!(cycles_after_asking(&config), [false; 3]);
    config.repeat_sse = true;
    assert_eq!(cycles_after_asking(&config), [true, true, false]);
    assert_eq!(kinds(&Rig::aligned_at(&config, BASE).cycle()), ["RSD"]);
}
