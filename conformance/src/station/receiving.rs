//! What a link has received: its signals while they are fresh, and else their safe values.

use std::sync::Arc;
use std::time::{Duration, Instant};

use rssp_config::language::Text;
use rssp_config::points::{PointList, Signal, Value};
use rssp_transport::Data;

use super::{Change, Changes, Kind, Link, lock, messages};

/// The peer's data at one moment. Ask again instead of keeping it.
#[derive(Clone, Debug)]
pub struct Received {
    data: Option<Data>,
    list: Option<Arc<PointList>>,
    changed: Vec<Option<Instant>>,
}

/// One received signal.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Reading<'a> {
    /// Its row of the point list.
    pub signal: &'a Signal,
    /// Its value.
    pub number: u64,
    /// This is the safe value, because there is no fresh payload or that is too short.
    pub is_safe: bool,
    /// The time since it last changed, if it ever did.
    pub unchanged_for: Option<Duration>,
}

impl<'a> Reading<'a> {
    /// Its value by name, if it has one.
    pub fn value(&self) -> Value<'a> {
        self.signal.show(self.number)
    }
}

impl Received {
    /// The verified payload, if there is a fresh one.
    pub fn payload(&self) -> Option<&[u8]> {
        self.data.as_deref()
    }

    /// Whether there is no fresh payload, so that every signal has its safe value.
    pub fn is_safe(&self) -> bool {
        self.data.is_none()
    }

    /// Every signal of the link's `receive_points`, in their order.
    pub fn signals(&self) -> impl Iterator<Item = Reading<'_>> {
        let (signals, now) = (self.list.iter().flat_map(|list| list.signals()), Instant::now());
        signals.zip(&self.changed).map(move |(signal, changed)| {
            let number = read(signal, self.payload());
            Reading {
                signal,
                number: number.unwrap_or(signal.safe()),
                is_safe: number.is_none(),
                unchanged_for: changed.map(|then| now.saturating_duration_since(then)),
            }
        })
    }

    /// The signal with this name.
    pub fn signal(&self, name: &str) -> Result<Reading<'_>, Text> {
        let wanted = self.list.as_ref().ok_or_else(messages::no_receive_list)?.find(name)?;
        let found = self.signals().find(|reading| std::ptr::eq(reading.signal, wanted));
        found.ok_or_else(messages::no_receive_list)
    }
}

fn read(signal: &Signal, payload: Option<&[u8]>) -> Option<u64> {
    signal.get(payload?)
}

/// Remembers what has been reported, to find the changes.
pub(super) struct Receiver {
    last: Received,
    was_short: bool,
}

impl Receiver {
    pub fn new(list: Option<Arc<PointList>>) -> Self {
        let changed = vec![None; list.as_ref().map_or(0, |list| list.signals().len())];
        Self { last: Received { data: None, list, changed }, was_short: false }
    }

    fn take(&mut self, data: Option<Data>) -> Option<Changes> {
        let before = std::mem::replace(&mut self.last.data, data);
        let Received { data, list, changed } = &mut self.last;
        let (before, after) = (before.as_deref(), data.as_deref());
        let list = list.as_ref().filter(|_| before != after)?;
        let (now, mut signals) = (Instant::now(), Vec::new());
        for (signal, changed) in list.signals().iter().zip(changed) {
            let [old, new] = [before, after].map(|it| read(signal, it).unwrap_or(signal.safe()));
            if old != new {
                *changed = Some(now);
            }
            if old != new || before.is_some() != after.is_some() {
                let (name, value) = (signal.name().to_owned(), signal.show(new).into());
                signals.push(Change { name, value, is_automatic: signal.is_automatic() });
            }
        }
        let (is_safe, source) = (data.is_none(), data.clone());
        (!signals.is_empty()).then_some(Changes { is_safe, signals, is_stale: false, source })
    }

    /// Warns when payloads start to lack signals of the list.
    fn shortfall(&mut self, needed: usize) -> Option<Text> {
        let len = self.last.payload()?.len();
        let was_short = std::mem::replace(&mut self.was_short, len < needed);
        (self.was_short && !was_short).then(|| messages::too_short(len, needed))
    }
}

impl Link {
    /// The peer's data now. It reads the clock, so it is right even while the runtime is stalled.
    pub fn received(&self) -> Received {
        let last = lock(&self.0.receiver).last.clone();
        Received { data: self.0.link.current(), ..last }
    }

    /// Takes a payload, or `None` when the last one no longer counts.
    pub(super) fn receive(&self, data: Option<Data>) {
        lock(&self.0.sender).follow(data.as_deref());
        let mut receiver = lock(&self.0.receiver);
        let changes = receiver.take(data);
        let shortfall = self.receive_points().and_then(|it| receiver.shortfall(it.payload_len()));
        drop(receiver);
        let news = shortfall.map(Kind::Notice).into_iter().chain(changes.map(Kind::Signals));
        news.for_each(|kind| self.0.reporter.report(kind));
    }

    /// An RSSP-II payload can grow too old while its connection stays up.
    pub(super) fn expire(&self) {
        let is_stale = lock(&self.0.receiver).last.data.as_ref().is_some_and(|it| !it.is_fresh());
        if is_stale && self.0.link.current().is_none() {
            self.receive(None);
        }
    }
}
