//! Evidence that the RSSP-I and RSSP-II cores keep their promises.
//!
//! Two simulated stations run the real cores, and a judge who knows the true time holds them to
//! the bounds that the library publishes. The [`campaign`] sends them through long random runs of
//! faults. The [`explore`] module tries every order of events in short ones.
//!
//! This crate needs nothing but the cores, so that it builds quickly against a copy of them with
//! planted faults. Applications use it through `rssp_conformance::campaign`.

pub mod campaign;
mod clock;
pub mod explore;
mod judge;
mod scene;
mod set_up;
mod stamp;
mod station;

pub use judge::{Bounds, Rule};
pub use set_up::SetUp;
