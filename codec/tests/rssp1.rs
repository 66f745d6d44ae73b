//! Properties of the RSSP-I codec.

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};
use rssp_codec::rssp1::{
    Body, BufferTooSmall, Deframer, Frame, MAX_FRAME, MAX_PAYLOAD, Pair, ParseError, Rsd, Sequence,
    Sse, Ssr, Timestamp, Unit, crc16, crc32, frames, portable, seqenq, seqini, timestamp_in_seqini,
};

fn frame(kind: u8, words: [u32; 5], payload: &[u8]) -> Frame<'_> {
    let pair = Pair([words[0], words[1]]);
    let body = match kind % 4 {
        0 => Body::Rsd(Rsd::new(Unit::A, pair, payload)),
        1 => Body::Rsd(Rsd::new(Unit::B, pair, payload)),
        2 => Body::Sse(Sse { seqenq: pair }),
        _ => Body::Ssr(Ssr { echo: Sequence(words[2]), seqini: pair, version: kind }),
    };
    let (source, destination) = (words[3] as u16, (words[3] >> 16) as u16);
    Frame { class: kind % 3, source, destination, sequence: Sequence(words[4]), body }
}

fn encode(frame: &Frame<'_>) -> Vec<u8> {
    frame.encode(&mut [0; MAX_FRAME]).unwrap().to_vec()
}

fn any_frame() -> impl Strategy<Value = Vec<u8>> {
    (any::<(u8, [u32; 5])>(), vec(any::<u8>(), 0..60))
        .prop_map(|((kind, words), payload)| encode(&frame(kind, words, &payload)))
}

fn deframe(deframer: &mut Deframer, stream: &[u8], piece: usize) -> Vec<Vec<u8>> {
    let mut found = Vec::new();
    stream.chunks(piece).for_each(|bytes| deframer.push(bytes, |frame| found.push(frame.to_vec())));
    found
}

fn seeded() -> Config {
    Config {
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        cases: 128,
        ..Config::default()
    }
}

proptest! {
    #![proptest_config(seeded())]

    /// Verifies: I 1, 3027 8.1.6-7
    #[test]
    fn frames_survive_a_round_trip(
        kind: u8,
        words: [u32; 5],
        payload in vec(any::<u8>(), 0..=MAX_PAYLOAD),
    ) {
        let frame = frame(kind, words, &payload);
        let bytes = encode(&frame);
        prop_assert_eq!(Frame::parse(&bytes), Ok(frame));
        prop_assert_eq!(frame.encode(&mut vec![0; bytes.len() - 1]).err(), Some(BufferTooSmall));
    }

    /// Verifies: I 2
    #[test]
    fn one_flipped_bit_never_parses(mut bytes in any_frame(), bit: usize) {
        let index = bit / 8 % bytes.len();
        bytes[index] ^= 1 << (bit % 8);
        prop_assert!(Frame::parse(&bytes).is_err());
    }

    /// Verifies: I 1
    #[test]
    fn a_datagram_splits_into_the_frames_packed_in_it(packed in vec(any_frame(), 1..6)) {
        prop_assert_eq!(frames(&packed.concat()).map(<[u8]>::to_vec).collect::<Vec<_>>(), packed);
    }

    #[test]
    fn splitting_loses_no_byte(first in any_frame(), rest in vec(any::<u8>(), 0..50)) {
        let datagram = [&first[..], &rest].concat();
        let pieces: Vec<_> = frames(&datagram).collect();
        prop_assert_eq!(pieces[0] == first, rest.is_empty() || rest.len() >= 20);
        prop_assert_eq!(&pieces.concat(), &datagram);
    }

    /// Verifies: I 2
    #[test]
    fn the_fast_codes_equal_the_portable_ones(bytes in vec(any::<u8>(), 0..MAX_FRAME)) {
        prop_assert_eq!(crc16(&bytes), portable::crc16(&bytes));
        prop_assert_eq!(crc32(&bytes), portable::crc32(&bytes));
    }

    /// Verifies: I 3
    #[test]
    fn a_jump_equals_its_steps(start: [u32; 2], cycles in 0..200u32) {
        let start = Timestamp(Pair(start));
        prop_assert_eq!(start.advanced(cycles), (0..cycles).fold(start, |time, _| time.advanced(1)));
        prop_assert_eq!(start.advanced(u32::MAX), start);
    }

    /// Verifies: 3027 9.4.7 c
    #[test]
    fn the_deframer_finds_every_frame_between_noise_and_slipped_frames(
        parts in vec((vec(any::<u8>(), 0..40), any_frame(), 1..8u32, any_frame()), 1..20),
        piece in 1..3000usize,
    ) {
        let (mut stream, mut sent) = (Vec::new(), Vec::new());
        for (noise, victim, slip, good) in parts {
            let (head, tail) = victim.split_at(13);
            let slipped = tail.windows(2).map(|pair| pair[0] << slip | pair[1] >> (8 - slip));
            stream.extend([&noise, head, &slipped.collect::<Vec<_>>(), &good].concat());
            sent.push(good);
        }
        prop_assert_eq!(deframe(&mut Deframer::new(MAX_PAYLOAD), &stream, piece), sent);
    }
}

