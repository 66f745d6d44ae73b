//! The header's safety variables are code words.

#![expect(unsafe_code)]

use std::collections::HashSet;

use rssp_codec::vital::word;

const HEADER: &str = include_str!("../include/rssp.h");
/// How the names of states, verdicts and events begin.
const VITAL: &[&str] = &[
    "RSSP_OK",
    "RSSP_DOWN",
    "RSSP_NONE",
    "RSSP_AGAIN",
    "RSSP_REFUSED",
    "RSSP_STAY",
    "RSSP_SWITCH",
    "RSSP_ERR_",
    "RSSP_TRUE",
    "RSSP_FALSE",
    "RSSP1_MAIN",
    "RSSP1_STANDBY",
    "RSSP1_EVENT_",
    "RSSP1_PEER_",
    "RSSP2_EVENT_",
    "RSSP2_STATE_",
    "RSSP2_REQUEST_",
];

fn vital_constants() -> impl Iterator<Item = (&'static str, u32)> {
    let defines = HEADER.lines().filter_map(|line| line.strip_prefix("#define ")?.split_once(' '));
    defines
        .filter(|(name, _)| VITAL.iter().any(|start| name.starts_with(start)))
        .map(|(name, value)| (name, value.parse().unwrap()))
}

/// Verifies: 3027 8.3.3, 3027 8.3.4
#[test]
fn every_state_and_verdict_has_a_legal_word_of_its_own() {
    let mut unused: HashSet<u32> = (0..64).map(word).collect();
    for (name, value) in vital_constants() {
        assert!(unused.remove(&value), "{name} is illegal, or shares its word");
    }
    assert!(unused.len() < 20, "the constants were not found in the header");
}

#[test]
fn every_error_has_its_name() {
    let name_of = |status| unsafe { std::ffi::CStr::from_ptr(rssp_ffi::rssp_status_name(status)) };
    for (name, value) in vital_constants().filter(|(name, _)| name.starts_with("RSSP_ERR_")) {
        assert_eq!(name_of(value).to_str(), Ok(name));
        assert_eq!(name_of(value ^ 1), c"unknown");
    }
}

#[test]
fn every_event_has_its_name() {
    type Namer = extern "C" fn(u32) -> *const std::ffi::c_char;
    let namers: [(&str, Namer); 2] = [
        ("RSSP1_EVENT_", rssp_ffi::rssp1_event_name),
        ("RSSP2_EVENT_", rssp_ffi::rssp2_event_name),
    ];
    for (prefix, namer) in namers {
        for (name, value) in vital_constants() {
            let given = unsafe { std::ffi::CStr::from_ptr(namer(value)) };
            let expected = name.strip_prefix(prefix).unwrap_or("unknown").to_lowercase();
            assert_eq!(given.to_str(), Ok(expected.as_str()));
        }
    }
}
