//! What the proxy logs.

use std::fmt;
use std::time::SystemTime;

use rssp_transport::text::escape;
use serde::{Serialize, Serializer};

use super::messages;
use crate::case::named;

named! {
    /// The way in which a frame crosses the proxy. With RSSP-II, A is the initiator.
    Direction {
        /// From side A to side B.
        AToB = "a-to-b",
        /// From side B to side A.
        BToA = "b-to-a",
    }
}

/// One line of the log. `Display` gives it as text, and `Serialize` as JSON.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Event {
    /// What happened.
    #[serde(flatten)]
    pub kind: EventKind,
    /// When, by the wall clock.
    #[serde(serialize_with = "as_rfc3339")]
    pub time: SystemTime,
    /// When, in the scenario's time.
    pub at_ms: u64,
    /// The name of the network.
    pub network: String,
}

/// The kinds of [`Event`].
#[derive(Clone, Debug, Serialize)]
#[serde(tag = "event", rename_all = "snake_case")]
#[non_exhaustive]
pub enum EventKind {
    /// A fault was applied.
    Injection(Injection),
    /// Something that the scenario did not ask for, such as a new connection or an error.
    Notice {
        /// What, in words.
        text: String,
    },
}

/// One fault applied to one frame.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Injection {
    /// The number of the scenario's fault, from 1.
    pub fault: usize,
    /// Its action, such as `drop`.
    pub action: &'static str,
    /// The way in which the frame was going.
    pub direction: Direction,
    /// The frame's number among all on this network and in this direction, from 1.
    pub frame: u64,
    /// The frame in a few words.
    pub label: String,
    /// What exactly was done.
    pub detail: String,
    /// The frame as it arrived.
    #[serde(serialize_with = "as_hex")]
    pub original: Vec<u8>,
    /// What `corrupt` made of it, or what `insert` added; otherwise empty.
    #[serde(serialize_with = "as_hex")]
    pub injected: Vec<u8>,
}

fn as_hex<S: Serializer>(bytes: &[u8], serializer: S) -> Result<S::Ok, S::Error> {
    serializer.serialize_str(&hex::encode(bytes))
}

fn as_rfc3339<S: Serializer>(time: &SystemTime, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_str(&humantime::format_rfc3339_millis(*time))
}

impl fmt::Display for Event {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let time = humantime::format_rfc3339_millis(self.time);
        write!(f, "{time} {:>7} ms  {} ", self.at_ms, escape(&self.network))?;
        match &self.kind {
            EventKind::Injection(Injection { fault, direction, frame, label, detail, .. }) => {
                messages::injection(direction, frame, label, fault, detail).fmt(f)
            }
            EventKind::Notice { text } => f.write_str(&escape(text)),
        }
    }
}

/// The totals of a proxy's run.
#[derive(Clone, Debug, Serialize)]
#[serde(tag = "event", rename = "summary")]
#[non_exhaustive]
pub struct Summary {
    /// What arrived on each network.
    pub networks: Vec<Traffic>,
    /// How often each fault was applied, in the order of the scenario.
    pub injections: Vec<u64>,
}

/// The frames that reached the proxy on one network.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Traffic {
    /// The network's name.
    pub name: String,
    /// From side A.
    pub from_a: u64,
    /// From side B.
    pub from_b: u64,
}

impl fmt::Display for Summary {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for Traffic { name, from_a, from_b } in &self.networks {
            writeln!(f, "{}", messages::traffic(escape(name), from_a, from_b))?;
        }
        self.injections.iter().zip(1..).try_for_each(|(count, number)| match count {
            0 => writeln!(f, "{}", messages::never_applied(number)),
            _ => writeln!(f, "{}", messages::applied(number, count)),
        })
    }
}
