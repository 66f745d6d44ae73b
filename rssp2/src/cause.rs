//! Why a packet was dropped, a link closed or a connection released.

use core::fmt;

use rssp_codec::rssp2::Reason;

/// Where to look for the origin of a [`Cause`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Blame {
    /// Nothing is wrong.
    Routine,
    /// Bytes were altered or forged on the way.
    Damage,
    /// The network lost, delayed, repeated or reordered something.
    Network,
    /// The peer breaks the protocol's rules.
    Peer,
    /// The two ends' parameters do not fit together.
    Mismatch,
    /// This device or its application is at fault.
    Local,
}

macro_rules! causes {
    ($($variant:ident, $name:literal, $blame:ident, $words:literal;)*) => {
        /// Why a packet was dropped, a link closed or a connection released.
        ///
        /// New causes are added at the end, so `cause as u8` is stable.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum Cause {
            $(#[doc = concat!("`", $name, "`: ", $words, ".")] $variant,)*
        }

        impl Cause {
            /// Every cause, in the order of their numbers.
            pub const ALL: &[Self] = &[$(Self::$variant),*];

            /// A stable name for logs and metrics.
            pub const fn name(self) -> &'static str {
                match self { $(Self::$variant => $name,)* }
            }

            /// Where to look for the origin.
            pub const fn blame(self) -> Blame {
                match self { $(Self::$variant => Blame::$blame,)* }
            }
        }

        impl fmt::Display for Cause {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.write_str(match self { $(Self::$variant => $words,)* })
            }
        }
    };
}

causes! {
    Checksum, "checksum", Damage, "the ALE header's checksum is wrong";
    PacketLength, "packet_length", Peer, "the ALE length is below the header's or above this end's capacity";
    PacketType, "packet_type", Peer, "the ALE packet type is undefined, or out of place";
    MalformedPacket, "malformed_packet", Peer, "a CR ends before its SaPDU";
    AheadOfSequence, "ahead_of_sequence", Network, "a packet came ahead of one that another link has yet to bring";
    NoRequest, "no_request", Peer, "a link's first packet is not a CR";
    WrongAddress, "wrong_address", Mismatch, "the CR calls another device";
    UnknownCaller, "unknown_caller", Mismatch, "the CR comes from a device other than the peer";
    ApplicationType, "application_type", Mismatch, "the CR has another application type";
    ServiceClass, "service_class", Mismatch, "the CR asks for another class of service";
    AlreadyConnected, "already_connected", Peer, "a new CR came while the connection is alive";
    Superseded, "superseded", Peer, "a new CR came before the caller had proved its key";
    ConfirmMismatch, "confirm_mismatch", Peer, "a link's CC differs from the connection's";
    ConfirmOnStandby, "confirm_on_standby", Peer, "a CC came on the class A standby link";
    LinkClosed, "link_closed", Network, "the link was closed, or could not be opened";
    OpenTimeout, "open_timeout", Network, "the link did not open, or sent no first packet, in time";
    Stalled, "stalled", Network, "the link took no data while another did";
    Silent, "silent", Network, "no keep-alive came on the link";
    Replaced, "replaced", Network, "a new link took this one's place";
    Released, "released", Routine, "the link ended with its connection";
    LinksLost, "links_lost", Network, "the last link was lost";
    PacketLost, "packet_lost", Network, "a packet is missing on every link";
    NoKey, "no_key", Local, "there is no authentication key";
    SuiteFailed, "suite_failed", Local, "the MAC suite gave no MAC";
    SafetyFeature, "safety_feature", Mismatch, "the peer uses another MAC suite";
    WrongIdentity, "wrong_identity", Mismatch, "AU1, AU2 or the CC names a device other than the peer";
    IdType, "id_type", Mismatch, "AU1 or AU2 has another ID type than the peer's";
    WrongKey, "wrong_key", Mismatch, "a MAC is wrong during set-up: the keys differ, or this is not the peer";
    WrongMac, "wrong_mac", Damage, "the MAC of a DT is wrong";
    Direction, "direction", Peer, "the direction flag is wrong";
    PduLength, "pdu_length", Peer, "an SaPDU has the wrong length";
    UnexpectedPdu, "unexpected_pdu", Peer, "an SaPDU's type is undefined, or out of place";
    SetupTimeout, "setup_timeout", Network, "authentication did not finish in time";
    PeerReleased, "peer_released", Routine, "the peer released the connection";
    LocalRelease, "local_release", Routine, "this application released the connection";
    Stopped, "stopped", Routine, "the connection is stopped, or does not listen";
    MalformedMessage, "malformed_message", Peer, "an SAI message has an undefined type, a wrong size or a wrong field";
    WrongDefence, "wrong_defence", Mismatch, "one end uses TTS and the other EC";
    UnexpectedMessage, "unexpected_message", Peer, "an SAI message is out of place";
    StartTimeout, "start_timeout", Network, "the TTS or EC start did not finish in time";
    WrongEcho, "wrong_echo", Peer, "a message of the TTS start does not echo our time stamp";
    OffsetCheck, "offset_check", Network, "the two ends' estimates of the clock offset disagree";
    EcParameters, "ec_parameters", Mismatch, "the peer's EC version or cycle is unusable";
    Repeated, "repeated", Network, "the sequence number was just used";
    OutOfOrder, "out_of_order", Network, "the sequence number is old";
    SequenceGap, "sequence_gap", Network, "messages were lost, within the window";
    SequenceJump, "sequence_jump", Network, "more messages were lost than the window allows";
    Stale, "stale", Network, "the message is older than allowed";
    FromFuture, "from_future", Peer, "the message's age is negative";
    ReceptionTimeout, "reception_timeout", Network, "the peer's periodic message did not come";
    UpdateTimeout, "update_timeout", Network, "an offset update went unanswered";
    EchoLoop, "echo_loop", Peer, "the peer keeps answering our offset update answers";
    DelayCheckTimeout, "delay_check_timeout", Network, "a delay check went unanswered";
    Lagging, "lagging", Network, "the peer's cycle counter is one step from the alarm";
    EcAlarm, "ec_alarm", Network, "the peer's cycle counter lags too far";
    HoldOverflow, "hold_overflow", Network, "more late messages came in one cycle than can be held";
    Uncollected, "uncollected", Local, "a payload went stale before the application took it";
    ClockBackwards, "clock_backwards", Local, "the caller's clock went backwards";
    Corrupted, "corrupted", Local, "the connection's own memory is damaged";
}

/// What the peer is told when the connection ends.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Farewell {
    /// Nothing: the links just close.
    None,
    /// A DI packet without an SaPDU.
    Empty,
    /// A DI packet with the reason.
    Reason,
}

/// The end of a connection.
#[derive(Clone, Copy)]
pub(crate) struct Failure {
    pub cause: Cause,
    pub reason: Reason,
    pub farewell: Farewell,
}

impl Cause {
    /// A release that tells the peer `reason`.
    pub(crate) const fn with(self, reason: Reason) -> Failure {
        Failure { cause: self, reason, farewell: Farewell::Reason }
    }

    /// A release that only closes the links.
    pub(crate) const fn silently(self, reason: Reason) -> Failure {
        Failure { cause: self, reason, farewell: Farewell::None }
    }
}

impl From<Cause> for Failure {
    fn from(cause: Cause) -> Self {
        cause.with(Reason::UNKNOWN)
    }
}