/// Verifies: 3027 9.4.7 c
#[test]
fn a_false_header_delays_nothing() {
    let false_start = &encode(&frame(0, [0x7777_7777; 5], &[7; 400]))[..12];
    let good = encode(&frame(2, [0x7777_7777; 5], &[]));
    let mut deframer = Deframer::new(480);
    assert!(deframe(&mut deframer, false_start, 1).is_empty());
    for _ in 0..30 {
        assert_eq!(deframe(&mut deframer, &good, 1), [&good[..]]);
    }
    assert!(deframe(&mut deframer, &[0xFF; 12], 1).is_empty());
    assert_eq!(deframer.noise_bytes(), 24);
}

#[test]
fn a_cut_frame_that_the_next_byte_completes_does_not_cost_the_next_frame() {
    let ends_in_one =
        |word| Some(encode(&frame(1, [word; 5], b"data"))).filter(|f| f.ends_with(&[1]));
    let cut = (0..).find_map(ends_in_one).unwrap();
    let next = encode(&frame(1, [9; 5], b"next"));
    let stream = [&cut[..cut.len() - 1], &next].concat();
    for piece in [1, stream.len()] {
        assert_eq!(deframe(&mut Deframer::new(480), &stream, piece), [&cut[..], &next]);
    }
}

#[test]
fn the_deframer_keeps_to_its_payload_limit() {
    for (limit, len, found) in [(480, 480, 1), (480, 481, 0), (usize::MAX, MAX_PAYLOAD, 1)] {
        let bytes = encode(&frame(0, [9; 5], &vec![9; len]));
        assert_eq!(deframe(&mut Deframer::new(limit), &bytes, 100).len(), found);
    }
}

#[test]
fn a_wrong_length_field_leaves_the_frame_in_one_piece() {
    let mut bytes = encode(&frame(0, [9; 5], &[9; 100]));
    bytes[10] = 9;
    assert_eq!(frames(&bytes).collect::<Vec<_>>(), [&bytes]);
    assert_eq!(Frame::parse(&bytes), Err(ParseError::Crc16));
    let Body::Rsd(rsd) = Frame::parse_ignoring_crc16(&bytes).unwrap().body else {
        panic!("no RSD")
    };
    assert!(!rsd.length_is_right());
}

#[test]
fn sequence_numbers_compare_across_the_wrap() {
    let (last, first) = (Sequence(u32::MAX), Sequence(0));
    assert_eq!((last.plus(1), first.since(last)), (first, 1));
    assert_eq!(
        [first.is_after(last), last.is_after(first), first.is_after(first)],
        [true, false, false]
    );
}

/// Verifies: I 3, I 4
#[test]
fn an_ssr_gives_its_sender_s_time_stamp_and_a_new_rsd_states_its_length() {
    let (sid, dataver) = (Pair([0xEA0A_C9A3, 0xCB1B_1605]), Pair([0x0164_A0CE, 0x850A_C3F2]));
    let (challenge, answer) = (Pair([0x3ECA_99DA, 0xCE19_5D2E]), Pair([0xF932_7F5A, 0x0854_9183]));
    let timestamp = Timestamp(Pair([0x2C96_8FED, 0x885C_195A]));
    assert_eq!(seqini(challenge, sid, dataver, timestamp), answer);
    assert_eq!(timestamp_in_seqini(answer, challenge, sid, dataver), timestamp);
    assert_eq!(seqenq(sid, timestamp), Pair([0xC69C_464E, 0x4347_0F5F]));
    assert!(Rsd::new(Unit::A, sid, b"data").length_is_right());
}

/// Verifies: I 3
#[test]
fn a_time_stamp_is_stuck_if_either_channel_is_zero() {
    let stuck = [[0, 0], [0, 1], [1, 0], [1, 1]].map(|words| Timestamp(Pair(words)).is_stuck());
    assert_eq!(stuck, [true, true, true, false]);
}

/// Verifies: I 1
#[test]
fn frames_have_their_names_and_the_longest_fills_its_buffer() {
    assert_eq!([0, 2, 3].map(|kind| frame(kind, [1; 5], b"x").body.name()), ["RSD", "SSE", "SSR"]);
    assert_eq!(encode(&frame(0, [1; 5], &[0; MAX_PAYLOAD])).len(), MAX_FRAME);
}
