//! Which link a frame on a socket or a line is for.

use std::collections::HashMap;
use std::io;
use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Duration;

use super::Rssp1;
use crate::clock::Moment;
use crate::device::Common;

/// Where a frame's source and destination lie.
const ADDRESSES: std::ops::Range<usize> = 2..6;

/// The links on one medium, each with the number that the medium has among its networks.
#[derive(Default)]
pub(super) struct Routes(HashMap<[u8; 4], (Arc<Rssp1>, usize)>);

impl Routes {
    pub fn add(&mut self, config: &rssp1::Config, link: Arc<Rssp1>, network: usize) {
        let ([a, b], [c, d]) =
            (config.peer.address.to_le_bytes(), config.local.address.to_le_bytes());
        self.0.insert([a, b, c, d], (link, network));
    }

    pub fn len(&self) -> usize {
        self.0.len()
    }

    /// How often to look at a medium that does not tell when its input came. The last time that
    /// it was found empty then stands for the arrival, and is recent enough unless we stalled.
    pub fn watch_period(&self) -> Duration {
        self.0.values().map(|(link, _)| link.patience).min().unwrap_or_default() / 4
    }

    /// A link that has the medium to itself gets every frame, and so can say what is wrong with it.
    pub fn deliver(&self, frame: &[u8], arrived: Moment, common: &Common) {
        let route = match self.len() {
            1 => self.0.values().next(),
            _ => frame.get(ADDRESSES).and_then(|addresses| self.0.get(addresses)),
        };
        match route {
            Some((link, network)) => link.receive(*network, frame, arrived),
            None => common.count(|totals| totals.stray_frames += 1),
        }
    }

    pub fn note_open(&self, local: Option<SocketAddr>) {
        self.0.values().for_each(|(link, network)| link.note_open(*network, local));
    }

    pub fn fail(&self, error: &io::Error) {
        self.0.values().for_each(|(link, network)| link.note_io(*network, Err(error)));
    }
}
