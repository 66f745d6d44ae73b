//! Hot standby and two-out-of-two.

use core::ffi::c_void;

use rssp1::{Instant, Role, SnapshotError};

use super::event::listener;
use crate::settings::Setting;
use crate::status::*;
use crate::{RSSP1_MAX_PAYLOAD, args, rssp1_link, rssp1_on_event, slot};

/// The size of a buffer that always suffices for `rssp1_snapshot`.
pub const RSSP1_SNAPSHOT_LEN: usize = RSSP1_MAX_PAYLOAD + 160;
const _: () = assert!(RSSP1_SNAPSHOT_LEN >= rssp1::snapshot_len(RSSP1_MAX_PAYLOAD));

/// Writes the state that the standby needs. The main calls it after each `rssp1_cycle`.
#[unsafe(no_mangle)]
#[must_use]
pub unsafe extern "C" fn rssp1_snapshot(
    link: *const rssp1_link,
    now_ms: u64,
    buffer: *mut u8,
    capacity: usize,
    len: *mut usize,
) -> rssp_status {
    status(|| unsafe {
        let len = args::output(len)?.write(0);
        let (link, buffer) = (slot::get(link)?, args::buffer(buffer, capacity)?);
        *len = link.snapshot(Instant::from_millis(now_ms), buffer).map_err(refusal)?.len();
        Ok(())
    })
}

/// Brings a standby into step with its main. Both units must count `now_ms` on one time base.
///
/// A snapshot that is damaged, foreign, stale or of an unknown version leaves the link down.
#[unsafe(no_mangle)]
#[must_use]
pub unsafe extern "C" fn rssp1_restore(
    link: *mut rssp1_link,
    now_ms: u64,
    snapshot: *const u8,
    len: usize,
    on_event: rssp1_on_event,
    context: *mut c_void,
) -> rssp_status {
    let now = Instant::from_millis(now_ms);
    status(|| unsafe {
        slot::locked(link, |link| {
            let snapshot = args::bytes(snapshot, len)?;
            link.restore(now, snapshot, listener(on_event, context)).map_err(refusal)
        })
    })
}

fn refusal(error: SnapshotError) -> rssp_status {
    match error {
        SnapshotError::BufferTooSmall => RSSP_ERR_TOO_SMALL,
        SnapshotError::NotStandby => RSSP_ERR_NOT_STANDBY,
        SnapshotError::Version(_) => RSSP_ERR_VERSION,
        SnapshotError::Foreign => RSSP_ERR_SNAPSHOT_FOREIGN,
        SnapshotError::Stale => RSSP_ERR_SNAPSHOT_STALE,
        _ => RSSP_ERR_SNAPSHOT_DAMAGED,
    }
}

/// Makes this unit `RSSP1_MAIN` or `RSSP1_STANDBY`, from the cycle in progress.
#[unsafe(no_mangle)]
#[must_use]
pub unsafe extern "C" fn rssp1_set_role(link: *mut rssp1_link, role: u32) -> rssp_status {
    status(|| {
        unsafe { slot::get_mut(link) }?.set_role(Role::from_word(role).ok_or(RSSP_ERR_ARGUMENT)?);
        Ok(())
    })
}

/// Gives a digest of the link's state. It is equal on two CPUs of any architecture that made the
/// same calls with the same arguments.
#[unsafe(no_mangle)]
#[must_use]
pub unsafe extern "C" fn rssp1_digest(link: *const rssp1_link, digest: *mut u64) -> rssp_status {
    status(|| unsafe { args::put(digest, slot::get(link)?.digest()) })
}
