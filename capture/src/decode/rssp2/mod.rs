//! Finds RSSP-II packets in TCP streams and verifies their MACs.

mod connection;
mod flows;
mod sessions;

use rssp_codec::rssp2::ale::{
    ConnectConfirm, ConnectRequest, HEADER_LEN, Packet, PacketType, checksum,
};
use rssp_codec::rssp2::masl::{Body, SaPdu};
use rssp_codec::rssp2::sai::Message;
use rssp_codec::rssp2::{Address, Role};

pub(super) use self::flows::{Flows, Found};
pub(super) use self::sessions::{Attachment, Sessions};
use crate::verdict::Verdict;

/// Far above any SaPDU. A header that claims more is taken for chance bytes.
const LIKELY_PACKET_LEN: usize = 16 << 10;

/// What names a link, from its CR.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Identity {
    pub initiator: Address,
    pub responder: Address,
    pub application_type: u8,
}

/// Which connection a packet belongs to.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Context {
    /// Numbers the safe connections; absent before the first readable packet.
    pub session: Option<u64>,
    pub identity: Option<Identity>,
    /// A session that has turned out to be part of this one.
    pub absorbed: Option<u64>,
    pub sender: Option<Role>,
    /// The same packet came before, as class D intends.
    pub copy: bool,
}

/// The three layers of a packet, as far as they parse.
#[derive(Default)]
pub(crate) struct Layers<'a> {
    pub packet: Option<Packet<'a>>,
    pub pdu: Option<SaPdu<'a>>,
    pub message: Option<Message<'a>>,
    /// What stopped the parsing.
    pub problem: Option<Verdict>,
}

impl<'a> Layers<'a> {
    pub fn of(bytes: &'a [u8]) -> Self {
        let mut layers = Self::default();
        layers.problem = layers.read(bytes).err();
        layers
    }

    fn read(&mut self, bytes: &'a [u8]) -> Result<(), Verdict> {
        let malformed = |layer| move |error| Verdict::Malformed(layer, error);
        let packet = *self.packet.insert(Packet::parse(bytes).map_err(malformed("ALE packet"))?);
        let kind = packet.header.packet_type;
        kind.name().ok_or(Verdict::UnknownType(kind.0))?;
        let is_required = matches!(kind, PacketType::CR | PacketType::CC | PacketType::DT);
        let Some(bytes) = packet.sa_pdu().or(is_required.then_some(&[])) else { return Ok(()) };
        let pdu = match SaPdu::parse(bytes) {
            // The body of a refusal has no defined form.
            Err(_) if kind == PacketType::DI => return Ok(()),
            parsed => self.pdu.insert(parsed.map_err(malformed("SaPDU"))?),
        };
        if let Body::Data(data) = pdu.body {
            self.message = Some(Message::parse(data).map_err(malformed("SAI message"))?);
        }
        Ok(())
    }

    fn body_of(&self, kind: PacketType) -> Option<&'a [u8]> {
        self.packet.filter(|packet| packet.header.packet_type == kind).map(|packet| packet.body)
    }

    pub fn request(&self) -> Option<ConnectRequest<'a>> {
        ConnectRequest::parse(self.body_of(PacketType::CR)?).ok()
    }

    pub fn confirm(&self) -> Option<ConnectConfirm<'a>> {
        ConnectConfirm::parse(self.body_of(PacketType::CC)?).ok()
    }
}

/// The size of a packet that begins with `bytes`, if they look like a header. The checksum is not
/// examined.
pub(super) fn expected_len(bytes: &[u8]) -> Option<usize> {
    let [high, low, .., normal, kind] = *bytes.first_chunk::<8>()?;
    let len = usize::from(u16::from_be_bytes([high, low])) + 2;
    let is_likely = normal <= 1 && PacketType(kind).name().is_some();
    (is_likely && (10..=LIKELY_PACKET_LEN).contains(&len)).then_some(len)
}

/// Whether `bytes` begin with a header that chance would hardly produce.
pub(super) fn is_header(bytes: &[u8]) -> bool {
    expected_len(bytes).is_some() && bytes.get(..10).is_some_and(|header| checksum(header) == 0)
}

/// Whether a whole packet shows by itself that its stream is RSSP-II. One checksum does not: in
/// Modbus/TCP it fits about once in 65,536 requests.
pub(super) fn is_convincing(packet: &[u8]) -> bool {
    let layers = Layers::of(packet);
    has_version(packet)
        && layers.problem.is_none()
        && (layers.pdu.is_some() || packet.len() == HEADER_LEN)
}

/// Modbus/TCP has zeros where the version and the application type stand.
pub(super) fn has_version(header: &[u8]) -> bool {
    header.get(2..4) != Some(&[0, 0])
}

/// Whether a packet would be convincing if its checksum were right.
pub(super) fn has_sound_body(packet: &[u8]) -> bool {
    let Some((header, body)) = packet.split_first_chunk::<HEADER_LEN>() else { return false };
    let covered = &header[..HEADER_LEN - 2];
    is_convincing(&[covered, &checksum(covered).to_be_bytes(), body].concat())
}

/// Whether `bytes` begin as a CR does, whatever their checksum: a stack may compute another one.
fn is_request(bytes: &[u8]) -> bool {
    matches!(*bytes, [0, 30, _, _, 0, 0, 0 | 1, kind, ..] if PacketType(kind) == PacketType::CR)
}
