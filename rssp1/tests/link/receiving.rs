//! The verdict on each kind of frame.

use rssp_codec::rssp1::{Body, Frame};
use rssp_codec::vital::word;
use rssp1::Event::{Aligned, Data, Desynchronised, Dropped, ProbableMismatch};
use rssp1::{Cause, Event, Pair, Reason};

use crate::harness::*;

/// Verifies: I 5.1, 3027 9.4.4, 3027 9.4.5, 3027 9.5
#[test]
fn malformed_and_foreign_frames_are_dropped_and_counted_without_harm() {
    let good = rsd(BASE + 1, DATA);
    let patched = |index: usize, byte: u8| {
        let mut bytes = encode(&good);
        bytes[index] = byte;
        bytes
    };
    let cases = [
        (Vec::new(), Reason::Size),
        (encode(&good)[..21].to_vec(), Reason::Size),
        ([encode(&sse(1)), vec![0]].concat(), Reason::Size),
        (patched(1, 0x82), Reason::UnknownType),
        (patched(20, 0), Reason::Crc16),
        (encode(&rsd(BASE + 1, &[1; 481])), Reason::TooLong),
        (encode(&Frame { source: 0x2223, ..good }), Reason::Source),
        (encode(&Frame { destination: 0xFFFF, ..good }), Reason::Destination),
        (encode(&Frame { class: 2, ..good }), Reason::Standby),
        (encode(&Frame { class: 0, ..good }), Reason::Class),
        (encode(&with_rsd(good, |rsd| rsd.length += 1)), Reason::LengthField),
        (encode(&rsd(BASE, DATA)), Reason::Duplicate),
        (encode(&rsd(BASE - 1, DATA)), Reason::Old),
        (encode(&rsd(0, DATA)), Reason::Old),
    ];
    for (bytes, reason) in cases {
        let mut rig = Rig::up(&config());
        assert_eq!(rig.give_on(0, &bytes), Dropped(reason));
        assert_eq!(rig.link.counters().dropped(reason), 1, "{reason}");
        assert_eq!(rig.link.counters().drops().map(|(_, count)| count).sum::<u32>(), 2);
        assert_eq!(kinds(&rig.cycle()), ["RSD"], "{reason}");
        assert_eq!(rig.give(&rsd(BASE + 1, &[1; 480])), Data(DATA), "{reason}");
    }
}

/// Verifies: I 4, 3027 9.4.6, 3027 9.4.7 a-b
#[test]
fn either_channel_alone_refuses_a_frame() {
    for (error, reason) in
        [([1, 0], Reason::SafetyCode1), ([0, 1], Reason::SafetyCode2), ([1, 1], Reason::SafetyCode)]
    {
        let mut rig = Rig::up(&config());
        let bad = with_rsd(rsd(BASE + 1, b"evil"), |rsd| rsd.crcm = rsd.crcm ^ Pair(error));
        assert_eq!(rig.give(&bad), Desynchronised(reason));
        assert_eq!(rig.link.current(rig.now), Some(DATA));
        assert_eq!(rig.give(&rsd(BASE + 2, DATA)), Dropped(Reason::NotAligned));
        assert_eq!(kinds(&rig.cycle()), ["RSD", "SSE"]);
    }
}

/// Verifies: I 5.1
#[test]
fn the_window_is_exclusive() {
    let mut rig = Rig::up(&config());
    assert_eq!(rig.give(&rsd(BASE + 4, DATA)), Data(DATA));
    assert_eq!((rig.link.counters().skipped, rig.link.counters().delivered), (3, 2));
    assert_eq!(rig.give(&rsd(BASE + 9, DATA)), Desynchronised(Reason::Gap));
}

/// Verifies: I 5.1
#[test]
fn the_peer_is_followed_through_its_wrap() {
    let mut rig = Rig::aligned_at(&config(), u32::MAX - 1);
    assert_eq!(rig.give(&rsd(u32::MAX, DATA)), Data(DATA));
    assert_eq!(rig.give(&rsd(1, DATA)), Data(DATA));
    assert_eq!(rig.give(&rsd(u32::MAX - 2, DATA)), Dropped(Reason::Old));
    assert_eq!(rig.give(&rsd(2, DATA)), Data(DATA));
    assert_eq!(rig.give(&rsd(u32::MAX - 2, DATA)), Desynchronised(Reason::Gap));
}

/// Verifies: I 5.1, 3027 6.4 c
#[test]
fn an_ssr_alone_does_not_bring_the_link_up() {
    let mut rig = Rig::aligned_at(&config(), BASE);
    assert!(rig.link.is_aligned() && !rig.link.is_up(rig.now));
    assert_eq!(
        (rig.link.current(rig.now), rig.link.fresh_until(), rig.saw(Event::Up)),
        (None, None, 0)
    );
    rig.give(&rsd(BASE + 1, DATA));
    assert!(rig.events.ends_with(&[Event::Up, Data(DATA)]));
    assert_eq!(rig.link.counters().alignments, 1);
}

