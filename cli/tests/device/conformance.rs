//! `rssp conformance`.

use std::fs;

use crate::bench::Bench;
use crate::running::Peer;

const REPLAY: &str = "rssp1.repetition.replay";

#[test]
fn a_self_run_gives_json_a_table_and_a_report() {
    let bench = Bench::new("--protocol rssp1");
    let args = "conformance --protocol RSSP1 --threat resequencing --seed 7";
    let outcome = bench.run(&format!("{args} --json --report out/新"));
    let json = outcome.json();
    let cases = json["cases"].as_array().unwrap();
    assert_eq!((outcome.status, &json["seed"]), (0, &7.into()));
    assert_eq!(json["summary"]["pass"], cases.len());
    for case in cases {
        let fields = [&case["protocol"], &case["threat"], &case["verdict"]];
        assert_eq!(fields, ["rssp1", "resequencing", "pass"]);
    }
    let saved: serde_json::Value = serde_json::from_str(&bench.read("out/新/report.json")).unwrap();
    assert_eq!(saved, json);
    assert_eq!(fs::read_dir(bench.path("out/新")).unwrap().count(), 4);
    assert!(bench.run("decode out/新/run.pcapng").stdout.contains("RSSP-I RSD  ok"));

    let listed = bench.run(&format!("{args} --list")).stdout;
    let listed = listed.lines().map(|line| line.split(' ').next());
    assert!(listed.eq(cases.iter().map(|case| case["id"].as_str())));

    let repeat = cases[0]["repeat"].as_str().unwrap().strip_prefix("rssp ").unwrap();
    let again = bench.run(repeat).stdout;
    assert!(again.contains(cases[0]["observation"].as_str().unwrap()), "{again}");
    assert!(again.contains("PASSED: 1 passed, 0 failed"), "{again}");
}

/// The verdicts depend on the machine's load, so this checks what does not.
#[test]
fn a_peer_is_reached_over_both_protocols_and_no_report_holds_the_key() {
    let bench = Bench::new("");
    let peer = Peer::start(&bench, "b.toml --echo");
    peer.note("Running");
    let cases = "--case rssp1.function.answers-sse,rssp2.function.split-stream";
    let args = format!("conformance --against a.toml --observe echo {cases} --json --report out");
    let json = bench.run(&args).json();
    assert_eq!(json["summary"]["total"], 2);
    for link in json["links"].as_array().unwrap() {
        assert!(link["start_problem"].is_null(), "{link}");
    }
    let decoded = bench.run("decode out/run.pcapng --config a.toml").stdout;
    assert!(decoded.contains("RSSP-I SSR  ok") && decoded.contains("RSSP-II DT   ok"), "{decoded}");

    let key = bench.read("rbc.key").to_lowercase();
    let third = key.lines().last().unwrap().get(..16).unwrap();
    for file in fs::read_dir(bench.path("out")).unwrap() {
        let bytes = fs::read(file.unwrap().path()).unwrap();
        let as_text = String::from_utf8_lossy(&bytes).to_lowercase();
        assert!(!as_text.contains(third) && !hex::encode(&bytes).contains(third));
    }
}

#[test]
fn a_run_that_would_test_nothing_or_lose_its_report_does_not_start() {
    let bench = Bench::new("--protocol rssp1");
    bench.write("payloads.txt", "01 02\nzz\n");
    for (args, message) in [
        ("--case rssp1.repetition.repaly", "did you mean rssp1.repetition.replay?"),
        ("--case rssp1.repetition.replay --threat delay", "rules out the case"),
        ("--threat theft", "possible values: repetition"),
        ("--observe echo", "--against"),
        ("--against a.toml --observe udp:9000", "such as udp:127.0.0.1:9000"),
        ("--against a.toml --link x", "a.toml has no link \"x\""),
        ("--against a.toml --payloads payloads.txt", "payloads.txt:2:"),
        ("--against absent.toml", "absent.toml"),
        ("--report a.toml/out", "cannot write the report to a.toml/out"),
    ] {
        bench.assert_refused(&format!("conformance {args}"), message);
    }
}

/// A serial port counts as beyond loopback. This one does not exist, so nothing could be sent.
#[test]
fn going_beyond_loopback_is_refused_without_a_terminal() {
    let bench = Bench::new("--protocol rssp1");
    let sample = include_str!("../../../examples/config/serial.toml");
    bench.write("serial.toml", sample.replace("/dev/ttyUSB0", "no-port"));
    bench.assert_refused("conformance --against serial.toml --report out", "serial port no-port");
    bench.assert_refused("conformance --against serial.toml", "pass --yes");
    assert!(!bench.path("out").exists());

    let outcome =
        bench.run(&format!("conformance --against serial.toml --yes --json --case {REPLAY}"));
    assert_eq!(outcome.status, 2);
    assert_eq!(outcome.json()["cases"][0]["verdict"], "inconclusive");
    assert!(outcome.stderr.contains("no link came up\n  next-station: cannot open no-port"));
}

#[cfg(unix)]
#[test]
fn an_interrupted_run_still_prints_and_writes_its_results() {
    use std::io::{BufRead, BufReader, Read};
    use std::process::{Command, Stdio};

    let bench = Bench::new("--protocol rssp1");
    let silent_device = std::net::UdpSocket::bind("127.0.0.1:0").unwrap();
    let (link, to) = (bench.read("a.toml"), silent_device.local_addr().unwrap());
    let link = link.split("networks").next().unwrap();
    bench.write("a.toml", format!("{link}networks = {{ bind = '127.0.0.1:0', to = '{to}' }}"));
    let mut command = bench.command("conformance --against a.toml --json --report out");
    let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    let mut log = BufReader::new(child.stderr.take().unwrap());
    let mut text = String::new();
    log.read_line(&mut text).unwrap();
    assert!(text.starts_with("waiting for link"), "{text}");
    let interrupt = format!("kill -INT {}", child.id());
    assert!(Command::new("sh").args(["-c", &interrupt]).status().unwrap().success());
    let output = child.wait_with_output().unwrap();
    log.read_to_string(&mut text).unwrap();
    let json: serde_json::Value = serde_json::from_slice(&output.stdout).unwrap();
    assert_eq!(output.status.code(), Some(2), "{text}");
    assert_eq!((&json["interrupted"], &json["summary"]["pass"]), (&true.into(), &0.into()));
    assert!(bench.read("out/report.html").contains("The run was interrupted."));
}
