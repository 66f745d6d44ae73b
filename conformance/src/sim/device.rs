//! A device without I/O, and the bench that runs one in simulated time.

use std::collections::VecDeque;

use super::{Impairment, Network};
use crate::bench::{Bench, Input, Instant, Report, Signal};

/// The time that [`SimBench`] takes to carry anything.
const TRANSIT_MS: u32 = 2;

/// What a [`Device`] has to say.
#[derive(Debug, Default)]
#[non_exhaustive]
pub struct Outbox {
    /// Traffic for the other end. A TCP responder answers each `Open` with `Open` or `Close`.
    pub signals: Vec<Signal>,
    /// What it tells its application.
    pub reports: Vec<Report>,
}

/// One end of a link, with its application, driven by simulated time.
pub trait Device {
    /// Takes traffic from the other end.
    fn handle(&mut self, now: Instant, signal: Signal, out: &mut Outbox);

    /// When it wants [`Device::wake`]; after a wake-up that must be later than its `now`.
    fn deadline(&self) -> Instant;

    /// Runs its timers.
    fn wake(&mut self, now: Instant, out: &mut Outbox);
}

impl<D: Device + ?Sized> Device for Box<D> {
    fn handle(&mut self, now: Instant, signal: Signal, out: &mut Outbox) {
        (**self).handle(now, signal, out);
    }

    fn deadline(&self) -> Instant {
        (**self).deadline()
    }

    fn wake(&mut self, now: Instant, out: &mut Outbox) {
        (**self).wake(now, out);
    }
}

/// A [`Bench`] with a [`Device`] on it, over perfect networks.
pub struct SimBench<D> {
    device: D,
    now: Instant,
    to_device: Network<Signal>,
    to_tester: Network<Signal>,
    reports: VecDeque<Report>,
}

impl<D: Device> SimBench<D> {
    /// A bench whose clock reads 0.
    pub fn new(device: D) -> Self {
        let network = Network::new(Impairment { delay_ms: TRANSIT_MS, ..Impairment::default() }, 0);
        let (to_device, to_tester) = (network.clone(), network);
        Self { device, now: Instant::ZERO, to_device, to_tester, reports: VecDeque::new() }
    }
}

impl<D: Device> Bench for SimBench<D> {
    fn now(&self) -> Instant {
        self.now
    }

    fn send(&mut self, signal: Signal) {
        self.to_device.send(self.now, signal);
    }

    fn receive(&mut self, until: Instant) -> Option<(Instant, Input)> {
        loop {
            if let Some(report) = self.reports.pop_front() {
                return Some((self.now, Input::Report(String::new(), report)));
            }
            if let Some(signal) = self.to_tester.receive(self.now) {
                return Some((self.now, Input::Signal(signal)));
            }
            let mut out = Outbox::default();
            if let Some(signal) = self.to_device.receive(self.now) {
                self.device.handle(self.now, signal, &mut out);
            } else if self.device.deadline() <= self.now {
                self.device.wake(self.now, &mut out);
            } else if self.now >= until {
                return None;
            } else {
                let arrival = self.to_device.next_arrival().min(self.to_tester.next_arrival());
                self.now = until.min(arrival).min(self.device.deadline());
            }
            self.reports.extend(out.reports);
            out.signals.into_iter().for_each(|signal| self.to_tester.send(self.now, signal));
        }
    }
}
