//! Code words that read the same backwards.
//!
//! If two polynomials are reciprocal, such a word that is a multiple of one is a multiple of the
//! other too. It has only half as many check bits to meet, so light ones are far more common.

use std::collections::HashMap;

use super::code::Code;

/// The data bits of a symmetric code word of up to 8 bits, and of 6 or fewer if there is one.
pub fn light_word(code: &Code) -> Option<Vec<usize>> {
    // A word's centre lies on a bit or between two. Moved to the middle, it stays a code word.
    let words =
        [1, 2].map(|shorter| around_centre(code.columns(), code.data_bits.checked_sub(shorter)?));
    words.into_iter().flatten().min_by_key(Vec::len)
}

/// A word made of pairs of bits whose positions add up to `span`.
fn around_centre(columns: &[u64], span: usize) -> Option<Vec<usize>> {
    // From the centre outwards, so that a short word is met early.
    let lower_bits = (0..span.div_ceil(2)).rev();
    let pairs: Vec<_> = lower_bits.map(|bit| (bit, columns[bit] ^ columns[span - bit])).collect();
    let single: HashMap<_, _> = pairs.iter().map(|&(bit, sum)| (sum, bit)).collect();
    let two_pairs = || {
        let with_earlier = |(index, &(outer, outer_sum)): (usize, &(usize, u64))| {
            pairs[..index].iter().map(move |&(inner, sum)| ([outer, inner], outer_sum ^ sum))
        };
        pairs.iter().enumerate().flat_map(with_earlier)
    };
    let three = two_pairs().find_map(|([a, b], sum)| Some(vec![a, b, *single.get(&sum)?]));
    let mut seen = HashMap::new();
    let four =
        || two_pairs().find_map(|(bits, sum)| Some([seen.insert(sum, bits)?, bits].concat()));
    let mut bits: Vec<_> =
        three.or_else(four)?.into_iter().flat_map(|bit| [bit, span - bit]).collect();
    bits.sort_unstable();
    // Two equal sums in the list would pair a bit with itself.
    bits.windows(2).all(|pair| pair[0] != pair[1]).then_some(bits)
}
