//! RSSP-II for C.

mod config;
mod connection;
mod diagnosis;
mod event;
mod links;

pub use config::*;
pub use connection::*;
pub use diagnosis::*;
pub use event::*;
pub use links::*;
