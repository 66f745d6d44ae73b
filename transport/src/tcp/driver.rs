//! One RSSP-II connection: its task, and what its handles and listeners may ask of it.

use std::fmt;
use std::future::poll_fn;
use std::pin::pin;
use std::sync::{Arc, Mutex};
use std::task::Poll;

use rssp2::{ConfigError, Key, LargeConnection, Role};

use super::paths::{Path, Paths};
use super::session::Session;
use crate::clock::{Clock, Moment, Timer};
use crate::config::{Rssp2Link, TcpLink, TcpOptions};
use crate::controls::Controls;
use crate::device::{Assembly, Common};
use crate::mailbox::Mailbox;
use crate::{Data, Detail, PathStatus, SendError, StartError, lock};

/// What only an RSSP-II connection can do. [`Link::rssp2`](crate::Link::rssp2) gives it.
pub struct Rssp2 {
    pub(crate) mailbox: Mailbox,
    pub(crate) controls: Controls,
    pub(crate) config: rssp2::Config,
    pub(super) links: Vec<TcpLink>,
    pub(super) tcp: TcpOptions,
    pub(super) common: Arc<Common>,
    state: Mutex<State>,
}

struct State {
    session: Session,
    paths: Vec<Path>,
}

impl Rssp2 {
    /// Replaces the key, or deletes it, from the next connection on. A weak key is refused.
    pub fn set_key(&self, key: Option<Key>) -> Result<(), ConfigError> {
        lock(&self.state).session.core.set_key(key)
    }

    /// Releases the connection with reason 0 and `sub_reason`, after sending what it has accepted.
    /// A new one follows, with a new session key.
    pub fn disconnect(&self, sub_reason: u8) {
        self.change(|it| it.session.disconnect(sub_reason, &self.mailbox));
    }

    /// Releases the connection normally, and makes no other until [`Rssp2::resume`].
    pub fn stay_down(&self) {
        self.change(|it| {
            it.session.core.stop(it.session.now);
            it.session.report(&self.mailbox);
        });
    }

    /// Undoes [`Rssp2::stay_down`].
    pub fn resume(&self) {
        self.change(|it| {
            if !it.session.stopped {
                it.session.core.start(it.session.now);
            }
        });
    }

    pub(super) fn new(
        config: &Rssp2Link,
        clock: Clock,
        assembly: &Assembly,
    ) -> Result<Self, StartError> {
        let core = LargeConnection::new(config.core, config.key.clone())
            .map_err(|error| config.place_of("").error(error))?;
        let session = Session::new(core, clock, assembly.options.queue_len.get());
        let paths = config.links.iter().map(|_| Path::default()).collect();
        Ok(Self {
            mailbox: assembly.mailbox(&config.name),
            controls: Controls::new(config.links.len()),
            config: config.core,
            links: config.links.clone(),
            tcp: config.tcp,
            common: Arc::clone(&assembly.common),
            state: Mutex::new(State { session, paths }),
        })
    }

    /// Lends out the state with its timers run, so that no answer depends on the task's being on
    /// time. What those timers leave to do was due, so the task is about to wake for it.
    pub(super) fn inspect<T>(&self, action: impl FnOnce(&mut Paths<'_>) -> T) -> T {
        let State { session, paths } = &mut *lock(&self.state);
        session.tick(&self.mailbox);
        action(&mut Paths { owner: self, session, paths })
    }

    pub(super) fn change<T>(&self, action: impl FnOnce(&mut Paths<'_>) -> T) -> T {
        let outcome = self.inspect(action);
        self.mailbox.attention.notify_one();
        outcome
    }

    pub(crate) async fn send(&self, payload: &[u8]) -> Result<(), SendError> {
        let mut connection = None;
        loop {
            let progress = self.mailbox.progress.notified();
            match self.try_send(payload, &mut connection) {
                Err(SendError::Busy) => progress.await,
                outcome => return outcome,
            }
        }
    }

    /// The first try sets `connection`, so that a later one cannot slip into the next connection.
    pub(crate) fn try_send(
        &self,
        payload: &[u8],
        connection: &mut Option<u64>,
    ) -> Result<(), SendError> {
        SendError::check(payload, &(1..=self.config.max_payload))?;
        let outcome = self.inspect(|it| {
            *connection = connection.or(it.session.live);
            it.session.send(*connection, payload)
        });
        if outcome != Err(SendError::Busy) {
            self.mailbox.attention.notify_one();
        }
        outcome
    }

    pub(crate) fn reply(&self, request: &Data, payload: &[u8]) -> Result<(), SendError> {
        SendError::check(payload, &(1..=self.config.max_payload))?;
        self.change(|it| it.session.reply(request, payload))
    }

    pub(crate) fn current(&self) -> Option<Data> {
        self.inspect(|it| it.session.latest.clone()).filter(Data::is_fresh)
    }

    pub(crate) fn is_up(&self) -> bool {
        self.inspect(|it| it.session.live.is_some())
    }

    pub(crate) fn status(&self) -> (Vec<PathStatus>, Detail) {
        let listens = self.config.role == Role::Responder;
        self.inspect(|it| {
            let paths =
                it.paths.iter().zip(&self.links).enumerate().map(|(index, (path, link))| {
                    let wire = path.wire.as_ref();
                    PathStatus {
                        up: it.session.core.link_is_up(index),
                        cut: self.controls.is_cut(index),
                        local: if listens {
                            Some(link.address)
                        } else {
                            wire.map(|wire| wire.local)
                        },
                        remote: wire.map(|wire| wire.remote),
                        errors: path.faults.count,
                    }
                });
            (paths.collect(), Detail::Rssp2(it.session.status()))
        })
    }

    /// Runs the connection until the device stops and the links have closed.
    pub(super) fn run(self: Arc<Self>) -> impl Future<Output = ()> {
        let running = Running(self);
        async move {
            let this = &running.0;
            let stop = this.common.stop.child_token();
            stop.run_until_cancelled(this.drive()).await;
            this.inspect(|it| it.session.stop(&this.mailbox));
            this.drive().await;
        }
    }

    async fn drive(&self) {
        let mut timer = Timer::default();
        let mut deadline = Moment::NEVER;
        let mut attention = pin!(self.mailbox.attention.notified());
        poll_fn(|context| {
            while attention.as_mut().poll(context).is_ready() {
                attention.set(self.mailbox.attention.notified());
            }
            let State { session, paths } = &mut *lock(&self.state);
            if deadline <= Moment::now() {
                self.common.meet(deadline);
            }
            let mut it = Paths { owner: self, session, paths };
            // A second round mostly finds nothing left. If it does, other tasks get a turn first.
            let busy = it.poll(context) && it.poll(context);
            let delayed = paths.iter().map(Path::next_due);
            deadline = delayed.fold(session.next_deadline(&self.mailbox), Moment::min);
            if session.stopped && paths.iter().all(Path::is_idle) {
                return Poll::Ready(());
            }
            if session.core.can_send(1) {
                self.mailbox.progress.notify_waiters();
            }
            if timer.poll_until(deadline, context).is_ready() || busy {
                context.waker().wake_by_ref();
            }
            Poll::Pending
        })
        .await;
    }
}

/// Takes the connection down when its task ends, in whatever way.
struct Running(Arc<Rssp2>);

impl Drop for Running {
    fn drop(&mut self) {
        let State { session, paths } = &mut *lock(&self.0.state);
        session.stop(&self.0.mailbox);
        paths.iter_mut().for_each(Path::abandon);
        self.0.mailbox.close();
    }
}

impl fmt::Debug for Rssp2 {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Rssp2").field(&self.mailbox.name).finish()
    }
}
