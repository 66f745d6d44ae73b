//! A link's state as portable bytes: for its standby, and as a digest for a second CPU.

use rssp_codec::digest::Digest;
use rssp_codec::rssp1::{Pair, Sequence, Timestamp};
use rssp_codec::time::Instant;
use rssp_codec::vital::Flag;

use crate::event::Sink;
use crate::receiver::{Receiver, Request};
use crate::{Event, Link, Role};

const MAGIC: u32 = u32::from_le_bytes(*b"RS1S");
const VERSION: u32 = 1;
/// A snapshot is due every cycle; the second allows for its way to the other unit.
const MAX_AGE_CYCLES: u32 = 2;

// Little-endian words: the header, then the state. The payload and a checksum follow.
const HEADER_WORDS: usize = 6;
const STATE_WORDS: usize = 25;
const WORD_BYTES: usize = (HEADER_WORDS + STATE_WORDS) * 4;
const CHECKSUM_BYTES: usize = 8;

/// The size of a buffer that always suffices for [`Link::snapshot`].
pub const fn snapshot_len(max_payload: usize) -> usize {
    max_payload.saturating_add(WORD_BYTES + CHECKSUM_BYTES)
}

/// Why a snapshot was not made or not taken.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum SnapshotError {
    /// The buffer is shorter than [`snapshot_len`].
    #[error("the buffer is too small for the snapshot")]
    BufferTooSmall,
    /// A main unit was asked to take a snapshot. Its state is unchanged.
    #[error("only a standby unit takes a snapshot")]
    NotStandby,
    /// The size or the checksum is wrong.
    #[error("the snapshot is damaged")]
    Damaged,
    /// It has a format that this release does not know.
    #[error("the snapshot has the unknown format version {0}")]
    Version(u32),
    /// It comes from a link with other parameters.
    #[error("the snapshot belongs to a link with other parameters")]
    Foreign,
    /// It was made more than two cycles ago, or more than one cycle in the future.
    #[error("the snapshot is stale, or the two units' clocks disagree")]
    Stale,
}

/// All that a snapshot carries besides the payload.
struct State {
    due: Instant,
    sequence: Sequence,
    timestamp: Timestamp,
    receiver: Receiver,
    up: Flag,
    held_age: u32,
    held_code: Pair,
}

