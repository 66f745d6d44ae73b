//! RSSP-I datagrams: splitting loses nothing, and parsing accepts only what encoding would write.

#![no_main]

use rssp_codec::rssp1::{Frame, ParseError, crc16, crc32, frames, portable};
use rssp_fuzz::rssp1::{config, repair_crc16, start};
use rssp1::{Event, Instant, Link};

libfuzzer_sys::fuzz_target!(|datagram: &[u8]| {
    assert_eq!(crc16(datagram), portable::crc16(datagram));
    assert_eq!(crc32(datagram), portable::crc32(datagram));
    assert_eq!(frames(datagram).collect::<Vec<_>>().concat(), datagram);

    let mut link: Link = Link::new(&config(250, 250), start(0), Instant::ZERO).unwrap();
    for piece in frames(datagram) {
        let mut repaired = piece.to_vec();
        repair_crc16(&mut repaired);
        check_parse(piece, &repaired);
        link.receive(Instant::ZERO, 0, &repaired, |event| {
            let trusting = matches!(event, Event::Up | Event::Data(_) | Event::Aligned);
            assert!(!trusting, "{event:?} from a link that has sent no SSE");
        });
    }
});

fn check_parse(piece: &[u8], repaired: &[u8]) {
    let Ok(frame) = Frame::parse(repaired) else {
        return assert!(Frame::parse(piece).is_err());
    };
    assert_eq!(frame.encode(&mut vec![0; repaired.len()]), Ok(repaired));
    let expected = if piece == repaired { Ok(frame) } else { Err(ParseError::Crc16) };
    assert_eq!(Frame::parse(piece), expected);
}
