//! MASL: mutual authentication, and a MAC on every message (Subset-037 7.2).

use rssp_codec::digest::Digest;
use rssp_codec::rssp2::masl::{AU1_LEN, AU2_LEN, Body, Challenge, DT_OVERHEAD, Kind, SaPdu};
use rssp_codec::rssp2::{Encode, MacError, MacSuite, Reason, Role, Session};
use rssp_codec::vital::word;

use crate::bytes::{digest_numbers, scrub_stack};
use crate::cause::{Failure, Farewell};
use crate::counters::count;
use crate::timer::{Timer, Timers};
use crate::{Cause, Config};

const IDLE: u32 = word(16);
const AWAIT_AU2: u32 = word(17);
const AWAIT_AU3: u32 = word(18);
const AWAIT_AR: u32 = word(19);
const DATA: u32 = word(20);

/// The user data that Subset-037 5.3.1.3 allows, and that is always accepted.
const STANDARD_USER_DATA: usize = 1023;

/// AU3 or AR.
pub(crate) type Proof = [u8; DT_OVERHEAD];

/// What an SaPDU in an ALE data packet brought.
pub(crate) enum Received<'p> {
    /// The peer has proved its key. A responder replies with AR.
    Authenticated(Option<Proof>),
    /// An SAI message with the right MAC.
    Authentic(&'p [u8]),
    /// A DT with a wrong MAC, which is dropped.
    Forged,
}

/// An SaPDU that is awaited, with the reasons for each way it can be wrong (Subset-037 7.3.3.5).
struct Awaited {
    kind: Kind,
    other_kind: Reason,
    length: Reason,
    mac: Failure,
}

// AU1 has no MAC.
const AU1: Awaited =
    Awaited::new(Kind::Au1, Reason::INVALID_FIELD, Reason::LENGTH_OF_AU1, Reason::UNKNOWN);
const AU2: Awaited =
    Awaited::new(Kind::Au2, Reason::NOT_AU2, Reason::LENGTH_OF_AU2, Reason::MAC_IN_AU2);
const AU3: Awaited =
    Awaited::new(Kind::Au3, Reason::NOT_AU3, Reason::LENGTH_OF_AU3, Reason::MAC_IN_AU3);
const AR: Awaited = Awaited::new(Kind::Ar, Reason::NOT_AR, Reason::LENGTH_OF_AR, Reason::MAC_IN_AR);
const DT: Awaited =
    Awaited::new(Kind::Data, Reason::INVALID_FIELD, Reason::LENGTH_OF_DT, Reason::MAC_IN_DT);

impl Awaited {
    const fn new(kind: Kind, other_kind: Reason, length: Reason, mac: Reason) -> Self {
        let cause = if matches!(kind, Kind::Data) { Cause::WrongMac } else { Cause::WrongKey };
        Self { kind, other_kind, length, mac: cause.with(mac) }
    }

    fn parse<'p>(&self, bytes: &'p [u8]) -> Result<SaPdu<'p>, Failure> {
        if !bytes.is_empty() && Kind::of(bytes) != Ok(self.kind) {
            return Err(Cause::UnexpectedPdu.with(self.other_kind));
        }
        SaPdu::parse(bytes).map_err(|_| Cause::PduLength.with(self.length))
    }
}

impl From<MacError> for Failure {
    fn from(error: MacError) -> Self {
        match error {
            MacError::NoKey => Cause::NoKey.with(Reason::NO_KEY),
            _ => Cause::SuiteFailed.with(Reason::KEY_PROBLEM),
        }
    }
}

#[derive(Clone)]
pub(crate) struct Masl {
    state: u32,
    pub session: Session,
    /// DTs sent and received under the session key.
    pub messages: u64,
}

impl Masl {
    pub fn new() -> Self {
        Self { state: IDLE, session: Session::default(), messages: 0 }
    }

    pub fn is_idle(&self) -> bool {
        self.state == IDLE
    }

    pub fn is_authenticated(&self) -> bool {
        self.state == DATA
    }

    /// T_estab limits the whole authentication (Subset-037 7.2.3.2.16).
    pub fn check_timer(&self, timers: &Timers) -> Result<(), Failure> {
        let reason = match self.state {
            IDLE | DATA => return Ok(()),
            AWAIT_AU2 | AWAIT_AR => Reason::NO_AR_IN_TIME,
            AWAIT_AU3 => Reason::SETUP_TIMEOUT,
            _ => return Err(Cause::Corrupted.into()),
        };
        if timers.has_expired(Timer::Setup) {
            Err(Cause::SetupTimeout.with(reason))
        } else {
            Ok(())
        }
    }

