//! `rssp peer --record` and `--metrics`.

use std::fs::{self, File};
use std::io::{Read, Write};
use std::net::TcpStream;
use std::time::{Duration, SystemTime};

use serde_json::{Value, json};

use crate::bench::Bench;
use crate::peer::data;
use crate::running::{Peer, eventually, pair};

fn recordings(bench: &Bench) -> Vec<String> {
    let files = fs::read_dir(bench.path("记录")).unwrap();
    files.map(|file| format!("记录/{}", file.unwrap().file_name().display())).collect()
}

/// Verifies: 3027 12.2, 3027 12.3
#[test]
fn a_killed_peer_leaves_a_recording_that_verifies() {
    let bench = pair("");
    let _b = Peer::start(&bench, "b.toml --echo");
    let mut a = Peer::start(&bench, "a.toml --record 记录");
    a.type_in("c0ffee\n");
    a.event(data("rbc", "c0ffee"));
    a.event(data("tcc", "c0ffee"));
    let file = recordings(&bench).remove(0);
    let verified = |protocol: &str| {
        let frames = bench.run(&format!("decode {file} --config a.toml --json")).stdout;
        frames.lines().map(|line| serde_json::from_str::<Value>(line).unwrap()).any(|frame| {
            frame["protocol"] == protocol && frame["check"] == "ok" && frame["payload"] == "c0ffee"
        })
    };
    eventually(|| (verified("rssp1") && verified("rssp2")).then_some(()));
    drop(a);
    assert!(verified("rssp1") && verified("rssp2"));
    assert!(String::from_utf8_lossy(&fs::read(bench.path(&file)).unwrap()).contains("rbc: up"));
}

#[test]
fn old_recordings_give_way_by_age_and_by_size() {
    let bench = pair("--protocol rssp1");
    fs::create_dir(bench.path("记录")).unwrap();
    let files = [(1, 9), (2, 2), (3, 1)].map(|(day, days_old)| {
        let name = format!("记录/rssp-2020010{day}T000000.000000Z.pcapng");
        let file = File::create(bench.path(&name)).unwrap();
        file.set_len(500_000).unwrap();
        file.set_modified(SystemTime::now() - Duration::from_secs(days_old * 86_400)).unwrap();
        name
    });
    for (option, kept) in [("age 7d", [false, true, true]), ("size 1MB", [false, false, true])] {
        let args = format!("peer a.toml --for 1ms --record 记录 --record-max-{option}");
        assert_eq!(bench.run(&args).status, 0);
        assert_eq!(files.each_ref().map(|file| bench.path(file).exists()), kept);
    }
}

fn http(address: &str, request: &str) -> String {
    let mut stream = TcpStream::connect(address).unwrap();
    write!(stream, "{request} HTTP/1.1\r\nHost: {address}\r\n\r\n").unwrap();
    let mut response = String::new();
    stream.read_to_string(&mut response).unwrap();
    response
}

/// Verifies: 3027 9.5, 3027 12.3
#[test]
fn metrics_follow_the_links() {
    let bench = pair("");
    let mut a = Peer::start(&bench, "a.toml --metrics 0");
    let address = a.note("http://").replace("/metrics", "");
    assert!(address.starts_with("127.0.0.1:"));
    let _idle_client = TcpStream::connect(&address).unwrap();
    let wait_for = |samples: &[&str]| {
        eventually(|| {
            let page = http(&address, "GET /metrics");
            samples.iter().all(|sample| page.lines().any(|line| line == *sample)).then_some(())
        });
    };
    let version = concat!("rssp_build_info{version=\"", env!("CARGO_PKG_VERSION"), "\"} 1");
    wait_for(&[version, r#"rssp_link_up{link="tcc"} 0"#, r#"rssp_link_up{link="rbc"} 0"#]);

    let mut b = Peer::start(&bench, "b.toml");
    b.type_in("rbc 01\nrbc 02\n");
    wait_for(&[
        r#"rssp_link_up{link="tcc"} 1"#,
        r#"rssp_path_up{link="tcc",path="2"} 1"#,
        r#"rssp_peer_unit_main{link="tcc",unit="A"} 1"#,
        r#"rssp_peer_unit_path_up{link="tcc",unit="A",path="2"} 1"#,
        r#"rssp_peer_unit_path_up{link="tcc",unit="B",path="2"} 0"#,
        r#"rssp_delivered_total{link="rbc"} 2"#,
        r#"rssp_downs_total{link="rbc"} 0"#,
    ]);
    drop(b);
    a.event(json!({ "link": "rbc", "event": "down" }));
    wait_for(&[r#"rssp_link_up{link="tcc"} 0"#, r#"rssp_downs_total{link="rbc"} 1"#]);

    assert!(http(&address, "GET /rbc.key").starts_with("HTTP/1.1 404"));
    assert!(http(&address, "POST /metrics").starts_with("HTTP/1.1 400"));
}
