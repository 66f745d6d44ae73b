//! What a responder does with the first packet of a new link (RSSP-II 6.5.2.4).

use rssp_codec::rssp2::ale::{Class, ConnectRequest, Packet, PacketType};
use rssp_codec::rssp2::{Reason, Role};

use super::link::Phase;
use super::{Ale, Shared};
use crate::cause::{Failure, Farewell};
use crate::{Cause, Config};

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

impl Shared {
    /// Judges a new link's first packet. A connection that is `authenticated` yields to no CR.
    pub fn admit(&self, config: &Config, authenticated: bool, packet: &Packet<'_>) -> Admission {
        if config.role == Role::Initiator || !self.enabled.is_set() {
            return Admission::Refuse(Cause::Stopped);
        }
        let packet_type = packet.header.packet_type;
        if packet_type != PacketType::CR {
            // A class A standby link never carries a CR (RSSP-II 6.6.1.2.4).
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
            // Every class D link brings the same CR (RSSP-II 6.6.2.1.4).
            Ok(au1) if au1 == self.au1 && config.class == Class::D => Admission::Join,
            // AU1 has no MAC, so it displaces only a caller that has not proved its key.
            Ok(au1) if au1 != self.au1 && !authenticated => Admission::New,
            Ok(_) => Admission::Refuse(Cause::AlreadyConnected),
        }
    }
}

/// The SaPDU of a CR that is meant for this connection.
pub(super) fn check_request<'p>(config: &Config, packet: &Packet<'p>) -> Result<&'p [u8], Cause> {
    match ConnectRequest::parse(packet.body) {
        Err(_) => Err(Cause::MalformedPacket),
        Ok(request) if request.called != config.local => Err(Cause::WrongAddress),
        // Only a configured caller is accepted (RSSP-II 5.5.2.2.3).
        Ok(request) if request.caller != config.peer => Err(Cause::UnknownCaller),
        Ok(_) if packet.header.application_type != config.application_type => {
            Err(Cause::ApplicationType)
        }
        // The class is not negotiated (RSSP-II 6.3.2.8).
        Ok(request) if request.class != config.class.code() => Err(Cause::ServiceClass),
        Ok(request) => Ok(request.pdu),
    }
}

impl Ale<'_> {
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
}
