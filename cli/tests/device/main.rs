//! The commands that set up and run a device, as a user runs them.

mod bench;
mod commands;
mod conformance;
mod console;
mod diagnosis;
mod maintenance;
mod peer;
mod proxy;
mod running;
mod set_up;
mod test_record;
