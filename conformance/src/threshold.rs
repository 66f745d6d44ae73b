//! Measures a device's limit by trial.

use crate::case::Stop;

/// The least value in `2..=most` that `is_too_much` for the device.
pub(crate) fn threshold(
    most: u32,
    mut is_too_much: impl FnMut(u32) -> Result<bool, Stop>,
) -> Result<Option<u32>, Stop> {
    let (mut passes, mut fails) = (1, most + 1);
    while fails - passes > 1 {
        // Real limits are small, so the search widens from below before it halves.
        let value = (passes * 4).min(passes.midpoint(fails));
        *if is_too_much(value)? { &mut fails } else { &mut passes } = value;
    }
    Ok((fails <= most).then_some(fails))
}
