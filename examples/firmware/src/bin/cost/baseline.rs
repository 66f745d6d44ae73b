//! The three CRCs of an RSD at both ends, a byte at a time from one table each, and nothing else.

use core::hint::black_box;

use crc::{Algorithm, Crc};
use rssp_codec::rssp1::{self, CRC32_POLYNOMIALS, Pair};

use crate::gauge::Gauge;

static CRC16: Crc<u16> = Crc::<u16>::new(&Algorithm { poly: 0x0811, ..crc::CRC_16_KERMIT });
static CRC32: [Crc<u32>; 2] = [
    Crc::<u32>::new(&Algorithm { poly: CRC32_POLYNOMIALS[0], refout: true, ..crc::CRC_32_XFER }),
    Crc::<u32>::new(&Algorithm { poly: CRC32_POLYNOMIALS[1], refout: true, ..crc::CRC_32_XFER }),
];

/// The instructions for a payload of 480 bytes.
pub fn both_ends(gauge: &Gauge) -> u32 {
    let frame: [u8; 500] = core::array::from_fn(|at| (at * 151) as u8);
    let one_end = || {
        let (frame, payload) = black_box((&frame[..], &frame[20..]));
        (CRC16.checksum(frame), Pair([CRC32[0].checksum(payload), CRC32[1].checksum(payload)]))
    };
    let (codes, instructions) = gauge.count(|| [one_end(), one_end()]);
    assert_eq!(codes, [(rssp1::crc16(&frame), rssp1::crc32(&frame[20..])); 2]);
    instructions
}
