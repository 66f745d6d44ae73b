//! RSSP-I on the bench: its fields as targets of faults, and this library as a device.

mod cases;
mod diagnosis;
mod fields;
mod injection;
mod library;
mod limits;
mod probes;
mod set_ups;
mod tester;

pub use fields::{Field, Repair, corrupt};
pub use library::Library;
pub(crate) use set_ups::{live, self_run};
pub use set_ups::{run_on_device, sample_config};
pub(crate) use tester::Tester;
