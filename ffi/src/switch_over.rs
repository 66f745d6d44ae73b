//! When a standby should take over.

use rssp1::{Decision, Instant, SwitchOver};

use crate::slot::{self, Opaque};
use crate::status::*;

/// Memory for the switch-over decision of TB/T 3027 clause 7.6.1.
#[repr(C)]
pub struct rssp_switch_over {
    /// Not for the caller.
    pub opaque: [u64; 8],
}

impl Opaque for rssp_switch_over {
    type Value = SwitchOver;
    const KIND: u32 = u32::from_be_bytes(*b"RSSW");
}

/// Prepares a decision that waits until its condition has lasted `hold_ms`.
#[unsafe(no_mangle)]
#[must_use]
pub unsafe extern "C" fn rssp_switch_over_init(
    decision: *mut rssp_switch_over,
    size: usize,
    hold_ms: u64,
) -> rssp_status {
    status(|| unsafe { slot::init(decision, size, || Ok(SwitchOver::new(hold_ms))) })
}

/// Call once per cycle, saying for each unit whether any of its links or connections is up.
///
/// Returns `RSSP_SWITCH_OVER` once only the standby has heard a peer for the hold time, and
/// otherwise `RSSP_STAY`.
#[unsafe(no_mangle)]
#[must_use]
pub unsafe extern "C" fn rssp_switch_over_decide(
    decision: *mut rssp_switch_over,
    now_ms: u64,
    main_hears_a_peer: rssp_flag,
    standby_hears_a_peer: rssp_flag,
) -> rssp_status {
    status(|| {
        let decision = unsafe { slot::get_mut(decision) }?;
        let (main, standby) = (truth(main_hears_a_peer)?, truth(standby_hears_a_peer)?);
        Err(match decision.decide(Instant::from_millis(now_ms), main, standby) {
            Decision::SwitchOver => RSSP_SWITCH_OVER,
            Decision::Stay => RSSP_STAY,
        })
    })
}

fn truth(flag: rssp_flag) -> Result<bool> {
    require(matches!(flag, RSSP_TRUE | RSSP_FALSE), RSSP_ERR_ARGUMENT).map(|()| flag == RSSP_TRUE)
}
