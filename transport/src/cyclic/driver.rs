//! One RSSP-I link: its core, its payload and its cycle.

use std::net::SocketAddr;
use std::ops::RangeInclusive;
use std::sync::{Arc, Mutex};
use std::time::Duration;
use std::{fmt, io, mem};

use bytes::Bytes;
use rssp1::{Cause, Event, MAX_PAYLOAD, Output, Role, SnapshotError, Start};

use crate::clock::{Clock, Moment, millis};
use crate::config::Rssp1Link;
use crate::controls::Controls;
use crate::device::random;
use crate::mailbox::Mailbox;
use crate::status::Faults;
use crate::{
    Closed, Data, Detail, EventKind, PathStatus, Reason, Rssp1Status, SendError, StartError, lock,
};

/// An ordinary scheduler may keep a process waiting this long, however short its cycle. That of
/// Windows counts in ticks of 15.6 ms.
const LEAST_PATIENCE: Duration = Duration::from_millis(if cfg!(windows) { 64 } else { 20 });

/// What only an RSSP-I link can do. [`Link::rssp1`](crate::Link::rssp1) gives it.
pub struct Rssp1 {
    pub(crate) mailbox: Mailbox,
    pub(crate) controls: Controls,
    pub(crate) greatest_age_ms: Option<u64>,
    /// How long a frame may wait to be read or written: a cycle, as on a fixed-cycle host.
    pub(super) patience: Duration,
    clock: Clock,
    first_cycle: Moment,
    cycle_ms: u32,
    lengths: RangeInclusive<usize>,
    state: Mutex<State>,
}

struct State {
    core: rssp1::Link<MAX_PAYLOAD>,
    payload: Payload,
    /// When the latest payload came.
    arrived: Moment,
    paths: Vec<(PathStatus, Faults)>,
    stale_frames: u64,
    told_up: bool,
    stopped: bool,
}

/// What the cycles send.
enum Payload {
    None,
    Repeated { bytes: Vec<u8>, expires: Moment },
    Computed(Arc<Mutex<Source>>),
}

struct Source {
    compute: Box<dyn FnMut(u64) -> Option<Vec<u8>> + Send>,
    /// Its last payload had a wrong length, and that has been told.
    was_refused: bool,
}

impl Rssp1 {
    /// Like [`Link::try_send`](crate::Link::try_send), but repeats `payload` only for `life`.
    ///
    /// If the application then hangs, the link falls silent and the peer takes its safe state.
    pub fn send_for(&self, payload: &[u8], life: Duration) -> Result<(), SendError> {
        self.set_payload(payload, Moment::now() + life)
    }

    /// Calls `compute` in every cycle, and sends what it returns, until the next payload is given.
    ///
    /// Its argument counts the cycles since the device started, missed ones included. `None` sends
    /// no data in that cycle. Nor does a wrong length, which gives a warning. The function runs
    /// inside the link's task, so it must return quickly. It may use the link.
    pub fn send_with(
        &self,
        compute: impl FnMut(u64) -> Option<Vec<u8>> + Send + 'static,
    ) -> Result<(), Closed> {
        let source = Source { compute: Box::new(compute), was_refused: false };
        self.replace_payload(Payload::Computed(Arc::new(Mutex::new(source))))
    }

    /// Makes this unit the main or the standby, from the cycle in progress.
    pub fn set_role(&self, role: Role) {
        lock(&self.state).core.set_role(role);
    }

    /// The state that a standby needs to take over unnoticed. Carry one to it in every cycle.
    ///
    /// The two units' times of day must have agreed to well within a cycle when their devices
    /// started. The payload being sent is not part of it.
    pub fn snapshot(&self) -> Result<Vec<u8>, SnapshotError> {
        let mut buffer = [0; rssp1::snapshot_len(MAX_PAYLOAD)];
        lock(&self.state).core.snapshot(self.clock.now(), &mut buffer).map(<[u8]>::to_vec)
    }

    /// Brings this standby into step with its main. A snapshot that is refused takes it down.
    pub fn restore(&self, snapshot: &[u8]) -> Result<(), SnapshotError> {
        let mut state = lock(&self.state);
        let (mut events, fresh_until) = (Vec::new(), state.core.fresh_until());
        let outcome = state.core.restore(self.clock.now(), snapshot, |event| events.push(event));
        if state.core.fresh_until() > fresh_until {
            state.arrived = Moment::now();
        }
        self.report(&mut state, &events, Reason::Snapshot);
        self.mailbox.attention.notify_one();
        outcome
    }

