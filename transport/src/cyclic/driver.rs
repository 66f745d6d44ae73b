//! One RSSP-I link: its core, its payload and its cycle.

use std::ops::RangeInclusive;
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};
use std::{fmt, io, mem};

use bytes::Bytes;
use rssp1::{Cause, Event, MAX_PAYLOAD, Role, SnapshotError, Start};
use tokio::time::sleep_until;

use super::Outlet;
use crate::clock::{Clock, millis};
use crate::config::Rssp1Link;
use crate::device::{Common, random};
use crate::mailbox::Mailbox;
use crate::status::Faults;
use crate::{
    Data, Detail, EventKind, PathStatus, Reason, Rssp1Status, SendError, StartError, lock,
};

/// An ordinary scheduler may keep a process waiting this long, however short its cycle.
const LEAST_PATIENCE: Duration = Duration::from_millis(20);

/// What only an RSSP-I link can do. [`Link::rssp1`](crate::Link::rssp1) gives it.
pub struct Rssp1 {
    pub(crate) mailbox: Mailbox,
    /// How long a frame may wait to be read or written: a cycle, as on a fixed-cycle host.
    pub(super) patience: Duration,
    clock: Clock,
    lengths: RangeInclusive<usize>,
    state: Mutex<State>,
}

struct State {
    core: rssp1::Link<MAX_PAYLOAD>,
    /// Empty until the application has given one.
    payload: Vec<u8>,
    payload_expires: Option<Instant>,
    /// When the latest payload came.
    arrived: Instant,
    paths: Vec<(PathStatus, Faults)>,
    stale_frames: u64,
    told_up: bool,
    stopped: bool,
}

impl Rssp1 {
    /// Like [`Link::try_send`](crate::Link::try_send), but repeats `payload` only for `life`.
    ///
    /// If the application then hangs, the link falls silent and the peer takes its safe state.
    pub fn send_for(&self, payload: &[u8], life: Duration) -> Result<(), SendError> {
        self.set_payload(payload, Instant::now().checked_add(life))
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
            state.arrived = Instant::now();
        }
        self.report(&mut state, &events, Reason::Snapshot);
        self.mailbox.attention.notify_one();
        outcome
    }

    pub(super) fn new(
        config: &Rssp1Link,
        clock: Clock,
        offset_ms: u64,
        outlets: &[Outlet],
        mailbox: Mailbox,
    ) -> Result<Self, StartError> {
        let start = Start::from_random(random().map_err(StartError::Random)?);
        let core = rssp1::Link::new(&config.core, start, clock.now().plus_millis(offset_ms))
            .map_err(|error| config.place_of(error.key()).error(error))?;
        let path = |outlet: &Outlet| PathStatus { local: outlet.local(), ..PathStatus::default() };
        let state = State {
            core,
            payload: Vec::new(),
            payload_expires: None,
            arrived: Instant::now(),
            paths: outlets.iter().map(|outlet| (path(outlet), Faults::default())).collect(),
            stale_frames: 0,
            told_up: false,
            stopped: false,
        };
        let fixed = config.core.local.payload_len;
        Ok(Self {
            mailbox,
            patience: millis(config.core.cycle_ms).max(LEAST_PATIENCE),
            clock,
            lengths: fixed.unwrap_or(1)..=fixed.unwrap_or(config.core.max_payload),
            state: Mutex::new(state),
        })
    }

    pub(crate) fn set_payload(
        &self,
        payload: &[u8],
        expires: Option<Instant>,
    ) -> Result<(), SendError> {
        SendError::check(payload, &self.lengths)?;
        let mut state = lock(&self.state);
        if state.stopped {
            return Err(SendError::Closed);
        }
        payload.clone_into(&mut state.payload);
        state.payload_expires = expires;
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
            PathStatus { up, errors: faults.count, ..*path }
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
    pub(super) fn receive(&self, network: usize, frame: &[u8], arrived: Instant) {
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

    /// Runs the cycles until the device stops.
    pub(super) fn run(
        self: Arc<Self>,
        outlets: Vec<Outlet>,
        common: Arc<Common>,
    ) -> impl Future<Output = ()> {
        let running = Running(self);
        async move {
            let (link, stop) = (&running.0, common.stop.child_token());
            let cycles = async {
                loop {
                    let due = link.cycle_if_due(&outlets, &common);
                    tokio::select! {
                        () = sleep_until(due.into()) => {}
                        () = link.mailbox.attention.notified() => {}
                    }
                }
            };
            stop.run_until_cancelled(cycles).await;
        }
    }

    /// Returns when the next cycle is due. Only the core moves that time, so it cannot drift.
    fn cycle_if_due(&self, outlets: &[Outlet], common: &Common) -> Instant {
        let mut state = lock(&self.state);
        let (now, due) = (self.clock.now(), state.core.next_cycle());
        if now < due {
            return self.clock.moment(due);
        }
        let State { core, payload, payload_expires, .. } = &mut *state;
        let is_alive = payload_expires.is_none_or(|expires| Instant::now() < expires);
        let payload = Some(&payload[..]).filter(|payload| is_alive && !payload.is_empty());
        let (mut buffer, mut events) = ([0; rssp1::output_len(MAX_PAYLOAD)], Vec::new());
        let output = core.cycle(now, payload, &mut buffer, |event| events.push(event));
        let next = self.clock.moment(core.next_cycle());
        let Ok(output) = output else {
            self.report(&mut state, &events, Reason::Rssp1(rssp1::Reason::Halted));
            return Instant::now() + self.patience;
        };
        self.report(&mut state, &events, Reason::Timeout);
        drop(state);
        common.meet(self.clock.moment(due));
        if !output.as_bytes().is_empty() {
            for (network, outlet) in outlets.iter().enumerate() {
                self.note_io(network, outlet.send(&output, self.patience).as_ref().copied());
            }
        }
        next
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
        Event::NetworkUp(network) => EventKind::PathUp(network),
        Event::NetworkDown(network) => EventKind::PathDown(network, Reason::Timeout),
        Event::PeerUnit(unit, state) => EventKind::PeerUnit(unit, state),
        Event::MissedCycles(cycles) => EventKind::MissedCycles(cycles),
        _ => return None,
    })
}

/// Takes the link down when its task ends, in whatever way.
struct Running(Arc<Rssp1>);

impl Drop for Running {
    fn drop(&mut self) {
        let mut state = lock(&self.0.state);
        state.stopped = true;
        self.0.report(&mut state, &[Event::Down], Reason::Shutdown);
        self.0.mailbox.close();
    }
}

impl fmt::Debug for Rssp1 {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Rssp1").field(&self.mailbox.name).finish()
    }
}
