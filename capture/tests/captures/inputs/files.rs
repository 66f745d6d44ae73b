//! Several files, and compressed ones.

use std::fs;
use std::io::Write;
use std::ops::Range;

use flate2::Compression;
use flate2::write::GzEncoder;
use rssp_capture::{Input, Summary};

use super::{decoded, rsds, skipped};
use crate::support::Capture;

/// The frames with these indices, 250 ms apart, as a tap with this clock has seen them.
fn capture(indices: impl IntoIterator<Item = usize>, clock_ms: u64) -> Vec<u8> {
    let (mut capture, frames) = (Capture::new(), rsds(200));
    for index in indices {
        capture.udp(clock_ms + 250 * index as u64, 1, 1, 2, &frames[index]);
    }
    capture.finish()
}

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

fn folder(files: &[(&str, Vec<u8>)]) -> (Vec<Vec<u8>>, Summary) {
    let folder = tempfile::tempdir().unwrap();
    for (name, bytes) in files {
        fs::write(folder.path().join(name), bytes).unwrap();
    }
    decoded(Input::paths([folder.path()]))
}

#[test]
fn files_are_merged_by_time_whatever_their_names() {
    let (frames, summary) = folder(&[
        ("a", capture(150..200, 0)),
        ("b.gz", gzip(&capture((1..150).step_by(2), 0))),
        ("c", capture((0..150).step_by(2), 0)),
    ]);
    assert_eq!((frames, skipped(&summary).len(), summary.files.len()), (rsds(200), 0, 3));
}

#[test]
fn copies_in_another_file_count_once_even_if_its_clock_differs() {
    for clock_ms in [0, 3, 1500] {
        let (frames, summary) =
            folder(&[("a", capture(0..120, 0)), ("b", capture(80..200, clock_ms))]);
        assert_eq!((frames, skipped(&summary)), (rsds(200), vec!["copies 40".into()]));
        assert!(summary.warnings.is_empty());
    }
}

#[test]
fn what_one_file_shows_twice_was_sent_twice() {
    let twice = capture([0, 1, 1, 2], 0);
    assert_eq!(folder(&[("a", twice.clone()), ("b", twice)]).0.len(), 4);
}

#[test]
fn a_frame_that_is_repeated_in_the_following_file_is_no_copy() {
    let (frames, summary) = folder(&[("a", capture([0], 0)), ("b", capture([0], 250))]);
    assert_eq!((frames.len(), skipped(&summary).len()), (2, 0));
}

#[test]
fn a_reader_that_comes_too_late_to_be_merged_is_warned_of() {
    let ranges: [Range<usize>; 3] = [0..40, 150..200, 10..20];
    let files = ranges.map(|range| capture(range, 0));
    let (_, summary) = decoded(Input::captures(files.iter().map(|file| Ok(&file[..]))));
    assert!(summary.is_incomplete() && summary.warnings[0].contains("mergecap"), "{summary:?}");
}

#[test]
fn every_file_that_is_not_read_is_named() {
    let (frames, summary) = folder(&[
        ("a.pcapng", capture(0..9, 0)),
        ("b.cap", b"GMBU\0\x02\x01\0".to_vec()),
        ("c.zip", b"PK\x03\x04\x14\0\0\0".to_vec()),
        ("d.log", hex::encode(&rsds(1)[0]).into_bytes()),
        ("e.pcap", vec![0; 100]),
        ("notes.txt", b"taken on Monday".to_vec()),
    ]);
    assert_eq!(frames.len(), 9);
    assert_eq!(skipped(&summary), ["file 1!", "file 1!", "file 1!", "file 1!", "file 1"]);
    for name in ["b.cap", "c.zip", "d.log", "e.pcap", "notes.txt"] {
        assert!(summary.warnings.iter().any(|warning| warning.contains(name)), "{name}");
    }
}

#[test]
fn gzip_that_is_cut_gives_what_it_has_and_says_so() {
    let log: String = rsds(200).iter().map(|frame| hex::encode(frame) + "\n").collect();
    for whole in [gzip(&capture(0..200, 0)), gzip(log.as_bytes())] {
        assert_eq!(decoded(Input::stream(&whole[..])).0, rsds(200));
        let (frames, summary) = decoded(Input::stream(&whole[..whole.len() * 2 / 3]));
        assert!((50..200).contains(&frames.len()) && summary.frames.bad == 0);
        assert_eq!(skipped(&summary)[0], "rest-of-file 1!");
    }
}
