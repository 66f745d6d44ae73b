//! Replays traffic recorded from two independent stacks, A and B.

use std::collections::HashMap;

use rssp_codec::rssp1::{Frame, SYSCHK, crc16, crc32, frames, portable};
use rssp1::{
    Config, Endpoint, Event, Instant, Link, Pair, Role, Sequence, Start, Timestamp, Unit,
    output_len, snapshot_len,
};
use serde_json::Value;

const MAX_PAYLOAD: usize = 1378;
type Node = Link<MAX_PAYLOAD>;

fn vectors() -> Value {
    serde_json::from_str(include_str!("vectors/rssp1.json")).unwrap()
}

fn list(value: &Value) -> &[Value] {
    value.as_array().map_or(&[], Vec::as_slice)
}

fn text(value: &Value) -> &str {
    value.as_str().unwrap()
}

fn bytes(value: &Value) -> Vec<u8> {
    hex::decode(text(value)).unwrap()
}

fn decimal(value: &Value) -> u32 {
    value.as_u64().unwrap().try_into().unwrap()
}

fn hex_number(value: &Value) -> u32 {
    u32::from_str_radix(text(value), 16).unwrap()
}

fn pair(value: &Value) -> Pair {
    Pair([hex_number(&value[0]), hex_number(&value[1])])
}

fn role(value: &Value) -> Role {
    if value == "main" { Role::Main } else { Role::Standby }
}

fn config(node: &Value) -> Config {
    let end = |prefix: &str| {
        let field = |name: &str| &node[format!("{prefix}{name}")];
        Endpoint::new(
            hex_number(field("addr")) as u16,
            pair(field("sid")).0,
            pair(field("dataver")).0,
        )
    };
    let cycles = (decimal(&node["cycle_ms"]), decimal(&node["peer_cycle_ms"]));
    let mut config = Config::with_cycles(end(""), end("peer_"), cycles.0, cycles.1);
    config.unit = if node["unit"] == "A" { Unit::A } else { Unit::B };
    config.role = role(&node["role"]);
    config.window = decimal(&node["window"]);
    config.timeout_cycles = decimal(&node["timeout"]);
    config.sse_life_cycles = decimal(&node["sse_life"]);
    config.networks = decimal(&node["networks"]) as usize;
    config.packed = node["packed"] == true;
    config.max_payload = MAX_PAYLOAD;
    config
}

/// A node whose first cycle is the first that `steps` gives it.
fn power_on(name: &str, node: &Value, start: &Value, steps: &[Value]) -> Node {
    let first = steps.iter().find(|step| step["node"] == name && step["ms"].is_u64()).unwrap();
    let start = Start {
        sequence: Sequence(decimal(&start["seq0"])),
        timestamp: Timestamp(pair(&start["t0"])),
    };
    Link::new(&config(node), start, Instant::from_millis(decimal(&first["ms"]).into())).unwrap()
}

fn sorted_frames<'a>(datagrams: impl Iterator<Item = &'a [u8]>) -> Vec<String> {
    let mut all: Vec<_> = datagrams.flat_map(frames).map(hex::encode).collect();
    all.sort();
    all
}

fn replay_cycle(link: &mut Node, step: &Value, place: &str) {
    let now = Instant::from_millis(decimal(&step["ms"]).into());
    assert_eq!(link.sequence().0, decimal(&step["seq"]), "{place}");
    let mut delivered = Vec::new();
    for input in list(&step["in"]) {
        let mut verdicts = Vec::new();
        let network = input["net"].as_u64().unwrap_or(0) as usize;
        link.receive(now, network, &bytes(&input["hex"]), |event| match event {
            Event::Data(payload) => {
                delivered.push(Value::from(hex::encode(payload)));
                verdicts.push("deliver");
            }
            Event::Aligned => verdicts.push("align"),
            Event::Answered => verdicts.push("answer"),
            Event::Dropped(_) => verdicts.push("drop"),
            Event::Desynchronised(_) => verdicts.push("desync"),
            _ => {}
        });
        assert_eq!(Value::from(verdicts), input["result"], "{place}: {input}");
    }
    assert_eq!(delivered, list(&step["delivered"]), "{place}");

    let offered = step.get("send").map(bytes);
    let refused = offered.as_ref().is_some_and(|p| link.check_payload_len(p.len()).is_err());
    assert_eq!(refused, step["refused"] == true, "{place}");
    let mut buffer = [0; output_len(MAX_PAYLOAD)];
    let output =
        link.cycle(now, offered.as_deref().filter(|_| !refused), &mut buffer, |_| {}).unwrap();
    let recorded: Vec<_> = list(&step["out"]).iter().map(bytes).collect();
    assert_eq!(output.datagrams().count(), recorded.len(), "{place}");
    let recorded = sorted_frames(recorded.iter().map(Vec::as_slice));
    assert_eq!(sorted_frames(output.datagrams()), recorded, "{place}");
    assert_eq!(step["aligned"], link.is_aligned(), "{place}");
}

