//! ALE packets, and the rule that cuts a TCP stream into them (RSSP-II 6.4.5).

use super::wire::Fields;
use super::{Address, Encode, Error};

/// The size of a packet's header.
pub const HEADER_LEN: usize = 10;
/// The size of the longest packet that the length field can describe.
pub const MAX_PACKET_LEN: usize = u16::MAX as usize + LENGTH_FIELD_LEN;

const LENGTH_FIELD_LEN: usize = 2;
const EMPTY_LENGTH: u16 = 8;

#[cfg(feature = "small-tables")]
type Table = crc::NoTable;
#[cfg(not(feature = "small-tables"))]
type Table = crc::Table<1>;

static CRC: crc::Crc<u16, Table> = crc::Crc::<u16, Table>::new(&crc::CRC_16_IBM_3740);

/// The checksum that follows the first eight bytes of a header.
pub fn checksum(header: &[u8]) -> u16 {
    CRC.checksum(header)
}

/// The size of the packet at the start of `stream`, or `None` until its header is complete.
///
/// # Errors
/// The header is damaged, or the packet is longer than `limit`. The stream has no start marker, so
/// nothing after an error can be read: close the link.
pub fn packet_len(stream: &[u8], limit: usize) -> Result<Option<usize>, Error> {
    let Some(&[covered @ .., high, low]) = stream.first_chunk::<HEADER_LEN>() else {
        return Ok(None);
    };
    let [length_high, length_low, .., packet_type] = covered;
    let length = u16::from_be_bytes([length_high, length_low]);
    let found = u16::from_be_bytes([high, low]);
    let expected = checksum(&covered);
    // Table 6 lets a keep-alive go without a checksum; its length is known anyway.
    let keep_alive = length == EMPTY_LENGTH
        && matches!(PacketType(packet_type), PacketType::KAA | PacketType::KANA);
    if found != expected && !keep_alive {
        return Err(Error::Checksum { found, expected });
    }
    let len = usize::from(length).saturating_add(LENGTH_FIELD_LEN);
    if (HEADER_LEN..=limit).contains(&len) { Ok(Some(len)) } else { Err(Error::Length(length)) }
}

/// The type byte of a packet.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct PacketType(pub u8);

impl PacketType {
    /// Connection request; the body is a [`ConnectRequest`].
    pub const CR: Self = Self(1);
    /// Connection confirm; the body is a [`ConnectConfirm`].
    pub const CC: Self = Self(2);
    /// Data; the body is one SaPDU.
    pub const DT: Self = Self(3);
    /// Disconnect; the body is empty or a DI SaPDU.
    pub const DI: Self = Self(4);
    /// Class A: the redundant link is now active. The body is empty or one SaPDU.
    pub const SWITCH_TO_REDUNDANT: Self = Self(251);
    /// Class A: the normal link is now active. The body is empty or one SaPDU.
    pub const SWITCH_TO_NORMAL: Self = Self(253);
    /// Class A: keep-alive on the standby link.
    pub const KANA: Self = Self(254);
    /// Class A: keep-alive on the active link.
    pub const KAA: Self = Self(255);

    /// The standard's name for the type, if it defines one.
    pub const fn name(self) -> Option<&'static str> {
        Some(match self {
            Self::CR => "CR",
            Self::CC => "CC",
            Self::DT => "DT",
            Self::DI => "DI",
            Self::SWITCH_TO_REDUNDANT => "SwitchN2R",
            Self::SWITCH_TO_NORMAL => "SwitchR2N",
            Self::KANA => "KANA",
            Self::KAA => "KAA",
            _ => return None,
        })
    }
}

/// How a connection uses its links.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Class {
    /// One link is active and the other stands by.
    A,
    /// Every packet goes on every link.
    D,
}

impl Class {
    /// The class of service byte of a CR.
    pub const fn code(self) -> u8 {
        match self {
            Self::A => 0,
            Self::D => 3,
        }
    }
}

/// A packet's header, less the length and checksum, which follow from the rest.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Header {
    /// Agreed per project; usually 1.
    pub version: u8,
    /// The interface, such as `0x1A` between RBC and interlocking.
    pub application_type: u8,
    /// The transport sequence number.
    pub tsn: u16,
    /// The N/R flag: 1 on the normal link, 0 on a redundant one.
    pub normal: u8,
    /// What the body holds.
    pub packet_type: PacketType,
}

