//! A connection's memory, and the calls that its application makes.

mod links;
mod status;

use rssp_codec::rssp2::ale::HEADER_LEN;
use rssp_codec::rssp2::masl::DT_OVERHEAD;
use rssp_codec::rssp2::{Key, MacSuite, Reason, SoftwareMac};
use rssp_codec::time::Instant;

pub use status::State;

use crate::ale::{self, Ale, Link, Priority};
use crate::event::Log;
use crate::inbox::Inbox;
use crate::masl::Masl;
use crate::sai::Sai;
use crate::stack::{Lower, Stack};
use crate::timer::{LinkTimers, Timer, Timers};
use crate::{Cause, Config, ConfigError, Event, MAX_LINKS, MAX_PAYLOAD};

/// The `PACKET` size of a [`Connection`] for payloads of up to `max_payload` bytes.
pub const fn capacity(max_payload: usize) -> usize {
    // With 23 bytes for SAI, 1000 bytes of payload give room for the longest DT of Subset-037.
    const OVERHEAD: usize = HEADER_LEN + DT_OVERHEAD + 23;
    // The protocol's own messages need some room in the queue.
    const LEAST_PAYLOAD: usize = 200;
    if max_payload < LEAST_PAYLOAD { LEAST_PAYLOAD } else { max_payload }.saturating_add(OVERHEAD)
}

/// A connection with room for any valid configuration, and a longer queue.
pub type LargeConnection<M = SoftwareMac> = Connection<MAX_LINKS, { capacity(MAX_PAYLOAD) }, M, 8>;

/// Why a payload was not accepted. Nothing of it has been sent.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum SendError {
    /// Try again after [`Connection::transmit`] or the next deadline.
    #[error("the connection cannot take the payload yet")]
    Busy,
    /// The connection is not up.
    #[error("the connection is down")]
    Down,
    /// The peer would take an empty payload for one of the protocol's own messages.
    #[error("the payload is empty")]
    Empty,
    /// The payload is longer than [`Config::max_payload`].
    #[error("the payload is longer than max_payload")]
    TooLong,
}

/// One end of an RSSP-II connection, which sets itself up again after every loss.
///
/// It has room for `LINKS` links, for packets of `PACKET` bytes (see [`capacity`]), and for `QUEUE`
/// of those waiting to be sent. The defaults take under 8 KiB.
///
/// After any call that takes the time, drain [`poll_event`](Self::poll_event),
/// [`transmit`](Self::transmit) and [`poll_request`](Self::poll_request), in that order. Call
/// [`tick`](Self::tick) by [`next_deadline`](Self::next_deadline). The clock must run on through a
/// suspend. If it goes back, the connection is released.
#[derive(Clone)]
pub struct Connection<
    const LINKS: usize = 2,
    const PACKET: usize = { capacity(1000) },
    M = SoftwareMac,
    const QUEUE: usize = 2,
> {
    config: Config,
    seal: u64,
    timers: Timers<[LinkTimers; LINKS]>,
    log: Log,
    ale: ale::Shared,
    links: [Link; LINKS],
    masl: Masl,
    suite: M,
    sai: Sai,
    inbox: Inbox,
    incoming: [[u8; PACKET]; LINKS],
    outbox: [[u8; PACKET]; QUEUE],
    inbox_bytes: [[u8; PACKET]; 2],
}

impl<const LINKS: usize, const PACKET: usize, const QUEUE: usize>
    Connection<LINKS, PACKET, SoftwareMac, QUEUE>
{
    /// A connection that computes the configured MAC suite in software.
    ///
    /// # Errors
    /// The configuration is invalid or too large for this type, or the key is weak.
    pub fn new(config: Config, key: Key) -> Result<Self, ConfigError> {
        config.validate()?;
        config.validate_key(&key)?;
        Self::with_suite(config, SoftwareMac::new(config.masl.suite, key))
    }

    /// Replaces the key, or deletes it. A live connection keeps its session key.
    ///
    /// # Errors
    /// The key is weak; the old one then stays.
    pub fn set_key(&mut self, key: Option<Key>) -> Result<(), ConfigError> {
        if let Some(key) = &key {
            self.config.validate_key(key)?;
        }
        self.suite.set_key(key);
        Ok(())
    }
}

