//! SAI messages: what parses encodes to the same bytes, and the payload is all behind the header.

#![no_main]

use rssp_codec::rssp2::sai::{Body, Message};
use rssp_codec::rssp2::{Encode, Error};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok(message) = Message::parse(bytes) else { return };
    let mut buffer = vec![0; bytes.len()];
    assert_eq!(message.encode(&mut buffer[1..]), Err(Error::NoRoom));
    assert_eq!(message.encode(&mut buffer), Ok(bytes.len()));
    assert_eq!(buffer, bytes);

    let body = message.body;
    if matches!(body, Body::TtsData(_) | Body::EcData { .. }) {
        assert_eq!(body.payload(), &bytes[body.defence().header_len()..]);
    } else {
        assert!(body.payload().is_empty(), "SAI's own message has a payload");
        buffer.push(0);
        assert_eq!(Message::parse(&buffer), Err(Error::Surplus));
    }
});
