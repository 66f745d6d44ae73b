//! The link's rules, one by one, on a virtual clock.

mod age;
mod config;
mod draft;
mod harness;
mod one_network;
mod receiving;
mod redundancy;
mod sending;
mod snapshots;
mod standby;
mod timing;
mod world;
