//! The task that takes a device's events to its station's links.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;
use std::time::Duration;

use rssp_transport::record::{Packet, Recorder};
use rssp_transport::{EventKind, SendError};
use tokio::time::{Interval, MissedTickBehavior, interval};

use super::queue::Running;
use super::{Kind, Link, Options, lock, messages};
use crate::diagnoses::Diagnoses;

const EXPIRY_PERIOD: Duration = Duration::from_millis(50);
const DIAGNOSIS_PERIOD: Duration = Duration::from_millis(250);

pub(super) struct Pump {
    links: HashMap<String, Link>,
    diagnoses: Diagnoses,
    recorder: Recorder,
    echo: bool,
    /// The links that have said that they cannot echo.
    warned: HashSet<String>,
}

impl Pump {
    pub fn new(links: &[Link], diagnoses: Diagnoses, options: &Options) -> Self {
        Self {
            links: links.iter().map(|link| (link.name().to_owned(), link.clone())).collect(),
            diagnoses,
            recorder: options.recorder.clone(),
            echo: options.echo,
            warned: HashSet::new(),
        }
    }

    /// Runs up to the last `down` of the shutdown.
    pub async fn run(mut self, mut events: rssp_transport::Events, _running: Arc<Running>) {
        let (mut expiries, mut diagnoses) = (ticks(EXPIRY_PERIOD), ticks(DIAGNOSIS_PERIOD));
        loop {
            // Events come first, because a diagnosis depends on whether its link is up.
            tokio::select! {
                biased;
                event = events.next() => match event {
                    Some(event) => self.take(event),
                    None => return,
                },
                _ = expiries.tick() => self.links.values().for_each(Link::expire),
                _ = diagnoses.tick() => self.diagnose(),
            }
        }
    }

    fn take(&mut self, event: rssp_transport::Event) {
        self.diagnoses.event(&event);
        let link = &self.links[event.link.name()];
        link.0.reporter.report(Kind::Link(event.kind.clone()));
        match event.kind {
            EventKind::Data(data) => {
                // Any other failure to echo is the link going down, which has an event of its own.
                if self.echo
                    && let Err(error @ SendError::Length { .. }) = link.echo(&data)
                    && self.warned.insert(link.name().to_owned())
                {
                    link.0.reporter.report(Kind::Notice(messages::cannot_echo(error)));
                }
                link.receive(Some(data));
            }
            EventKind::Down(_) => {
                lock(&link.0.injector).end_connection();
                link.receive(None);
            }
            _ => {}
        }
    }

    fn diagnose(&self) {
        for (link, cause) in self.diagnoses.news() {
            let noted = format!("{link}: diagnosis: {}", cause.text.english());
            self.recorder.record(Packet::Event(&noted));
            self.links[&link].0.reporter.report(Kind::Diagnosis(cause));
        }
    }
}

fn ticks(period: Duration) -> Interval {
    let mut ticks = interval(period);
    ticks.set_missed_tick_behavior(MissedTickBehavior::Delay);
    ticks
}
