//! The commands that set up and run a device, as a user runs them.

mod bench;
mod maintenance;
mod peer;
mod running;
mod set_up;
