//! Moving bytes without a path that can panic.

use core::cell::Cell;

/// Copies as many bytes as both slices have, and returns that number.
pub(crate) fn copy(to: &mut [u8], from: &[u8]) -> usize {
    to.iter_mut().zip(from).for_each(|(to, from)| *to = *from);
    to.len().min(from.len())
}

/// Moves everything after the first `count` bytes to the front.
pub(crate) fn shift_down(bytes: &mut [u8], count: usize) {
    let cells = Cell::from_mut(bytes).as_slice_of_cells();
    let kept = cells.get(count..).unwrap_or_default();
    cells.iter().zip(kept).for_each(|(to, from)| to.set(from.get()));
}

/// The first `len` bytes, or none if there are fewer.
pub(crate) fn head(bytes: &[u8], len: usize) -> &[u8] {
    bytes.get(..len).unwrap_or_default()
}

/// Overwrites the stack that the caller's last call used, since moving a key leaves copies there
/// (RSSP-II 7.4.7.4.5). That call must not have been inlined.
#[inline(never)]
pub fn scrub_stack() {
    core::hint::black_box(&mut [0u64; 128]);
}

/// Adds numbers of any width to a digest.
macro_rules! digest_numbers {
    ($digest:expr; $($value:expr),* $(,)?) => {
        for number in [$(u64::from($value)),*] {
            $digest.number(number);
        }
    };
}

pub(crate) use digest_numbers;