    /// Forgets the session, and returns what the peer may be told in the state it was in.
    pub fn release(&mut self, suite: &mut dyn MacSuite, farewell: Farewell) -> Farewell {
        // Before AU2 a release carries no DI SaPDU (Subset-037 table 23).
        let without_pdu = self.state == AWAIT_AU2 && farewell == Farewell::Reason;
        // A session key serves one connection only (Subset-037 7.2.2.2.4.7).
        suite.end();
        *self = Self::new();
        if without_pdu { Farewell::Empty } else { farewell }
    }

    fn begin(&mut self, config: &Config, timers: &mut Timers, state: u32) {
        let (initiator, responder) = match config.role {
            Role::Initiator => (config.local, config.peer),
            Role::Responder => (config.peer, config.local),
        };
        let safety_feature = config.masl.safety_feature;
        self.session = Session { initiator, responder, safety_feature, ..Session::default() };
        self.state = state;
        timers.start(Timer::Setup, config.masl.setup_timeout_ms);
    }

    /// Begins as initiator, and returns AU1.
    pub fn call(&mut self, config: &Config, timers: &mut Timers, rb: [u8; 8]) -> [u8; AU1_LEN] {
        self.begin(config, timers, AWAIT_AU2);
        self.session.rb = rb;
        to_array(&challenge(config, Body::Au1, rb))
    }

    /// Begins as responder: takes AU1 and returns AU2.
    pub fn answer(
        &mut self,
        config: &Config,
        timers: &mut Timers,
        suite: &mut dyn MacSuite,
        au1: &[u8],
        ra: [u8; 8],
    ) -> Result<[u8; AU2_LEN], Failure> {
        self.begin(config, timers, AWAIT_AU3);
        let pdu = AU1.parse(au1)?;
        check_direction(config, &pdu)?;
        check_ety(config, &pdu)?;
        self.session.rb = peer_random(config, &pdu, Reason::INVALID_FIELD)?;
        self.session.ra = ra;
        derive_session_key(suite, &self.session)?;
        Ok(to_array(&challenge(config, Body::Au2, ra).signed(suite, &self.session)?))
    }

    /// Takes AU2 and returns AU3.
    pub fn confirm(
        &mut self,
        config: &Config,
        suite: &mut dyn MacSuite,
        au2: &[u8],
    ) -> Result<Proof, Failure> {
        if self.state != AWAIT_AU2 {
            return Err(Cause::Corrupted.into());
        }
        let pdu = AU2.parse(au2)?;
        self.session.ra = peer_random(config, &pdu, Reason::WRONG_RESPONDER)?;
        derive_session_key(suite, &self.session)?;
        // The MAC covers our RB, so only the peer can have made it now (Subset-037 7.2.2.2.2).
        self.verify(config, suite, &AU2, &pdu)?;
        check_ety(config, &pdu)?;
        let au3 = SaPdu::new(config.role, Body::Au3).signed(suite, &self.session)?;
        self.state = AWAIT_AR;
        Ok(to_array(&au3))
    }

    pub fn receive<'p>(
        &mut self,
        config: &Config,
        suite: &dyn MacSuite,
        bytes: &'p [u8],
    ) -> Result<Received<'p>, Failure> {
        let reply = match self.state {
            DATA => return self.receive_data(config, suite, bytes),
            AWAIT_AU3 => {
                // The MAC covers our RA, so an old set-up cannot be replayed (Subset-037 7.2.2.2.2).
                self.verify(config, suite, &AU3, &AU3.parse(bytes)?)?;
                Some(to_array(&SaPdu::new(config.role, Body::Ar).signed(suite, &self.session)?))
            }
            AWAIT_AR => {
                self.verify(config, suite, &AR, &AR.parse(bytes)?)?;
                None
            }
            // AU2 comes only in a CC.
            _ => return Err(Cause::UnexpectedPdu.with(AU2.other_kind)),
        };
        self.state = DATA;
        Ok(Received::Authenticated(reply))
    }

    /// Whether a DT has the right MAC under the session key. It changes nothing.
    pub fn is_authentic(&self, config: &Config, suite: &dyn MacSuite, pdu: &SaPdu<'_>) -> bool {
        self.verify(config, suite, &DT, pdu).is_ok()
    }

    fn receive_data<'p>(
        &mut self,
        config: &Config,
        suite: &dyn MacSuite,
        bytes: &'p [u8],
    ) -> Result<Received<'p>, Failure> {
        // Authentication cannot begin again inside a connection (Subset-037 table 30).
        if let Ok(Kind::Au1 | Kind::Au2 | Kind::Au3 | Kind::Ar) = Kind::of(bytes) {
            return Err(Cause::UnexpectedPdu.with(Reason::LATE_AUTHENTICATION));
        }
        let pdu = DT.parse(bytes)?;
        let limit = config.max_message_len().max(STANDARD_USER_DATA);
        let data = match pdu.body {
            Body::Data(data) if data.len() <= limit => data,
            _ => return Err(Cause::PduLength.with(DT.length)),
        };
        match self.verify(config, suite, &DT, &pdu) {
            Ok(()) => {
                count(&mut self.messages);
                Ok(Received::Authentic(data))
            }
            // A wrong MAC drops the DT only, and SAI sees the gap (Subset-037 table 20).
            Err(Failure { cause: Cause::WrongMac, .. }) if !config.masl.release_on_mac_error => {
                Ok(Received::Forged)
            }
            Err(failure) => Err(failure),
        }
    }

    /// The MAC first, then the direction flag (Subset-037 7.3.3.5.6).
    fn verify(
        &self,
        config: &Config,
        suite: &dyn MacSuite,
        awaited: &Awaited,
        pdu: &SaPdu<'_>,
    ) -> Result<(), Failure> {
        if !pdu.verify(suite, &self.session, config.role).is_set() {
            return Err(awaited.mac);
        }
        check_direction(config, pdu)
    }

    /// Fills `out` with a DT that holds `message`.
    pub fn seal(
        &mut self,
        role: Role,
        suite: &dyn MacSuite,
        message: &dyn Encode,
        out: &mut [u8],
    ) -> Result<(), Failure> {
        let Some(([header, data @ ..], mac)) = out.split_last_chunk_mut() else {
            return Err(Cause::Corrupted.into());
        };
        message.encode(data).map_err(|_| Cause::Corrupted)?;
        let pdu = SaPdu::new(role, Body::Data(data)).signed(suite, &self.session)?;
        *header = pdu.header();
        *mac = pdu.mac;
        count(&mut self.messages);
        Ok(())
    }

    pub fn digest(&self, digest: &mut Digest) {
        let Session { initiator, responder, safety_feature, ra, rb } = self.session;
        digest_numbers!(digest; self.state, self.messages, safety_feature);
        for bytes in [&initiator.to_bytes()[..], &responder.to_bytes(), &ra, &rb] {
            digest.bytes(bytes);
        }
    }
}

