//! Our counter and time stamp, and the frames of one cycle.

use rssp_codec::rssp1::{
    Body, BufferTooSmall, CLASS_MAIN, CLASS_STANDBY, Frame, Pair, RSD_OVERHEAD, Rsd, SSE_LEN,
    SSR_LEN, SSR_VERSION, Sequence, Sse, Ssr, Timestamp, crcm, frames, seqenq, seqini,
};
use rssp_codec::vital::Flag;

use crate::counters::{Counters, add};
use crate::params::Params;
use crate::receiver::Request;
use crate::{Reason, Start};

/// The most SSEs answered in one cycle. Each of the peer's two units has one pending at a time.
const MAX_ANSWERS: usize = 4;

/// The size of a buffer that always suffices for [`Link::cycle`](crate::Link::cycle).
pub const fn output_len(max_payload: usize) -> usize {
    let (rsd, ssrs) = (max_payload.saturating_add(RSD_OVERHEAD), MAX_ANSWERS * SSR_LEN);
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
    owed: [(Sequence, Pair); MAX_ANSWERS],
    owed_count: u32,
}

impl Sender {
    pub fn new(start: Start, main: bool) -> Self {
        let mut sender = Self {
            main: Flag::new(main),
            sequence: start.sequence,
            timestamp: start.timestamp,
            owed: Default::default(),
            owed_count: 0,
        };
        sender.step(1);
        sender
    }

    pub fn step(&mut self, cycles: u32) {
        self.sequence = self.sequence.plus(cycles);
        self.timestamp = self.timestamp.advanced(cycles);
    }

    /// The numbers and challenges of the SSEs to answer in this cycle.
    pub fn owed(&self) -> &[(Sequence, Pair)] {
        self.owed.get(..self.owed_count as usize).filter(|_| self.main.is_set()).unwrap_or_default()
    }

    pub fn on_sse(&mut self, sequence: Sequence, sse: &Sse) -> Result<(), Reason> {
        if !self.main.is_set() {
            return Err(Reason::NotMain);
        }
        if self.owed().iter().any(|(echo, _)| *echo == sequence) {
            return Err(Reason::AlreadyAnswered);
        }
        let slot = self.owed.get_mut(self.owed_count as usize).ok_or(Reason::TooManyRequests)?;
        *slot = (sequence, sse.seqenq);
        add(&mut self.owed_count, 1);
        Ok(())
    }

    /// Writes the SSRs or else the RSD, and then the SSE.
    ///
    /// An RSD with an SSR's number would be dropped as a duplicate. The SSE goes last because one
    /// known stack forgets it when another frame follows.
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
            let (source, destination) = (local.address, params.peer.address);
            let frame = Frame { class, source, destination, sequence, body };
            let written = frame.encode(buffer.get_mut(len..).unwrap_or_default())?;
            len = len.saturating_add(written.len());
            add(sent, 1);
            Ok(())
        };
        for &(echo, challenge) in self.owed() {
            let seqini = seqini(challenge, local.sid, local.dataver, self.timestamp);
            let ssr = Ssr { echo, seqini, version: SSR_VERSION };
            put(CLASS_MAIN, self.sequence, Body::Ssr(ssr), &mut counters.ssr_sent)?;
        }
        if let Some(payload) = payload.filter(|_| self.owed().is_empty()) {
            let class = if self.main.is_set() { CLASS_MAIN } else { CLASS_STANDBY };
            let rsd = Rsd::new(params.unit(), crcm(payload, local.sid, self.timestamp), payload);
            put(class, self.sequence, Body::Rsd(rsd), &mut counters.rsd_sent)?;
        }
        let is_new = request.due.is_set();
        if is_new {
            let (sequence, seqenq) = (self.sequence, seqenq(local.sid, self.timestamp));
            *request = Request { due: Flag::CLEAR, pending: Flag::SET, sequence, seqenq, age: 0 };
        }
        let repeats = params.repeat_sse.is_set()
            && request.age.saturating_mul(params.cycle_ms) <= params.peer_cycle_ms;
        if is_new || repeats && request.pending.is_set() {
            let sse = Body::Sse(Sse { seqenq: request.seqenq });
            put(CLASS_MAIN, request.sequence, sse, &mut counters.sse_sent)?;
        }
        self.owed_count = 0;
        Ok(Output { bytes: buffer.get(..len).unwrap_or_default(), packed: params.packed.is_set() })
    }
}
