//! Where and when a frame was seen.

use std::fmt;
use std::net::SocketAddr;
use std::time::{Duration, UNIX_EPOCH};

use serde::{Serialize, Serializer};

use crate::decode::messages;

/// A time from a capture or a log. It prints in UTC; a log's time is taken to be UTC.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Timestamp(u64);

impl Timestamp {
    pub(crate) fn from_nanos(nanos: u64) -> Self {
        Self(nanos)
    }

    /// The time since 1970-01-01 00:00 UTC.
    pub fn since_epoch(self) -> Duration {
        Duration::from_nanos(self.0)
    }

    /// Milliseconds after `earlier`; negative if the capture's clock stepped back.
    pub(crate) fn ms_since(self, earlier: Self) -> f64 {
        self.0.wrapping_sub(earlier.0).cast_signed() as f64 / 1e6
    }

    /// Milliseconds since 1970.
    pub(crate) fn as_ms(self) -> f64 {
        self.ms_since(Self(0))
    }

    pub(crate) fn plus_ms(self, ms: f64) -> Self {
        Self(self.0.saturating_add((ms * 1e6) as u64))
    }

    /// The local time of day with its offset, as `18:31:07.250+08:00`.
    pub(crate) fn local_time_of_day(self) -> String {
        let time = UNIX_EPOCH + self.since_epoch();
        rssp_report::local_time_of_day(time) + &rssp_report::utc_offset(time)
    }

    /// The time of day, as `10:31:07.250`.
    pub fn time_of_day(self) -> String {
        let ms = self.0 / 1_000_000 % 86_400_000;
        let (hour, minute, second) = (ms / 3_600_000, ms / 60_000 % 60, ms / 1000 % 60);
        format!("{hour:02}:{minute:02}:{second:02}.{:03}", ms % 1000)
    }
}

/// RFC 3339, to the microsecond.
impl fmt::Display for Timestamp {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        humantime::format_rfc3339_micros(UNIX_EPOCH + self.since_epoch()).fmt(f)
    }
}

impl Serialize for Timestamp {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

/// A position in the input.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Place {
    /// The packet's number as Wireshark counts, or the line of a text; from 1.
    #[serde(rename = "frame")]
    pub number: u64,
    /// When it was captured or logged, if the input says.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub time: Option<Timestamp>,
}

impl Place {
    pub(crate) fn ms_since(self, earlier: Self) -> Option<f64> {
        Some(self.time?.ms_since(earlier.time?))
    }

    /// Whether more than `ms` are known to have passed since `earlier`.
    pub(crate) fn is_later_than(self, earlier: Self, ms: f64) -> bool {
        self.ms_since(earlier).is_some_and(|elapsed| elapsed > ms)
    }
}

/// The time of day if there is one, else the number.
impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.time {
            Some(time) => f.write_str(&time.time_of_day()),
            None => f.write_str(messages::frame_number(self.number).as_str()),
        }
    }
}

/// The sockets between which a packet travelled.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize)]
#[non_exhaustive]
pub struct Route {
    /// The sender.
    pub from: SocketAddr,
    /// The receiver.
    pub to: SocketAddr,
}

impl Route {
    pub(crate) fn reversed(self) -> Self {
        Self { from: self.to, to: self.from }
    }
}

impl fmt::Display for Route {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} > {}", self.from, self.to)
    }
}
