//! Two `rssp peer` processes exchange data.

use std::net::UdpSocket;

use serde_json::{Value, json};

use crate::running::{PATIENCE, Peer, pair};

pub fn data(link: &str, payload: &str) -> Value {
    json!({ "link": link, "event": "data", "payload": payload })
}

/// Verifies: 3027 9.3.5
#[test]
fn rssp1_repeats_the_latest_payload_until_the_peer_is_lost() {
    let bench = pair("--protocol rssp1");
    let (mut a, mut b) = (Peer::start(&bench, "a.toml"), Peer::start(&bench, "b.toml --echo"));
    b.event(json!({ "event": "up" }));
    assert_eq!(b.event(json!({ "event": "data" }))["payload"], "00000000");
    a.type_in("0xCA FE\n");
    a.child.stdin = None;
    for _ in 0..3 {
        a.event(data("tcc", "cafe"));
    }
    drop(b);
    a.event(json!({ "link": "tcc", "event": "down", "reason": "timeout" }));
}

#[test]
fn the_first_rssp1_payload_has_the_fixed_length() {
    let bench = pair("--protocol rssp1");
    bench.edit("a.toml", "local = {", "local = { payload_len = 6,");
    let (_a, mut b) = (Peer::start(&bench, "a.toml"), Peer::start(&bench, "b.toml"));
    assert_eq!(b.event(json!({ "event": "data" }))["payload"], "00".repeat(6));
}

#[test]
fn rssp2_lines_wait_for_the_connection_and_come_back_in_order() {
    for defence in ["\"tts\"", "\"ec\""] {
        let bench = pair("--protocol rssp2");
        ["a.toml", "b.toml"].iter().for_each(|file| bench.edit(file, "\"tts\"", defence));
        let count = if defence == "\"tts\"" { 500 } else { 3 };
        let payloads: Vec<_> = (0..count).map(|number| format!("{number:08x}")).collect();
        let mut a = Peer::start(&bench, "a.toml");
        a.type_in(payloads.join("\n"));
        a.child.stdin = None;
        a.event(json!({ "event": "path_failed" }));

        let _b = Peer::start(&bench, "b.toml --echo");
        for payload in payloads {
            assert_eq!(a.event(json!({ "event": "data" }))["payload"], payload);
        }
    }
}

#[test]
fn a_line_goes_to_the_link_that_it_names_and_bad_ones_are_skipped() {
    let bench = pair("");
    bench.edit("a.toml", "\"tcc\"", "\"rbc 列控\"");
    let (mut a, mut b) = (Peer::start(&bench, "a.toml"), Peer::start(&bench, "b.toml"));
    let (too_long, endless) = ("00".repeat(481), "0".repeat(100_000));
    a.type_in(format!("\u{FEFF}# notes\r\n\r\nctc 01\nrbc 123\nrbc\n01，02\n{endless}\n"));
    a.type_in(b"\xFF\x1B\n");
    a.type_in(format!("rbc 列控 {too_long}\nrbc 列控 11\r\nrbc 22 # to one\n"));
    for (line, cause) in [
        (3, "the links are rbc 列控, rbc"),
        (4, "odd number"),
        (5, "no payload"),
        (6, "full-width comma"),
        (7, "over the limit"),
        (8, "not text"),
        (9, "481 bytes"),
    ] {
        let note = a.note(&format!("stdin:{line}: skipped: "));
        assert!(note.contains(cause), "{note}");
    }
    assert_eq!(b.event(json!({ "link": "rbc", "event": "data" }))["payload"], "22");
    b.event(data("tcc", "11"));
    a.type_in("33\n");
    assert_eq!(b.event(json!({ "link": "rbc", "event": "data" }))["payload"], "33");
    b.event(data("tcc", "33"));
}

