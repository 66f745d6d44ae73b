//! Measures the peer's cycle, in order to name a wrong `peer_cycle_ms` (I 6).

use crate::params::Params;

/// A cycle counts as wrong if it is off by more than one part in this many.
const TOLERANCE: u32 = 64;
/// A measurement starts anew after an hour, so that its past does not hide a change.
const LONGEST_MS: u32 = 3_600_000;

#[derive(Clone, Copy, Debug)]
pub struct PeerCycle {
    /// The steps of the peer's counter in an unbroken run of frames, and the time that they took.
    pub steps: u32,
    pub elapsed_ms: u32,
    /// The measured cycle, or 0 while nothing speaks against the configured one.
    pub measured_ms: u32,
}

impl PeerCycle {
    pub const AS_CONFIGURED: Self = Self { steps: 0, elapsed_ms: 0, measured_ms: 0 };

    /// The least time for which one step stands. Counting on too long a cycle would hide delay.
    pub fn step_ms(&self, params: &Params) -> u32 {
        match self.measured_ms {
            0 => params.peer_cycle_ms,
            measured_ms => measured_ms.min(params.peer_cycle_ms),
        }
    }

    pub fn restart(&mut self) {
        self.steps = 0;
        self.elapsed_ms = 0;
    }

    pub fn count(&mut self, steps: u32, elapsed_ms: u64) {
        if self.elapsed_ms > LONGEST_MS {
            self.restart();
        }
        self.steps = self.steps.saturating_add(steps);
        self.elapsed_ms = self.elapsed_ms.saturating_add(elapsed_ms.min(LONGEST_MS.into()) as u32);
    }

    /// Gives the measured cycle when it has just proved the configured one wrong.
    pub fn judge(&mut self, params: &Params, after_answer: bool) -> Option<u32> {
        if self.measured_ms != 0 && !self.rules_out(params, self.measured_ms, after_answer) {
            return None;
        }
        self.measured_ms = 0;
        if !self.rules_out(params, params.peer_cycle_ms, after_answer) {
            return None;
        }
        let rounded = self.elapsed_ms.saturating_add(self.steps / 2).checked_div(self.steps)?;
        self.measured_ms = rounded.max(1);
        Some(self.measured_ms)
    }

    /// Whether no delay in the networks could make a cycle of `cycle_ms` look like this.
    fn rules_out(&self, params: &Params, cycle_ms: u32, after_answer: bool) -> bool {
        // Without the bound, the first frame may have been delayed by any amount.
        let Some(max_lag_ms) = params.max_lag_ms() else { return false };
        let expected_ms = self.steps.saturating_mul(cycle_ms);
        let excess_ms =
            self.elapsed_ms.abs_diff(expected_ms).saturating_sub(expected_ms / TOLERANCE);
        if self.elapsed_ms > expected_ms {
            // Late RSDs may be the network's fault. Only an SSR proves that the peer is slow.
            after_answer && u64::from(excess_ms) > params.alignment_ms()
        } else {
            u64::from(excess_ms.saturating_sub(max_lag_ms)) > params.alignment_ms()
        }
    }
}
