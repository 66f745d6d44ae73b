//! What a device runs: its links, read from a TOML file or put together in code.
//!
//! ```
//! use rssp_config::Config;
//!
//! let config = Config::parse("cbi.toml", r#"
//!     [[rssp1]]
//!     name = "tcc"
//!     cycle_ms = 250
//!     local = { address = 0x8A2A, sid = [0xEA0AC9A3, 0xCB1B1605], dataver = [1, 2] }
//!     peer = { address = 0xE9F8, sid = [0x13570246, 0x9BDF8ACE], dataver = [1, 2] }
//!     networks = [{ bind = "127.0.0.1:5001", to = ["127.0.0.1:6001"] }]
//! "#)?;
//! assert_eq!(config.rssp1[0].core.window, 5);
//! assert!(config.contacts().iter().all(|contact| contact.is_loopback()));
//! assert!(config.compare(&config.mirrored()).fits());
//! # Ok::<(), rssp_config::Error>(())
//! ```

mod check;
mod contact;
mod digit_rule;
mod faults;
mod fit;
pub mod key;
pub mod language;
#[doc(hidden)]
pub mod messages;
#[doc(hidden)]
pub mod open;
mod path_options;
mod point_files;
#[cfg(feature = "points")]
pub mod points;
mod read_rssp1;
mod read_rssp2;
mod rssp1_link;
mod rssp2_link;
#[doc(hidden)]
pub mod slip;
mod starter;
mod stated;
pub mod text;
mod warnings;

use std::path::Path;

pub use crate::text::Error;
use crate::text::toml::{self, Table};
use crate::text::{Place, read_with_guess};
pub use contact::Contact;
pub use fit::Fit;
pub use point_files::PointFiles;
pub use rssp1_link::{Network, Parity, Rssp1Link, SerialLine, StopBits};
pub use rssp2_link::{Rssp2Link, TcpLink, TcpOptions};
pub use starter::Starter;

/// The IP protocol number of the packets in which a recording keeps its events. RFC 3692 reserves
/// it for experiments, so no reader takes an event for traffic.
#[doc(hidden)]
pub const EVENT_PROTOCOL: u8 = 253;

/// The links of one device.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Config {
    /// Its RSSP-I links.
    pub rssp1: Vec<Rssp1Link>,
    /// Its RSSP-II connections.
    pub rssp2: Vec<Rssp2Link>,
    taken_as_gbk: bool,
}

impl Config {
    /// Reads and checks a configuration file, and the keys that it names.
    pub fn load(path: impl AsRef<Path>) -> Result<Self, Error> {
        let (text, taken_as_gbk) = read_with_guess(path.as_ref(), toml::MAX_FILE_SIZE)?;
        Ok(Self { taken_as_gbk, ..Self::parse(path, &text)? })
    }

    /// Like [`Config::load`], for `text` that is said to come from `file`.
    pub fn parse(file: impl AsRef<Path>, text: &str) -> Result<Self, Error> {
        toml::parse(&file, text, Self::read)?.checked(file.as_ref())
    }

    fn read(root: &mut Table<'_>) -> Result<Self, Error> {
        let mut links = |key| root.items(key).into_iter().filter(|link| !link.is_set_aside());
        let rssp1 = links("rssp1");
        let rssp2 = links("rssp2");
        root.refuse_unknown_keys()?;
        Ok(Self {
            rssp1: rssp1.map(|link| link.get()).collect::<Result<_, _>>()?,
            rssp2: rssp2.map(|link| link.get()).collect::<Result<_, _>>()?,
            ..Self::default()
        })
    }

    fn checked(self, file: &Path) -> Result<Self, Error> {
        if self.names().next().is_none() {
            return Err(Place::file(file).error(messages::no_links()));
        }
        self.check().map(|()| self)
    }

    /// The names of all links, those of RSSP-I first.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        let rssp1 = self.rssp1.iter().map(|link| link.name.as_str());
        rssp1.chain(self.rssp2.iter().map(|link| link.name.as_str()))
    }

    /// The other end of every link, as one device.
    #[must_use]
    pub fn mirrored(&self) -> Self {
        Self {
            rssp1: self.rssp1.iter().map(Rssp1Link::mirrored).collect(),
            rssp2: self.rssp2.iter().map(Rssp2Link::mirrored).collect(),
            ..Self::default()
        }
    }
}

impl From<Rssp1Link> for Config {
    fn from(link: Rssp1Link) -> Self {
        Self { rssp1: vec![link], ..Self::default() }
    }
}

impl From<Rssp2Link> for Config {
    fn from(link: Rssp2Link) -> Self {
        Self { rssp2: vec![link], ..Self::default() }
    }
}
