//! Checks that turn C pointers into Rust values.

use core::mem::MaybeUninit;
use core::{ptr, slice};

use crate::status::*;

pub fn check<T>(pointer: *const T) -> Result {
    require(!pointer.is_null(), RSSP_ERR_NULL)?;
    require(pointer.is_aligned(), RSSP_ERR_MISALIGNED)
}

/// The place for a result.
pub unsafe fn output<'a, T>(pointer: *mut T) -> Result<&'a mut MaybeUninit<T>> {
    check(pointer)?;
    Ok(unsafe { &mut *pointer.cast() })
}

pub unsafe fn put<T>(pointer: *mut T, value: T) -> Result {
    unsafe { output(pointer) }?.write(value);
    Ok(())
}

fn check_range(start: *const u8, len: usize) -> Result {
    check(start)?;
    // Such a length is most likely a failed `recv`'s -1.
    require(isize::try_from(len).is_ok(), RSSP_ERR_ARGUMENT)
}

pub unsafe fn bytes<'a>(start: *const u8, len: usize) -> Result<&'a [u8]> {
    check_range(start, len)?;
    Ok(unsafe { slice::from_raw_parts(start, len) })
}

pub unsafe fn buffer<'a>(start: *mut u8, len: usize) -> Result<&'a mut [u8]> {
    check_range(start, len)?;
    Ok(unsafe { slice::from_raw_parts_mut(start, len) })
}

/// The first `N` bytes, where there must be at least as many.
pub unsafe fn array<const N: usize>(start: *const u8, len: usize) -> Result<[u8; N]> {
    unsafe { bytes(start, len) }?.first_chunk().copied().ok_or(RSSP_ERR_TOO_SMALL)
}

pub fn check_apart(bytes: &[u8], start: *const u8, len: usize) -> Result {
    let (range, end) = (bytes.as_ptr_range(), start.wrapping_add(len));
    require(range.end <= start || end <= range.start, RSSP_ERR_ARGUMENT)
}

/// A struct that later releases may extend at its end.
///
/// # Safety
/// It is `repr(C)`, starts with its size as a `u32`, and is valid with any bytes in it.
pub unsafe trait Growable: Copy {
    /// Its size in the first release.
    const FIRST_SIZE: usize;
}

/// Implements [`Growable`], given the struct's last field in the first release.
macro_rules! growable {
    ($type:ty, $last:ident: $last_type:ty) => {
        unsafe impl $crate::args::Growable for $type {
            const FIRST_SIZE: usize = core::mem::offset_of!(Self, $last) + size_of::<$last_type>();
        }
    };
}
pub(crate) use growable;

/// A caller's struct, which may be older and shorter than ours.
pub struct Struct<T> {
    pointer: *mut T,
    size: u32,
}

impl<T: Growable> Struct<T> {
    /// Takes the size from the struct's first field.
    pub unsafe fn new(pointer: *const T) -> Result<Self> {
        check(pointer)?;
        unsafe { Self::with_size(pointer.cast_mut(), pointer.cast::<u32>().read() as usize) }
    }

    pub unsafe fn with_size(pointer: *mut T, size: usize) -> Result<Self> {
        check(pointer)?;
        require(size >= T::FIRST_SIZE, RSSP_ERR_TOO_SMALL)?;
        // Fields of a newer header would be silently ignored, or left unfilled.
        require(size <= size_of::<T>(), RSSP_ERR_VERSION)?;
        Ok(Self { pointer, size: size as u32 })
    }

    /// The caller's fields, and `defaults` for those it does not know.
    pub fn read(&self, mut defaults: T) -> T {
        // SAFETY: the constructors' callers vouch for `size` bytes, which fit in a `T`.
        unsafe {
            ptr::copy_nonoverlapping(
                self.pointer.cast(),
                (&raw mut defaults).cast::<u8>(),
                self.size as usize,
            )
        };
        defaults
    }

    /// Fills the fields that the caller knows, and its `size`.
    pub fn write(self, value: &T) {
        // SAFETY: as in `read`.
        unsafe {
            ptr::copy_nonoverlapping(
                ptr::from_ref(value).cast(),
                self.pointer.cast::<u8>(),
                self.size as usize,
            );
            self.pointer.cast::<u32>().write(self.size);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A struct whose first release had two words, and which has gained a third.
    type Grown = [u32; 3];

    unsafe impl Growable for Grown {
        const FIRST_SIZE: usize = 8;
    }

    #[test]
    fn an_old_caller_gets_defaults_and_keeps_the_memory_behind_its_struct() {
        let mut memory: Grown = [8, 1, 0xDEAD];
        let old = unsafe { Struct::new(&raw mut memory) }.unwrap();
        assert_eq!(old.read([12, 0, 7]), [8, 1, 7]);
        old.write(&[12, 2, 3]);
        assert_eq!(memory, [8, 2, 0xDEAD]);
    }

    #[test]
    fn sizes_of_no_release_are_refused() {
        let refusal = |size| unsafe { Struct::<Grown>::new(&[size, 0, 0]) }.err();
        assert_eq!(refusal(4), Some(RSSP_ERR_TOO_SMALL));
        assert_eq!(refusal(16), Some(RSSP_ERR_VERSION));
    }
}
