//! The C API of the RSSP-I and RSSP-II cores: a static library and `include/rssp.h`.
//!
//! Rust programs should use the `rssp1` and `rssp2` crates instead.
//!
//! # Safety
//!
//! Every function refuses a null or misaligned pointer. Any other pointer must be valid for its
//! type, or for the length that goes with it, and must not overlap another argument that is
//! written. One object may be used by one thread at a time.
//!
//! ```
//! use rssp_ffi::*;
//!
//! assert_eq!(rssp1_self_test(), RSSP_OK);
//! let never_initialised = rssp1_link { opaque: [0; RSSP1_LINK_WORDS] };
//! assert_eq!(unsafe { rssp1_is_up(&never_initialised, 0) }, RSSP_ERR_UNINITIALISED);
//! ```

#![no_std]
#![allow(unsafe_code)]
#![expect(non_camel_case_types, reason = "the types carry their C names")]
#![expect(clippy::missing_safety_doc, reason = "one contract, above, holds for every function")]

// A static library must bring a panic handler. On a host, that is all it takes from `std`.
#[cfg(not(target_os = "none"))]
extern crate std;

mod args;
mod rssp1;
mod rssp2;
mod self_test;
mod settings;
mod slot;
mod status;
mod switch_over;
mod text;

pub use self::rssp1::*;
pub use self::rssp2::*;
pub use self_test::*;
pub use settings::RSSP_DEFAULT;
pub use status::*;
pub use switch_over::*;

/// The library's version, such as "0.1.0".
#[unsafe(no_mangle)]
pub extern "C" fn rssp_version() -> *const core::ffi::c_char {
    concat!(env!("CARGO_PKG_VERSION"), "\0").as_ptr().cast()
}

/// Calls a function that nobody defines, so a program links only if it cannot panic.
#[cfg(target_os = "none")]
#[panic_handler]
fn panic(_: &core::panic::PanicInfo<'_>) -> ! {
    /// cbindgen:ignore
    unsafe extern "C" {
        safe fn rssp_panic_is_reachable() -> !;
    }
    rssp_panic_is_reachable()
}
