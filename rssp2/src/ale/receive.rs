//! From a link's bytes to the SaPDUs that MASL sees.

use core::cmp::Ordering;

use rssp_codec::rssp2::ale::{
    self, Class, ConnectConfirm, ConnectRequest, HEADER_LEN, Packet, PacketType,
};
use rssp_codec::rssp2::masl::{Body, SaPdu};
use rssp_codec::rssp2::{Error, Reason, Role};
use rssp_codec::vital::Flag;

use super::link::Phase;
use super::{Ale, Link, Shared};
use crate::bytes::copy;
use crate::cause::{Failure, Farewell};
use crate::counters::count;
use crate::serial::Serial;
use crate::{Cause, Config, TsnMode};

/// What a responder would do with a new link, judged by the link's first packet.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Admission {
    /// Begin a connection.
    New,
    /// Add the link to the connection that exists. If the packet is not a CR, only the link's
    /// source address shows whose it is, and the host must check that.
    Join,
    /// Close the link.
    Refuse(Cause),
}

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

impl Shared {
    /// Judges a new link's first packet. A connection that is `authenticated` yields to no CR.
    pub fn admit(&self, config: &Config, authenticated: bool, packet: &Packet<'_>) -> Admission {
        if config.role == Role::Initiator || !self.enabled.is_set() {
            return Admission::Refuse(Cause::Stopped);
        }
        let packet_type = packet.header.packet_type;
        if packet_type != PacketType::CR {
            let allowed = match config.class {
                Class::A => packet_type.name().is_some(),
                Class::D => config.ale.attach_by_address && packet_type == PacketType::DT,
            };
            let traffic = !matches!(packet_type, PacketType::CC | PacketType::DI);
            let joins = allowed && traffic && self.confirmed.is_set();
            return if joins { Admission::Join } else { Admission::Refuse(Cause::NoRequest) };
        }
        match check_request(config, packet) {
            Err(cause) => Admission::Refuse(cause),
            Ok(_) if !self.exists() => Admission::New,
            Ok(au1) if au1 == self.au1 && config.class == Class::D => Admission::Join,
            Ok(au1) if au1 != self.au1 && !authenticated => Admission::New,
            Ok(_) => Admission::Refuse(Cause::AlreadyConnected),
        }
    }

    /// Whether the link's parked packet still waits for an earlier one.
    pub fn is_ahead(&self, link: &Link) -> bool {
        link.parked.is_set() && self.last_tsn.distance_to(link.parked_tsn) > 1
    }
}

/// The SaPDU of a CR that is meant for this connection.
fn check_request<'p>(config: &Config, packet: &Packet<'p>) -> Result<&'p [u8], Cause> {
    match ConnectRequest::parse(packet.body) {
        Err(_) => Err(Cause::MalformedPacket),
        Ok(request) if request.called != config.local => Err(Cause::WrongAddress),
        Ok(request) if request.caller != config.peer => Err(Cause::UnknownCaller),
        Ok(_) if packet.header.application_type != config.application_type => {
            Err(Cause::ApplicationType)
        }
        Ok(request) if request.class != config.class.code() => Err(Cause::ServiceClass),
        Ok(request) => Ok(request.pdu),
    }
}

