//! RSSP-I devices with faults, and with the lawful habits of known stacks.

mod bench;
mod drawn;
mod faults;
mod model;
mod receiver;
mod set_up;
mod stacks;
mod traits;
mod wire;
