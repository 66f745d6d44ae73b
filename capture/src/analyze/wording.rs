//! Texts that mention times. People read those in their own zone, and scripts in UTC.

use std::fmt;
use std::time::UNIX_EPOCH;

use rssp_config::language::Text;
use serde::{Serialize, Serializer};

use super::messages::report;
use crate::{Place, Timestamp};

/// Stands on both sides of a time, in nanoseconds, until the text is shown.
const MARK: char = '\u{E000}';

/// How times are shown.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Zone {
    /// As the input has them: UTC in a capture, and as written in a log.
    Unchanged,
    Local,
}

impl Zone {
    pub fn time_of_day(self, time: Timestamp) -> String {
        match self {
            Self::Unchanged => time.time_of_day(),
            Self::Local => rssp_report::local_time_of_day(UNIX_EPOCH + time.since_epoch()),
        }
    }

    pub fn place(self, place: Place) -> String {
        Wording::from(Text::of(At(place))).shown(self)
    }
}

/// A place, as the argument of a message.
#[derive(Clone, Copy)]
pub(super) struct At(pub Place);

impl fmt::Display for At {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0.time {
            Some(time) => write!(f, "{MARK}{}{MARK}", time.since_epoch().as_nanos()),
            None => report::frame(self.0.number).fmt(f),
        }
    }
}

/// A text whose times have no zone yet. It serialises with the times unchanged.
#[derive(Clone, Debug, Default)]
pub(crate) struct Wording(Text);

impl Wording {
    pub(super) fn shown(&self, zone: Zone) -> String {
        let show = |(index, piece): (usize, &str)| match piece.parse() {
            Ok(nanos) if index % 2 == 1 => zone.time_of_day(Timestamp::from_nanos(nanos)),
            _ => piece.to_owned(),
        };
        self.0.as_str().split(MARK).enumerate().map(show).collect()
    }
}

impl From<Text> for Wording {
    fn from(text: Text) -> Self {
        Self(text)
    }
}

impl Serialize for Wording {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(&self.shown(Zone::Unchanged))
    }
}