fn derive_session_key(suite: &mut dyn MacSuite, session: &Session) -> Result<(), MacError> {
    let outcome = suite.begin(session);
    scrub_stack();
    outcome
}

/// The bytes of a DI SaPDU.
pub(crate) fn disconnect(role: Role, reason: Reason) -> [u8; 3] {
    to_array(&SaPdu::new(role, Body::Disconnect(reason)))
}

fn to_array<const N: usize>(pdu: &SaPdu<'_>) -> [u8; N] {
    let mut bytes = [0; N];
    // Every caller asks for the fixed size of its type.
    pdu.encode(&mut bytes).map_or([0; N], |_| bytes)
}

fn challenge(
    config: &Config,
    body: fn(Challenge) -> Body<'static>,
    random: [u8; 8],
) -> SaPdu<'static> {
    let fields =
        Challenge { id: config.local.id, safety_feature: config.masl.safety_feature, random };
    SaPdu { ety: config.local_ety(), ..SaPdu::new(config.role, body(fields)) }
}

/// The random number of an AU1 or AU2 that names the peer and our suite (Subset-037 table 20).
fn peer_random(config: &Config, pdu: &SaPdu<'_>, wrong_id: Reason) -> Result<[u8; 8], Failure> {
    match pdu.body {
        Body::Au1(fields) | Body::Au2(fields) if fields.id == config.peer.id => {
            if fields.safety_feature == config.masl.safety_feature {
                Ok(fields.random)
            } else {
                Err(Cause::SafetyFeature.with(Reason::SAFETY_FEATURE))
            }
        }
        _ => Err(Cause::WrongIdentity.with(wrong_id)),
    }
}

/// The direction flag keeps our own SaPDUs from being sent back to us (Subset-037 7.2.4.1.7).
fn check_direction(config: &Config, pdu: &SaPdu<'_>) -> Result<(), Failure> {
    match (config.role, pdu.sender) {
        (Role::Initiator, Role::Initiator) => {
            Err(Cause::Direction.with(Reason::DIRECTION_NOT_RESPONDER))
        }
        (Role::Responder, Role::Responder) => {
            Err(Cause::Direction.with(Reason::DIRECTION_NOT_INITIATOR))
        }
        _ => Ok(()),
    }
}

/// AU1 and AU2 carry their sender's ID type (Subset-037 tables 10 and 11).
fn check_ety(config: &Config, pdu: &SaPdu<'_>) -> Result<(), Failure> {
    if config.masl.check_ety && pdu.ety != config.peer_ety() {
        return Err(Cause::IdType.with(Reason::INVALID_FIELD));
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use crate::damage::{NOW, assert_noticed};

    /// Verifies: 3027 8.3.3
    #[test]
    fn an_illegal_state_releases() {
        for bit in 0..32 {
            assert_noticed(|connection| connection.at(NOW).0.lower.masl.state ^= 1 << bit);
        }
    }
}
