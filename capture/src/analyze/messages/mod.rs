//! The words of an analysis.

pub(super) mod both;
pub(super) mod report;
pub(super) mod rssp1;
pub(super) mod rssp2;
