//! The rules, and the watch that holds each receiver to them.

use crate::clock::Clock;
use crate::stamp::Stamp;

/// A promise of the library, named by the way in which it can be broken.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Rule {
    /// A payload was delivered that the peer never sent, or a damaged snapshot was taken.
    Altered,
    /// A payload was delivered twice, out of order, or while the link was down.
    Disorder,
    /// More payloads went missing than the window allows, and the link carried on.
    Deletion,
    /// A payload was called fresh beyond the greatest age.
    Stale,
    /// An RSSP-I link took an SSR after the life of its SSE.
    LateAnswer,
    /// A link stayed up for too long after the last good message.
    LateSafeState,
    /// Data did not flow again in time after the faults had ended.
    SlowRecovery,
    /// A link went down or starved although it had a sound path.
    NeedlessDown,
    /// A link did not come up although it had a sound path.
    NoWayUp,
    /// A hot standby took over, and the peer had to align again.
    RoughSwitchOver,
    /// A path was not taken into use again after its fault had ended.
    PathUnused,
}

impl Rule {
    /// Its name in JSON.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Altered => "altered",
            Self::Disorder => "disorder",
            Self::Deletion => "deletion",
            Self::Stale => "stale",
            Self::LateAnswer => "late_answer",
            Self::LateSafeState => "late_safe_state",
            Self::SlowRecovery => "slow_recovery",
            Self::NeedlessDown => "needless_down",
            Self::NoWayUp => "no_way_up",
            Self::RoughSwitchOver => "rough_switch_over",
            Self::PathUnused => "path_unused",
        }
    }
}

/// Three times that the library bounds: as it publishes them, or the worst that a run saw.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Bounds {
    /// From the true time of sending until a payload is no longer called fresh.
    pub age_ms: u64,
    /// From the last good message until the link is down.
    pub safe_state_ms: u64,
    /// From the end of a fault until both ends deliver again.
    pub recovery_ms: u64,
}

impl Bounds {
    pub(crate) fn max(self, other: Self) -> Self {
        Self {
            age_ms: self.age_ms.max(other.age_ms),
            safe_state_ms: self.safe_state_ms.max(other.safe_state_ms),
            recovery_ms: self.recovery_ms.max(other.recovery_ms),
        }
    }

    /// How long a link may take to come up while one path stays faulty. The library publishes no
    /// such bound, and several attempts may go to the faulty path first.
    pub(crate) fn way_up_ms(self) -> u64 {
        5 * self.recovery_ms
    }
}

/// What the stations' applications saw.
#[derive(Clone, Default)]
pub struct Log {
    pub broken: Vec<Rule>,
    pub worst: Bounds,
    pub deliveries: u64,
    pub oldest_delivery_ms: u64,
    /// For each side, when the last payload that its main unit delivered was sent.
    pub newest: [u64; 2],
    /// Why a main unit went down, if one did.
    pub down: Option<&'static str>,
    /// How often a receiver gave up its alignment.
    pub lost_alignments: u64,
    /// What became of the first frame since this was cleared.
    pub outcome: Option<&'static str>,
}

/// The means of judging, for the length of one call to a station.
pub struct Judge<'a> {
    pub now: u64,
    pub clock: Clock,
    pub log: &'a mut Log,
}

impl Judge<'_> {
    pub fn require(&mut self, holds: bool, rule: Rule) {
        if !holds {
            self.log.broken.push(rule);
        }
    }

    pub fn outcome(&mut self, name: &'static str) {
        self.log.outcome.get_or_insert(name);
    }
}

/// What the judge remembers of one receiver.
#[derive(Clone)]
pub struct Watch {
    side: usize,
    bounds: Bounds,
    pub up: bool,
    newest: Option<Stamp>,
    heard_at: u64,
    /// How many payloads may be missing before the next one. `None` is any number.
    pub may_miss: Option<u32>,
}

impl Watch {
    pub fn new(side: usize, bounds: Bounds) -> Self {
        Self { side, bounds, up: false, newest: None, heard_at: 0, may_miss: None }
    }

    /// What decides later verdicts.
    pub fn state(&self) -> impl std::hash::Hash {
        (self.up, self.newest, self.heard_at, self.may_miss)
    }

    pub fn heard(&mut self, now: u64) {
        self.heard_at = now;
    }

