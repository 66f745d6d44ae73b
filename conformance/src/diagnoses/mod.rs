//! Why the links of a running device do not work.
//!
//! ```no_run
//! use rssp_conformance::diagnoses::Diagnoses;
//! use rssp_transport::{Device, Options};
//!
//! # async fn run(config: rssp_config::Config) -> Result<(), Box<dyn std::error::Error>> {
//! let diagnoses = Diagnoses::new(&config);
//! let mut options = Options::default();
//! options.tap = diagnoses.tap();
//! let (device, mut events) = Device::start_with(&config, options)?;
//! while let Some(event) = events.next().await {
//!     diagnoses.event(&event);
//!     // A real application asks on a timer, as a silent peer causes no event.
//!     for (link, diagnosis) in diagnoses.news() {
//!         eprintln!("{link}: {diagnosis}");
//!     }
//! }
//! # Ok(())
//! # }
//! ```

mod rssp1;
mod rssp2;

use std::collections::HashMap;
use std::io::{self, ErrorKind};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

pub use rssp_capture::Diagnosis;
use rssp_capture::{Diagnoser, Observation};
use rssp_config::Config;
use rssp_transport::tap::{Direction, Packet, Seen, Site, Tap};
use rssp_transport::{Event, EventKind};

/// A cause is news again once the link has been free of trouble for this long.
const FORGET_AFTER: Duration = Duration::from_secs(30);

/// Follows the traffic of every link of one device. Clones share it.
#[derive(Clone)]
pub struct Diagnoses(Arc<Mutex<State>>);

struct State {
    links: Links,
    by_name: HashMap<String, usize>,
    rssp1: rssp1::Router,
    rssp2: rssp2::Router,
}

/// In the order of [`Config::names`].
struct Links {
    all: Vec<Link>,
    started: Instant,
}

struct Link {
    name: String,
    diagnoser: Diagnoser,
    is_up: bool,
    told: Vec<Diagnosis>,
    last_trouble: Duration,
}

impl Links {
    fn observe(&mut self, link: usize, path: usize, observation: Observation<'_>) {
        self.all[link].diagnoser.observe(self.started.elapsed(), path, observation);
    }

    fn fail(&mut self, link: usize, path: usize, error: &io::Error) {
        match error.kind() {
            // Windows reports a refused datagram as a reset.
            ErrorKind::ConnectionRefused | ErrorKind::ConnectionReset => {
                self.observe(link, path, Observation::Refused);
            }
            _ => self.observe(link, path, Observation::Failed(&error.to_string())),
        }
    }
}

fn carried(direction: Direction, bytes: &[u8]) -> Observation<'_> {
    match direction {
        Direction::Sent => Observation::Sent(bytes),
        Direction::Received => Observation::Received(bytes),
    }
}

impl Diagnoses {
    /// For a device that is about to start with `config`.
    pub fn new(config: &Config) -> Self {
        let diagnosers = config
            .rssp1
            .iter()
            .map(Diagnoser::from)
            .chain(config.rssp2.iter().map(Diagnoser::from));
        let link = |(name, diagnoser): (&str, _)| Link {
            name: name.to_owned(),
            diagnoser,
            is_up: false,
            told: Vec::new(),
            last_trouble: Duration::ZERO,
        };
        Self(Arc::new(Mutex::new(State {
            links: Links {
                all: config.names().zip(diagnosers).map(link).collect(),
                started: Instant::now(),
            },
            by_name: config.names().map(str::to_owned).zip(0..).collect(),
            rssp1: rssp1::Router::new(&config.rssp1),
            rssp2: rssp2::Router::new(&config.rssp2, config.rssp1.len()),
        })))
    }

    /// The tap to start the device with.
    pub fn tap(&self) -> Tap {
        let this = self.clone();
        Tap::new(move |_, seen| this.seen(seen))
    }

    /// Takes what a tap was shown, for a caller that has a tap of its own.
    pub fn seen(&self, seen: Seen<'_>) {
        let State { links, rssp1, rssp2, .. } = &mut *self.state();
        match seen {
            Seen::Packet(direction, packet @ (Packet::Udp { .. } | Packet::Serial { .. })) => {
                rssp1.packet(direction, packet, links);
            }
            Seen::Packet(direction, packet) => rssp2.packet(direction, packet, links),
            Seen::Fault(fault) => match fault.site {
                Site::Tcp { local, remote } => rssp2.fault(local, remote, fault.error, links),
                site => rssp1.fault(site, fault.error, links),
            },
            _ => {}
        }
    }

    /// Takes an event of the device. Only `Up` and `Down` matter.
    pub fn event(&self, event: &Event) {
        if matches!(event.kind, EventKind::Up | EventKind::Down(_)) {
            let State { links, by_name, .. } = &mut *self.state();
            if let Some(link) = by_name.get(event.link.name()).map(|&index| &mut links.all[index]) {
                link.is_up = event.kind == EventKind::Up;
                link.diagnoser.set_up(link.is_up);
            }
        }
    }

    /// What is wrong with the link of this name now.
    pub fn current(&self, link: &str) -> Option<Diagnosis> {
        let State { links, by_name, .. } = &*self.state();
        links.all[*by_name.get(link)?].diagnoser.diagnosis(links.started.elapsed())
    }

    /// The causes that have not been given yet, each with the name of its link.
    pub fn news(&self) -> Vec<(String, Diagnosis)> {
        let links = &mut self.state().links;
        let now = links.started.elapsed();
        let news = |link: &mut Link| link.news(now).map(|cause| (link.name.clone(), cause));
        links.all.iter_mut().filter_map(news).collect()
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Link {
    fn news(&mut self, now: Duration) -> Option<Diagnosis> {
        let diagnosis = self.diagnoser.diagnosis(now);
        if diagnosis.is_some() || !self.is_up {
            self.last_trouble = now;
        } else if now - self.last_trouble > FORGET_AFTER {
            self.told.clear();
        }
        let new = diagnosis.filter(|new| !self.told.iter().any(|old| old.has_same_cause(new)))?;
        self.told.push(new.clone());
        Some(new)
    }
}
