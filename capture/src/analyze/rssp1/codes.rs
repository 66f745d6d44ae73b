//! Turns the verdicts on one sender's frames into findings.

use rssp_codec::rssp1::{self, Body, Pair, Sequence};

use rssp_config::language::Text;

use super::Notes;
use crate::analyze::log::{When, fault, warning};
use crate::analyze::messages::rssp1 as messages;
use crate::decode::rssp1::Evidence;
use crate::diagnosis::rssp1::causes::{self, Constant, ENOUGH_FOR_A_SID};
use crate::frame::channels;
use crate::verdict::Verdict;
use crate::{Frame, Place};

const MAX_DOUBTED: usize = 10;

#[derive(Default)]
pub(super) struct Codes {
    pub sid: Option<Pair>,
    pub dataver: Option<Pair>,
    pub has_verified: bool,
    /// SSRs with another data version than the configured one. If some SSR has the right one,
    /// they are damaged; if none has, the configuration is wrong.
    doubted: Vec<(Place, Pair)>,
    more_doubted: usize,
    has_right_dataver: bool,
    /// The latest RSD that lies on no run, and how many led up to it in succession.
    unexplained: Option<(Sequence, Pair, u32)>,
}

impl Codes {
    /// Returns whether the frame would cost its receiver the alignment.
    #[inline]
    pub fn frame(
        &mut self,
        frame: &Frame,
        fields: Option<&rssp1::Frame>,
        evidence: &Evidence,
        notes: &mut Notes,
    ) -> bool {
        if matches!(frame.verdict, Verdict::Verified) && evidence.dataver.is_none() {
            (self.sid, self.has_verified) = (evidence.sid.or(self.sid), true);
            return false;
        }
        self.any_frame(frame, fields, evidence, notes)
    }

    #[cold]
    fn any_frame(
        &mut self,
        frame: &Frame,
        fields: Option<&rssp1::Frame>,
        evidence: &Evidence,
        notes: &mut Notes,
    ) -> bool {
        let (place, verdict) = (frame.place(), frame.verdict);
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
            Verdict::Sid(difference) if !self.has_verified && difference.configured => {
                differs(Constant::Sid, difference.wire, place, notes);
                return false;
            }
            Verdict::Sid(difference) if difference.configured => {
                (fault("sid-differs"), Some(messages::others_are_right as fn() -> Text))
            }
            Verdict::Sid(_) => (fault("sid-differs"), None),
            Verdict::SafetyCode(_) => (fault("safety-code"), Some(messages::crc_is_right as _)),
            Verdict::ZeroCode { standby: false } => (fault("no-safety-code"), None),
            Verdict::StoppedClock => (warning("clock-stopped"), Some(messages::as_if_halted as _)),
            Verdict::Crc16 => (fault("crc16"), None),
            Verdict::Echo => (fault("ssr-echo"), None),
            Verdict::Version(_) => (fault("ssr-version"), None),
            Verdict::Class(_) => (fault("unknown-class"), None),
            Verdict::UnknownType(_) => (fault("unknown-type"), None),
            Verdict::Length | Verdict::Size { .. } => (fault("wrong-length"), None),
            _ => return false,
        };
        notes.find(kind, place, |from, _| {
            let name = match frame.type_name() {
                "unknown" => messages::a_frame(),
                name => name.into(),
            };
            messages::damaged(name, from, verdict, remark.map(|say| say()).unwrap_or_default())
        });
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
                    self.doubted.push((place, dataver));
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
                messages::seqini_changed(from, now, before)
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
            notes.find(warning("clock-stopped"), place, |from, _| messages::clock_stands(from));
        } else {
            notes.find(fault("safety-code"), place, |from, _| causes::no_sid_fits(from));
        }
    }

    pub fn finish(&self, notes: &mut Notes) {
        let unlisted = self.doubted.last().into_iter().cycle().take(self.more_doubted);
        for &(place, wire) in self.doubted.iter().chain(unlisted) {
            if self.has_right_dataver {
                notes.find(fault("ssr-damaged"), place, |from, _| messages::seqini_damaged(from));
            } else {
                differs(Constant::DataVersion, wire, place, notes);
            }
        }
    }
}

/// A wrong constant is wrong for the whole input, whichever frames show it.
fn differs(constant: Constant, wire: Pair, place: Place, notes: &mut Notes) {
    let Some(config) = notes.config else { return };
    notes.find(fault(constant.code()), When::throughout(Some(place)), |from, _| {
        causes::constant_differs(constant, from, wire, config)
    });
}
