//! Captures of the scenarios recorded from two independent RSSP-I stacks.

use rssp_capture::{Input, Parameters, Rssp1Parameters};
use rssp1::{Config, Endpoint};
use serde_json::Value;

use crate::support::*;

/// What a capture at node Y sees: what reached Y, and what Y sent.
fn capture_at_y(scenario: &Value) -> Vec<u8> {
    let mut capture = Capture::new();
    let networks = scenario["nodes"]["Y"]["networks"].as_u64().unwrap() as u8;
    for step in
        items(&scenario["steps"]).filter(|step| step["node"] == "Y" && step["event"].is_null())
    {
        let ms = step["ms"].as_u64().unwrap();
        for datagram in items(&step["in"]) {
            capture.udp(
                ms,
                1 + datagram["net"].as_u64().unwrap_or(0) as u8,
                1,
                2,
                &unhex(&datagram["hex"]),
            );
        }
        for datagram in items(&step["out"]) {
            (1..=networks).for_each(|network| capture.udp(ms, network, 2, 1, &unhex(datagram)));
        }
    }
    capture.finish()
}

/// What a capture sees of every frame as it leaves its sender, before the link harms it.
fn capture_at_senders(scenario: &Value) -> Vec<u8> {
    let mut capture = Capture::new();
    for step in items(&scenario["steps"]) {
        let (from, to) = if step["node"] == "Y" { (2, 1) } else { (1, 2) };
        for datagram in items(&step["out"]) {
            capture.udp(step["ms"].as_u64().unwrap(), 1, from, to, &unhex(datagram));
        }
    }
    capture.finish()
}

fn parameters(node: &Value) -> Parameters {
    let end = |prefix: &str| {
        let pair = |key: &str| [0, 1].map(|channel| word(&node[format!("{prefix}{key}")][channel]));
        Endpoint::new(word(&node[format!("{prefix}addr")]) as u16, pair("sid"), pair("dataver"))
    };
    let number = |key: &str| node[key].as_u64().unwrap() as u32;
    let mut config =
        Config::with_cycles(end(""), end("peer_"), number("cycle_ms"), number("peer_cycle_ms"));
    (config.window, config.timeout_cycles) = (number("window"), number("timeout"));
    // The limit of the stack that made the vectors.
    config.max_payload = 1378;
    let mut parameters = Parameters::default();
    parameters.add_rssp1(Rssp1Parameters::new("y", config));
    parameters
}

fn scenario(name: &str) -> Value {
    items(&vectors("rssp1")["scenarios"]).find(|scenario| scenario["name"] == name).unwrap().clone()
}

/// Each scenario with its findings: with Y's configuration, and without any where they differ.
const DIAGNOSES: [(&str, &str, Option<&str>); 27] = [
    ("startup", "", None),
    ("startup_crossed", "", None),
    ("payload_lengths", "loss", None),
    ("loss_within_window", "loss", None),
    ("loss_beyond_window", "LOSS(REALIGNMENT)", Some("LOSS(REALIGNMENT)")),
    ("timeout", "TIMEOUT(REALIGNMENT loss)", Some("TIMEOUT(REALIGNMENT loss) loss")),
    ("duplicate_reorder", "duplicate loss old-frame reordered(loss)", None),
    (
        "corrupt_dropped",
        "CRC16(loss) UNKNOWN-CLASS(loss) UNKNOWN-TYPE(loss) WRONG-ADDRESS(loss) WRONG-LENGTH(loss) loss",
        None,
    ),
    ("corrupt_safety_code", "SAFETY-CODE(REALIGNMENT loss)", None),
    ("undetectable", "network-loss", None),
    ("sse_lost", "sse-unanswered", None),
    ("ssr_deadline", "loss ssr-late", None),
    (
        "ssr_damaged",
        "SSR-DAMAGED SSR-ECHO SSR-VERSION",
        Some("SSR-DAMAGED SSR-VERSION realignment ssr-echo"),
    ),
    ("wrong_dataver", "DATAVER-DIFFERS", Some("PARAMETERS-DIFFER")),
    ("wrong_sid", "SID-DIFFERS", Some("PARAMETERS-DIFFER")),
    ("wrong_sinit", "", None),
    ("standby_alone", "NO-MAIN(TIMEOUT)", Some("no-main(timeout)")),
    ("switchover_with_copy", "switch-over", None),
    ("switchover_without_copy", "switch-over(realignment)", None),
    ("peer_restart", "RESTART(REALIGNMENT)", None),
    ("unequal_cycles", "", None),
    ("dual_network", "CRC16 network-loss", None),
    // Here it is X that loses frames, which a capture at Y cannot show.
    ("cross_vendor", "realignment", None),
    ("cross_vendor_packed", "loss", None),
    ("cross_vendor_power_on", "sse-unanswered", None),
    ("counter_wrap", "", None),
    ("stack_a_extras", "LOSS wrong-address", Some("loss wrong-address")),
];

