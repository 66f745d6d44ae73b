//! The record of a case, from which its ladder diagram and the capture are drawn.

use crate::bench::{Instant, Report, Signal};

/// One thing that happened during a case.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Entry {
    /// The time on the bench's clock.
    pub at: Instant,
    /// What it was.
    pub step: Step,
}

/// The kinds of [`Entry`].
#[derive(Clone, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[non_exhaustive]
pub enum Step {
    /// Ordinary traffic from the tester.
    Sent(Signal),
    /// Traffic from the tester that carries a fault.
    Injected {
        /// What was sent.
        signal: Signal,
        /// The bytes before they were altered; empty if the fault lies in sending them at all.
        original: Vec<u8>,
        /// The fault in words.
        fault: String,
    },
    /// Traffic from the device.
    Received(Signal),
    /// What the device reported, or showed by its echo.
    Observed(Report),
    /// Something that the tester did or found and that no frame shows, such as a silence.
    Note(String),
    /// The moment at which the device was seen to do wrong.
    Violation(String),
}
