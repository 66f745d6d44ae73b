//! Two devices that talk over impaired networks.

use super::{Device, Impairment, Network, Outbox};
use crate::bench::{Instant, Report, Signal};

/// Two [`Device`]s, numbered 0 and 1, with a [`Network`] each way on every channel.
pub struct Simulation<D> {
    devices: [D; 2],
    /// By sender, then by channel.
    networks: [Vec<Network<Signal>>; 2],
    now: Instant,
}

impl<D: Device> Simulation<D> {
    /// Joins two devices by `channels` perfect networks. The clock reads 0.
    pub fn new(devices: [D; 2], channels: usize, seed: u64) -> Self {
        let networks = [0, 1].map(|sender| {
            let seed_of = |channel| seed.wrapping_mul(256).wrapping_add(2 * channel + sender);
            (0..channels as u64)
                .map(|each| Network::new(Impairment::default(), seed_of(each)))
                .collect()
        });
        Self { devices, networks, now: Instant::ZERO }
    }

    /// The true time.
    pub fn now(&self) -> Instant {
        self.now
    }

    /// The two devices.
    pub fn devices(&mut self) -> &mut [D; 2] {
        &mut self.devices
    }

    /// The network that carries what device `sender` sends on `channel`, if there is one.
    pub fn network(&mut self, sender: usize, channel: usize) -> Option<&mut Network<Signal>> {
        self.networks.get_mut(sender)?.get_mut(channel)
    }

    /// Runs until `end`, and passes on each report with its time and the number of its device.
    pub fn run_until(&mut self, end: Instant, mut on_report: impl FnMut(Instant, usize, Report)) {
        let mut out = Outbox::default();
        loop {
            let arrivals = self.networks.iter().flatten().map(Network::next_arrival);
            let next = arrivals
                .chain(self.devices.iter().map(Device::deadline))
                .fold(Instant::NEVER, Instant::min);
            self.now = self.now.max(next.min(end));
            if next > end || next == Instant::NEVER {
                return;
            }
            for index in 0..2 {
                self.serve(index, &mut out);
                out.reports.drain(..).for_each(|report| on_report(self.now, index, report));
            }
        }
    }

    fn serve(&mut self, index: usize, out: &mut Outbox) {
        let device = &mut self.devices[index];
        for network in &mut self.networks[1 - index] {
            while let Some(signal) = network.receive(self.now) {
                device.handle(self.now, signal, out);
            }
        }
        if device.deadline() <= self.now {
            device.wake(self.now, out);
        }
        for signal in out.signals.drain(..) {
            if let Some(network) = self.networks[index].get_mut(signal.channel()) {
                network.send(self.now, signal);
            }
        }
    }
}
