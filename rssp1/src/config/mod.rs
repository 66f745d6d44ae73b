//! The parameters of a link, and their defaults.

mod check;
mod timings;

use rssp_codec::rssp1::{Pair, Sequence, Timestamp, Unit};
use rssp_codec::vital::word;

pub use check::{ConfigError, ConfigWarning};

/// The most networks that one link uses.
pub const MAX_NETWORKS: usize = 2;

/// The default limits ride out this many lost frames in a row.
const DEFAULT_LOSSES: u32 = 3;
/// The draft lets an RSD deviate this far in timing (I 10).
const DRAFT_DEVIATION_MS: u32 = 2_000;
/// The draft keeps data valid for this long.
const DRAFT_VALIDITY_MS: u32 = 3_000;
/// The draft's payloads are even, and under 480 bytes.
const DRAFT_MAX_PAYLOAD: usize = 478;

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
    /// How far arrivals may fall behind the peer's cycle before the link must realign. The default
    /// is 2 s, or four of the longer cycle if that is more. With `None`, a delay that grows slowly
    /// is never noticed, and data has no [greatest age](Config::greatest_age_ms).
    pub max_lag_ms: Option<u32>,
    /// How many networks carry the link.
    pub networks: usize,
    /// Whether the frames of a cycle go out as one datagram.
    pub packed: bool,
    /// Whether an unanswered SSE goes out again in each cycle, for one cycle of the peer. That
    /// serves a slower peer that forgets an SSE when another frame follows it.
    pub repeat_sse: bool,
    /// Whether we send by the rules of the standard's draft; see [`Config::follow_draft`].
    pub draft: bool,
}

impl Config {
    /// A main unit A on one network, with the same cycle at both ends.
    pub fn new(local: Endpoint, peer: Endpoint, cycle_ms: u32) -> Self {
        Self::with_cycles(local, peer, cycle_ms, cycle_ms)
    }

    /// As [`Config::new`], for unequal cycles. The limits ride out three lost frames in a row.
    pub fn with_cycles(local: Endpoint, peer: Endpoint, cycle_ms: u32, peer_cycle_ms: u32) -> Self {
        let longest_gap = local_cycles(DEFAULT_LOSSES + 1, cycle_ms, peer_cycle_ms);
        // With long cycles, a delay that the time-out tolerates must not count as too much lag.
        let longest_gap_ms = cycle_ms.max(peer_cycle_ms).saturating_mul(DEFAULT_LOSSES + 1);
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
            max_lag_ms: Some(longest_gap_ms.max(DRAFT_DEVIATION_MS)),
            networks: 1,
            packed: false,
            repeat_sse: false,
            draft: false,
        }
    }

    /// Takes the sending rules and the default limits of the standard's approval draft.
    ///
    /// A cycle with an SSE then holds no RSD, payloads must have an even length, and the time stamp
    /// at number 0 is our SID. The host must keep 5 ms between frames. An RSD may deviate by 2 s,
    /// and data stays valid for 3 s; with long cycles, the limits still ride out one lost frame.
    pub fn follow_draft(&mut self) {
        let deviation = DRAFT_DEVIATION_MS.checked_div(self.peer_cycle_ms).unwrap_or(0);
        let validity = DRAFT_VALIDITY_MS.checked_div(self.cycle_ms).unwrap_or(0);
        let one_loss = local_cycles(2, self.cycle_ms, self.peer_cycle_ms);
        self.window = deviation.saturating_add(1).clamp(3, check::MAX_WINDOW);
        self.timeout_cycles = validity.max(one_loss.saturating_add(1));
        self.max_lag_ms = Some(DRAFT_DEVIATION_MS);
        self.max_payload = DRAFT_MAX_PAYLOAD;
        self.packed = false;
        self.draft = true;
    }

    /// The same link as the peer sees it. Limits carry over if the cycles are equal, and are
    /// derived anew if not.
    #[must_use]
    pub fn mirrored(&self) -> Self {
        let mut swapped =
            Self::with_cycles(self.peer, self.local, self.peer_cycle_ms, self.cycle_ms);
        if self.draft {
            swapped.follow_draft();
        }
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
}

/// How many local cycles cover `peer_cycles` of the peer's.
fn local_cycles(peer_cycles: u32, cycle_ms: u32, peer_cycle_ms: u32) -> u32 {
    peer_cycles.saturating_mul(peer_cycle_ms).div_ceil(cycle_ms.max(1))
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

    /// The start at which the time stamp of number 0 would be `sid`, as the draft asks (I 10).
    ///
    /// Only the number can then make one run differ from the next. So unless the caller chose one,
    /// it comes from the random time stamp, in the lowest quarter of the range and far from the wrap.
    pub(crate) fn counted_from(self, sid: Pair) -> Self {
        let random = self.timestamp.0.0[0] >> 2;
        let number = if self.sequence.0 == 0 { random } else { self.sequence.0 };
        Self { sequence: Sequence(number), timestamp: Timestamp(sid).advanced(number) }
    }
}