/// Verifies: 3027 9.6
#[test]
fn the_observer_gets_the_lines_of_stdout_and_damage_is_rejected() {
    let bench = pair("--protocol rssp1");
    let observer = UdpSocket::bind("127.0.0.1:0").unwrap();
    observer.set_read_timeout(Some(PATIENCE)).unwrap();
    let mut a =
        Peer::start(&bench, &format!("a.toml --observer {}", observer.local_addr().unwrap()));
    let _b = Peer::start(&bench, "b.toml");
    a.event(data("tcc", "00000000"));
    let config = bench.read("a.toml");
    let socket_of_a = config.split("bind = \"").nth(1).unwrap().split('"').next().unwrap();
    observer.send_to(b"noise", socket_of_a).unwrap();
    assert!(a.event(json!({ "event": "rejected" }))["reason"].is_string());

    let mut buffer = [0; 2000];
    for event in &a.events {
        let len = observer.recv(&mut buffer).unwrap();
        assert_eq!(serde_json::from_slice::<Value>(&buffer[..len]).unwrap(), *event);
    }
}

/// Verifies: 3027 12.5
#[test]
fn a_blocked_stdout_stalls_no_link_and_loses_no_line() {
    let bench = pair("--protocol rssp2");
    let (mut b, mut a) = (Peer::start(&bench, "b.toml --echo"), Peer::start(&bench, "a.toml"));
    // Several times what a pipe holds.
    let payloads: Vec<_> = (0..150).map(|number| format!("{number:02x}").repeat(1000)).collect();
    a.type_in(payloads.join("\n") + "\n");
    a.event(data("rbc", &payloads[149]));
    for payload in payloads {
        assert_eq!(b.event(json!({ "event": "data" }))["payload"], payload);
    }
}

#[cfg(unix)]
#[test]
fn a_signal_releases_the_connection_and_ends_with_status_0() {
    use nix::sys::signal::{SIGINT, SIGTERM, kill};

    let bench = pair("--protocol rssp2");
    let mut b = Peer::start(&bench, "b.toml");
    for signal in [SIGINT, SIGTERM] {
        let mut a = Peer::start(&bench, "a.toml");
        a.event(json!({ "event": "up" }));
        b.event(json!({ "event": "up" }));
        kill(nix::unistd::Pid::from_raw(a.child.id() as i32), signal).unwrap();
        a.event(json!({ "event": "down" }));
        assert_eq!(a.status(), Some(0));
        b.event(json!({ "event": "down", "reason": "peer_released", "code": 0 }));
    }
}

#[test]
fn a_time_limit_ends_the_run_and_counts_what_was_not_sent() {
    let bench = pair("--protocol rssp2");
    let mut a = Peer::start(&bench, "a.toml --for 2s");
    a.type_in("01\n02\n");
    assert_eq!(a.note("rbc: lines left unsent: "), "2");
    assert_eq!(a.status(), Some(0));
}

#[test]
fn a_reader_that_leaves_ends_the_run() {
    let bench = pair("--protocol rssp1");
    let mut a = Peer::start(&bench, "a.toml");
    a.child.stdout = None;
    let _b = Peer::start(&bench, "b.toml");
    assert_eq!(a.status(), Some(2));
}

#[test]
fn what_cannot_start_is_refused_with_the_cause() {
    let bench = pair("");
    let a = Peer::start(&bench, "a.toml --metrics 0");
    let taken = a.note("http://").replace("/metrics", "");
    a.note("Running");
    for (args, message) in [
        ("a.toml", "a.toml:9: rssp1[0].networks[0]"),
        ("c.toml", "c.toml: cannot be read"),
        (&format!("b.toml --metrics {taken}"), "cannot serve metrics"),
        ("b.toml --record a.toml", "cannot record in a.toml"),
        ("b.toml --record r --record-max-size 100", "at least 64kB"),
        ("b.toml --record r --record-max-age 30", "with its unit"),
        ("b.toml --record-max-age 1d", "--record <DIR>"),
        ("b.toml --observer 127.0.0.1：9", "full-width colon"),
    ] {
        bench.assert_refused(&format!("peer {args} --for 1s"), message);
    }
}

#[test]
fn differing_keys_are_named_and_give_no_connection() {
    let bench = pair("--protocol rssp2");
    bench.run("keygen other.key");
    bench.edit("b.toml", "rbc.key", "other.key");
    let (mut a, mut b) = (Peer::start(&bench, "a.toml"), Peer::start(&bench, "b.toml"));
    a.event(json!({ "event": "setup_failed", "reason": "wrong_key" }));
    b.event(json!({ "event": "setup_failed" }));
    assert!(a.events.iter().chain(&b.events).all(|event| event["event"] != "up"));
}
