//! The three frame kinds, to and from bytes. Every field is little-endian.

use nom::Parser;

use super::{Pair, Sequence, crc16};
use crate::bytes;

/// The class byte of a main unit's RSD, and of every SSE and SSR.
pub const CLASS_MAIN: u8 = 0x01;
/// The class byte of a standby unit's RSD.
pub const CLASS_STANDBY: u8 = 0x02;
/// The only known value of an SSR's version byte.
pub const SSR_VERSION: u8 = 0x01;
/// Bytes that an RSD adds to its payload.
pub const RSD_OVERHEAD: usize = 22;
/// The size of an SSE, the shortest frame.
pub const SSE_LEN: usize = 20;
/// The size of an SSR.
pub const SSR_LEN: usize = 25;
/// The largest payload that a link can be given: its RSD fills one UDP datagram on Ethernet.
pub const MAX_PAYLOAD: usize = 1450;
/// The size of an RSD with [`MAX_PAYLOAD`] bytes.
pub const MAX_FRAME: usize = MAX_PAYLOAD + RSD_OVERHEAD;

const TYPE_RSD_A: u8 = 0x80;
const TYPE_RSD_B: u8 = 0x81;
const TYPE_SSE: u8 = 0x90;
const TYPE_SSR: u8 = 0x91;
/// The length field counts both CRCMs besides the payload.
const CRCM_BYTES: usize = 8;

/// The hardware position of a sender within its redundant pair. It says nothing about the role.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Unit {
    /// Sends RSDs of type `80`.
    A,
    /// Sends RSDs of type `81`.
    B,
}

/// One frame as it stands on the wire. Parsing does not verify its safety fields.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Frame<'a> {
    /// The interaction class: [`CLASS_MAIN`] or [`CLASS_STANDBY`].
    pub class: u8,
    /// The sender's address.
    pub source: u16,
    /// The receiver's address.
    pub destination: u16,
    /// The sender's cycle counter.
    pub sequence: Sequence,
    /// What follows the header.
    pub body: Body<'a>,
}

/// The kind of a frame, with its fields.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Body<'a> {
    /// Safety data.
    Rsd(Rsd<'a>),
    /// A request for the receiver's time stamp.
    Sse(Sse),
    /// The answer to that request.
    Ssr(Ssr),
}

/// The fields of a data frame.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Rsd<'a> {
    /// The unit that sent it.
    pub unit: Unit,
    /// The length field as sent; see [`Rsd::length_is_right`].
    pub length: u16,
    /// The safety code.
    pub crcm: Pair,
    /// The application's bytes, **unverified**.
    pub payload: &'a [u8],
}

/// The fields of an alignment request.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Sse {
    /// The challenge.
    pub seqenq: Pair,
}

/// The fields of an alignment answer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Ssr {
    /// The sequence number of the SSE that it answers.
    pub echo: Sequence,
    /// The answer to the challenge.
    pub seqini: Pair,
    /// Always [`SSR_VERSION`].
    pub version: u8,
}

/// Why bytes are not a frame.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum ParseError {
    /// Too few or too many bytes for the frame's type.
    #[error("{0} bytes is not the size of a frame of this type")]
    Size(usize),
    /// The type byte names no frame kind.
    #[error("byte 1: unknown frame type {0:02X}")]
    UnknownType(u8),
    /// The transmission code does not fit.
    #[error("last two bytes: the CRC-16 is wrong")]
    Crc16,
}

/// The caller's buffer cannot hold the frame.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("the buffer is too small for the frame")]
pub struct BufferTooSmall;

impl<'a> Rsd<'a> {
    /// An RSD whose length field fits `payload`.
    pub fn new(unit: Unit, crcm: Pair, payload: &'a [u8]) -> Self {
        Self { unit, length: payload.len().wrapping_add(CRCM_BYTES) as u16, crcm, payload }
    }

    /// Whether the length field agrees with the frame's size. A receiver must check this.
    pub fn length_is_right(&self) -> bool {
        usize::from(self.length) == self.payload.len().wrapping_add(CRCM_BYTES)
    }
}

impl Body<'_> {
    /// `"RSD"`, `"SSE"` or `"SSR"`.
    pub const fn name(&self) -> &'static str {
        match self {
            Self::Rsd(_) => "RSD",
            Self::Sse(_) => "SSE",
            Self::Ssr(_) => "SSR",
        }
    }

    const fn type_byte(&self) -> u8 {
        match self {
            Self::Rsd(Rsd { unit: Unit::A, .. }) => TYPE_RSD_A,
            Self::Rsd(Rsd { unit: Unit::B, .. }) => TYPE_RSD_B,
            Self::Sse(_) => TYPE_SSE,
            Self::Ssr(_) => TYPE_SSR,
        }
    }
}

impl<'a> Frame<'a> {
    /// Reads exactly one frame and checks its CRC-16. Split a datagram with [`frames`] first.
    pub fn parse(bytes: &'a [u8]) -> Result<Self, ParseError> {
        let frame = Self::parse_ignoring_crc16(bytes)?;
        // 3027 9.4.6: this only keeps plain damage from costing an alignment. Safety does not rest on it.
        if crc16(bytes) == 0 { Ok(frame) } else { Err(ParseError::Crc16) }
    }

    /// Reads the fields of a frame that may be damaged, for display.
    pub fn parse_ignoring_crc16(bytes: &'a [u8]) -> Result<Self, ParseError> {
        let size = ParseError::Size(bytes.len());
        let (covered, _crc16) = bytes.split_last_chunk::<2>().ok_or(size)?;
        let (rest, (class, kind, source, destination, sequence)) =
            (byte, byte, le_u16, le_u16, sequence).parse(covered).map_err(|_| size)?;
        let body = match kind {
            TYPE_RSD_A => rsd(Unit::A, rest),
            TYPE_RSD_B => rsd(Unit::B, rest),
            TYPE_SSE => pair.map(|seqenq| Body::Sse(Sse { seqenq })).parse(rest),
            TYPE_SSR => ssr(rest),
            unknown => return Err(ParseError::UnknownType(unknown)),
        };
        match body {
            Ok(([], body)) => Ok(Self { class, source, destination, sequence, body }),
            _ => Err(size),
        }
    }

