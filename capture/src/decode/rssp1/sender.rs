//! Decides which of one sender's frames carry a right safety code.
//!
//! A frame is right if it lies on a *run*: a clock that other frames have proved. One that lies on
//! none waits, because it is either damaged or the start of a new run, and only the frames after
//! it can tell. So a damaged frame never changes the verdict on its neighbours.

use std::collections::VecDeque;

use rssp_codec::rssp1::{Pair, Sequence, Unit};
use rssp1::Endpoint;

use super::clock::{Clock, NEAR, distance};
use super::{Evidence, Outcome, Settled};

use crate::verdict::{Difference, Verdict};

/// Main and standby, before and after a restart.
const MAX_RUNS: usize = 4;
const MAX_WAITING: usize = 40;
/// The oldest of them have their verdicts, and stay as predecessors: one cycle's copies at most.
const PREDECESSORS: usize = 8;
/// How many earlier frames are tried as the start of a new run.
const MAX_PARTNERS: usize = 5;
/// A derived SID gives way to another that this many frames in a row have carried.
const ADOPT_AFTER: u32 = 64;

/// Which kind of frame a word came from.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    Rsd {
        standby: bool,
        unit: Unit,
    },
    Sse,
    /// The word still holds the data version. `echoed` is false if the challenge was a guess.
    Ssr {
        echoed: bool,
    },
}

#[derive(Clone, Copy)]
pub(super) struct Sample {
    pub kind: Kind,
    pub sequence: Sequence,
    pub word: Pair,
    /// The frame that awaits a verdict. Without one the sample only serves later frames.
    pub ticket: Option<u64>,
}

struct Run {
    id: u32,
    clock: Clock,
    /// The newest RSD as main and as standby.
    newest: [Option<Sequence>; 2],
}

#[derive(Default)]
pub(super) struct Sender {
    configured: Option<Endpoint>,
    sid: Option<Pair>,
    foreign_in_a_row: u32,
    /// The data version in the latest SSR, that SSR's number, and whether another one agreed.
    derived_dataver: Option<(Pair, Sequence, bool)>,
    /// Most recently used first.
    runs: Vec<Run>,
    runs_begun: u32,
    waiting: VecDeque<Sample>,
}

impl Sender {
    pub fn new(configured: Option<Endpoint>) -> Self {
        Self { configured, sid: configured.map(|end| end.sid), ..Self::default() }
    }

    pub fn is_proved(&self) -> bool {
        !self.runs.is_empty()
    }

    /// The verdict on `sample` if it is known now. Those on earlier frames go to `settled`.
    #[inline(always)]
    pub fn push(&mut self, sample: Sample, settled: &mut Settled) -> Option<Outcome> {
        // Nearly every frame is an RSD on the latest run, with none waiting before it.
        if matches!(sample.kind, Kind::Rsd { .. })
            && self.waiting.is_empty()
            && let Some(&Run { id, clock, .. }) = self.runs.first()
            && self.sid == Some(clock.sid)
            && sample.sequence.since(clock.sequence) <= NEAR
            && clock.gives(sample.sequence, sample.word)
        {
            self.advance(&sample);
            self.foreign_in_a_row = 0;
            let evidence = Evidence { run: Some(id), sid: self.sid, ..Evidence::default() };
            return Some((Verdict::Verified, evidence));
        }
        self.push_any(sample, settled)
    }

    #[inline(never)]
    fn push_any(&mut self, sample: Sample, settled: &mut Settled) -> Option<Outcome> {
        if matches!(sample.kind, Kind::Rsd { standby: true, .. }) && self.is_stopped(&sample) {
            return Some(self.judge(&sample, false));
        }
        if let Some(index) = self.run_of(&sample) {
            self.runs[..=index].rotate_right(1);
            if self.advance(&sample) {
                self.settle(&sample, true, settled);
            }
        } else if let Some(clock) = self.new_run(&sample) {
            self.begin(clock);
            self.advance(&sample);
            self.settle(&sample, false, settled);
        } else {
            if self.waiting.len() == MAX_WAITING {
                (0..=PREDECESSORS).for_each(|index| self.give_verdict(index, false, settled));
                self.waiting.pop_front();
            }
            self.waiting.push_back(sample);
            return None;
        }
        Some(self.on_run(0, &sample))
    }

    /// Gives the best verdict there is to all frames up to `ticket`.
    pub fn expire(&mut self, ticket: u64, settled: &mut Settled) {
        for index in 0..self.waiting.len() {
            if self.waiting[index].ticket <= Some(ticket) {
                self.give_verdict(index, false, settled);
            }
        }
    }

    /// The sample's `SID ^ T`, if that can be known.
    fn word(&self, sample: &Sample) -> Option<Pair> {
        match sample.kind {
            Kind::Ssr { .. } => self.configured.map(|end| sample.word ^ end.dataver),
            _ => Some(sample.word),
        }
    }