impl<const CAPACITY: usize> Link<CAPACITY> {
    /// Writes the state that a standby needs in order to take over unnoticed. Call it after each
    /// [`Link::cycle`]. Both units must count `now` on a common time base.
    pub fn snapshot<'b>(
        &self,
        now: Instant,
        buffer: &'b mut [u8],
    ) -> Result<&'b [u8], SnapshotError> {
        let payload = self.held.unverified().unwrap_or_default();
        let too_small = SnapshotError::BufferTooSmall;
        let snapshot = buffer.get_mut(..snapshot_len(payload.len())).ok_or(too_small)?;
        let (covered, checksum) = snapshot.split_last_chunk_mut().ok_or(too_small)?;
        let [link_low, link_high] = halves(self.params.fingerprint());
        let [now_low, now_high] = halves(now.as_millis());
        let header = [MAGIC, VERSION, link_low, link_high, now_low, now_high];
        let words = header.into_iter().chain(self.state().words());
        let bytes = words.flat_map(u32::to_le_bytes).chain(payload.iter().copied());
        covered.iter_mut().zip(bytes).for_each(|(slot, byte)| *slot = byte);
        *checksum = Digest::of(covered).to_le_bytes();
        Ok(snapshot)
    }

    /// Brings a standby into step with its main; call it between the standby's own cycles.
    ///
    /// Unit, role, health and counters stay its own. So does what it has itself heard from the
    /// peer, where that is newer: a main that has gone deaf must not deafen its standby. A snapshot
    /// that is refused leaves the link down and unaligned.
    pub fn restore(
        &mut self,
        now: Instant,
        snapshot: &[u8],
        mut on_event: impl FnMut(Event<'static>),
    ) -> Result<(), SnapshotError> {
        if self.role() == Role::Main {
            return Err(SnapshotError::NotStandby);
        }
        match self.open(now, snapshot) {
            Ok((state, payload)) => {
                self.adopt(now, state, payload, &mut on_event);
                Ok(())
            }
            Err(error) => {
                self.fall_back(&mut on_event);
                Err(error)
            }
        }
    }

    /// A digest of all state that decides what is delivered and sent. Two CPUs that made the same
    /// calls with the same arguments have the same digest, on any architecture.
    pub fn digest(&self) -> u64 {
        let mut digest = Digest::new();
        digest.number(self.params.fingerprint());
        let [packed, repeat] = [self.params.packed, self.params.repeat_sse].map(Flag::word);
        let own = [self.role() as u32, self.params.unit() as u32, packed, repeat];
        let owed = self.sender.owed().iter().flat_map(|(echo, Pair([a, b]))| [echo.0, *a, *b]);
        own.into_iter()
            .chain(self.state().words())
            .chain(owed)
            .for_each(|word| digest.number(word));
        digest.bytes(self.held.unverified().unwrap_or_default());
        digest.finish()
    }

    fn state(&self) -> State {
        State {
            due: self.due,
            sequence: self.sender.sequence,
            timestamp: self.sender.timestamp,
            receiver: self.receiver,
            up: self.held.present,
            held_age: self.held.age(),
            held_code: self.held.code,
        }
    }

    fn open<'s>(
        &self,
        now: Instant,
        snapshot: &'s [u8],
    ) -> Result<(State, &'s [u8]), SnapshotError> {
        let damaged = SnapshotError::Damaged;
        let (covered, checksum) = snapshot.split_last_chunk().ok_or(damaged)?;
        let mut words = Words(covered);
        if Digest::of(covered) != u64::from_le_bytes(*checksum) || words.next() != MAGIC {
            return Err(damaged);
        }
        match words.next() {
            VERSION => {}
            unknown => return Err(SnapshotError::Version(unknown)),
        }
        let payload = covered.get(WORD_BYTES..).ok_or(damaged)?;
        if words.long() != self.params.fingerprint() || payload.len() > self.params.max_payload() {
            return Err(SnapshotError::Foreign);
        }
        let made = Instant::from_millis(words.long());
        if now.millis_since(made) > self.cycles_ms(MAX_AGE_CYCLES)
            || made.millis_since(now) > self.cycles_ms(1)
        {
            return Err(SnapshotError::Stale);
        }
        Ok((State::read(&mut words), payload))
    }

    fn adopt(&mut self, now: Instant, mut main: State, payload: &[u8], sink: Sink<'_, '_>) {
        if !self.catch_up(now, sink) {
            return;
        }
        self.move_to_own_cycle(&mut main);
        // Ages count in cycles, so moving to the main's rhythm must not make our data younger.
        let ahead = main.due.millis_since(self.due).div_ceil(self.cycles_ms(1).max(1));
        self.grow_older(u32::try_from(ahead).unwrap_or(u32::MAX));
        self.due = main.due;
        self.sender.sequence = main.sequence;
        self.sender.timestamp = main.timestamp;
        if !self.knows_more_than(&main.receiver) {
            self.receiver = main.receiver;
            if !main.up.is_set() {
                self.go_down(sink);
            } else if !self.held.present.is_set() {
                sink(Event::Up);
            }
            self.held.copy_from(payload);
            self.held.present = main.up;
            self.held.set_age(main.held_age);
            self.held.code = main.held_code;
        }
        self.catch_up(now, sink);
    }

    /// A unit that is in step may get a snapshot just before its own cycle, or some cycles late.
    /// It must neither skip a cycle for that nor count one twice.
    fn move_to_own_cycle(&self, main: &mut State) {
        let own = &self.sender;
        let late = own.sequence.since(main.sequence);
        if late <= MAX_AGE_CYCLES && main.timestamp.advanced(late) == own.timestamp {
            main.due = main.due.plus_millis(self.cycles_ms(late));
            main.receiver.end_cycles(&self.params, late);
            main.held_age = main.held_age.saturating_add(late);
        } else if late == u32::MAX && own.timestamp.advanced(1) == main.timestamp {
            main.due = Instant::from_millis(main.due.as_millis().saturating_sub(self.cycles_ms(1)));
            for age in [&mut main.receiver.age, &mut main.receiver.request.age, &mut main.held_age]
            {
                *age = age.saturating_sub(1);
            }
        } else {
            return;
        }
        (main.sequence, main.timestamp) = (own.sequence, own.timestamp);
    }

    fn knows_more_than(&self, main: &Receiver) -> bool {
        let own = &self.receiver;
        let follows_peer = own.aligned.is_set() || self.held.present.is_set();
        if self.held.present.is_set() && !main.confirmed.is_set() {
            // The main's number is that of an SSR, and says nothing about its payload.
            true
        } else if main.aligned.is_set() {
            follows_peer && own.sequence.is_after(main.sequence)
        } else {
            follows_peer || own.request.pending.is_set() || own.request.due.is_set()
        }
    }
}

