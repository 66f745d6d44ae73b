//! Flaws that keep every RSD of a peer from being taken, whatever this end is set to.

use rssp_codec::rssp1::{CLASS_MAIN, CLASS_STANDBY, Pair, Rsd, Timestamp, crcm};

use super::{IN_A_ROW, messages};
use crate::diagnosis::Diagnosis;
use crate::verdict::Verdict;

/// The flaw of the latest RSDs, with its code and their count.
#[derive(Default)]
pub(super) struct Flaws(Option<(&'static str, Verdict, u32)>);

impl Flaws {
    /// `sid` is the one that the sender should have.
    pub fn rsd(&mut self, class: u8, rsd: &Rsd, sid: Pair) {
        let flaw = match class {
            CLASS_STANDBY => return,
            CLASS_MAIN if !rsd.length_is_right() => Some(("wrong-length", Verdict::Length)),
            CLASS_MAIN if rsd.crcm == Pair::default() => {
                Some(("no-safety-code", Verdict::ZeroCode { standby: false }))
            }
            CLASS_MAIN if rsd.crcm == crcm(rsd.payload, sid, Timestamp::default()) => {
                Some(("clock-stopped", Verdict::StoppedClock))
            }
            CLASS_MAIN => None,
            other => Some(("unknown-class", Verdict::Class(other))),
        };
        self.0 = flaw.map(|(code, verdict)| {
            let before = self.0.filter(|earlier| earlier.0 == code).map_or(0, |earlier| earlier.2);
            (code, verdict, before.saturating_add(1))
        });
    }

    pub fn diagnosis(&self, from: u16) -> Option<Diagnosis> {
        // Each RSD may come on two networks.
        let (code, verdict, _) = self.0.filter(|(.., count)| *count >= 2 * IN_A_ROW)?;
        Some(Diagnosis::new(code, &[], messages::every_rsd_flawed(from, verdict)))
    }
}
