//! An RSD as the analysis follows it.

use rssp_codec::rssp1::{Pair, Sequence, Unit};

use crate::Place;
use crate::frame::Origin;

pub(super) struct Rsd<'a> {
    pub origin: &'a Origin,
    pub unit: Unit,
    pub standby: bool,
    pub sequence: Sequence,
    pub run: Option<u32>,
    /// Its safety code, unless the capture cut that off.
    pub code: Option<Pair>,
}

/// What an RSD that is new on its path says about its sender.
pub(super) struct News {
    pub is_first: bool,
    /// Where its numbers began anew.
    pub restart: Option<Place>,
    pub role_changed: bool,
}
