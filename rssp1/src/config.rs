//! The parameters of a link, their defaults and their check.

use rssp_codec::rssp1::{MAX_PAYLOAD, Pair, Sequence, Timestamp, Unit};
use rssp_codec::vital::word;

/// The most networks that one link uses.
pub const MAX_NETWORKS: usize = 2;

const MAX_CYCLE_MS: u32 = 60_000;
/// Each number in the window is one more chance for a damaged frame to pass.
const MAX_WINDOW: u32 = 1_024;
const MAX_LOCAL_CYCLES: u32 = 1_000_000;
/// The default limits ride out this many lost frames in a row.
const DEFAULT_LOSSES: u32 = 3;

/// Whether a unit speaks for its redundant pair.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u32)]
pub enum Role {
    /// Its data counts, and it answers alignment requests.
    Main = word(2),
    /// Its data only shows that it is alive.
    Standby = word(3),
}

/// What the parameter sheet says about one end.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Endpoint {
    /// The address in frame headers.
    pub address: u16,
    /// The source identifier inside the safety code.
    pub sid: Pair,
    /// The interface data version.
    pub dataver: Pair,
    /// The one payload length that this end sends, if fixed. The safety code cannot see zero
    /// bytes added to or cut from the front of a payload; a fixed length does.
    pub payload_len: Option<usize>,
}

impl Endpoint {
    /// An end whose payloads may vary in length. Each array is channel 1, channel 2.
    pub const fn new(address: u16, sid: [u32; 2], dataver: [u32; 2]) -> Self {
        Self { address, sid: Pair(sid), dataver: Pair(dataver), payload_len: None }
    }
}

/// The parameters of one end of a link.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Config {
    /// This end.
    pub local: Endpoint,
    /// The other end.
    pub peer: Endpoint,
    /// This unit's position in its pair.
    pub unit: Unit,
    /// This unit's role at the start.
    pub role: Role,
    /// Our cycle.
    pub cycle_ms: u32,
    /// The peer's cycle.
    pub peer_cycle_ms: u32,
    /// A frame must be fewer than this many of the peer's cycles ahead of the last one.
    pub window: u32,
    /// A frame must arrive fewer than this many of our cycles after the last one.
    pub timeout_cycles: u32,
    /// An SSR must arrive within this many of our cycles of its SSE.
    pub sse_life_cycles: u32,
    /// The largest payload, in both directions.
    pub max_payload: usize,
    /// How far arrivals may fall behind the peer's cycle before the link must realign. Without
    /// it, a delay that grows slowly is never noticed.
    pub max_lag_ms: Option<u32>,
    /// How many networks carry the link.
    pub networks: usize,
    /// Whether the frames of a cycle go out as one datagram.
    pub packed: bool,
    /// Whether an unanswered SSE goes out again in each cycle, for one cycle of the peer. That
    /// serves a slower peer that forgets an SSE when another frame follows it.
    pub repeat_sse: bool,
}

/// Why a configuration cannot work.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum ConfigError {
    /// A number lies outside what this configuration allows.
    #[error("{key} is {value}, but must be from {min} to {max}{why}")]
    #[non_exhaustive]
    OutOfRange {
        /// The field, as [`ConfigError::key`] gives it.
        key: &'static str,
        /// Its value.
        value: u64,
        /// The least value allowed.
        min: u32,
        /// The greatest value allowed.
        max: u32,
        /// Where the range comes from, in brackets; may be empty.
        why: &'static str,
    },
    /// Both ends have one address.
    #[error("both ends have the same address, so a reflected frame would look like the peer's")]
    SameAddress,
    /// `max_payload` exceeds the `CAPACITY` of the [`Link`](crate::Link) type.
    #[error("max_payload is more than the {0} bytes that this link type can hold")]
    Capacity(usize),
    /// The starting time stamp has a zero channel.
    #[error("the starting time stamp must not be 0 in either channel, as it would never advance")]
    ZeroTimestamp,
}

impl ConfigError {
    /// The field at fault, such as `"window"` or `"peer.address"`.
    pub const fn key(&self) -> &'static str {
        match self {
            Self::OutOfRange { key, .. } => key,
            Self::SameAddress => "peer.address",
            Self::Capacity(_) => "max_payload",
            Self::ZeroTimestamp => "timestamp",
        }
    }
}

