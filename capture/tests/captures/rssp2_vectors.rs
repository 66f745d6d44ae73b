//! Captures of the sessions recorded from an independent RSSP-II stack.

use std::net::SocketAddr;

use rssp_capture::{Input, Outcome, Parameters, Rssp2Parameters};
use rssp_codec::rssp2::{Address, Key, SoftwareMac, Suite};
use rssp_transport::record::Packet;
use serde_json::Value;

use crate::support::*;

pub const TTS_CAPTURE: &[u8] = include_bytes!("../vectors/rssp2-tts.pcapng");

pub fn parameters(session: &Value, key: &str) -> Parameters {
    let given = &session["parameters"];
    let address = |name: &str| Address::from_bytes(word(&given[name]).to_be_bytes());
    let mac = SoftwareMac::new(Suite::Des, Key::new(unhex(&given[key]).try_into().unwrap()));
    let mut parameters = Parameters::default();
    parameters.add_rssp2(Rssp2Parameters::new(
        "rbc",
        address("initiator_id"),
        address("responder_id"),
        mac,
    ));
    parameters
}

pub fn session(name: &str) -> Value {
    items(&vectors("rssp2")["sessions"]).find(|session| session["name"] == name).unwrap().clone()
}

pub fn capture_of(session: &Value) -> Vec<u8> {
    let (mut capture, mut ports) = (Capture::new(), [40_000; 2]);
    let sockets = |item: &Value, ports: [u16; 2]| {
        let link = item["link"].as_u64().unwrap() as usize;
        (SocketAddr::new(socket(link as u8 + 1, 1).ip(), ports[link]), socket(link as u8 + 1, 2))
    };
    let packets: Vec<_> = items(&session["packets"]).collect();
    for index in 0..=packets.len() {
        for event in items(&session["link_events"]).filter(|event| event["after_packets"] == index)
        {
            ports[event["link"].as_u64().unwrap() as usize] +=
                u16::from(event["event"] == "opened");
            let (client, server) = sockets(event, ports);
            let packet = match event["event"].as_str().unwrap() {
                "opened" => Packet::TcpOpen { client, server },
                "closed_by_responder" => Packet::TcpClose { from: server, to: client },
                _ => Packet::TcpClose { from: client, to: server },
            };
            // The writer forgets a closed connection's numbers, so a DI after the FIN needs none.
            if index == packets.len() || !event["event"].as_str().unwrap().starts_with("closed") {
                capture.write(event["t_ms"].as_u64().unwrap(), packet);
            }
        }
        if let Some(packet) = packets.get(index) {
            let (client, server) = sockets(packet, ports);
            let (from, to) =
                if packet["dir"] == "i>r" { (client, server) } else { (server, client) };
            capture.write(
                packet["t_ms"].as_u64().unwrap(),
                Packet::Tcp { from, to, bytes: &unhex(&packet["raw"]) },
            );
        }
    }
    capture.finish()
}

#[test]
fn the_recorded_capture_verifies_whole_with_its_key() {
    let described = &vectors("rssp2")["captures"][0];
    let (frames, summary) = frames(Input::capture(TTS_CAPTURE), &parameters(described, "kmac"));
    assert_eq!(described["ale_packets"], frames.len());
    assert_eq!(summary.warnings, [""; 0]);
    for frame in &frames {
        let has_mac = frame["type"] != "CR" && frame["type"] != "DI";
        assert_eq!(frame["check"], if has_mac { "ok" } else { "unchecked" }, "{frame}");
    }
    for (direction, sender) in [("i>r", "initiator"), ("r>i", "responder")] {
        let is_data = |frame: &&Value| {
            frame["sender"] == sender && frame["payload"] != "" && frame["copy"].is_null()
        };
        let payloads: Value =
            frames.iter().filter(is_data).map(|frame| frame["payload"].clone()).collect();
        assert_eq!(payloads, described["user_data"][direction]);
    }
    let analysis = analysis(TTS_CAPTURE, &parameters(described, "kmac"));
    assert_eq!((analysis.outcome, codes(&analysis).as_str()), (Outcome::Ok, ""));
    let [link] = &analysis.links[..] else { panic!("{analysis}") };
    assert_eq!(
        (link.connections, link.networks.len(), link.disconnects[0].reason),
        (1, 2, "normal release")
    );
}

#[test]
fn without_a_key_nothing_is_ok_and_with_another_nothing_is_unchecked() {
    assert_eq!(checks(Input::capture(TTS_CAPTURE), &Parameters::default()), "?".repeat(53));
    let mut described = vectors("rssp2")["captures"][0].clone();
    described["parameters"]["kmac"] = "0123456789abcdef23456789abcdef01456789abcdef0123".into();
    let analysis = analysis(TTS_CAPTURE, &parameters(&described, "kmac"));
    assert_eq!((codes(&analysis).as_str(), analysis.summary.frames.ok), ("KEYS-DIFFER", 0));
    assert!(finding(&analysis, "keys-differ").message.contains("the configured key is not theirs"));
}

