//! An ALE stream: framing and parsing agree, and what parses encodes to the same bytes.

#![no_main]

use rssp_codec::rssp2::ale::{
    ConnectConfirm, ConnectRequest, HEADER_LEN, MAX_PACKET_LEN, Packet, PacketType, packet_len,
};
use rssp_codec::rssp2::{Encode, Error};

libfuzzer_sys::fuzz_target!(|stream: &[u8]| {
    let mut stream = stream.to_vec();
    let mut rest = &mut stream[..];
    loop {
        check_packet(rest);
        rssp_fuzz::repair_ale_checksum(rest);
        let Some(len) = check_packet(rest) else { break };
        rest = &mut rest[len..];
    }
});

/// Gives the length of the packet at the start of `stream`, if there is one.
fn check_packet(stream: &[u8]) -> Option<usize> {
    let framed = packet_len(stream, MAX_PACKET_LEN);
    let packet = match Packet::parse(stream) {
        Ok(packet) => packet,
        Err(Error::Truncated) => {
            assert!(framed.unwrap().is_none_or(|len| len > stream.len()));
            return None;
        }
        Err(error) => {
            assert_eq!(framed, Err(error));
            return None;
        }
    };
    let mut bytes: Vec<u8> = packet.to_bytes();
    let len = bytes.len();
    assert_eq!(framed, Ok(Some(len)));
    assert!(packet_len(stream, len - 1).is_err(), "the limit was not applied");
    if len == HEADER_LEN && matches!(packet.header.packet_type, PacketType::KAA | PacketType::KANA)
    {
        // Only a keep-alive may go without a checksum.
        bytes[8..].copy_from_slice(&stream[8..len]);
    }
    assert_eq!(bytes, stream[..len]);

    assert!(packet.sa_pdu().is_none_or(|pdu| packet.body.ends_with(pdu)));
    if let Ok(request) = ConnectRequest::parse(packet.body) {
        assert_eq!(request.to_bytes::<Vec<u8>>(), packet.body);
    }
    if let Ok(confirm) = ConnectConfirm::parse(packet.body) {
        assert_eq!(confirm.to_bytes::<Vec<u8>>(), packet.body);
    }
    Some(len)
}
