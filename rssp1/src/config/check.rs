//! What is wrong or doubtful in a configuration.

use rssp_codec::rssp1::MAX_PAYLOAD;

use super::{Config, DRAFT_DEVIATION_MS, Endpoint, MAX_NETWORKS, local_cycles};

const MAX_CYCLE_MS: u32 = 60_000;
/// Each number in the window is one more chance for a damaged frame to pass.
pub(super) const MAX_WINDOW: u32 = 1_024;
const MAX_LOCAL_CYCLES: u32 = 1_000_000;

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
    /// [`Config::max_lag_ms`] is turned off.
    #[error("max_lag_ms is off, so data has no greatest age: a growing delay goes unnoticed")]
    NoAgeBound,
    /// A SID is 0 in some channel.
    #[error("a SID is 0, so it has probably not been set")]
    ZeroSid,
}

impl Config {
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
            // A caller that lengthens the cycle need not touch the default bound.
            let least = self.cycle_ms.min(DRAFT_DEVIATION_MS);
            in_range("max_lag_ms", lag.into(), least, u32::MAX, why)?;
        }
        // 3027 9.4.5: the identifiers must tell the two directions apart.
        if self.local.address == self.peer.address {
            return Err(ConfigError::SameAddress);
        }
        Ok(())
    }

    /// What deserves a second look in a valid configuration.
    pub fn warnings(&self) -> impl Iterator<Item = ConfigWarning> + use<> {
        let reserved = |end: &Endpoint| matches!(end.address, 0 | 0xFFFF);
        let unset = |end: &Endpoint| end.sid.0.contains(&0);
        [
            (reserved(&self.local) || reserved(&self.peer), ConfigWarning::ReservedAddress),
            ((self.local.sid ^ self.peer.sid).0.contains(&0), ConfigWarning::SameSid),
            (self.tolerated_losses() == 0, ConfigWarning::NoLossTolerated),
            (self.max_lag_ms.is_none(), ConfigWarning::NoAgeBound),
            (unset(&self.local) || unset(&self.peer), ConfigWarning::ZeroSid),
        ]
        .into_iter()
        .filter_map(|(applies, warning)| applies.then_some(warning))
    }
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
