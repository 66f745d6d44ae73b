//! What the check of a frame's safety code or MAC found.

use std::fmt;

use rssp_codec::rssp1::Pair;
use rssp_codec::rssp2;
use rssp_config::language::{Explain, Text};
use serde::Serialize;

use crate::decode::messages;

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
    fn describe(&self, name: &Text) -> Text {
        let channels = (1..).zip(self.wire.0.into_iter().zip(self.expected.0));
        let differing = channels.filter(|(_, (wire, expected))| wire != expected);
        Text::join(differing.map(|(channel, (wire, expected))| {
            if self.configured {
                messages::differs_from_configured(channel, name, wire, expected)
            } else {
                messages::differs_from_earlier(channel, name, wire, expected)
            }
        }))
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
        let text = match *self {
            Self::Verified => messages::verified(),
            Self::StoppedClock => messages::stopped_clock(),
            Self::Cut => messages::cut(),
            Self::Lineside => messages::lineside(),
            Self::NoSuccession => messages::no_succession(),
            Self::NoRequest => messages::no_request(),
            Self::UnknownDataVersion => messages::unknown_data_version(),
            Self::NoMac => messages::no_mac(),
            Self::NoKey => messages::no_key(),
            Self::NoHandshake => messages::no_handshake(),
            Self::ZeroCode { .. } => messages::zero_code(),
            Self::Crc16 => messages::crc16(),
            Self::Length => messages::length(),
            Self::Echo => messages::echo(),
            Self::SafetyCode([true, false]) => messages::code_in_channel(1),
            Self::SafetyCode([false, true]) => messages::code_in_channel(2),
            Self::SafetyCode(_) => messages::code_in_both(),
            Self::Mac => messages::mac(),
            Self::ShortLengthMac => messages::short_length_mac(),
            Self::Size { seen, stated: Some(stated) } => messages::stated_size(seen, stated),
            Self::Size { seen, .. } => messages::size(seen),
            Self::UnknownType(kind) => messages::unknown_type(kind),
            Self::Class(class) => messages::unknown_class(class),
            Self::Version(version) => messages::version(version),
            Self::Sid(difference) => difference.describe(&"SID".into()),
            Self::DataVersion(difference) => difference.describe(&messages::data_version()),
            Self::Malformed(layer, error) => messages::damaged(layer, error.explain()),
        };
        f.write_str(text.as_str())
    }
}
