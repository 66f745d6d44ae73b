//! Long simulated runs.
