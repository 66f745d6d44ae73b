//! Writes the frames of one RSSP-I link into a capture.

use std::ops::Range;

use rssp_capture::{Analysis, Parameters};
use rssp_codec::rssp1::{
    Body, CLASS_STANDBY, Frame, MAX_FRAME, Pair, SSR_VERSION, Sequence, Sse, Ssr, Unit, seqenq,
    seqini,
};

use crate::support::*;

pub const ALL: Range<u32> = 1..241;
/// The hosts: the two units of one end, and its peer.
pub const MAIN: u8 = 1;
pub const PEER: u8 = 2;
pub const STANDBY: u8 = 3;

pub fn sender(host: u8) -> Sender {
    match host {
        MAIN => Sender::default(),
        PEER => Sender { addresses: (0xE9F8, 0x8A2A), sid: Pair([3, 4]), ..Sender::default() },
        _ => Sender { unit: Unit::B, class: CLASS_STANDBY, ..Sender::default() },
    }
}

/// Frames in any order, each with its time, network and host.
#[derive(Default)]
pub struct Traffic(pub Vec<(u64, u8, u8, Vec<u8>)>);

impl Traffic {
    /// One RSD in each of these cycles, timed by a tap whose clock is `skew_ms` ahead.
    pub fn tapped(
        mut self,
        network: u8,
        skew_ms: u64,
        host: u8,
        cycles: impl Iterator<Item = u32>,
    ) -> Self {
        for number in cycles {
            let ms = 250 * u64::from(number) + 10 * u64::from(host) + skew_ms;
            self.0.push((ms, network, host, sender(host).rsd(number, b"routes")));
        }
        self
    }

    pub fn on(self, network: u8, host: u8, cycles: impl Iterator<Item = u32>) -> Self {
        self.tapped(network, 0, host, cycles)
    }

    pub fn sound() -> Self {
        Self::default().on(1, MAIN, ALL).on(1, PEER, ALL)
    }

    /// The RSD of `host` in this cycle becomes what `change` makes of it.
    pub fn changed(mut self, host: u8, cycle: u32, change: impl Fn(Vec<u8>) -> Vec<u8>) -> Self {
        let original = sender(host).rsd(cycle, b"routes");
        for (.., frame) in self.0.iter_mut().filter(|(.., frame)| *frame == original) {
            *frame = change(original.clone());
        }
        self
    }

    /// One more frame on the first network, late in this cycle.
    pub fn with(mut self, host: u8, cycle: u32, frame: Vec<u8>) -> Self {
        self.0.push((250 * u64::from(cycle) + 100 + 10 * u64::from(host), 1, host, frame));
        self
    }

    /// The peer asks in this cycle, and the main answers in the next with what `change` leaves.
    pub fn aligning(self, cycle: u32, change: impl Fn(Vec<u8>) -> Vec<u8>) -> Self {
        let (sse, ssr) = alignment(PEER, MAIN, cycle);
        self.with(PEER, cycle, sse).with(MAIN, cycle + 1, change(ssr))
    }

    pub fn capture(mut self) -> Capture {
        self.0.sort();
        let mut capture = Capture::new();
        for (ms, network, host, frame) in &self.0 {
            capture.udp(*ms, *network, *host, if *host == PEER { MAIN } else { PEER }, frame);
        }
        capture
    }

    pub fn analysis(self) -> Analysis {
        analysis(&self.capture().finish(), &Parameters::default())
    }

    #[track_caller]
    pub fn expect(self, expected: &str) -> Analysis {
        let analysis = self.analysis();
        assert_eq!(codes(&analysis), expected, "{analysis}");
        analysis
    }
}

/// The SSE of one host in this cycle, and the SSR of another in the next.
pub fn alignment(asker: u8, answerer: u8, cycle: u32) -> (Vec<u8>, Vec<u8>) {
    let encode = |end: Sender, number, body| {
        let (source, destination) = end.addresses;
        let frame =
            Frame { class: end.class, source, destination, sequence: Sequence(number), body };
        frame.encode(&mut [0; MAX_FRAME]).unwrap().to_vec()
    };
    let (asker, answerer) = (sender(asker), sender(answerer));
    let seqenq = seqenq(asker.sid, asker.first.advanced(cycle));
    let seqini = seqini(seqenq, answerer.sid, Pair([1, 2]), answerer.first.advanced(cycle + 1));
    let answer = Ssr { echo: Sequence(cycle), seqini, version: SSR_VERSION };
    (
        encode(asker, cycle, Body::Sse(Sse { seqenq })),
        encode(answerer, cycle + 1, Body::Ssr(answer)),
    )
}
