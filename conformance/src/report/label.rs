//! Short names for what travels.

use rssp_codec::rssp1::{self, CLASS_STANDBY, Frame};
use rssp_codec::rssp2::ale::{Packet, PacketType};
use rssp_codec::rssp2::{Encode, masl, sai};
use rssp_config::language::meaning;

use super::messages;
use crate::Protocol;

/// How many frames of one datagram or piece of a stream are named.
const MOST_NAMED: usize = 3;

pub struct Label {
    pub text: String,
    /// Whether it is only what flows all the time on a healthy link.
    pub routine: bool,
}

/// Names the frames in `bytes`, which may be anything.
pub fn label(protocol: Protocol, bytes: &[u8]) -> Label {
    let parts = match protocol {
        Protocol::Rssp1 => rssp1::frames(bytes).map(frame).collect(),
        Protocol::Rssp2 => packets(bytes),
    };
    if parts.is_empty() {
        return unknown(bytes);
    }
    let mut names: Vec<_> = parts.iter().take(MOST_NAMED).map(|part| part.text.clone()).collect();
    if parts.len() > MOST_NAMED {
        names.push(messages::more(parts.len() - MOST_NAMED).into());
    }
    Label { text: names.join(" + "), routine: parts.iter().all(|part| part.routine) }
}

fn unknown(bytes: &[u8]) -> Label {
    Label { text: messages::bytes(bytes.len()).into(), routine: false }
}

fn frame(bytes: &[u8]) -> Label {
    let Ok(frame) = Frame::parse_ignoring_crc16(bytes) else { return unknown(bytes) };
    let name = format!("{} {}", frame.body.name(), frame.sequence.0);
    let text = match frame.body {
        rssp1::Body::Ssr(ssr) => messages::answers(name, ssr.echo.0).into(),
        _ if frame.class == CLASS_STANDBY => messages::standby(name).into(),
        _ => name,
    };
    Label { text, routine: matches!(frame.body, rssp1::Body::Rsd(_)) }
}

fn packets(mut stream: &[u8]) -> Vec<Label> {
    let mut labels = Vec::new();
    while let Ok(parsed) = Packet::parse(stream) {
        labels.push(packet(&parsed));
        stream = &stream[parsed.encoded_len()..];
    }
    labels.extend((!stream.is_empty()).then(|| unknown(stream)));
    labels
}

fn packet(packet: &Packet<'_>) -> Label {
    let kind = packet.header.packet_type;
    let name = kind.name().map_or_else(|| messages::packet_type(kind.0).into(), Into::into);
    let Some(pdu) = packet.sa_pdu().and_then(|pdu| masl::SaPdu::parse(pdu).ok()) else {
        return Label { text: name, routine: matches!(kind, PacketType::KAA | PacketType::KANA) };
    };
    let (detail, routine) = match pdu.body {
        masl::Body::Disconnect(reason) => {
            (messages::reason(reason.code, reason.sub, meaning(reason)).into(), false)
        }
        masl::Body::Data(data) => match sai::Message::parse(data) {
            Ok(sai::Message { body, sn, .. }) => (
                format!("{} {sn}", body.name()),
                matches!(body, sai::Body::TtsData(_) | sai::Body::EcData { .. }),
            ),
            Err(_) => (unknown(data).text, false),
        },
        other => (other.kind().name().into(), false),
    };
    Label { text: format!("{name}: {detail}"), routine: routine && kind == PacketType::DT }
}
