//! The minimum Hamming distance: weights are ruled out one by one until a code word is met.

use std::ops::ControlFlow;

use super::code::{Code, choose};
use super::search::Search;
use super::symmetric;

/// What is proved about a code's distance.
#[derive(Clone, Debug)]
pub struct Bounds {
    pub at_least: usize,
    pub at_most: usize,
    /// The data bits of a code word of weight `at_most`.
    pub lightest: Vec<usize>,
}

/// Narrows the bounds until they meet, or the next search would take more than `steps`.
pub fn search(code: &Code, steps: f64) -> Bounds {
    if (code.data_bits as f64).exp2() <= steps {
        return exhaust(code);
    }
    let mut bounds = narrow(code, steps);
    if code.is_reciprocal() && bounds.at_least < bounds.at_most {
        let lighter = symmetric::light_word(code).filter(|word| word.len() < bounds.at_most);
        if let Some(word) = lighter {
            bounds.at_most = word.len();
            bounds.lightest = word;
        }
    }
    bounds
}

/// Tries every code word, in the order of a Gray code.
pub fn exhaust(code: &Code) -> Bounds {
    let (mut data, mut checks) = (0u64, 0u64);
    let words = (1..1u64 << code.data_bits).map(|count| {
        let bit = count.trailing_zeros();
        data ^= 1 << bit;
        checks ^= code.columns()[bit as usize];
        ((data.count_ones() + checks.count_ones()) as usize, data)
    });
    let (weight, data) = words.min().unwrap_or_default();
    let lightest = (0..code.data_bits).filter(|bit| data >> bit & 1 == 1).collect();
    Bounds { at_least: weight, at_most: weight, lightest }
}

/// As [`search`], but never by exhaustion.
pub fn narrow(code: &Code, steps: f64) -> Bounds {
    // A polynomial with a constant term divides no single power of x.
    let mut bounds = Bounds { at_least: 2, at_most: usize::MAX, lightest: Vec::new() };
    bounds.try_shifts(code, &[0]);
    let examine = if code.channels() == 1 { examine_single } else { examine_pair };
    while bounds.at_least < bounds.at_most && examine(code, steps, &mut bounds) {
        bounds.at_least = bounds.at_most.min(bounds.at_least + 1);
    }
    bounds
}

/// Finds a word of weight `bounds.at_least` or rules one out; false if that costs too much.
///
/// Where such words abound a short stretch holds one, so the length doubles from a small start.
fn examine_single(code: &Code, steps: f64, bounds: &mut Bounds) -> bool {
    let mut len = code.width;
    while len < code.powers.len() && bounds.at_least < bounds.at_most {
        len = code.powers.len().min(len * 2);
        let search = Search::new(&code.powers[..len], bounds.at_least);
        if search.steps() > steps {
            return false;
        }
        let _ = search.run(|multiple| bounds.consider(code, multiple));
    }
    true
}

/// As [`examine_single`], for two channels, given that it has been called for each lower weight.
///
/// A word that touches one check field is a lighter word of the other channel. A word that touches
/// neither is a multiple of both polynomials.
fn examine_pair(code: &Code, steps: f64, bounds: &mut Bounds) -> bool {
    let weight = bounds.at_least;
    let channels = [code.channel(0), code.channel(1)];
    let lighter = channels.iter().filter(|_| weight > 2).map(|channel| {
        let expected_words = choose(channel.powers.len(), weight - 1) / (code.width as f64).exp2();
        (Search::new(&channel.powers, weight - 1), expected_words)
    });
    for (search, words) in lighter.chain([(Search::new(code.columns(), weight), 0.0)]) {
        if search.steps() + words > steps {
            return false;
        }
        if search.run(|multiple| bounds.consider(code, multiple)).is_break() {
            break;
        }
    }
    true
}

impl Bounds {
    /// Breaks once the bounds meet.
    fn consider(&mut self, code: &Code, exponents: &[usize]) -> ControlFlow<()> {
        self.try_shifts(code, exponents);
        if self.at_most > self.at_least {
            ControlFlow::Continue(())
        } else {
            ControlFlow::Break(())
        }
    }

    /// Lowers `at_most` by the words whose data bits are a shift of the rising `exponents`.
    /// Exponents that end up below the code's width lie in a check field.
    fn try_shifts(&mut self, code: &Code, exponents: &[usize]) {
        let top = exponents.last().copied().unwrap_or_default();
        for shift in code.width.saturating_sub(top)..code.powers.len() - top {
            let data = exponents.iter().filter_map(|power| (power + shift).checked_sub(code.width));
            let weight = code.weight(data.clone());
            if weight < self.at_most {
                (self.at_most, self.lightest) = (weight, data.collect());
            }
        }
    }
}
