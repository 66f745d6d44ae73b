//! Recording of traffic and events as pcapng.
//!
//! [`PcapngWriter`] writes one capture to any sink. [`Recorder`] keeps a folder of them up to date
//! from a thread of its own, so that the disk can never delay a link.

mod disk;
mod files;
mod folder;
mod messages;
mod pcapng;
mod recorder;

pub use files::Retention;
pub use pcapng::PcapngWriter;
pub use recorder::{Counts, Recorder};

pub use crate::tap::{Direction, Packet};
