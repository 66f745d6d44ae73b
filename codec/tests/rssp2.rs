//! RSSP-II packets: worked examples, malformed input and round trips.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use rssp_codec::rssp2::ale::{self, ConnectConfirm, ConnectRequest, Header, Packet, PacketType};
use rssp_codec::rssp2::masl::{Kind, SaPdu};
use rssp_codec::rssp2::sai::{Body, Defence, Message, Offset, Stamps};
use rssp_codec::rssp2::{Address, Encode, Error, Reason};

fn hex(text: &str) -> Vec<u8> {
    hex::decode(text.replace(' ', "")).unwrap()
}

/// Verifies: II 6.4.5.5, II 7.5
#[test]
fn headers_and_their_checksums() {
    assert_eq!(ale::checksum(b"123456789"), 0x29B1);
    for (text, body_len, tsn, normal, name) in [
        ("001E 01 1A 0000 01 01 1089", 22, 0, 1, "CR"),
        ("0021 01 1A 0000 01 02 F38E", 25, 0, 1, "CC"),
        ("0011 01 1A 0001 01 03 8D12", 9, 1, 1, "DT"),
        ("002A 01 1A 0002 01 03 C6E0", 34, 2, 1, "DT"),
        ("000B 01 1A 0003 01 04 57A0", 3, 3, 1, "DI"),
        ("001E 01 1A 0000 00 01 23B8", 22, 0, 0, "CR"),
        ("0011 01 1A 0001 00 03 BE23", 9, 1, 0, "DT"),
        ("0008 01 1A 0000 01 FF 8806", 0, 0, 1, "KAA"),
        ("0008 01 1A 0000 00 FE AB16", 0, 0, 0, "KANA"),
        ("0008 01 1A 0000 00 FB FBB3", 0, 0, 0, "SwitchN2R"),
        ("0008 01 1A 0000 01 FD A844", 0, 0, 1, "SwitchR2N"),
    ] {
        let bytes = hex(text);
        let packet_type = PacketType(bytes[7]);
        let header = Header { version: 1, application_type: 0x1A, tsn, normal, packet_type };
        assert_eq!((&header.to_bytes(body_len)[..], packet_type.name()), (&bytes[..], Some(name)));
        let stream = [bytes, vec![7; body_len + 5]].concat();
        let packet = Packet { header, body: &vec![7; body_len] };
        assert_eq!(Packet::parse(&stream), Ok(packet));
        assert_eq!(packet.to_bytes::<Vec<u8>>(), stream[..packet.encoded_len()]);
    }
    assert_eq!(PacketType(252).name(), None);
}

fn with_checksum(text: &str) -> Vec<u8> {
    [hex(text), ale::checksum(&hex(text)).to_be_bytes().to_vec()].concat()
}

/// Verifies: II 6.4.5.5
#[test]
fn the_length_is_trusted_only_after_the_checksum() {
    let header = hex("0011 01 1A 0001 01 03 8D12");
    assert_eq!(ale::packet_len(&header[..9], 19), Ok(None));
    assert_eq!(ale::packet_len(&header, 19), Ok(Some(19)));
    assert_eq!(ale::packet_len(&header, 18), Err(Error::Length(17)));
    assert_eq!(Packet::parse(&header), Err(Error::Truncated));
    assert_eq!(ale::packet_len(&with_checksum("0007 01 1A 0001 01 03"), 99), Err(Error::Length(7)));
    let longest = with_checksum("FFFF 01 1A 0001 01 03");
    assert_eq!(ale::packet_len(&longest, usize::MAX), Ok(Some(ale::MAX_PACKET_LEN)));
    assert_eq!(ale::MAX_PACKET_LEN, 65537);
    for bit in 0..80 {
        let mut damaged = header.clone();
        damaged[bit / 8] ^= 1 << (bit % 8);
        assert!(matches!(ale::packet_len(&damaged, 19), Err(Error::Checksum { .. })));
    }
}

