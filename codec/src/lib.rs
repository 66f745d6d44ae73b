//! Frames of RSSP-I and RSSP-II to and from bytes, with their check codes.
//!
//! This crate holds no link state and needs no heap. The `rssp1` and `rssp2` crates build links
//! from it.

#![no_std]
#![forbid(unsafe_code)]

#[doc(hidden)]
pub mod bytes;
pub mod digest;
pub mod rssp1;
pub mod rssp2;
pub mod self_test;
pub mod time;
pub mod vital;
