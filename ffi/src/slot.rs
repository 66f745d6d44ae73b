//! A Rust value that lives in the caller's memory.

use core::slice;

use zeroize::Zeroize;

use crate::args::check;
use crate::status::*;

/// The C type that stands for a Rust value.
pub trait Opaque: Sized {
    type Value;
    /// Tells this type from the others.
    const KIND: u32;
}

#[repr(C)]
struct Slot<T> {
    tag: u64,
    value: T,
}

/// Whether a slot is in use by a call that has not returned yet.
const IN_CALL: u64 = 0xFFFF_0000_0000_0000;

/// The tag holds the address, so a copy of a live object cannot send its numbers a second time.
fn tag_at<O: Opaque>(object: *const O) -> u64 {
    (u64::from(O::KIND) << 32 | u64::from(!O::KIND)) ^ object.addr() as u64
}

fn slot<O: Opaque>(object: *const O) -> Result<*mut Slot<O::Value>> {
    const {
        assert!(size_of::<Slot<O::Value>>() <= size_of::<O>());
        assert!(align_of::<Slot<O::Value>>() <= align_of::<O>());
    }
    check(object)?;
    Ok(object.cast_mut().cast())
}

unsafe fn live<O: Opaque>(object: *const O) -> Result<*mut Slot<O::Value>> {
    let slot = slot(object)?;
    // Volatile, because C may never have written this memory.
    match unsafe { (&raw const (*slot).tag).read_volatile() } ^ tag_at(object) {
        0 => Ok(slot),
        IN_CALL => Err(RSSP_ERR_REENTERED),
        _ => Err(RSSP_ERR_UNINITIALISED),
    }
}

/// Wipes the object, and then fills it if `make` succeeds. So a failure leaves no old link alive.
/// Only an object whose callback is running is left alone, as its call will go on with it.
#[inline(always)]
pub unsafe fn init<O: Opaque>(
    object: *mut O,
    size: usize,
    make: impl FnOnce() -> Result<O::Value>,
) -> Result {
    let slot = slot(object)?;
    require(size >= size_of::<O>(), RSSP_ERR_TOO_SMALL)?;
    unsafe {
        let is_in_call = calls::any_in_progress() && live(object) == Err(RSSP_ERR_REENTERED);
        require(!is_in_call, RSSP_ERR_REENTERED)?;
        erase(object);
        (&raw mut (*slot).value).write(make()?);
        (*slot).tag = tag_at(object);
    }
    Ok(())
}

/// Ends the object's life and zeroes it.
pub unsafe fn wipe<O: Opaque>(object: *mut O) -> Result {
    unsafe { live(object).map(|_| erase(object)) }
}

unsafe fn erase<O>(object: *mut O) {
    unsafe { slice::from_raw_parts_mut(object.cast::<u64>(), size_of::<O>() / 8) }.zeroize();
}

pub unsafe fn get<'a, O: Opaque>(object: *const O) -> Result<&'a O::Value> {
    unsafe { live(object).map(|slot| &(*slot).value) }
}

/// For calls that run no C code.
pub unsafe fn get_mut<'a, O: Opaque>(object: *mut O) -> Result<&'a mut O::Value> {
    unsafe { live(object).map(|slot| &mut (*slot).value) }
}

/// For calls that run a callback, which must not reach the value.
pub unsafe fn locked<O: Opaque>(
    object: *mut O,
    call: impl FnOnce(&mut O::Value) -> Result,
) -> Result {
    unsafe {
        let slot = live(object)?;
        (*slot).tag ^= IN_CALL;
        let result = calls::counted(|| call(&mut (*slot).value));
        (*slot).tag ^= IN_CALL;
        result
    }
}

/// Memory that is to be initialised may never have been written, and memory checkers object to a
/// look at its tag. So on a host, `init` looks only while some callback can be running.
#[cfg(not(target_os = "none"))]
mod calls {
    use core::sync::atomic::AtomicUsize;
    use core::sync::atomic::Ordering::Relaxed;

    static IN_PROGRESS: AtomicUsize = AtomicUsize::new(0);

    pub fn any_in_progress() -> bool {
        IN_PROGRESS.load(Relaxed) != 0
    }

    pub fn counted<T>(call: impl FnOnce() -> T) -> T {
        IN_PROGRESS.fetch_add(1, Relaxed);
        let result = call();
        IN_PROGRESS.fetch_sub(1, Relaxed);
        result
    }
}

/// Bare metal has no memory checker, and the library keeps no static RAM there.
#[cfg(target_os = "none")]
mod calls {
    pub fn any_in_progress() -> bool {
        true
    }

    pub fn counted<T>(call: impl FnOnce() -> T) -> T {
        call()
    }
}
