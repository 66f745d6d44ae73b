//! Tells the copies of an RSD from the RSDs of a second device with the same identity.

use rssp_codec::rssp1::{Pair, Sequence, Unit};

use super::rsd::Rsd;

/// Cycles by which the second device may be behind the first.
const REMEMBERED: usize = 16;

/// Copies are the same byte for byte, so their safety codes are too.
#[derive(Default)]
pub(super) struct Copies {
    codes: [Option<(Unit, Sequence, Pair)>; REMEMBERED],
    /// The latest number that came with two codes, and how many have done so close together.
    differing: Option<(Sequence, u32)>,
}

impl Copies {
    /// If this RSD differs from an earlier one with its number, returns how many numbers have
    /// lately done so. Otherwise returns 0.
    pub fn differing(&mut self, rsd: &Rsd) -> u32 {
        let Some(code) = rsd.code else { return 0 };
        let slot = &mut self.codes[rsd.sequence.0 as usize % REMEMBERED];
        match *slot {
            Some((unit, number, first)) if (unit, number) == (rsd.unit, rsd.sequence) => {
                if first == code { 0 } else { self.count(number) }
            }
            _ => {
                *slot = Some((rsd.unit, rsd.sequence, code));
                0
            }
        }
    }

    fn count(&mut self, number: Sequence) -> u32 {
        let is_near = |from: Sequence, to: Sequence| to.since(from) as usize <= REMEMBERED;
        let count = match self.differing {
            // The other network has shown it already.
            Some((latest, _)) if is_near(number, latest) => return 0,
            Some((latest, count)) if is_near(latest, number) => count.saturating_add(1),
            _ => 1,
        };
        self.differing = Some((number, count));
        count
    }
}
