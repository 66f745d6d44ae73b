//! The payloads that a point list describes, cycle after cycle.

use std::sync::Arc;

use super::signal::Auto;
use super::{PointList, Signal, messages};
use crate::language::Text;
use crate::text::{Error, quote};

/// Holds the values of the signals that one end sends, and runs the automatic ones.
#[derive(Clone, Debug)]
pub struct Composer {
    list: Arc<PointList>,
    payload: Vec<u8>,
    counters: Vec<Signal>,
    /// Each signal that follows another, and that other: a received one, or one of our counters.
    echoes: Vec<(Signal, Signal)>,
    arrivals: Vec<(Signal, Signal)>,
    last_received: Vec<u8>,
    has_sent: bool,
}

impl Composer {
    /// Starts from the initial values of `send`. Its echoes refer to `receive`. Payloads are
    /// padded with zeros to `fixed_len`.
    pub fn new(
        send: Arc<PointList>,
        receive: Option<&PointList>,
        fixed_len: Option<usize>,
        cycle_ms: u32,
    ) -> Result<Self, Error> {
        let mut payload = send.initial_payload();
        payload.resize(payload.len().max(fixed_len.unwrap_or(0)), 0);
        let mut composer = Self {
            list: Arc::clone(&send),
            payload,
            counters: Vec::new(),
            echoes: Vec::new(),
            arrivals: Vec::new(),
            last_received: Vec::new(),
            has_sent: false,
        };
        for signal in send.signals() {
            let wired = composer.wire(signal, receive, cycle_ms);
            wired.map_err(|cause| signal.place.clone().error(cause))?;
        }
        Ok(composer)
    }

    fn wire(
        &mut self,
        signal: &Signal,
        receive: Option<&PointList>,
        cycle_ms: u32,
    ) -> Result<(), Text> {
        let len = self.payload.len();
        let mut fix =
            |value| signal.check(value).map(|value| _ = signal.set(&mut self.payload, value));
        match &signal.auto {
            None => {}
            Some(Auto::Length) => fix((len - signal.bytes().end) as u64)?,
            Some(Auto::TotalLength) => fix(len as u64)?,
            Some(Auto::CycleMs) => fix(cycle_ms.into())?,
            Some(Auto::Counter) => self.counters.push(signal.clone()),
            Some(Auto::Echo(name)) => {
                let source = receive.ok_or_else(messages::echo_without_list)?.find(name)?;
                self.echoes.push((signal.clone(), source.clone()));
            }
            Some(Auto::Arrival(name)) => {
                let counter = self.list.find(name)?;
                if !matches!(counter.auto, Some(Auto::Counter)) {
                    return Err(messages::not_a_counter(quote(name)));
                }
                self.arrivals.push((signal.clone(), counter.clone()));
            }
        }
        Ok(())
    }

    /// The list of what is sent.
    pub fn list(&self) -> &Arc<PointList> {
        &self.list
    }

    /// The payload as it stands.
    pub fn payload(&self) -> &[u8] {
        &self.payload
    }

    /// The payload, to change its bytes.
    pub fn payload_mut(&mut self) -> &mut [u8] {
        &mut self.payload
    }

    /// Whether one payload differs from the next by itself.
    pub fn has_counter(&self) -> bool {
        !self.counters.is_empty()
    }

    /// Sets a signal to a value's name or a number. A counter goes on from there.
    pub fn set(&mut self, name: &str, value: &str) -> Result<(), Text> {
        let signal = self.list.find(name)?;
        signal.set(&mut self.payload, signal.parse(value)?);
        Ok(())
    }

    /// Takes note of a verified payload from the peer.
    pub fn receive(&mut self, payload: &[u8]) {
        // A peer that repeats a payload has sent nothing new, so its time of arrival stands.
        if payload == self.last_received {
            return;
        }
        payload.clone_into(&mut self.last_received);
        for (signal, source) in &self.echoes {
            if let Some(value) = source.get(payload) {
                signal.set(&mut self.payload, value);
            }
        }
        for (signal, counter) in &self.arrivals {
            let count = counter.get(&self.payload).unwrap_or_default();
            signal.set(&mut self.payload, count);
        }
    }

    /// The link is down: what follows the peer returns to its initial value.
    pub fn forget_peer(&mut self) {
        self.last_received.clear();
        for (signal, _) in self.echoes.iter().chain(&self.arrivals) {
            signal.set(&mut self.payload, signal.initial);
        }
    }

    /// The payload of the next cycle.
    pub fn next_payload(&mut self) -> &[u8] {
        if std::mem::replace(&mut self.has_sent, true) {
            for counter in &self.counters {
                let count = counter.get(&self.payload).and_then(|count| count.checked_add(1));
                let count = count.filter(|count| counter.range.contains(count));
                counter.set(&mut self.payload, count.unwrap_or(*counter.range.start()));
            }
        }
        &self.payload
    }
}
