//! A device whose clock runs fast or slow.

use super::{Device, Outbox};
use crate::bench::{Instant, Signal};

const MILLION: u128 = 1_000_000;

/// Wraps a [`Device`] so that its clock drifts against simulated time.
#[derive(Clone, Copy, Debug)]
pub struct Drifting<D> {
    /// The device itself.
    pub device: D,
    /// Its milliseconds per million true ones.
    rate: u128,
}

impl<D> Drifting<D> {
    /// `ppm` is what the clock gains per million; 1000 is 0.1 % fast. It always runs forward.
    pub fn new(device: D, ppm: i32) -> Self {
        Self { device, rate: MILLION.saturating_add_signed(ppm.into()).max(1) }
    }

    /// What the device's clock reads at the true time `now`.
    pub fn local(&self, now: Instant) -> Instant {
        instant(u128::from(now.as_millis()) * self.rate / MILLION)
    }
}

fn instant(millis: u128) -> Instant {
    u64::try_from(millis).map_or(Instant::NEVER, Instant::from_millis)
}

impl<D: Device> Device for Drifting<D> {
    fn handle(&mut self, now: Instant, signal: Signal, out: &mut Outbox) {
        self.device.handle(self.local(now), signal, out);
    }

    fn deadline(&self) -> Instant {
        instant((u128::from(self.device.deadline().as_millis()) * MILLION).div_ceil(self.rate))
    }

    fn wake(&mut self, now: Instant, out: &mut Outbox) {
        self.device.wake(self.local(now), out);
    }
}
