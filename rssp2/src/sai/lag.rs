//! How far the peer's cycle counter lags behind the expected one (RSSP-II 5.4.9.4-5).

use rssp_codec::digest::Digest;

use crate::Config;
use crate::bytes::digest_numbers;

/// What the end of one of our cycles found.
#[derive(Debug, PartialEq, Eq)]
pub(super) enum Finding {
    Steady,
    /// The lag has just risen to one below the alarm.
    NearAlarm,
    /// The expectation was lowered for a slow peer, which calls for a delay check.
    Lowered,
    Alarm,
}

/// The expected counter less the last one received, kept in milliseconds so that it is exact.
#[derive(Clone)]
pub(super) struct Lag {
    peer_cycle_ms: u16,
    /// Its complement, since a cycle that damage had made longer would put off the alarm.
    peer_cycle_check: u16,
    last: u32,
    lag_ms: i64,
    /// The state found at the end of the last cycle, and the cycles it has lasted.
    state: i64,
    run: u32,
    /// The cycles in a row at any state but 0.
    late_run: u32,
}

impl Lag {
    /// Expects exactly `counter` in this cycle.
    pub const fn new(peer_cycle_ms: u16, counter: u32) -> Self {
        Self {
            peer_cycle_ms,
            peer_cycle_check: !peer_cycle_ms,
            last: counter,
            lag_ms: 0,
            state: 0,
            run: 0,
            late_run: 0,
        }
    }

    /// The peer's cycle; if it is damaged, 0, which raises the alarm.
    pub fn peer_cycle_ms(&self) -> u16 {
        if self.peer_cycle_ms == !self.peer_cycle_check { self.peer_cycle_ms } else { 0 }
    }

    /// How far `counter` is ahead of the last one received.
    pub fn advance_to(&self, counter: u32) -> i64 {
        counter.wrapping_sub(self.last).cast_signed().into()
    }

    pub fn observe(&mut self, counter: u32) {
        let advance = self.advance_to(counter);
        self.lag_ms = self.lag_ms.saturating_sub(advance.saturating_mul(self.peer_cycle_ms.into()));
        self.last = counter;
    }

    /// Whole peer cycles that remain before the alarm, if any do.
    pub fn margin(&self, config: &Config) -> Option<u64> {
        let margin =
            i64::from(config.alarm(self.peer_cycle_ms)).saturating_sub(self.delta().max(0));
        u64::try_from(margin).ok().filter(|margin| *margin != 0)
    }

    /// The standard's delta, rounded down (RSSP-II 5.4.9.4.5).
    fn delta(&self) -> i64 {
        self.lag_ms.checked_div_euclid(self.peer_cycle_ms().into()).unwrap_or(i64::MAX)
    }

    pub fn state(&self) -> i64 {
        self.state
    }

    pub fn end_cycle(&mut self, config: &Config) -> Finding {
        // The state depends on the delta alone, and the alarm is final (RSSP-II 5.4.9.4.7).
        let Some(margin) = self.margin(config) else { return Finding::Alarm };
        let delta = self.delta();
        let previous = self.state;
        self.state = delta.max(0);
        self.run = if self.state == previous { self.run.saturating_add(1) } else { 1 };
        self.late_run = if self.state == 0 { 0 } else { self.late_run.saturating_add(1) };
        // With unequal cycles a steady lag flickers between states and never stays M cycles at one.
        // A state that falls shows that the peer is not silent, so all the late cycles count then.
        let run = if self.state < previous { self.late_run } else { self.run };
        let mut finding =
            if margin == 1 && self.state > previous { Finding::NearAlarm } else { Finding::Steady };
        if delta.saturating_neg() >= config.ec.lead_limit.into() {
            // A fast peer: a lead left standing would hide as much delay (RSSP-II 5.4.9.5.2).
            self.lag_ms = 0;
        } else if self.state != 0 && run >= config.slow_cycles(self.peer_cycle_ms) {
            // A slow peer: M cycles at one state lower it by one (RSSP-II 5.4.9.5.2).
            self.lag_ms = self.lag_ms.saturating_sub(self.peer_cycle_ms.into());
            self.run = 0;
            self.late_run = 0;
            finding = Finding::Lowered;
        }
        // The expectation grows by the ratio of the cycles (RSSP-II 5.4.9.4.4).
        self.lag_ms = self.lag_ms.saturating_add(config.ec.cycle_ms.into());
        finding
    }

    pub fn digest(&self, digest: &mut Digest) {
        digest_numbers!(digest;
            self.peer_cycle_ms(), self.last, self.lag_ms.cast_unsigned(), self.state.cast_unsigned(),
            self.run, self.late_run);
    }
}

#[cfg(test)]
mod tests {
    extern crate std;
    use std::vec::Vec;

    use super::*;
    use crate::{Address, Role};

