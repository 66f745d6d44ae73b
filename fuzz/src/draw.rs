//! Ways to draw values that reach the interesting cases far sooner than `arbitrary`'s own.

use arbitrary::{Arbitrary, Result, Unstructured};

const MOST_STEPS: usize = 48;

/// A list that lasts as long as the input. A plain `Vec` ends at the first even byte.
pub fn steps<'a, T: Arbitrary<'a>>(input: &mut Unstructured<'a>) -> Result<Vec<T>> {
    std::iter::from_fn(|| (!input.is_empty()).then(|| input.arbitrary())).take(MOST_STEPS).collect()
}

/// Any byte, but one below 4 nearly half of the time.
pub fn small(input: &mut Unstructured<'_>) -> Result<u8> {
    let [value, shift]: [u8; 2] = input.arbitrary()?;
    Ok(value.unbounded_shr(u32::from(shift % 9)))
}

/// A [`small`] number of bytes.
pub fn bytes(input: &mut Unstructured<'_>) -> Result<Vec<u8>> {
    let len = usize::from(small(input)?).min(input.len());
    Ok(input.bytes(len)?.to_vec())
}
