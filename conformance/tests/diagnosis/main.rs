//! Each diagnosis against simulated links whose true fault is known, both while the link runs and
//! in the analysis of its capture.

mod rssp1;
mod rssp2;
mod vendor;
mod wiretap;
