//! The fields of RSSP-II packets, as targets of faults.

use std::ops::Range;

use rssp_codec::rssp2::ale::{HEADER_LEN, Packet, PacketType, checksum};
use rssp_codec::rssp2::masl::{Body, SaPdu};
use rssp_codec::rssp2::sai::{Defence, Message};
use rssp_codec::rssp2::{Encode, Mac};

use crate::case::named;
use crate::fault::Fault;

const LENGTH: Range<usize> = 0..2;
const CHECKSUM: Range<usize> = 8..HEADER_LEN;

named! {
    /// A part of an ALE packet.
    Field {
        /// All of it.
        Whole = "packet",
        /// ALE's length field.
        Length = "length",
        /// ALE's version byte.
        Version = "version",
        /// The application type.
        ApplicationType = "application-type",
        /// The transport sequence number.
        Tsn = "tsn",
        /// The flag that marks the normal link.
        LinkFlag = "link-flag",
        /// CR, CC, DT, DI or a packet of class A.
        PacketType = "packet-type",
        /// The transmission code, which covers ALE's header alone.
        Checksum = "checksum",
        /// The addresses in a CR or CC.
        Addresses = "addresses",
        /// The whole SaPDU.
        SaPdu = "sapdu",
        /// The SaPDU's first byte: ETY, MTI and direction.
        SaHeader = "sapdu-header",
        /// The ID in AU1 or AU2.
        Identity = "identity",
        /// The SaF in AU1 or AU2.
        SafetyFeature = "safety-feature",
        /// The random number in AU1 or AU2.
        Random = "random",
        /// The type of an SAI message.
        MessageType = "message-type",
        /// SAI's sequence number.
        Sequence = "sequence",
        /// The three time stamps.
        Stamps = "stamps",
        /// The cycle counter of EC.
        Counter = "counter",
        /// The application's bytes.
        Payload = "payload",
        /// The MAC.
        Mac = "mac",
    }
}

impl Field {
    /// Where this field lies in the packet that `bytes` begin with; `None` if they begin with no
    /// packet, or it has no such field.
    pub fn range(self, bytes: &[u8]) -> Option<Range<usize>> {
        let packet = Packet::parse(bytes).ok()?;
        let end = packet.encoded_len();
        Some(match self {
            Self::Whole => 0..end,
            Self::Length => LENGTH,
            Self::Version => 2..3,
            Self::ApplicationType => 3..4,
            Self::Tsn => 4..6,
            Self::LinkFlag => 6..7,
            Self::PacketType => 7..8,
            Self::Checksum => CHECKSUM,
            Self::Addresses => match packet.header.packet_type {
                PacketType::CR => HEADER_LEN..HEADER_LEN + 8,
                PacketType::CC => HEADER_LEN..HEADER_LEN + 4,
                _ => return None,
            },
            _ => {
                let pdu = packet.sa_pdu()?;
                let (start, within) = (end - pdu.len(), self.within_pdu(pdu)?);
                start + within.start..start + within.end
            }
        })
        .filter(|range| !range.is_empty() && range.end <= end)
    }

    fn within_pdu(self, bytes: &[u8]) -> Option<Range<usize>> {
        let mac = bytes.len().saturating_sub(size_of::<Mac>());
        Some(match (self, SaPdu::parse(bytes).map(|pdu| pdu.body)) {
            (Self::SaPdu, _) => 0..bytes.len(),
            (Self::SaHeader, _) => 0..1,
            (Self::Identity, Ok(Body::Au1(_) | Body::Au2(_))) => 1..4,
            (Self::SafetyFeature, Ok(Body::Au1(_) | Body::Au2(_))) => 4..5,
            (Self::Random, Ok(Body::Au1(_) | Body::Au2(_))) => 5..13,
            (Self::Mac, Ok(body)) if body.kind().has_mac() => mac..bytes.len(),
            (_, Ok(Body::Data(message))) => {
                let body = Message::parse(message).ok()?.body;
                match self {
                    Self::MessageType => 1..2,
                    Self::Sequence => 2..4,
                    Self::Stamps => 4..16,
                    Self::Counter if body.defence() == Defence::Ec => 16..20,
                    Self::Payload => mac - body.payload().len()..mac,
                    _ => return None,
                }
            }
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
    /// Bytes 8 and 9 become the checksum of those before.
    Checksum,
    /// The length field too, so that the stream stays in step and only the MAC is left to object.
    LengthAndChecksum,
}

/// `packet` with `fault` in `field`; `None` if that is no packet or has no such field.
///
/// ```
/// use rssp_codec::rssp2::ale::Packet;
/// use rssp_conformance::fault::Fault;
/// use rssp_conformance::rssp2::{Field, Repair, corrupt};
///
/// let au3 = hex::decode("0011011a000101038d12064bedca2d11e0a1b6")?;
/// let damaged = corrupt(&au3, Field::Tsn, &Fault::AllOnes, Repair::Checksum).unwrap();
/// assert_eq!(Packet::parse(&damaged)?.header.tsn, 0xFFFF);
/// assert_eq!(corrupt(&au3, Field::Payload, &Fault::AllOnes, Repair::None), None);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn corrupt(packet: &[u8], field: Field, fault: &Fault, repair: Repair) -> Option<Vec<u8>> {
    let mut bytes = packet.to_vec();
    fault.apply(&mut bytes, field.range(packet)?);
    if bytes.len() >= HEADER_LEN && repair != Repair::None {
        if repair == Repair::LengthAndChecksum {
            let length = u16::try_from(bytes.len() - LENGTH.end).ok()?;
            bytes[LENGTH].copy_from_slice(&length.to_be_bytes());
        }
        let code = checksum(&bytes[..CHECKSUM.start]);
        bytes[CHECKSUM].copy_from_slice(&code.to_be_bytes());
    }
    Some(bytes)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn found(packet: &str, field: Field) -> Option<String> {
        let bytes = hex::decode(packet).unwrap();
        field.range(&bytes).map(|range| hex::encode(&bytes[range]))
    }

    #[test]
    fn fields_are_found_in_each_layer() {
        let cc = "0021011a00000102f38e014455662544556601a0a1a2a3a4a5a6a77c258f5348782127";
        let start = "002a011a00020103c6e00a810007000000000000000000000000000000640000000101f4\
                     331bd5a4f1279711";
        let expected = [
            (cc, Field::Addresses, Some("01445566")),
            (cc, Field::Identity, Some("445566")),
            (cc, Field::Random, Some("a0a1a2a3a4a5a6a7")),
            (cc, Field::Mac, Some("7c258f5348782127")),
            (cc, Field::Sequence, None),
            (start, Field::Sequence, Some("0007")),
            (start, Field::Counter, Some("00000064")),
            (start, Field::Payload, None),
            ("0008011a000001ff8806", Field::SaPdu, None),
            ("0008011a", Field::Whole, None),
        ];
        for (packet, field, bytes) in expected {
            assert_eq!(found(packet, field).as_deref(), bytes, "{field} of {packet}");
        }
    }

    /// Verifies: 3027 9.4.6
    #[test]
    fn a_repaired_packet_passes_ale() {
        let au3 = hex::decode("0011011a000101038d12064bedca2d11e0a1b6").unwrap();
        let cut = |repair| corrupt(&au3, Field::Mac, &Fault::Truncate(3), repair).unwrap();
        assert!(Packet::parse(&cut(Repair::Checksum)).is_err());
        assert_eq!(Packet::parse(&cut(Repair::LengthAndChecksum)).unwrap().body, &au3[10..16]);
    }
}
