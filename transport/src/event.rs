//! What a device tells its application.

use std::fmt;
use std::ops::Deref;
use std::time::{Duration, Instant};

use bytes::Bytes;
use rssp1::{Unit, UnitState};

use crate::Link;

/// Something that happened on a link.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Event {
    /// Where.
    pub link: Link,
    /// What.
    pub kind: EventKind,
}

/// What happened. `Up` and `Down` alternate and are never lost, and `Data` comes only between them.
///
/// A *path* is an RSSP-I network or an RSSP-II TCP link, numbered from 0 as in the configuration.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum EventKind {
    /// The link carries verified data from now on.
    Up,
    /// It no longer does: take the safe state.
    Down(Reason),
    /// A payload that is verified, in order, and fresh as it is handed over.
    Data(Data),
    /// A frame, packet or caller was turned away. What a healthy link drops too is only counted.
    Rejected(Reason),
    /// A fault that by itself dropped nothing.
    Warning(Reason),
    /// An RSSP-II attempt ended before the connection was up.
    SetupFailed(Reason),
    /// The peer is heard on this path.
    PathUp(usize),
    /// It no longer is, or cannot be reached there.
    PathDown(usize, Reason),
    /// The operating system gave this error for the path. It is told once until the path works.
    PathFailed(usize, String),
    /// One of an RSSP-I peer's units appeared, changed its role or fell silent.
    PeerUnit(Unit, UnitState),
    /// This process stalled for so many RSSP-I cycles. Nothing was sent for them.
    MissedCycles(u32),
    /// The application read too slowly, and events were left out.
    #[non_exhaustive]
    Overflow {
        /// Payloads that went stale or found no room. With RSSP-II, `Down` precedes any more data.
        payloads: u64,
        /// Other events, but never `Up` or `Down`.
        notices: u64,
    },
}

impl EventKind {
    /// A stable name in snake case, for logs and JSON.
    pub const fn name(&self) -> &'static str {
        match self {
            Self::Up => "up",
            Self::Down(_) => "down",
            Self::Data(_) => "data",
            Self::Rejected(_) => "rejected",
            Self::Warning(_) => "warning",
            Self::SetupFailed(_) => "setup_failed",
            Self::PathUp(_) => "path_up",
            Self::PathDown(..) => "path_down",
            Self::PathFailed(..) => "path_failed",
            Self::PeerUnit(..) => "peer_unit",
            Self::MissedCycles(_) => "missed_cycles",
            Self::Overflow { .. } => "overflow",
        }
    }

    /// Why it happened, if the event says.
    pub const fn reason(&self) -> Option<Reason> {
        match *self {
            Self::Down(reason)
            | Self::Rejected(reason)
            | Self::Warning(reason)
            | Self::SetupFailed(reason)
            | Self::PathDown(_, reason) => Some(reason),
            _ => None,
        }
    }
}

/// Words for people, who count paths from 1.
impl fmt::Display for EventKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Up => f.write_str("up"),
            Self::Down(reason) => write!(f, "down: {reason}"),
            Self::Data(data) => write!(f, "data {}", hex::encode(data)),
            Self::Rejected(reason) => write!(f, "rejected: {reason}"),
            Self::Warning(reason) => write!(f, "warning: {reason}"),
            Self::SetupFailed(reason) => write!(f, "set-up failed: {reason}"),
            Self::PathUp(path) => write!(f, "path {} up", path + 1),
            Self::PathDown(path, reason) => write!(f, "path {} down: {reason}", path + 1),
            Self::PathFailed(path, error) => write!(f, "path {} failed: {error}", path + 1),
            Self::PeerUnit(unit, state) => {
                let state = match state {
                    UnitState::Silent => "silent",
                    UnitState::Main => "main",
                    UnitState::Standby => "standby",
                };
                write!(f, "the peer's unit {unit:?} is {state}")
            }
            Self::MissedCycles(cycles) => write!(f, "cycles missed in a stall: {cycles}"),
            Self::Overflow { payloads, notices } => {
                write!(f, "not read in time: {payloads} payloads and {notices} other events")
            }
        }
    }
}

/// Why something happened.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Reason {
    /// RSSP-I's verdict on a frame.
    Rssp1(rssp1::Reason),
    /// RSSP-II's verdict on a packet or a TCP link.
    Rssp2(rssp2::Cause),
    /// The end of an RSSP-II connection or attempt, with the code of its DI or a local one.
    Release(rssp2::Cause, rssp2::Reason),
    /// RSSP-I alignments keep ending in this wrong safety code.
    ProbableMismatch(rssp1::Reason),
    /// Nothing valid came within RSSP-I's time-out.
    Timeout,
    /// An RSSP-I frame lay unread for more than a cycle, because this process stalled.
    Stale,
    /// An RSSP-I standby refused a snapshot, or took one from a main that is down.
    Snapshot,
    /// An RSSP-II link fails each time that it is dialled. Tries go on.
    Unreachable,
    /// The device was shut down.
    Shutdown,
}

impl Reason {
    /// A stable name in snake case, for logs, JSON and metrics.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Rssp1(reason) => reason.name(),
            Self::Rssp2(cause) | Self::Release(cause, _) => cause.name(),
            Self::ProbableMismatch(_) => "probable_mismatch",
            Self::Timeout => "timeout",
            Self::Stale => "stale",
            Self::Snapshot => "snapshot",
            Self::Unreachable => "unreachable",
            Self::Shutdown => "shutdown",
        }
    }
}

impl fmt::Display for Reason {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Rssp1(reason) => reason.fmt(f),
            Self::Rssp2(cause) => cause.fmt(f),
            Self::Release(cause @ rssp2::Cause::PeerReleased, code) => write!(f, "{cause}: {code}"),
            Self::Release(cause, _) => cause.fmt(f),
            Self::ProbableMismatch(reason) => write!(
                f,
                "the ends probably disagree on the peer's SID or data version: {reason} after each \
                 alignment"
            ),
            Self::Timeout => f.write_str("nothing valid came within the time-out"),
            Self::Stale => f.write_str("the frame lay unread for more than a cycle"),
            Self::Snapshot => f.write_str("the snapshot was refused, or its main is down"),
            Self::Unreachable => f.write_str("the peer cannot be reached; tries go on"),
            Self::Shutdown => f.write_str("the device was shut down"),
        }
    }
}

/// A verified payload, which dereferences to its bytes.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Data {
    pub(crate) bytes: Bytes,
    pub(crate) arrived: Instant,
    pub(crate) expires: Instant,
    /// The number of the RSSP-II connection that brought it, counted from 1.
    pub(crate) session: Option<u64>,
}

impl Data {
    /// The time since it reached this machine (RSSP-I) or was verified (RSSP-II).
    pub fn age(&self) -> Duration {
        self.arrived.elapsed()
    }

    /// Whether it is still within RSSP-I's time-out or RSSP-II's greatest age. Ask before acting on
    /// a payload that has been kept.
    pub fn is_fresh(&self) -> bool {
        Instant::now() < self.expires
    }
}

impl Deref for Data {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        &self.bytes
    }
}

impl AsRef<[u8]> for Data {
    fn as_ref(&self) -> &[u8] {
        self
    }
}
