//! Which point list reads the payload of a frame.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;

use rssp_capture::{Frame, Protocol};
use rssp_config::Config;
use rssp_config::points::{LinkPoints, PointList, Values};

/// Whether the protocol is RSSP-II, and the sender and the receiver.
type Direction = (bool, [u32; 2]);

#[derive(Default)]
pub struct Signals {
    /// From `--points`. It goes before the lists of the configurations.
    for_all: Option<PointList>,
    by_direction: BTreeMap<Direction, Arc<PointList>>,
}

impl Signals {
    pub fn read(points: Option<&Path>, configs: &[Config]) -> anyhow::Result<Self> {
        if let Some(file) = points {
            return Ok(Self { for_all: Some(PointList::read(file)?), ..Self::default() });
        }
        let mut signals = Self::default();
        for link in configs.iter().flat_map(|config| &config.rssp1) {
            let ends = [link.core.local.address, link.core.peer.address].map(u32::from);
            signals.add(false, ends, link.read_points()?);
        }
        for link in configs.iter().flat_map(|config| &config.rssp2) {
            signals.add(true, [link.core.local.id, link.core.peer.id], link.read_points()?);
        }
        Ok(signals)
    }

    fn add(&mut self, is_rssp2: bool, [local, peer]: [u32; 2], points: LinkPoints) {
        self.by_direction.extend(points.send.map(|list| ((is_rssp2, [local, peer]), list)));
        self.by_direction.extend(points.receive.map(|list| ((is_rssp2, [peer, local]), list)));
    }

    /// The signals in a frame's payload, whatever its check says.
    pub fn of<'a>(&'a self, frame: &'a Frame) -> Option<Values<'a>> {
        let configured = || {
            let direction = (frame.protocol() == Protocol::Rssp2, frame.ends()?);
            self.by_direction.get(&direction).map(Arc::as_ref)
        };
        let list = self.for_all.as_ref().or_else(configured)?;
        Some(frame.payload())
            .filter(|payload| !payload.is_empty())
            .map(|payload| list.values(payload))
    }
}
