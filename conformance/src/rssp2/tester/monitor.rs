//! The rules that the device's own output must keep at all times, whichever case is running.

use std::collections::HashSet;

use rssp_config::language::Text;

use super::state::Tester;
use crate::LinkInfo;
use crate::rssp2::causes::Cause;
use crate::rssp2::messages::monitor as say;

/// A rule that the device broke.
#[derive(Clone, Debug)]
pub struct Flaw {
    pub cause: Cause,
    /// Completes "the device ...".
    pub what: Text,
}

#[derive(Default)]
pub struct Monitor {
    /// The first flaw that has not yet failed a case.
    pub pending: Option<Flaw>,
    randoms: HashSet<[u8; 8]>,
    /// The set-ups in which the device used a random number.
    pub set_ups: usize,
    /// The first random number that it used again, in hex; and one from before an interruption.
    reused: Option<String>,
    reused_earlier: Option<String>,
    /// The case on random numbers is yet to run, and will report a reuse.
    pub leaves_reuse_to_its_case: bool,
}

impl Monitor {
    pub fn flaw(&mut self, cause: Cause, what: Text) {
        self.pending.get_or_insert(Flaw { cause, what });
    }

    /// Takes over a reuse that `link` showed before the run was interrupted.
    pub fn recall_reuse(&mut self, link: &LinkInfo) {
        let name = say::reused_name();
        let found = link.measurements.iter().find(|each| each.name == name.english());
        self.reused_earlier = found.map(|each| each.measured.clone());
    }

    /// Completes "the device ...", if it has used a random number twice.
    pub fn reuse(&self) -> Option<Text> {
        match &self.reused {
            Some(random) => Some(say::reused_random(random, self.randoms.len(), self.set_ups)),
            None => self.reused_earlier.as_ref().map(say::reused_before_interruption),
        }
    }
}

impl Tester {
    /// The device has used `random` in a set-up of its own.
    pub fn used_random(&mut self, random: [u8; 8]) {
        let monitor = &mut self.monitor;
        monitor.set_ups += 1;
        if monitor.randoms.insert(random) || monitor.reused.is_some() {
            return;
        }
        let random = format!("0x{}", hex::encode_upper(random));
        // As a measurement it reaches the report and the journal, even if its case never runs.
        self.session.measure(say::reused_name(), None, Text::of(&random));
        monitor.reused = Some(random);
        if let Some(what) = monitor.reuse().filter(|_| !monitor.leaves_reuse_to_its_case) {
            monitor.flaw(Cause::Random, what);
        }
    }
}
