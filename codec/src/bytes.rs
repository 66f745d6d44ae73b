//! What the cores do with byte strings.

/// Copies as much of `from` as fits to the start of `to`.
///
/// In the smallest builds, `copy_from_slice` keeps its length check, and so a path to a panic.
/// Standing alone, this loop is still compiled to a block copy.
#[inline(never)]
pub fn copy(to: &mut [u8], from: &[u8]) {
    for (slot, byte) in to.iter_mut().zip(from) {
        *slot = *byte;
    }
}
