//! Fault patterns, simulator and conformance cases for RSSP-I and RSSP-II.

pub mod campaign;
pub mod proxy;
pub mod report;
pub mod rssp2;
pub mod safety_code;
