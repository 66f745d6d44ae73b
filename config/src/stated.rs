//! Which settings the user chose, and which were left to their defaults.
//!
//! A tester holds a device to a limit only if the limit was stated.

use crate::{Rssp1Link, Rssp2Link};

impl Rssp1Link {
    /// Whether `key`, such as `window`, was chosen: the file gives it, it differs from its default,
    /// or [`Rssp1Link::state`] named it.
    pub fn states(&self, key: &str) -> bool {
        self.stated.contains(key) || self.departs_from_default(key)
    }

    /// Marks `key` as chosen, although it may equal its default.
    pub fn state(&mut self, key: &str) {
        self.stated.insert(key.to_owned());
    }

    fn departs_from_default(&self, key: &str) -> bool {
        let core = &self.core;
        let mut default =
            rssp1::Config::with_cycles(core.local, core.peer, core.cycle_ms, core.peer_cycle_ms);
        if core.draft {
            default.follow_draft();
        }
        match key {
            "window" => core.window != default.window,
            "timeout_cycles" => core.timeout_cycles != default.timeout_cycles,
            "sse_life_cycles" => core.sse_life_cycles != default.sse_life_cycles,
            "max_payload" => core.max_payload != default.max_payload,
            "max_lag_ms" => core.max_lag_ms != default.max_lag_ms,
            _ => false,
        }
    }
}

impl Rssp2Link {
    /// Whether `key`, such as `max_age_ms` or `ec.alarm`, was chosen: the file gives it, it differs
    /// from its default, or [`Rssp2Link::state`] named it.
    pub fn states(&self, key: &str) -> bool {
        self.stated.contains(key) || self.departs_from_default(key)
    }

    /// Marks `key` as chosen, although it may equal its default.
    pub fn state(&mut self, key: &str) {
        self.stated.insert(key.to_owned());
    }

    fn departs_from_default(&self, key: &str) -> bool {
        let core = &self.core;
        let default = rssp2::Config::new(core.role, core.local, core.peer, core.application_type);
        match key {
            "sequence_window" => core.sequence_window != default.sequence_window,
            "error_limit" => core.error_limit != default.error_limit,
            "update_failure_limit" => core.update_failure_limit != default.update_failure_limit,
            "max_age_ms" => core.max_age_ms != default.max_age_ms,
            "max_payload" => core.max_payload != default.max_payload,
            "answer_timeout_ms" => core.answer_timeout_ms != default.answer_timeout_ms,
            "ale.keep_alive_ms" => core.ale.keep_alive_ms != default.ale.keep_alive_ms,
            "masl.setup_timeout_ms" => core.masl.setup_timeout_ms != default.masl.setup_timeout_ms,
            "tts.update_period_ms" => core.tts.update_period_ms != default.tts.update_period_ms,
            "ec.alarm" => core.ec.alarm != default.ec.alarm,
            "ec.delay_check_ms" => core.ec.delay_check_ms != default.ec.delay_check_ms,
            _ => false,
        }
    }
}
