//! Recording of traffic and events as pcapng.
//!
//! [`PcapngWriter`] writes one capture to any sink. [`Recorder`] keeps a folder of them up to date
//! from a thread of its own, so that the disk can never delay a link.

mod folder;
mod pcapng;
mod recorder;

pub use folder::Retention;
pub use pcapng::{Direction, Packet, PcapngWriter};
pub use recorder::{Counts, Recorder};
