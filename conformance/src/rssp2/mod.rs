//! RSSP-II on the bench: its fields as targets of faults, and this library as a device.

mod ale;
mod cases;
mod fields;
mod handshake;
mod injection;
mod keys;
mod library;
mod limits;
mod probes;
mod sai;
mod set_ups;
mod start;
mod tester;

pub use fields::{Field, Repair, corrupt};
pub use library::Library;
pub(crate) use set_ups::{live, self_run};
pub use set_ups::{run_on_device, sample_config, set_ups};
pub(crate) use tester::Tester;
