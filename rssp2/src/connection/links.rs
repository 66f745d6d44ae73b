//! The calls of the host that owns the TCP links.

use rssp_codec::rssp2::MacSuite;
use rssp_codec::rssp2::ale::Packet;
use rssp_codec::time::Instant;

use super::Connection;
use crate::ale::{Admission, Request};

impl<const LINKS: usize, const PACKET: usize, M: MacSuite, const QUEUE: usize>
    Connection<LINKS, PACKET, M, QUEUE>
{
    /// Reports that a link's TCP connection is open. It replaces any that the link had.
    ///
    /// `random` must come fresh from a cryptographic generator: it is the challenge that keeps an
    /// earlier connection from being replayed. A link that is not configured is ignored.
    pub fn link_opened(&mut self, now: Instant, link: usize, random: [u8; 8]) {
        self.at(now).0.link_opened(link, random);
    }

    /// Reports that a link's TCP connection has ended, or could not be opened.
    pub fn link_closed(&mut self, now: Instant, link: usize) {
        let (mut stack, _) = self.at(now);
        stack.lower.ale.closed_by_host(link);
        stack.settle();
    }

    /// What this responder would do with a new link whose first packet is `first`.
    ///
    /// A listener that serves many peers asks this before it gives a link to a connection, so that
    /// a stranger cannot take the place of a live link.
    pub fn admit(&self, first: &Packet<'_>) -> Admission {
        self.ale.admit(&self.config, self.masl.is_authenticated(), first)
    }

    /// Takes bytes of a link's stream, up to the end of one packet, and returns their number.
    ///
    /// It takes none while events wait, so call it in turn with [`poll_event`](Self::poll_event).
    #[must_use = "bytes that were not taken must be offered again"]
    pub fn receive(&mut self, now: Instant, link: usize, bytes: &[u8]) -> usize {
        let blocked = !self.log.is_empty() || self.inbox.is_ready();
        let (mut stack, buffers) = self.at(now);
        if blocked {
            return 0;
        }
        let mut rest = bytes;
        stack.receive(link, buffers.get_mut(link).map_or(&mut [], |buffer| buffer), &mut rest);
        bytes.len().saturating_sub(rest.len())
    }

    /// Writes a link's next packet to `out`, or as much of it as fits, and returns the size.
    ///
    /// Call it until it returns 0, but only while the link takes bytes: that is how back-pressure
    /// and stalls are seen. With EC it sends an empty message in a cycle that has had no payload.
    #[must_use = "the bytes must be written to the link"]
    pub fn transmit(&mut self, now: Instant, link: usize, out: &mut [u8]) -> usize {
        self.at(now).0.transmit(link, out)
    }

    /// The next link to open or close.
    pub fn poll_request(&mut self) -> Option<Request> {
        self.links
            .iter_mut()
            .enumerate()
            .find_map(|(index, link)| link.take_request(index, &mut self.timers))
    }
}
