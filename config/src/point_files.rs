//! Where a link's point lists are.

use std::path::PathBuf;

use crate::Error;
use crate::text::toml::Table;

/// The files that name the signals of a link's payloads. Running the link does not read them.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct PointFiles {
    /// The list of what this end sends.
    pub send: Option<PathBuf>,
    /// The list of what it receives.
    pub receive: Option<PathBuf>,
}

impl PointFiles {
    pub(crate) fn named_in(table: &mut Table<'_>) -> Result<Self, Error> {
        Ok(Self {
            send: table.optional("send_points")?,
            receive: table.optional("receive_points")?,
        })
    }

    pub(crate) fn mirrored(&self) -> Self {
        Self { send: self.receive.clone(), receive: self.send.clone() }
    }
}
