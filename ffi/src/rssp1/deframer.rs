//! Frames out of the byte stream of a serial line.

use core::ffi::c_void;

use rssp1::Deframer;

use crate::args;
use crate::slot::{self, Opaque};
use crate::status::*;

/// Memory for finding frames in the bytes of one serial line.
#[repr(C)]
pub struct rssp1_deframer {
    /// Not for the caller.
    pub opaque: [u64; 192],
}

impl Opaque for rssp1_deframer {
    type Value = Deframer;
    const KIND: u32 = u32::from_be_bytes(*b"RS1D");
}

/// Takes a frame, usually to `rssp1_receive`. It must return, and must not use the deframer.
pub type rssp1_on_frame =
    Option<unsafe extern "C" fn(context: *mut c_void, frame: *const u8, len: usize)>;

/// Makes a deframer for payloads of up to `max_payload` bytes.
#[unsafe(no_mangle)]
#[must_use]
pub unsafe extern "C" fn rssp1_deframer_init(
    deframer: *mut rssp1_deframer,
    size: usize,
    max_payload: usize,
) -> rssp_status {
    let make = || {
        require((1..=rssp1::MAX_PAYLOAD).contains(&max_payload), RSSP_ERR_ARGUMENT)?;
        Ok(Deframer::new(max_payload))
    };
    status(|| unsafe { slot::init(deframer, size, make) })
}

/// Takes the next bytes of the line, in pieces of any size, and passes on each frame completed.
#[unsafe(no_mangle)]
#[must_use]
pub unsafe extern "C" fn rssp1_deframer_push(
    deframer: *mut rssp1_deframer,
    bytes: *const u8,
    len: usize,
    on_frame: rssp1_on_frame,
    context: *mut c_void,
) -> rssp_status {
    status(|| unsafe {
        slot::locked(deframer, |deframer| {
            let (bytes, on_frame) = (args::bytes(bytes, len)?, on_frame.ok_or(RSSP_ERR_NULL)?);
            deframer.push(bytes, |frame| on_frame(context, frame.as_ptr(), frame.len()));
            Ok(())
        })
    })
}

/// Gives the number of bytes so far that belonged to no frame.
#[unsafe(no_mangle)]
#[must_use]
pub unsafe extern "C" fn rssp1_deframer_noise(
    deframer: *const rssp1_deframer,
    bytes: *mut u64,
) -> rssp_status {
    status(|| unsafe { args::put(bytes, slot::get(deframer)?.noise_bytes()) })
}
