//! One direction of one port: the runs that may still become frames.

use std::ops::Range;

use rssp_codec::rssp1::MAX_FRAME;

use super::joined::{Joined, Scan, Trim};
use super::leftovers::{Beside, Opening};
use super::{Shared, damage};
use crate::input::text::Run;
use crate::{Place, Protocol};

/// Bytes that are kept although no frame is seen to begin in them: a header may be split, or be
/// that of FSFB2.
const KEPT: usize = 48;
/// Counts between the pieces of a frame make it look complete before it is.
const KEPT_FOR_FRAME: usize = 3 * MAX_FRAME;

#[derive(Default)]
pub(super) struct Stream {
    runs: Vec<Run>,
    /// Bytes of the first run that have been dealt with.
    used: usize,
    /// The trim that has last given a frame which no other gave.
    learnt: Option<Trim>,
    likeliest: Trim,
    opening: Opening,
    pub last: Place,
    /// A frame has begun, and lacks bytes.
    pub is_in_frame: bool,
}

impl Stream {
    pub fn push(&mut self, run: Run, likeliest: Trim, shared: &mut Shared) {
        self.last = run.place;
        self.likeliest = self.learnt.unwrap_or(likeliest);
        self.runs.push(run);
        let mut runs = std::mem::take(&mut self.runs);
        let (joined, scan, first_candidate) = self.best_reading(&runs, shared);
        self.is_in_frame = scan.is_unfinished;
        let mut done = 0;
        for (protocol, range) in &scan.frames {
            let frame = &joined.bytes[range.clone()];
            // It is evidence for the damaged frames before it.
            match protocol {
                Protocol::Rssp1 => shared.learn(frame),
                Protocol::Rssp2 => shared.has_rssp2 = true,
            }
            self.between(&joined, done..range.start, range.start, Beside::Frame, shared);
            self.frame(*protocol, &joined, range.clone(), shared);
            done = range.end;
        }
        let settled = settled_end(&joined, &scan, done, first_candidate, shared);
        done = self.between(&joined, done..joined.bytes.len(), settled, Beside::Nothing, shared);
        if done > 0 {
            let (index, last) = joined.source(done - 1);
            let is_spent = joined.piece(done - 1).range.end == done;
            self.used = if is_spent { 0 } else { last + 1 };
            runs.drain(..index + usize::from(is_spent));
        } else if runs.len() > 2 * KEPT_FOR_FRAME {
            // The trim has left nothing of them.
            runs.remove(0);
            self.used = 0;
        }
        self.runs = runs;
    }

    /// Gives up waiting for the rest of a frame.
    pub fn flush(&mut self, shared: &mut Shared) {
        self.end(Beside::Nothing, shared);
    }

    pub fn finish(mut self, shared: &mut Shared) {
        self.end(Beside::End, shared);
        shared.leftovers.close(self.opening);
    }

    fn end(&mut self, beside: Beside, shared: &mut Shared) {
        let runs = std::mem::take(&mut self.runs);
        let joined = Joined::new(&runs, std::mem::take(&mut self.used), self.likeliest);
        self.between(&joined, 0..joined.bytes.len(), joined.bytes.len(), beside, shared);
        self.is_in_frame = false;
    }

