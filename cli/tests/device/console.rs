//! The server of the live page. `.ci/steps/browser` tries the page itself.

use std::io::{Read, Write};
use std::net::TcpStream;

use serde_json::{Value, json};

use crate::running::{Peer, eventually, pair};

struct Page {
    address: String,
    token: String,
}

impl Page {
    fn of(peer: &Peer) -> Self {
        let url = peer.note("http://");
        let (address, token) = url.split_once("/?token=").unwrap();
        Self { address: address.into(), token: token.into() }
    }

    /// The status and the body of the answer.
    fn request(&self, start: &str, headers: &str, body: &str) -> (u16, String) {
        let mut stream = TcpStream::connect(&self.address).unwrap();
        let head = format!("{headers}\r\nContent-Length: {}\r\nConnection: close", body.len());
        stream.write_all(format!("{start} HTTP/1.1\r\n{head}\r\n\r\n{body}").as_bytes()).unwrap();
        let mut answer = String::new();
        stream.read_to_string(&mut answer).unwrap();
        (answer[9..12].parse().unwrap(), answer.split_once("\r\n\r\n").unwrap().1.into())
    }

    fn post(&self, path: &str, body: Value) -> (u16, String) {
        let (start, host) = (format!("POST /{path}?token={}", self.token), &self.address);
        self.request(&start, &format!("Host: {host}\r\nOrigin: http://{host}"), &body.to_string())
    }
}

#[test]
fn only_the_printed_url_opens_the_page() {
    let bench = pair("");
    let mut peer = Peer::start(&bench, "a.toml --ui");
    let page = Page::of(&peer);
    let (Page { address, token }, own) = (&page, format!("Host: {}", page.address));
    let port = address.strip_prefix("127.0.0.1:").unwrap();
    assert_eq!(page.request(&format!("GET /?token={token}"), &own, "").0, 200);

    let cut = json!({ "link": 0, "action": "cut" }).to_string();
    for (token, headers) in [
        ("", own.clone()),
        (&token[1..], own.clone()),
        (token, format!("Host: other.example:{port}")),
        (token, format!("Host: localhost.example:{port}")),
        (token, format!("{own}\r\nOrigin: http://other.example")),
        (token, format!("{own}\r\nOrigin: http://127.0.0.1:1")),
        (token, format!("{own}\r\nOrigin: null")),
    ] {
        for start in ["GET /", "GET /main.js", "POST /layout", "POST /action"] {
            let (status, _) = page.request(&format!("{start}?token={token}"), &headers, &cut);
            assert_eq!(status, 403, "{start} {headers}");
        }
    }
    peer.type_in("tcc status\n");
    assert_eq!(peer.event(json!({ "event": "status" }))["paths"][0]["cut"], false);
    bench.assert_refused(&format!("peer b.toml --ui {address}"), "cannot serve the live page");
}

#[test]
fn the_page_operates_both_ends_beside_a_stuck_browser_and_shows_no_key() {
    let bench = pair("--protocol rssp2 --lang en");
    let peer = Peer::start(&bench, "station/cbi.toml station/rbc.toml --ui");
    let page = Page::of(&peer);
    let mut stuck = TcpStream::connect(&page.address).unwrap();
    stuck.write_all(b"POST /state HTTP/1.1\r\n").unwrap();

    let set = |value| json!({ "link": 1, "action": "set", "signal": "speed", "value": value, "language": "zh" });
    let (status, why) = page.post("action", set("256"));
    assert!(status == 422 && !why.is_ascii(), "{why}");
    assert_eq!(page.post("action", json!({ "link": 2, "action": "main" })).0, 422);
    assert_eq!(page.post("action", set("77")).0, 200);
    let state = eventually(|| {
        let (_, state) = page.post("state", json!({ "shown": [{ "link": 0, "log": 0 }] }));
        let parsed: Value = serde_json::from_str(&state).unwrap();
        (parsed["shown"][0]["received"]["cells"][5][0] == "77").then_some(state)
    });
    let (_, layout) = page.post("layout", json!({}));
    assert!(layout.contains("\"cbi/rbc\"") && layout.contains("\"rbc/cbi\""), "{layout}");
    assert!(!(layout + &state).to_uppercase().contains(&bench.read("rbc.key")[..8].to_uppercase()));
}
