//! The commands that set up and run a device, as a user runs them.

mod bench;
mod set_up;
