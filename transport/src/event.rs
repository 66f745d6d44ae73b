//! What a device tells its application.

use std::fmt;
use std::ops::Deref;
use std::time::Duration;

use bytes::Bytes;
use rssp_config::language::Explain;
use rssp1::{Unit, UnitState};

use crate::clock::Moment;
use crate::{Link, messages};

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
        let text = match self {
            Self::Up => messages::up(),
            Self::Down(reason) => messages::down(reason),
            Self::Data(data) => messages::data(hex::encode(data)),
            Self::Rejected(reason) => messages::rejected(reason),
            Self::Warning(reason) => messages::warning(reason),
            Self::SetupFailed(reason) => messages::setup_failed(reason),
            Self::PathUp(path) => messages::path_up(path + 1),
            Self::PathDown(path, reason) => messages::path_down(path + 1, reason),
            Self::PathFailed(path, error) => messages::path_failed(path + 1, error),
            Self::PeerUnit(unit, state) => {
                let state = match state {
                    UnitState::Silent => messages::unit_silent(),
                    UnitState::Main => messages::unit_main(),
                    UnitState::Standby => messages::unit_standby(),
                };
                messages::peer_unit(*unit, state)
            }
            Self::MissedCycles(cycles) => messages::missed_cycles(cycles),
            Self::Overflow { payloads, notices } => messages::overflow(payloads, notices),
        };
        text.fmt(f)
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
    /// Two paths of the link leave this machine by one network interface, so they fail together.
    SameInterface,
    /// The function given to [`Rssp1::send_with`](crate::Rssp1::send_with) returned so many bytes,
    /// which the link cannot send.
    ComputedLength(usize),
    /// The RSSP-I peer's cycle measures so many milliseconds, which is not `peer_cycle_ms`.
    WrongPeerCycle(u32),
    /// The clock that the RSSP-I core is given went back, so its data was cleared.
    ClockWentBack,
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
            Self::SameInterface => "same_interface",
            Self::ComputedLength(_) => "computed_length",
            Self::WrongPeerCycle(_) => "wrong_peer_cycle",
            Self::ClockWentBack => "clock_went_back",
        }
    }
}

impl fmt::Display for Reason {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let text = match self {
            Self::Rssp1(reason) => reason.explain(),
            Self::Release(cause @ rssp2::Cause::PeerReleased, code) => {
                messages::released_by_peer(cause.explain(), code.explain())
            }
            Self::Rssp2(cause) | Self::Release(cause, _) => cause.explain(),
            Self::ProbableMismatch(reason) => messages::probable_mismatch(reason.explain()),
            Self::Timeout => messages::timeout(),
            Self::Stale => messages::stale(),
            Self::Snapshot => messages::snapshot(),
            Self::Unreachable => messages::unreachable(),
            Self::Shutdown => messages::shutdown(),
            Self::SameInterface => messages::same_interface(),
            Self::ComputedLength(len) => messages::computed_length(len),
            Self::WrongPeerCycle(measured_ms) => messages::wrong_peer_cycle(measured_ms),
            Self::ClockWentBack => messages::clock_went_back(),
        };
        text.fmt(f)
    }
}

/// A verified payload, which dereferences to its bytes.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Data {
    pub(crate) bytes: Bytes,
    pub(crate) arrived: Moment,
    pub(crate) expires: Moment,
    /// The number of the RSSP-II connection that brought it, counted from 1.
    pub(crate) session: Option<u64>,
}

impl Data {
    /// The time since it reached this machine (RSSP-I) or was verified (RSSP-II). A suspend counts.
    pub fn age(&self) -> Duration {
        self.arrived.elapsed()
    }

    /// Whether it is still within RSSP-I's time-out or RSSP-II's greatest age. Ask before acting on
    /// a payload that has been kept.
    pub fn is_fresh(&self) -> bool {
        Moment::now() < self.expires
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
