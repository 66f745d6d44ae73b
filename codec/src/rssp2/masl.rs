//! SaPDUs, the messages of the authentication layer (Subset-037 7.2.4).

use subtle::ConstantTimeEq;

use super::wire::{Fields, id_bytes};
use super::{Encode, Error, Mac, MacError, MacSuite, Reason, Role, Session};
use crate::vital::Flag;

/// The size of AU1.
pub const AU1_LEN: usize = 13;
/// The size of AU2.
pub const AU2_LEN: usize = 21;
/// What a DT adds to its user data: the header byte and the MAC.
pub const DT_OVERHEAD: usize = 9;
/// The safety feature (SaF) of the standard, DES-based MAC.
pub const STANDARD_SAFETY_FEATURE: u8 = 1;

/// The message type identifier (MTI) of an SaPDU.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Kind {
    /// First authentication message.
    Au1 = 1,
    /// Second authentication message.
    Au2 = 2,
    /// Third authentication message.
    Au3 = 3,
    /// Data.
    Data = 5,
    /// Disconnect.
    Disconnect = 8,
    /// Authentication response.
    Ar = 9,
}

impl Kind {
    /// The type that the first byte of `pdu` announces.
    ///
    /// # Errors
    /// The SaPDU is empty, or its MTI is undefined.
    pub fn of(pdu: &[u8]) -> Result<Self, Error> {
        let mti = (Fields(pdu).u8()? >> 1) & 0x0F;
        [Self::Data, Self::Au1, Self::Au2, Self::Au3, Self::Ar, Self::Disconnect]
            .into_iter()
            .find(|kind| *kind as u8 == mti)
            .ok_or(Error::UnknownType(mti))
    }

    /// The standard's name for the type.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Au1 => "AU1",
            Self::Au2 => "AU2",
            Self::Au3 => "AU3",
            Self::Data => "DT",
            Self::Disconnect => "DI",
            Self::Ar => "AR",
        }
    }

    /// Whether SaPDUs of this type end in a MAC.
    pub const fn has_mac(self) -> bool {
        !matches!(self, Self::Au1 | Self::Disconnect)
    }
}

/// The fields of AU1 and AU2.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Challenge {
    /// The sender's 24-bit ID.
    pub id: u32,
    /// The MAC suite (SaF).
    pub safety_feature: u8,
    /// RB in AU1, RA in AU2.
    pub random: [u8; 8],
}

impl Challenge {
    fn read(fields: &mut Fields<'_>) -> Result<Self, Error> {
        Ok(Self { id: fields.u24()?, safety_feature: fields.u8()?, random: fields.array()? })
    }
}

/// What lies between an SaPDU's header byte and its MAC.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Body<'a> {
    /// The initiator's challenge.
    Au1(Challenge),
    /// The responder's challenge, and its proof of the key.
    Au2(Challenge),
    /// The initiator's proof of the key.
    Au3,
    /// The responder accepts the connection.
    Ar,
    /// One SAI message.
    Data(&'a [u8]),
    /// The sender ends the connection.
    Disconnect(Reason),
}

impl Body<'_> {
    /// The type of SaPDU that has this body.
    pub const fn kind(&self) -> Kind {
        match self {
            Self::Au1(_) => Kind::Au1,
            Self::Au2(_) => Kind::Au2,
            Self::Au3 => Kind::Au3,
            Self::Ar => Kind::Ar,
            Self::Data(_) => Kind::Data,
            Self::Disconnect(_) => Kind::Disconnect,
        }
    }
}

/// One SaPDU. Nothing in it can be trusted before [`SaPdu::verify`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct SaPdu<'a> {
    /// In AU1 and AU2 the sender's ID type (0 to 7), otherwise 0.
    pub ety: u8,
    /// The end that the direction flag names as the sender.
    pub sender: Role,
    /// The type and its fields.
    pub body: Body<'a>,
    /// The MAC. In AU1 and DI, which have none, it is zero and is not sent.
    pub mac: Mac,
}

impl<'a> SaPdu<'a> {
    /// An SaPDU with ETY 0 and no MAC yet.
    pub const fn new(sender: Role, body: Body<'a>) -> Self {
        Self { ety: 0, sender, body, mac: [0; 8] }
    }

