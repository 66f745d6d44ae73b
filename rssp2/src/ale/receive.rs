//! From a link's bytes to the SaPDUs that MASL sees.

use core::cmp::Ordering;

use rssp_codec::rssp2::ale::{self, ConnectConfirm, HEADER_LEN, Packet, PacketType};
use rssp_codec::rssp2::masl::{Body, SaPdu};
use rssp_codec::rssp2::{Error, Reason, Role};
use rssp_codec::vital::Flag;

use super::admission::check_request;
use super::link::Phase;
use super::{Ale, Link};
use crate::Cause;
use crate::bytes::copy;
use crate::cause::Failure;
use crate::counters::count;

/// What a packet means for the layers above.
pub(crate) enum Arrival<'p> {
    Nothing,
    /// The SaPDU of the first CC.
    Confirm(&'p [u8]),
    Data(&'p [u8]),
    /// The packet is dropped, and the connection ends.
    Fatal(Failure),
    /// The peer's DI.
    Disconnect(Reason),
}

impl Link {
    /// Tops the collected bytes up to `len` from the front of `input`.
    fn collect(&mut self, buffer: &mut [u8], len: usize, input: &mut &[u8]) {
        let taken = copy(buffer.get_mut(self.collected..len).unwrap_or_default(), input);
        self.collected = self.collected.saturating_add(taken);
        *input = input.get(taken..).unwrap_or_default();
    }

    fn read<'b>(
        &mut self,
        buffer: &'b mut [u8],
        input: &mut &[u8],
    ) -> Result<Option<Packet<'b>>, Cause> {
        self.collect(buffer, HEADER_LEN, input);
        let collected = buffer.get(..self.collected).ok_or(Cause::Corrupted)?;
        let len = match ale::packet_len(collected, buffer.len()) {
            Ok(Some(len)) => len,
            Ok(None) => return Ok(None),
            Err(Error::Checksum { .. }) => return Err(Cause::Checksum),
            Err(_) => return Err(Cause::PacketLength),
        };
        self.collect(buffer, len, input);
        match self.collected.cmp(&len) {
            Ordering::Less => Ok(None),
            Ordering::Equal => {
                self.collected = 0;
                Ok(Packet::parse(buffer).ok())
            }
            Ordering::Greater => Err(Cause::Corrupted),
        }
    }
}

