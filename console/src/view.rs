//! What the page is told. `page/types.d.ts` describes the same shapes.

use std::time::{Duration, UNIX_EPOCH};

use rssp_config::language::{Language, Text};
use rssp_config::points::{PointList, Signal};
use rssp_conformance::station::{Fault, Link, LogEntry, Reading, Status};
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use crate::words;

/// A signal stays marked for this long after it has changed.
const MARK_LIFE: Duration = Duration::from_secs(3);

/// What never changes while the station runs.
pub fn layout(links: &[Link]) -> Value {
    let signal = |signal: &Signal| {
        json!({
            "name": signal.name(),
            "names": Vec::from_iter(signal.named_values().map(|(_, name)| name)),
            "min": signal.range().start().to_string(),
            "max": signal.range().end().to_string(),
            "automatic": signal.is_automatic(),
        })
    };
    let list = |list: &PointList| Vec::from_iter(list.signals().iter().map(signal));
    let link = |link: &Link| {
        json!({
            "name": link.name(),
            "protocol": link.protocol(),
            "paths": link.transport().status().paths.len(),
            "received": link.receive_points().map(|it| list(it)).unwrap_or_default(),
            "sent": link.send_points().map(|it| list(it)).unwrap_or_default(),
        })
    };
    json!({
        "language": Language::current().tag(),
        "words": words::of_page(),
        "threats": Vec::from_iter(Fault::threats()),
        "patterns": Vec::from_iter(Fault::patterns()),
        "links": Vec::from_iter(links.iter().map(link)),
    })
}

/// The links that the page shows in full.
#[derive(Deserialize)]
pub struct Wanted {
    shown: Vec<WantedLink>,
}

#[derive(Deserialize)]
struct WantedLink {
    link: usize,
    /// The number of the newest log entry that the page has.
    log: u64,
}

#[derive(Serialize)]
pub struct State {
    health: Vec<&'static str>,
    shown: Vec<Option<Detail>>,
}

#[derive(Serialize)]
struct Detail {
    status: Status,
    received: Side,
    sent: Side,
    /// Left out if the page has it already.
    log: Option<Vec<Line>>,
}

#[derive(Serialize)]
struct Side {
    payload: Option<String>,
    cells: Vec<Cell>,
}

/// A value, and its class on the page. It is text because JavaScript's numbers lack 64 bits.
#[derive(Serialize)]
struct Cell(String, &'static str);

#[derive(Serialize)]
struct Line {
    number: u64,
    time_ms: u64,
    name: &'static str,
    text: Text,
    count: u64,
}

pub fn state(links: &[Link], wanted: &Wanted) -> State {
    let shown = wanted.shown.iter().take(links.len());
    let shown = shown.map(|it| Some(detail(links.get(it.link)?, it.log)));
    State { health: links.iter().map(health).collect(), shown: shown.collect() }
}

fn health(link: &Link) -> &'static str {
    let status = link.transport().status();
    match (status.up, status.paths.iter().all(|path| path.up && !path.cut)) {
        (true, true) => "up",
        (true, false) => "degraded",
        (false, _) => "down",
    }
}

fn detail(link: &Link, known_log: u64) -> Detail {
    let (received, sent, log) = (link.received(), link.sent(), link.log());
    let sent_cell = |signal: &Signal| {
        let value = sent.as_deref().and_then(|payload| signal.get(payload));
        Cell(value.map(|value| signal.show(value).to_string()).unwrap_or_default(), "")
    };
    let sent_cells = link.send_points().iter().flat_map(|it| it.signals()).map(sent_cell).collect();
    let has_news = log.first().is_some_and(|newest| newest.number != known_log);
    Detail {
        status: link.status(),
        received: Side {
            payload: received.payload().map(hex::encode),
            cells: received.signals().map(received_cell).collect(),
        },
        sent: Side { payload: sent.as_ref().map(hex::encode), cells: sent_cells },
        log: has_news.then(|| log.iter().map(|entry| line(entry)).collect()),
    }
}

fn received_cell(reading: Reading<'_>) -> Cell {
    let is_new = reading.unchanged_for.is_some_and(|time| time < MARK_LIFE);
    let class = match (reading.is_safe, is_new && !reading.signal.is_automatic()) {
        (true, _) => "safe",
        (false, true) => "changed",
        (false, false) => "",
    };
    Cell(reading.value().to_string(), class)
}

fn line(&LogEntry { number, time, name, ref text, count, .. }: &LogEntry) -> Line {
    let time_ms = time.duration_since(UNIX_EPOCH).unwrap_or_default().as_millis() as u64;
    Line { number, time_ms, name, text: text.clone(), count }
}
