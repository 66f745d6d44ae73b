//! How the device sends, as far as the approval draft has rules for it.

use rssp_codec::rssp1::{Body, CLASS_MAIN, Frame};
use rssp1::MAX_NETWORKS;

use super::draft::FRAME_GAP_MS;
use crate::bench::Instant;

#[derive(Default)]
pub struct Habits {
    /// By network: when the last frame came, and whether it was an RSD.
    last_frame: [Option<(Instant, bool)>; MAX_NETWORKS],
    /// Frames that came too soon after the one before.
    pub crowded: u64,
    /// RSDs that shared a cycle with an SSE or SSR.
    pub data_in_exchange: u64,
    /// RSDs with new data under the number of the RSD before.
    pub reused_numbers: u64,
    /// The shortest and the longest payload.
    pub lengths: Option<(usize, usize)>,
    pub odd_length: Option<usize>,
    /// The subnet address to which the RSDs go, if they do.
    pub subnet: Option<u16>,
}

impl Habits {
    pub fn frame(&mut self, at: Instant, network: usize, frame: &Frame<'_>, cycle_ms: u64) {
        let is_rsd = matches!(frame.body, Body::Rsd(_));
        // A standby is a sender of its own.
        if is_rsd && frame.class != CLASS_MAIN {
            return;
        }
        let Some(last) = self.last_frame.get_mut(network) else { return };
        if let Some((before, was_rsd)) = last.replace((at, is_rsd)) {
            let gap_ms = at.millis_since(before);
            // Arrivals are timed in whole milliseconds.
            self.crowded += u64::from(gap_ms + 1 < FRAME_GAP_MS);
            self.data_in_exchange += u64::from(is_rsd != was_rsd && gap_ms < cycle_ms / 4);
        }
    }

    pub fn payload(&mut self, len: usize) {
        let (shortest, longest) = self.lengths.unwrap_or((len, len));
        self.lengths = Some((shortest.min(len), longest.max(len)));
        if len % 2 == 1 {
            self.odd_length = Some(len);
        }
    }
}
