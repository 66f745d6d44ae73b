//! A station with a runtime of its own, which no Python code can hold up.

use std::path::PathBuf;
use std::sync::{Mutex, PoisonError, RwLock};
use std::thread;
use std::time::Duration;

use pyo3::prelude::*;
use rssp_config::text::quote;
use rssp_conformance::station::{self, Events, Link, Options, Shown};
use rssp_transport::record::{Recorder, Retention};
use rssp_transport::{SendError, StartError};
use tokio::runtime::{Builder, Runtime};

use crate::config::Config;
use crate::errors::{self, to_json};
use crate::job::{PATIENCE, lock};
use crate::{messages, warnings};

const FLUSH_LIMIT: Duration = Duration::from_secs(10);
/// The recorder's thread cannot be joined. It looks every 50 ms whether it is still needed.
const RECORDER_EXIT: Duration = Duration::from_millis(100);
/// Windows frees a serial port only once the runtime has seen its cancelled read end.
const CANCEL_TIME: Duration = Duration::from_millis(100);

struct Running {
    station: station::Station,
    runtime: Runtime,
    recorder: Recorder,
}

impl Running {
    fn stop(self) {
        let Self { station, runtime, recorder } = self;
        runtime.block_on(station.shutdown());
        if cfg!(windows) {
            thread::sleep(CANCEL_TIME);
        }
        drop(runtime);
        if recorder.is_on() {
            if !recorder.flush(FLUSH_LIMIT) || recorder.counts().skipped > 0 {
                warnings::keep(messages::recording_incomplete());
            }
            drop(recorder);
            thread::sleep(RECORDER_EXIT);
        }
    }
}

/// Links are found by name on each call, so that Python holds nothing that outlives `close`.
#[pyclass(frozen, module = "rssp._native")]
pub struct Station {
    running: RwLock<Option<Running>>,
    /// Held while stopping, so that a second `close` returns no sooner than the first.
    stopping: Mutex<()>,
    events: Mutex<Events>,
}

impl Station {
    fn with<T>(&self, name: &str, work: impl FnOnce(&Link) -> PyResult<T>) -> PyResult<T> {
        let running = self.running.read().unwrap_or_else(PoisonError::into_inner);
        let running = running.as_ref().ok_or_else(|| errors::link(messages::closed()))?;
        let _inside = running.runtime.enter();
        work(running.station.link(name).map_err(errors::input)?)
    }

    fn stop(&self) {
        let _stopping = lock(&self.stopping);
        let running = self.running.write().unwrap_or_else(PoisonError::into_inner).take();
        if let Some(running) = running {
            running.stop();
        }
    }
}

impl Drop for Station {
    fn drop(&mut self) {
        self.stop();
    }
}

fn start_recorder(folder: PathBuf) -> PyResult<Recorder> {
    Recorder::start(&folder, Retention::default()).map_err(|cause| {
        errors::input(messages::cannot_record(quote(&folder.to_string_lossy()), cause))
    })
}

#[pymethods]
impl Station {
    #[new]
    fn new(
        config: &Config,
        echo: bool,
        record: Option<PathBuf>,
        confirmed: bool,
    ) -> PyResult<Self> {
        let recorder = record.map(start_recorder).transpose()?.unwrap_or_default();
        let mut options = Options::default();
        options.echo = echo;
        options.faults_confirmed = confirmed;
        options.recorder = recorder.clone();
        let runtime = Builder::new_multi_thread()
            .worker_threads(1)
            .thread_name("rssp-device")
            .enable_all()
            .build()
            .map_err(errors::link)?;
        let started = {
            let _inside = runtime.enter();
            station::Station::start(&config.0, options)
        };
        let (station, events) = started.map_err(|error| match error {
            StartError::Config(_) => errors::config(error),
            _ => errors::link(error),
        })?;
        let running = RwLock::new(Some(Running { station, runtime, recorder }));
        Ok(Self { running, stopping: Mutex::default(), events: Mutex::new(events) })
    }

