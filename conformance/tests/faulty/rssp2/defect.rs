//! The faults that can be planted in a simulated device, besides limits other than stated.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Defect {
    // ALE
    WrongApplicationType,
    IgnoresChecksum,
    StaleLengthByte,
    OnePacketPerRead,
    KeepsHalfPacket,
    NoTsnWrap,
    TakesCopiesAcrossWrap,
    ReadsOneLink,
    NeverRedials,
    DropsAfterClosedLink,
    /// Its habit of closing a young link does not spare its last one.
    ClosesItsOnlyLink,
    IgnoresClass,
    IgnoresCalledId,
    IgnoresDi,
    // MASL
    WrongEty,
    SkipsMac,
    ChecksHalfTheMac,
    SkipsSetUpMac,
    ShortMacLength,
    AcceptsReflected,
    IgnoresDirection,
    FixedRandom,
    ReusesRandomAfterFailure,
    /// It draws from a thousand values.
    FewRandoms,
    // SAI
    AcceptsDuplicates,
    DeliversOld,
    SkipsOwnNumbers,
    NoSequenceWrap,
    NoStampWrap,
    NoCounterWrap,
    MistakesRequests,
    /// An update gives it the greatest offset in place of the least.
    UpdatesToMaxOffset,
    /// After six late cycles it expects the counter that it last got.
    ForgetsDelay,
    NeverReportsDown,
    /// It stops for good when a message is of an undefined type.
    Crashes,
}
