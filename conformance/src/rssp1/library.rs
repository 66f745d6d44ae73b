//! This library's RSSP-I link as a simulated device.

use rssp1::{Cause, Config, ConfigError, Event, Link, MAX_PAYLOAD, Start, output_len};

use crate::bench::{Instant, Report, Signal};
use crate::sim::{Device, Outbox};

/// A [`Link`] with a small application, for the simulator.
#[derive(Clone, Debug)]
pub struct Library {
    /// The link itself.
    pub link: Box<Link<MAX_PAYLOAD>>,
    /// What it sends in each cycle.
    pub payload: Vec<u8>,
    /// Whether each payload received becomes the one that it sends.
    pub echo: bool,
    networks: usize,
}

impl Library {
    /// A device that sends zeros and does not echo. Its first cycle is at `first_cycle`.
    pub fn new(config: &Config, start: Start, first_cycle: Instant) -> Result<Self, ConfigError> {
        Ok(Self {
            link: Box::new(Link::new(config, start, first_cycle)?),
            payload: vec![0; config.local.payload_len.unwrap_or(config.max_payload.min(4))],
            echo: false,
            networks: config.networks,
        })
    }
}

fn report(event: Event<'_>) -> Option<Report> {
    match event {
        Event::Up => Some(Report::Up),
        Event::Down => Some(Report::Down),
        Event::Data(payload) => Some(Report::Data(payload.to_vec())),
        Event::Dropped(reason) | Event::Desynchronised(reason)
            if reason.cause() != Cause::Routine =>
        {
            Some(Report::Rejected(reason.name().into()))
        }
        _ => None,
    }
}

impl Device for Library {
    fn handle(&mut self, now: Instant, signal: Signal, out: &mut Outbox) {
        let Signal::Bytes(network, datagram) = signal else { return };
        self.link.receive(now, network, &datagram, |event| {
            if let (Event::Data(payload), true) = (event, self.echo) {
                self.payload = payload.to_vec();
            }
            out.reports.extend(report(event));
        });
    }

    fn deadline(&self) -> Instant {
        self.link.next_cycle()
    }

    fn wake(&mut self, now: Instant, out: &mut Outbox) {
        let mut buffer = [0; output_len(MAX_PAYLOAD)];
        let payload =
            Some(&self.payload[..]).filter(|p| self.link.check_payload_len(p.len()).is_ok());
        let output =
            self.link.cycle(now, payload, &mut buffer, |event| out.reports.extend(report(event)));
        for datagram in output.iter().flat_map(|output| output.datagrams()) {
            out.signals.extend(
                (0..self.networks).map(|network| Signal::Bytes(network, datagram.to_vec())),
            );
        }
    }
}