impl Ale<'_> {
    /// Takes bytes from the front of `input`, up to the end of one packet.
    pub fn read<'b>(
        &mut self,
        index: usize,
        buffer: &'b mut [u8],
        input: &mut &[u8],
    ) -> Option<Packet<'b>> {
        let listening = |link: &&mut Link| matches!(link.phase, Phase::WAITING | Phase::JOINED);
        let Some(link) = self.links.get_mut(index).filter(listening) else {
            *input = &[];
            return None;
        };
        if link.parked.is_set() && !input.is_empty() {
            link.parked = Flag::CLEAR;
            self.log.counters.count_dropped(Cause::AheadOfSequence);
        }
        // A stream has no start marker, so a bad header ends its link (RSSP-II 6.7.1.1.3).
        link.read(buffer, input).unwrap_or_else(|cause| {
            self.reject_link(index, cause);
            *input = &[];
            None
        })
    }

    /// The link's parked packet, once it no longer waits for another.
    pub fn unpark<'b>(&mut self, index: usize, buffer: &'b [u8]) -> Option<Packet<'b>> {
        let link = self.links.get_mut(index)?;
        if !link.parked.is_set() || self.shared.is_ahead(self.config, link) {
            return None;
        }
        link.parked = Flag::CLEAR;
        Packet::parse(buffer).ok()
    }

    /// Drops a packet together with its link.
    pub fn reject_link(&mut self, index: usize, cause: Cause) {
        self.log.rejected(index, cause);
        self.close(index, cause);
    }

    /// Handles any packet but a responder's first on a link.
    pub fn accept<'p>(&mut self, index: usize, packet: &Packet<'p>) -> Arrival<'p> {
        let packet_type = packet.header.packet_type;
        let joined = self.phase(index) == Phase::JOINED;
        match (packet_type, self.config.role) {
            (PacketType::CC, Role::Initiator)
                if self.shared.exists() && (joined || self.is_class_a()) =>
            {
                return self.accept_confirm(index, packet);
            }
            _ if !joined => self.log.rejected(index, Cause::PacketType),
            (PacketType::DI, _) => return self.accept_disconnect(index, packet),
            (PacketType::CR, Role::Responder) => {
                // A copy of the CR is not passed up (RSSP-II 6.6.2.1.5).
                if check_request(self.config, packet) == Ok(&self.shared.au1) {
                    self.hear(index);
                    count(&mut self.log.counters.copies);
                } else {
                    self.reject_link(index, Cause::AlreadyConnected);
                }
            }
            (PacketType::DT, _) if !self.is_class_a() => return Arrival::Data(packet.body),
            _ if self.follow_class_a(index, packet_type) => {
                self.hear(index);
                if packet_type == PacketType::DT || packet.sa_pdu().is_some() {
                    return Arrival::Data(packet.body);
                }
            }
            // The type is not valid in this class (RSSP-II 6.6.3.1).
            _ => self.log.rejected(index, Cause::PacketType),
        }
        Arrival::Nothing
    }

    /// A DI has no MAC. It ends the connection only on a link that has shown that it leads to the
    /// peer and that may carry one (RSSP-II 6.3.4.1, 6.6.1.5.1). Any other is closed alone.
    fn accept_disconnect<'p>(&mut self, index: usize, packet: &Packet<'p>) -> Arrival<'p> {
        let reason = disconnect_reason(packet.body);
        if self.is_heard(index) && self.carries_data(index) {
            return Arrival::Disconnect(reason);
        }
        self.shared.refusal = reason;
        self.reject_link(index, Cause::PeerReleased);
        Arrival::Nothing
    }

    /// Whether the link has shown that it leads to the peer.
    pub fn is_heard(&self, index: usize) -> bool {
        self.links.get(index).is_some_and(Link::is_up)
    }

    fn accept_confirm<'p>(&mut self, index: usize, packet: &Packet<'p>) -> Arrival<'p> {
        if !self.carries_data(index) {
            // A CC on the other class A link fails the set-up (RSSP-II 6.6.1.2.4). Once the right
            // one has come, it shows only that the standby's path is faulty.
            if !self.shared.confirmed.is_set() {
                return Arrival::Fatal(Cause::ConfirmOnStandby.into());
            }
            self.reject_link(index, Cause::ConfirmOnStandby);
            return Arrival::Nothing;
        }
        let confirm = ConnectConfirm::parse(packet.body).ok();
        let au2 = confirm.filter(|confirm| confirm.responder == self.config.peer).map(|it| it.pdu);
        match (au2, self.shared.confirmed.is_set()) {
            // The responder must be the device that was called (RSSP-II 6.5.2.4.8).
            (None, false) => {
                return Arrival::Fatal(Cause::WrongIdentity.with(Reason::WRONG_RESPONDER));
            }
            // The first CC is used, and its copies are not passed up (RSSP-II 6.6.2.1.5).
            (Some(au2), false) => {
                self.confirmed(au2);
                self.hear(index);
                return Arrival::Confirm(au2);
            }
            (Some(au2), true) if au2 == self.shared.au2 => {
                self.hear(index);
                count(&mut self.log.counters.copies);
            }
            (_, true) => self.reject_link(index, Cause::ConfirmMismatch),
        }
        Arrival::Nothing
    }
}

fn disconnect_reason(body: &[u8]) -> Reason {
    match SaPdu::parse(body) {
        Ok(SaPdu { ety: 0, body: Body::Disconnect(reason), .. }) => reason,
        _ => Reason::TRANSPORT_UNKNOWN,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_damaged_count_of_bytes_closes_the_link_instead_of_blocking_it() {
        let mut buffer = [0; 20];
        copy(&mut buffer, &[0x00, 0x0B, 0x01, 0x1A, 0x00, 0x03, 0x01, 0x04, 0x57, 0xA0]);
        for collected in [14, 21, usize::MAX] {
            let mut link = Link::NEW;
            link.collected = collected;
            assert_eq!(link.read(&mut buffer, &mut &[0][..]), Err(Cause::Corrupted));
        }
    }
}
