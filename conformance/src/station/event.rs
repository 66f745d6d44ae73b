//! What a station tells those who operate it.

use std::fmt;
use std::sync::Arc;
use std::time::SystemTime;

use rssp_config::language::Text;
use rssp_config::points::Value;
use rssp_transport::{Data, EventKind, Reason};
use serde::ser::SerializeMap;
use serde::{Serialize, Serializer};
use serde_json::json;

use super::{first_few, messages};
use crate::diagnoses::Diagnosis;

const MAX_CHANGES_IN_WORDS: usize = 40;

/// Something that happened. It serialises as a line of `rssp peer --json`.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Event {
    /// When.
    pub time: SystemTime,
    /// The name of the link. It is empty for [`Kind::Lost`].
    pub link: Arc<str>,
    /// What.
    pub kind: Kind,
}

/// What happened. It prints in words.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Kind {
    /// An event of the link itself, such as up, down or data.
    Link(EventKind),
    /// Received signals have changed.
    Signals(Changes),
    /// A new cause of trouble has been found.
    Diagnosis(Diagnosis),
    /// A fault has been applied to a message.
    Injected(Text),
    /// Something that the operator should know, such as the end of a replay.
    Notice(Text),
    /// So many events are missing here: they found no room, or were payloads that went stale.
    Lost(u64),
}

/// The received signals that have changed. When data starts or stops being fresh, it has them all.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Changes {
    /// There is no fresh data, and these are the safe values.
    pub is_safe: bool,
    /// In the order of the point list.
    pub signals: Vec<Change>,
    /// The payload that brought them was no longer fresh when this event was read. They tell what
    /// happened, but must not be acted on.
    pub is_stale: bool,
    pub(super) source: Option<Data>,
}

/// The new value of one signal.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Change {
    /// The signal's name.
    pub name: String,
    /// Its value now.
    pub value: Shown,
    /// Whether the list says that it runs by itself, as a counter does.
    pub is_automatic: bool,
}

/// A value by its name, or else as a number.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[serde(untagged)]
pub enum Shown {
    /// One that the list gives a name.
    Named(String),
    /// Any other.
    Number(u64),
}

impl From<Value<'_>> for Shown {
    fn from(value: Value<'_>) -> Self {
        match value {
            Value::Named(name) => Self::Named(name.to_owned()),
            Value::Number(number) => Self::Number(number),
        }
    }
}

impl Changes {
    /// The changes that a person wants to see, if there are any: counters are left out.
    pub fn notable(&self) -> Option<Self> {
        let signals: Vec<_> = self.signals.iter().filter(|it| !it.is_automatic).cloned().collect();
        let Self { is_safe, is_stale, .. } = *self;
        (is_safe || !signals.is_empty()).then_some(Self {
            is_safe,
            signals,
            is_stale,
            source: None,
        })
    }
}

impl Kind {
    /// A stable name in snake case, for logs and JSON.
    pub const fn name(&self) -> &'static str {
        match self {
            Self::Link(kind) => kind.name(),
            Self::Signals(_) => "signals",
            Self::Diagnosis(_) => "diagnosis",
            Self::Injected(_) => "injected",
            Self::Notice(_) => "notice",
            Self::Lost(_) => "lost",
        }
    }

    fn fields(&self) -> serde_json::Value {
        match self {
            Self::Link(EventKind::Data(data)) => json!({ "payload": hex::encode(data) }),
            Self::Link(
                EventKind::Down(Reason::Release(_, di))
                | EventKind::SetupFailed(Reason::Release(_, di)),
            ) => json!({ "code": di.code, "sub_code": di.sub }),
            Self::Link(
                EventKind::PathUp(path)
                | EventKind::PathDown(path, _)
                | EventKind::PathFailed(path, _),
            ) => json!({ "path": path + 1 }),
            Self::Link(EventKind::PeerUnit(unit, state)) => {
                json!({ "unit": format!("{unit:?}"), "state": format!("{state:?}").to_lowercase() })
            }
            Self::Link(EventKind::MissedCycles(cycles)) => json!({ "cycles": cycles }),
            Self::Link(EventKind::Overflow { payloads, notices, .. }) => {
                json!({ "payloads": payloads, "notices": notices })
            }
            Self::Signals(Changes { is_safe, signals, is_stale, .. }) => {
                let values = signals.iter().map(|it| (it.name.clone(), json!(it.value)));
                let values = serde_json::Map::from_iter(values);
                json!({ "safe": is_safe, "signals": values, "stale": is_stale })
            }
            Self::Diagnosis(cause) => json!({ "code": cause.code, "keys": cause.keys }),
            Self::Lost(events) => json!({ "events": events }),
            _ => serde_json::Value::Null,
        }
    }
}

impl Serialize for Event {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut map = serializer.serialize_map(None)?;
        map.serialize_entry("time", &humantime::format_rfc3339_millis(self.time).to_string())?;
        map.serialize_entry("link", &*self.link)?;
        map.serialize_entry("event", self.kind.name())?;
        if let Kind::Link(kind) = &self.kind
            && let Some(reason) = kind.reason()
        {
            map.serialize_entry("reason", reason.name())?;
        }
        for (key, value) in self.kind.fields().as_object().into_iter().flatten() {
            map.serialize_entry(key, value)?;
        }
        // Values need no words.
        if !matches!(self.kind, Kind::Link(EventKind::Data(_)) | Kind::Signals(_)) {
            map.serialize_entry("text", &self.kind.to_string())?;
        }
        map.end()
    }
}

impl fmt::Display for Kind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Link(kind) => kind.fmt(f),
            Self::Signals(changes) => changes.fmt(f),
            Self::Diagnosis(cause) => cause.fmt(f),
            Self::Injected(what) => messages::injected(what).fmt(f),
            Self::Notice(text) => text.fmt(f),
            Self::Lost(events) => messages::lost(events).fmt(f),
        }
    }
}

impl fmt::Display for Changes {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let pairs = self.signals.iter().map(|it| format!("{}={}", it.name, it.value));
        let pairs = first_few(pairs, MAX_CHANGES_IN_WORDS);
        if self.is_safe { messages::safe_values(pairs) } else { messages::received(pairs) }.fmt(f)
    }
}

impl fmt::Display for Shown {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Named(name) => name.fmt(f),
            Self::Number(number) => number.fmt(f),
        }
    }
}