    /// Judges a payload that the receiver hands out as new.
    pub fn delivered(&mut self, judge: &mut Judge<'_>, payload: &[u8], is_main: bool) {
        let Some(stamp) = self.read(judge, payload) else { return };
        let is_newer = self.newest.is_none_or(|newest| stamp.sent_at > newest.sent_at);
        judge.require(self.up && is_newer, Rule::Disorder);
        if let (Some(newest), Some(may_miss), true) = (self.newest, self.may_miss, is_newer) {
            judge.require(stamp.serial.wrapping_sub(newest.serial) <= may_miss + 1, Rule::Deletion);
        }
        (self.newest, self.heard_at) = (Some(stamp), judge.now);
        judge.outcome("delivered intact");
        let age_ms = judge.clock.between(stamp.sent_at, judge.now);
        judge.log.oldest_delivery_ms = judge.log.oldest_delivery_ms.max(age_ms);
        if is_main {
            judge.log.deliveries += 1;
            judge.log.newest[self.side] = stamp.sent_at;
        }
    }

    /// Judges a payload that the receiver calls fresh for `life_ms` more.
    pub fn fresh(&mut self, judge: &mut Judge<'_>, payload: &[u8], life_ms: u64) {
        let Some(stamp) = self.read(judge, payload) else { return };
        match self.newest {
            Some(newest) if stamp.sent_at <= newest.sent_at => {
                judge.require(stamp.sent_at == newest.sent_at, Rule::Disorder);
            }
            // A standby also learns of payloads from snapshots.
            _ => (self.newest, self.heard_at) = (Some(stamp), judge.now),
        }
        let age_ms = judge.clock.between(stamp.sent_at, judge.now).saturating_add(life_ms);
        judge.log.worst.age_ms = judge.log.worst.age_ms.max(age_ms);
        judge.require(age_ms <= self.bounds.age_ms, Rule::Stale);
    }

    /// Judges a link that will stay up for `life_ms` more if nothing arrives.
    pub fn stays_up(&self, judge: &mut Judge<'_>, life_ms: u64) {
        let silence_ms = judge.clock.between(self.heard_at, judge.now).saturating_add(life_ms);
        judge.log.worst.safe_state_ms = judge.log.worst.safe_state_ms.max(silence_ms);
        judge.require(silence_ms <= self.bounds.safe_state_ms, Rule::LateSafeState);
    }

    fn read(&self, judge: &mut Judge<'_>, payload: &[u8]) -> Option<Stamp> {
        let stamp = Stamp::read(1 - self.side, payload);
        judge.require(stamp.is_some(), Rule::Altered);
        stamp
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn sent(sender: usize, serial: u32) -> [u8; crate::stamp::LEN] {
        Stamp { sender, sent_at: 100 * u64::from(serial), serial }.payload()
    }

    /// The rules that `act` breaks at 1000 ms, after payload 5 was delivered then.
    fn broken(act: impl FnOnce(&mut Watch, &mut Judge<'_>)) -> Vec<Rule> {
        let mut log = Log::default();
        let mut judge = Judge { now: 1000, clock: Clock::new(0), log: &mut log };
        let mut watch = Watch::new(1, Bounds { age_ms: 800, safe_state_ms: 400, recovery_ms: 0 });
        (watch.up, watch.may_miss) = (true, Some(1));
        watch.delivered(&mut judge, &sent(0, 5), true);
        act(&mut watch, &mut judge);
        log.broken
    }

    #[test]
    fn a_delivery_must_be_the_peers_and_come_in_order() {
        let next = |payload: &[u8]| broken(|watch, judge| watch.delivered(judge, payload, true));
        let mut altered = sent(0, 6);
        altered[2] ^= 1;
        assert_eq!(next(&sent(0, 7)), []);
        assert_eq!(next(&altered), [Rule::Altered]);
        assert_eq!(next(&sent(1, 6)), [Rule::Altered]);
        assert_eq!(next(&sent(0, 5)), [Rule::Disorder]);
        assert_eq!(next(&sent(0, 4)), [Rule::Disorder]);
        assert_eq!(next(&sent(0, 8)), [Rule::Deletion]);
    }

    #[test]
    fn the_bounds_hold_to_the_millisecond() {
        assert_eq!(broken(|watch, judge| watch.fresh(judge, &sent(0, 5), 300)), []);
        assert_eq!(broken(|watch, judge| watch.fresh(judge, &sent(0, 5), 301)), [Rule::Stale]);
        assert_eq!(broken(|watch, judge| watch.fresh(judge, &sent(0, 4), 0)), [Rule::Disorder]);
        assert_eq!(broken(|watch, judge| watch.stays_up(judge, 400)), []);
        assert_eq!(broken(|watch, judge| watch.stays_up(judge, 401)), [Rule::LateSafeState]);
    }
}
