//! What the firmware's programs share.

#![no_std]

pub mod entry_points;
pub mod exchange;
