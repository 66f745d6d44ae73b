//! The flash that RSSP-I takes in a firmware.

#![no_std]
#![no_main]

use rssp_firmware::{entry_points, link_only};

link_only!(entry_points::rssp1_in_service);
