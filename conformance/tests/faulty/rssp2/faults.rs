//! Each planted fault, the case that has to catch it, and the modes that can see it.

use rssp2::{Class, Config, Defence, Role};

use super::defect::Defect::{self, *};
use super::design::{Design, HOUR_MS};
use super::habits::{Echo, OnTsnGap};

/// What a device must be like for a fault to exist, or to show.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Need {
    Tts,
    Ec,
    Caller,
    Responder,
    ClassD,
    TwoLinks,
    ModeA,
    Stated,
    Answers,
    EchoesEach,
    Talks,
    NoChecks,
    NoTimer,
    Prompt,
    Tolerant,
}

use Need::*;

impl Need {
    pub fn words(self) -> &'static str {
        match self {
            Tts => "TTS",
            Ec => "EC",
            Caller => "caller",
            Responder => "responder",
            ClassD => "class D",
            TwoLinks => "two links",
            ModeA => "TSN mode a",
            Stated => "limits stated",
            Answers => "answers every request",
            EchoesEach => "echoes every payload",
            Talks => "sends data",
            NoChecks => "no periodic delay check",
            NoTimer => "no reception timer",
            Prompt => "reads without waiting for a cycle",
            Tolerant => "error limit above 1",
        }
    }

    fn meet(self, design: &mut Design) {
        let Design { stated, habits, .. } = design;
        match self {
            Tts => stated.defence = Defence::Tts,
            Ec => stated.defence = Defence::Ec,
            Caller => stated.role = Role::Initiator,
            Responder => stated.role = Role::Responder,
            ClassD => stated.class = Class::D,
            TwoLinks => stated.links = 2,
            ModeA => habits.on_tsn_gap = OnTsnGap::Passes,
            Stated => (design.limits_known, habits.repeats_updates) = (true, false),
            Answers => habits.answers_rarely = false,
            EchoesEach => habits.echo = Echo::Each,
            Talks => habits.talks = true,
            NoChecks => stated.ec.delay_check_ms = HOUR_MS,
            NoTimer => stated.tts.peer_period_ms = None,
            Prompt => habits.cyclic = false,
            Tolerant => stated.error_limit = stated.error_limit.max(Some(2)),
        }
    }
}

/// What a mode makes of a fault.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sight {
    /// The case fails, whatever the device's habits.
    Caught,
    /// The case fails or is inconclusive.
    Undecided,
    /// The fault leaves no trace in this mode, and the case may pass on what it does see.
    Blind,
}

use Sight::*;

#[derive(Clone, Copy)]
pub enum Plant {
    Defect(Defect),
    Limit(fn(&mut Config)),
}

pub struct Fault {
    pub what: &'static str,
    pub plant: Plant,
    pub needs: &'static [Need],
    /// The case's id without `rssp2.`.
    pub case: &'static str,
    /// By `wire`, `echo` and `udp`.
    pub sight: [Sight; 3],
}

impl Fault {
    /// `design`, changed as far as the fault needs, with the fault in it.
    pub fn planted_in(&self, mut design: Design) -> Design {
        self.needs.iter().for_each(|need| need.meet(&mut design));
        match self.plant {
            Plant::Defect(defect) => design.defects.push(defect),
            Plant::Limit(departure) => design.departure = departure,
        }
        design
    }
}

const ALL: [Sight; 3] = [Caught; 3];
const BY_DELIVERY: [Sight; 3] = [Undecided, Caught, Caught];

const fn defect(
    what: &'static str,
    defect: Defect,
    needs: &'static [Need],
    case: &'static str,
    sight: [Sight; 3],
) -> Fault {
    Fault { what, plant: Plant::Defect(defect), needs, case, sight }
}

const fn limit(
    what: &'static str,
    departure: fn(&mut Config),
    needs: &'static [Need],
    case: &'static str,
) -> Fault {
    Fault { what, plant: Plant::Limit(departure), needs, case, sight: ALL }
}

