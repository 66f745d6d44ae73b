//! Which point list describes the payload of a frame.

use std::collections::BTreeMap;
use std::sync::Arc;

use rssp_config::Config;
use rssp_config::points::{LinkPoints, PointList};

use crate::frame::Detail;
use crate::{Frame, Parameters};

/// A sender and its receiver. RSSP-II has an application type as well.
type Way = (u32, u32, Option<u8>);

#[derive(Debug, Default)]
pub(crate) struct Points {
    for_all: Option<Arc<PointList>>,
    by_way: BTreeMap<Way, Arc<PointList>>,
}

impl Points {
    fn add(&mut self, (local, peer, application): Way, points: LinkPoints) {
        self.by_way.extend(points.send.map(|list| ((local, peer, application), list)));
        self.by_way.extend(points.receive.map(|list| ((peer, local, application), list)));
    }
}

impl Parameters {
    /// Reads every payload by this list, whatever the configurations name.
    pub fn set_points(&mut self, list: PointList) {
        self.points.for_all = Some(Arc::new(list));
    }

    /// Reads the point lists that the links of `config` name.
    ///
    /// # Errors
    /// A list cannot be read, or does not fit its link.
    pub fn add_points(&mut self, config: &Config) -> Result<(), rssp_config::Error> {
        for link in &config.rssp1 {
            let (local, peer) = (link.core.local.address, link.core.peer.address);
            self.points.add((local.into(), peer.into(), None), link.read_points()?);
        }
        for link in &config.rssp2 {
            let way = (link.core.local.id, link.core.peer.id, Some(link.core.application_type));
            self.points.add(way, link.read_points()?);
        }
        Ok(())
    }

    /// The list for the payload of `frame`, if there is one.
    pub fn points_of(&self, frame: &Frame<'_>) -> Option<&Arc<PointList>> {
        let Points { for_all, by_way } = &self.points;
        if for_all.is_some() || by_way.is_empty() {
            return for_all.as_ref();
        }
        let [from, to] = frame.ends()?;
        let application = match &frame.detail {
            Detail::Rssp1(_) => None,
            Detail::Rssp2(context) => Some(context.identity?.application_type),
        };
        let way = (from, to, application);
        by_way.get(&way)
    }
}
