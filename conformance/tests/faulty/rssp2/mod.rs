//! Simulated RSSP-II devices with lawful habits and planted faults.

mod bench;
mod defect;
mod design;
mod device;
mod draws;
mod faults;
mod findings;
mod habits;
mod partial_runs;
mod stacks;
mod timer;
