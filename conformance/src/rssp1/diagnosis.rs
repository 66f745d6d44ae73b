//! What the tester has heard from the device, and how far that shows the link to have got.

use std::collections::BTreeSet;

use rssp_codec::rssp1::{Body, CLASS_MAIN, Frame, Sequence};
use rssp1::{Cause, Config, Event, Reason};

use crate::bench::Instant;

#[derive(Default)]
pub struct Heard {
    datagrams: u64,
    /// The addresses of the last frame that belonged to another link.
    foreign: Option<(u16, u16)>,
    pub networks: BTreeSet<usize>,
    standby_rsds: u64,
    /// The first and the latest main RSD.
    pub main_rsds: Option<[(Instant, Sequence); 2]>,
    /// SSEs with a number of their own, and the latest of them.
    pub requests: u64,
    pub last_request: Option<(Instant, Sequence)>,
    pub answers: u64,
    pub verified: u64,
    pub mismatch: Option<Reason>,
    /// The latest frame that a correct device would not have sent.
    pub flaw: Option<Reason>,
}

impl Heard {
    pub fn datagram(&mut self) {
        self.datagrams += 1;
    }

    pub fn frame(&mut self, config: &Config, at: Instant, network: usize, frame: &Frame<'_>) {
        if (frame.source, frame.destination) != (config.peer.address, config.local.address) {
            self.foreign = Some((frame.source, frame.destination));
            return;
        }
        self.networks.insert(network);
        let this = (at, frame.sequence);
        match frame.body {
            Body::Rsd(_) if frame.class == CLASS_MAIN => {
                self.main_rsds.get_or_insert([this; 2])[1] = this
            }
            Body::Rsd(_) => self.standby_rsds += 1,
            Body::Sse(_) if self.last_request.is_some_and(|(_, last)| last == frame.sequence) => {}
            Body::Sse(_) => (self.requests, self.last_request) = (self.requests + 1, Some(this)),
            Body::Ssr(_) => self.answers += 1,
        }
    }

    pub fn event(&mut self, event: Event<'_>) {
        match event {
            Event::Data(_) => (self.verified, self.mismatch) = (self.verified + 1, None),
            Event::ProbableMismatch(reason) => self.mismatch = Some(reason),
            // Other links may share the socket.
            Event::Dropped(Reason::Source | Reason::Destination) => {}
            Event::Dropped(reason) | Event::Desynchronised(reason)
                if !matches!(reason.cause(), Cause::Routine | Cause::Timing) =>
            {
                self.flaw = Some(reason);
            }
            _ => {}
        }
    }

    pub fn anything(&self) -> bool {
        !self.networks.is_empty()
    }

    /// Why no data from the device verifies.
    pub fn why_no_data(&self, config: &Config) -> String {
        let flaw = self.flaw.map(|reason| reason.to_string());
        if self.datagrams == 0 {
            "no datagram arrived from the device".into()
        } else if let (false, Some((source, destination))) = (self.anything(), self.foreign) {
            format!(
                "wrong address: frames go from {source:04X} to {destination:04X}, but the \
                 configuration expects {:04X} to {:04X}",
                config.peer.address, config.local.address
            )
        } else if !self.anything() {
            format!(
                "datagrams arrive, but they are not RSSP-I frames: {}",
                flaw.unwrap_or_default()
            )
        } else if let Some(reason) = self.mismatch {
            format!(
                "SID mismatch or data version mismatch: after each alignment {reason}; \
                 check peer.sid and peer.dataver"
            )
        } else if self.main_rsds.is_none() && self.standby_rsds > 0 {
            "the device sends only as a standby".into()
        } else if self.main_rsds.is_none() {
            "the device sends no RSD".into()
        } else if self.answers == 0 {
            "the device sends RSDs but answers no SSE, so our frames may not reach it; \
             check the addresses in `to`"
                .into()
        } else {
            flaw.unwrap_or_else(|| "the device's data has stopped".into())
        }
    }
}
