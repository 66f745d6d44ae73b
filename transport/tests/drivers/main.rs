//! The drivers over real loopback sockets and pseudo-terminals.

mod cable;
mod callers;
mod connection;
mod controls;
mod device;
mod hosts;
#[cfg(target_os = "linux")]
mod namespace;
mod redundancy;
#[cfg(target_os = "linux")]
mod serial;
mod standby;
mod support;
#[cfg(target_os = "linux")]
mod suspend;
mod tap;
mod udp;
