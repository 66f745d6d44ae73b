//! Why a connection was released (Subset-037 7.3.3.5).

use core::fmt;

/// The reason and sub-reason of a DI. Any pair may arrive.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Reason {
    /// The reason.
    pub code: u8,
    /// The sub-reason.
    pub sub: u8,
}

macro_rules! reasons {
    ($($name:ident = $code:literal / $sub:literal, $words:literal;)*) => {
        impl Reason {
            $(
                #[doc = concat!($code, "/", $sub, ": ", $words, ".")]
                pub const $name: Self = Self::new($code, $sub);
            )*

            /// What the pair means. An unassigned sub-reason gets the meaning of its reason.
            pub const fn meaning(self) -> &'static str {
                match self {
                    $(Self::$name => $words,)*
                    _ => self.meaning_of_code(),
                }
            }
        }
    };
}

reasons! {
    NORMAL = 0 / 0, "normal release";
    NETWORK_ERROR = 1 / 1, "no transport service: network error";
    NO_NETWORK_RESOURCE = 1 / 2, "no transport service: no network resource";
    SERVICE_UNAVAILABLE = 1 / 3, "no transport service: unavailable for now";
    TRANSPORT_UNKNOWN = 1 / 5, "no transport service: cause unknown";
    APPLICATION_UNSUPPORTED = 1 / 6, "no transport service: application not supported";
    NO_KEY = 3 / 2, "no authentication key";
    KEY_PROBLEM = 3 / 3, "other key problem";
    SAFETY_FEATURE = 3 / 29, "safety feature not supported";
    MAC_IN_DT = 4 / 1, "wrong MAC in DT";
    MAC_IN_AU2 = 4 / 2, "wrong MAC in AU2";
    MAC_IN_AU3 = 4 / 3, "wrong MAC in AU3";
    MAC_IN_AR = 4 / 4, "wrong MAC in AR";
    LATE_AUTHENTICATION = 5 / 1, "authentication message after set-up";
    DIRECTION_NOT_RESPONDER = 6 / 1, "direction flag is 0, should be 1";
    DIRECTION_NOT_INITIATOR = 6 / 2, "direction flag is 1, should be 0";
    NO_AR_IN_TIME = 7 / 3, "set-up timed out before AR";
    SETUP_TIMEOUT = 7 / 127, "set-up timed out";
    INVALID_FIELD = 8 / 1, "invalid field";
    WRONG_RESPONDER = 8 / 4, "wrong responder ID in AU2";
    NOT_AU1 = 8 / 5, "AU1 header on an SaPDU of another structure";
    NOT_AU2 = 9 / 1, "another SaPDU came in place of AU2";
    NOT_AU3 = 9 / 2, "another SaPDU came in place of AU3";
    NOT_AR = 9 / 3, "another SaPDU came in place of AR";
    LENGTH_OF_AU1 = 10 / 1, "wrong length of AU1";
    LENGTH_OF_AU2 = 10 / 2, "wrong length of AU2";
    LENGTH_OF_AU3 = 10 / 3, "wrong length of AU3";
    LENGTH_OF_DT = 10 / 5, "wrong length of DT";
    LENGTH_OF_AR = 10 / 8, "wrong length of AR";
    UNKNOWN = 127 / 127, "no code fits, as for an SAI fault";
}

impl Reason {
    /// The pair `code`/`sub`.
    pub const fn new(code: u8, sub: u8) -> Self {
        Self { code, sub }
    }

    /// Whether the pair reports a lost transport service, and so is never sent.
    pub const fn is_local(self) -> bool {
        self.code == Self::NETWORK_ERROR.code
    }

    const fn meaning_of_code(self) -> &'static str {
        match self.code {
            0 => "normal release",
            1 => "no transport service",
            3 => "key or safety feature problem",
            4 => "wrong MAC",
            5 => "message out of sequence",
            6 => "wrong direction flag",
            7 => "time-out",
            8 => "invalid field",
            9 => "unexpected SaPDU during set-up",
            10 => "wrong length",
            127 => "unknown",
            128.. => "national or vendor code",
            _ => "reserved code",
        }
    }
}

impl fmt::Display for Reason {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}/{} ({})", self.code, self.sub, self.meaning())
    }
}
