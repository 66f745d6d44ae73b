//! Frames of lineside units: the layout of an RSD, with a class and types of their own.

use rssp_codec::rssp1::{RSD_OVERHEAD, crc16};

const CLASS: u8 = 0x10;
/// What a frame has besides the bytes that its length field counts.
const UNCOUNTED: usize = 14;
const PAYLOAD_AT: usize = 20;

/// The size that a lineside frame at the start of `bytes` claims.
pub(crate) fn stated_len(bytes: &[u8]) -> Option<usize> {
    let [CLASS, 0xA0..=0xA4, .., low, high] = *bytes.first_chunk::<12>()? else { return None };
    Some(usize::from(u16::from_le_bytes([low, high])) + UNCOUNTED)
        .filter(|len| *len >= RSD_OVERHEAD)
}

/// Whether `bytes` are one lineside frame with a right CRC-16.
pub(crate) fn is_frame(bytes: &[u8]) -> bool {
    stated_len(bytes) == Some(bytes.len()) && crc16(bytes) == 0
}

pub(crate) fn payload(frame: &[u8]) -> Option<&[u8]> {
    frame.get(PAYLOAD_AT..frame.len().checked_sub(2)?)
}
