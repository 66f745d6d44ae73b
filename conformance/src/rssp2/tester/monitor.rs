//! The rules that the device's own output must keep at all times, whichever case is running.

use std::collections::HashSet;

use rssp_config::language::Text;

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
    /// The first random number that it used again.
    reused: Option<[u8; 8]>,
    /// The case on random numbers is yet to run, and will report a reuse.
    pub leaves_reuse_to_its_case: bool,
}

impl Monitor {
    pub fn flaw(&mut self, cause: Cause, what: Text) {
        self.pending.get_or_insert(Flaw { cause, what });
    }

    /// The device has used `random` in a set-up of its own.
    pub fn used_random(&mut self, random: [u8; 8]) {
        self.set_ups += 1;
        if self.randoms.insert(random) || self.reused.is_some() {
            return;
        }
        self.reused = Some(random);
        if let Some(what) = self.reuse().filter(|_| !self.leaves_reuse_to_its_case) {
            self.flaw(Cause::Random, what);
        }
    }

    /// Completes "the device ...", if it has used a random number twice.
    pub fn reuse(&self) -> Option<Text> {
        let random = hex::encode_upper(self.reused?);
        Some(say::reused_random(random, self.randoms.len(), self.set_ups))
    }
}