#[rustfmt::skip]
pub const FAULTS: &[Fault] = &[
    defect("Sends another application type", WrongApplicationType, &[], "function.steady", ALL),
    defect("Sends another ETY", WrongEty, &[], "function.steady", ALL),
    defect("Skips one of its own sequence numbers", SkipsOwnNumbers, &[Talks], "function.steady", ALL),
    defect("Ignores a DI", IgnoresDi, &[], "function.release", ALL),
    defect("Does not check the class in a CR", IgnoresClass, &[Responder], "function.wrong-class", ALL),
    defect("Does not check the called ID in a CR", IgnoresCalledId, &[Responder], "masquerade.wrong-called", ALL),
    defect("Takes a byte of a split length field from the packet before", StaleLengthByte, &[EchoesEach], "function.split-stream", ALL),
    defect("Takes only the first packet of each read", OnePacketPerRead, &[Prompt], "function.joined-packets", ALL),
    defect("Keeps half a packet when TCP closes, and never recovers", KeepsHalfPacket, &[Caller], "corruption.half-packet", ALL),
    defect("Does not check the ALE checksum", IgnoresChecksum, &[], "corruption.checksum-only", BY_DELIVERY),
    defect("Stops at the wrap of the TSN", NoTsnWrap, &[ClassD, ModeA, Answers], "function.tsn-wrap", ALL),
    defect("Takes copies from before the wrap of the TSN as new", TakesCopiesAcrossWrap, &[ClassD, TwoLinks, ModeA, Answers], "function.tsn-wrap", ALL),
    defect("Takes data from its first link only", ReadsOneLink, &[ClassD, TwoLinks], "function.one-link-heard", ALL),
    defect("Does not dial a lost link again", NeverRedials, &[Caller, TwoLinks, Talks], "function.normal-link-lost", ALL),
    defect("Loses a message when a write to a closed link fails", DropsAfterClosedLink, &[Caller, ClassD, TwoLinks, Talks], "function.normal-link-lost", ALL),
    defect("Skips the MAC", SkipsMac, &[], "corruption.random.body", ALL),
    defect("Checks half of the MAC", ChecksHalfTheMac, &[], "corruption.mac-only", ALL),
    defect("Skips the MACs of the set-up", SkipsSetUpMac, &[], "masquerade.wrong-key", ALL),
    defect("Leaves the high byte of the MAC input's length at zero", ShortMacLength, &[], "function.long-messages", ALL),
    defect("Accepts a MAC with the high byte of the length at zero", ShortMacLength, &[], "corruption.mac-length", ALL),
    defect("Accepts reflected messages", AcceptsReflected, &[], "masquerade.reflection", ALL),
    defect("Ignores the direction flag", IgnoresDirection, &[], "masquerade.direction-flag", ALL),
    defect("Uses one random number for every connection", FixedRandom, &[], "masquerade.replayed-connection", ALL),
    defect("Uses its random number again after a failed set-up", ReusesRandomAfterFailure, &[], "masquerade.replayed-connection", ALL),
    defect("Accepts duplicate messages", AcceptsDuplicates, &[Stated, EchoesEach], "repetition.duplicate", ALL),
    defect("Delivers messages that were overtaken", DeliversOld, &[Stated], "repetition.replay", ALL),
    defect("Mishandles the wrap of the sequence number", NoSequenceWrap, &[], "function.sequence-wrap", ALL),
    defect("Mishandles the wrap of the time stamp", NoStampWrap, &[Tts], "function.time-stamp-wrap", ALL),
    defect("Mishandles the wrap of the EC counter", NoCounterWrap, &[Ec], "function.counter-wrap", ALL),
    defect("Mistakes an update request for an answer", MistakesRequests, &[Tts, Answers], "function.crossing-updates", ALL),
    defect("Forgets a delay after six late cycles", ForgetsDelay, &[Ec, NoChecks], "delay.creeping", ALL),
    defect("Never tells its application of a lost connection", NeverReportsDown, &[], "deletion.broken-line", [Blind, Blind, Caught]),
    defect("Crashes on a message of an undefined type", Crashes, &[], "insertion.unknown-message", ALL),
    limit("Bears two more lost messages than stated", |it| it.sequence_window += 2, &[Stated, Tolerant], "deletion.beyond-window"),
    limit("Does not count message errors", |it| it.error_limit = Some(u16::MAX), &[Stated], "repetition.error-limit"),
    limit("Has no T_max", |it| it.max_age_ms = HOUR_MS, &[Tts, Stated], "delay.stale"),
    limit("Has twice the stated T_max", |it| it.max_age_ms *= 2, &[Tts, Stated], "delay.max-age"),
    limit("Has no EC alarm", |it| it.ec.alarm = Some(u16::MAX), &[Ec, NoChecks], "delay.ec-alarm"),
    limit("Never notices silence", |it| it.update_failure_limit = u16::MAX, &[Tts, Stated, NoTimer], "deletion.silence"),
    limit("Never gives up on its updates", |it| it.update_failure_limit = u16::MAX, &[Stated], "delay.unanswered-updates"),
    limit("Waits for ever in the start of SAI", |it| it.answer_timeout_ms = HOUR_MS, &[], "delay.start-timeout"),
    limit("Waits for ever for AR", |it| it.masl.setup_timeout_ms = HOUR_MS, &[Caller], "delay.setup-timeout"),
    defect("Hides a delay in its offset at an update", UpdatesToMaxOffset, &[Tts, Prompt, Answers], "delay.during-update", ALL),
];