    fn is_stopped(&self, sample: &Sample) -> bool {
        self.sid == Some(sample.word)
    }

    fn run_of(&self, sample: &Sample) -> Option<usize> {
        let word = self.word(sample)?;
        // Far runs cost more to try, so they come second.
        [true, false].into_iter().find_map(|near| {
            self.runs.iter().position(|Run { clock, .. }| {
                (distance(clock.sequence, sample.sequence) <= NEAR) == near
                    && clock.gives(sample.sequence, word)
            })
        })
    }

    /// Moves the first run on to `sample`. True if that is an RSD newer than any before it.
    #[inline]
    fn advance(&mut self, sample: &Sample) -> bool {
        let (Kind::Rsd { standby, .. }, run) = (sample.kind, &mut self.runs[0]) else {
            return false;
        };
        let newest = &mut run.newest[usize::from(standby)];
        let continues = newest.is_some_and(|newest| sample.sequence.is_after(newest));
        if continues || newest.is_none_or(|newest| distance(newest, sample.sequence) > NEAR) {
            *newest = Some(sample.sequence);
            run.clock = Clock::assuming(run.clock.sid, sample.sequence, sample.word);
        }
        continues
    }

    /// A clock that `sample` and waiting frames prove: one of them with a known SID, else two.
    fn new_run(&self, sample: &Sample) -> Option<Clock> {
        let point = (sample.sequence, self.word(sample)?);
        let partners = self.partners(sample);
        let support = |clock: &Clock| partners.iter().filter(|p| clock.gives(p.0, p.1)).count();
        let assumed = self.sid.map(|sid| Clock::assuming(sid, point.0, point.1));
        // A register at 0 fits any SID, so it proves nothing.
        let moving = |clock: &Clock| !clock.timestamp.is_stuck();
        assumed.filter(moving).filter(|clock| support(clock) >= 1).or_else(|| {
            let near = partners.iter().filter(|partner| distance(partner.0, point.0) <= NEAR);
            let derived = near.filter_map(|partner| Clock::through(*partner, point));
            derived.filter(moving).find(|clock| support(clock) >= 2)
        })
    }

    /// The latest waiting words that could share a run with `sample`, one for each number.
    fn partners(&self, sample: &Sample) -> Vec<(Sequence, Pair)> {
        let is_rsd = |sample: &Sample| matches!(sample.kind, Kind::Rsd { .. });
        let mut partners = Vec::new();
        for other in self.waiting.iter().rev() {
            let related = other.kind == sample.kind || !is_rsd(other) || !is_rsd(sample);
            let point = self.word(other).map(|word| (other.sequence, word));
            let point = point.filter(|point| !partners.contains(point));
            if related && other.sequence != sample.sequence && partners.len() < MAX_PARTNERS {
                partners.extend(point);
            }
        }
        partners
    }

    fn begin(&mut self, clock: Clock) {
        self.sid.get_or_insert(clock.sid);
        self.runs_begun = self.runs_begun.wrapping_add(1);
        self.runs.truncate(MAX_RUNS - 1);
        self.runs.insert(0, Run { id: self.runs_begun, clock, newest: [None; 2] });
    }

    /// Judges the waiting frames that `latest`, which lies on the first run, sheds light on.
    ///
    /// An RSD that stands between two of the same unit's on one run, and is not on it, is wrong.
    fn settle(&mut self, latest: &Sample, mut inside_run: bool, settled: &mut Settled) {
        let mut index = 0;
        while let Some(&sample) = self.waiting.get(index) {
            let on_run = self.run_of(&sample).is_some();
            inside_run |= on_run && sample.kind == latest.kind;
            let decided = match (sample.kind, latest.kind) {
                _ if on_run => true,
                (Kind::Rsd { .. }, _) => sample.kind == latest.kind,
                (Kind::Ssr { .. }, Kind::Rsd { standby: false, .. }) => {
                    (1..=NEAR).contains(&latest.sequence.since(sample.sequence))
                }
                // An SSE can be a standby's, on a run that is not proved yet.
                _ => sample.ticket.is_none(),
            };
            if decided {
                self.give_verdict(index, inside_run, settled);
                self.waiting.remove(index);
            } else {
                index += 1;
            }
        }
    }

    fn give_verdict(&mut self, index: usize, inside_run: bool, settled: &mut Settled) {
        let sample = self.waiting[index];
        if let Some(ticket) = self.waiting[index].ticket.take() {
            let outcome = self.judge(&sample, inside_run);
            settled.push((ticket, outcome));
        }
    }

