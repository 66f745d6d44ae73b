//! When a silence times a receiver out.

use super::Notes;
use crate::analyze::log::{Span, When, fault, warning};
use crate::analyze::messages::rssp1 as messages;
use crate::analyze::wording::At;

/// How long a silence must be to time out some receiver, and to time out this one for sure.
#[derive(Clone, Copy)]
pub(super) struct Timeouts {
    pub probable_ms: f64,
    pub certain_ms: f64,
}

/// Returns whether the gap is long enough to time out a receiver.
pub(super) fn report_silence(gap: Span, timeouts: Timeouts, notes: &mut Notes) -> bool {
    let ms = gap.ms();
    if ms < timeouts.probable_ms {
        return false;
    }
    let is_certain = ms >= timeouts.certain_ms;
    let kind = if is_certain { fault } else { warning };
    notes.find(kind("timeout"), When::ended(gap.since, gap.until), |from, _| {
        let what = if is_certain { messages::timeout() } else { messages::probable_timeout() };
        messages::no_main_rsd_for(what, from, ms, At(gap.since), At(gap.until))
    });
    true
}
