//! Counters and health, for maintenance. None of it is fit for a safety decision.

use std::io;
use std::net::SocketAddr;
use std::time::Duration;

use crate::EventKind;
use crate::mailbox::Mailbox;

/// The state of one link.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Status {
    /// As [`Link::is_up`](crate::Link::is_up).
    pub up: bool,
    /// The [age](crate::Data::age) of the [current](crate::Link::current) payload, if there is one.
    /// It does not include the time on the way.
    pub data_age: Option<Duration>,
    /// The most that can have passed since the peer sent a payload that is still called fresh.
    /// `None` if the configuration turns that bound off.
    pub greatest_age: Option<Duration>,
    /// Its RSSP-I networks or RSSP-II TCP links.
    pub paths: Vec<PathStatus>,
    /// Payloads that the application did not read in time.
    pub lost_payloads: u64,
    /// Other events that it did not read in time.
    pub lost_notices: u64,
    /// What only one of the protocols has.
    pub detail: Detail,
}

/// The state of an RSSP-I network or an RSSP-II TCP link.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct PathStatus {
    /// Whether the peer is heard on it.
    pub up: bool,
    /// Whether it has been [cut](crate::Link::cut_path).
    pub cut: bool,
    /// Our socket or listener, with the port that the system chose if 0 was asked for.
    pub local: Option<SocketAddr>,
    /// The other end of an open TCP link.
    pub remote: Option<SocketAddr>,
    /// Failures to send, to read, to dial or to open.
    pub errors: u64,
}

/// The part of a [`Status`] that depends on the protocol.
#[derive(Clone, Debug)]
#[allow(clippy::large_enum_variant, reason = "a status is made on request and not stored")]
pub enum Detail {
    /// An RSSP-I link.
    Rssp1(Rssp1Status),
    /// An RSSP-II connection.
    Rssp2(Rssp2Status),
}

/// The state of an RSSP-I link.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Rssp1Status {
    /// The protocol's totals.
    pub counters: rssp1::Counters,
    /// Which of the peer's units are heard, and where.
    pub health: rssp1::Health,
    /// This unit's role.
    pub role: rssp1::Role,
    /// Whether the receiver believes that it knows the peer's time stamp.
    pub aligned: bool,
    /// Frames dropped as [`Reason::Stale`](crate::Reason::Stale).
    pub stale_frames: u64,
}

/// The state of an RSSP-II connection.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Rssp2Status {
    /// The protocol's totals.
    pub counters: rssp2::Counters,
    /// How far the connection has come.
    pub state: rssp2::State,
    /// With class A, the link that carries data.
    pub active_link: Option<usize>,
    /// With TTS, the least that our clock is ahead of the peer's, in ticks of 10 ms.
    pub clock_offset: Option<i32>,
    /// With EC, the cycles by which the peer's counter lags.
    pub cycle_lag: Option<i64>,
    /// The messages sent and received under the present session key.
    pub session_messages: u64,
    /// [Replies](crate::Link::reply) that still waited when their connection went down.
    pub unsent_replies: u64,
}

/// What concerns a device as a whole.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct DeviceStatus {
    /// Frames on a shared socket or line whose addresses fit none of its links.
    pub stray_frames: u64,
    /// Bytes on serial lines that belonged to no frame.
    pub noise_bytes: u64,
    /// Our own frames that came back on a serial line, as from an RS-485 adapter. They are ignored.
    pub echoed_frames: u64,
    /// TCP callers that a listener turned away.
    pub refused_callers: u64,
    /// How late cycles and timers ran.
    pub lateness: Lateness,
    /// How the recording is doing.
    #[cfg(feature = "record")]
    pub recording: crate::record::Counts,
}

const BOUNDS_MS: [u64; 15] = [1, 2, 3, 4, 5, 7, 10, 15, 20, 50, 100, 200, 500, 1000, 5000];

/// A histogram of the time from a deadline until it was acted on.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Lateness {
    at_most: [u64; BOUNDS_MS.len()],
    count: u64,
    sum: Duration,
    max: Duration,
}

impl Lateness {
    /// Rising bounds, each with the number of deadlines that were at most so late.
    pub fn buckets(&self) -> impl Iterator<Item = (Duration, u64)> + use<> {
        BOUNDS_MS.map(Duration::from_millis).into_iter().zip(self.at_most)
    }

    /// The number of deadlines.
    pub fn count(&self) -> u64 {
        self.count
    }

    /// Their lateness added up.
    pub fn sum(&self) -> Duration {
        self.sum
    }

    /// The worst lateness.
    pub fn max(&self) -> Duration {
        self.max
    }

    /// A bound that `share` of the deadlines kept: 0.99 gives the 99th percentile, rounded up.
    pub fn quantile(&self, share: f64) -> Duration {
        let bucket = self.buckets().find(|&(_, count)| count as f64 >= share * self.count as f64);
        bucket.map_or(self.max, |(bound, _)| bound.min(self.max))
    }

    pub(crate) fn add(&mut self, late: Duration) {
        for (bound, count) in BOUNDS_MS.into_iter().zip(&mut self.at_most) {
            *count += u64::from(late <= Duration::from_millis(bound));
        }
        self.count += 1;
        self.sum = self.sum.saturating_add(late);
        self.max = self.max.max(late);
    }
}

/// The operating system's errors on one path: all are counted, and the first of a run is told.
#[derive(Clone, Copy, Default)]
pub(crate) struct Faults {
    pub count: u64,
    told: bool,
}

impl Faults {
    pub fn add(&mut self, path: usize, error: &io::Error, mailbox: &Mailbox) {
        self.count += 1;
        if !std::mem::replace(&mut self.told, true) {
            mailbox.post(EventKind::PathFailed(path, error.to_string()));
        }
    }

    pub fn end_run(&mut self) {
        self.told = false;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_quantile_is_never_understated() {
        let mut lateness = Lateness::default();
        assert_eq!(lateness.quantile(0.99), Duration::ZERO);
        (0..98).for_each(|_| lateness.add(Duration::from_micros(1500)));
        lateness.add(Duration::from_millis(30));
        lateness.add(Duration::from_secs(9));
        let quantiles = [0.5, 0.99, 1.0].map(|share| lateness.quantile(share).as_millis());
        assert_eq!(quantiles, [2, 50, 9000]);
    }
}
