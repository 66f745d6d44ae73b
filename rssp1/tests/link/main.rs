//! The link's rules, one by one, on a virtual clock.

mod config;
mod harness;
mod receiving;
mod redundancy;
mod sending;
mod standby;
mod timing;
