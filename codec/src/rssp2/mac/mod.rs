//! MAC suites: the trait, and the suites computed in software.

mod des;
#[cfg(any(feature = "aes-cmac", feature = "hmac-sha256", feature = "sm4-cmac"))]
mod private;
mod standard;

use core::fmt;

use zeroize::Zeroize;

use super::{Address, Key, Role};
use crate::vital::Flag;

/// A message authentication code.
pub type Mac = [u8; 8];

/// What AU1 and AU2 settle. None of it is secret.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Session {
    /// The caller.
    pub initiator: Address,
    /// The called side.
    pub responder: Address,
    /// The SaF value of the suite.
    pub safety_feature: u8,
    /// The responder's random number.
    pub ra: [u8; 8],
    /// The initiator's random number.
    pub rb: [u8; 8],
}

impl Session {
    /// The address of one end.
    pub const fn address(&self, role: Role) -> Address {
        match role {
            Role::Initiator => self.initiator,
            Role::Responder => self.responder,
        }
    }
}

/// Why a suite cannot give a MAC.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum MacError {
    /// The authentication key is missing or has expired.
    #[error("no authentication key")]
    NoKey,
    /// There is no session key, or the suite itself is missing or has failed.
    #[error("the MAC suite has no session key or is unavailable")]
    Unavailable,
}

/// Holds the keys of one connection and computes its MACs.
///
/// No key passes through this trait, so a hardware module can implement it.
pub trait MacSuite {
    /// Derives the session key, in place of any earlier one.
    ///
    /// # Errors
    /// There is no authentication key, or the suite has failed.
    fn begin(&mut self, session: &Session) -> Result<(), MacError>;

    /// The MAC of `parts` joined together. Padding is the suite's job.
    ///
    /// # Errors
    /// There is no session key, or the suite has failed.
    fn mac(&self, parts: &[&[u8]]) -> Result<Mac, MacError>;

    /// Wipes the session key.
    fn end(&mut self);
}

/// The suites that [`SoftwareMac`] offers. All but the first are private extensions.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Suite {
    /// The DES-based MAC of the standard.
    #[default]
    Des,
    /// AES-128-CMAC; needs the cargo feature `aes-cmac`.
    AesCmac,
    /// HMAC-SHA-256; needs the cargo feature `hmac-sha256`.
    HmacSha256,
    /// SM4-CMAC; needs the cargo feature `sm4-cmac`.
    Sm4Cmac,
}

impl Suite {
    /// Every suite, built in or not.
    pub const ALL: &[Self] = &[Self::Des, Self::AesCmac, Self::HmacSha256, Self::Sm4Cmac];

    /// The suite's name; for a private suite also that of its cargo feature.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Des => "des",
            Self::AesCmac => "aes-cmac",
            Self::HmacSha256 => "hmac-sha256",
            Self::Sm4Cmac => "sm4-cmac",
        }
    }

    /// Whether this build contains the suite.
    pub const fn is_available(self) -> bool {
        match self {
            Self::Des => true,
            Self::AesCmac => cfg!(feature = "aes-cmac"),
            Self::HmacSha256 => cfg!(feature = "hmac-sha256"),
            Self::Sm4Cmac => cfg!(feature = "sm4-cmac"),
        }
    }
}

/// A [`Suite`] computed on this CPU. Its keys are wiped when it is dropped.
///
/// The DES-based suite has no branch that depends on a secret, but it indexes 2 KiB of tables with
/// secret values. Its time is constant on a CPU without a data cache; on others, code that shares
/// the cache can observe it.
#[derive(Clone)]
pub struct SoftwareMac {
    // A number, not a `Suite`, so that every bit pattern of a live connection is a valid value.
    suite: u8,
    has_key: Flag,
    key: Key,
    has_session: Flag,
    standard: standard::SessionKey,
    private: [u8; 32],
}

impl SoftwareMac {
    /// A suite with its authentication key and no session yet.
    pub fn new(suite: Suite, key: Key) -> Self {
        Self {
            suite: suite as u8,
            has_key: Flag::SET,
            key,
            has_session: Flag::CLEAR,
            standard: standard::SessionKey::BLANK,
            private: [0; 32],
        }
    }

    /// The standard suite under a given session key KS1, KS2, KS3, for known-answer tests.
    pub fn with_session_key(session_key: &Key) -> Self {
        let mut suite = Self::new(Suite::Des, Key::new([0; Key::LEN]));
        suite.set_key(None);
        suite.standard.load(session_key.parts());
        suite.has_session = Flag::SET;
        suite
    }

    /// Replaces or deletes the authentication key. A session that has begun keeps its own key.
    pub fn set_key(&mut self, key: Option<Key>) {
        self.has_key = Flag::new(key.is_some());
        self.key = key.unwrap_or(Key::new([0; Key::LEN]));
    }

    fn suite(&self) -> Option<Suite> {
        Suite::ALL.iter().copied().find(|suite| *suite as u8 == self.suite)
    }
}

impl MacSuite for SoftwareMac {
    fn begin(&mut self, session: &Session) -> Result<(), MacError> {
        self.end();
        if !self.has_key.is_set() {
            return Err(MacError::NoKey);
        }
        match self.suite() {
            Some(Suite::Des) => self.standard.derive(&self.key, session),
            #[cfg(any(feature = "aes-cmac", feature = "hmac-sha256", feature = "sm4-cmac"))]
            Some(suite) => private::derive(suite, &self.key, session, &mut self.private)?,
            _ => return Err(MacError::Unavailable),
        }
        self.has_session = Flag::SET;
        Ok(())
    }

    fn mac(&self, parts: &[&[u8]]) -> Result<Mac, MacError> {
        match self.suite().filter(|_| self.has_session.is_set()) {
            Some(Suite::Des) => Ok(self.standard.mac(parts)),
            #[cfg(any(feature = "aes-cmac", feature = "hmac-sha256", feature = "sm4-cmac"))]
            Some(suite) => private::mac(suite, &self.private, parts),
            _ => Err(MacError::Unavailable),
        }
    }

    fn end(&mut self) {
        self.has_session = Flag::CLEAR;
        self.standard.wipe();
        self.private.zeroize();
    }
}

impl Drop for SoftwareMac {
    fn drop(&mut self) {
        self.end();
    }
}

impl fmt::Debug for SoftwareMac {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("SoftwareMac").field("suite", &self.suite()).finish_non_exhaustive()
    }
}
