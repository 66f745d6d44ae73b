//! The device's cycle, as its main RSDs show it.

use rssp_codec::rssp1::Sequence;

use crate::bench::Instant;

#[derive(Clone, Copy, Default)]
struct Span {
    millis: u64,
    cycles: u64,
}

#[derive(Default)]
pub struct Pace {
    last: Option<(Instant, Sequence)>,
    is_interrupted: bool,
    whole: Span,
    /// Without the steps around an SSE or SSR, where some counters stand still and some step twice.
    steady: Span,
}

impl Pace {
    pub fn rsd(&mut self, at: Instant, sequence: Sequence) {
        if self.last.is_some_and(|(_, last)| !sequence.is_after(last)) {
            return;
        }
        let is_steady = !std::mem::take(&mut self.is_interrupted);
        let Some((before, last)) = self.last.replace((at, sequence)) else { return };
        for span in
            [Some(&mut self.whole), is_steady.then_some(&mut self.steady)].into_iter().flatten()
        {
            span.millis += at.millis_since(before);
            span.cycles += u64::from(sequence.since(last));
        }
    }

    pub fn interrupt(&mut self) {
        self.is_interrupted = true;
    }

    pub fn has_rsd(&self) -> bool {
        self.last.is_some()
    }

    pub fn cycle_ms(&self) -> Option<u64> {
        // The ends of each run of steady steps bring their jitter, so a few prove little.
        let span =
            if 2 * self.steady.cycles >= self.whole.cycles { self.steady } else { self.whole };
        (span.millis + span.cycles / 2).checked_div(span.cycles)
    }
}
