//! Follows RSSP-I and RSSP-II links in packet captures and explains their faults.

pub mod html;
