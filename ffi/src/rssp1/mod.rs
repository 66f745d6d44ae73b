//! RSSP-I for C.

mod config;
mod deframer;
mod diagnosis;
mod event;
mod link;
mod standby;

pub use config::*;
pub use deframer::*;
pub use diagnosis::*;
pub use event::*;
pub use link::*;
pub use standby::*;
