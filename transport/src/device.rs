//! Starting and stopping all the links of a configuration.

use std::num::NonZeroUsize;
use std::sync::{Arc, Mutex};
use std::{fmt, io};

use futures_util::future::BoxFuture;
use tokio::runtime::Handle;
use tokio::sync::mpsc;
use tokio::task::JoinHandle;
use tokio_util::sync::{CancellationToken, DropGuard};

use crate::clock::{Moment, watch_for_suspends};
use crate::config::{self, Config};
use crate::link::Driver;
use crate::mailbox::Mailbox;
use crate::net::Witness;
use crate::tap::Tap;
use crate::text::Place;
use crate::{DeviceStatus, EventKind, Events, Link, Reason};
use crate::{cyclic, interfaces, lock, messages, open_files, tcp};

/// The running links of one configuration. Dropping it stops them.
#[must_use = "the links stop when the device is dropped"]
pub struct Device {
    monitor: Monitor,
    tasks: Vec<JoinHandle<()>>,
    stop: DropGuard,
}

/// A view of a [`Device`] that can be cloned, and does not keep it running.
#[derive(Clone)]
pub struct Monitor {
    links: Arc<[Link]>,
    common: Arc<Common>,
}

/// How to run a device. Start from the default and change fields.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// Takes all traffic and events. Default: off.
    #[cfg(feature = "record")]
    pub recorder: crate::record::Recorder,
    /// Is shown all traffic and all errors of sockets and ports. Default: off.
    pub tap: Tap,
    /// The payloads of each link that may wait in [`Events`]. Beyond that RSSP-I drops the oldest
    /// and RSSP-II stops reading. Default: 256.
    pub queue_len: NonZeroUsize,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            #[cfg(feature = "record")]
            recorder: Default::default(),
            tap: Tap::default(),
            queue_len: const { NonZeroUsize::new(256).unwrap() },
        }
    }
}

/// Why a device did not start. Nothing has been sent, and nothing is left open.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum StartError {
    /// The configuration cannot work.
    #[error(transparent)]
    Config(#[from] config::Error),
    /// No socket or serial port could be opened, or another program has all of one link's.
    #[error("{message}")]
    #[non_exhaustive]
    Open {
        /// The place in the configuration, and the cause.
        message: config::Error,
        /// The kind of the operating system's error.
        kind: io::ErrorKind,
    },
    /// The process may not open enough files, and cannot raise its limit.
    #[error("{}", messages::open_files(.needed, .limit))]
    #[non_exhaustive]
    OpenFiles {
        /// What the configuration needs.
        needed: u64,
        /// What the system allows.
        limit: u64,
    },
    /// The operating system gives no random numbers.
    #[error("{}", messages::no_random(.0))]
    Random(io::Error),
    /// The call came from outside a tokio runtime.
    #[error("{}", messages::no_runtime())]
    NoRuntime,
}

impl StartError {
    pub(crate) fn open(place: Place, error: &io::Error) -> Self {
        Self::Open { message: place.error(error), kind: error.kind() }
    }
}

/// What all tasks of a device share.
pub(crate) struct Common {
    pub witness: Witness,
    pub stop: CancellationToken,
    totals: Mutex<DeviceStatus>,
}

impl Common {
    pub fn count(&self, change: impl FnOnce(&mut DeviceStatus)) {
        change(&mut lock(&self.totals));
    }

    /// Notes that `deadline` is being acted on now.
    pub fn meet(&self, deadline: Moment) {
        let late = deadline.elapsed();
        self.count(|totals| totals.lateness.add(late));
    }
}

/// A device being put together. No task runs until it is clear that it can start.
pub(crate) struct Assembly {
    pub common: Arc<Common>,
    pub options: Options,
    links: Vec<Link>,
    tasks: Vec<BoxFuture<'static, ()>>,
    ready: mpsc::UnboundedSender<usize>,
    has_open_path: bool,
    first_failure: Option<StartError>,
}

impl Assembly {
    /// Takes the `failures` among the `paths` of one link. A missing address or port may come
    /// later. But if another program holds the link's ports, this device is probably running
    /// already, and a second one must not speak in its name.
    pub fn note_paths(
        &mut self,
        paths: usize,
        failures: Vec<StartError>,
    ) -> Result<(), StartError> {
        if failures.len() < paths {
            self.has_open_path = true;
            return Ok(());
        }
        for failure in failures {
            if matches!(failure, StartError::Open { kind: io::ErrorKind::AddrInUse, .. }) {
                return Err(failure);
            }
            self.first_failure.get_or_insert(failure);
        }
        Ok(())
    }

