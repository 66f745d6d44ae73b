//! What the RSSP-I cases of one threat have in common.

use crate::case::Group;
use crate::{Defence, Protocol, Threat};

pub const fn group(threat: Threat, defences: &'static [Defence], clause: &'static str) -> Group {
    Group { protocol: Protocol::Rssp1, threat, defences, clause }
}