    fn judge(&mut self, sample: &Sample, inside_run: bool) -> Outcome {
        if let Some(index) = self.run_of(sample) {
            return self.on_run(index, sample);
        }
        let verdict = match sample.kind {
            Kind::Ssr { .. } => match self.near_run(sample, false) {
                Some(index) => return self.on_run(index, sample),
                None => Verdict::NoSuccession,
            },
            _ if self.is_stopped(sample) && !inside_run => Verdict::StoppedClock,
            Kind::Rsd { standby, .. } => self.off_run(sample, standby, inside_run),
            Kind::Sse => match self.wrong_channels(sample, false) {
                Some(wrong) if wrong != [true; 2] => Verdict::SafetyCode(wrong),
                _ => Verdict::NoSuccession,
            },
        };
        (verdict, Evidence { word: Some(sample.word), ..Evidence::default() })
    }

    fn off_run(&self, sample: &Sample, standby: bool, inside_run: bool) -> Verdict {
        if let Some(wrong) = self.wrong_channels(sample, standby) {
            return Verdict::SafetyCode(wrong);
        }
        let renumbered = self.runs.iter().any(|Run { clock, .. }| {
            (1..=8).any(|ahead| clock.gives(clock.sequence.plus(ahead), sample.word))
        });
        if inside_run || (renumbered && !standby) {
            return Verdict::SafetyCode([true; 2]);
        }
        // With a configured SID, a receiver would reject what does not follow its predecessor.
        let predecessor = self.configured.and_then(|end| {
            let mut earlier = self.waiting.iter().rev().filter(|other| {
                (other.kind == sample.kind
                    || (other.kind == Kind::Ssr { echoed: true } && !standby))
                    && (1..=NEAR).contains(&sample.sequence.since(other.sequence))
            });
            earlier
                .find_map(|other| Some(Clock::assuming(end.sid, other.sequence, self.word(other)?)))
        });
        predecessor
            .map_or(Verdict::NoSuccession, |clock| Verdict::SafetyCode(wrong(&clock, sample)))
    }

    /// The run on which a unit in this role sent numbers like the sample's.
    fn near_run(&self, sample: &Sample, standby: bool) -> Option<usize> {
        let is_near = |newest| distance(newest, sample.sequence) <= NEAR;
        self.runs.iter().position(|run| run.newest[usize::from(standby)].is_some_and(is_near))
    }

    fn wrong_channels(&self, sample: &Sample, standby: bool) -> Option<[bool; 2]> {
        self.near_run(sample, standby).map(|index| wrong(&self.runs[index].clock, sample))
    }

    /// The verdict on a sample of a proved run, which can still have the wrong parameters.
    fn on_run(&mut self, index: usize, sample: &Sample) -> Outcome {
        let Run { id, clock, .. } = self.runs[index];
        let mut evidence = Evidence { run: Some(id), sid: Some(clock.sid), ..Evidence::default() };
        let mut verdict = self.check_sid(clock.sid);
        if let Kind::Ssr { echoed } = sample.kind {
            let dataver = sample.word ^ clock.word_at(sample.sequence);
            if !echoed {
                let fits = self.expected_dataver() == Some(dataver);
                return (if fits { Verdict::Echo } else { Verdict::NoRequest }, evidence);
            }
            evidence.dataver = Some(dataver);
            if verdict == Verdict::Verified {
                verdict = self.check_dataver(dataver, sample.sequence);
            }
        }
        (verdict, evidence)
    }

    fn check_sid(&mut self, wire: Pair) -> Verdict {
        let configured = self.configured.is_some();
        match self.sid {
            Some(expected)
                if expected != wire && (configured || self.foreign_in_a_row < ADOPT_AFTER) =>
            {
                self.foreign_in_a_row = self.foreign_in_a_row.saturating_add(1);
                Verdict::Sid(Difference { wire, expected, configured })
            }
            _ => {
                (self.sid, self.foreign_in_a_row) = (Some(wire), 0);
                Verdict::Verified
            }
        }
    }

    fn expected_dataver(&self) -> Option<Pair> {
        self.configured.map(|end| end.dataver).or(self.derived_dataver.map(|derived| derived.0))
    }

    fn check_dataver(&mut self, wire: Pair, sequence: Sequence) -> Verdict {
        let (expected, configured) = match (self.configured, self.derived_dataver) {
            (Some(end), _) => (end.dataver, true),
            (_, Some((expected, _, true))) => (expected, false),
            (_, Some((expected, first, _))) if expected == wire && first != sequence => {
                self.derived_dataver = Some((expected, first, true));
                (expected, false)
            }
            _ => {
                self.derived_dataver = Some((wire, sequence, false));
                return Verdict::UnknownDataVersion;
            }
        };
        if wire == expected {
            return Verdict::Verified;
        }
        if !configured {
            // The device may have been given new data; the next SSR will tell.
            self.derived_dataver = Some((wire, sequence, false));
        }
        Verdict::DataVersion(Difference { wire, expected, configured })
    }
}

fn wrong(clock: &Clock, sample: &Sample) -> [bool; 2] {
    (clock.word_at(sample.sequence) ^ sample.word).0.map(|difference| difference != 0)
}