    pub(super) fn new(
        config: &Rssp1Link,
        clock: Clock,
        offset_ms: u64,
        mailbox: Mailbox,
    ) -> Result<Self, StartError> {
        let start = Start::from_random(random().map_err(StartError::Random)?);
        let core = rssp1::Link::new(&config.core, start, clock.now().plus_millis(offset_ms))
            .map_err(|error| config.place_of(error.key()).error(error))?;
        let first_cycle = clock.moment(core.next_cycle());
        let state = State {
            core,
            payload: Payload::None,
            arrived: Moment::now(),
            paths: vec![Default::default(); config.networks.len()],
            stale_frames: 0,
            told_up: false,
            stopped: false,
        };
        let fixed = config.core.local.payload_len;
        Ok(Self {
            mailbox,
            controls: Controls::new(config.networks.len()),
            greatest_age_ms: config.core.greatest_age_ms(),
            first_cycle,
            cycle_ms: config.core.cycle_ms,
            patience: millis(config.core.cycle_ms).max(LEAST_PATIENCE),
            clock,
            lengths: fixed.unwrap_or(1)..=fixed.unwrap_or(config.core.max_payload),
            state: Mutex::new(state),
        })
    }

    pub(crate) fn set_payload(&self, payload: &[u8], expires: Moment) -> Result<(), SendError> {
        self.check_length(payload.len())?;
        let payload = Payload::Repeated { bytes: payload.to_vec(), expires };
        self.replace_payload(payload).map_err(|Closed| SendError::Closed)
    }

    fn check_length(&self, len: usize) -> Result<(), SendError> {
        let refusal =
            SendError::Length { len, min: *self.lengths.start(), max: *self.lengths.end() };
        lock(&self.state).core.check_payload_len(len).map_err(|_| refusal)
    }

    fn replace_payload(&self, payload: Payload) -> Result<(), Closed> {
        let mut state = lock(&self.state);
        if state.stopped {
            return Err(Closed);
        }
        state.payload = payload;
        Ok(())
    }

    pub(crate) fn current(&self) -> Option<Data> {
        let state = lock(&self.state);
        let payload = state.core.current(self.clock.now()).filter(|_| !state.stopped)?;
        self.data(&state, payload)
    }

    pub(crate) fn is_up(&self) -> bool {
        let state = lock(&self.state);
        !state.stopped && state.core.is_up(self.clock.now())
    }

    pub(crate) fn status(&self) -> (Vec<PathStatus>, Detail) {
        let State { core, paths, stale_frames, stopped, .. } = &*lock(&self.state);
        let paths = paths.iter().enumerate().map(|(index, (path, faults))| {
            let up = !stopped && core.health().network_is_up(index);
            PathStatus { up, cut: self.controls.is_cut(index), errors: faults.count, ..*path }
        });
        let status = Rssp1Status {
            counters: *core.counters(),
            health: *core.health(),
            role: core.role(),
            aligned: core.is_aligned(),
            stale_frames: *stale_frames,
        };
        (paths.collect(), Detail::Rssp1(status))
    }

    /// Takes a frame that reached this machine no earlier than `arrived`.
    pub(super) fn receive(&self, network: usize, frame: &[u8], arrived: Moment) {
        if self.controls.is_cut(network) {
            return;
        }
        let mut state = lock(&self.state);
        // The time is read first, so that a stall at any point makes the frame older.
        let now = self.clock.now();
        if arrived.elapsed() > self.patience {
            state.stale_frames += 1;
            return self.mailbox.post(EventKind::Rejected(Reason::Stale));
        }
        let mut events = Vec::new();
        state.core.receive(now, network, frame, |event| events.push(event));
        if events.iter().any(|event| matches!(event, Event::Data(_))) {
            state.arrived = arrived;
        }
        self.report(&mut state, &events, Reason::Timeout);
    }

    pub(super) fn note_io(&self, network: usize, outcome: Result<(), &io::Error>) {
        let (_, faults) = &mut lock(&self.state).paths[network];
        match outcome {
            Ok(()) => faults.end_run(),
            Err(error) => faults.add(network, error, &self.mailbox),
        }
    }

