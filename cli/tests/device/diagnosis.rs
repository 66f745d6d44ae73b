//! Why a link does not come up, and the way from a capture to a running peer.

use std::io::Read;
use std::process::Stdio;

use serde_json::json;

use crate::running::{Peer, eventually, pair};

#[test]
fn a_peer_that_runs_alone_says_what_it_misses() {
    let bench = pair("--protocol rssp2");
    let mut caller = Peer::start(&bench, "a.toml");
    let event = caller.event(json!({ "link": "rbc", "event": "diagnosis" }));
    assert_eq!((&event["code"], &event["keys"]), (&json!("unreachable"), &json!(["address"])));
    assert!(caller.note("rbc: nothing listens at ").starts_with("127."));
}

#[test]
fn a_wrong_address_is_said_once_with_both_values_and_its_rejection_is_not_repeated() {
    let bench = pair("--protocol rssp1");
    bench.edit("a.toml", "peer = { address = 0x1002", "peer = { address = 1002");
    let mut other = Peer::start(&bench, "b.toml --record log");
    let mut command = bench.command("peer a.toml --lang en");
    let mut ours =
        command.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();

    let event = other.event(json!({ "event": "diagnosis", "code": "addresses-differ" }));
    let text = event["text"].as_str().unwrap();
    assert!(
        ["to 0x03EA", "to 0x1002", "decimal"].iter().all(|words| text.contains(words)),
        "{text}"
    );
    // Scripts get every rejection.
    (0..8).for_each(|_| _ = other.event(json!({ "event": "rejected" })));
    ours.kill().unwrap();
    let mut printed = String::new();
    ours.stdout.take().unwrap().read_to_string(&mut printed).unwrap();
    ours.wait().unwrap();
    assert!(printed.matches("rejected").count() <= 1, "{printed}");
    assert_eq!(bench.run("analyze log").status, 1);
}

#[test]
fn files_that_are_made_from_a_capture_run_in_place_of_either_end() {
    let bench = pair("");
    let (mut first, second) =
        (Peer::start(&bench, "a.toml --record log"), Peer::start(&bench, "b.toml"));
    first.event(json!({ "link": "rbc", "event": "up" }));
    (0..12).for_each(|_| _ = first.event(json!({ "link": "tcc", "event": "data" })));
    let made = eventually(|| {
        let _ = std::fs::remove_dir_all(bench.path("made"));
        let outcome = bench.run("init made --from log --json");
        (outcome.status == 0)
            .then(|| outcome.json())
            .filter(|made| made["fill_in"].as_array().unwrap().len() == 1)
    });
    drop((first, second));
    assert_eq!(made["links"], json!(["link1", "link2"]));
    assert!(bench.read("made/a.toml").contains("# FILL IN: the key"));
    bench.assert_refused("check made/a.toml made/b.toml", "link2.key");

    std::fs::copy(bench.path("rbc.key"), bench.path("made/link2.key")).unwrap();
    let check = bench.run("check made/a.toml made/b.toml");
    assert_eq!(check.status, 0, "{check:?}");
    for (made, original) in [("made/a.toml", "b.toml"), ("made/b.toml", "a.toml")] {
        let (mut made, _original) = (Peer::start(&bench, made), Peer::start(&bench, original));
        let mut waiting = vec!["link1", "link2"];
        while !waiting.is_empty() {
            let up = made.event(json!({ "event": "up" }));
            waiting.retain(|link| up["link"] != *link);
        }
    }
}
