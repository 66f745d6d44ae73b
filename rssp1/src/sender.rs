//! Our counter and time stamp, and the frames of one cycle.

use rssp_codec::rssp1::{
    Body, BufferTooSmall, CLASS_MAIN, CLASS_STANDBY, Frame, RSD_OVERHEAD, Rsd, SSE_LEN, SSR_LEN,
    SSR_VERSION, Sequence, Sse, Ssr, Timestamp, crcm, frames, seqenq, seqini,
};
use rssp_codec::vital::Flag;

use crate::Start;
use crate::answers::{Answers, MAX_ANSWERS, Question};
use crate::counters::{Counters, add};
use crate::params::Params;
use crate::receiver::Request;

/// An echo comes within a cycle or two. The limit bounds the work of recognising one.
const MAX_ECHO_CYCLES: u32 = 16;

/// The size of a buffer that always suffices for [`Link::cycle`](crate::Link::cycle).
pub const fn output_len(max_payload: usize) -> usize {
    let rsd = max_payload.saturating_add(RSD_OVERHEAD);
    let ssrs = MAX_ANSWERS * SSR_LEN;
    (if rsd > ssrs { rsd } else { ssrs }).saturating_add(SSE_LEN)
}

/// The frames of one cycle, to be sent on every network to each of the peer's units.
#[derive(Clone, Copy, Debug)]
#[must_use = "the peer hears nothing unless these bytes are sent"]
pub struct Output<'a> {
    bytes: &'a [u8],
    packed: bool,
}

impl<'a> Output<'a> {
    /// The datagrams to send, in order.
    pub fn datagrams(&self) -> impl Iterator<Item = &'a [u8]> + Clone + use<'a> {
        let (together, apart) =
            if self.packed { (self.bytes, &[][..]) } else { (&[][..], self.bytes) };
        core::iter::once(together).chain(frames(apart)).filter(|datagram| !datagram.is_empty())
    }

    /// All frames back to back, as a serial line carries them.
    pub const fn as_bytes(&self) -> &'a [u8] {
        self.bytes
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Sender {
    pub main: Flag,
    /// The number and time stamp of the cycle in progress.
    pub sequence: Sequence,
    pub timestamp: Timestamp,
    pub answers: Answers,
}

impl Sender {
    pub fn new(start: Start, main: bool) -> Self {
        let mut sender = Self {
            main: Flag::new(main),
            sequence: start.sequence,
            timestamp: start.timestamp,
            answers: Answers::NONE,
        };
        sender.step(1);
        sender
    }

    /// I 3: counter and time stamp advance together in every cycle, whatever is sent.
    pub fn step(&mut self, cycles: u32) {
        self.sequence = self.sequence.plus(cycles);
        self.timestamp = self.timestamp.advanced(cycles);
        self.answers.end_cycles(cycles);
    }

    /// The SSEs that wait for an answer. I 7: a standby gives none.
    pub fn owed(&self) -> &[Question] {
        if self.main.is_set() { self.answers.owed() } else { &[] }
    }

    /// Whether `frame` is one that we sent a moment ago, as an RS-485 adapter echoes it (I 10).
    ///
    /// A stranger that was given our parameters has our addresses too, but not our time stamp.
    pub fn has_sent(&self, params: &Params, frame: &Frame<'_>) -> bool {
        let local = &params.local;
        let cycles_ago = self.sequence.since(frame.sequence);
        let is_addressed =
            frame.source == local.address && frame.destination == params.peer.address;
        if !is_addressed || cycles_ago > MAX_ECHO_CYCLES {
            return false;
        }
        // The fields are sums by XOR, so putting one in the place of the time stamp uncovers that.
        let timestamp = match frame.body {
            Body::Rsd(rsd) => crcm(rsd.payload, local.sid, Timestamp(rsd.crcm)),
            Body::Sse(sse) => seqenq(local.sid, Timestamp(sse.seqenq)),
            // The challenge that hides an SSR's time stamp is not kept.
            Body::Ssr(_) => return true,
        };
        Timestamp(timestamp).advanced(cycles_ago) == self.timestamp
    }

    /// Writes the SSRs or else the RSD, and then the SSE.
    pub fn write<'b>(
        &mut self,
        params: &Params,
        payload: Option<&[u8]>,
        request: &mut Request,
        counters: &mut Counters,
        buffer: &'b mut [u8],
    ) -> Result<Output<'b>, BufferTooSmall> {
        let local = &params.local;
        let mut len = 0;
        let mut put = |class, sequence, body, sent: &mut u32| {
            let source = local.address;
            let frame = Frame { class, source, destination: params.peer.address, sequence, body };
            let written = frame.encode(buffer.get_mut(len..).unwrap_or_default())?;
            len = len.saturating_add(written.len());
            add(sent, 1);
            Ok(())
        };

        let answers = self.answers.take(self.main.is_set(), payload.is_some());
        for question in answers {
            let seqini = seqini(question.challenge, local.sid, local.dataver, self.timestamp);
            let ssr = Ssr { echo: question.sequence, seqini, version: SSR_VERSION };
            put(CLASS_MAIN, self.sequence, Body::Ssr(ssr), &mut counters.ssr_sent)?;
        }

        // I 5.3: an RSD with an SSR's number would be dropped as a duplicate.
        // I 10: the draft sends none beside an SSE either.
        let asks = request.due.is_set();
        let pauses = !answers.is_empty() || asks && params.draft.is_set();
        if let Some(payload) = payload.filter(|_| !pauses) {
            let class = if self.main.is_set() { CLASS_MAIN } else { CLASS_STANDBY };
            let rsd = Rsd::new(params.unit(), crcm(payload, local.sid, self.timestamp), payload);
            put(class, self.sequence, Body::Rsd(rsd), &mut counters.rsd_sent)?;
        }

        // I 5.3: the SSE goes last, because one known stack forgets it when another frame follows.
        if asks {
            *request = Request::sent(self.sequence, seqenq(local.sid, self.timestamp));
        }
        if asks || request.is_to_be_repeated(params) {
            let sse = Body::Sse(Sse { seqenq: request.seqenq });
            put(CLASS_MAIN, request.sequence, sse, &mut counters.sse_sent)?;
        }
        Ok(Output { bytes: buffer.get(..len).unwrap_or_default(), packed: params.packed.is_set() })
    }
}
