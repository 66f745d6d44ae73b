//! RSSP-II on the bench: its fields as targets of faults, and this library as a device.
//!
//! Each module uses only those before it: `tester`, `probes`, `cases`, `set_ups`.

mod cases;
mod causes;
mod fields;
mod library;
mod limits;
mod messages;
mod probes;
mod set_ups;
mod tester;

pub use fields::{Field, Repair, corrupt};
pub use library::Library;
#[doc(hidden)]
pub use set_ups::run_on_device_stating;
pub(crate) use set_ups::{live, self_run};
pub use set_ups::{run_on_bench, run_on_device, sample_config, set_ups};
pub(crate) use tester::Tester;
