//! The RSSP-I draft's rule that the last hex digit of a constant gives its kind and its channel.
//!
//! Not every project follows it, so it applies only to a link whose constants seem to.

use crate::language::Text;
use crate::text::Error;
use crate::{Rssp1Link, messages};

/// Each kind with the last digits of its two channels.
pub(crate) const SID: Kind = Kind { name: "SID", digits: [0xC, 0xE] };
pub(crate) const DATAVER: Kind = Kind { name: "DATAVER", digits: [0x4, 0x6] };
const SINIT: Kind = Kind { name: "SINIT", digits: [0x8, 0xA] };
/// The two channels of a constant differ in at least this many bits.
pub(crate) const LEAST_DISTANCE: u32 = 6;

#[derive(Clone, Copy)]
pub(crate) struct Kind {
    name: &'static str,
    pub digits: [u32; 2],
}

impl Kind {
    fn fits(self, pair: [u32; 2]) -> bool {
        pair.map(|word| word & 0xF) == self.digits
    }

    /// The slip that would make a lawful constant look like `pair`.
    fn slip(self, pair: [u32; 2]) -> Option<Text> {
        let swapped = [pair[1], pair[0]];
        let as_hex = |index: usize| {
            let word = pair[index];
            let is_right = word & 0xF == self.digits[index];
            if is_right { word } else { crate::slip::as_hex(word).unwrap_or(word) }
        };
        let candidates = [
            swapped,
            pair.map(u32::swap_bytes),
            swapped.map(u32::swap_bytes),
            [as_hex(0), as_hex(1)],
        ];
        match [SID, DATAVER, SINIT].into_iter().find(|other| other.fits(pair)) {
            Some(other) => Some(messages::other_kind(other.name)),
            None => crate::slip::of_pair(pair, candidates.into_iter().find(|it| self.fits(*it))?),
        }
    }
}

pub(crate) fn warnings(link: &Rssp1Link) -> Vec<Error> {
    let (local, peer) = (link.core.local, link.core.peer);
    let constants = [
        ("local.sid", SID, local.sid.0),
        ("local.dataver", DATAVER, local.dataver.0),
        ("peer.sid", SID, peer.sid.0),
        ("peer.dataver", DATAVER, peer.dataver.0),
    ];
    // A random pair fits once in 256 and seems a slip once in 50, so it takes several to tell.
    let mut distinct = constants.to_vec();
    distinct.sort_by_key(|(_, _, pair)| *pair);
    distinct.dedup_by_key(|(_, _, pair)| *pair);
    let weight = |(_, kind, pair): &(&str, Kind, [u32; 2])| match kind.fits(*pair) {
        true => 2,
        false => u32::from(kind.slip(*pair).is_some()),
    };
    if distinct.iter().map(weight).sum::<u32>() < 3 {
        return Vec::new();
    }
    let warning = |(key, kind, pair): (&str, Kind, [u32; 2])| {
        let cause = if kind.fits(pair) {
            let distance = (pair[0] ^ pair[1]).count_ones();
            (distance < LEAST_DISTANCE)
                .then(|| messages::close_channels(distance, LEAST_DISTANCE))?
        } else {
            let rule = messages::digit_rule(kind.name, kind.digits[0], kind.digits[1]);
            Text::join([Some(rule), kind.slip(pair)].into_iter().flatten())
        };
        Some(link.place_of(key).error(cause))
    };
    constants.into_iter().filter_map(warning).collect()
}
