//! The usual slips in copying a value from a parameter sheet.

use rssp_codec::rssp1::Pair;
use rssp_config::language::Text;
use rssp_config::slip;

use super::messages;

/// How the `held` value of so many `bytes` came from the one on the `wire`.
pub(super) fn in_number(wire: u32, held: u32, bytes: usize) -> Option<Text> {
    slip::of_number(held, wire, bytes)
}

/// The same for the two channels of a SID or a data version.
pub(super) fn in_pair(wire: Pair, held: Pair) -> Option<Text> {
    slip::of_pair(held.0, wire.0)
}

/// For a pair with nothing to compare it to: both values have just eight decimal digits, which
/// random values have once in 2,000 times.
pub(super) fn looks_decimal(pair: Pair) -> Option<Text> {
    let has_eight_digits = |word: &u32| (10_000_000..100_000_000).contains(word);
    pair.0.iter().all(has_eight_digits).then(|| messages::may_be_decimal(Text::list(pair.0)))
}
