//! Every code of docs/findings.md, each from traffic in which its fault was planted.

mod page;
mod rssp1;
mod rssp2;

use std::collections::BTreeSet;
use std::fs;
use std::path::Path;

use rssp_capture::{Analysis, Input, Parameters, analyze};
use rssp_transport::record::Packet;

use crate::support::*;
use crate::traffic::*;

/// The code that must be found, all faults and warnings as [`codes`] lists them, and the input.
type Case = (&'static str, &'static str, fn() -> Analysis);

fn recording(event: &str) -> Analysis {
    let mut capture = Traffic::sound().capture();
    capture.write(60_020, Packet::Event(event));
    analysis(&capture.finish(), &Parameters::default())
}

const OF_INPUTS: &[Case] = &[
    ("rejected", "REJECTED", || recording("tcc: rejected: the CRC-16 is wrong")),
    ("recorded-down", "RECORDED-DOWN", || recording("tcc: down: nothing came in time")),
    ("recorded-diagnosis", "RECORDED-DIAGNOSIS", || recording("tcc: diagnosis: SIDs differ")),
    ("recorded-warning", "recorded-warning", || recording("tcc: warning: a cycle was missed")),
    ("input-gap", "input-gap(loss timeout)", || {
        let folder = tempfile::tempdir().unwrap();
        for (name, cycles, kept) in
            [("0", 1..41, None), ("1", 41..81, Some(10)), ("2", 81..121, None)]
        {
            let mut bytes = Traffic::default().on(1, MAIN, cycles).capture().finish();
            bytes.truncate(kept.unwrap_or(bytes.len()));
            fs::write(folder.path().join(format!("{name}.pcapng")), bytes).unwrap();
        }
        analyze(Input::paths([folder.path()]), &Parameters::default()).unwrap()
    }),
    ("too-many-links", "too-many-links", || {
        let mut capture = Capture::new();
        for source in 1..=1025 {
            let sender = Sender { addresses: (source, 0x8000), ..Sender::default() };
            capture.udp(0, 1, 1, 2, &sender.rsd(1, b"routes"));
        }
        analysis(&capture.finish(), &Parameters::default())
    }),
    ("logged-twice", "", || {
        let line = |cycle| hex::encode(sender(MAIN).rsd(cycle, b"routes")) + "\n";
        let log: String = (1..9).map(|cycle| line(cycle).repeat(2)).collect();
        analyze(Input::text(&log), &Parameters::default()).unwrap()
    }),
];

#[test]
fn every_finding_on_the_page_is_produced_by_its_fault() {
    let cases = || [OF_INPUTS, rssp1::CASES, rssp2::CASES].into_iter().flatten();
    let mismatch = |(code, expected, run): &Case| {
        let analysis = run();
        let is_right =
            codes(&analysis) == *expected && findings(&analysis).any(|found| found.code == *code);
        (!is_right).then(|| format!("{code}: {}, not {expected}\n{analysis}", codes(&analysis)))
    };
    let mismatches: Vec<_> = cases().filter_map(mismatch).collect();
    assert!(mismatches.is_empty(), "{}", mismatches.join("\n"));
    let produced: BTreeSet<_> = cases().map(|(code, ..)| *code).collect();
    assert_eq!(produced, page::codes_under("Other findings in a capture"));
}

/// What stands before a code where the sources give one to a finding or a diagnosis.
const BEFORE_A_CODE: [&str; 6] = ["fault(", "warning(", "note(", "kind(", "Diagnosis::new(", "=>("];

/// The codes in the sources below `path`.
fn codes_in(path: &Path) -> BTreeSet<String> {
    if path.is_dir() {
        let entries = fs::read_dir(path).unwrap();
        return entries.flat_map(|entry| codes_in(&entry.unwrap().path())).collect();
    }
    let source = fs::read_to_string(path).unwrap().replace("\\\"", "").replace("Some((", "=>(");
    let pieces: Vec<_> = source.split('"').collect();
    let is_code = |[before, text]: &&[&str; 2]| {
        let before: String = before.split_whitespace().collect();
        let is_word =
            text.len() > 1 && text.chars().all(|each| matches!(each, 'a'..='z' | '0'..='9' | '-'));
        // A word with a hyphen is a code wherever it stands, unless it is part of a message.
        let has_hyphen = text.contains('-') && !before.ends_with("en:");
        is_word && (has_hyphen || BEFORE_A_CODE.iter().any(|mark| before.ends_with(mark)))
    };
    pieces.as_chunks().0.iter().filter(is_code).map(|[_, text]| (*text).to_owned()).collect()
}

#[test]
fn the_sources_and_the_page_have_the_same_codes() {
    let sources = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let in_sources = &codes_in(&sources.join("analyze")) | &codes_in(&sources.join("diagnosis"));
    let on_page =
        ["Why a link does not come up", "Other findings in a capture"].map(page::codes_under);
    let on_page: BTreeSet<_> = on_page.into_iter().flatten().map(str::to_owned).collect();
    assert_eq!(&in_sources ^ &on_page, BTreeSet::new());
}
