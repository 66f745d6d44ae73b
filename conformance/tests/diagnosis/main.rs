//! Each diagnosis against simulated links whose true fault is known, both while the link runs and
//! in the analysis of its capture.

mod every_code;
mod habits;
mod routing;
mod rssp1;
mod rssp2;
mod vendor;
mod wiretap;
