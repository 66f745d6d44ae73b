//! Messages of the safe application intermediate layer (RSSP-II 5.4.4).

use super::wire::Fields;
use super::{Encode, Error};

/// The unit of time stamps, in milliseconds.
pub const TICK_MS: u32 = 10;
/// The version that EC start messages carry.
pub const EC_VERSION: u32 = 1;

/// The defence against delay, which both ends agree on beforehand.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Defence {
    /// Triple time stamps.
    Tts,
    /// An execution cycle counter.
    Ec,
}

impl Defence {
    /// The size of a message's header.
    pub const fn header_len(self) -> usize {
        match self {
            Self::Tts => 15,
            Self::Ec => 19,
        }
    }
}

/// The three time stamps of a message, in ticks. With EC they are zero.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Stamps {
    /// TS1: the sender's clock when it sent this message.
    pub sent: u32,
    /// TS2: TS1 of the last message that the sender received.
    pub echoed: u32,
    /// TS3: the sender's clock when it received that message.
    pub received: u32,
}

/// A clock offset in ticks, as sign and magnitude.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Offset {
    /// Whether the sender's clock is behind.
    pub negative: bool,
    /// The size of the difference.
    pub magnitude: u32,
}

impl Offset {
    /// The plain difference of two clock readings, `own - peer`.
    pub const fn between(own: u32, peer: u32) -> Self {
        Self { negative: own < peer, magnitude: own.abs_diff(peer) }
    }

    /// The offset modulo 2^32.
    pub const fn wrapped(self) -> u32 {
        if self.negative { self.magnitude.wrapping_neg() } else { self.magnitude }
    }

    /// The offset as a signed number.
    pub const fn signed(self) -> i64 {
        let magnitude = self.magnitude as i64;
        if self.negative { magnitude.wrapping_neg() } else { magnitude }
    }

    fn read(fields: &mut Fields<'_>) -> Result<Self, Error> {
        Ok(Self { negative: fields.boolean()?, magnitude: fields.u32()? })
    }
}

/// The part that an EC data message plays in the delay check.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ack {
    /// None: type `86`.
    None,
    /// It asks for an acknowledgement: type `87`.
    Wanted,
    /// It acknowledges: type `88`.
    Given,
}

/// The type of a message, and what follows its time stamps.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Body<'a> {
    /// First message of the TTS start.
    OffsetStart {
        /// The initiator's sending period in ticks, or 0.
        period: u32,
    },
    /// Second message of the TTS start.
    OffsetAnswer1 {
        /// The responder's sending period in ticks, or 0.
        period: u32,
    },
    /// Third message of the TTS start.
    OffsetAnswer2,
    /// Fourth message of the TTS start: the responder's clock less the initiator's.
    OffsetEstimate {
        /// The lower bound.
        min: Offset,
        /// The upper bound.
        max: Offset,
    },
    /// Last message of the TTS start.
    OffsetEnd {
        /// Whether the estimates of both ends agree.
        valid: bool,
    },
    /// Application data; when empty, an offset update request or its answer.
    TtsData(&'a [u8]),
    /// The first message of each end with EC.
    EcStart {
        /// The sender's cycle counter.
        counter: u32,
        /// See [`EC_VERSION`].
        version: u32,
        /// The sender's cycle.
        period_ms: u16,
    },
    /// Application data; when empty, only a sign of life.
    EcData {
        /// The sender's cycle counter.
        counter: u32,
        /// The message's part in the delay check.
        ack: Ack,
        /// The application's bytes.
        payload: &'a [u8],
    },
}

impl<'a> Body<'a> {
    /// The type byte.
    pub const fn code(&self) -> u8 {
        match self {
            Self::OffsetStart { .. } => 0x01,
            Self::OffsetAnswer1 { .. } => 0x02,
            Self::OffsetAnswer2 => 0x03,
            Self::OffsetEstimate { .. } => 0x04,
            Self::OffsetEnd { .. } => 0x05,
            Self::TtsData(_) => 0x06,
            Self::EcStart { .. } => 0x81,
            Self::EcData { ack: Ack::None, .. } => 0x86,
            Self::EcData { ack: Ack::Wanted, .. } => 0x87,
            Self::EcData { ack: Ack::Given, .. } => 0x88,
        }
    }

