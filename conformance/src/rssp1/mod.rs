//! RSSP-I on the bench: its fields as targets of faults, and this library as a device.
//!
//! Each layer uses only those after it: `set_ups`, `start`, `cases`, `probes`, `tester`, and then
//! the tester's `sender`, `listener` and `limits`.

mod cases;
mod causes;
mod diagnosis;
mod draft;
mod fields;
mod group;
mod habits;
mod injection;
mod library;
mod limits;
mod listener;
mod messages;
mod pace;
mod probes;
mod requests;
mod sender;
mod set_ups;
mod start;
mod tester;

pub use fields::{Field, Repair, corrupt};
pub use library::Library;
pub(crate) use set_ups::{live, self_run};
pub use set_ups::{run_on_bench, run_on_device, sample_config};
pub(crate) use tester::Tester;
