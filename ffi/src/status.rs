//! The code words that every function returns.

use core::ffi::c_char;

use rssp_codec::vital::Flag;

use crate::text::UNKNOWN;

/// What a call came to. It is a code word and never 0: compare it with the one value that permits
/// an action, and treat every other value as the safe state.
pub type rssp_status = u32;

/// The call succeeded, the data is fresh, or the test passed.
pub const RSSP_OK: rssp_status = 0xBB2D_8811;
/// The link or connection is down: go to the safe state.
pub const RSSP_DOWN: rssp_status = 0x1E88_2DB4;
/// There is no further event, request or list entry.
pub const RSSP_NONE: rssp_status = 0x4BDD_78E1;
/// Not possible yet: try again later.
pub const RSSP_AGAIN: rssp_status = 0x2DBB_1E87;
/// An accepted TCP connection does not belong here.
pub const RSSP_REFUSED: rssp_status = 0x78EE_4BD2;
/// The units of a redundant pair keep their roles.
pub const RSSP_STAY: rssp_status = 0x8711_B42D;
/// The standby should become the main.
pub const RSSP_SWITCH_OVER: rssp_status = 0xEE78_DD44;
/// A pointer is null.
pub const RSSP_ERR_NULL: rssp_status = 0x1187_22BB;
/// A pointer is not aligned for its type.
pub const RSSP_ERR_MISALIGNED: rssp_status = 0x44D2_77EE;
/// The object was never initialised, or has been wiped, moved or overwritten.
pub const RSSP_ERR_UNINITIALISED: rssp_status = 0x22B4_1188;
/// An object, a buffer or the `size` of a struct is too small.
pub const RSSP_ERR_TOO_SMALL: rssp_status = 0x77E1_44DD;
/// An argument is out of range, or two buffers overlap.
pub const RSSP_ERR_ARGUMENT: rssp_status = 0x1E77_2D4B;
/// A callback used the object that called it.
pub const RSSP_ERR_REENTERED: rssp_status = 0x4B22_781E;
/// The configuration cannot work; its check function says why.
pub const RSSP_ERR_CONFIG: rssp_status = 0x2D44_1E78;
/// The payload is empty, too long, or not of a length that the link sends.
pub const RSSP_ERR_PAYLOAD_LENGTH: rssp_status = 0x7811_4B2D;
/// A memory fault has stopped the link. Initialise it again.
pub const RSSP_ERR_HALTED: rssp_status = 0x1178_2244;
/// Only a standby unit takes a snapshot.
pub const RSSP_ERR_NOT_STANDBY: rssp_status = 0x442D_7711;
/// The snapshot's size or checksum is wrong.
pub const RSSP_ERR_SNAPSHOT_DAMAGED: rssp_status = 0x224B_1177;
/// The snapshot comes from a link with other parameters.
pub const RSSP_ERR_SNAPSHOT_FOREIGN: rssp_status = 0x771E_4422;
/// The snapshot is too old, or the two units' clocks disagree.
pub const RSSP_ERR_SNAPSHOT_STALE: rssp_status = 0xE177_2DB4;
/// The snapshot or the struct has a format that this release does not know.
pub const RSSP_ERR_VERSION: rssp_status = 0xB422_78E1;
/// The key is a weak DES key.
pub const RSSP_ERR_WEAK_KEY: rssp_status = 0xD244_1E87;
/// A code or a table gave a wrong answer.
pub const RSSP_ERR_SELF_TEST: rssp_status = 0x8711_4BD2;

/// A boolean as a code word. Only `RSSP_TRUE` is true.
pub type rssp_flag = u32;

/// Yes.
pub const RSSP_TRUE: rssp_flag = 0x4BDD_871E;
/// No.
pub const RSSP_FALSE: rssp_flag = 0x1E88_D24B;

/// The name of a status, such as "RSSP_OK", or "unknown" for an illegal word. Never null.
#[unsafe(no_mangle)]
pub extern "C" fn rssp_status_name(status: rssp_status) -> *const c_char {
    macro_rules! name_among {
        ($($name:ident)*) => {
            match status {
                $($name => concat!(stringify!($name), "\0").as_ptr().cast(),)*
                _ => UNKNOWN,
            }
        };
    }
    name_among! {
        RSSP_OK RSSP_DOWN RSSP_NONE RSSP_AGAIN RSSP_REFUSED RSSP_STAY RSSP_SWITCH_OVER
        RSSP_ERR_NULL RSSP_ERR_MISALIGNED RSSP_ERR_UNINITIALISED RSSP_ERR_TOO_SMALL
        RSSP_ERR_ARGUMENT RSSP_ERR_REENTERED RSSP_ERR_CONFIG RSSP_ERR_PAYLOAD_LENGTH
        RSSP_ERR_HALTED RSSP_ERR_NOT_STANDBY RSSP_ERR_SNAPSHOT_DAMAGED RSSP_ERR_SNAPSHOT_FOREIGN
        RSSP_ERR_SNAPSHOT_STALE RSSP_ERR_VERSION RSSP_ERR_WEAK_KEY RSSP_ERR_SELF_TEST
    }
}

/// Any status but `RSSP_OK` ends a call early, as an error.
pub(crate) type Result<T = ()> = core::result::Result<T, rssp_status>;

pub(crate) fn status(call: impl FnOnce() -> Result) -> rssp_status {
    call().err().unwrap_or(RSSP_OK)
}

pub(crate) fn require(holds: bool, otherwise: rssp_status) -> Result {
    if holds { Ok(()) } else { Err(otherwise) }
}

pub(crate) const fn flag(set: bool) -> rssp_flag {
    Flag::new(set).word()
}
