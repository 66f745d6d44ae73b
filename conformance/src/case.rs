//! What a case is, and the ways in which it can end.

use rssp_config::language::Text;
use serde::Serialize;

/// Declares an enum whose variants each have a fixed name in JSON and on the command line.
macro_rules! named {
    ($(#[$doc:meta])* $name:ident { $($(#[$each:meta])* $variant:ident = $text:literal,)* }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, serde::Serialize)]
        #[non_exhaustive]
        pub enum $name {
            $($(#[$each])* #[serde(rename = $text)] $variant,)*
        }

        impl $name {
            /// Every value.
            pub const ALL: &[Self] = &[$(Self::$variant),*];

            /// Its name in JSON and on the command line.
            pub const fn name(self) -> &'static str {
                match self { $(Self::$variant => $text),* }
            }
        }

        impl std::fmt::Display for $name {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.pad(self.name())
            }
        }
    };
}
pub(crate) use named;

named! {
    /// The two protocols.
    Protocol {
        /// RSSP-I.
        Rssp1 = "rssp1",
        /// RSSP-II.
        Rssp2 = "rssp2",
    }
}

named! {
    /// The seven threats of TB/T 3027 clause 9.4.1, and normal behaviour.
    Threat {
        /// A message arrives again.
        Repetition = "repetition",
        /// A message is lost.
        Deletion = "deletion",
        /// A message arrives that the peer did not send on this link.
        Insertion = "insertion",
        /// Messages arrive out of order.
        Resequencing = "resequencing",
        /// A message is altered.
        Corruption = "corruption",
        /// A message arrives late.
        Delay = "delay",
        /// Someone poses as the peer.
        Masquerade = "masquerade",
        /// No threat: the link must simply work.
        Function = "function",
    }
}

named! {
    /// The eight defences of TB/T 3027 clause 9.4.2.
    Defence {
        /// Messages are numbered.
        SequenceNumber = "sequence_number",
        /// Messages carry their time.
        TimeStamp = "time_stamp",
        /// Silence is limited.
        TimeOut = "time_out",
        /// Messages name their source and sink.
        Identifiers = "identifiers",
        /// The receiver asks and the sender answers.
        Feedback = "feedback",
        /// The ends prove who they are.
        Authentication = "authentication",
        /// A code that does not trust the network.
        SafetyCode = "safety_code",
        /// A code under a secret key.
        Cryptography = "cryptography",
    }
}

/// What a case is about.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct CaseInfo {
    /// Its stable name: `PROTOCOL.THREAT.NAME`.
    pub id: String,
    /// The protocol under test.
    pub protocol: Protocol,
    /// The threat that it stages.
    pub threat: Threat,
    /// The defences that meet the threat.
    pub defences: &'static [Defence],
    /// The clauses that it verifies, separated by commas, such as `3027 9.4.6, I 5.1`.
    pub clause: &'static str,
    /// What the tester does and what the device must do.
    pub expectation: String,
    /// True where the protocol itself cannot detect the fault. Such a case is listed, not run.
    pub limit: bool,
    #[serde(skip)]
    pub(crate) wording: Text,
}

/// A defect of the device. The failures that it explains become one finding.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Cause {
    /// Its stable name in JSON, such as `channel-not-checked`.
    pub code: &'static str,
    /// What is wrong, in a clause.
    pub title: Text,
}

impl Cause {
    pub fn new(code: &'static str, title: Text) -> Self {
        Self { code, title }
    }
}

/// Why a case ended without a pass.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Stop {
    /// The device did wrong, whatever the timing.
    Fail(Text),
    /// The device missed a deadline or did not react. It fails if that happens twice.
    Slow(Text),
    /// The case proves nothing, for this reason.
    Inconclusive(Text),
    /// The way in which the device is observed can never decide the case.
    Unobservable(Text),
    /// The case does not apply to this link.
    NotApplicable(Text),
    /// The user ended the run.
    Interrupted,
}

/// The evidence for a pass, in words, or why there is none.
pub(crate) type Outcome = Result<Text, Stop>;

type Script<T> = Box<dyn Fn(&mut T) -> Outcome>;

/// A case for the tester `T`. The runner checks the link's health before and after its script.
pub(crate) struct Case<T> {
    pub info: CaseInfo,
    pub script: Option<Script<T>>,
}

/// What the cases of one threat have in common, mostly.
#[derive(Clone, Copy)]
pub(crate) struct Group {
    pub protocol: Protocol,
    pub threat: Threat,
    pub defences: &'static [Defence],
    pub clause: &'static str,
}

impl Group {
    pub fn clause(self, clause: &'static str) -> Self {
        Self { clause, ..self }
    }

    pub fn defences(self, defences: &'static [Defence]) -> Self {
        Self { defences, ..self }
    }

    pub fn case<T>(
        self,
        name: &str,
        expectation: impl Into<Text>,
        script: impl Fn(&mut T) -> Outcome + 'static,
    ) -> Case<T> {
        Case { info: self.info(name, expectation.into(), false), script: Some(Box::new(script)) }
    }

    /// A fault that no device can detect, because the protocol cannot.
    pub fn limit<T>(self, name: &str, weakness: impl Into<Text>) -> Case<T> {
        Case { info: self.defences(&[]).info(name, weakness.into(), true), script: None }
    }

    fn info(self, name: &str, wording: Text, limit: bool) -> CaseInfo {
        let Self { protocol, threat, defences, clause } = self;
        let id = format!("{protocol}.{threat}.{name}");
        let expectation = wording.english().into();
        CaseInfo { id, protocol, threat, defences, clause, expectation, limit, wording }
    }
}
