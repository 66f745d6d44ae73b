//! Reads the peer's SID and data version off its frames as they arrive.

use std::collections::VecDeque;

use rssp_codec::rssp1::{Pair, Rsd, Sequence, Timestamp, crcm};

use crate::decode::rssp1::clock::{Clock, NEAR, distance};

/// Answers that must agree, so that one damaged SSR proves nothing.
const ANSWERS: usize = 2;

#[derive(Default)]
pub(super) struct Identity {
    /// Proved by three RSDs.
    clock: Option<Clock>,
    /// The two latest RSDs that it does not give.
    strays: VecDeque<(Sequence, Pair)>,
    /// RSDs in a row that no clock gives.
    pub unexplained: u32,
    /// `SID ^ T ^ DATAVER` of the latest SSRs.
    answers: VecDeque<(Sequence, Pair)>,
}

impl Identity {
    pub fn rsd(&mut self, sequence: Sequence, rsd: &Rsd) {
        let word = rsd.crcm ^ crcm(rsd.payload, Pair::default(), Timestamp::default());
        if let Some(clock) = self.clock.filter(|clock| clock.gives(sequence, word)) {
            self.clock = Some(Clock::assuming(clock.sid, sequence, word));
            self.unexplained = 0;
            return;
        }
        if self.strays.iter().any(|(number, _)| *number == sequence) {
            return;
        }
        self.unexplained = self.unexplained.saturating_add(1);
        if let Some(clock) = self.clock_through((sequence, word)) {
            self.clock = Some(clock);
            self.unexplained = 0;
        }
        self.strays.truncate(1);
        self.strays.push_front((sequence, word));
    }

    fn clock_through(&self, point: (Sequence, Pair)) -> Option<Clock> {
        let (partner, witness) = (*self.strays.front()?, *self.strays.get(1)?);
        if distance(partner.0, point.0) > NEAR {
            return None;
        }
        let is_proved =
            |clock: &Clock| !clock.timestamp.is_stuck() && clock.gives(witness.0, witness.1);
        Clock::through(partner, point).filter(is_proved)
    }

    /// `word` is the SSR's SEQINI with our SEQENQ taken off.
    pub fn ssr(&mut self, sequence: Sequence, word: Pair) {
        if !self.answers.contains(&(sequence, word)) {
            self.answers.truncate(ANSWERS - 1);
            self.answers.push_front((sequence, word));
        }
    }

    pub fn sid(&self) -> Option<Pair> {
        self.clock.map(|clock| clock.sid)
    }

    pub fn dataver(&self) -> Option<Pair> {
        let clock = self.clock.filter(|_| self.answers.len() == ANSWERS)?;
        let mut versions = self.answers.iter().map(|(number, word)| *word ^ clock.word_at(*number));
        let latest = versions.next()?;
        versions.all(|earlier| earlier == latest).then_some(latest)
    }

    pub fn first_timestamp(&self) -> Option<Pair> {
        self.clock.map(|clock| clock.word_at(Sequence(0)) ^ clock.sid)
    }
}