impl Link {
    /// How far `tsn` is ahead of `last`. Socket buffers can hold more than half the range of TSNs,
    /// so a link that goes on where it left off is placed by how far it trails.
    fn distance(&self, last: Serial, tsn: u16) -> i64 {
        let left_off = Serial(last.0.wrapping_sub(self.trail as u16));
        match left_off.distance_to(tsn) {
            1 => 1i64.saturating_sub(self.trail.into()),
            _ => last.distance_to(tsn).into(),
        }
    }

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
        link.read(buffer, input).unwrap_or_else(|cause| {
            self.reject_link(index, cause);
            *input = &[];
            None
        })
    }

    /// The link's parked packet, once it no longer waits for another.
    pub fn unpark<'b>(&mut self, index: usize, buffer: &'b [u8]) -> Option<Packet<'b>> {
        let link = self.links.get_mut(index)?;
        if !link.parked.is_set() || self.shared.is_ahead(link) {
            return None;
        }
        link.parked = Flag::CLEAR;
        Packet::parse(buffer).ok()
    }

    pub fn awaits_first_packet(&self, index: usize) -> bool {
        self.config.role == Role::Responder && self.phase(index) == Phase::WAITING
    }

    /// Adds a responder's link to the connection; one that sent a CR gets the CC.
    pub fn attach(&mut self, index: usize, packet: &Packet<'_>) {
        self.join(index);
        if packet.header.packet_type == PacketType::CR {
            self.greet(index, PacketType::CC);
        }
    }

    /// Turns a new link away. An idle responder answers a CR with a DI, through the failure.
    pub fn refuse(&mut self, index: usize, cause: Cause) -> Option<Failure> {
        if self.shared.exists() || matches!(cause, Cause::NoRequest | Cause::Stopped) {
            self.reject_link(index, cause);
            return None;
        }
        self.begin(index);
        Some(match cause {
            Cause::UnknownCaller => cause.with(Reason::NO_KEY),
            _ => {
                Failure { farewell: Farewell::Empty, ..cause.with(Reason::APPLICATION_UNSUPPORTED) }
            }
        })
    }

    fn reject_link(&mut self, index: usize, cause: Cause) {
        self.log.rejected(index, cause);
        self.close(index, cause);
    }

    /// Handles any packet but a responder's first on a link.
    pub fn accept<'p>(&mut self, index: usize, packet: &Packet<'p>) -> Arrival<'p> {
        let packet_type = packet.header.packet_type;
        let joined = self.phase(index) == Phase::JOINED;
        match (packet_type, self.config.role) {
            (PacketType::CC, Role::Initiator) if self.shared.exists() => {
                return self.accept_confirm(index, packet);
            }
            _ if !joined => self.log.rejected(index, Cause::PacketType),
            (PacketType::DI, _) => return Arrival::Disconnect(disconnect_reason(packet.body)),
            (PacketType::CR, Role::Responder) => {
                if check_request(self.config, packet) == Ok(&self.shared.au1) {
                    self.hear(index);
                    count(&mut self.log.counters.copies);
                } else {
                    self.reject_link(index, Cause::AlreadyConnected);
                }
            }
            (PacketType::DT, _) if !self.is_class_a() => {
                self.hear(index);
                if self.is_next(index, packet.header.tsn) {
                    return Arrival::Data(packet.body);
                }
            }
            _ if self.follow_class_a(index, packet_type) => {
                self.hear(index);
                if packet_type == PacketType::DT || packet.sa_pdu().is_some() {
                    return Arrival::Data(packet.body);
                }
            }
            _ => self.log.rejected(index, Cause::PacketType),
        }
        Arrival::Nothing
    }

    fn accept_confirm<'p>(&mut self, index: usize, packet: &Packet<'p>) -> Arrival<'p> {
        if !self.carries_data(index) {
            return Arrival::Fatal(Cause::ConfirmOnStandby.into());
        }
        let confirm = ConnectConfirm::parse(packet.body).ok();
        let au2 = confirm.filter(|confirm| confirm.responder == self.config.peer).map(|it| it.pdu);
        match (au2, self.shared.confirmed.is_set()) {
            (None, false) => {
                return Arrival::Fatal(Cause::WrongIdentity.with(Reason::WRONG_RESPONDER));
            }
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

    /// The duplicate filter of class D (RSSP-II 6.6.2.2).
    fn is_next(&mut self, index: usize, tsn: u16) -> bool {
        let Some(link) = self.links.get_mut(index) else { return false };
        let distance = link.distance(self.shared.last_tsn, tsn);
        let steps = u32::try_from(distance.unsigned_abs()).unwrap_or(u32::MAX);
        if distance <= 0 {
            link.trail = steps;
            count(&mut self.log.counters.copies);
            return false;
        }
        if distance > 1 && self.config.tsn_mode() == TsnMode::Strict {
            (link.parked, link.parked_tsn) = (Flag::SET, tsn);
            return false;
        }
        self.shared.last_tsn.0 = tsn;
        for (other, link) in self.links.iter_mut().enumerate() {
            link.trail = if other == index { 0 } else { link.trail.saturating_add(steps) };
        }
        true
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
