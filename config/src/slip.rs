//! The slips that people make in copying an identity from a parameter sheet.

use crate::language::Text;
use crate::messages;

/// How `written` came from `right`, if by a known slip. Both are numbers of `bytes` bytes.
pub fn of_number(written: u32, right: u32, bytes: usize) -> Option<Text> {
    let reversed = written.swap_bytes().checked_shr(8 * 4usize.saturating_sub(bytes) as u32);
    if written == right {
        None
    } else if reversed == Some(right) {
        Some(messages::reversed_bytes())
    } else if as_hex(written) == Some(right) || as_hex(right) == Some(written) {
        Some(messages::read_as_decimal())
    } else {
        None
    }
}

/// The same for the two channels of a SID or a data version.
pub fn of_pair(written: [u32; 2], right: [u32; 2]) -> Option<Text> {
    let swapped = [written[1], written[0]];
    if written == right {
        return None;
    }
    if swapped == right {
        return Some(messages::swapped_channels());
    }
    if swapped.map(u32::swap_bytes) == right {
        return Some(Text::join([messages::swapped_channels(), messages::reversed_bytes()]));
    }
    let wrong = written.into_iter().zip(right).filter(|(written, right)| written != right);
    let mut slips: Vec<_> =
        wrong.map(|(written, right)| of_number(written, right, 4)).collect::<Option<_>>()?;
    slips.dedup();
    Some(Text::join(slips))
}

/// What the decimal digits of `number` mean as hex.
pub(crate) fn as_hex(number: u32) -> Option<u32> {
    u32::from_str_radix(&number.to_string(), 16).ok()
}
