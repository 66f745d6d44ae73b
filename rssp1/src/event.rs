//! What a link tells its host.

use core::fmt;

use rssp_codec::rssp1::{ParseError, Unit};
use rssp_codec::vital::word;

use crate::UnitState;

/// Something that happened during a call.
///
/// Each frame received gets exactly one verdict: `Data`, `Aligned`, `Answered`, `Dropped` or
/// `Desynchronised`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[repr(u32)]
pub enum Event<'a> {
    /// Verified data has begun to arrive; its `Data` event follows.
    Up = word(4),
    /// The last data has expired. The application must go to its safe state.
    Down = word(5),
    /// A verified payload, newer than every one before it.
    Data(&'a [u8]) = word(6),
    /// An SSR gave the peer's time stamp. Only the next RSD can show whether it is right.
    Aligned = word(7),
    /// An SSE will be answered in this cycle, or in the next if the last cycle held an SSR.
    Answered = word(8),
    /// A frame was ignored.
    Dropped(Reason) = word(9),
    /// A frame was ignored, and the link has to realign before it delivers again.
    Desynchronised(Reason) = word(10),
    /// Several alignments in a row were each followed by a wrong safety code: the two ends
    /// probably disagree on the peer's SID or data version. The reason names the channels.
    ProbableMismatch(Reason) = word(11),
    /// The peer is heard on the network with this index.
    NetworkUp(usize) = word(12),
    /// The peer has not been heard on the network with this index for the time-out.
    NetworkDown(usize) = word(13),
    /// One of the peer's units appeared, changed its role or fell silent.
    PeerUnit(Unit, UnitState) = word(14),
    /// The host missed this many cycles. The counter has caught up, and nothing is sent for them.
    MissedCycles(u32) = word(15),
    /// The peer's counter steps about once in this many milliseconds, which is not
    /// [`Config::peer_cycle_ms`](crate::Config::peer_cycle_ms). Correct that parameter.
    WrongPeerCycle(u32) = word(62),
    /// The caller's clock went back. No age is known any more, so the link goes down and realigns.
    ClockWentBack = word(63),
}

/// Where events go.
pub(crate) type Sink<'s, 'a> = &'s mut dyn FnMut(Event<'a>);

/// The kind of trouble behind a [`Reason`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Cause {
    /// None: a healthy link drops such frames too.
    Routine,
    /// The bytes were damaged on the way.
    Damage,
    /// Frames were lost, repeated, reordered or delayed.
    Timing,
    /// The peer breaks the protocol's rules.
    Peer,
    /// The ends' parameters differ, or the frame belongs to another link.
    Parameters,
}

macro_rules! reasons {
    ($($variant:ident = $index:literal, $name:literal, $cause:ident, $text:literal;)*) => {
        /// Why a frame was not used.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        #[repr(u32)]
        pub enum Reason {
            $(#[doc = $text] $variant = word($index),)*
        }

        impl Reason {
            /// Every reason.
            pub const ALL: &[Self] = &[$(Self::$variant),*];

            /// A stable name in snake case, for logs, JSON and metrics.
            pub const fn name(self) -> &'static str {
                match self { $(Self::$variant => $name),* }
            }

            /// The kind of trouble that usually lies behind it.
            pub const fn cause(self) -> Cause {
                match self { $(Self::$variant => Cause::$cause),* }
            }
        }

        impl fmt::Display for Reason {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.write_str(match self { $(Self::$variant => $text),* })
            }
        }
    };
}

reasons! {
    Size = 16, "size", Damage, "the frame's size does not fit its type";
    UnknownType = 17, "unknown_type", Damage, "the type byte names no frame kind";
    Crc16 = 18, "crc16", Damage, "the CRC-16 is wrong";
    TooLong = 19, "too_long", Parameters, "the payload is longer than `max_payload`";
    Source = 20, "source", Parameters, "the source address is not the peer's";
    Destination = 21, "destination", Parameters, "the destination address is not ours";
    NotMain = 22, "not_main", Routine, "a standby unit does not answer an SSE";
    AlreadyAnswered = 23, "already_answered", Routine, "this SSE is already being answered";
    TooManyRequests = 24, "too_many_requests", Peer, "too many different SSEs in one cycle";
    UnexpectedSsr = 25, "unexpected_ssr", Routine, "no SSE of ours waits for this SSR";
    LateSsr = 26, "late_ssr", Timing, "the SSR came too long after its SSE";
    SsrVersion = 27, "ssr_version", Peer, "the SSR's version byte is not 01";
    Standby = 28, "standby", Routine, "the RSD comes from a standby unit";
    Class = 29, "class", Peer, "the RSD's class is neither main nor standby";
    NotAligned = 30, "not_aligned", Routine, "the peer's time stamp is not known yet";
    LengthField = 31, "length_field", Damage, "the length field differs from the frame's size";
    PayloadLength = 32, "payload_length", Parameters, "the payload lacks the agreed fixed length";
    Copy = 33, "copy", Routine, "the other network was faster";
    Duplicate = 34, "duplicate", Timing, "the RSD repeats the last number accepted";
    Old = 35, "old", Timing, "the RSD is numbered before the last one accepted";
    Gap = 36, "gap", Timing, "the RSD is numbered beyond the window";
    Timeout = 37, "timeout", Timing, "the RSD came after the time-out";
    Lag = 38, "lag", Timing, "arrivals have fallen too far behind the peer's cycle: the delay has grown, or `peer_cycle_ms` is too small";
    SafetyCode1 = 39, "safety_code_1", Damage, "the safety code is wrong in channel 1";
    SafetyCode2 = 40, "safety_code_2", Damage, "the safety code is wrong in channel 2";
    SafetyCode = 41, "safety_code", Damage, "the safety code is wrong in both channels";
    Halted = 42, "halted", Damage, "a memory fault has changed this link's parameters";
    OwnFrame = 43, "own_frame", Routine, "the frame is our own, echoed by the line";
    RepeatedSse = 44, "repeated_sse", Timing, "this network keeps bringing SSEs, and each answer would cost an RSD";
    Disputed = 45, "disputed", Routine, "the last alignment over this network is in doubt, so the other network's copy is awaited";
}

impl From<ParseError> for Reason {
    fn from(error: ParseError) -> Self {
        match error {
            ParseError::Crc16 => Self::Crc16,
            ParseError::UnknownType(_) => Self::UnknownType,
            _ => Self::Size,
        }
    }
}
