//! RSSP-I and RSSP-II over UDP, serial lines and TCP with tokio.

pub mod config;
pub mod metrics;
pub mod record;
pub mod text;
