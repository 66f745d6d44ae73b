//! Scenarios on a virtual clock.

use rssp_codec::rssp1::{Body, CLASS_MAIN, Frame, Pair, Rsd, Sequence, Unit};
use rssp_codec::rssp2::ale::Packet;

use super::injector::Injector;
use super::queue::{MAX_HOLD_MS, Queue};
use super::{Direction, Scenario};
use crate::fault::Pattern;

const NETWORKS: &str = r#"
[[rssp1]]
name = "udp"
a = { bind = "127.0.0.1:1", to = "127.0.0.1:2" }
b = { bind = "127.0.0.1:3", to = "127.0.0.1:4" }
[[rssp2]]
listen = "127.0.0.1:1"
connect = "127.0.0.1:2"
"#;
const SSE: &str = "0190f8e92a8a01000000da99ca3e2e5d19ce6759";
const AU3: &str = "0011011a000101038d12064bedca2d11e0a1b6";
const CYCLE_MS: u64 = 100;

fn text(faults: &str) -> String {
    format!("fault = [{{ {faults} }}]\n{NETWORKS}")
}

fn scenario(faults: &str) -> Scenario {
    Scenario::parse("s.toml", &text(faults)).unwrap()
}

fn rsd(number: u32) -> Vec<u8> {
    let body = Body::Rsd(Rsd::new(Unit::A, Pair([0x1234_5678, 0x9ABC_DEF0]), b"a payload"));
    let frame =
        Frame { class: CLASS_MAIN, source: 1, destination: 2, sequence: Sequence(number), body };
    frame.encode(&mut [0; 64]).unwrap().to_vec()
}

/// Sends a frame per cycle from side A, and gives what leaves, with its time.
fn carry(scenario: &Scenario, network: usize, frames: &[Vec<u8>]) -> Vec<(u64, Vec<u8>)> {
    let mut injector = Injector::new(scenario, network, Direction::AToB);
    let (mut queue, mut left) = (Queue::default(), Vec::new());
    for cycle in 0..frames.len() as u64 + MAX_HOLD_MS / CYCLE_MS {
        let now = cycle * CYCLE_MS;
        if let Some(frame) = frames.get(cycle as usize) {
            queue.push(now, injector.decide(now, frame, queue.is_holding()));
        }
        left.extend(std::iter::from_fn(|| Some((now, queue.pop(now)?))));
    }
    left
}

/// What leaves of the frames `1` to `6`, each with its delay if it has one.
fn story(faults: &str) -> String {
    let frames: Vec<_> = (1..=6).map(|number| vec![number]).collect();
    let told = carry(&scenario(faults), 0, &frames).into_iter().map(|(at, bytes)| {
        match at.saturating_sub((u64::from(bytes[0]) - 1) * CYCLE_MS) {
            0 => bytes[0].to_string(),
            late => format!("{}+{late}", bytes[0]),
        }
    });
    told.collect::<Vec<_>>().join(" ")
}

#[test]
fn each_action_hits_exactly_the_frames_chosen() {
    for (faults, expected) in [
        ("action = 'drop', first_frame = 2, last_frame = 4", "1 5 6"),
        ("action = 'drop', first_frame = 2, every = 3", "1 3 4 6"),
        ("action = 'cut', from_ms = 100, until_ms = 300", "1 4 5 6"),
        ("action = 'drop', from_ms = 250, last_frame = 1", "1 2 3 5 6"),
        ("action = 'drop', direction = 'b-to-a'", "1 2 3 4 5 6"),
        ("action = 'drop', networks = 2", "1 2 3 4 5 6"),
        ("action = 'drop', type = 'RSD'", "1 2 3 4 5 6"),
        ("action = 'repeat', copies = 2, last_frame = 1", "1 1 1 2 3 4 5 6"),
        ("action = 'repeat', delay_ms = 200, last_frame = 1", "1 2 1+200 3 4 5 6"),
        ("action = 'delay', delay_ms = 200, last_frame = 1", "1+200 2+100 3 4 5 6"),
        ("action = 'reorder'", "2 1+100 4 3+100 6 5+100"),
        ("action = 'reorder', places = 2, last_frame = 1", "2 3 1+200 4 5 6"),
        ("action = 'reorder', first_frame = 6", "1 2 3 4 5 6+10000"),
        ("action = 'insert', bytes = '09', first_frame = 6", "1 2 3 4 5 9 6"),
        ("action = 'drop', every = 2 }, { action = 'repeat', last_frame = 3", "2 2 4 6"),
    ] {
        assert_eq!(story(faults), expected, "{faults}");
    }
}