impl<const LINKS: usize, const PACKET: usize, M: MacSuite, const QUEUE: usize>
    Connection<LINKS, PACKET, M, QUEUE>
{
    /// A connection whose keys and MACs are in the hands of `suite`, whatever `masl.suite` says.
    ///
    /// # Errors
    /// The configuration is invalid or too large for this type.
    // Inlined, so that even the smallest build makes the connection in place and not on the stack.
    #[inline(always)]
    pub fn with_suite(config: Config, suite: M) -> Result<Self, ConfigError> {
        config.validate_protocol()?;
        if config.links > LINKS || capacity(config.max_payload) > PACKET || QUEUE < 2 {
            return Err(ConfigError::Capacity);
        }
        let mut timers = Timers::STOPPED;
        for link in 0..config.links {
            timers.table_mut().start(Timer::Link(link), 0u8);
        }
        Ok(Self {
            config,
            seal: config.seal(),
            timers,
            log: Log::EMPTY,
            ale: ale::Shared::IDLE,
            links: [Link::NEW; LINKS],
            masl: Masl::new(),
            suite,
            sai: Sai::OFF,
            inbox: Inbox::EMPTY,
            // As constants, the buffers are cleared where they lie, and not copied row by row.
            incoming: const { [[0; PACKET]; LINKS] },
            outbox: const { [[0; PACKET]; QUEUE] },
            inbox_bytes: const { [[0; PACKET]; 2] },
        })
    }

    /// Brings the timers up to `now`, and lends out the layers and each link's buffer.
    pub(crate) fn at(&mut self, now: Instant) -> (Stack<'_>, &mut [[u8; PACKET]]) {
        let went_back = now < self.timers.now;
        self.timers.now = now;
        let ale = Ale {
            timers: &mut self.timers,
            config: &self.config,
            log: &mut self.log,
            shared: &mut self.ale,
            links: self.links.get_mut(..self.config.links).unwrap_or_default(),
            outbox: self.outbox.as_flattened_mut(),
        };
        let lower = Lower {
            ale,
            masl: &mut self.masl,
            suite: &mut self.suite,
            inbox: &mut self.inbox,
            inbox_bytes: self.inbox_bytes.as_flattened_mut(),
        };
        let mut stack = Stack { sai: &mut self.sai, lower };
        if went_back {
            // No age can be judged across the step (TB/T 3027 clause 9.3.5).
            stack.restart(Cause::ClockBackwards);
        }
        stack.run_timers();
        (stack, &mut self.incoming)
    }

    /// Runs the timers. Every other call that takes the time does so too.
    pub fn tick(&mut self, now: Instant) {
        let intact = self.seal == self.config.seal();
        let (mut stack, _) = self.at(now);
        if !intact {
            stack.end(Cause::Corrupted.into());
        }
    }

    /// When [`tick`](Self::tick) is next needed; [`Instant::NEVER`] if only input can change things.
    pub fn next_deadline(&self) -> Instant {
        self.timers.table().next_deadline()
    }

    /// The next event. A payload is checked again here, for damage and for age.
    pub fn poll_event(&mut self, now: Instant) -> Option<Event<'_>> {
        let seal = self.seal;
        let (mut stack, buffers) = self.at(now);
        for (link, buffer) in buffers.iter().enumerate() {
            if !stack.has_events() {
                stack.resume(link, buffer);
            }
        }
        match stack.take_payload(seal) {
            Some(place) => self.inbox_bytes.as_flattened().get(place).map(Event::Data),
            None => stack.take_event(),
        }
    }

    /// When the payload just polled goes stale, for a host that queues it.
    pub fn fresh_until(&self) -> Instant {
        self.inbox.stale_at()
    }

    /// Queues a payload for every link that carries data.
    ///
    /// # Errors
    /// See [`SendError`]. An accepted payload is lost only with the links that carry it.
    pub fn send(&mut self, now: Instant, payload: &[u8]) -> Result<(), SendError> {
        let too_long = payload.len() > self.config.max_payload;
        let (mut stack, _) = self.at(now);
        if payload.is_empty() {
            Err(SendError::Empty)
        } else if too_long {
            Err(SendError::TooLong)
        } else if stack.send(payload) {
            Ok(())
        } else if stack.sai.is_up() {
            Err(SendError::Busy)
        } else {
            Err(SendError::Down)
        }
    }

    /// Whether [`send`](Self::send) would have accepted `len` bytes at the time of the last call.
    pub fn can_send(&self, len: usize) -> bool {
        let Some(defence) = self.sai.defence() else { return false };
        let body_len = len.saturating_add(defence.header_len()).saturating_add(DT_OVERHEAD);
        let backlog = self.ale.backlog(&self.config, self.links());
        (1..=self.config.max_payload).contains(&len)
            && self.sai.may_send()
            && Priority::Payload.fits(body_len, backlog, self.outbox.as_flattened().len())
    }

    /// Releases the connection with reason 0 and `sub_reason`. A new one follows.
    pub fn disconnect(&mut self, now: Instant, sub_reason: u8) {
        self.at(now).0.end(Cause::LocalRelease.with(Reason::new(Reason::NORMAL.code, sub_reason)));
    }

    /// Releases the connection, and makes no other until [`start`](Self::start).
    pub fn stop(&mut self, now: Instant) {
        let (mut stack, _) = self.at(now);
        stack.end(Cause::LocalRelease.with(Reason::NORMAL));
        stack.lower.ale.enable(false);
    }

    /// Undoes [`stop`](Self::stop).
    pub fn start(&mut self, now: Instant) {
        self.at(now).0.lower.ale.enable(true);
        self.tick(now);
    }

    /// The configuration.
    pub fn config(&self) -> &Config {
        &self.config
    }

    /// The MAC suite, for changing its keys.
    pub fn suite_mut(&mut self) -> &mut M {
        &mut self.suite
    }

    fn links(&self) -> &[Link] {
        self.links.get(..self.config.links).unwrap_or_default()
    }
}

#[cfg(test)]
mod tests {
    use crate::damage::{NOW, approve_payload, assert_noticed};

    #[test]
    fn a_damaged_configuration_releases_at_a_tick_or_a_delivery() {
        assert_noticed(|connection| {
            let digest = connection.digest();
            connection.config.max_age_ms ^= 1 << 20;
            assert_ne!(connection.digest(), digest);
            connection.tick(NOW);
        });
        assert_noticed(|connection| {
            approve_payload(connection);
            connection.config.sequence_window ^= 2;
        });
    }
}