/// Verifies: I 5.1
#[test]
fn only_a_timely_answer_to_the_pending_sse_aligns() {
    let mut rig = Rig::new(&config());
    let answer = ssr(BASE, &rig.ask());
    let changed = |change: fn(&mut rssp_codec::rssp1::Ssr)| {
        let mut frame = answer;
        if let Body::Ssr(ssr) = &mut frame.body {
            change(ssr);
        }
        frame
    };
    assert_eq!(rig.give(&changed(|ssr| ssr.echo.0 += 1)), Dropped(Reason::UnexpectedSsr));
    assert_eq!(rig.give(&changed(|ssr| ssr.version = 2)), Dropped(Reason::SsrVersion));
    rig.idle(4);
    let mut late = rig.clone();
    late.idle(1);
    assert_eq!(late.give(&answer), Dropped(Reason::LateSsr));
    assert_eq!(rig.give(&answer), Aligned);
    assert_eq!(rig.give(&answer), Dropped(Reason::UnexpectedSsr));
}

/// Verifies: I 9
#[test]
fn a_recording_of_an_earlier_run_cannot_bring_up_a_restarted_receiver() {
    let recorded = ssr(BASE, &Rig::new(&config()).ask());
    let mut restarted = Rig::new(&config());
    restarted.link =
        rssp1::Link::new(&config(), rssp1::Start::from_random([8; 8]), restarted.now).unwrap();
    restarted.ask();
    restarted.give(&recorded);
    assert_eq!(restarted.give(&rsd(BASE + 1, DATA)), Desynchronised(Reason::SafetyCode));
}

/// Verifies: I 9
#[test]
fn a_fixed_length_stops_leading_zeros() {
    let padded = rsd(BASE + 1, b"\0data");
    assert_eq!(Rig::up(&config()).give(&padded), Data(DATA));
    let mut fixed = config();
    fixed.peer.payload_len = Some(DATA.len());
    assert_eq!(Rig::up(&fixed).give(&padded), Dropped(Reason::PayloadLength));
}

/// Verifies: I 4, 3027 8.3.10
#[test]
fn a_wrong_data_version_never_gives_a_link_and_is_diagnosed_once() {
    let mut wrong = config();
    wrong.peer.dataver.0[1] ^= 1;
    let mut rig = Rig::new(&wrong);
    let mut request = rig.ask();
    for round in 1..=5 {
        rig.give(&ssr(BASE, &request));
        assert_eq!(rig.give(&rsd(BASE + 1, DATA)), Desynchronised(Reason::SafetyCode2));
        assert_eq!(rig.saw(ProbableMismatch(Reason::SafetyCode2)), usize::from(round >= 3));
        request = rig.cycle().pop().unwrap();
    }
    assert_eq!(rig.saw(Event::Up), 0);
}

#[test]
fn corruption_and_gaps_are_not_taken_for_a_mismatch() {
    let mut rig = Rig::up(&config());
    for round in 0..12 {
        let spoiled = with_rsd(rsd(BASE + 1, DATA), |rsd| rsd.crcm = Pair([0, 0]));
        rig.give(&if round < 6 { spoiled } else { rsd(BASE + 50, DATA) });
        let request = rig.cycle().pop().unwrap();
        assert_eq!(rig.give(&ssr(BASE - 1, &request)), Aligned);
        if round < 6 {
            rig.give(&rsd(BASE, DATA));
        }
    }
    assert!(!rig.events.iter().any(|event| matches!(event, ProbableMismatch(_))));
}

/// Verifies: I 1
#[test]
fn every_frame_of_a_datagram_is_handled() {
    let mut rig = Rig::up(&config());
    let mut damaged = encode(&rsd(BASE + 1, DATA));
    damaged[20] ^= 1;
    let frames = [
        damaged,
        encode(&rsd(BASE + 2, b"two")),
        encode(&sse(7)),
        encode(&rsd(BASE + 3, b"three")),
    ];
    rig.give_on(0, &frames.concat());
    assert_eq!(rig.events, [Dropped(Reason::Crc16), Data(DATA), Event::Answered, Data(DATA)]);
    assert_eq!(rig.link.current(rig.now), Some(&b"three"[..]));
}

/// Verifies: 3027 8.3.3-4
#[test]
fn reasons_are_code_words_with_names_of_their_own() {
    for (index, reason) in Reason::ALL.iter().enumerate() {
        assert!((0..64).any(|each| word(each) == *reason as u32), "{reason}");
        assert!(Reason::ALL[..index].iter().all(|other| other.name() != reason.name()));
    }
    assert_eq!((Reason::Crc16.name(), Reason::Crc16.cause()), ("crc16", Cause::Damage));
    assert_eq!(Reason::Crc16.to_string(), "the CRC-16 is wrong");
}