#[test]
fn only_an_empty_keep_alive_may_lack_its_checksum() {
    for (length, kind, accepted) in
        [(8, 255, true), (8, 254, true), (9, 255, false), (8, 253, false)]
    {
        let header = [0, length, 1, 0x1A, 0, 0, 1, kind, 0, 0];
        assert_eq!(ale::packet_len(&header, 99).is_ok(), accepted);
    }
}

/// Verifies: II 6.5.2.4.2, II 6.5.2.4.7
#[test]
fn connection_requests_and_confirms() {
    let (caller, called) = (Address::new(6, 0x11_2233), Address::new(1, 0x44_5566));
    let bytes = hex("06112233 01445566 03 C2");
    let request = ConnectRequest { caller, called, class: 3, pdu: &[0xC2] };
    assert_eq!((ConnectRequest::parse(&bytes), request.to_bytes()), (Ok(request), bytes.clone()));
    assert_eq!(ConnectRequest::parse(&bytes[..8]), Err(Error::Truncated));
    let confirm = ConnectConfirm { responder: caller, pdu: &bytes[4..] };
    assert_eq!((ConnectConfirm::parse(&bytes), confirm.to_bytes()), (Ok(confirm), bytes.clone()));
    assert_eq!(caller.to_string(), "6:112233");
    assert_eq!([ale::Class::A, ale::Class::D].map(ale::Class::code), [0, 3]);

    let header = Packet::parse(&hex("0008 01 1A 0000 01 FF 8806")).unwrap().header;
    for (kind, pdu_len) in
        [(1, Some(1)), (2, Some(6)), (3, Some(10)), (4, Some(10)), (253, Some(10)), (255, None)]
    {
        let header = Header { packet_type: PacketType(kind), ..header };
        assert_eq!(Packet { header, body: &bytes }.sa_pdu().map(<[u8]>::len), pdu_len);
        assert_eq!(Packet { header, body: &[] }.sa_pdu(), None);
    }
}

/// Verifies: 037 7.2.4.1, 037 7.2.4.2, 037 7.2.4.3.1, 037 7.2.4.4.1
#[test]
fn each_sa_pdu_has_its_header_and_size() {
    for (header, name, sizes) in [
        (0xC2, "AU1", 13..=13),
        (0x25, "AU2", 21..=21),
        (0x06, "AU3", 9..=9),
        (0x13, "AR", 9..=9),
        (0x0B, "DT", 10..=99),
        (0x10, "DI", 3..=3),
    ] {
        assert_eq!(Kind::of(&[header]).map(Kind::name), Ok(name));
        for len in 1..30 {
            assert_eq!(SaPdu::parse(&vec![header; len]).is_ok(), sizes.contains(&len), "{name}");
        }
    }
    assert_eq!(SaPdu::parse(&[]), Err(Error::Truncated));
    assert_eq!(SaPdu::parse(&[0x16]), Err(Error::UnknownType(11)));
}

/// Verifies: II 5.6, II 5.4.8.4
#[test]
fn the_five_messages_of_the_standards_example() {
    let behind = |magnitude| Offset { negative: true, magnitude };
    let texts = [
        "01 0000 000004B0 00000000 00000000 00000032",
        "02 0000 00000197 000004B0 00000173 0000001E",
        "03 0001 00000514 00000197 000004F6",
        "04 0001 000001FE 00000514 000001DA 01 0000035F 01 0000033A",
        "05 0002 00000596 000001FE 00000564 01",
    ];
    let fields = [
        (0, [1200, 0, 0], Body::OffsetStart { period: 50 }),
        (0, [407, 1200, 371], Body::OffsetAnswer1 { period: 30 }),
        (1, [1300, 407, 1270], Body::OffsetAnswer2),
        (1, [510, 1300, 474], Body::OffsetEstimate { min: behind(863), max: behind(826) }),
        (2, [1430, 510, 1380], Body::OffsetEnd { valid: true }),
    ];
    for (text, (sn, [sent, echoed, received], body)) in texts.into_iter().zip(fields) {
        let message = Message { sn, stamps: Stamps { sent, echoed, received }, body };
        assert_eq!((Message::parse(&hex(text)), message.to_bytes()), (Ok(message), hex(text)));
    }
    assert_eq!((Offset::between(407, 1270), Offset::between(5, 5).negative), (behind(863), false));
    assert_eq!((behind(863).signed(), behind(1).wrapped()), (-863, u32::MAX));
}