/// Verifies: 3027 9.4.7 c
#[test]
fn every_pattern_alters_the_payload_and_repair_hides_it_from_the_crc() {
    for (pattern, repair) in Pattern::ALL.iter().flat_map(|each| [(each, true), (each, false)]) {
        let fault = format!(
            "action = 'corrupt', pattern = '{pattern}', field = 'payload', repair = {repair}"
        );
        let sse = hex::decode(SSE).unwrap();
        let left = carry(&scenario(&fault), 0, &[sse.clone(), rsd(1)]);
        assert_eq!(left[0].1, sse, "an SSE has no payload");
        assert_ne!(left[1].1, rsd(1), "{fault}");
        assert_eq!(Frame::parse(&left[1].1).is_ok(), repair, "{fault}");
    }
}

#[test]
fn only_the_chosen_frame_of_a_packed_datagram_is_altered() {
    let packed = [rsd(1), hex::decode(SSE).unwrap()].concat();
    let scenario = scenario("action = 'corrupt', pattern = 'all-ones', type = 'sse'");
    assert_eq!(carry(&scenario, 0, &[packed])[0].1, [rsd(1), vec![0xFF; 20]].concat());
}

#[test]
fn a_repaired_rssp2_packet_keeps_the_stream_in_step() {
    let fault =
        "action = 'corrupt', networks = 2, pattern = 'extension', field = 'mac', repair = true";
    let au3 = hex::decode(AU3).unwrap();
    let left = carry(&scenario(fault), 1, std::slice::from_ref(&au3)).remove(0).1;
    assert!(left.len() > au3.len());
    assert_eq!(Packet::parse(&left).unwrap().body, &left[10..]);
}

#[test]
fn the_seed_alone_decides_the_random_choices() {
    let mut scenario = scenario("action = 'corrupt', pattern = 'burst', probability = 0.25");
    let frames: Vec<_> = (0..400).map(rsd).collect();
    let left = carry(&scenario, 0, &frames);
    let altered = left.iter().zip(&frames).filter(|((_, is), was)| is != *was).count();
    assert!((70..130).contains(&altered), "{altered}");
    assert_eq!(carry(&scenario, 0, &frames), left);
    scenario.seed += 1;
    assert_ne!(carry(&scenario, 0, &frames), left);
}

#[test]
fn a_flood_of_delayed_frames_takes_bounded_memory() {
    let scenario = scenario("action = 'repeat', copies = 1000, delay_ms = 1000");
    let mut queue = Queue::default();
    queue.push(0, Injector::new(&scenario, 0, Direction::AToB).decide(0, &[7; 60_000], false));
    let kept = std::iter::from_fn(|| queue.pop(1000)).count() as u64;
    assert!(kept < 300 && kept + queue.overflows == 1001, "{kept}");
}

#[test]
fn a_scenario_that_cannot_work_is_refused_with_place_and_cause() {
    let looped = NETWORKS.replace("1:4", "1:1");
    for (text, message) in [
        (text("action = 'dorp'"), "s.toml:1: fault[0].action: expected one of \"corrupt\""),
        (text("action = 'delay'"), "delay_ms: this key is required"),
        (text("action = 'drop', delay_ms = 5"), "delay_ms: unknown key"),
        (text("action = 'drop', networks = 'red'"), "expected one of \"udp\", \"2\""),
        (text("action = 'drop', networks = []"), "at least one name"),
        (text("action = 'drop', networks = 'udp', type = 'DT'"), "expected one of \"RSD\""),
        (text("action = 'drop', from_ms = 5, until_ms = 5"), "from 6 up"),
        (text("action = 'drop', every = 0"), "from 1 up"),
        (text("action = 'drop', probability = 5"), "at most 1"),
        (text("action = 'repeat', copies = 1001"), "from 1 to 1000"),
        (text("action = 'corrupt', pattern = 'burst', field = 'mac'"), "only one protocol"),
        (
            text("action='corrupt', pattern='burst', networks='udp', field='crc16', repair=true"),
            "would undo",
        ),
        (looped, "s.toml:2: rssp1[0]: 127.0.0.1:1 is the proxy's own address"),
        (NETWORKS.replace("udp", "2"), "two networks are named \"2\""),
        (String::new(), "has no [[rssp1]]"),
    ] {
        let error = Scenario::parse("s.toml", &text).unwrap_err().to_string();
        assert!(error.contains(message), "{error}");
    }
}
