//! The longest burst that is always caught, with the bits in their order on the wire.
//!
//! The rule that a CRC-32 catches every burst of 32 bits does not carry over: the CRCMs come
//! before the payload, and most lines send a byte's bits in the order opposite to the CRC's.

use super::Burst;
use super::code::Basis;
use super::results::crc32_of_bits;

/// The bursts that the `checked` channels catch together.
pub fn always_caught(payload_bytes: usize, checked: [bool; 2]) -> Burst {
    let mask = join(checked.map(|checked| if checked { u32::MAX } else { 0 }));
    // The CRCMs are little-endian, so the frame holds the bits of a joined word in rising order.
    let crcms = (0..64).map(|bit| Some(1 << bit).filter(|column| column & mask != 0));
    let payload =
        (0..payload_bytes * 8).map(|bit| Some(join(crc32_of_bits(&[bit], payload_bytes)) & mask));
    let mut columns: Vec<Option<u64>> = crcms.chain(payload).collect();
    let low_bit_first = longest_independent_run(&columns);
    columns.chunks_mut(8).for_each(<[_]>::reverse);
    Burst { low_bit_first, high_bit_first: longest_independent_run(&columns) }
}

fn join([first, second]: [u32; 2]) -> u64 {
    u64::from(second) << 32 | u64::from(first)
}

/// An error passes if the columns of its bits add up to zero. `None` is a bit that only takes room.
pub fn longest_independent_run(columns: &[Option<u64>]) -> usize {
    let run_from = |start| {
        let mut basis = Basis::EMPTY;
        let run: &[Option<u64>] = &columns[start..];
        run.iter().position(|column| column.is_some_and(|column| !basis.insert(column)))
    };
    (0..columns.len()).filter_map(run_from).min().unwrap_or(columns.len())
}
