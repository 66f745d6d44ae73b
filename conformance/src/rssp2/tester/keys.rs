//! The session key of one connection, in the hands of the tester.

use rssp_codec::rssp2::masl::{Body, SaPdu};
use rssp_codec::rssp2::{Encode, Key, MacError, MacSuite, Role, Session, SoftwareMac, Suite};

/// Until the random numbers are known it gives MACs of zero, and verifies nothing.
#[derive(Clone, Debug)]
pub struct Keys {
    pub session: Session,
    suite: SoftwareMac,
}

impl Keys {
    pub fn new(suite: Suite, key: Key, session: Session) -> Self {
        Self { session, suite: SoftwareMac::new(suite, key) }
    }

    /// Derives the session key from the random numbers now in `session`.
    pub fn derive(&mut self) -> Result<(), MacError> {
        self.suite.begin(&self.session)
    }

    /// `pdu` with the MAC that `receiver` expects.
    pub fn sign(&self, pdu: SaPdu<'_>, receiver: Role) -> Vec<u8> {
        let mac = pdu.mac_for(&self.suite, &self.session, receiver).unwrap_or_default();
        SaPdu { mac, ..pdu }.to_bytes()
    }

    /// The DT in which `sender` sends `message`.
    pub fn seal(&self, sender: Role, message: &[u8]) -> Vec<u8> {
        self.sign(SaPdu::new(sender, Body::Data(message)), sender.peer())
    }

    /// The same from a sender that leaves the high byte of the MAC input's length at zero.
    pub fn seal_with_short_length(&self, sender: Role, message: &[u8]) -> Vec<u8> {
        let pdu = SaPdu::new(sender, Body::Data(message));
        let mac = pdu.mac_with_short_length(&self.suite, &self.session, sender.peer());
        SaPdu { mac: mac.unwrap_or_default(), ..pdu }.to_bytes()
    }

    pub fn verifies(&self, pdu: &SaPdu<'_>, receiver: Role) -> bool {
        pdu.verify(&self.suite, &self.session, receiver).is_set()
    }
}