/// Something that works but is probably not meant.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum ConfigWarning {
    /// An address is `0000` or `FFFF`.
    #[error("some equipment gives the addresses 0000 and FFFF a special meaning")]
    ReservedAddress,
    /// Both ends share a SID in some channel.
    #[error("both ends have the same SID, which weakens the defence against insertion")]
    SameSid,
    /// The window or the time-out leaves no room for a single lost frame.
    #[error("with this window and time-out, every lost frame forces a realignment")]
    NoLossTolerated,
}

impl Config {
    /// A main unit A on one network, with the same cycle at both ends.
    pub fn new(local: Endpoint, peer: Endpoint, cycle_ms: u32) -> Self {
        Self::with_cycles(local, peer, cycle_ms, cycle_ms)
    }

    /// As [`Config::new`], for unequal cycles. The limits ride out three lost frames in a row.
    pub fn with_cycles(local: Endpoint, peer: Endpoint, cycle_ms: u32, peer_cycle_ms: u32) -> Self {
        let longest_gap = local_cycles(DEFAULT_LOSSES + 1, cycle_ms, peer_cycle_ms);
        Self {
            local,
            peer,
            unit: Unit::A,
            role: Role::Main,
            cycle_ms,
            peer_cycle_ms,
            window: DEFAULT_LOSSES + 2,
            timeout_cycles: longest_gap.saturating_add(2),
            sse_life_cycles: longest_gap.saturating_add(1),
            max_payload: 480,
            max_lag_ms: None,
            networks: 1,
            packed: false,
            repeat_sse: false,
        }
    }

    /// Checks the whole configuration.
    pub fn validate(&self) -> Result<(), ConfigError> {
        in_range("cycle_ms", self.cycle_ms.into(), 1, MAX_CYCLE_MS, "")?;
        in_range("peer_cycle_ms", self.peer_cycle_ms.into(), 1, MAX_CYCLE_MS, "")?;
        let why = " (even the next frame is 1 ahead)";
        in_range("window", self.window.into(), 2, MAX_WINDOW, why)?;
        let peer_cycle = local_cycles(1, self.cycle_ms, self.peer_cycle_ms);
        let why = " (it must outlast one cycle of the peer)";
        let shortest = peer_cycle.saturating_add(1);
        in_range("timeout_cycles", self.timeout_cycles.into(), shortest, MAX_LOCAL_CYCLES, why)?;
        let why = " (the peer answers in its next cycle)";
        in_range(
            "sse_life_cycles",
            self.sse_life_cycles.into(),
            peer_cycle,
            MAX_LOCAL_CYCLES,
            why,
        )?;
        in_range("networks", self.networks as u64, 1, MAX_NETWORKS as u32, "")?;
        in_range("max_payload", self.max_payload as u64, 1, MAX_PAYLOAD as u32, "")?;
        for (key, end) in [("local.payload_len", &self.local), ("peer.payload_len", &self.peer)] {
            if let Some(len) = end.payload_len {
                in_range(key, len as u64, 1, self.max_payload as u32, " (max_payload)")?;
            }
        }
        if let Some(lag) = self.max_lag_ms {
            let why = " (a frame may wait one cycle to be read)";
            in_range("max_lag_ms", lag.into(), self.cycle_ms, u32::MAX, why)?;
        }
        if self.local.address == self.peer.address {
            return Err(ConfigError::SameAddress);
        }
        Ok(())
    }

    /// What deserves a second look in a valid configuration.
    pub fn warnings(&self) -> impl Iterator<Item = ConfigWarning> + use<> {
        let reserved = |end: &Endpoint| matches!(end.address, 0 | 0xFFFF);
        [
            (reserved(&self.local) || reserved(&self.peer), ConfigWarning::ReservedAddress),
            ((self.local.sid ^ self.peer.sid).0.contains(&0), ConfigWarning::SameSid),
            (self.tolerated_losses() == 0, ConfigWarning::NoLossTolerated),
        ]
        .into_iter()
        .filter_map(|(applies, warning)| applies.then_some(warning))
    }

