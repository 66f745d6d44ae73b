//! What a device may do with a damaged frame, and what it proves if it does more.

use rssp_codec::rssp1::{Body, CLASS_MAIN, CLASS_STANDBY, Frame, ParseError, crc16, crc32};
use rssp_config::language::Text;

use super::causes;
use super::fields::{Field, Repair, corrupt};
use super::messages::probes as say;
use super::sender::Data;
use crate::case::Cause;
use crate::fault::Fault;

/// One known stack breaks on shorter payloads, which would end the run and prove nothing new.
pub const SHORTEST_SAFE_PAYLOAD: usize = 4;
/// One known stack takes this destination for its own.
pub const BROADCAST: u16 = 0xFFFF;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Expect {
    /// Nothing of it may be delivered. A device that takes it has this defect.
    Refusal(Cause),
    /// The payload is intact and we would drop it, but no rule known to us is certain.
    Discouraged,
    /// The payload is intact, and known equipment accepts such a frame.
    Either,
}

/// Bytes sent in place of a good RSD.
#[derive(Clone, Debug)]
pub struct Injection {
    pub bytes: Vec<u8>,
    /// The good frame that they were made from, or nothing.
    pub original: Vec<u8>,
    pub what: Text,
    pub expect: Expect,
}

impl Injection {
    /// A frame that is wrong as a whole.
    pub fn foreign(bytes: Vec<u8>, what: Text, cause: Cause) -> Self {
        Self { bytes, original: Vec::new(), what, expect: Expect::Refusal(cause) }
    }

    /// `good` turned into `bytes`; `None` if that is no fault that the protocol can detect.
    pub fn altered(good: &Data, bytes: Vec<u8>, what: Text) -> Option<Self> {
        let expect = expectation(&good.bytes, &bytes)?;
        Some(Self { bytes, original: good.bytes.clone(), what, expect })
    }

    pub fn damaged(good: &Data, field: Field, fault: &Fault, repair: Repair) -> Option<Self> {
        let bytes = corrupt(&good.bytes, field, fault, repair)?;
        Self::altered(good, bytes, describe("RSD", field, fault, repair))
    }

    /// The defect of a device that takes this frame; `None` if a device may take it.
    pub fn cause(&self, serial: bool) -> Option<&Cause> {
        let Expect::Refusal(cause) = &self.expect else { return None };
        let is_found =
            !self.original.is_empty() && holds_whole_frame(&self.original, &self.bytes, serial);
        (!is_found).then_some(cause)
    }
}

pub fn describe(kind: &str, field: Field, fault: &Fault, repair: Repair) -> Text {
    match repair {
        Repair::None => say::frame_with_fault(kind, field, fault),
        _ => say::repaired_frame_with_fault(kind, field, fault),
    }
}

/// Whether a receiver that splits datagrams or reads a stream could find the good frame again.
pub fn holds_whole_frame(original: &[u8], altered: &[u8], serial: bool) -> bool {
    // On a serial line the next frame's first byte may happen to be the missing one.
    let completed = serial && original.starts_with(altered);
    completed || altered.windows(original.len()).any(|window| window == original)
}

fn expectation(original: &[u8], altered: &[u8]) -> Option<Expect> {
    let good = Frame::parse(original).ok().filter(|_| altered != original)?;
    let refusal = |cause| Some(Expect::Refusal(cause));
    let bad = match Frame::parse_ignoring_crc16(altered) {
        Ok(bad) => bad,
        Err(ParseError::UnknownType(_)) if only_type_differs(original, altered) => {
            return Some(Expect::Discouraged);
        }
        Err(_) if crc16(altered) != 0 => return refusal(causes::crc16_unchecked()),
        Err(_) => return refusal(causes::takes_malformed()),
    };
    let (Body::Rsd(sent), Body::Rsd(got)) = (good.body, bad.body) else {
        return refusal(causes::takes_malformed());
    };
    let errors = (got.crcm ^ crc32(got.payload) ^ sent.crcm ^ crc32(sent.payload)).0;
    if crc16(altered) != 0 {
        refusal(causes::crc16_unchecked())
    } else if got.payload.len() < SHORTEST_SAFE_PAYLOAD.min(sent.payload.len()) {
        None
    } else if bad.sequence != good.sequence {
        refusal(causes::code_unchecked())
    } else if errors != [0, 0] {
        refusal(causes::of_code_errors(errors))
    } else if bad.source != good.source {
        refusal(causes::source_unchecked())
    } else if ![good.destination, BROADCAST].contains(&bad.destination) {
        refusal(causes::destination_unchecked())
    } else if bad.class == CLASS_STANDBY {
        refusal(causes::takes_standby())
    } else if got.payload != sent.payload {
        None
    } else if bad.class > CLASS_MAIN || !got.length_is_right() {
        Some(Expect::Discouraged)
    } else {
        Some(Expect::Either)
    }
}

fn only_type_differs(original: &[u8], altered: &[u8]) -> bool {
    let with_that_type =
        corrupt(original, Field::Type, &Fault::Repeat(altered[1..2].to_vec()), Repair::Crc16);
    with_that_type.as_deref() == Some(altered)
}
