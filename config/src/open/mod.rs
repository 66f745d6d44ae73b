//! The methods that open a socket or a port with its settings.
//!
//! Rust keeps a type's methods in its crate, so they are here, behind features that
//! `rssp-transport` turns on. Nothing else in this crate uses tokio.

#[cfg(feature = "open-serial")]
mod serial;
#[cfg(feature = "open-tcp")]
pub mod socket;
#[cfg(feature = "open-tcp")]
mod tcp;
