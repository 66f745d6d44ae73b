//! Faults that are planted in the RSSP-II core.

use super::Plant;

pub const PLANTS: &[Plant] = &[];
