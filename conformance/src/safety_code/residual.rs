//! The chance that a frame with independent bit errors is accepted with a wrong payload.
//!
//! It passes either under its own number, when the error is a code word, or under another number
//! of the window, when the error happens to make up the difference of the two time stamps.

use super::code::{Basis, Code, choose};

pub struct Residual {
    bits: usize,
    check_bits: usize,
    /// The bits in one channel's time stamp.
    width: usize,
    distance: usize,
    /// The weight of a code word known to exist.
    known_weight: usize,
    /// How many disjoint sets of bits can each bring about every syndrome.
    spanning_sets: usize,
    is_reciprocal: bool,
}

impl Residual {
    pub fn new(code: &Code, distance: usize, known_weight: usize) -> Self {
        let check_bits = code.check_bits();
        // The check fields are one such set.
        let (mut spanning_sets, mut basis) = (1, Basis::EMPTY);
        for column in code.columns() {
            if basis.insert(*column) && basis.rank == check_bits {
                (spanning_sets, basis) = (spanning_sets + 1, Basis::EMPTY);
            }
        }
        let (bits, width) = (code.data_bits + check_bits, code.width);
        let is_reciprocal = code.is_reciprocal();
        Self { bits, check_bits, width, distance, known_weight, spanning_sets, is_reciprocal }
    }

    /// The chance of at least one error.
    pub fn hit(&self, rate: f64) -> f64 {
        -(self.bits as f64 * (-rate).ln_1p()).exp_m1()
    }

    /// Counts the known word, and lets heavy errors pass as often as random ones.
    pub fn estimate(&self, rate: f64, window: u32) -> f64 {
        let by_chance = (-(self.check_bits as f64)).exp2();
        let known_word = self.ln_pattern(rate, self.known_weight).exp();
        let own_number =
            known_word + self.heavy_errors(rate, |_| by_chance) + self.symmetric_errors(rate);
        let other_number = renumbered(rate, window) * self.hit(rate) * by_chance;
        (own_number + other_number).min(self.bound(rate, window))
    }

    /// An upper bound, whatever the code's weight distribution.
    pub fn bound(&self, rate: f64, window: u32) -> f64 {
        let any_syndrome = self.likeliest_syndrome(rate);
        let own_number = self.packing_bound(rate).min(any_syndrome);
        // Over its period, a channel's difference of two time stamps takes each non-zero value
        // once, and an error makes up only one of them.
        let period = (self.width as f64).exp2() - 1.0;
        let other_number = (self.hit(rate) / period).min(any_syndrome);
        own_number + renumbered(rate, window) * other_number
    }

    /// Symmetric errors in the data have to meet one channel only, if the polynomials are reciprocal.
    /// Over all centres, n bits hold about 4 C(n / 2 + 1, k + 1) such errors of k pairs.
    fn symmetric_errors(&self, rate: f64) -> f64 {
        if !self.is_reciprocal {
            return 0.0;
        }
        let places = (self.bits - self.check_bits) / 2 + 1;
        let mut ln_errors = (4.0 * places as f64).ln();
        let mut sum = 0.0;
        for pairs in 1..places {
            ln_errors += ((places - pairs) as f64 / (pairs + 1) as f64).ln();
            if 2 * pairs >= self.known_weight {
                sum += (ln_errors + self.ln_pattern(rate, 2 * pairs)).exp();
            }
        }
        sum * (-(self.width as f64)).exp2()
    }

    /// Johnson's bound. With t = (d - 1) / 2, two code words of weight w share fewer than w - t
    /// bits, so at most one in C(n - w + t, t) errors of that weight is a code word.
    fn packing_bound(&self, rate: f64) -> f64 {
        let t = (self.distance - 1) / 2;
        self.heavy_errors(rate, |weight| choose(self.bits - weight + t, t).recip())
    }

    /// No syndrome is likelier than the mean of (1 - 2p)^weight over the dual code. A dual word is
    /// uniform on each of the m spanning sets, so by Hölder's inequality that mean is at most
    /// ((1 + (1 - 2p)^m) / 2)^r, for r check bits.
    fn likeliest_syndrome(&self, rate: f64) -> f64 {
        let bias = (1.0 - 2.0 * rate).powi(self.spanning_sets as i32);
        f64::midpoint(1.0, bias).powi(self.check_bits as i32)
    }

    /// The chance of an error that reaches the distance and is among the `share` of its weight.
    fn heavy_errors(&self, rate: f64, share: impl Fn(usize) -> f64) -> f64 {
        let (mut ln_patterns, mut sum) = (0.0, 0.0);
        for weight in 1..=self.bits {
            ln_patterns += ((self.bits - weight + 1) as f64 / weight as f64).ln();
            if weight >= self.distance {
                sum += (ln_patterns + self.ln_pattern(rate, weight)).exp() * share(weight);
            }
        }
        sum
    }

    /// The logarithm of the chance of one particular error.
    fn ln_pattern(&self, rate: f64, weight: usize) -> f64 {
        weight as f64 * rate.ln() + (self.bits - weight) as f64 * (-rate).ln_1p()
    }
}

/// Bounds the chance that the number turns into another of the window: each takes a flipped bit.
fn renumbered(rate: f64, window: u32) -> f64 {
    f64::from(window - 2) * rate
}
