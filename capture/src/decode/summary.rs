//! Totals over a whole input.

use std::fmt;

use serde::Serialize;

use super::messages;
use crate::{Check, Skipped, Timestamp};

/// Frames by the outcome of their check.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Counts {
    /// Verified.
    pub ok: u64,
    /// Wrong or damaged.
    pub bad: u64,
    /// Neither.
    pub unchecked: u64,
}

impl Counts {
    /// All frames.
    pub fn total(&self) -> u64 {
        self.ok + self.bad + self.unchecked
    }

    pub(crate) fn add(&mut self, other: Self) {
        self.ok += other.ok;
        self.bad += other.bad;
        self.unchecked += other.unchecked;
    }

    pub(crate) fn count(&mut self, check: Check) {
        match check {
            Check::Ok => self.ok += 1,
            Check::Bad => self.bad += 1,
            Check::Unchecked => self.unchecked += 1,
        }
    }
}

impl fmt::Display for Counts {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { ok, bad, unchecked } = self;
        messages::counts(self.total(), ok, bad, unchecked).fmt(f)
    }
}

/// What an input held.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct Summary {
    /// Packets of a capture, or lines of a text.
    pub packets: u64,
    /// The frames of both protocols in them.
    pub frames: Counts,
    /// The time of the first packet.
    pub start: Option<Timestamp>,
    /// The time of the last packet.
    pub end: Option<Timestamp>,
    /// The times are true ones, as in a capture. Those of a log are as written, in an unknown zone.
    pub times_are_utc: bool,
    /// Lines of a text that hold hex which could not be read as a frame.
    pub unread_lines: u64,
    /// What was wrong with the input itself, such as a cut at its end.
    pub warnings: Vec<String>,
    /// Everything that was left out, counted and named.
    pub skipped: Vec<Skipped>,
    /// The captures that were read, in the order in which they begin.
    pub files: Vec<String>,
}

impl Summary {
    /// Whether something was left out that could hide frames, and so a fault.
    pub fn is_incomplete(&self) -> bool {
        self.skipped.iter().any(|skipped| skipped.could_hide_frames)
    }

    pub(crate) fn note(&mut self, skipped: Skipped) {
        if skipped.is_warning() {
            self.warnings.push(skipped.message.to_string());
        }
        self.skipped.push(skipped);
    }
}