    fn close(&self, py: Python<'_>) {
        py.detach(|| self.stop());
    }

    /// The next event, if one comes soon, and whether the events have ended.
    fn next_event(&self, py: Python<'_>, seconds: f64) -> PyResult<(Option<String>, bool)> {
        let patience = Duration::try_from_secs_f64(seconds).unwrap_or(PATIENCE).min(PATIENCE);
        py.detach(|| {
            let mut events = lock(&self.events);
            let event = events.wait(patience).as_ref().map(to_json).transpose()?;
            Ok((event, events.has_ended()))
        })
    }

    fn status(&self, link: &str) -> PyResult<String> {
        self.with(link, |link| to_json(&link.status()))
    }

    fn is_up(&self, link: &str) -> PyResult<bool> {
        self.with(link, |link| Ok(link.transport().is_up()))
    }

    fn has_been_up(&self, link: &str) -> PyResult<bool> {
        self.with(link, |link| Ok(link.has_been_up()))
    }

    /// The number of the newest `down` in the link's log.
    fn last_down(&self, link: &str) -> PyResult<Option<u64>> {
        self.with(link, |link| {
            Ok(link.log().iter().find(|it| it.name == "down").map(|it| it.number))
        })
    }

    fn data(&self, link: &str) -> PyResult<Option<Vec<u8>>> {
        self.with(link, |link| Ok(link.received().payload().map(<[u8]>::to_vec)))
    }

    fn signals(&self, link: &str) -> PyResult<String> {
        self.with(link, |link| {
            let received = link.received();
            let pairs = received.signals().map(|it| (it.signal.name(), Shown::from(it.value())));
            to_json(&pairs.collect::<Vec<_>>())
        })
    }

    /// Whether fresh data gives the signal this value, and the value that it gives.
    fn compare(&self, link: &str, signal: &str, value: &str) -> PyResult<(bool, Option<String>)> {
        self.with(link, |link| {
            let received = link.received();
            let reading = received.signal(signal).map_err(errors::input)?;
            let wanted = reading.signal.parse(value).map_err(errors::input)?;
            let shown = (!reading.is_safe).then(|| reading.value().to_string());
            Ok((shown.is_some() && reading.number == wanted, shown))
        })
    }

    /// False if the connection has no room now.
    fn try_send(&self, link: &str, payload: &[u8]) -> PyResult<bool> {
        self.with(link, |link| match link.try_send(payload) {
            Ok(()) => Ok(true),
            Err(SendError::Busy) => Ok(false),
            Err(error @ SendError::Length { .. }) => Err(errors::input(error)),
            Err(error) => Err(errors::link(error)),
        })
    }

    fn set(&self, link: &str, pairs: Vec<(String, String)>) -> PyResult<()> {
        let pairs: Vec<_> = pairs.iter().map(|(name, value)| (&**name, &**value)).collect();
        self.with(link, |link| link.set_all(&pairs).map_err(errors::input))
    }

    fn set_main(&self, link: &str, is_main: bool) -> PyResult<()> {
        self.with(link, |link| link.set_main(is_main).map_err(errors::input))
    }

    fn cut(&self, link: &str, path: Option<usize>) -> PyResult<()> {
        self.with(link, |link| link.cut(path).map_err(errors::input))
    }

    fn restore(&self, link: &str, path: Option<usize>) -> PyResult<()> {
        self.with(link, |link| link.restore(path).map_err(errors::input))
    }

    fn disconnect(&self, link: &str) -> PyResult<()> {
        self.with(link, |link| link.disconnect().map_err(errors::input))
    }

    fn inject(&self, link: &str, fault: &str) -> PyResult<()> {
        let fault = fault.parse().map_err(errors::input)?;
        self.with(link, |link| match link.may_inject() {
            true => link.inject(&fault).map_err(errors::input),
            false => Err(errors::not_confirmed(link.contacts())),
        })
    }
}