    /// The same link as the peer sees it. Limits carry over if the cycles are equal, and are
    /// derived anew if not.
    #[must_use]
    pub fn mirrored(&self) -> Self {
        let swapped = Self::with_cycles(self.peer, self.local, self.peer_cycle_ms, self.cycle_ms);
        let limits = if self.cycle_ms == self.peer_cycle_ms { self } else { &swapped };
        Self {
            window: limits.window,
            timeout_cycles: limits.timeout_cycles,
            sse_life_cycles: limits.sse_life_cycles,
            max_lag_ms: limits.max_lag_ms,
            max_payload: self.max_payload,
            networks: self.networks,
            packed: self.packed,
            ..swapped
        }
    }

    /// How many frames in a row may be lost without a realignment, given steady arrivals.
    pub fn tolerated_losses(&self) -> u32 {
        let patience_ms = self.cycles_ms(self.timeout_cycles.saturating_sub(1));
        let gaps = patience_ms.checked_div(self.peer_cycle_ms.into()).unwrap_or(0);
        gaps.min(self.window.saturating_sub(1).into()).saturating_sub(1) as u32
    }

    /// The longest time from the last verified frame until the link is down.
    pub fn down_within_ms(&self) -> u64 {
        self.cycles_ms(self.timeout_cycles.saturating_add(1))
    }

    /// The greatest age of a payload at its delivery, if [`Config::max_lag_ms`] bounds it: the
    /// SSR may take the whole life of its SSE, and each RSD the lag on top.
    pub fn max_age_ms(&self) -> Option<u64> {
        let alignment_ms = self.cycles_ms(self.sse_life_cycles.saturating_add(1));
        self.max_lag_ms.map(|lag_ms| alignment_ms.saturating_add(lag_ms.into()))
    }

    /// The greatest age of any payload that [`Link::current`](crate::Link::current) gives, counted
    /// from when the peer sent it. `None` only if [`Config::max_lag_ms`] is turned off.
    ///
    /// It is the age at delivery, plus one cycle for a peer that steps its counter for an SSR,
    /// plus the time for which a payload stays valid. It holds whatever the networks do, provided
    /// that the peer's cycle is at most 0.1 % shorter than [`Config::peer_cycle_ms`] by our clock.
    pub fn greatest_age_ms(&self) -> Option<u64> {
        let after_delivery_ms = self.down_within_ms().saturating_add(self.peer_cycle_ms.into());
        self.max_age_ms().map(|at_delivery_ms| at_delivery_ms.saturating_add(after_delivery_ms))
    }

    /// The longest time from the end of a fault until data is delivered again, on a network
    /// without delay: a time-out, a lost SSE, and then one alignment in which each end may spend
    /// a cycle on an SSR.
    pub fn recovery_within_ms(&self) -> u64 {
        let waiting = self.timeout_cycles.saturating_add(self.sse_life_cycles).saturating_add(4);
        self.cycles_ms(waiting).saturating_add(u64::from(self.peer_cycle_ms) * 4)
    }

    fn cycles_ms(&self, cycles: u32) -> u64 {
        u64::from(cycles) * u64::from(self.cycle_ms)
    }
}

/// How many local cycles cover `peer_cycles` of the peer's.
fn local_cycles(peer_cycles: u32, cycle_ms: u32, peer_cycle_ms: u32) -> u32 {
    peer_cycles.saturating_mul(peer_cycle_ms).div_ceil(cycle_ms.max(1))
}

fn in_range(
    key: &'static str,
    value: u64,
    min: u32,
    max: u32,
    why: &'static str,
) -> Result<(), ConfigError> {
    if (min.into()..=max.into()).contains(&value) {
        return Ok(());
    }
    Err(ConfigError::OutOfRange { key, value, min, max, why })
}

/// The counter and time stamp of the cycle before a link's first.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Start {
    /// The first frame is numbered one higher.
    pub sequence: Sequence,
    /// Must not be 0 in either channel. If it differs from run to run, frames recorded in an
    /// earlier run cannot align this one.
    pub timestamp: Timestamp,
}

impl Start {
    /// Starts counting at 1, with a time stamp made from eight random bytes.
    pub fn from_random(random: [u8; 8]) -> Self {
        let random = u64::from_le_bytes(random);
        let words = [random as u32, (random >> 32) as u32];
        Self { sequence: Sequence(0), timestamp: Timestamp(Pair(words.map(|word| word.max(1)))) }
    }
}
