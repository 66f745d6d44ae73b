//! The recent history of one link, for people.

use std::collections::VecDeque;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};
use std::time::SystemTime;

use rssp_config::language::Text;
use rssp_transport::EventKind;

use super::queue::Sink;
use super::{Event, Kind, lock};

const MAX_ENTRIES: usize = 200;

/// One line of [`Link::log`](super::Link::log).
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct LogEntry {
    /// It rises with every change of the log.
    pub number: u64,
    /// When it last happened.
    pub time: SystemTime,
    /// As [`Kind::name`], or `action` for what an operator did.
    pub name: &'static str,
    /// What happened.
    pub text: Text,
    /// How often in a row.
    pub count: u64,
}

/// Where one link's events go. It never calls the link, so a hook may use it.
#[derive(Clone)]
pub(super) struct Reporter {
    link: Arc<str>,
    sink: Sink,
    log: Arc<Mutex<VecDeque<Arc<LogEntry>>>>,
    has_been_up: Arc<AtomicBool>,
}

impl Reporter {
    pub fn new(link: &str, sink: &Sink) -> Self {
        Self {
            link: link.into(),
            sink: sink.clone(),
            log: Arc::default(),
            has_been_up: Arc::default(),
        }
    }

    pub fn report(&self, kind: Kind) {
        self.has_been_up.fetch_or(matches!(kind, Kind::Link(EventKind::Up)), Ordering::Relaxed);
        let words = match &kind {
            Kind::Link(EventKind::Data(_)) => None,
            Kind::Signals(changes) => changes.notable().map(Text::of),
            kind => Some(Text::of(kind)),
        };
        words.into_iter().for_each(|text| self.add(kind.name(), text));
        self.sink.push(Event { time: SystemTime::now(), link: Arc::clone(&self.link), kind });
    }

    pub fn has_been_up(&self) -> bool {
        self.has_been_up.load(Ordering::Relaxed)
    }

    pub fn action(&self, text: Text) {
        self.add("action", text);
    }

    pub fn log(&self) -> Vec<Arc<LogEntry>> {
        lock(&self.log).iter().cloned().collect()
    }

    fn add(&self, name: &'static str, text: Text) {
        let mut log = lock(&self.log);
        let number = log.front().map_or(1, |last| last.number + 1);
        let repeats = log.front().filter(|last| last.text == text).map_or(0, |last| last.count);
        if repeats > 0 {
            log.pop_front();
        }
        log.truncate(MAX_ENTRIES - 1);
        let time = SystemTime::now();
        log.push_front(Arc::new(LogEntry { number, time, name, text, count: repeats + 1 }));
    }
}
