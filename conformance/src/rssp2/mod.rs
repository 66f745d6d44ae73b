//! RSSP-II on the bench: its fields as targets of faults, and this library as a device.

mod fields;
mod library;
mod set_ups;

pub use fields::{Field, Repair, corrupt};
pub use library::Library;
pub use set_ups::{sample_config, set_ups};