impl Header {
    /// The header's bytes before a body of `body_len` bytes. The length field saturates.
    pub fn to_bytes(self, body_len: usize) -> [u8; HEADER_LEN] {
        let length = u16::try_from(body_len).unwrap_or(u16::MAX).saturating_add(EMPTY_LENGTH);
        let [l0, l1] = length.to_be_bytes();
        let [t0, t1] = self.tsn.to_be_bytes();
        let Self { version, application_type, normal, packet_type: PacketType(kind), .. } = self;
        let [c0, c1] =
            checksum(&[l0, l1, version, application_type, t0, t1, normal, kind]).to_be_bytes();
        [l0, l1, version, application_type, t0, t1, normal, kind, c0, c1]
    }
}

/// One ALE packet.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Packet<'a> {
    /// The header.
    pub header: Header,
    /// Everything after the header.
    pub body: &'a [u8],
}

impl<'a> Packet<'a> {
    /// Reads the packet at the start of `stream`; it takes up [`Encode::encoded_len`] bytes.
    ///
    /// # Errors
    /// As [`packet_len`], or [`Error::Truncated`] if more bytes are needed.
    pub fn parse(stream: &'a [u8]) -> Result<Self, Error> {
        let len = packet_len(stream, MAX_PACKET_LEN)?.ok_or(Error::Truncated)?;
        let mut fields = Fields(stream.get(..len).ok_or(Error::Truncated)?);
        let [_, _, version, application_type, t0, t1, normal, kind, _, _] = fields.array()?;
        let tsn = u16::from_be_bytes([t0, t1]);
        let packet_type = PacketType(kind);
        let header = Header { version, application_type, tsn, normal, packet_type };
        Ok(Self { header, body: fields.rest() })
    }

    /// The bytes of the SaPDU that the packet carries, if any.
    pub fn sa_pdu(&self) -> Option<&'a [u8]> {
        let pdu = match self.header.packet_type {
            PacketType::CR => ConnectRequest::parse(self.body).ok()?.pdu,
            PacketType::CC => ConnectConfirm::parse(self.body).ok()?.pdu,
            PacketType::DT
            | PacketType::DI
            | PacketType::SWITCH_TO_REDUNDANT
            | PacketType::SWITCH_TO_NORMAL => self.body,
            _ => return None,
        };
        (!pdu.is_empty()).then_some(pdu)
    }
}

impl Encode for Packet<'_> {
    fn write(&self, put: &mut dyn FnMut(&[u8])) {
        put(&self.header.to_bytes(self.body.len()));
        put(self.body);
    }

    fn encoded_len(&self) -> usize {
        self.body.len().saturating_add(HEADER_LEN)
    }
}

/// The body of a CR packet.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ConnectRequest<'a> {
    /// The initiator.
    pub caller: Address,
    /// The responder it wants.
    pub called: Address,
    /// The class of service; see [`Class::code`].
    pub class: u8,
    /// The AU1 SaPDU.
    pub pdu: &'a [u8],
}

impl<'a> ConnectRequest<'a> {
    /// Reads the body of a CR packet.
    ///
    /// # Errors
    /// [`Error::Truncated`] if it ends before the SaPDU.
    pub fn parse(body: &'a [u8]) -> Result<Self, Error> {
        let mut fields = Fields(body);
        Ok(Self {
            caller: Address::from_bytes(fields.array()?),
            called: Address::from_bytes(fields.array()?),
            class: fields.u8()?,
            pdu: fields.rest(),
        })
    }
}

impl Encode for ConnectRequest<'_> {
    fn write(&self, put: &mut dyn FnMut(&[u8])) {
        put(&self.caller.to_bytes());
        put(&self.called.to_bytes());
        put(&[self.class]);
        put(self.pdu);
    }
}

/// The body of a CC packet.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ConnectConfirm<'a> {
    /// The device that answers.
    pub responder: Address,
    /// The AU2 SaPDU.
    pub pdu: &'a [u8],
}

impl<'a> ConnectConfirm<'a> {
    /// Reads the body of a CC packet.
    ///
    /// # Errors
    /// [`Error::Truncated`] if it ends before the SaPDU.
    pub fn parse(body: &'a [u8]) -> Result<Self, Error> {
        let mut fields = Fields(body);
        Ok(Self { responder: Address::from_bytes(fields.array()?), pdu: fields.rest() })
    }
}

impl Encode for ConnectConfirm<'_> {
    fn write(&self, put: &mut dyn FnMut(&[u8])) {
        put(&self.responder.to_bytes());
        put(self.pdu);
    }
}
