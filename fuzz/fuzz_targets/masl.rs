//! SaPDUs: what parses encodes to the same bytes, and a MAC fits one message for one receiver.

#![no_main]

use rssp_codec::rssp2::masl::SaPdu;
use rssp_codec::rssp2::{Address, Encode, Key, MacSuite, Session, SoftwareMac, Suite};

const SESSION: Session = Session {
    initiator: Address::new(6, 0x11_2233),
    responder: Address::new(1, 0x44_5566),
    safety_feature: 1,
    ra: *b"from RBC",
    rb: *b"from CBI",
};

thread_local! {
    static SUITE: SoftwareMac = {
        let mut suite = SoftwareMac::new(Suite::Des, Key::new(*b"a key for the fuzz tests"));
        suite.begin(&SESSION).unwrap();
        suite
    };
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok(pdu) = SaPdu::parse(bytes) else { return };
    assert_eq!(pdu.to_bytes::<Vec<u8>>(), bytes);
    SUITE.with(|suite| check_mac(pdu, suite));
});

fn check_mac(pdu: SaPdu<'_>, suite: &SoftwareMac) {
    let passes = |pdu: SaPdu<'_>, receiver| pdu.verify(suite, &SESSION, receiver).is_set();
    let (signed, receiver) = (pdu.signed(suite, &SESSION).unwrap(), pdu.sender.peer());
    assert_eq!(passes(signed, receiver), pdu.body.kind().has_mac());
    assert!(!passes(signed, pdu.sender), "a reflected SaPDU passed");

    // The input's own MAC field is spare, so it says what to change.
    let [high, low, mask, ..] = pdu.mac;
    let mut changed: Vec<u8> = signed.to_bytes();
    let offset = usize::from(u16::from_be_bytes([high, low])) % changed.len();
    changed[offset] ^= mask.max(1);
    let mut padded: Vec<u8> = signed.to_bytes();
    padded.insert(padded.len().saturating_sub(signed.mac.len()), 0);
    for forged in [changed, padded] {
        assert!(!SaPdu::parse(&forged).is_ok_and(|pdu| passes(pdu, receiver)), "{forged:02X?}");
    }
}
