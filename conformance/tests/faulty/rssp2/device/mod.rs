//! An RSSP-II device built on the codec alone, so that it shares no habit with the library.

mod ale;
mod host;
mod masl;
mod sai;
mod sending;
mod state;

pub use state::Model;
