//! The drivers over real loopback sockets and pseudo-terminals.

mod cable;
mod callers;
mod connection;
mod device;
mod redundancy;
#[cfg(target_os = "linux")]
mod serial;
mod standby;
mod support;
mod udp;