#[test]
fn every_recorded_packet_decodes_as_described() {
    for session in
        items(&vectors("rssp2")["sessions"]).filter(|session| session["name"] != "wrong_key")
    {
        let parameters = parameters(session, "kmac");
        let lines: String =
            items(&session["packets"]).map(|packet| format!("{}\n", packet["raw"])).collect();
        for input in [Input::capture(&capture_of(session)[..]), Input::text(&lines)] {
            let (frames, _) = frames(input, &parameters);
            assert_eq!(frames.len(), items(&session["packets"]).count());
            for (frame, packet) in frames.iter().zip(items(&session["packets"])) {
                let check = match packet["masl"].as_str().unwrap() {
                    "AU1" | "DI" => "unchecked",
                    _ if packet["mac_standard"].is_string() => "bad",
                    _ => "ok",
                };
                assert_eq!(frame["check"], check, "{frame}");
                assert_eq!(frame["payload"], packet["user_data"].as_str().unwrap_or(""));
                for (ours, theirs) in [
                    ("type", "ale"),
                    ("tsn", "ale_seq"),
                    ("masl", "masl"),
                    ("sai", "sai"),
                    ("sequence", "sai_seq"),
                    ("ec", "ec"),
                ] {
                    assert_eq!(frame[ours], packet[theirs], "{frame}");
                }
                assert!(
                    check == "bad" || frame["copy"].is_null() == packet["copy_of"].is_null(),
                    "{frame}"
                );
            }
        }
    }
}

/// Verifies: 3027 9.5, 3027 12.2-3
#[test]
fn every_session_gets_its_diagnosis() {
    let expected = [
        ("tts_two_links", "MAC-LENGTH", ""),
        ("ec_equal_periods", "MAC-LENGTH", ""),
        ("ec_unequal_periods", "disconnect", "disconnect"),
        ("wrong_key", "KEYS-DIFFER", "KEYS-DIFFER"),
        ("link_cut_restored", "NETWORK-OUTAGE", "NETWORK-OUTAGE"),
        ("one_link", "", ""),
        ("tts_timed_update", "update-unanswered", "update-unanswered"),
    ];
    assert_eq!(items(&vectors("rssp2")["sessions"]).count(), expected.len());
    for (name, with_key, without) in expected {
        let (session, capture) = (session(name), capture_of(&session(name)));
        for (parameters, expected) in
            [(parameters(&session, "kmac"), with_key), (Parameters::default(), without)]
        {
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
fn differing_keys_show_under_either_key() {
    let session = session("wrong_key");
    for (key, expected) in [("kmac", "?X?"), ("kmac_responder", "?.?")] {
        let (capture, parameters) = (capture_of(&session), parameters(&session, key));
        assert_eq!(checks(Input::capture(&capture[..]), &parameters), expected);
        assert_eq!(codes(&analysis(&capture, &parameters)), "KEYS-DIFFER");
    }
}

#[test]
fn offsets_ages_and_cycles_are_measured() {
    let directions = |name| {
        analysis(&capture_of(&session(name)), &Parameters::default()).links[0].directions.clone()
    };
    // The responder's own estimate lies between -0x02E871A0 and -0x02E8719C ticks.
    let tts = directions("link_cut_restored");
    let offsets = [0, 1].map(|side| tts[side].clock_offset_ms.unwrap());
    assert!(
        (487_878_680..=487_878_720).contains(&offsets[0]) && (offsets[0] + offsets[1]).abs() <= 20,
        "{offsets:?}"
    );
    assert!(tts.iter().all(|direction| (0.0..100.0).contains(&direction.max_age_ms.unwrap())));
    let cycles: Vec<_> = directions("ec_unequal_periods")
        .iter()
        .map(|each| (each.cycle_ms.unwrap() / 10.0).round())
        .collect();
    assert_eq!(cycles, [20.0, 50.0]);
}

#[test]
fn a_reopened_link_names_a_connection_that_began_before_the_capture() {
    let mut session = session("link_cut_restored");
    let parameters = parameters(&session, "kmac");
    let skipped = items(&session["packets"]).position(|packet| packet["sai"] == "TtsData").unwrap();
    session["packets"].as_array_mut().unwrap().drain(..skipped);
    for event in session["link_events"].as_array_mut().unwrap() {
        let after = event["after_packets"].as_u64().unwrap();
        event["after_packets"] = after.saturating_sub(skipped as u64).into();
    }
    for (parameters, name) in [(parameters, Some("rbc")), (Parameters::default(), None)] {
        let analysis = analysis(&capture_of(&session), &parameters);
        let [link] = &analysis.links[..] else { panic!("{analysis}") };
        assert_eq!(codes(&analysis), "NETWORK-OUTAGE", "{analysis}");
        assert_eq!((link.name.as_deref(), link.connections, link.networks.len()), (name, 1, 2));
        assert_eq!((link.frames, link.frames.ok > 0), (analysis.summary.frames, name.is_some()));
    }
}
