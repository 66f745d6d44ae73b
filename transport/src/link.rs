//! The application's handle on one link.

use std::fmt;
use std::ops::RangeInclusive;
use std::sync::Arc;
use std::time::Duration;

use rssp_config::language::Text;

use crate::clock::Moment;
use crate::controls::Controls;
use crate::mailbox::Mailbox;
use crate::{Data, Rssp1, Rssp2, Status, messages};

/// An RSSP-I link or an RSSP-II connection of a running [`Device`](crate::Device).
///
/// Clones are cheap, and any thread may use them.
#[derive(Clone)]
pub struct Link(pub(crate) Driver);

#[derive(Clone)]
pub(crate) enum Driver {
    Rssp1(Arc<Rssp1>),
    Rssp2(Arc<Rssp2>),
}

/// Which protocol a link speaks.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Protocol {
    /// RSSP-I.
    Rssp1,
    /// RSSP-II.
    Rssp2,
}

/// Why a payload was not accepted. Nothing of it has been sent.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum SendError {
    /// The RSSP-II connection has no room now. [`Link::send`] waits instead.
    #[error("{}", messages::busy())]
    Busy,
    /// The RSSP-II connection is down, or went down while the payload waited.
    #[error("{}", messages::connection_down())]
    Down,
    /// The payload is empty, too long, not of the fixed length, or odd under the draft's profile.
    #[error("{}", wrong_length(*len, *min..=*max))]
    #[non_exhaustive]
    Length {
        /// The payload's length.
        len: usize,
        /// The least length allowed.
        min: usize,
        /// The greatest length allowed.
        max: usize,
    },
    /// The device has stopped.
    #[error("{}", Closed)]
    Closed,
}

impl SendError {
    pub(crate) fn check(payload: &[u8], lengths: &RangeInclusive<usize>) -> Result<(), Self> {
        let (len, min, max) = (payload.len(), *lengths.start(), *lengths.end());
        if lengths.contains(&len) { Ok(()) } else { Err(Self::Length { len, min, max }) }
    }
}

fn wrong_length(len: usize, lengths: RangeInclusive<usize>) -> Text {
    if lengths.contains(&len) {
        messages::odd_length(len)
    } else {
        messages::wrong_length(len, lengths.start(), lengths.end())
    }
}

/// The device has stopped.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{}", messages::stopped())]
pub struct Closed;

impl Link {
    /// Its name in the configuration.
    pub fn name(&self) -> &str {
        &self.mailbox().name
    }

    /// Its protocol.
    pub fn protocol(&self) -> Protocol {
        match self.0 {
            Driver::Rssp1(_) => Protocol::Rssp1,
            Driver::Rssp2(_) => Protocol::Rssp2,
        }
    }

    /// Sends `payload`. If the future is dropped first, nothing is sent.
    ///
    /// RSSP-I repeats it in every cycle until the next call, whether or not the link is up, and
    /// sends no data before the first call. [`Rssp1::send_for`] limits the repeating.
    ///
    /// RSSP-II sends it once, and waits while the connection has no room. If an accepted payload is
    /// lost with its links, the connection goes down, unless the peer's `sequence_window` bears it.
    pub async fn send(&self, payload: &[u8]) -> Result<(), SendError> {
        tokio::task::coop::consume_budget().await;
        match &self.0 {
            Driver::Rssp1(_) => self.try_send(payload),
            Driver::Rssp2(connection) => connection.send(payload).await,
        }
    }

    /// Like [`Link::send`], but gives [`SendError::Busy`] instead of waiting.
    pub fn try_send(&self, payload: &[u8]) -> Result<(), SendError> {
        match &self.0 {
            Driver::Rssp1(link) => link.set_payload(payload, Moment::NEVER),
            Driver::Rssp2(connection) => connection.try_send(payload, &mut None),
        }
    }

    /// Answers `request`, which came on this link, without waiting: made for the event loop, where
    /// [`Link::send`] on one slow connection would hold up the events of all.
    ///
    /// RSSP-II queues the answer, and stops reading from the peer while many wait. So one answer to
    /// each payload never meets [`SendError::Busy`]. It is never sent on a later connection than
    /// the request's.
    pub fn reply(&self, request: &Data, payload: &[u8]) -> Result<(), SendError> {
        match &self.0 {
            Driver::Rssp1(_) => self.try_send(payload),
            Driver::Rssp2(connection) => connection.reply(request, payload),
        }
    }

    /// The peer's latest payload, while it is fresh and the link is up. `None` calls for the safe
    /// state.
    pub fn current(&self) -> Option<Data> {
        match &self.0 {
            Driver::Rssp1(link) => link.current(),
            Driver::Rssp2(connection) => connection.current(),
        }
    }

    /// Whether the link is up. This and [`Link::current`] read the clock, so they are right even
    /// while the runtime is stalled.
    pub fn is_up(&self) -> bool {
        match &self.0 {
            Driver::Rssp1(link) => link.is_up(),
            Driver::Rssp2(connection) => connection.is_up(),
        }
    }

    /// Waits until the link is up.
    pub async fn up(&self) -> Result<(), Closed> {
        loop {
            let progress = self.mailbox().progress.notified();
            if self.is_up() {
                return Ok(());
            } else if self.mailbox().is_closed() {
                return Err(Closed);
            }
            progress.await;
        }
    }

    /// Its counters and the health of its paths.
    pub fn status(&self) -> Status {
        let (paths, detail) = match &self.0 {
            Driver::Rssp1(link) => link.status(),
            Driver::Rssp2(connection) => connection.status(),
        };
        let lost = self.mailbox().with_queue(|queue| queue.lost());
        let (lost_payloads, lost_notices) = (lost.payloads, lost.notices);
        let greatest_age = match &self.0 {
            Driver::Rssp1(link) => link.greatest_age_ms,
            Driver::Rssp2(connection) => Some(connection.config.timings().greatest_age_ms),
        };
        let greatest_age = greatest_age.map(Duration::from_millis);
        let data_age = self.current().map(|data| data.age());
        Status {
            up: self.is_up(),
            data_age,
            greatest_age,
            paths,
            lost_payloads,
            lost_notices,
            detail,
        }
    }

    /// What only an RSSP-I link can do.
    pub fn rssp1(&self) -> Option<&Rssp1> {
        if let Driver::Rssp1(link) = &self.0 { Some(link) } else { None }
    }

    /// What only an RSSP-II connection can do.
    pub fn rssp2(&self) -> Option<&Rssp2> {
        if let Driver::Rssp2(connection) = &self.0 { Some(connection) } else { None }
    }

    pub(crate) fn controls(&self) -> &Controls {
        match &self.0 {
            Driver::Rssp1(link) => &link.controls,
            Driver::Rssp2(connection) => &connection.controls,
        }
    }

    pub(crate) fn mailbox(&self) -> &Mailbox {
        match &self.0 {
            Driver::Rssp1(link) => &link.mailbox,
            Driver::Rssp2(connection) => &connection.mailbox,
        }
    }
}

impl fmt::Debug for Link {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Link").field(&self.name()).finish()
    }
}
