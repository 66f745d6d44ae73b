//! The way of a received frame, from its bytes to its verdict (I 5.1).

use rssp_codec::rssp1::{Body, Frame, Rsd, Sequence, Ssr, frames};
use rssp_codec::time::Instant;

use crate::answers::Question;
use crate::arbiter::Path;
use crate::counters::add;
use crate::event::Sink;
use crate::{Event, Link, MAX_NETWORKS, Reason};

impl<const CAPACITY: usize> Link<CAPACITY> {
    pub(crate) fn receive_datagram<'a>(
        &mut self,
        now: Instant,
        network: usize,
        datagram: &'a [u8],
        sink: Sink<'_, 'a>,
    ) {
        let running = self.catch_up(now, sink);
        for bytes in frames(datagram) {
            let frame = if running { self.admit(bytes) } else { Err(Reason::Halted) };
            if let Err(reason) = frame.and_then(|frame| self.handle(now, network, &frame, sink)) {
                self.emit(Event::Dropped(reason), sink);
            }
        }
    }

    /// The frame in `bytes`, if it is well formed and belongs to this link (3027 9.4.4, 9.4.5).
    fn admit<'a>(&self, bytes: &'a [u8]) -> Result<Frame<'a>, Reason> {
        let frame = Frame::parse(bytes)?;
        if frame.source != self.params.peer.address {
            let is_own = self.sender.has_sent(&self.params, &frame);
            return Err(if is_own { Reason::OwnFrame } else { Reason::Source });
        }
        if frame.destination != self.params.local.address {
            return Err(Reason::Destination);
        }
        match frame.body {
            Body::Rsd(rsd) if rsd.payload.len() > self.params.max_payload() => Err(Reason::TooLong),
            _ => Ok(frame),
        }
    }

    fn handle<'a>(
        &mut self,
        now: Instant,
        network: usize,
        frame: &Frame<'a>,
        sink: Sink<'_, 'a>,
    ) -> Result<(), Reason> {
        let is_redundant = self.params.has_two_networks();
        let path = Path {
            network: network % MAX_NETWORKS,
            other_is_heard: is_redundant && self.health.network_is_up(network ^ 1),
        };
        let may_be_copy = is_redundant && self.health.is_new_on(network, frame.sequence);
        self.health.heard(network, frame, self.params.timeout, sink);
        match &frame.body {
            // I 7: only the main speaks for the pair.
            Body::Sse(_) if !self.sender.main.is_set() => Err(Reason::NotMain),
            Body::Sse(sse) => {
                let question = Question { sequence: frame.sequence, challenge: sse.seqenq };
                self.sender.answers.admit(&self.params, path, question)?;
                self.emit(Event::Answered, sink);
                Ok(())
            }
            Body::Ssr(ssr) => self.handle_ssr(now, path, frame.sequence, ssr, sink),
            Body::Rsd(rsd) => {
                match self.receiver.screen(&self.params, frame.class, frame.sequence, rsd) {
                    Ok(()) => self.handle_rsd(now, path, frame.sequence, rsd, sink),
                    Err(Reason::Duplicate | Reason::Old) if may_be_copy => Err(Reason::Copy),
                    Err(reason) => Err(reason),
                }
            }
        }
    }

    fn handle_ssr(
        &mut self,
        now: Instant,
        path: Path,
        sequence: Sequence,
        ssr: &Ssr,
        sink: Sink<'_, '_>,
    ) -> Result<(), Reason> {
        let timestamp = self.receiver.read_answer(&self.params, sequence, ssr)?;
        if !self.is_aligned() {
            self.arbiter.admit_alignment(path)?;
        }
        // The SSE left when its cycle was due, or later.
        let waited_ms = self.params.cycles_ms(self.receiver.request.age);
        let round_trip_ms = now.plus_millis(waited_ms).millis_since(self.due);
        let renews_payload = self.answer_renews_payload();
        self.receiver.align(&self.params, now, round_trip_ms, sequence, timestamp)?;
        if renews_payload {
            self.held.set_age(0);
        }
        self.emit(Event::Aligned, sink);
        self.judge_peer_cycle(true, sink);
        Ok(())
    }

    /// I 9: the answer to a measuring SSE takes the place of an RSD. If the time-out is too short
    /// for that, it starts again, but only once for a payload and only within the greatest age.
    fn answer_renews_payload(&self) -> bool {
        let Self { params, receiver, .. } = self;
        let patience_ms = params.timeout.saturating_sub(1).saturating_mul(params.cycle_ms);
        let mut transit = receiver.transit;
        transit.allow_for(self.held.age().saturating_mul(params.cycle_ms));
        patience_ms / 2 < params.peer_cycle_ms
            && receiver.aligned.is_set()
            && receiver.confirmed.is_set()
            && !transit.is_too_long(params)
    }

    fn handle_rsd<'a>(
        &mut self,
        now: Instant,
        path: Path,
        sequence: Sequence,
        rsd: &Rsd<'a>,
        sink: Sink<'_, 'a>,
    ) -> Result<(), Reason> {
        match self.receiver.verify(&self.params, now, sequence, rsd) {
            Ok(skipped) => {
                add(&mut self.counters.skipped, skipped);
                self.deliver(sequence, rsd, sink);
            }
            // 3027 7.1.6: the other network may still bring a good copy in time.
            Err(reason)
                if !self.receiver.is_overdue(&self.params) && self.arbiter.excuses(path) =>
            {
                return Err(reason);
            }
            Err(reason) => {
                let suggests_mismatch = self.receiver.reject(&self.params, reason);
                self.emit(Event::Desynchronised(reason), sink);
                if suggests_mismatch {
                    self.emit(Event::ProbableMismatch(reason), sink);
                }
            }
        }
        Ok(())
    }

    fn deliver<'a>(&mut self, sequence: Sequence, rsd: &Rsd<'a>, sink: Sink<'_, 'a>) {
        self.arbiter.trust_both();
        self.judge_peer_cycle(false, sink);
        // 3027 6.4 c: only verified data brings a link up, and an SSR does not.
        if !self.held.present.is_set() {
            self.emit(Event::Up, sink);
        }
        self.held.store(rsd.payload, rsd.crcm, sequence, self.receiver.timestamp);
        self.emit(Event::Data(rsd.payload), sink);
    }

    fn judge_peer_cycle(&mut self, after_answer: bool, sink: Sink<'_, '_>) {
        if let Some(measured_ms) = self.receiver.peer_cycle.judge(&self.params, after_answer) {
            self.emit(Event::WrongPeerCycle(measured_ms), sink);
        }
    }
}
