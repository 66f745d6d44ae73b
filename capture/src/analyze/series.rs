//! Statistics and plots of a stream of measurements, in bounded memory.

use rssp_config::language::Text;

use super::messages::report;
use super::result::{Direction, rounded};
use crate::{Place, Timestamp};

const MAX_BUCKETS: usize = 256;
const FEW_CYCLES: u64 = 5;
/// Messages closer than this had queued, or share a coarse time.
const SHORTEST_CYCLE_MS: f64 = 1.0;
/// Before a cycle is known, a longer time between two messages is held back as a likely outage.
const LONGEST_LIKELY_CYCLE_MS: f64 = 2500.0;
/// The first few messages may be a burst, if they are closer than this.
const SHORTEST_LIKELY_CYCLE_MS: f64 = 20.0;

/// Successive measurements, merged.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Bucket {
    pub time: Timestamp,
    pub min: f32,
    pub max: f32,
    sum: f64,
    count: u64,
}

impl Bucket {
    pub fn mean(&self) -> f64 {
        self.sum / self.count as f64
    }

    fn absorb(&mut self, other: &Self) {
        (self.min, self.max) = (self.min.min(other.min), self.max.max(other.max));
        (self.sum, self.count) = (self.sum + other.sum, self.count + other.count);
    }
}

/// Milliseconds over time.
#[derive(Clone, Debug)]
pub(crate) struct Plot {
    pub title: Text,
    pub buckets: Vec<Bucket>,
}

/// Halves its resolution whenever it is full, and keeps every extreme.
#[derive(Default)]
pub(super) struct Series {
    buckets: Vec<Bucket>,
    halvings: u32,
}

impl Series {
    pub fn push(&mut self, place: Place, value: f64) {
        let time = place.time.unwrap_or(Timestamp::from_nanos(0));
        let point = Bucket { time, min: value as f32, max: value as f32, sum: value, count: 1 };
        if let Some(last) = self.buckets.last_mut().filter(|last| last.count >> self.halvings == 0)
        {
            return last.absorb(&point);
        }
        if self.buckets.len() == MAX_BUCKETS {
            let merged = self.buckets.chunks_exact(2).map(|pair| {
                let mut both = pair[0];
                both.absorb(&pair[1]);
                both
            });
            self.buckets = merged.collect();
            self.halvings += 1;
        }
        self.buckets.push(point);
    }

    pub fn max(&self) -> Option<f64> {
        self.buckets.iter().map(|bucket| bucket.max).reduce(f32::max).map(|max| rounded(max.into()))
    }

    pub fn plot(self, title: Text) -> Option<Plot> {
        let spans_time = self.buckets.first()?.time < self.buckets.last()?.time;
        spans_time.then_some(Plot { title, buckets: self.buckets })
    }
}

/// The cycle and jitter of one sender.
#[derive(Default)]
pub(super) struct Rhythm {
    pub last: Option<Place>,
    elapsed_ms: f64,
    cycles: u64,
    /// Count, mean and sum of squared deviations of the intervals of one cycle (Welford).
    single: (f64, f64, f64),
    intervals: Series,
    has_fractions: bool,
    /// Such times in a row.
    long_ones: u32,
}

impl Rhythm {
    /// Notes a message that the sender made `cycles` after the last; 0 if that is not known.
    pub fn push(&mut self, place: Place, cycles: u32) {
        self.has_fractions |= place.time.is_some_and(|time| time.since_epoch().subsec_nanos() > 0);
        let interval = self.last.replace(place).and_then(|last| place.ms_since(last));
        let Some(interval) = interval.filter(|interval| *interval >= 0.0) else { return };
        self.intervals.push(place, interval);
        if self.cycles == 0 && interval < SHORTEST_CYCLE_MS {
            return;
        }
        let is_long = cycles > 0 && interval > LONGEST_LIKELY_CYCLE_MS * f64::from(cycles);
        if cycles > 0 && self.cycles < 3 {
            self.long_ones = if is_long { self.long_ones + 1 } else { 0 };
            if self.long_ones == 1 {
                return;
            }
        }
        if cycles > 0 {
            self.elapsed_ms += interval;
            self.cycles += u64::from(cycles);
        }
        if cycles == 1 {
            let (count, mean, squares) = self.single;
            let moved = mean + (interval - mean) / (count + 1.0);
            self.single = (count + 1.0, moved, squares + (interval - mean) * (interval - moved));
        }
    }