    /// The name of the type.
    pub const fn name(&self) -> &'static str {
        match self {
            Self::OffsetStart { .. } => "OffsetStart",
            Self::OffsetAnswer1 { .. } => "OffsetAnsw1",
            Self::OffsetAnswer2 => "OffsetAnsw2",
            Self::OffsetEstimate { .. } => "OffsetEst",
            Self::OffsetEnd { .. } => "OffsetEnd",
            Self::TtsData(_) => "TtsData",
            Self::EcStart { .. } => "EcStart",
            Self::EcData { ack: Ack::None, .. } => "EcData",
            Self::EcData { ack: Ack::Wanted, .. } => "EcDataAckRequest",
            Self::EcData { ack: Ack::Given, .. } => "EcDataAck",
        }
    }

    /// The defence that the type belongs to.
    pub const fn defence(&self) -> Defence {
        match self {
            Self::EcStart { .. } | Self::EcData { .. } => Defence::Ec,
            _ => Defence::Tts,
        }
    }

    /// The application's bytes; empty in SAI's own messages.
    pub const fn payload(&self) -> &'a [u8] {
        match self {
            Self::TtsData(payload) | Self::EcData { payload, .. } => payload,
            _ => &[],
        }
    }

    fn read(code: u8, fields: &mut Fields<'a>) -> Result<Self, Error> {
        let ec_data = |ack, fields: &mut Fields<'a>| {
            Ok(Self::EcData { counter: fields.u32()?, ack, payload: fields.rest() })
        };
        Ok(match code {
            0x01 => Self::OffsetStart { period: fields.u32()? },
            0x02 => Self::OffsetAnswer1 { period: fields.u32()? },
            0x03 => Self::OffsetAnswer2,
            0x04 => Self::OffsetEstimate { min: Offset::read(fields)?, max: Offset::read(fields)? },
            0x05 => Self::OffsetEnd { valid: fields.boolean()? },
            0x06 => Self::TtsData(fields.rest()),
            0x81 => Self::EcStart {
                counter: fields.u32()?,
                version: fields.u32()?,
                period_ms: fields.u16()?,
            },
            0x86 => ec_data(Ack::None, fields)?,
            0x87 => ec_data(Ack::Wanted, fields)?,
            0x88 => ec_data(Ack::Given, fields)?,
            other => return Err(Error::UnknownType(other)),
        })
    }
}

/// One SAI message: the user data of a DT SaPDU.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Message<'a> {
    /// The sequence number.
    pub sn: u16,
    /// The time stamps.
    pub stamps: Stamps,
    /// The type and its fields.
    pub body: Body<'a>,
}

impl<'a> Message<'a> {
    /// Reads one whole message.
    ///
    /// # Errors
    /// The type is undefined, the size does not fit it, or a sign or result is neither 0 nor 1.
    pub fn parse(bytes: &'a [u8]) -> Result<Self, Error> {
        let mut fields = Fields(bytes);
        let code = fields.u8()?;
        let sn = fields.u16()?;
        let stamps = Stamps { sent: fields.u32()?, echoed: fields.u32()?, received: fields.u32()? };
        let body = Body::read(code, &mut fields)?;
        fields.end()?;
        Ok(Self { sn, stamps, body })
    }
}

impl Encode for Message<'_> {
    fn write(&self, put: &mut dyn FnMut(&[u8])) {
        put(&[self.body.code()]);
        put(&self.sn.to_be_bytes());
        for stamp in [self.stamps.sent, self.stamps.echoed, self.stamps.received] {
            put(&stamp.to_be_bytes());
        }
        match self.body {
            Body::OffsetStart { period } | Body::OffsetAnswer1 { period } => {
                put(&period.to_be_bytes());
            }
            Body::OffsetAnswer2 | Body::TtsData(_) => {}
            Body::OffsetEstimate { min, max } => {
                for offset in [min, max] {
                    put(&[offset.negative.into()]);
                    put(&offset.magnitude.to_be_bytes());
                }
            }
            Body::OffsetEnd { valid } => put(&[valid.into()]),
            Body::EcStart { counter, version, period_ms } => {
                put(&counter.to_be_bytes());
                put(&version.to_be_bytes());
                put(&period_ms.to_be_bytes());
            }
            Body::EcData { counter, .. } => put(&counter.to_be_bytes()),
        }
        put(self.body.payload());
    }
}