/// Verifies: II 5.4.6, II 5.4.4.4
#[test]
fn each_sai_message_has_its_type_and_size() {
    for (code, name, sizes) in [
        (0x01, "OffsetStart", 19..=19),
        (0x02, "OffsetAnsw1", 19..=19),
        (0x03, "OffsetAnsw2", 15..=15),
        (0x04, "OffsetEst", 25..=25),
        (0x05, "OffsetEnd", 16..=16),
        (0x06, "TtsData", 15..=99),
        (0x81, "EcStart", 25..=25),
        (0x86, "EcData", 19..=99),
        (0x87, "EcDataAckRequest", 19..=99),
        (0x88, "EcDataAck", 19..=99),
    ] {
        for len in 1..30 {
            let bytes = [vec![code], vec![1; len - 1]].concat();
            let parsed =
                Message::parse(&bytes).map(|it| (it.body.name(), it.body.defence(), it.to_bytes()));
            let defence = if code < 0x80 { Defence::Tts } else { Defence::Ec };
            assert_eq!(parsed.ok(), sizes.contains(&len).then(|| (name, defence, bytes.clone())));
        }
    }
    assert_eq!([Defence::Tts, Defence::Ec].map(Defence::header_len), [15, 19]);
    assert_eq!(Message::parse(&[5; 16]), Err(Error::NotBoolean(5)));
    assert_eq!(Message::parse(&[7; 16]), Err(Error::UnknownType(7)));
}

/// Verifies: 037 7.3.3.5
#[test]
fn every_reason_has_words() {
    assert_eq!(Reason::MAC_IN_AU2.to_string(), "4/2 (wrong MAC in AU2)");
    let meaning = |code| Reason::new(code, 99).meaning();
    let assigned = [0, 1, 3, 4, 5, 6, 7, 8, 9, 10, 127];
    for code in 0..128 {
        assert_eq!(meaning(code) != "reserved code", assigned.contains(&code), "{code}");
    }
    assert_eq!(meaning(128), "national or vendor code");
    assert!(Reason::TRANSPORT_UNKNOWN.is_local() && !Reason::NORMAL.is_local());
}

#[test]
fn encoding_into_a_short_buffer_changes_nothing() {
    let (bytes, mut buffer): (&[u8], _) = (&[1, 2, 3], [9; 4]);
    assert_eq!((bytes.encode(&mut buffer[..2]), buffer), (Err(Error::NoRoom), [9; 4]));
    assert_eq!((bytes.encode(&mut buffer), buffer), (Ok(3), [1, 2, 3, 9]));
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 3000,
        rng_seed: RngSeed::Fixed(2),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn whatever_parses_encodes_to_the_same_bytes(
        first in prop_oneof![0..20u8, 0x80..0x90u8, any::<u8>()],
        rest in prop::collection::vec(prop_oneof![0..2u8, any::<u8>()], 0..26),
    ) {
        let bytes = [vec![first], rest].concat();
        if let Ok(pdu) = SaPdu::parse(&bytes) {
            prop_assert_eq!(&pdu.to_bytes::<Vec<u8>>(), &bytes);
        }
        if let Ok(message) = Message::parse(&bytes) {
            let mut buffer = [0; 30];
            let len = message.encode(&mut buffer).unwrap();
            prop_assert_eq!(&buffer[..len], &bytes[..]);
        }
    }
}
