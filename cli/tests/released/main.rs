//! What the released version stored still opens, and what it printed is still printed.
//!
//! The files in `e0f7e82` were written by that commit's `rssp`: `init`, `peer --record`, and the
//! commands below with `--json`. Its key protects nothing else. Its snapshot is restored in the
//! tests of `rssp1`. Never write these files again.

mod paths;

use std::fs;
use std::path::Path;
use std::process::Command;

use serde_json::Value;

const FOLDER: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/released/e0f7e82");

fn run(args: &str) -> Vec<Value> {
    let mut command = Command::new(env!("CARGO_BIN_EXE_rssp"));
    let output = command.args(args.split(' ')).arg("--json").current_dir(FOLDER).output().unwrap();
    assert!(output.status.success(), "{output:?}");
    lines(&output.stdout)
}

fn stored(file: &str) -> Vec<Value> {
    lines(&fs::read(Path::new(FOLDER).join(file)).unwrap())
}

fn lines(json: &[u8]) -> Vec<Value> {
    serde_json::Deserializer::from_slice(json).into_iter().map(Result::unwrap).collect()
}

/// Asserts that `new` has every field of `old` with the same type, and if `exactly`, the same value.
fn assert_keeps(old: &Value, new: &Value, exactly: bool, path: &str) {
    match (old, new) {
        (Value::Object(old), Value::Object(new)) => {
            for (name, value) in old {
                let path = format!("{path}.{name}");
                let kept = new.get(name).unwrap_or_else(|| panic!("{path} is gone"));
                assert_keeps(value, kept, exactly, &path);
            }
        }
        (Value::Array(old), Value::Array(new)) => {
            assert!(!exactly || old.len() == new.len(), "{path} has another length");
            old.iter()
                .zip(new)
                .take(if exactly { usize::MAX } else { 1 })
                .for_each(|(old, new)| assert_keeps(old, new, exactly, path));
        }
        _ if exactly => assert_eq!(old, new, "{path}"),
        _ => assert_eq!(std::mem::discriminant(old), std::mem::discriminant(new), "{path}"),
    }
}

#[test]
fn its_recording_decodes_as_before_with_its_configuration_and_key() {
    let frames = run("decode recording.pcapng --config a.toml");
    assert_keeps(&stored("decode.jsonl").into(), &frames.into(), true, "decode");
}

#[test]
fn every_json_field_is_still_there() {
    for (file, args) in [
        ("check.json", "check a.toml b.toml"),
        ("analyze.json", "analyze recording.pcapng --config a.toml"),
        ("conformance.json", "conformance --case rssp1.repetition.replay"),
    ] {
        assert_keeps(&stored(file)[0], &run(args)[0], false, file);
    }
}

#[test]
fn every_case_keeps_its_id() {
    let ids: Vec<_> = rssp_conformance::cases().into_iter().map(|case| case.id).collect();
    for id in include_str!("e0f7e82/case-ids.txt").lines() {
        assert!(ids.iter().any(|known| known == id), "{id} is gone");
    }
}

#[test]
fn its_scenario_opens() {
    let scenario = rssp_conformance::proxy::Scenario::load(Path::new(FOLDER).join("scenario.toml"));
    assert!(!scenario.unwrap().contacts().is_empty());
}
