//! What the check of a frame's safety code or MAC found.

use std::fmt;

use rssp_codec::rssp1::Pair;
use rssp_codec::rssp2;
use serde::Serialize;

/// Whether a frame's safety code or MAC is right.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Check {
    /// It was verified.
    Ok,
    /// It is wrong, or the frame is damaged.
    Bad,
    /// The frame has none, or the input lacks what it takes to verify it.
    Unchecked,
}

impl fmt::Display for Check {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Ok => "ok",
            Self::Bad => "bad",
            Self::Unchecked => "unchecked",
        })
    }
}

/// A SID or data version that is not the expected one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Difference {
    pub wire: Pair,
    pub expected: Pair,
    /// Otherwise `expected` was derived from earlier frames.
    pub configured: bool,
}

impl Difference {
    fn describe(&self, name: &str, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let origin = if self.configured { "configured" } else { "earlier" };
        let channels = (1..).zip(self.wire.0.into_iter().zip(self.expected.0));
        let differing = channels.filter(|(_, (wire, expected))| wire != expected);
        let parts: Vec<_> = differing
            .map(|(channel, (wire, expected))| {
                format!("channel {channel} {name} on the wire is 0x{wire:08X}, {origin} 0x{expected:08X}")
            })
            .collect();
        f.write_str(&parts.join("; "))
    }
}

/// A [`Check`] with its reason.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Verdict {
    Verified,
    /// The safety code is that of the sender's SID with time stamp 0.
    StoppedClock,

    Cut,
    Lineside,
    NoSuccession,
    NoRequest,
    UnknownDataVersion,
    NoMac,
    NoKey,
    NoHandshake,

    /// Allowed in a standby, whose data nobody uses.
    ZeroCode {
        standby: bool,
    },
    Crc16,
    Size {
        seen: usize,
        stated: Option<usize>,
    },
    UnknownType(u8),
    Class(u8),
    Length,
    Version(u8),
    Echo,
    /// Whether each channel is wrong.
    SafetyCode([bool; 2]),
    Sid(Difference),
    DataVersion(Difference),
    Malformed(&'static str, rssp2::Error),
    Mac,
    ShortLengthMac,
}

impl Verdict {
    pub fn check(&self) -> Check {
        match self {
            Self::Verified | Self::StoppedClock => Check::Ok,
            Self::Cut
            | Self::Lineside
            | Self::NoSuccession
            | Self::NoRequest
            | Self::UnknownDataVersion
            | Self::NoMac
            | Self::NoKey
            | Self::NoHandshake
            | Self::ZeroCode { standby: true } => Check::Unchecked,
            _ => Check::Bad,
        }
    }
}

impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Verified => "verified",
            Self::StoppedClock => "the time stamp is 0",
            Self::Cut => "the capture holds only the start of the frame",
            Self::Lineside => "a frame of a lineside unit, whose safety code is not known",
            Self::NoSuccession => "no neighbouring frames prove its time stamp",
            Self::NoRequest => "the SSE that it answers was not seen",
            Self::UnknownDataVersion => "the data version is not known",
            Self::NoMac => "this type has no MAC",
            Self::NoKey => "no key for these two IDs",
            Self::NoHandshake => "the set-up of the connection was not seen",
            Self::ZeroCode { .. } => "the safety code is all zeros",
            Self::Crc16 => "the CRC-16 is wrong",
            Self::Length => "the length field does not fit the size of the frame",
            Self::Echo => "the SSR does not echo the number of the SSE that it answers",
            Self::SafetyCode([true, false]) => "the safety code is wrong in channel 1",
            Self::SafetyCode([false, true]) => "the safety code is wrong in channel 2",
            Self::SafetyCode(_) => "the safety code is wrong in both channels",
            Self::Mac => "the MAC is wrong",
            Self::ShortLengthMac => {
                "the MAC is wrong: the sender computed it with the length modulo 256, which \
                 spoils every SAI message of 252 bytes or more (Subset-037 7.2.2.2.1.8)"
            }
            Self::Size { seen, stated: Some(stated) } => {
                return write!(f, "the frame has {seen} bytes, its header calls for {stated}");
            }
            Self::Size { seen, .. } => return write!(f, "no frame of this type has {seen} bytes"),
            Self::UnknownType(kind) => return write!(f, "unknown frame type 0x{kind:02X}"),
            Self::Class(class) => return write!(f, "unknown interaction class 0x{class:02X}"),
            Self::Version(version) => return write!(f, "the SSR's version is {version}, not 1"),
            Self::Sid(difference) => return difference.describe("SID", f),
            Self::DataVersion(difference) => return difference.describe("data version", f),
            Self::Malformed(layer, error) => return write!(f, "damaged {layer}: {error}"),
        })
    }
}
