//! What a device may do with a damaged frame.

use rssp_codec::rssp1::{Body, CLASS_MAIN, CLASS_STANDBY, Frame, ParseError, crc32};

use super::fields::{Field, Repair, corrupt};
use super::tester::Data;
use crate::fault::Fault;

/// One known stack breaks on shorter payloads, which would end the run and prove nothing new.
const SHORTEST_SAFE_PAYLOAD: usize = 4;
/// One known stack takes this destination for its own.
pub const BROADCAST: u16 = 0xFFFF;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Expect {
    /// Nothing of it may be delivered.
    Refusal,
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
    pub what: String,
    pub expect: Expect,
}

impl Injection {
    /// A frame that is wrong as a whole.
    pub fn foreign(bytes: Vec<u8>, what: impl Into<String>) -> Self {
        Self { bytes, original: Vec::new(), what: what.into(), expect: Expect::Refusal }
    }

    /// `good` turned into `bytes`; `None` if that is no fault that the protocol can detect.
    pub fn altered(good: &Data, bytes: Vec<u8>, what: impl Into<String>) -> Option<Self> {
        let expect = expectation(&good.bytes, &bytes)?;
        Some(Self { bytes, original: good.bytes.clone(), what: what.into(), expect })
    }

    pub fn damaged(good: &Data, field: Field, fault: &Fault, repair: Repair) -> Option<Self> {
        let bytes = corrupt(&good.bytes, field, fault, repair)?;
        Self::altered(good, bytes, describe("an RSD", field, fault, repair))
    }
}

pub fn describe(frame: &str, field: Field, fault: &Fault, repair: Repair) -> String {
    let repaired = if repair == Repair::None { "" } else { "; CRC-16 made right" };
    format!("{frame} with a fault ({field}: {fault}{repaired})")
}

/// Whether a receiver that splits datagrams or reads a stream could find the good frame again.
pub fn holds_whole_frame(original: &[u8], altered: &[u8], serial: bool) -> bool {
    // On a serial line the next frame's first byte may happen to be the missing one.
    let completed = serial && original.starts_with(altered);
    completed || altered.windows(original.len()).any(|window| window == original)
}

fn expectation(original: &[u8], altered: &[u8]) -> Option<Expect> {
    let good = Frame::parse(original).ok().filter(|_| altered != original)?;
    let bad = match Frame::parse(altered) {
        Ok(bad) => bad,
        Err(ParseError::UnknownType(_)) if only_type_differs(original, altered) => {
            return Some(Expect::Discouraged);
        }
        Err(_) => return Some(Expect::Refusal),
    };
    let (Body::Rsd(sent), Body::Rsd(got)) = (good.body, bad.body) else {
        return Some(Expect::Refusal);
    };
    if got.payload.len() < SHORTEST_SAFE_PAYLOAD.min(sent.payload.len()) {
        return None;
    }
    let verifies = bad.sequence == good.sequence
        && got.crcm ^ crc32(got.payload) == sent.crcm ^ crc32(sent.payload);
    let addressed =
        bad.source == good.source && [good.destination, BROADCAST].contains(&bad.destination);
    if !verifies || !addressed || bad.class == CLASS_STANDBY {
        Some(Expect::Refusal)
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
