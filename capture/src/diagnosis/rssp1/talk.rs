//! What each end of a link has been seen to do.

use rssp_codec::rssp1::{Body, CLASS_MAIN, Frame, Pair, Sequence, Unit};

/// The cycle is the median of so many of the latest steps.
const STEPS: usize = 5;
/// An SSR this close to an RSD, as a share of one step, took no cycle of its own.
const SAME_CYCLE: f64 = 0.3;

/// The habits of one end.
#[derive(Clone, Debug, Default)]
pub(crate) struct Conduct {
    pub address: u16,
    /// That of its latest main RSD.
    pub unit: Option<Unit>,
    /// The shortest and the longest payload of its main RSDs.
    pub payload_lens: Option<(usize, usize)>,
    pub sid: Option<Pair>,
    pub dataver: Option<Pair>,
    /// Its time stamp at sequence number 0.
    pub first_timestamp: Option<Pair>,
    /// Its latest SSEs in a row that shared their datagram with another frame.
    pub packed_requests: u32,
    /// The same for SSRs.
    pub packed_answers: u32,
    /// It has sent a datagram of several frames.
    pub packs: bool,
    /// It has answered an SSE that came in such a datagram.
    pub unpacks: bool,
    /// It has sent one SSE in several cycles.
    pub repeats_requests: bool,
    last_request: Option<(Sequence, Option<f64>)>,
    datagram: Datagram,
    pace: Pace,
}

#[derive(Clone, Copy, Debug, Default)]
struct Datagram {
    id: Option<u64>,
    frames: u32,
    has_request: bool,
    has_answer: bool,
}

#[derive(Clone, Debug, Default)]
struct Pace {
    last_rsd: Option<(Sequence, f64)>,
    /// The time of an SSR with a number of its own since then.
    answered: Option<f64>,
    /// The time of an SSE or an SSR since then.
    interrupted: Option<f64>,
    cycles_ms: [f64; STEPS],
    steps: usize,
    /// The cycles in which its counter stood still.
    halts: u32,
}

/// Both ends of a link.
#[derive(Clone, Debug, Default)]
pub(crate) struct Talk(pub [Conduct; 2]);

impl Talk {
    pub fn between(addresses: [u16; 2]) -> Self {
        Self(addresses.map(|address| Conduct { address, ..Conduct::default() }))
    }

    /// Takes an intact frame from the end `side`. Frames of one datagram have the same `datagram`.
    #[inline(always)]
    pub fn frame(&mut self, side: usize, frame: &Frame, ms: Option<f64>, datagram: Option<u64>) {
        if let Body::Ssr(ssr) = frame.body {
            let asker = &mut self.0[1 - side];
            asker.end_datagram();
            let is_latest = asker.last_request.is_some_and(|(number, _)| number == ssr.echo);
            let was_packed = is_latest && asker.packed_requests > 0;
            self.0[side].unpacks |= was_packed;
        }
        self.0[side].frame(frame, ms, datagram);
    }
}

impl Conduct {
    pub fn cycle_ms(&self) -> Option<f64> {
        self.pace.cycle_ms()
    }

    /// Whether its numbers have fallen so far behind the time that a receiver may realign for that.
    pub fn falls_behind(&self) -> bool {
        self.pace.halts >= 8
    }

    #[inline(always)]
    fn frame(&mut self, frame: &Frame, ms: Option<f64>, datagram: Option<u64>) {
        if datagram.is_none() || datagram != self.datagram.id {
            self.end_datagram();
        }
        self.datagram.id = datagram;
        self.datagram.frames += 1;
        match frame.body {
            Body::Rsd(rsd) if frame.class == CLASS_MAIN => {
                // The length field is whole even in a frame that a capture cut short.
                let len = usize::from(rsd.length).saturating_sub(8);
                let (least, most) = self.payload_lens.unwrap_or((len, len));
                self.payload_lens = Some((least.min(len), most.max(len)));
                self.unit = Some(rsd.unit);
                self.pace.rsd(frame.sequence, ms);
            }
            Body::Rsd(_) => {}
            Body::Sse(_) => {
                self.datagram.has_request = true;
                self.pace.interrupted = ms;
                self.request(frame.sequence, ms);
            }
            Body::Ssr(_) => {
                self.datagram.has_answer = true;
                self.pace.interrupted = ms;
                self.pace.answered = ms;
            }
        }
    }

    #[cold]
    fn request(&mut self, sequence: Sequence, ms: Option<f64>) {
        let Some((_, first)) = self.last_request.filter(|(number, _)| *number == sequence) else {
            self.last_request = Some((sequence, ms));
            return;
        };
        // The copy on the other network comes at once.
        if let (Some(first), Some(now), Some(cycle)) = (first, ms, self.cycle_ms()) {
            self.repeats_requests |= now - first > cycle / 2.0;
        }
    }

    fn end_datagram(&mut self) {
        let Datagram { frames, has_request, has_answer, .. } = std::mem::take(&mut self.datagram);
        let count = |in_a_row: u32| if frames > 1 { in_a_row.saturating_add(1) } else { 0 };
        self.packs |= frames > 1;
        if has_request {
            self.packed_requests = count(self.packed_requests);
        }
        if has_answer {
            self.packed_answers = count(self.packed_answers);
        }
    }
}

impl Pace {
    fn rsd(&mut self, sequence: Sequence, ms: Option<f64>) {
        let Some(now) = ms else { return };
        let Some((last, then)) = self.last_rsd else {
            self.last_rsd = Some((sequence, now));
            return;
        };
        // A copy, perhaps from a slower network.
        if last.since(sequence) <= 64 {
            return;
        }
        self.last_rsd = Some((sequence, now));
        let (mut steps, interval) = (sequence.since(last), now - then);
        let margin = SAME_CYCLE * interval / f64::from(steps);
        let is_beside_rsd = |at: f64| (at - then).min(now - at) < margin;
        // Some stacks step their counter once more for each SSR, and some step it only for an RSD.
        let has_extra_step = self.answered.take().is_some_and(is_beside_rsd);
        let has_own_cycle = self.interrupted.take().is_some_and(|at| !is_beside_rsd(at));
        if has_extra_step && steps > 1 {
            steps -= 1;
        } else if has_own_cycle && steps == 1 {
            steps = 2;
            self.halts = self.halts.saturating_add(1);
        }
        if steps <= 64 && interval > 0.0 {
            self.cycles_ms[self.steps % STEPS] = interval / f64::from(steps);
            self.steps += 1;
        }
    }

    fn cycle_ms(&self) -> Option<f64> {
        let mut cycles = self.cycles_ms;
        let cycles = &mut cycles[..self.steps.min(STEPS)];
        cycles.sort_by(f64::total_cmp);
        (cycles.len() >= 2).then(|| cycles[(cycles.len() - 1) / 2])
    }
}
