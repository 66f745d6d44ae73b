//! RSSP-I: a whole send and receive, against the time that plain code needs for the CRCs alone.

use std::hint::black_box;

use crc::{Algorithm, Crc, Table};
use rssp_codec::rssp1::{CRC32_POLYNOMIALS, Pair, RSD_OVERHEAD, crc16, crc32};

use crate::pairs::{Rssp1Pair, payload};
use crate::timing::{race, row, target};

const PAYLOAD_LEN: usize = 480;
const PAYLOAD_AT: usize = 20;

static BYTEWISE_16: Crc<u16, Table<1>> =
    Crc::<u16, Table<1>>::new(&Algorithm { poly: 0x0811, ..crc::CRC_16_KERMIT });
static BYTEWISE_32: [Crc<u32, Table<1>>; 2] = [
    Crc::<u32, Table<1>>::new(&safety_code(CRC32_POLYNOMIALS[0])),
    Crc::<u32, Table<1>>::new(&safety_code(CRC32_POLYNOMIALS[1])),
];

const fn safety_code(poly: u32) -> Algorithm<u32> {
    Algorithm { poly, refout: true, ..crc::CRC_32_XFER }
}

fn bytewise_codes(frame: &[u8]) -> (u16, Pair) {
    let codes = BYTEWISE_32.each_ref().map(|crc| crc.checksum(&frame[PAYLOAD_AT..]));
    (BYTEWISE_16.checksum(frame), Pair(codes))
}

fn library_codes(frame: &[u8]) -> (u16, Pair) {
    (crc16(frame), crc32(&frame[PAYLOAD_AT..]))
}

pub fn report() {
    let frame = &payload(PAYLOAD_LEN + RSD_OVERHEAD - size_of::<u16>())[..];
    let payload = &frame[PAYLOAD_AT..];
    assert_eq!(bytewise_codes(frame), library_codes(frame));
    let (mut pair, mut read_pair) = (Rssp1Pair::new(), Rssp1Pair::new());
    let at_both_ends = |codes: fn(&[u8]) -> (u16, Pair)| {
        black_box([codes(black_box(frame)), codes(black_box(frame))]);
    };
    let mut sent = 0;
    let mut delivered = 0;
    let [baseline, codes, exchange, with_reads] = race([
        &mut || at_both_ends(bytewise_codes),
        &mut || at_both_ends(library_codes),
        &mut || {
            sent += 2;
            delivered += pair.exchange(black_box(payload));
        },
        &mut || {
            read_pair.exchange(black_box(payload));
            assert!(read_pair.links.iter().all(|link| link.current(read_pair.now).is_some()));
        },
    ]);
    // Now and then a link measures the age of its data, and the answer takes an RSD's place.
    assert!((sent - delivered) * 1000 <= sent, "{delivered} of {sent} were delivered");
    // An exchange is one message in each direction.
    let message = exchange / 2.0;

    let path = if cfg!(feature = "clmul") { "carry-less multiplication" } else { "portable" };
    println!("RSSP-I, one message of {PAYLOAD_LEN} bytes, both ends ({path})");
    row("baseline: the three CRCs, a byte at a time", baseline, baseline);
    row("the library's three CRCs", codes, baseline);
    row("Link::cycle and Link::receive", message, baseline);
    row("the same and Link::current, which verifies again", with_reads / 2.0, baseline);
    target("send and receive at 10x", baseline / message >= 10.0);
}
