//! The public face of a connection, and its memory.

use core::fmt;

use rssp_codec::digest::Digest;
use rssp_codec::rssp2::ale::{Class, HEADER_LEN, Packet};
use rssp_codec::rssp2::masl::DT_OVERHEAD;
use rssp_codec::rssp2::{Key, MacSuite, Reason, SoftwareMac};
use rssp_codec::time::Instant;
use rssp_codec::vital::word;

use crate::ale::{self, Admission, Ale, Link, Priority, Request};
use crate::event::Log;
use crate::inbox::Inbox;
use crate::masl::Masl;
use crate::sai::Sai;
use crate::stack::{Lower, Stack};
use crate::timer::Timer;
use crate::{Cause, Config, ConfigError, Counters, Event, MAX_LINKS, MAX_PAYLOAD};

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

/// The state of a connection. Its values are code words (TB/T 3027 clause 8.3.3).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u32)]
pub enum State {
    /// There is no connection.
    Down = word(40),
    /// Authentication or the start of SAI is under way.
    Connecting = word(41),
    /// Payloads can be sent and received.
    Up = word(42),
}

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
/// [`tick`](Self::tick) by [`next_deadline`](Self::next_deadline). The time must never go back.
#[derive(Clone)]
pub struct Connection<
    const LINKS: usize = 2,
    const PACKET: usize = { capacity(1000) },
    M = SoftwareMac,
    const QUEUE: usize = 2,
