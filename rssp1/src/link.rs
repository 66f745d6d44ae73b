//! One end of a link: its sender, its receiver and their common clock.

use rssp_codec::rssp1::{Body, BufferTooSmall, Frame, Sequence, frames};
use rssp_codec::time::Instant;
use rssp_codec::vital::Flag;

use crate::counters::add;
use crate::event::Sink;
use crate::held::Held;
use crate::params::Params;
use crate::receiver::{Judgement, Receiver};
use crate::sender::Sender;
use crate::{
    Config, ConfigError, Counters, Event, Health, Output, Reason, Role, Start, output_len,
};

/// One end of an RSSP-I link, able to hold payloads of up to `CAPACITY` bytes.
///
/// A cycle runs from one call of [`Link::cycle`] to the next, and frames count towards the cycle
/// in which they are handed in. So a fixed-cycle host may read its sockets just before each call,
/// and an event-driven one may hand in each frame as it arrives: both get the same verdicts.
///
/// Every field is a plain number or a code word, so a memory fault cannot make an invalid value.
#[derive(Clone, Debug)]
pub struct Link<const CAPACITY: usize = 480> {
    pub(crate) params: Params,
    pub(crate) sender: Sender,
    pub(crate) receiver: Receiver,
    pub(crate) held: Held<CAPACITY>,
    /// When the cycle in progress should end.
    pub(crate) due: Instant,
    health: Health,
    counters: Counters,
}

/// Why [`Link::cycle`] did not run. The cycle stays open, so the call can be repeated.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum CycleError {
    /// The payload is empty, too long, or not of the fixed length.
    #[error("the payload has {len} bytes, but this link sends from {min} to {max}")]
    #[non_exhaustive]
    PayloadLength {
        /// The payload's length.
        len: usize,
        /// The least length allowed.
        min: usize,
        /// The greatest length allowed.
        max: usize,
    },
    /// The buffer is shorter than [`output_len`] for the payload.
    #[error("the output buffer is too small")]
    BufferTooSmall,
    /// A memory fault has changed the parameters. The link stays down until it is made anew.
    #[error("a memory fault has changed this link's parameters")]
    Halted,
}

impl<const CAPACITY: usize> Link<CAPACITY> {
    /// A link that is down, and whose first cycle is due at `now`.
    pub fn new(config: &Config, start: Start, now: Instant) -> Result<Self, ConfigError> {
        config.validate()?;
        if config.max_payload > CAPACITY {
            return Err(ConfigError::Capacity(CAPACITY));
        }
        if start.timestamp.is_stuck() {
            return Err(ConfigError::ZeroTimestamp);
        }
        Ok(Self {
            params: Params::new(config),
            sender: Sender::new(start, config.role == Role::Main),
            receiver: Receiver::UNALIGNED,
            held: Held::NOTHING,
            due: now,
            health: Health::SILENT,
            counters: Counters::default(),
        })
    }

    /// Handles every frame in a datagram that came over the network with index `network`.
    ///
    /// The index only feeds [`Link::health`], which ignores one of [`MAX_NETWORKS`](crate::MAX_NETWORKS) or more.
    pub fn receive<'a>(
        &mut self,
        now: Instant,
        network: usize,
        datagram: &'a [u8],
        mut on_event: impl FnMut(Event<'a>),
    ) {
        self.receive_datagram(now, network, datagram, &mut on_event);
    }

