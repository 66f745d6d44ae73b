//! `rssp peer` by hand, on the station that `rssp init` writes.

use serde_json::json;

use crate::peer::data;
use crate::running::{Peer, pair};

#[test]
fn a_signal_is_set_and_cut_paths_give_the_safe_values() {
    for (protocol, other) in [("rssp1", "tcc"), ("rssp2", "rbc")] {
        let bench = pair(&format!("--protocol {protocol} --lang en"));
        let mut cbi = Peer::start(&bench, "station/cbi.toml");
        let mut other = Peer::start(&bench, &format!("station/{other}.toml"));
        let first = cbi.event(json!({ "event": "signals", "safe": false }));
        assert_eq!(
            (&first["signals"]["3G"], &first["signals"]["speed"]),
            (&json!("free"), &json!(160))
        );

        other.type_in("set 3g=occupied\nset 3G=gone\ncbi set 3G=occupied, speed=45\n");
        assert!(other.note("stdin:1: skipped: ").contains("\"3G\""));
        assert!(other.note("stdin:2: skipped: ").contains("free, occupied"));
        let changed = loop {
            let event = cbi.event(json!({ "event": "signals" }));
            if event["signals"]["3G"] == "occupied" {
                break event;
            }
        };
        assert_eq!(changed["signals"]["speed"], 45);

        other.type_in("cut 1\ncut cbi 2\nstatus\n");
        assert_eq!(other.event(json!({ "event": "status" }))["paths"][1]["cut"], true);
        assert_eq!(
            cbi.event(json!({ "event": "signals", "safe": true }))["signals"]["1G"],
            "occupied"
        );
        other.type_in("restore\n");
        assert_eq!(
            cbi.event(json!({ "event": "signals", "safe": false }))["signals"]["1G"],
            "free"
        );
    }
}

#[test]
fn commands_follow_the_payloads_before_them_and_a_link_may_have_the_name_of_one() {
    let bench = pair("");
    bench.edit("a.toml", "\"tcc\"", "\"cut\"");
    let (mut a, mut b) = (Peer::start(&bench, "a.toml"), Peer::start(&bench, "b.toml"));
    a.type_in("cut 0102\ncut byte 1 ff\n");
    b.event(data("tcc", "01ff"));
    a.type_in("standby\n");
    b.event(json!({ "event": "peer_unit", "state": "standby" }));
    a.type_in("rbc 07\n");
    b.event(data("rbc", "07"));
    a.type_in("disconnect\n");
    b.event(json!({ "link": "rbc", "event": "down", "reason": "peer_released" }));
    a.type_in("rbc main\nquit\n");
    assert!(a.note("stdin:6: skipped: ").contains("only an RSSP-I link"));
    assert_eq!(a.status(), Some(0));
}

#[test]
fn commands_may_be_chinese_and_in_gbk() {
    let bench = pair("--protocol rssp1");
    let mut a = Peer::start(&bench, "a.toml");
    // 备系 and 状态. The second is also valid UTF-8.
    a.type_in(b"\xB1\xB8\xCF\xB5\r\n\xD7\xB4\xCC\xAC\r\n");
    assert_eq!(a.event(json!({ "event": "status" }))["role"], "standby");
}

#[test]
fn a_fault_beyond_loopback_needs_confirmation() {
    let bench = pair("--protocol rssp1");
    // A serial port counts as beyond loopback, although this one does not exist.
    let text = bench.read("a.toml");
    let second = text.lines().filter(|line| line.contains("bind")).nth(1).unwrap();
    bench.edit("a.toml", second, "{ serial = \"./no-port\", baud = 115200 },");
    let mut asked = Peer::start(&bench, "a.toml");
    asked.type_in("inject deletion\nwait 600ms\nstatus\n");
    asked.note("pass --yes");
    assert!(asked.event(json!({ "event": "status" }))["waiting_fault"].is_null());
    assert!(asked.events.iter().all(|event| event["event"] != "injected"));
    drop(asked);

    let mut confirmed = Peer::start(&bench, "a.toml --yes");
    confirmed.type_in("inject deletion\n");
    confirmed.event(json!({ "event": "injected" }));
}

#[test]
fn a_recording_is_replayed_in_order_although_the_key_has_changed() {
    let bench = pair("");
    let mut a = Peer::start(&bench, "a.toml --record field");
    let mut b = Peer::start(&bench, "b.toml");
    b.event(data("tcc", "00000000"));
    for payload in ["11", "2222", "33"] {
        for link in ["tcc", "rbc"] {
            a.type_in(format!("{link} {payload}\n"));
            b.event(data(link, payload));
        }
    }
    a.type_in("quit\n");
    assert_eq!(a.status(), Some(0));
    drop(b);
    bench.run("keygen new.key");
    ["a.toml", "b.toml"].iter().for_each(|file| bench.edit(file, "rbc.key", "new.key"));

    let mut b = Peer::start(&bench, "b.toml");
    let _a = Peer::start(&bench, "a.toml --replay field");
    let mut heard = [("tcc", Vec::new()), ("rbc", Vec::new())];
    while heard.iter().any(|(_, payloads)| payloads.last() != Some(&json!("33"))) {
        let event = b.event(json!({ "event": "data" }));
        let (_, payloads) = heard.iter_mut().find(|(link, _)| event["link"] == *link).unwrap();
        payloads.push(event["payload"].clone());
    }
    heard[0].1.dedup();
    assert_eq!(
        heard.map(|it| it.1),
        [vec!["00000000", "11", "2222", "33"], vec!["11", "2222", "33"]]
    );

    bench.edit("station/cbi.toml", "0x1001", "0x7001");
    bench.assert_refused("peer station/cbi.toml --replay field", "0x1001 -> 0x1002");
}

#[test]
fn a_signal_that_the_proxy_sets_is_never_taken() {
    for (protocol, other) in [("rssp1", "tcc"), ("rssp2", "rbc")] {
        let bench = pair(&format!("--protocol {protocol} --lang en"));
        bench.edit("station/proxy.toml", "from_ms = 30000\nuntil_ms = 35000", "first_frame = 4");
        let mut receiver = Peer::start(&bench, &format!("station/{other}.toml"));
        let mut proxy = Peer::spawn(&bench, "proxy station/proxy.toml");
        let _sender = Peer::start(&bench, "station/cbi-proxied.toml");
        assert_eq!(proxy.event(json!({ "action": "set" }))["detail"], "set X to green");
        receiver.event(json!({ "event": "rejected" }));
        assert!(receiver.events.iter().all(|event| event["signals"]["X"] != "green"));
    }
}