    /// The frame's size on the wire.
    pub const fn encoded_len(&self) -> usize {
        match &self.body {
            Body::Rsd(rsd) => rsd.payload.len().saturating_add(RSD_OVERHEAD),
            Body::Sse(_) => SSE_LEN,
            Body::Ssr(_) => SSR_LEN,
        }
    }

    /// Writes the frame, with its CRC-16, to the start of `buffer` and returns those bytes.
    pub fn encode<'b>(&self, buffer: &'b mut [u8]) -> Result<&'b [u8], BufferTooSmall> {
        let frame = buffer.get_mut(..self.encoded_len()).ok_or(BufferTooSmall)?;
        let (covered, crc) = frame.split_last_chunk_mut().ok_or(BufferTooSmall)?;
        let mut out = Writer(covered);
        out.put([self.class, self.body.type_byte()]);
        out.put(self.source.to_le_bytes());
        out.put(self.destination.to_le_bytes());
        out.put(self.sequence.0.to_le_bytes());
        match self.body {
            Body::Rsd(rsd) => {
                out.put(rsd.length.to_le_bytes());
                out.put_pair(rsd.crcm);
                bytes::copy(out.0, rsd.payload);
            }
            Body::Sse(sse) => out.put_pair(sse.seqenq),
            Body::Ssr(ssr) => {
                out.put(ssr.echo.0.to_le_bytes());
                out.put_pair(ssr.seqini);
                out.put([ssr.version]);
            }
        }
        *crc = crc16(covered).to_le_bytes();
        Ok(frame)
    }
}

/// Cuts a datagram into the frames that stand back to back in it, by type and length.
///
/// Bytes that cannot be told apart come out as one last piece, so that damage is reported once.
pub fn frames(datagram: &[u8]) -> impl Iterator<Item = &[u8]> + Clone {
    let mut unread = Some(datagram);
    core::iter::from_fn(move || {
        let bytes = unread.take()?;
        let cut = stated_len(bytes).and_then(|len| bytes.split_at_checked(len));
        match cut {
            // I 1: a cut needs evidence, because a damaged length field may point anywhere.
            Some((first, rest))
                if rest.len() >= SSE_LEN && (stated_len(rest).is_some() || crc16(first) == 0) =>
            {
                unread = Some(rest);
                Some(first)
            }
            _ => Some(bytes),
        }
    })
}

/// How many bytes [`stated_len`] needs.
pub(super) const LENGTH_FIELD_END: usize = 12;

/// The size that the frame at the start of `bytes` claims, if its type and length are possible.
pub fn stated_len(bytes: &[u8]) -> Option<usize> {
    let [_, kind, .., low, high] = *bytes.first_chunk::<LENGTH_FIELD_END>()?;
    match kind {
        TYPE_SSE => Some(SSE_LEN),
        TYPE_SSR => Some(SSR_LEN),
        TYPE_RSD_A | TYPE_RSD_B => usize::from(u16::from_le_bytes([low, high]))
            .checked_sub(CRCM_BYTES)?
            .checked_add(RSD_OVERHEAD),
        _ => None,
    }
}

type Parsed<'a, T> = nom::IResult<&'a [u8], T, ()>;

/// nom's own number parsers go byte by byte through a call that is not inlined.
fn number<T, const N: usize>(input: &[u8], from_bytes: impl Fn([u8; N]) -> T) -> Parsed<'_, T> {
    let (bytes, rest) = input.split_first_chunk().ok_or(nom::Err::Error(()))?;
    Ok((rest, from_bytes(*bytes)))
}

fn byte(input: &[u8]) -> Parsed<'_, u8> {
    number(input, u8::from_le_bytes)
}

fn le_u16(input: &[u8]) -> Parsed<'_, u16> {
    number(input, u16::from_le_bytes)
}

fn le_u32(input: &[u8]) -> Parsed<'_, u32> {
    number(input, u32::from_le_bytes)
}

fn sequence(input: &[u8]) -> Parsed<'_, Sequence> {
    le_u32.map(Sequence).parse(input)
}

fn pair(input: &[u8]) -> Parsed<'_, Pair> {
    (le_u32, le_u32).map(|words| Pair(words.into())).parse(input)
}

fn rsd(unit: Unit, input: &[u8]) -> Parsed<'_, Body<'_>> {
    let (payload, (length, crcm)) = (le_u16, pair).parse(input)?;
    Ok((&[], Body::Rsd(Rsd { unit, length, crcm, payload })))
}

fn ssr(input: &[u8]) -> Parsed<'_, Body<'_>> {
    let (rest, (echo, seqini, version)) = (sequence, pair, byte).parse(input)?;
    Ok((rest, Body::Ssr(Ssr { echo, seqini, version })))
}

/// Fills a buffer whose size was checked beforehand.
struct Writer<'a>(&'a mut [u8]);

impl Writer<'_> {
    #[inline]
    fn put<const N: usize>(&mut self, bytes: [u8; N]) {
        if let Some((field, rest)) = core::mem::take(&mut self.0).split_first_chunk_mut() {
            *field = bytes;
            self.0 = rest;
        }
    }

    fn put_pair(&mut self, pair: Pair) {
        self.put(pair.0[0].to_le_bytes());
        self.put(pair.0[1].to_le_bytes());
    }
}
