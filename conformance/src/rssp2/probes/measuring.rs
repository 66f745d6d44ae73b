//! Setting a measured time beside the stated one.

use rssp_config::language::Text;
use rssp_config::text;

use crate::rssp2::messages::measuring as say;
use crate::rssp2::tester::{SLACK_MS, Tester};

pub fn millis(count: impl Into<u64>) -> Text {
    let count = count.into();
    text!("{count} ms")
}

impl Tester {
    /// Records the time with this `name`, and remarks if it is not as stated.
    pub fn measure_time(&mut self, name: Text, stated_ms: Option<u64>, measured_ms: u64) {
        // A device runs its timers only once per cycle, at their start and at their end.
        let noise_ms = 2 * (self.limits.device_cycle_ms + SLACK_MS);
        let is_off = |stated_ms: &u64| stated_ms.abs_diff(measured_ms) > stated_ms / 5 + noise_ms;
        if let Some(stated_ms) = stated_ms.filter(is_off) {
            self.remark_off(&name, millis(measured_ms), millis(stated_ms));
        }
        self.session.measure(name, stated_ms.map(millis), millis(measured_ms));
    }

    /// Remarks on a limit that is not as stated, though the difference fails no case.
    pub fn remark_off(&mut self, name: &Text, measured: Text, stated: Text) {
        self.session.remark(say::not_as_stated(name, measured, stated));
    }
}
