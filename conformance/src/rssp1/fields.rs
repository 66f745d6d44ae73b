//! The fields of RSSP-I frames, as targets of faults.

use std::ops::Range;

use rssp_codec::rssp1::{Body, Frame, RSD_OVERHEAD, Rsd, crc16};

use crate::case::named;
use crate::fault::Fault;

named! {
    /// A part of a frame.
    Field {
        /// All of it.
        Whole = "frame",
        /// Main or standby.
        Class = "class",
        /// RSD, SSE or SSR.
        Type = "type",
        /// The sender's address.
        Source = "source",
        /// The receiver's address.
        Destination = "destination",
        /// The sequence number.
        Sequence = "sequence",
        /// An RSD's length field.
        Length = "length",
        /// The number of the SSE that an SSR answers.
        Echo = "echo",
        /// Channel 1 of the CRCM, SEQENQ or SEQINI.
        Code1 = "code1",
        /// Channel 2 of the same.
        Code2 = "code2",
        /// An RSD's payload.
        Payload = "payload",
        /// An SSR's version byte.
        Version = "version",
        /// The transmission code.
        Crc16 = "crc16",
    }
}

impl Field {
    /// Where this field lies in `frame`; `None` if that is no frame or has no such field.
    pub fn range(self, frame: &[u8]) -> Option<Range<usize>> {
        let body = Frame::parse_ignoring_crc16(frame).ok()?.body;
        let crc = frame.len() - 2;
        let code = match body {
            Body::Sse(_) => 10,
            Body::Rsd(_) => 12,
            Body::Ssr(_) => 14,
        };
        Some(match (self, body) {
            (Self::Whole, _) => 0..frame.len(),
            (Self::Class, _) => 0..1,
            (Self::Type, _) => 1..2,
            (Self::Source, _) => 2..4,
            (Self::Destination, _) => 4..6,
            (Self::Sequence, _) => 6..10,
            (Self::Length, Body::Rsd(_)) | (Self::Echo, Body::Ssr(_)) => 10..code,
            (Self::Code1, _) => code..code + 4,
            (Self::Code2, _) => code + 4..code + 8,
            (Self::Payload, Body::Rsd(_)) | (Self::Version, Body::Ssr(_)) => code + 8..crc,
            (Self::Crc16, _) => crc..frame.len(),
            _ => return None,
        })
    }
}

/// What is made right again after a fault, as faulty network equipment might do.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Repair {
    /// Nothing.
    None,
    /// The last two bytes become the CRC-16 of the rest.
    Crc16,
    /// An RSD's length field too, so that only the safety code is left to object.
    LengthAndCrc16,
}

/// `frame` with `fault` in `field`; `None` if that is no frame or has no such field.
///
/// ```
/// use rssp_conformance::fault::Fault;
/// use rssp_conformance::rssp1::{Field, Repair, corrupt};
///
/// let sse = hex::decode("0190f8e92a8a01000000da99ca3e2e5d19ce6759")?;
/// let damaged = corrupt(&sse, Field::Source, &Fault::AllOnes, Repair::Crc16).unwrap();
/// assert_eq!(rssp_codec::rssp1::Frame::parse(&damaged)?.source, 0xFFFF);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn corrupt(frame: &[u8], field: Field, fault: &Fault, repair: Repair) -> Option<Vec<u8>> {
    let mut bytes = frame.to_vec();
    fault.apply(&mut bytes, field.range(frame)?);
    if repair == Repair::LengthAndCrc16
        && let Ok(mut frame) = Frame::parse_ignoring_crc16(&bytes)
        && let Body::Rsd(rsd) = &mut frame.body
    {
        *rsd = Rsd::new(rsd.unit, rsd.crcm, rsd.payload);
        return Some(encode(&frame));
    }
    if repair != Repair::None
        && let Some((covered, crc)) = bytes.split_last_chunk_mut()
    {
        *crc = crc16(covered).to_le_bytes();
    }
    Some(bytes)
}

pub(super) fn encode(frame: &Frame<'_>) -> Vec<u8> {
    let mut bytes = vec![0; frame.encoded_len()];
    let len = frame.encode(&mut bytes).map_or(0, <[u8]>::len);
    bytes.truncate(len);
    bytes
}

/// What a device would take for the payload, were it to take `bytes` for an RSD unchecked.
pub(super) fn payload_place(bytes: &[u8]) -> &[u8] {
    bytes.get(RSD_OVERHEAD - 2..bytes.len().saturating_sub(2)).unwrap_or_default()
}