    /// How much an interval may be overstated, as some logs give whole seconds only.
    pub fn uncertainty_ms(&self) -> f64 {
        if self.has_fractions { 0.0 } else { 1000.0 }
    }

    /// The mean cycle, once `at_least` cycles have been seen.
    #[inline]
    pub fn cycle_ms(&self, at_least: u64) -> Option<f64> {
        (self.cycles >= at_least && self.elapsed_ms > 0.0)
            .then(|| self.elapsed_ms / self.cycles as f64)
    }

    /// The cycle of the first one or two intervals, if it is more credible than one of `rival_ms`.
    pub fn early_cycle_ms(&self, rival_ms: f64) -> Option<f64> {
        let is_credible = self.is_steady(2.0) || rival_ms > LONGEST_LIKELY_CYCLE_MS;
        self.cycle_ms(1).filter(|cycle| is_credible && *cycle >= SHORTEST_LIKELY_CYCLE_MS)
    }

    fn is_steady(&self, intervals: f64) -> bool {
        let (count, mean, squares) = self.single;
        count >= intervals && (squares / count).sqrt() < mean / 4.0
    }

    /// The cycle of a sender that has kept to one.
    pub fn steady_cycle_ms(&self) -> Option<f64> {
        self.is_steady(8.0).then_some(self.single.1)
    }

    /// A direction with these measurements, and nothing else yet. `otherwise` is its cycle if they
    /// show none, or too few.
    pub fn finish(self, otherwise: Option<f64>) -> Direction {
        let (count, _, squares) = self.single;
        // A few intervals show the cycle only roughly.
        let is_finer = |other: &f64| {
            self.cycle_ms(1)
                .is_none_or(|own| self.cycles < FEW_CYCLES && (own - other).abs() < own / 10.0)
        };
        let cycle_ms = otherwise.filter(is_finer).or(self.cycle_ms(1)).map(rounded);
        Direction {
            cycle_ms,
            jitter_ms: cycle_ms.filter(|_| count >= 2.0).map(|_| rounded((squares / count).sqrt())),
            longest_interval_ms: cycle_ms.and(self.intervals.max()),
            plots: self.intervals.plot(report::time_between_messages()).into_iter().collect(),
            ..Direction::default()
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn at(ms: u64) -> Place {
        Place { number: 1, time: Some(Timestamp::from_nanos(ms * 1_000_000)) }
    }

    #[test]
    fn a_long_series_stays_small_and_keeps_its_peak() {
        let mut series = Series::default();
        (0..100_000).for_each(|ms| series.push(at(ms), if ms == 777 { 9.0 } else { 1.0 }));
        assert_eq!(series.max(), Some(9.0));
        assert!(series.buckets.len() <= MAX_BUCKETS);
        assert_eq!(series.buckets.iter().map(|bucket| bucket.count).sum::<u64>(), 100_000);
    }

    #[test]
    fn two_uneven_intervals_give_way_to_a_cycle_that_is_near() {
        let cycle_ms = |otherwise| {
            let mut rhythm = Rhythm::default();
            [0, 251, 482].into_iter().for_each(|ms| rhythm.push(at(ms), 1));
            rhythm.finish(Some(otherwise)).cycle_ms
        };
        assert_eq!([250.0, 5000.0].map(cycle_ms), [250.0, 241.0].map(Some));
    }

    #[test]
    fn a_lost_message_changes_neither_cycle_nor_jitter() {
        let mut rhythm = Rhythm::default();
        for (ms, cycles) in [(0, 0), (240, 1), (500, 1), (1000, 2), (1260, 1), (1500, 1)] {
            rhythm.push(at(ms), cycles);
        }
        let Direction { cycle_ms, jitter_ms, longest_interval_ms, .. } = rhythm.finish(None);
        assert_eq!([cycle_ms, jitter_ms, longest_interval_ms], [250.0, 10.0, 500.0].map(Some));
    }
}