    /// Reads one whole SaPDU.
    ///
    /// # Errors
    /// The type is undefined, or the size does not fit it. A DT needs at least one byte of data.
    pub fn parse(bytes: &'a [u8]) -> Result<Self, Error> {
        let kind = Kind::of(bytes)?;
        let mut fields = Fields(bytes);
        let header = fields.u8()?;
        let mac = if kind.has_mac() { fields.last_array()? } else { [0; 8] };
        let body = match kind {
            Kind::Au1 => Body::Au1(Challenge::read(&mut fields)?),
            Kind::Au2 => Body::Au2(Challenge::read(&mut fields)?),
            Kind::Au3 => Body::Au3,
            Kind::Ar => Body::Ar,
            Kind::Data if fields.0.is_empty() => return Err(Error::Truncated),
            Kind::Data => Body::Data(fields.rest()),
            Kind::Disconnect => Body::Disconnect(Reason::new(fields.u8()?, fields.u8()?)),
        };
        fields.end()?;
        let sender = if header & 1 == 0 { Role::Initiator } else { Role::Responder };
        Ok(Self { ety: header >> 5, sender, body, mac })
    }

    /// The first byte: ETY, MTI and direction flag.
    pub const fn header(&self) -> u8 {
        let direction = matches!(self.sender, Role::Responder) as u8;
        (self.ety << 5) | ((self.body.kind() as u8) << 1) | direction
    }

    /// This SaPDU with the MAC that the sender's peer expects.
    ///
    /// # Errors
    /// The suite has no session key.
    pub fn signed(self, suite: &dyn MacSuite, session: &Session) -> Result<Self, MacError> {
        Ok(Self { mac: self.mac_for(suite, session, self.sender.peer())?, ..self })
    }

    /// Whether the MAC is the one `receiver` expects, compared in constant time.
    ///
    /// AU1 and DI never verify.
    pub fn verify(&self, suite: &dyn MacSuite, session: &Session, receiver: Role) -> Flag {
        match self.mac_for(suite, session, receiver) {
            Ok(mac) if self.body.kind().has_mac() => {
                Flag::new(u64::from_le_bytes(mac).ct_eq(&u64::from_le_bytes(self.mac)).into())
            }
            _ => Flag::CLEAR,
        }
    }

    /// The MAC that `receiver` expects (Subset-037 7.2.2.2.1).
    ///
    /// # Errors
    /// The suite has no session key.
    pub fn mac_for(
        &self,
        suite: &dyn MacSuite,
        session: &Session,
        receiver: Role,
    ) -> Result<Mac, MacError> {
        self.mac_with_length_mask(suite, session, receiver, 0xFFFF)
    }

    /// The wrong MAC of equipment that leaves the high byte of the MAC input's length at zero.
    ///
    /// It differs from 252 bytes of user data up. Use it to name that fault, never to accept data.
    ///
    /// # Errors
    /// The suite has no session key.
    pub fn mac_with_short_length(
        &self,
        suite: &dyn MacSuite,
        session: &Session,
        receiver: Role,
    ) -> Result<Mac, MacError> {
        self.mac_with_length_mask(suite, session, receiver, 0x00FF)
    }

    fn mac_with_length_mask(
        &self,
        suite: &dyn MacSuite,
        session: &Session,
        receiver: Role,
        mask: u16,
    ) -> Result<Mac, MacError> {
        let destination = &id_bytes(session.address(receiver).id);
        let sign = |[a, b, c, d, e]: [&[u8]; 5]| {
            let fields = [a, b, c, d, e].into_iter();
            let length = fields.fold(4u16, |sum, field| sum.wrapping_add(field.len() as u16));
            suite.mac(&[
                &(length & mask).to_be_bytes(),
                destination,
                &[self.header()],
                a,
                b,
                c,
                d,
                e,
            ])
        };
        match &self.body {
            Body::Au2(Challenge { id, safety_feature, random }) => {
                sign([&id_bytes(*id), &[*safety_feature], random, &session.rb, destination])
            }
            Body::Au3 => sign([&session.rb, &session.ra, &[], &[], &[]]),
            Body::Data(data) => sign([data, &[], &[], &[], &[]]),
            Body::Ar | Body::Au1(_) | Body::Disconnect(_) => sign([&[]; 5]),
        }
    }
}

impl Encode for SaPdu<'_> {
    fn write(&self, put: &mut dyn FnMut(&[u8])) {
        put(&[self.header()]);
        match &self.body {
            Body::Au1(challenge) | Body::Au2(challenge) => {
                put(&id_bytes(challenge.id));
                put(&[challenge.safety_feature]);
                put(&challenge.random);
            }
            Body::Au3 | Body::Ar => {}
            Body::Data(data) => put(data),
            Body::Disconnect(reason) => put(&[reason.code, reason.sub]),
        }
        if self.body.kind().has_mac() {
            put(&self.mac);
        }
    }
}