/// Replays the stack A nodes and returns how many cycles that was.
fn replay(scenario: &Value) -> usize {
    let (nodes, steps) = (scenario["nodes"].as_object().unwrap(), list(&scenario["steps"]));
    let mut links: HashMap<&str, Node> = nodes
        .iter()
        .filter(|(_, node)| node["stack"] == "A")
        .map(|(name, node)| (name.as_str(), power_on(name, node, node, steps)))
        .collect();
    let (mut now, mut cycles) = (Instant::ZERO, 0);
    for (index, step) in steps.iter().enumerate() {
        let name = text(&step["node"]);
        let source = step["from"].as_str().map(|from| links[from].clone());
        let Some(link) = links.get_mut(name) else { continue };
        match step["event"].as_str() {
            Some("role") => link.set_role(role(&step["role"])),
            Some("restart") => *link = power_on(name, &nodes[name], step, &steps[index..]),
            Some("copy") => {
                let mut buffer = [0; snapshot_len(MAX_PAYLOAD)];
                let snapshot = source.unwrap().snapshot(now, &mut buffer).unwrap();
                link.restore(now, snapshot, |_| {}).unwrap();
            }
            Some(unknown) => panic!("unknown event {unknown}"),
            None => {
                now = Instant::from_millis(decimal(&step["ms"]).into());
                replay_cycle(link, step, &format!("{} step {index}", scenario["name"]));
                cycles += 1;
            }
        }
    }
    cycles
}

/// Verifies: I 2, 3027 9.4.7 a-b
#[test]
fn check_codes_match_the_known_answers() {
    let vectors = vectors();
    assert_eq!(SYSCHK, pair(&vectors["syschk"]));
    assert!(!list(&vectors["crc"]).is_empty());
    for known in list(&vectors["crc"]) {
        let data = bytes(&known["data"]);
        let expected = (hex_number(&known["crc16"]) as u16, pair(&known["crc32"]));
        assert_eq!((crc16(&data), crc32(&data)), expected);
        assert_eq!((portable::crc16(&data), portable::crc32(&data)), expected);
    }
}

/// Verifies: I 3
#[test]
fn time_stamps_match_the_known_answers() {
    let vectors = vectors();
    assert!(!list(&vectors["lfsr"]).is_empty());
    for known in list(&vectors["lfsr"]) {
        let end = Timestamp(pair(&known["start"])).advanced(decimal(&known["cycles"]));
        assert_eq!(end.0, pair(&known["end"]), "{known}");
    }
}

/// Verifies: I 4, I 5.1, I 6, I 7, 3027 6.6.7, 3027 9.4.5
#[test]
fn every_core_scenario_is_reproduced() {
    let vectors = vectors();
    let core: Vec<_> =
        list(&vectors["scenarios"]).iter().filter(|s| s["level"] == "core").collect();
    assert_eq!(core.len(), 24);
    for scenario in core {
        assert!(replay(scenario) > 0, "{}", scenario["name"]);
    }
}

/// Verifies: I 1
#[test]
fn every_frame_of_both_stacks_encodes_again_to_its_bytes() {
    let vectors = vectors();
    let steps = list(&vectors["scenarios"]).iter().flat_map(|scenario| list(&scenario["steps"]));
    let datagrams: Vec<_> = steps.flat_map(|step| list(&step["out"])).map(bytes).collect();
    assert_eq!(datagrams.len(), 452);
    for bytes in datagrams.iter().flat_map(|datagram| frames(datagram)) {
        let mut buffer = [0; output_len(MAX_PAYLOAD)];
        assert_eq!(Frame::parse(bytes).unwrap().encode(&mut buffer), Ok(bytes));
    }
}
