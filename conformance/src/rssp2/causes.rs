//! The defects that explain failures, so that one defect is one finding.

use rssp_config::language::Text;

use super::messages::causes as say;

macro_rules! causes {
    ($($name:ident = $code:literal, $title:ident;)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Cause { $($name,)* }

        impl Cause {
            /// Its stable name in JSON.
            pub const fn code(self) -> &'static str {
                match self { $(Self::$name => $code,)* }
            }

            pub fn title(self) -> Text {
                match self { $(Self::$name => say::$title(),)* }
            }
        }
    };
}

causes! {
    Flow = "traffic-not-carried", flow;
    Header = "wrong-header", header;
    Malformed = "malformed-output", malformed;
    Numbering = "own-numbering", numbering;
    Clock = "clock-rate", clock;
    NoRecovery = "stopped-recovering", no_recovery;
    Release = "release-ignored", release;
    NoDownReport = "loss-not-reported", no_down_report;
    Framing = "stream-framing", framing;
    Checksum = "checksum-not-checked", checksum;
    Redundancy = "link-redundancy", redundancy;
    TsnFilter = "tsn-filter", tsn_filter;
    SequenceWrap = "sequence-wrap", sequence_wrap;
    TimeWrap = "time-wrap", time_wrap;
    Updates = "update-handling", updates;
    Class = "class-not-checked", class;
    Identity = "identity-not-checked", identity;
    SetUpMac = "set-up-not-authenticated", set_up_mac;
    Random = "random-reused", random;
    Mac = "mac-not-checked", mac;
    MacLength = "mac-length", mac_length;
    Direction = "direction-not-checked", direction;
    Misplaced = "misplaced-message", misplaced;
    Order = "old-data-delivered", order;
    Window = "window", window;
    ErrorLimit = "error-limit", error_limit;
    Age = "delay-limit", age;
    Supervision = "no-supervision", supervision;
    Offsets = "offsets-not-checked", offsets;
    StartTimer = "set-up-timer", start_timer;
}

impl Cause {
    /// The wider defect that explains this one too, if the device has it.
    pub const fn wider(self) -> Option<Self> {
        match self {
            Self::MacLength | Self::Direction => Some(Self::Mac),
            Self::Identity => Some(Self::SetUpMac),
            Self::Order => Some(Self::ErrorLimit),
            _ => None,
        }
    }
}
