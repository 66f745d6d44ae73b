//! What a connection tells its application.

use core::ffi::c_char;
use core::ptr;

use rssp2::{Blame, Cause, Event, Instant, Reason};

use crate::args::{Struct, growable};
use crate::status::*;
use crate::text::{UNKNOWN, c_name};
use crate::{rssp2_connection, slot};

/// The peer is authenticated, and the defence against delay is running.
pub const RSSP2_EVENT_UP: u32 = 0xEE78_22BB;
/// The connection is over, for `cause` and with `reason`: go to the safe state.
pub const RSSP2_EVENT_DOWN: u32 = 0xBB2D_77EE;
/// `payload` is authentic, in order and fresh.
pub const RSSP2_EVENT_DATA: u32 = 0xDD4B_1188;
/// An attempt ended before the connection was up, for `cause` and with `reason`.
pub const RSSP2_EVENT_SETUP_FAILED: u32 = 0x881E_44DD;
/// A packet on `link` was dropped for `cause`.
pub const RSSP2_EVENT_REJECTED: u32 = 0x87EE_4B2D;
/// `cause` is a fault that dropped no packet.
pub const RSSP2_EVENT_WARNING: u32 = 0xEE87_2244;
/// The peer was heard on `link`.
pub const RSSP2_EVENT_LINK_UP: u32 = 0xBBD2_7711;
/// `link` has closed for `cause`.
pub const RSSP2_EVENT_LINK_DOWN: u32 = 0xDDB4_1177;
/// `link` keeps failing to come up. Tries go on.
pub const RSSP2_EVENT_LINK_UNREACHABLE: u32 = 0x88E1_4422;

/// Something that happened. Fields that `kind` does not mention are 0.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct rssp2_event {
    /// The caller sets this to `sizeof (rssp2_event)`.
    pub size: u32,
    /// An `RSSP2_EVENT_` word. Later releases may add some.
    pub kind: u32,
    /// The index of a link.
    pub link: u32,
    /// A stable code for `rssp2_cause_name`.
    pub cause: u32,
    /// With a cause: whether it is part of normal operation.
    pub routine: rssp_flag,
    /// The reason of the DI sent or received, or a local one.
    pub reason: u16,
    /// The sub-reason that goes with `reason`.
    pub sub_reason: u16,
    /// Points into the connection. Copy it before the next call.
    pub payload: *const u8,
    /// The length of `payload`.
    pub payload_len: usize,
    /// When `payload` goes stale. Do not use it from then on.
    pub fresh_until_ms: u64,
}

growable!(rssp2_event, fresh_until_ms: u64);

/// Codes start at 1, which leaves 0 for no cause.
pub(super) fn cause_code(cause: Cause) -> u32 {
    (cause as u32).wrapping_add(1)
}

/// The name of a cause, such as "wrong_mac", or "unknown". Never null.
#[unsafe(no_mangle)]
pub extern "C" fn rssp2_cause_name(cause: u32) -> *const c_char {
    c_name!(Cause::ALL, (cause as usize).checked_sub(1))
}

/// The name of an event's `kind`, such as "up" or "link_down", or "unknown". Never null.
#[unsafe(no_mangle)]
pub extern "C" fn rssp2_event_name(kind: u32) -> *const c_char {
    let name = match kind {
        RSSP2_EVENT_UP => c"up",
        RSSP2_EVENT_DOWN => c"down",
        RSSP2_EVENT_DATA => c"data",
        RSSP2_EVENT_SETUP_FAILED => c"setup_failed",
        RSSP2_EVENT_REJECTED => c"rejected",
        RSSP2_EVENT_WARNING => c"warning",
        RSSP2_EVENT_LINK_UP => c"link_up",
        RSSP2_EVENT_LINK_DOWN => c"link_down",
        RSSP2_EVENT_LINK_UNREACHABLE => c"link_unreachable",
        _ => return UNKNOWN,
    };
    name.as_ptr()
}

/// Gives the next event, or returns `RSSP_NONE` and an event of kind 0.
#[unsafe(no_mangle)]
#[must_use]
pub unsafe extern "C" fn rssp2_poll_event(
    connection: *mut rssp2_connection,
    now_ms: u64,
    event: *mut rssp2_event,
) -> rssp_status {
    status(|| {
        let out = unsafe { Struct::new(event) }?;
        let next = unsafe { slot::get_mut(connection) }.and_then(|connection| {
            let mut next =
                translate(connection.poll_event(Instant::from_millis(now_ms)).ok_or(RSSP_NONE)?);
            if next.kind == RSSP2_EVENT_DATA {
                next.fresh_until_ms = connection.fresh_until().as_millis();
            }
            Ok(next)
        });
        out.write(&next.unwrap_or(plain(0)));
        next.map(drop)
    })
}

fn plain(kind: u32) -> rssp2_event {
    rssp2_event {
        size: 0,
        kind,
        link: 0,
        cause: 0,
        routine: 0,
        reason: 0,
        sub_reason: 0,
        payload: ptr::null(),
        payload_len: 0,
        fresh_until_ms: 0,
    }
}

fn translate(event: Event<'_>) -> rssp2_event {
    let because = |kind, cause: Cause| rssp2_event {
        cause: cause_code(cause),
        routine: flag(cause.blame() == Blame::Routine),
        ..plain(kind)
    };
    let on = |link: usize, event| rssp2_event { link: link as u32, ..event };
    let with = |reason: Reason, event| rssp2_event {
        reason: reason.code.into(),
        sub_reason: reason.sub.into(),
        ..event
    };
    match event {
        Event::Up => plain(RSSP2_EVENT_UP),
        Event::Down { cause, reason } => with(reason, because(RSSP2_EVENT_DOWN, cause)),
        Event::Data(data) => rssp2_event {
            payload: data.as_ptr(),
            payload_len: data.len(),
            ..plain(RSSP2_EVENT_DATA)
        },
        Event::SetupFailed { cause, reason } => {
            with(reason, because(RSSP2_EVENT_SETUP_FAILED, cause))
        }
        Event::Rejected { link, cause } => on(link, because(RSSP2_EVENT_REJECTED, cause)),
        Event::Warning { cause } => because(RSSP2_EVENT_WARNING, cause),
        Event::LinkUp { link } => on(link, plain(RSSP2_EVENT_LINK_UP)),
        Event::LinkDown { link, cause } => on(link, because(RSSP2_EVENT_LINK_DOWN, cause)),
        Event::LinkUnreachable { link } => on(link, plain(RSSP2_EVENT_LINK_UNREACHABLE)),
        _ => plain(RSSP2_EVENT_WARNING),
    }
}