impl State {
    fn words(&self) -> [u32; STATE_WORDS] {
        let (receiver, request) = (&self.receiver, &self.receiver.request);
        let [due_low, due_high] = halves(self.due.as_millis());
        let [accepted_low, accepted_high] = halves(receiver.accepted_at.as_millis());
        [
            due_low,
            due_high,
            self.sequence.0,
            self.timestamp.0.0[0],
            self.timestamp.0.0[1],
            receiver.aligned.word(),
            receiver.sequence.0,
            receiver.timestamp.0.0[0],
            receiver.timestamp.0.0[1],
            receiver.age,
            accepted_low,
            accepted_high,
            receiver.lag_ms,
            request.due.word(),
            request.pending.word(),
            request.sequence.0,
            request.seqenq.0[0],
            request.seqenq.0[1],
            request.age,
            receiver.confirmed.word(),
            receiver.failed_alignments,
            self.up.word(),
            self.held_age,
            self.held_code.0[0],
            self.held_code.0[1],
        ]
    }

    fn read(words: &mut Words<'_>) -> Self {
        Self {
            due: Instant::from_millis(words.long()),
            sequence: Sequence(words.next()),
            timestamp: Timestamp(words.pair()),
            receiver: Receiver {
                aligned: words.flag(),
                sequence: Sequence(words.next()),
                timestamp: Timestamp(words.pair()),
                age: words.next(),
                accepted_at: Instant::from_millis(words.long()),
                lag_ms: words.next(),
                request: Request {
                    due: words.flag(),
                    pending: words.flag(),
                    sequence: Sequence(words.next()),
                    seqenq: words.pair(),
                    age: words.next(),
                },
                confirmed: words.flag(),
                failed_alignments: words.next(),
            },
            up: words.flag(),
            held_age: words.next(),
            held_code: words.pair(),
        }
    }
}

fn halves(value: u64) -> [u32; 2] {
    [value as u32, (value >> 32) as u32]
}

/// Reads little-endian words, and zeros past the end.
struct Words<'a>(&'a [u8]);

impl Words<'_> {
    fn next(&mut self) -> u32 {
        let (word, rest) = self.0.split_first_chunk().unwrap_or((&[0; 4], &[]));
        self.0 = rest;
        u32::from_le_bytes(*word)
    }

    fn long(&mut self) -> u64 {
        u64::from(self.next()) | u64::from(self.next()) << 32
    }

    fn pair(&mut self) -> Pair {
        Pair([self.next(), self.next()])
    }

    fn flag(&mut self) -> Flag {
        Flag::new(self.next() == Flag::SET.word())
    }
}
