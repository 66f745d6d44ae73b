//! Which link's copy of a data packet is used (RSSP-II 6.6.2.2).
//!
//! The TSN has no MAC, and the ALE checksum does not cover the body. So a packet uses up its TSN
//! only once the layers above have found it good, or no other link can bring a better one.

use rssp_codec::vital::Flag;

use super::{Ale, Link, Shared};
use crate::counters::count;
use crate::serial::Serial;
use crate::timer::Timer;
use crate::{Cause, Config, TsnMode};

impl Link {
    /// How far `tsn` is ahead of `last`. Socket buffers can hold more than half the range of TSNs,
    /// so a link that goes on where it left off is placed by how far it trails.
    fn distance(&self, last: Serial, tsn: u16) -> i64 {
        let left_off = Serial(last.0.wrapping_sub(self.trail as u16));
        match left_off.distance_to(tsn) {
            1 => 1i64.saturating_sub(self.trail.into()),
            _ => last.distance_to(tsn).into(),
        }
    }
}

impl Shared {
    /// Mode b never skips a TSN (RSSP-II 6.6.2.2.5). Mode a waits only for a good copy.
    fn waits_at_gaps(&self, config: &Config) -> bool {
        config.tsn_mode() == TsnMode::Strict || self.awaits_good_copy.is_set()
    }

    /// Whether the link's parked packet still waits for an earlier one.
    pub fn is_ahead(&self, config: &Config, link: &Link) -> bool {
        link.parked.is_set()
            && self.last_tsn.distance_to(link.parked_tsn) > 1
            && self.waits_at_gaps(config)
    }
}

impl Ale<'_> {
    /// Whether a packet is to be checked now. `follows` says that it claims SAI's next number.
    pub fn is_due(&mut self, index: usize, tsn: u16, follows: bool) -> bool {
        // Class A has no TSN and no copies (RSSP-II 6.4.5.5).
        if self.is_class_a() {
            return true;
        }
        let Some(link) = self.links.get_mut(index) else { return false };
        let distance = link.distance(self.shared.last_tsn, tsn);
        // One link's false TSN must not turn the other links' new packets into copies.
        let overrules_tsn = follows && self.shared.tsn_jumped.is_set();
        if distance <= 0 && !overrules_tsn {
            // A copy is dropped silently (RSSP-II 6.6.2.2.3).
            link.trail = steps(distance);
            count(&mut self.log.counters.copies);
            if distance == 0 {
                self.shared.tsn_jumped = Flag::CLEAR;
            }
            return false;
        }
        // If the next message comes after a bad packet, that one was inserted and none is missing.
        let nothing_missing = follows && link.doubted.is_set();
        if distance > 1 && !nothing_missing && self.shared.waits_at_gaps(self.config) {
            link.parked = Flag::SET;
            link.parked_tsn = tsn;
            return false;
        }
        true
    }

    /// Uses up the TSN of a packet that is passed up (RSSP-II 6.6.2.2.4).
    pub fn take_tsn(&mut self, index: usize, tsn: u16) {
        let Some(link) = self.links.get(index).filter(|_| !self.is_class_a()) else { return };
        let distance = link.distance(self.shared.last_tsn, tsn);
        if distance != 1 {
            self.shared.tsn_jumped = Flag::SET;
        }
        self.shared.last_tsn = Serial(tsn);
        for (other, link) in self.links.iter_mut().enumerate() {
            let behind = other != index && distance > 0;
            link.trail = if behind { link.trail.saturating_add(steps(distance)) } else { 0 };
            link.doubted = Flag::CLEAR;
        }
    }

    /// Puts a bad packet down to its path and drops it, if another link can do better. Returns
    /// false if the fault must count against the connection. A `garbled` packet holds no SaPDU.
    pub fn blames_path(&mut self, index: usize, cause: Cause, garbled: bool) -> bool {
        if self.is_class_a() {
            return self.blames_class_a_path(index, cause, garbled);
        }
        if let Some(link) = self.links.get_mut(index) {
            link.doubted = Flag::SET;
        }
        let may_bring_copy = |link: &Link| {
            link.is_up() && !link.doubted.is_set() && !self.shared.is_ahead(self.config, link)
        };
        if !self.links.iter().any(may_bring_copy) {
            return false;
        }
        self.log.rejected(index, cause);
        if !self.shared.awaits_good_copy.is_set() {
            self.shared.awaits_good_copy = Flag::SET;
            self.timers.start(Timer::GoodCopy, self.config.ale.stall_ms);
        }
        true
    }
}

fn steps(distance: i64) -> u32 {
    u32::try_from(distance.unsigned_abs()).unwrap_or(u32::MAX)
}
