//! Finds every multiple of a polynomial that has a given number of terms.
//!
//! A multiple stays one when shifted, so only those with a constant term are sought. Their other
//! terms are split into a low and a high half, whose remainders must meet in a table. Halves are
//! taken class by class, the class being the remainder's low bits, so that the table stays small.

use std::ops::ControlFlow;

use super::code::choose;

/// A table of about this many entries stays in the processor's cache.
const GOOD_TABLE: f64 = 4096.0;
/// Beyond this many entries a look-up waits for memory, and counts as several steps.
const SLOW_TABLE: f64 = 1e5;
/// Keeps the memory for a search to some 200 MB.
const LARGEST_TABLE: f64 = 2e6;

/// The search for multiples of one weight.
pub struct Search<'a> {
    /// The remainder of each power of x that a multiple may use.
    powers: &'a [u64],
    low_terms: usize,
    high_terms: usize,
    classes: usize,
}

impl<'a> Search<'a> {
    /// `weight` is at least 2.
    pub fn new(powers: &'a [u64], weight: usize) -> Self {
        let low_terms = (weight - 1) / 2;
        let wanted = (choose(powers.len(), low_terms) / GOOD_TABLE) as usize;
        let classes = wanted.min(powers.len() / 16).next_power_of_two();
        Self { powers, low_terms, high_terms: weight - 1 - low_terms, classes }
    }

    /// About how many steps [`Search::run`] takes; infinite if it needs too much memory.
    pub fn steps(&self) -> f64 {
        let halves = |terms| choose(self.powers.len(), terms);
        let steps =
            |terms: usize| halves(terms) + self.classes as f64 * halves(terms.saturating_sub(1));
        let slowness = match self.table_len() {
            ..SLOW_TABLE => 1.0,
            SLOW_TABLE..LARGEST_TABLE => 5.0,
            _ => f64::INFINITY,
        };
        slowness * (steps(self.low_terms) + steps(self.high_terms))
    }

    /// Calls `visit` once with the rising exponents of each multiple, until it breaks.
    pub fn run(&self, mut visit: impl FnMut(&[usize]) -> ControlFlow<()>) -> ControlFlow<()> {
        let halves = Halves::new(self.powers, self.classes);
        let mut table = Table::new(self.table_len() as usize, self.low_terms + 1);
        for class in 0..self.classes {
            table.clear();
            halves.each(class, self.low_terms, self.powers[0], &mut vec![0], &mut |sum, low| {
                table.insert(sum, low);
                ControlFlow::Continue(())
            })?;
            halves.each(class, self.high_terms, 0, &mut Vec::new(), &mut |sum, high| {
                let mut below = table.with_sum(sum).filter(|low| low.last() < high.first());
                below.try_for_each(|low| visit(&[low, high].concat()))
            })?;
        }
        ControlFlow::Continue(())
    }

    fn table_len(&self) -> f64 {
        choose(self.powers.len(), self.low_terms) / self.classes as f64
    }
}

/// Lists the sets of exponents whose remainders add up to a given class.
struct Halves<'a> {
    powers: &'a [u64],
    /// The exponents of each class, falling.
    by_class: Vec<Vec<usize>>,
}

impl<'a> Halves<'a> {
    fn new(powers: &'a [u64], classes: usize) -> Self {
        let mut by_class = vec![Vec::new(); classes];
        for (exponent, power) in powers.iter().enumerate().rev() {
            by_class[*power as usize & (classes - 1)].push(exponent);
        }
        Self { powers, by_class }
    }

    /// Extends `chosen`, whose remainders add up to `sum`, by `more` higher exponents.
    fn each(
        &self,
        class: usize,
        more: usize,
        sum: u64,
        chosen: &mut Vec<usize>,
        visit: &mut impl FnMut(u64, &[usize]) -> ControlFlow<()>,
    ) -> ControlFlow<()> {
        let missing = (class ^ sum as usize) & (self.by_class.len() - 1);
        if more == 0 {
            return if missing == 0 { visit(sum, chosen) } else { ControlFlow::Continue(()) };
        }
        let (slot, first) = (chosen.len(), chosen.last().map_or(1, |last| last + 1));
        chosen.push(0);
        if more == 1 {
            for &exponent in self.by_class[missing].iter().take_while(|next| **next >= first) {
                chosen[slot] = exponent;
                visit(sum ^ self.powers[exponent], chosen)?;
            }
        } else {
            for exponent in first..self.powers.len() {
                chosen[slot] = exponent;
                self.each(class, more - 1, sum ^ self.powers[exponent], chosen, visit)?;
            }
        }
        chosen.pop();
        ControlFlow::Continue(())
    }
}

/// Sets of exponents by their sum: a chained hash table that is refilled without allocating.
struct Table {
    /// For each hash, one more than the index of its latest entry, or 0.
    heads: Vec<u32>,
    /// Each sum, and the link to the previous entry of the same hash.
    entries: Vec<(u64, u32)>,
    exponents: Vec<usize>,
    terms: usize,
}

impl Table {
    fn new(expected: usize, terms: usize) -> Self {
        // Nearly every look-up misses, and does so fastest in a sparse table.
        let heads = vec![0; (expected * 8).next_power_of_two()];
        Self { heads, entries: Vec::new(), exponents: Vec::new(), terms }
    }

    fn clear(&mut self) {
        self.heads.fill(0);
        self.entries.clear();
        self.exponents.clear();
    }

    fn hash(&self, sum: u64) -> usize {
        (sum.wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 32) as usize & (self.heads.len() - 1)
    }

    fn insert(&mut self, sum: u64, exponents: &[usize]) {
        let hash = self.hash(sum);
        self.entries.push((sum, self.heads[hash]));
        self.heads[hash] = self.entries.len() as u32;
        self.exponents.extend(exponents.iter().copied());
    }

    fn with_sum(&self, sum: u64) -> impl Iterator<Item = &[usize]> {
        let index = |link: u32| (link as usize).checked_sub(1);
        let latest = index(self.heads[self.hash(sum)]);
        std::iter::successors(latest, move |entry| index(self.entries[*entry].1))
            .filter(move |entry| self.entries[*entry].0 == sum)
            .map(|entry| &self.exponents[entry * self.terms..][..self.terms])
    }
}
