//! The changes of a link's signals, in bounded memory.

use std::collections::VecDeque;
use std::sync::Arc;

use rssp_config::points::{PointList, Signal, Value, Values};
use serde::ser::SerializeMap;
use serde::{Serialize, Serializer};

use super::Link;
use crate::{Check, Frame, Parameters, Place};

/// Changes kept at each end of a link's list.
const KEPT_AT_EACH_END: usize = 500;
/// Changes of one signal after which only its last is kept, so that it does not crowd out the rest.
const MAX_OF_ONE_SIGNAL: u32 = 100;

/// One signal took another value.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct SignalChange {
    /// The first message with the new value.
    pub place: Place,
    /// The sender, as in [`Link::ends`].
    pub from: String,
    /// Whether that message was verified. Messages that are known to be bad are left out.
    pub is_verified: bool,
    list: Arc<PointList>,
    index: usize,
    values: [u64; 2],
}

impl SignalChange {
    /// The signal.
    pub fn signal(&self) -> &Signal {
        &self.list.signals()[self.index]
    }

    /// Its value before.
    pub fn before(&self) -> Value<'_> {
        self.signal().show(self.values[0])
    }

    /// Its new value.
    pub fn value(&self) -> Value<'_> {
        self.signal().show(self.values[1])
    }
}

impl Serialize for SignalChange {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut map = serializer.serialize_map(None)?;
        map.serialize_entry("frame", &self.place.number)?;
        if let Some(time) = &self.place.time {
            map.serialize_entry("time", time)?;
        }
        map.serialize_entry("from", &self.from)?;
        map.serialize_entry("signal", self.signal().name())?;
        map.serialize_entry("before", &self.before())?;
        map.serialize_entry("value", &self.value())?;
        map.serialize_entry("verified", &self.is_verified)?;
        map.end()
    }
}

/// The signals of one payload.
#[derive(Clone, Debug)]
pub(super) struct Snapshot {
    list: Arc<PointList>,
    payload: Vec<u8>,
}

impl Snapshot {
    pub fn values(&self) -> Values<'_> {
        self.list.values(&self.payload)
    }
}

impl Serialize for Snapshot {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.values().serialize(serializer)
    }
}

struct Sender {
    first: Snapshot,
    payload: Vec<u8>,
    /// By signal: its latest value, and how often it has changed.
    signals: Vec<(Option<u64>, u32)>,
    /// By signal: its latest change, once it has had too many.
    held_back: Vec<Option<SignalChange>>,
}

#[derive(Default)]
pub(super) struct Signals {
    senders: [Option<Sender>; 2],
    /// Each with the index of its sender.
    changes: VecDeque<(usize, SignalChange)>,
    omitted: u64,
}

impl Signals {
    /// Takes the newest message of the end `side`.
    #[inline]
    pub fn message(&mut self, side: usize, frame: &Frame, parameters: &Parameters) {
        if let Some(list) = parameters.points_of(frame) {
            self.compare(side, frame, list);
        }
    }

    fn compare(&mut self, side: usize, frame: &Frame, list: &Arc<PointList>) {
        let payload = frame.payload();
        if payload.is_empty() || frame.check() == Check::Bad {
            return;
        }
        let sender = self.senders[side].get_or_insert_with(|| Sender {
            first: Snapshot { list: Arc::clone(list), payload: payload.to_vec() },
            payload: Vec::new(),
            signals: vec![(None, 0); list.signals().len()],
            held_back: vec![None; list.signals().len()],
        });
        if sender.payload == payload {
            return;
        }
        payload.clone_into(&mut sender.payload);
        let list = &sender.first.list;
        // A counter changes in every message.
        for (index, signal) in
            list.signals().iter().enumerate().filter(|(_, each)| !each.is_automatic())
        {
            let (latest, count) = &mut sender.signals[index];
            let Some(value) = signal.get(payload) else { continue };
            let Some(before) = latest.replace(value).filter(|before| *before != value) else {
                continue;
            };
            let change = SignalChange {
                place: frame.place(),
                from: String::new(),
                is_verified: frame.check() == Check::Ok,
                list: Arc::clone(list),
                index,
                values: [before, value],
            };
            *count = count.saturating_add(1);
            if *count > MAX_OF_ONE_SIGNAL {
                self.omitted += u64::from(sender.held_back[index].replace(change).is_some());
                continue;
            }
            if self.changes.len() == 2 * KEPT_AT_EACH_END {
                self.changes.remove(KEPT_AT_EACH_END);
                self.omitted += 1;
            }
            self.changes.push_back((side, change));
        }
    }

    pub fn finish(self, link: &mut Link) {
        let mut changes = Vec::from(self.changes);
        for (side, sender) in self.senders.into_iter().enumerate() {
            let Some(Sender { first, payload, held_back, .. }) = sender else { continue };
            changes.extend(held_back.into_iter().flatten().map(|change| (side, change)));
            for direction in link.directions.iter_mut().filter(|each| each.from == link.ends[side])
            {
                direction.last_signals =
                    Some(Snapshot { payload: payload.clone(), ..first.clone() });
                direction.first_signals = Some(first.clone());
            }
        }
        changes.sort_by_key(|(_, change)| change.place.number);
        let named =
            |(side, change): (usize, _)| SignalChange { from: link.ends[side].clone(), ..change };
        link.signal_changes = changes.into_iter().map(named).collect();
        link.signal_changes_omitted = self.omitted;
    }
}
