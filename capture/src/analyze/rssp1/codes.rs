//! Turns the verdicts on one sender's frames into findings.

use rssp_codec::rssp1::{self, Body, Pair, Sequence};

use super::Notes;
use crate::analyze::log::{fault, warning};
use crate::decode::rssp1::Evidence;
use crate::frame::channels;
use crate::verdict::Verdict;
use crate::{Frame, Place};

/// So many RSDs in succession would have revealed any SID.
const ENOUGH_FOR_A_SID: u32 = 8;
const MAX_DOUBTED: usize = 10;

#[derive(Default)]
pub(super) struct Codes {
    pub sid: Option<Pair>,
    pub dataver: Option<Pair>,
    pub has_verified: bool,
    /// SSRs with another data version than the configured one. If some SSR has the right one,
    /// they are damaged; if none has, the configuration is wrong.
    doubted: Vec<(Place, Verdict)>,
    more_doubted: usize,
    has_right_dataver: bool,
    /// The latest RSD that lies on no run, and how many led up to it in succession.
    unexplained: Option<(Sequence, Pair, u32)>,
}

impl Codes {
    /// Returns whether the frame would cost its receiver the alignment.
    pub fn frame(
        &mut self,
        frame: &Frame,
        fields: Option<&rssp1::Frame>,
        evidence: &Evidence,
        notes: &mut Notes,
    ) -> bool {
        let (place, verdict, name) = (frame.place(), frame.verdict, frame.type_name());
        if verdict == Verdict::Verified || !self.has_verified {
            self.sid = evidence.sid.or(self.sid);
        }
        if let Some(dataver) = evidence.dataver {
            self.answer(dataver, verdict, place, notes);
        }
        let (kind, remark) = match verdict {
            Verdict::Verified => {
                self.has_verified = true;
                return false;
            }
            Verdict::NoSuccession => {
                fields
                    .zip(evidence.word)
                    .into_iter()
                    .for_each(|(fields, word)| self.unverified(fields, word, place, notes));
                return false;
            }
            Verdict::Sid(difference) if !self.has_verified || !difference.configured => {
                (fault("sid-differs"), "")
            }
            Verdict::Sid(_) => (
                fault("sid-differs"),
                "; its other frames are right, so these are another device's or are all damaged alike",
            ),
            Verdict::SafetyCode(_) => (fault("safety-code"), ", though the CRC-16 is right"),
            Verdict::ZeroCode { standby: false } => (fault("no-safety-code"), ""),
            Verdict::StoppedClock => (warning("clock-stopped"), ", as in a halted unit"),
            Verdict::Crc16 => (fault("crc16"), ""),
            Verdict::Echo => (fault("ssr-echo"), ""),
            Verdict::Version(_) => (fault("ssr-version"), ""),
            Verdict::Class(_) => (fault("unknown-class"), ""),
            Verdict::UnknownType(_) => (fault("unknown-type"), ""),
            Verdict::Length | Verdict::Size { .. } => (fault("wrong-length"), ""),
            _ => return false,
        };
        let name = if name == "unknown" { "frame" } else { name };
        notes.find(kind, place, |from, _| format!("{name} from {from}: {verdict}{remark}"));
        let is_main_rsd = fields.is_some_and(|fields| {
            matches!(fields.body, Body::Rsd(_)) && fields.class == rssp1::CLASS_MAIN
        });
        is_main_rsd
            && (matches!(verdict, Verdict::SafetyCode(_))
                || (matches!(verdict, Verdict::Sid(_)) && self.has_verified))
    }

    fn answer(&mut self, dataver: Pair, verdict: Verdict, place: Place, notes: &mut Notes) {
        match verdict {
            Verdict::DataVersion(difference) if difference.configured => {
                if self.doubted.len() < MAX_DOUBTED {
                    self.doubted.push((place, verdict));
                } else {
                    self.more_doubted += 1;
                }
                self.dataver = self.dataver.filter(|_| self.has_right_dataver).or(Some(dataver));
                return;
            }
            Verdict::Verified => self.has_right_dataver = true,
            _ => {}
        }
        let earlier = self.dataver.replace(dataver).filter(|earlier| *earlier != dataver);
        if let Some(earlier) = earlier.filter(|_| self.doubted.is_empty()) {
            let (now, before) = (channels(dataver).join(", "), channels(earlier).join(", "));
            notes.find(fault("ssr-damaged"), place, |from, _| {
                format!("SSR from {from}: its SEQINI gives data version {now}, the one before gave {before}; one of them is damaged, or the data was changed")
            });
        }
    }

    fn unverified(&mut self, fields: &rssp1::Frame, word: Pair, place: Place, notes: &mut Notes) {
        let earlier = self.unexplained.filter(|earlier| fields.sequence.since(earlier.0) <= 4);
        if !matches!(fields.body, Body::Rsd(_))
            || earlier.is_some_and(|earlier| earlier.0 == fields.sequence)
        {
            return;
        }
        let count = earlier.map_or(1, |earlier| earlier.2.saturating_add(1));
        self.unexplained = Some((fields.sequence, word, count));
        if count < ENOUGH_FOR_A_SID {
            return;
        }
        if earlier.is_some_and(|earlier| earlier.1 == word) {
            notes.find(warning("clock-stopped"), place, |from, _| {
                format!("RSD from {from}: the time stamp stands still, as it does at 0")
            });
        } else {
            notes.find(fault("safety-code"), place, |from, _| {
                format!("RSD from {from}: no SID fits the safety codes of {ENOUGH_FOR_A_SID} frames in a row, so they are not computed as RSSP-I prescribes")
            });
        }
    }

    pub fn finish(&self, notes: &mut Notes) {
        let unlisted = self.doubted.last().into_iter().cycle().take(self.more_doubted);
        for (place, verdict) in self.doubted.iter().chain(unlisted) {
            if self.has_right_dataver {
                notes.find(fault("ssr-damaged"), *place, |from, _| {
                    format!("SSR from {from}: its SEQINI is damaged, though the CRC-16 is right")
                });
            } else {
                notes.find(fault("dataver-differs"), *place, |from, _| {
                    format!("data versions differ for {from}: {verdict}")
                });
            }
        }
    }
}
