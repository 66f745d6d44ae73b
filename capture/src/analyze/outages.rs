//! The times when one network carried nothing.

use super::Network;
use super::log::{Log, When, fault};
use super::messages::both;
use super::wording::At;
use crate::Place;

const MAX_OUTAGES: usize = 8;

/// How a network stopped.
#[derive(Clone, Copy)]
pub(super) enum How {
    Silent,
    Closed,
    Reset,
}

/// They are reported at the end, when the networks have their numbers.
#[derive(Default)]
pub(super) struct Outages(Vec<(How, Place, Option<Place>)>);

impl Outages {
    /// Without `until`, the network has not returned.
    pub fn push(&mut self, how: How, since: Place, until: Option<Place>) {
        self.0.truncate(MAX_OUTAGES - 1);
        self.0.push((how, since, until));
    }

    /// Notes a silence from before all the others.
    pub fn push_first(&mut self, since: Place, until: Place) {
        self.0.insert(0, (How::Silent, since, Some(until)));
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn is_open(&self) -> bool {
        self.0.iter().any(|(.., until)| until.is_none())
    }

    /// Ends each open outage at the place that `returned` gives for its beginning.
    pub fn restore(&mut self, returned: impl Fn(Place) -> Option<Place>) {
        for (_, since, until) in &mut self.0 {
            *until = until.or_else(|| returned(*since));
        }
    }

    /// `end` is the end of the input.
    pub fn report(&self, network: &Network, subject: usize, end: Place, log: &mut Log) {
        for &(how, since, until) in &self.0 {
            let how = match how {
                How::Silent => both::silent(),
                How::Closed => both::closed(),
                How::Reset => both::reset(),
            };
            let (code, predicate) = match until {
                Some(until) => ("network-outage", both::from_until(how, At(since), At(until))),
                None => ("network-down", both::since(how, At(since))),
            };
            let when = When::over(since, until.unwrap_or(end)).on(network.network);
            log.find(fault(code), subject, when, || network.label(predicate));
            if let Some(until) = until {
                log.event(until, network.label(both::restored()));
            }
        }
    }
}
