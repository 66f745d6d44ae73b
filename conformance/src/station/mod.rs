//! A running device that people and scripts operate: named signals, cut paths and single faults.
//!
//! `rssp peer`, the live page and the Python package all work through a [`Station`].
//!
//! ```
//! use rssp_config::{Config, Starter};
//! use rssp_conformance::station::{Options, Station};
//!
//! #[tokio::main]
//! async fn main() -> Result<(), Box<dyn std::error::Error>> {
//!     let config = Config::parse("a.toml", &Starter::draw()?.rssp1()[0])?;
//!     let (ours, _) = Station::start(&config, Options::default())?;
//!     let (theirs, mut events) = Station::start(&config.mirrored(), Options::default())?;
//!     ours.link("tcc")?.set_byte(3, 0x2A)?;
//!     while theirs.link("tcc")?.received().payload() != Some(&[0, 0, 0, 0x2A]) {
//!         println!("{:?}", events.next().await);
//!     }
//!     ours.shutdown().await;
//!     Ok(())
//! }
//! ```
//!
//! Any thread may use a [`Link`]. No call and no slow reader of [`Events`] holds up a cycle.

mod event;
mod fault;
mod injector;
mod link;
mod log;
mod messages;
mod pump;
mod queue;
mod receiving;
mod replay;
mod sending;
mod status;

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use rssp_config::Config;
use rssp_config::language::Text;
use rssp_config::text::quote;
use rssp_transport::record::Recorder;
use rssp_transport::{Device, Monitor, StartError};
use tokio::task::JoinHandle;

use crate::diagnoses::Diagnoses;
pub use event::{Change, Changes, Event, Kind, Shown};
pub use fault::Fault;
pub use link::Link;
use link::Plan;
pub use log::LogEntry;
use pump::Pump;
pub use queue::Events;
use queue::Sink;
pub use receiving::{Reading, Received};
pub use status::{PathStatus, Status, UnitStatus};

const MAX_NAMES_SHOWN: usize = 8;

/// How to run a station. Start from the default and change fields.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// Send back each payload that arrives. Default: off.
    pub echo: bool,
    /// The user has agreed to faults beyond loopback, on every link. Default: no.
    pub faults_confirmed: bool,
    /// Takes all traffic and events. Default: off.
    pub recorder: Recorder,
    /// The events that may wait in [`Events`]. Beyond that the oldest are lost. Default: 65,536.
    pub queue_len: usize,
}

impl Default for Options {
    fn default() -> Self {
        let recorder = Recorder::default();
        Self { echo: false, faults_confirmed: false, recorder, queue_len: 1 << 16 }
    }
}

/// The running links of a configuration, with their point lists. Dropping it stops them.
#[derive(Debug)]
#[must_use = "the links stop when the station is dropped"]
pub struct Station {
    devices: Vec<Device>,
    pumps: Vec<JoinHandle<()>>,
    links: Vec<Link>,
}

impl Station {
    /// Reads the point lists of `config`, and runs its links on the current tokio runtime.
    ///
    /// A link with a `send_points` list sends it in every cycle. Any other RSSP-I link starts with
    /// four zero bytes, or the nearest length that it allows.
    pub fn start(config: &Config, options: Options) -> Result<(Self, Events), StartError> {
        Self::start_several(std::slice::from_ref(config), options)
    }

    /// Like [`Station::start`], for several devices whose links all have different names.
    pub fn start_several(
        configs: &[Config],
        options: Options,
    ) -> Result<(Self, Events), StartError> {
        let plans = configs.iter().map(Plan::all_of).collect::<Result<Vec<_>, _>>()?;
        let (sink, events) = Sink::open(options.queue_len);
        let running = Arc::new(sink.guard());
        let mut station = Self { devices: Vec::new(), pumps: Vec::new(), links: Vec::new() };
        for (config, plans) in configs.iter().zip(plans) {
            let diagnoses = Diagnoses::new(config);
            let mut device_options = rssp_transport::Options::default();
            device_options.recorder = options.recorder.clone();
            device_options.tap = diagnoses.tap();
            let (device, source) = Device::start_with(config, device_options)?;
            let start = |(link, plan)| Link::start(link, plan, &diagnoses, &sink, &options);
            let links = device.links().iter().zip(plans).map(start);
            let links = links.collect::<Result<Vec<_>, _>>()?;
            let pump = Pump::new(&links, diagnoses, &options);
            station.pumps.push(tokio::spawn(pump.run(source, Arc::clone(&running))));
            station.links.extend(links);
            station.devices.push(device);
        }
        Ok((station, events))
    }

    /// All links, in the order of [`Config::names`].
    pub fn links(&self) -> &[Link] {
        &self.links
    }

    /// The link called `name`. The error lists those that exist.
    pub fn link(&self, name: &str) -> Result<&Link, Text> {
        let found = self.links.iter().find(|link| link.name() == name);
        found.ok_or_else(|| messages::unknown_link(quote(name), names(&self.links)))
    }

    /// A view of each device, for metrics.
    pub fn monitors(&self) -> impl Iterator<Item = Monitor> {
        self.devices.iter().map(Device::monitor)
    }

    /// Stops every link as [`Device::shutdown`] does. [`Events`] ends after the last `down`.
    pub async fn shutdown(self) {
        for device in self.devices {
            device.shutdown().await;
        }
        for pump in self.pumps {
            // A panic has been printed where it happened.
            let _ = pump.await;
        }
    }
}

/// The names of the first few `links`, for a message.
#[doc(hidden)]
pub fn names(links: &[Link]) -> Text {
    first_few(links.iter().map(Link::name), MAX_NAMES_SHOWN)
}

fn first_few(items: impl ExactSizeIterator<Item = impl std::fmt::Display>, most: usize) -> Text {
    let more = items.len().saturating_sub(most);
    let shown = Text::list(items.take(most));
    if more == 0 { shown } else { messages::and_more(shown, more) }
}

/// A panic elsewhere must not keep a link from showing its safe values.
fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
