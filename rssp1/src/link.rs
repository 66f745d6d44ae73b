//! One end of a link: its sender, its receiver and their common clock.

use rssp_codec::rssp1::{BufferTooSmall, Sequence};
use rssp_codec::time::Instant;
use rssp_codec::vital::Flag;

use crate::arbiter::Arbiter;
use crate::event::Sink;
use crate::held::Held;
use crate::params::Params;
use crate::receiver::Receiver;
use crate::sender::Sender;
use crate::{Config, ConfigError, Counters, Event, Health, Output, Role, Start, output_len};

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
    pub(crate) arbiter: Arbiter,
    pub(crate) health: Health,
    pub(crate) counters: Counters,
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
    /// The link follows the draft, and the payload has an odd length.
    #[error("the payload has an odd length, which the draft's sending rules do not allow")]
    OddPayload,
}

impl<const CAPACITY: usize> Link<CAPACITY> {
    /// A link that is down, and whose first cycle is due at `now`.
    pub fn new(config: &Config, start: Start, now: Instant) -> Result<Self, ConfigError> {
        config.validate()?;
        if config.max_payload > CAPACITY {
            return Err(ConfigError::Capacity(CAPACITY));
        }
        let start = if config.draft { start.counted_from(config.local.sid) } else { start };
        // I 3: a time stamp of 0 would stay 0, and every frame would fit every cycle.
        if start.timestamp.is_stuck() {
            return Err(ConfigError::ZeroTimestamp);
        }
        Ok(Self {
            params: Params::new(config),
            sender: Sender::new(start, config.role == Role::Main),
            receiver: Receiver::UNALIGNED,
            held: Held::nothing(),
            due: now,
            arbiter: Arbiter::TRUSTING,
            health: Health::SILENT,
            counters: Counters::default(),
        })
    }

    /// Handles every frame in a datagram that came over the network with index `network`.
    ///
    /// The index feeds [`Link::health`], and keeps a faulty network from spoiling what the other
    /// brings. An index of [`MAX_NETWORKS`](crate::MAX_NETWORKS) or more serves neither purpose.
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
        let min = fixed.unwrap_or(1);
        let max = fixed.unwrap_or(self.params.max_payload());
        if !(min..=max).contains(&len) {
            return Err(CycleError::PayloadLength { len, min, max });
        }
        if self.params.draft.is_set() && !len.is_multiple_of(2) {
            return Err(CycleError::OddPayload);
        }
        Ok(())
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
        self.held.present.is_set().then(|| self.due.plus_millis(self.params.cycles_ms(cycles)))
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

    /// Forgets the alignment and goes to the safe state (3027 7.3.2.2).
    pub(crate) fn fall_back(&mut self, sink: Sink<'_, '_>) {
        self.receiver = Receiver::UNALIGNED;
        self.go_down(sink);
    }

    pub(crate) fn go_down(&mut self, sink: Sink<'_, '_>) {
        // A damaged word may have been "up", so the host is told of that too.
        if self.held.present != Flag::CLEAR {
            self.held.present = Flag::CLEAR;
            self.emit(Event::Down, sink);
        }
    }

    pub(crate) fn emit<'a>(&mut self, event: Event<'a>, sink: Sink<'_, 'a>) {
        self.counters.record(&event);
        sink(event);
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