    pub(super) fn note_open(&self, network: usize, local: Option<SocketAddr>) {
        let (path, faults) = &mut lock(&self.state).paths[network];
        path.local = local;
        faults.end_run();
    }

    pub(super) fn next_cycle(&self) -> Moment {
        self.clock.moment(lock(&self.state).core.next_cycle())
    }

    /// Runs the cycle that is due, and gives its frames. `None` if the core has halted.
    pub(super) fn cycle<'b>(&self, buffer: &'b mut [u8]) -> Option<Output<'b>> {
        let computed = self.compute_payload();
        let mut state = lock(&self.state);
        let State { core, payload, .. } = &mut *state;
        let payload = match payload {
            Payload::Repeated { bytes, expires } if Moment::now() < *expires => Some(&bytes[..]),
            _ => computed.as_deref(),
        };
        let mut events = Vec::new();
        let output = core.cycle(self.clock.now(), payload, buffer, |event| events.push(event)).ok();
        let why_down =
            if output.is_some() { Reason::Timeout } else { Reason::Rssp1(rssp1::Reason::Halted) };
        self.report(&mut state, &events, why_down);
        output
    }

    /// The state is not locked meanwhile, so that the function may use the link.
    fn compute_payload(&self) -> Option<Vec<u8>> {
        let source = match &lock(&self.state).payload {
            Payload::Computed(source) => Arc::clone(source),
            _ => return None,
        };
        let cycle = self.first_cycle.elapsed().as_millis() / u128::from(self.cycle_ms);
        let Source { compute, was_refused } = &mut *lock(&source);
        let payload = compute(cycle as u64)?;
        let is_refused = self.check_length(payload.len()).is_err();
        if !mem::replace(was_refused, is_refused) && is_refused {
            self.mailbox.post(EventKind::Warning(Reason::ComputedLength(payload.len())));
        }
        (!is_refused).then_some(payload)
    }

    pub(super) fn stop(&self) {
        let mut state = lock(&self.state);
        state.stopped = true;
        // The function may hold a handle of this link, which would keep both for ever.
        state.payload = Payload::None;
        self.report(&mut state, &[Event::Down], Reason::Shutdown);
        self.mailbox.close();
    }

    fn data(&self, state: &State, payload: &[u8]) -> Option<Data> {
        let expires = self.clock.moment(state.core.fresh_until()?);
        let bytes = Bytes::copy_from_slice(payload);
        Some(Data { bytes, arrived: state.arrived, expires, session: None })
    }

    fn report(&self, state: &mut State, events: &[Event<'_>], why_down: Reason) {
        for event in events {
            let kind = match *event {
                Event::Up | Event::Down => {
                    let up = *event == Event::Up && !state.stopped;
                    let kind = if up { EventKind::Up } else { EventKind::Down(why_down) };
                    (mem::replace(&mut state.told_up, up) != up).then_some(kind)
                }
                Event::Data(payload) => self.data(state, payload).map(EventKind::Data),
                event => notice(event),
            };
            kind.into_iter().for_each(|kind| self.mailbox.post(kind));
        }
    }
}

fn notice(event: Event<'_>) -> Option<EventKind> {
    Some(match event {
        Event::Dropped(reason) | Event::Desynchronised(reason)
            if reason.cause() != Cause::Routine =>
        {
            EventKind::Rejected(Reason::Rssp1(reason))
        }
        Event::ProbableMismatch(reason) => EventKind::Warning(Reason::ProbableMismatch(reason)),
        Event::WrongPeerCycle(measured_ms) => {
            EventKind::Warning(Reason::WrongPeerCycle(measured_ms))
        }
        Event::ClockWentBack => EventKind::Warning(Reason::ClockWentBack),
        Event::NetworkUp(network) => EventKind::PathUp(network),
        Event::NetworkDown(network) => EventKind::PathDown(network, Reason::Timeout),
        Event::PeerUnit(unit, state) => EventKind::PeerUnit(unit, state),
        Event::MissedCycles(cycles) => EventKind::MissedCycles(cycles),
        _ => return None,
    })
}

impl fmt::Debug for Rssp1 {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Rssp1").field(&self.mailbox.name).finish()
    }
}