    /// The trim under which most bytes are frames. Also gives the first run in which a frame may
    /// begin under any other.
    fn best_reading<'a>(
        &mut self,
        runs: &'a [Run],
        shared: &Shared,
    ) -> (Joined<'a>, Scan, Option<usize>) {
        let mut joined = Joined::new(runs, self.used, self.likeliest);
        let mut scan = joined.scan(false, shared);
        let is_clear = match scan.frames.first() {
            Some((protocol, range)) => range.start == 0 || *protocol == Protocol::Rssp2,
            None => scan.is_unfinished && self.likeliest == Trim::Nothing,
        };
        let mut first_candidate = None;
        if is_clear || shared.is_raw || (runs.len() == 1 && self.likeliest == Trim::Nothing) {
            return (joined, scan, None);
        }
        for trim in
            Trim::ALL.into_iter().filter(|trim| *trim != self.likeliest && trim.applies_to(runs))
        {
            let other = Joined::new(runs, self.used, trim);
            let trial = other.scan(true, shared);
            let candidate = trial.candidate.map(|at| other.source(at).0);
            first_candidate = first_candidate.into_iter().chain(candidate).min();
            if trial.framed_bytes() > scan.framed_bytes() {
                (joined, scan, self.learnt) = (other, trial, Some(trim));
            }
        }
        (joined, scan, first_candidate)
    }

    fn frame(
        &mut self,
        protocol: Protocol,
        joined: &Joined,
        range: Range<usize>,
        shared: &mut Shared,
    ) {
        shared.leftovers.first_frame(&mut self.opening);
        let (place, label) =
            (joined.place(range.start, shared.is_raw), joined.piece(range.start).run.label);
        shared.frame(protocol, place, label, &joined.bytes[range]);
    }

    /// Deals with bytes that hold no sound frame, as far as they begin before `limit`. Returns
    /// where it stopped.
    fn between(
        &mut self,
        joined: &Joined,
        range: Range<usize>,
        limit: usize,
        beside: Beside,
        shared: &mut Shared,
    ) -> usize {
        let (mut stray_from, mut at) = (range.start, range.start);
        while at < limit {
            let Some(damaged) = damage::at(joined, at..range.end, shared) else {
                at += 1;
                continue;
            };
            // A log may stop in the middle of a frame.
            if damaged.is_short
                && damaged.end == range.end
                && beside == Beside::End
                && self.opening.is_over()
            {
                shared.leftovers.scraps(joined.place(at, shared.is_raw), damaged.end - at);
                self.stray(joined, stray_from..at, Beside::Frame, shared);
                return range.end;
            }
            self.stray(joined, stray_from..at, Beside::Frame, shared);
            self.frame(damaged.protocol, joined, at..damaged.end, shared);
            (stray_from, at) = (damaged.end, damaged.end);
        }
        self.stray(joined, stray_from..at, beside, shared);
        at
    }

    fn stray(&mut self, joined: &Joined, range: Range<usize>, beside: Beside, shared: &mut Shared) {
        if !range.is_empty() {
            shared.leftovers.stray(joined, range, beside, &mut self.opening, shared.is_raw);
        }
    }
}

/// Up to where the bytes after the last frame cannot become a sound one any more.
fn settled_end(
    joined: &Joined,
    scan: &Scan,
    done: usize,
    first_run: Option<usize>,
    shared: &Shared,
) -> usize {
    let len = joined.bytes.len();
    // A line that is one damaged frame is reported at once, so that frames stay in order.
    if let Some(start) = scan.candidate.filter(|_| !shared.is_raw)
        && joined.piece(start).range.end == len
        && !scan.is_unfinished
        && damage::at(joined, start..len, shared)
            .is_some_and(|damaged| damaged.end == len && !damaged.is_short)
    {
        return len;
    }
    let in_trial = first_run.and_then(|run| joined.pieces.iter().find(|piece| piece.index >= run));
    let candidate = scan.candidate.into_iter().chain(in_trial.map(|piece| piece.range.start)).min();
    let end = match candidate {
        Some(start) if scan.is_unfinished && scan.candidate == Some(start) => {
            start.saturating_sub(KEPT)
        }
        Some(start) => start.saturating_sub(KEPT).max(len.saturating_sub(KEPT_FOR_FRAME)),
        None => len.saturating_sub(KEPT),
    };
    if end <= done || shared.is_raw {
        return end.max(done);
    }
    // Lines are reported whole, unless they are very long.
    let line_start = joined.piece(end).range.start.max(done);
    if end - line_start > KEPT_FOR_FRAME { end } else { line_start }
}
