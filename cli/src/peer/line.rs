//! One event as a line of JSON or of text.

use std::time::SystemTime;

use rssp_conformance::diagnoses::Diagnosis;
use rssp_transport::{EventKind, Reason};
use serde::Serialize;
use serde_json::{Map, Value, json};

#[derive(Serialize)]
pub struct Line<'a> {
    time: String,
    link: &'a str,
    event: &'static str,
    #[serde(skip_serializing_if = "Option::is_none")]
    reason: Option<&'static str>,
    #[serde(flatten)]
    fields: Map<String, Value>,
    /// The event in words. A payload needs none.
    #[serde(skip_serializing_if = "Option::is_none")]
    text: Option<String>,
}

impl<'a> Line<'a> {
    pub fn of(link: &'a str, kind: &EventKind) -> Self {
        let text = (!matches!(kind, EventKind::Data(_))).then(|| kind.to_string());
        let reason = kind.reason().map(Reason::name);
        Self { reason, ..Self::new(link, kind.name(), fields(kind), text) }
    }

    pub fn diagnosis(link: &'a str, cause: &Diagnosis) -> Self {
        let fields = json!({ "code": cause.code, "keys": cause.keys });
        Self::new(link, "diagnosis", fields, Some(cause.to_string()))
    }

    /// Stands in for `lines` that found no room.
    pub fn skipped(link: &'a str, lines: u64) -> Self {
        let text = format!("lines skipped because stdout was not read: {lines}");
        Self::new(link, "skipped", json!({ "lines": lines }), Some(text))
    }

    fn new(link: &'a str, event: &'static str, fields: Value, text: Option<String>) -> Self {
        let time = humantime::format_rfc3339_millis(SystemTime::now()).to_string();
        let fields = if let Value::Object(fields) = fields { fields } else { Map::new() };
        Self { time, link, event, reason: None, fields, text }
    }

    pub fn to_json(&self) -> String {
        serde_json::to_string(self).expect("every key is a string")
    }

    pub fn to_text(&self) -> String {
        let Self { time, link, event, .. } = self;
        match (&self.text, self.fields.get("payload").and_then(Value::as_str)) {
            (Some(text), _) => format!("{time} {link}: {text}"),
            (None, payload) => format!("{time} {link}: {event} {}", payload.unwrap_or_default()),
        }
    }
}

fn fields(kind: &EventKind) -> Value {
    match kind {
        EventKind::Data(data) => json!({ "payload": hex::encode(data) }),
        EventKind::Down(Reason::Release(_, di))
        | EventKind::SetupFailed(Reason::Release(_, di)) => {
            json!({ "code": di.code, "sub_code": di.sub })
        }
        EventKind::PathUp(path) | EventKind::PathDown(path, _) | EventKind::PathFailed(path, _) => {
            json!({ "path": path + 1 })
        }
        EventKind::PeerUnit(unit, state) => {
            json!({ "unit": format!("{unit:?}"), "state": format!("{state:?}").to_lowercase() })
        }
        EventKind::MissedCycles(cycles) => json!({ "cycles": cycles }),
        EventKind::Overflow { payloads, notices, .. } => {
            json!({ "payloads": payloads, "notices": notices })
        }
        _ => Value::Null,
    }
}
