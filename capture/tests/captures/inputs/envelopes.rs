//! The same frames in other dress: headers, subnet destinations and lineside units.

use rssp_capture::{Input, Parameters};

use super::{decoded, rsds, skipped};
use crate::support::*;

fn capture(datagrams: impl IntoIterator<Item = Vec<u8>>) -> Vec<u8> {
    let mut capture = Capture::new();
    (0..).zip(datagrams).for_each(|(index, bytes)| capture.udp(250 * index, 1, 1, 2, &bytes));
    capture.finish()
}

#[test]
fn frames_are_found_behind_any_constant_header_and_damage_too() {
    for (header, trailer) in [(1, 0), (4, 0), (12, 2), (30, 0), (200, 4)] {
        let mut frames = rsds(6);
        frames[4][25] ^= 1;
        let dress = |frame: &Vec<u8>| [&vec![0x02; header], frame, &vec![3; trailer][..]].concat();
        let file = capture(frames.iter().map(dress));
        let log: String = frames
            .iter()
            .map(|frame| spaced(&[&vec![0x5A; header], &frame[..]].concat()))
            .collect();
        for input in [Input::capture(&file[..]), Input::text(&log)] {
            let (found, summary) = decoded(input);
            assert_eq!((&found, summary.frames.bad), (&frames, 1), "{header}");
            assert_eq!(skipped(&summary), ["header 6"], "{header}");
        }
    }
}

fn spaced(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02x} ")).collect::<String>() + "\n"
}

#[test]
fn a_frame_inside_a_payload_is_not_a_frame() {
    let mut outer: Vec<_> = (1..5).map(|number| super::peer().rsd(number, &rsds(1)[0])).collect();
    outer[3][6] ^= 1;
    assert_eq!(decoded(Input::capture(&capture(outer.clone())[..])).0, outer);
}

#[test]
fn rsds_to_subnets_make_one_link_however_late_the_peer_starts() {
    for silent_cycles in [0, 30] {
        let sender = |addresses| Sender { addresses, ..Sender::default() };
        let mut capture = Capture::new();
        for number in 1..60 {
            let ms = 250 * u64::from(number);
            capture.udp(ms, 1, 1, 2, &sender((0x11, 0xFFFE)).rsd(number, b"abcd"));
            if number > silent_cycles {
                capture.udp(ms + 9, 1, 2, 1, &sender((0x22, 0xFFFD)).rsd(number, b"abcd"));
            }
        }
        let analysis = analysis(&capture.finish(), &Parameters::default());
        assert_eq!(
            (analysis.links.len(), analysis.links[0].directions.len()),
            (1, 2),
            "{analysis}"
        );
        assert_eq!(analysis.summary.frames.ok, analysis.summary.packets);
    }
}

#[test]
fn lineside_frames_are_named_and_are_no_damage() {
    let lineside = |kind: u8, len| {
        let frame = Sender::default().rsd(1, &vec![9; len]);
        tampered(tampered(frame, 0, 0x11), 1, 0x80 ^ kind)
    };
    let lineside = [(0xA0, 116), (0xA1, 0), (0xA4, 30)].map(|(kind, len)| lineside(kind, len));
    let all = [&rsds(4), &lineside[..]].concat();
    let (file, raw) = (capture(all.clone()), all.concat());
    for input in [Input::capture(&file[..]), Input::stream(&raw[..])] {
        let (frames, summary) = frames(input, &Parameters::default());
        assert_eq!((summary.frames.ok, summary.frames.bad, frames.len()), (4, 0, 7));
        assert!(frames[4..].iter().all(|frame| frame["type"] == "lineside"));
        assert_eq!(frames[6]["payload"], "09".repeat(30));
    }
}