    /// The mailbox of the link that is added next.
    pub fn mailbox(&self, name: &str) -> Mailbox {
        Mailbox::new(name, self.links.len(), &self.options, self.ready.clone())
    }

    pub fn add_link(&mut self, driver: Driver, task: impl Future<Output = ()> + Send + 'static) {
        self.links.push(Link(driver));
        self.tasks.push(Box::pin(task));
    }

    /// Adds a task that is simply dropped when the device stops.
    pub fn add_service(&mut self, task: impl Future<Output = ()> + Send + 'static) {
        let stop = self.common.stop.child_token();
        self.tasks.push(Box::pin(async move {
            stop.run_until_cancelled(task).await;
        }));
    }
}

impl Device {
    /// Checks `config`, opens its sockets and ports, and runs its links on the current runtime.
    ///
    /// A path that cannot be opened is reported as [`EventKind::PathFailed`], and tried again twice
    /// a second. On Unix it raises the process's limit of open files if the links need that.
    ///
    /// # Panics
    /// If the runtime was built without I/O. It needs timers too.
    pub fn start(config: &Config) -> Result<(Self, Events), StartError> {
        Self::start_with(config, Options::default())
    }

    /// Like [`Device::start`], with options.
    pub fn start_with(config: &Config, options: Options) -> Result<(Self, Events), StartError> {
        let runtime = Handle::try_current().map_err(|_| StartError::NoRuntime)?;
        config.check()?;
        random().map_err(StartError::Random)?;
        open_files::reserve(config)?;

        let stop = CancellationToken::new();
        let witness = Witness::of(&options);
        let common = Arc::new(Common { witness, stop: stop.clone(), totals: Mutex::default() });
        let (ready, announcements) = mpsc::unbounded_channel();
        let mut assembly = Assembly {
            common,
            options,
            links: Vec::new(),
            tasks: Vec::new(),
            ready,
            has_open_path: false,
            first_failure: None,
        };
        cyclic::assemble(&config.rssp1, &mut assembly)?;
        tcp::assemble(&config.rssp2, &mut assembly)?;
        if let Some(failure) = assembly.first_failure.take().filter(|_| !assembly.has_open_path) {
            return Err(failure);
        }
        for (index, _) in interfaces::find(config) {
            assembly.links[index].mailbox().post(EventKind::Warning(Reason::SameInterface));
        }
        let links = assembly.links.clone();
        assembly.add_service(watch_for_suspends(move || {
            links.iter().for_each(|link| link.mailbox().attention.notify_one());
        }));

        let monitor = Monitor { links: assembly.links.into(), common: assembly.common };
        let events = Events::new(Arc::clone(&monitor.links), announcements);
        let tasks = assembly.tasks.into_iter().map(|task| runtime.spawn(task)).collect();
        Ok((Self { monitor, tasks, stop: stop.drop_guard() }, events))
    }

    /// The link called `name`. Keep the handle: each call searches.
    pub fn link(&self, name: &str) -> Option<Link> {
        self.links().iter().find(|link| link.name() == name).cloned()
    }

    /// All links, in the order of [`Config::names`].
    pub fn links(&self) -> &[Link] {
        self.monitor.links()
    }

    /// The counts that belong to no single link.
    pub fn status(&self) -> DeviceStatus {
        self.monitor.status()
    }

    /// A view for another task, such as one that serves metrics.
    pub fn monitor(&self) -> Monitor {
        self.monitor.clone()
    }

    /// Stops every link, and waits until all sockets and ports are closed.
    ///
    /// RSSP-II first sends what [`Link::send`] has accepted, and a DI. A peer that does not take them is given
    /// `ale.stall_ms` and one second. Each link that was up gets a last `Down` event.
    pub async fn shutdown(self) {
        drop(self.stop);
        for task in self.tasks {
            if let Err(error) = task.await {
                tracing::error!("{}", messages::task_failed(error));
            }
        }
    }
}

impl Monitor {
    /// As [`Device::links`].
    pub fn links(&self) -> &[Link] {
        &self.links
    }

    /// As [`Device::status`].
    pub fn status(&self) -> DeviceStatus {
        DeviceStatus {
            #[cfg(feature = "record")]
            recording: self.common.witness.recorder.counts(),
            ..lock(&self.common.totals).clone()
        }
    }
}

impl fmt::Debug for Device {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Device").field(&self.links()).finish()
    }
}

impl fmt::Debug for Monitor {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Monitor").field(&self.links).finish()
    }
}

/// Eight bytes from the operating system's generator.
pub(crate) fn random() -> io::Result<[u8; 8]> {
    getrandom::u64().map(u64::to_le_bytes).map_err(|error| io::Error::other(error.to_string()))
}
