//! The state of a link, as people and scripts ask for it.

use std::net::SocketAddr;
use std::time::Duration;

use rssp_transport::Detail;
use rssp_transport::rssp1::{Role, Unit, UnitState};
use serde::Serialize;

use super::{Link, lock};
use crate::Protocol;
use crate::diagnoses::Diagnosis;

/// The state of one link.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Status {
    /// Its protocol.
    pub protocol: Protocol,
    /// Whether it carries verified data.
    pub up: bool,
    /// With RSSP-I, whether this unit is the `main` or the `standby`.
    pub role: Option<&'static str>,
    /// Its RSSP-I networks or RSSP-II TCP links.
    pub paths: Vec<PathStatus>,
    /// With RSSP-I, the peer's units A and B.
    pub peer_units: Vec<UnitStatus>,
    /// The time since the fresh payload arrived, if there is one.
    pub data_age_ms: Option<u64>,
    /// The most that can have passed since the peer sent a payload that is still called fresh.
    pub greatest_age_ms: Option<u64>,
    /// What is wrong, if that is known.
    pub diagnosis: Option<Diagnosis>,
    /// The fault that waits for a payload.
    pub waiting_fault: Option<String>,
}

/// The state of one path.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct PathStatus {
    /// Whether the peer is heard on it.
    pub up: bool,
    /// Whether it has been [cut](Link::cut).
    pub cut: bool,
    /// Our socket or listener.
    pub local: Option<SocketAddr>,
    /// The other end of an open TCP link.
    pub remote: Option<SocketAddr>,
    /// Failures to send, to read, to dial or to open.
    pub errors: u64,
}

/// One unit of an RSSP-I peer.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct UnitStatus {
    /// `A` or `B`.
    pub unit: &'static str,
    /// `main`, `standby` or `silent`.
    pub state: &'static str,
}

impl Link {
    /// Its state now.
    pub fn status(&self) -> Status {
        let status = self.0.link.status();
        let rssp1 = if let Detail::Rssp1(detail) = &status.detail { Some(detail) } else { None };
        let units = rssp1.into_iter().flat_map(|detail| {
            [("A", Unit::A), ("B", Unit::B)].map(|(unit, which)| {
                let state = match detail.health.peer_unit(which) {
                    UnitState::Main => "main",
                    UnitState::Standby => "standby",
                    UnitState::Silent => "silent",
                };
                UnitStatus { unit, state }
            })
        });
        let path = |&rssp_transport::PathStatus { up, cut, local, remote, errors, .. }| {
            PathStatus { up, cut, local, remote, errors }
        };
        let millis = |time: Duration| time.as_millis() as u64;
        let diagnosis = self.0.diagnoses.current(self.name());
        Status {
            protocol: self.protocol(),
            up: status.up,
            role: rssp1.map(|detail| if detail.role == Role::Main { "main" } else { "standby" }),
            paths: status.paths.iter().map(path).collect(),
            peer_units: units.collect(),
            data_age_ms: status.data_age.map(millis),
            greatest_age_ms: status.greatest_age.map(millis),
            diagnosis,
            waiting_fault: lock(&self.0.injector).waiting().map(ToString::to_string),
        }
    }
}
