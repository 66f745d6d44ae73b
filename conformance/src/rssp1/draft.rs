//! The rules of the standard's approval draft from which sound equipment is known to depart.

use rssp_codec::rssp1::Pair;

/// How far an RSD may deviate in timing, by default.
pub const TOLERANCE_MS: u64 = 2_000;
/// How long data stays valid, by default.
pub const VALIDITY_MS: u64 = 3_000;
/// The least time between two frames.
pub const FRAME_GAP_MS: u64 = 5;
/// A payload is shorter than this.
pub const PAYLOAD_LIMIT: usize = 480;
/// The last hex digit of a constant, in channel 1 and in channel 2.
pub const SID_DIGITS: [u32; 2] = [0xC, 0xE];
pub const DATAVER_DIGITS: [u32; 2] = [0x4, 0x6];
/// The least number of bits in which the two channels of a constant differ.
pub const CHANNEL_DISTANCE: u32 = 6;

/// A departure from one of these earns a remark.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Rule {
    OneNumberPerCycle,
    FrameGap,
    PayloadLength,
    ReservedAddress,
    StartValue,
    NoDataInExchange,
    StandbyDrawsNoSse,
    DamageIsDropped,
    WrongCodeRealigns,
    Tolerance,
    Validity,
    Constants,
}

pub fn ends_in(constant: Pair, digits: [u32; 2]) -> bool {
    constant.0.map(|word| word & 0xF) == digits
}

pub fn channels_differ_enough(Pair([one, two]): Pair) -> bool {
    (one ^ two).count_ones() >= CHANNEL_DISTANCE
}
