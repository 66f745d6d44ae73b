//! Analysis of the safety codes.