> {
    config: Config,
    seal: u64,
    now: Instant,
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
        key.as_ref().map_or(Ok(()), |key| self.config.validate_key(key))?;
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
    pub fn with_suite(config: Config, suite: M) -> Result<Self, ConfigError> {
        config.validate_protocol()?;
        if config.links > LINKS || capacity(config.max_payload) > PACKET || QUEUE < 2 {
            return Err(ConfigError::Capacity);
        }
        Ok(Self {
            config,
            seal: config.seal(),
            now: Instant::ZERO,
            log: Log::EMPTY,
            ale: ale::Shared::IDLE,
            links: [Link::NEW; LINKS],
            masl: Masl::new(),
            suite,
            sai: Sai::OFF,
            inbox: Inbox::EMPTY,
            incoming: [[0; PACKET]; LINKS],
            outbox: [[0; PACKET]; QUEUE],
            inbox_bytes: [[0; PACKET]; 2],
        })
    }

    /// Brings the timers up to `now`, and lends out the layers and each link's buffer.
    pub(crate) fn at(&mut self, now: Instant) -> (Stack<'_>, &mut [[u8; PACKET]]) {
        let went_back = now < core::mem::replace(&mut self.now, now);
        let ale = Ale {
            now,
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
            stack.restart_clock();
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
        let layers = self.masl.next_timer().earlier(self.sai.next_timer());
        self.links().iter().map(Link::next_timer).fold(layers, Timer::earlier).deadline()
    }

    /// Reports that a link's TCP connection is open. It replaces any that the link had.
    ///
    /// `random` must come fresh from a cryptographic generator: it is the challenge that keeps an
    /// earlier connection from being replayed. A link that is not configured is ignored.
    pub fn link_opened(&mut self, now: Instant, link: usize, random: [u8; 8]) {
        self.at(now).0.link_opened(link, random);
    }

    /// Reports that a link's TCP connection has ended, or could not be opened.
    pub fn link_closed(&mut self, now: Instant, link: usize) {
        let (mut stack, _) = self.at(now);
        stack.lower.ale.closed_by_host(link);
        stack.settle();
    }

    /// What this responder would do with a new link whose first packet is `first`.
    ///
    /// A listener that serves many peers asks this before it gives a link to a connection, so that
    /// a stranger cannot take the place of a live link.
    pub fn admit(&self, first: &Packet<'_>) -> Admission {
        self.ale.admit(&self.config, self.masl.is_authenticated(), first)
    }

    /// Takes bytes of a link's stream, up to the end of one packet, and returns their number.
    ///
    /// It takes none while events wait, so call it in turn with [`poll_event`](Self::poll_event).
    #[must_use = "bytes that were not taken must be offered again"]
    pub fn receive(&mut self, now: Instant, link: usize, bytes: &[u8]) -> usize {
        let blocked = !self.log.is_empty() || self.inbox.is_ready();
        let (mut stack, buffers) = self.at(now);
        if blocked {
            return 0;
        }
        let mut rest = bytes;
        stack.receive(link, buffers.get_mut(link).map_or(&mut [], |buffer| buffer), &mut rest);
        bytes.len().saturating_sub(rest.len())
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

    /// Writes a link's next packet to `out`, or as much of it as fits, and returns the size.
    ///
    /// Call it until it returns 0, but only while the link takes bytes: that is how back-pressure
    /// and stalls are seen. With EC it sends an empty message in a cycle that has had no payload.
    #[must_use = "the bytes must be written to the link"]
    pub fn transmit(&mut self, now: Instant, link: usize, out: &mut [u8]) -> usize {
        self.at(now).0.transmit(link, out)
    }

    /// The next link to open or close.
    pub fn poll_request(&mut self) -> Option<Request> {
        self.links.iter_mut().enumerate().find_map(|(index, link)| link.take_request(index))
    }

    /// Releases the connection with reason 0 and `sub_reason`. A new one follows.
    pub fn disconnect(&mut self, now: Instant, sub_reason: u8) {
        self.at(now).0.end(Cause::LocalRelease.with(Reason::new(Reason::NORMAL.code, sub_reason)));
    }

    /// Releases the connection, and makes no other until [`start`](Self::start).
    pub fn stop(&mut self, now: Instant) {
        self.disconnect(now, Reason::NORMAL.sub);
        self.at(now).0.lower.ale.enable(false);
    }

    /// Undoes [`stop`](Self::stop).
    pub fn start(&mut self, now: Instant) {
        self.at(now).0.lower.ale.enable(true);
        self.tick(now);
    }

    /// The state at the time of the last call.
    pub fn state(&self) -> State {
        if self.sai.is_up() && self.masl.is_authenticated() {
            State::Up
        } else if self.ale.exists() {
            State::Connecting
        } else {
            State::Down
        }
    }

    /// Whether the state is [`State::Up`].
    pub fn is_up(&self) -> bool {
        self.state() == State::Up
    }

    /// Whether the link is part of the connection, and the peer has been heard on it.
    pub fn link_is_up(&self, link: usize) -> bool {
        self.links.get(link).is_some_and(Link::is_up)
    }

    /// Whether the link holds a packet that must wait for an earlier one from another link.
    ///
    /// More bytes from this link displace that packet. A host that stops reading the link meanwhile
    /// keeps it as a full stand-in for the other.
    pub fn is_ahead(&self, link: usize) -> bool {
        self.links.get(link).is_some_and(|link| self.ale.is_ahead(link))
    }

    /// The link that carries the data of a class A connection.
    pub fn active_link(&self) -> Option<usize> {
        (self.config.class == Class::A && self.ale.exists()).then(|| self.ale.active())
    }

    /// With TTS, the least that our clock is ahead of the peer's, in ticks of 10 ms.
    pub fn clock_offset(&self) -> Option<i32> {
        self.sai.clock_offset()
    }

    /// With EC, the peer cycles by which its counter lagged at the end of our last cycle.
    pub fn cycle_lag(&self) -> Option<i64> {
        self.sai.cycle_lag()
    }

    /// The messages sent and received under the present session key.
    ///
    /// The odds of forging a 64-bit MAC grow with this number. [`disconnect`](Self::disconnect)
    /// brings a new key.
    pub fn session_messages(&self) -> u64 {
        self.masl.messages
    }

    /// Totals since the connection was made.
    pub fn counters(&self) -> &Counters {
        &self.log.counters
    }

    /// The configuration.
    pub fn config(&self) -> &Config {
        &self.config
    }

    /// The MAC suite, for changing its keys.
    pub fn suite_mut(&mut self) -> &mut M {
        &mut self.suite
    }

    /// A digest of the protocol state, for two CPUs that were given the same calls to compare.
    ///
    /// It is the same on every architecture, and no key enters it.
    pub fn digest(&self) -> u64 {
        let mut digest = Digest::new();
        digest.number(self.now.as_millis());
        digest.number(self.seal == self.config.seal());
        self.ale.digest(self.outbox.as_flattened(), &mut digest);
        for (link, buffer) in self.links().iter().zip(&self.incoming) {
            link.digest(buffer, &mut digest);
        }
        self.masl.digest(&mut digest);
        self.sai.digest(&mut digest);
        self.inbox.digest(self.inbox_bytes.as_flattened(), &mut digest);
        digest.finish()
    }

    fn links(&self) -> &[Link] {
        self.links.get(..self.config.links).unwrap_or_default()
    }
}

impl<const LINKS: usize, const PACKET: usize, M: MacSuite, const QUEUE: usize> fmt::Debug
    for Connection<LINKS, PACKET, M, QUEUE>
{
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Connection")
            .field("local", &self.config.local)
            .field("peer", &self.config.peer)
            .field("state", &self.state())
            .finish_non_exhaustive()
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
