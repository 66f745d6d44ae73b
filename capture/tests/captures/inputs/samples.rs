//! The files in `tests/inputs`. Each was once read wrongly.

use std::path::PathBuf;

use rssp_capture::{Analysis, Input, Outcome, Parameters, analyze, payloads};

use super::{decoded, skipped};
use crate::rssp2_vectors::{TTS_CAPTURE, parameters};
use crate::support::{codes, frames, vectors};

fn sample(name: &str) -> Input<'static> {
    Input::paths([[env!("CARGO_MANIFEST_DIR"), "tests/inputs", name].iter().collect::<PathBuf>()])
}

fn analysed(name: &str) -> Analysis {
    analyze(sample(name), &Parameters::default()).unwrap()
}

#[test]
fn sound_links_are_sound_in_every_format() {
    let counts = [
        ("folder-with-gz", 160),
        ("tcpdump-c", 160),
        ("erspan.pcap", 160),
        ("old-packet-block.pcapng", 160),
        ("fsfb2.pcap", 49),
        ("log-of-two-networks.txt", 16),
        ("tshark.json", 6),
        ("tx-inside-split-rx.txt", 8),
        ("byte-count-header.txt", 8),
        ("ascii-column.txt", 6),
        ("raw-serial.dat", 8),
    ];
    for (name, count) in counts {
        let analysis = analysed(name);
        let summary = &analysis.summary;
        assert_eq!((summary.frames.total(), summary.frames.bad), (count, 0), "{name}");
        assert_eq!(
            (analysis.links.len(), codes(&analysis).as_str()),
            (1, ""),
            "{name}: {analysis}"
        );
        assert_eq!((analysis.outcome, &summary.warnings[..]), (Outcome::Ok, &[][..]), "{name}");
    }
}

#[test]
fn a_lost_byte_spoils_one_frame() {
    let frames = decoded(sample("serial-lost-byte.txt")).1.frames;
    assert_eq!((frames.ok, frames.bad, frames.unchecked), (7, 1, 0));
}

#[test]
fn a_log_may_start_inside_a_frame() {
    let (frames, summary) = decoded(sample("starts-mid-frame.txt"));
    assert_eq!((frames.len(), summary.frames.bad), (4, 0));
    assert_eq!(skipped(&summary), ["bytes 192"]);
}

#[test]
fn raw_bytes_in_a_log_do_not_hide_its_times() {
    let analysis = analysed("nul-in-log.txt");
    let cycles = analysis.links[0].directions.iter().map(|it| it.cycle_ms.map(f64::round));
    assert_eq!(cycles.collect::<Vec<_>>(), [Some(250.0); 2]);
    assert!(analysis.summary.warnings.is_empty());
}

#[test]
fn wiresharks_text_reads_as_its_capture() {
    let keys = parameters(&vectors("rssp2")["captures"][0], "kmac");
    // The export has rounded the times to the microsecond.
    let to_the_ms = |input| {
        let (mut frames, _) = frames(input, &keys);
        frames.iter_mut().for_each(|it| it["time"] = it["time"].as_str().unwrap()[..23].into());
        frames
    };
    assert_eq!(to_the_ms(sample("wireshark-text.txt.gz")), to_the_ms(Input::capture(TTS_CAPTURE)));
}

#[test]
fn c_arrays_are_whole_packets() {
    let (frames, summary) = frames(sample("c-arrays.txt"), &Parameters::default());
    let seen: Vec<_> = frames.iter().map(|it| format!("{} {}", it["frame"], it["type"])).collect();
    assert_eq!(
        (seen.join(" ").replace('"', "").as_str(), summary.packets),
        ("7 CR 9 CR 11 CC", 12)
    );
}

#[test]
fn a_checksum_that_fits_by_chance_is_no_link() {
    assert!(analysed("modbus.pcap").links.is_empty());
}

#[test]
fn a_foreign_format_is_named_with_its_remedy() {
    let error = analyze(sample("netmon.cap"), &Parameters::default()).unwrap_err().to_string();
    assert!(error.contains("Network Monitor") && error.contains("editcap -F pcapng "), "{error}");
}

#[test]
fn one_ends_payloads_come_once_with_their_times() {
    let is_wanted = |frame: &rssp_capture::Frame| frame.ends() == Some([0x8A2A, 0xE9F8]);
    let log = sample("log-of-two-networks.txt");
    let (sent, _) = payloads(log, &Parameters::default(), is_wanted).unwrap();
    let times: Vec<_> = sent.iter().map(|payload| payload.after.unwrap().as_millis()).collect();
    assert_eq!((&times[..], &sent[0].bytes[..2]), (&[0, 250, 500, 750][..], &[0xF5, 0xB1][..]));
}