/// Verifies: 3027 9.5, 3027 12.2-3
#[test]
fn every_scenario_gets_its_diagnosis() {
    let vectors = vectors("rssp1");
    assert_eq!(items(&vectors["scenarios"]).count(), DIAGNOSES.len());
    for (scenario, (name, configured, bare)) in items(&vectors["scenarios"]).zip(DIAGNOSES) {
        assert_eq!(scenario["name"], name);
        let capture = capture_at_y(scenario);
        let runs = [
            (parameters(&scenario["nodes"]["Y"]), configured),
            (Parameters::default(), bare.unwrap_or(configured)),
        ];
        for (parameters, expected) in runs {
            let analysis = analysis(&capture, &parameters);
            assert_eq!(
                (codes(&analysis).as_str(), analysis.links.len()),
                (expected, 1),
                "{name}\n{analysis}"
            );
        }
    }
}

#[test]
fn what_the_stacks_sent_is_never_bad_and_only_wrong_parameters_are_blamed() {
    for scenario in items(&vectors("rssp1")["scenarios"]) {
        let analysis = analysis(&capture_at_senders(scenario), &Parameters::default());
        assert_eq!(analysis.summary.frames.bad, 0, "{analysis}");
        // Seen from the sender, steady damage further on looks like wrong parameters.
        let is_wrong = matches!(
            scenario["name"].as_str(),
            Some("wrong_sid" | "wrong_dataver" | "corrupt_safety_code")
        );
        assert_eq!(
            codes(&analysis).contains("PARAMETERS-DIFFER"),
            is_wrong,
            "{}\n{analysis}",
            scenario["name"]
        );
    }
}

/// Verifies: 3027 8.3.10
#[test]
fn a_wrong_parameter_is_named_with_its_channel_and_both_values() {
    for (name, key, code, words) in [
        ("wrong_sid", "sid", "sid-differs", "SID"),
        ("wrong_dataver", "dataver", "dataver-differs", "data version"),
    ] {
        let scenario = scenario(name);
        let analysis = analysis(&capture_at_y(&scenario), &parameters(&scenario["nodes"]["Y"]));
        let finding = finding(&analysis, code);
        for channel in 0..2 {
            let wire = word(&scenario["nodes"]["X"][key][channel]);
            let held = word(&scenario["nodes"]["Y"][format!("peer_{key}")][channel]);
            let named = format!(
                "channel {} {words} on the wire is 0x{wire:08X}, configured 0x{held:08X}",
                channel + 1
            );
            assert_eq!(finding.message.contains(&named), wire != held, "{}", finding.message);
        }
        assert!(!finding.frames.is_empty());
    }
}

#[test]
fn only_the_frames_with_a_damaged_safety_code_are_bad() {
    let scenario = scenario("corrupt_safety_code");
    let capture = capture_at_y(&scenario);
    let runs = [
        (parameters(&scenario["nodes"]["Y"]), "....X...X...X...X..."),
        (Parameters::default(), "..?.X...X...X...X..."),
    ];
    for (parameters, expected) in runs {
        assert_eq!(checks(Input::capture(&capture[..]), &parameters), expected);
    }
}
