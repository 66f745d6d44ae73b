//! What is known of one safe connection: its name, its key and its numbers.

use rssp_codec::rssp2::ale::{Class, Header, PacketType};
use rssp_codec::rssp2::masl::{Challenge, SaPdu};
use rssp_codec::rssp2::{Address, MacSuite, Role, Session, SoftwareMac};

use super::Identity;
use crate::Parameters;
use crate::verdict::Verdict;
use crate::window::{Arrival, Window};

/// Everything in a CR. Its copies on other links have the same.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Request {
    pub identity: Identity,
    pub class: u8,
    /// The ID and random number in AU1.
    pub challenge: Option<(u32, [u8; 8])>,
}

#[derive(Default)]
pub(super) struct Connection {
    pub request: Option<Request>,
    pub application_type: u8,
    pub class_a: bool,
    /// RA, and whether its AU2 was verified.
    pub answer: Option<([u8; 8], bool)>,
    pub key: Option<Box<(Session, SoftwareMac)>>,
    /// Its AU3 or AR was seen, so it began within the input.
    pub is_new: bool,
    pub tsn: [Window; 2],
    pub flows: u32,
    pub released: [bool; 2],
    pub last_used: u64,
}

impl Connection {
    pub fn requested(request: Request) -> Self {
        Self {
            request: Some(request),
            application_type: request.identity.application_type,
            class_a: request.class == Class::A.code(),
            ..Self::default()
        }
    }

    pub fn is_live(&self) -> bool {
        self.flows > 0 && self.released == [false; 2]
    }

    pub fn check(&self, pdu: &SaPdu, sender: Role) -> Verdict {
        let Some((session, suite)) = self.key.as_deref() else {
            return if self.answer.is_some() { Verdict::NoKey } else { Verdict::NoHandshake };
        };
        if pdu.verify(suite, session, sender.peer()).is_set() {
            Verdict::Verified
        } else if pdu.mac_with_short_length(suite, session, sender.peer()) == Ok(pdu.mac) {
            Verdict::ShortLengthMac
        } else {
            Verdict::Mac
        }
    }

    pub fn is_copy(&mut self, header: &Header, sender: Role) -> bool {
        let window = &mut self.tsn[sender as usize];
        // Class A numbers every packet 0.
        let unnumbered = header.tsn == 0 && (self.class_a || window.newest().is_none());
        match header.packet_type {
            PacketType::DI => std::mem::replace(&mut self.released[sender as usize], true),
            PacketType::DT if !unnumbered => window.push_short(header.tsn) == Arrival::Again,
            _ => false,
        }
    }
}

pub(super) fn derive(
    parameters: &Parameters,
    request: &Request,
    au2: &Challenge,
) -> Option<Box<(Session, SoftwareMac)>> {
    let (Identity { initiator, responder, application_type }, (id, rb)) =
        (request.identity, request.challenge?);
    let link = [[initiator.id, responder.id], [id, au2.id]]
        .into_iter()
        .find_map(|ids| parameters.rssp2_link(ids, application_type))?;
    let session = Session {
        initiator: Address { id, ..initiator },
        responder: Address { id: au2.id, ..responder },
        safety_feature: au2.safety_feature,
        ra: au2.random,
        rb,
    };
    let mut suite = link.mac.clone();
    suite.begin(&session).ok()?;
    Some(Box::new((session, suite)))
}