    /// Ends the cycle in progress and returns its frames; `None` sends no RSD.
    ///
    /// Call it at [`Link::next_cycle`]. A late call keeps the rhythm, and cycles missed whole are
    /// counted but not sent. An early call moves the rhythm forward.
    pub fn cycle<'b>(
        &mut self,
        now: Instant,
        payload: Option<&[u8]>,
        buffer: &'b mut [u8],
        mut on_event: impl FnMut(Event<'static>),
    ) -> Result<Output<'b>, CycleError> {
        self.run_cycle(now, payload, buffer, &mut on_event)
    }

    /// Checks that [`Link::cycle`] would take a payload of `len` bytes.
    pub fn check_payload_len(&self, len: usize) -> Result<(), CycleError> {
        let fixed = self.params.local.fixed_len();
        let (min, max) = (fixed.unwrap_or(1), fixed.unwrap_or(self.params.max_payload()));
        if (min..=max).contains(&len) {
            Ok(())
        } else {
            Err(CycleError::PayloadLength { len, min, max })
        }
    }

    /// The peer's latest payload, if it is still fresh at `now`. `None` calls for the safe state.
    ///
    /// Its safety code is verified again on each call.
    pub fn current(&self, now: Instant) -> Option<&[u8]> {
        if self.is_up(now) { self.held.verified(self.params.peer.sid) } else { None }
    }

    /// Whether verified data has arrived within the time-out. Realigning in time keeps a link up.
    pub fn is_up(&self, now: Instant) -> bool {
        self.is_fresh(now) && self.params.is_intact()
    }

    /// When the link goes down unless more data arrives; `None` if it is down already.
    pub fn fresh_until(&self) -> Option<Instant> {
        let cycles = self.params.timeout.checked_sub(self.held.age())?;
        self.held.present.is_set().then(|| self.due.plus_millis(self.cycles_ms(cycles)))
    }

    /// When to call [`Link::cycle`] next. A link has no other timer.
    pub fn next_cycle(&self) -> Instant {
        self.due
    }

    /// The number that the frames of the cycle in progress will carry.
    pub fn sequence(&self) -> Sequence {
        self.sender.sequence
    }

    /// Whether the receiver believes that it knows the peer's time stamp. For diagnosis only.
    pub fn is_aligned(&self) -> bool {
        self.receiver.aligned.is_set()
    }

    /// This unit's role.
    pub fn role(&self) -> Role {
        if self.sender.main.is_set() { Role::Main } else { Role::Standby }
    }

    /// Changes this unit's role, from the cycle in progress.
    pub fn set_role(&mut self, role: Role) {
        self.sender.main = Flag::new(role == Role::Main);
    }

    /// The health of each network and of each peer unit.
    pub fn health(&self) -> &Health {
        &self.health
    }

    /// The link's totals.
    pub fn counters(&self) -> &Counters {
        &self.counters
    }

    fn run_cycle<'b>(
        &mut self,
        now: Instant,
        payload: Option<&[u8]>,
        buffer: &'b mut [u8],
        sink: Sink<'_, '_>,
    ) -> Result<Output<'b>, CycleError> {
        if !self.catch_up(now, sink) {
            return Err(CycleError::Halted);
        }
        if let Some(payload) = payload {
            self.check_payload_len(payload.len())?;
        }
        if buffer.len() < output_len(payload.map_or(0, <[u8]>::len)) {
            return Err(CycleError::BufferTooSmall);
        }
        let request = &mut self.receiver.request;
        let output = self.sender.write(&self.params, payload, request, &mut self.counters, buffer);
        self.due = self.due.min(now);
        self.end_cycles(1, sink);
        self.expire(now, sink);
        output.map_err(|BufferTooSmall| CycleError::BufferTooSmall)
    }

    fn receive_datagram<'a>(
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

    /// The frame in `bytes`, if it is well formed and belongs to this link.
    fn admit<'a>(&self, bytes: &'a [u8]) -> Result<Frame<'a>, Reason> {
        let frame = Frame::parse(bytes)?;
        match frame.body {
            _ if frame.source != self.params.peer.address => Err(Reason::Source),
            _ if frame.destination != self.params.local.address => Err(Reason::Destination),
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
        let Frame { class, sequence, .. } = *frame;
        let may_be_copy =
            self.params.has_two_networks() && self.health.is_new_on(network, sequence);
        self.health.heard(network, frame, self.params.timeout, sink);
        match frame.body {
            Body::Sse(sse) => {
                self.sender.on_sse(sequence, &sse)?;
                self.emit(Event::Answered, sink);
            }
            Body::Ssr(ssr) => {
                self.receiver.on_ssr(&self.params, now, sequence, &ssr)?;
                self.emit(Event::Aligned, sink);
            }
            Body::Rsd(rsd) => {
                match self.receiver.on_rsd(&self.params, now, class, sequence, &rsd) {
                    Judgement::Drop(Reason::Duplicate | Reason::Old) if may_be_copy => {
                        return Err(Reason::Copy);
                    }
                    Judgement::Drop(reason) => return Err(reason),
                    Judgement::Desynchronise { reason, mismatch } => {
                        self.emit(Event::Desynchronised(reason), sink);
                        if mismatch {
                            self.emit(Event::ProbableMismatch(reason), sink);
                        }
                    }
                    Judgement::Deliver { skipped } => {
                        add(&mut self.counters.skipped, skipped);
                        if !self.held.present.is_set() {
                            self.emit(Event::Up, sink);
                        }
                        self.held.store(rsd.payload, rsd.crcm, self.receiver.timestamp);
                        self.emit(Event::Data(rsd.payload), sink);
                    }
                }
            }
        }
        Ok(())
    }

    /// Brings the link to `now`, past any cycles that the host missed. False if it has halted.
    pub(crate) fn catch_up(&mut self, now: Instant, sink: Sink<'_, '_>) -> bool {
        if !self.params.is_intact() {
            self.fall_back(sink);
            return false;
        }
        let missed = now.millis_since(self.due).checked_div(self.params.cycle_ms.into());
        if let Some(missed @ 1..) = missed {
            let missed = u32::try_from(missed).unwrap_or(u32::MAX);
            self.emit(Event::MissedCycles(missed), sink);
            self.end_cycles(missed, sink);
        }
        self.expire(now, sink);
        true
    }

    fn end_cycles(&mut self, cycles: u32, sink: Sink<'_, '_>) {
        self.due = self.due.plus_millis(self.cycles_ms(cycles));
        self.sender.step(cycles);
        self.grow_older(cycles);
        self.health.end_cycles(cycles, sink);
    }

    pub(crate) fn grow_older(&mut self, cycles: u32) {
        self.receiver.end_cycles(&self.params, cycles);
        self.held.set_age(self.held.age().saturating_add(cycles));
    }

    fn is_fresh(&self, now: Instant) -> bool {
        self.fresh_until().is_some_and(|deadline| now < deadline)
    }

    fn expire(&mut self, now: Instant, sink: Sink<'_, '_>) {
        if !self.is_fresh(now) {
            self.go_down(sink);
        }
    }

    /// Forgets everything about the peer.
    pub(crate) fn fall_back(&mut self, sink: Sink<'_, '_>) {
        self.receiver = Receiver::UNALIGNED;
        self.go_down(sink);
    }

    pub(crate) fn go_down(&mut self, sink: Sink<'_, '_>) {
        // A damaged word may have been "up", so the host is told of that too.
        if core::mem::replace(&mut self.held.present, Flag::CLEAR) != Flag::CLEAR {
            self.emit(Event::Down, sink);
        }
    }

    fn emit<'a>(&mut self, event: Event<'a>, sink: Sink<'_, 'a>) {
        self.counters.record(&event);
        sink(event);
    }

    pub(crate) fn cycles_ms(&self, cycles: u32) -> u64 {
        u64::from(cycles) * u64::from(self.params.cycle_ms)
    }
}

#[cfg(test)]
mod tests {
    use rssp_codec::rssp1::Pair;

    use super::*;
    use crate::Endpoint;

    /// Verifies: 3027 8.3.5-6
    #[test]
    fn a_link_halts_once_a_parameter_has_changed_in_memory() {
        let end = |address, sid| Endpoint::new(address, [sid, !sid], [1, 2]);
        let config = Config::new(end(1, 0x11), end(2, 0x22), 250);
        let damages: [fn(&mut Params); 4] = [
            |params| params.window ^= 8,
            |params| params.timeout ^= 8,
            |params| params.peer.address ^= 8,
            |params| params.peer.sid = Pair([3, 4]),
        ];
        for damage in damages {
            let mut link: Link =
                Link::new(&config, Start::from_random([7; 8]), Instant::ZERO).unwrap();
            let mut buffer = [0; output_len(0)];
            assert!(link.cycle(Instant::ZERO, None, &mut buffer, |_| {}).is_ok());
            damage(&mut link.params);
            let halted = link.cycle(link.next_cycle(), None, &mut buffer, |_| {});
            assert_eq!(halted.err(), Some(CycleError::Halted));
        }
    }
}