    /// The delta of each cycle after the one that set the expectation to `first`. 0 is silence.
    fn deltas(own_ms: u16, peer_ms: u16, first: u32, counters: &[u32]) -> (Vec<i64>, Finding) {
        let mut config = Config::new(Role::Initiator, Address::new(1, 1), Address::new(1, 2), 0);
        config.ec.cycle_ms = own_ms;
        config.ec.alarm = Some(3);
        config.ec.slow_cycles = Some(if counters.len() == 4 { 3 } else { 100 });
        let mut lag = Lag::new(peer_ms, first);
        let mut finding = lag.end_cycle(&config);
        let mut deltas = Vec::new();
        for &counter in counters {
            assert_ne!(finding, Finding::Alarm);
            if counter != 0 {
                lag.observe(counter);
            }
            deltas.push(lag.delta());
            finding = lag.end_cycle(&config);
        }
        (deltas, finding)
    }

    /// Verifies: II 5.4.9.4.4, II 5.4.9.4.5, II 5.4.9.4.7
    #[test]
    fn the_alarm_comes_at_its_state_with_any_ratio_of_cycles() {
        let equal = deltas(500, 500, 100, &[101, 0, 0, 104, 0, 0, 0]);
        assert_eq!(equal, ([0, 1, 2, 0, 1, 2, 3].into(), Finding::Alarm));
        let faster_peer = deltas(500, 200, 100, &[102, 105, 107, 110, 0, 0]);
        assert_eq!(faster_peer, ([0, 0, 0, 0, 2, 5].into(), Finding::Alarm));
        let slower_peer = deltas(200, 500, 100, &[0, 0, 101, 0, 102, 0, 0, 0, 0, 0, 0, 0, 0]);
        assert_eq!(slower_peer, ([0, 0, 0, 0, 0, 0, 0, 1, 1, 2, 2, 2, 3].into(), Finding::Alarm));
    }

    /// Verifies: II 5.4.9.5.2
    #[test]
    fn drift_is_corrected_in_both_directions() {
        assert_eq!(deltas(500, 500, 100, &[101, 103, 105, 106]).0, [0, -1, -2, 0]);
        assert_eq!(deltas(500, 500, 100, &[0, 101, 102, 103]).0, [1, 1, 1, 0]);
        assert_eq!(deltas(500, 500, 100, &[101, 0, 102, 103]).1, Finding::Lowered);
        assert_eq!(deltas(500, 500, 100, &[101, 102, 103, 104]).1, Finding::Steady);
    }

    /// Verifies: II 5.4.9.5.2
    #[test]
    fn a_state_that_flickers_above_zero_is_corrected_as_it_falls() {
        let finding = |counters: [u32; 4]| deltas(500, 500, 100, &counters).1;
        assert_eq!(finding([101, 0, 0, 103]), Finding::Lowered, "0 1 2 1");
        assert_eq!(finding([101, 102, 0, 103]), Finding::Steady, "0 0 1 1");
        assert_eq!(finding([0, 101, 0, 104]), Finding::Steady, "1 1 2 0");
        assert_eq!(finding([101, 0, 102, 0]), Finding::NearAlarm, "0 1 1 2");
        assert_eq!(finding([101, 0, 0, 102]), Finding::Steady, "0 1 2 2");
    }

    /// Verifies: II 5.4.9.5.2
    #[test]
    fn a_peer_a_tenth_of_a_percent_off_is_followed_at_any_ratio_of_cycles() {
        let mut config = Config::new(Role::Initiator, Address::new(1, 1), Address::new(1, 2), 0);
        for (own_ms, peer_ms) in [(500, 500), (500, 320), (250, 333), (200, 500), (500, 50)] {
            config.ec.cycle_ms = own_ms;
            for peer_rate in [999, 1001] {
                let mut lag = Lag::new(peer_ms, 0);
                for cycle in 0..40_000 {
                    let jitter_ms = cycle * 37 % 60;
                    let peer_us = (cycle * u64::from(own_ms) + jitter_ms) * peer_rate;
                    lag.observe((peer_us / 1000 / u64::from(peer_ms)) as u32);
                    lag.end_cycle(&config);
                    let lag_ms = lag.state() * i64::from(peer_ms);
                    assert!(lag_ms <= 1000, "{own_ms}/{peer_ms}, cycle {cycle}");
                }
            }
        }
    }

    /// Verifies: 3027 9.3.5
    #[test]
    fn a_damaged_peer_cycle_raises_the_alarm() {
        let config = Config::new(Role::Initiator, Address::new(1, 1), Address::new(1, 2), 0);
        for bit in 0..16 {
            let mut lag = Lag { peer_cycle_ms: 500 ^ (1 << bit), ..Lag::new(500, 0) };
            assert_eq!(lag.end_cycle(&config), Finding::Alarm);
        }
    }

    /// Verifies: II 5.4.9.2
    #[test]
    fn the_counter_wraps() {
        assert_eq!(deltas(500, 500, u32::MAX, &[0, 0]), ([1, 2].into(), Finding::NearAlarm));
        assert_eq!(deltas(500, 500, u32::MAX, &[0, 1]).0, [1, 0]);
    }
}
