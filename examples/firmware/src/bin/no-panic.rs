//! Links only if no public function of the cores can panic.

#![no_std]
#![no_main]

use rssp_firmware::{entry_points, link_only};

link_only!(entry_points::rssp1_in_service, entry_points::rssp2_in_service, entry_points::the_rest);
