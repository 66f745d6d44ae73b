//! Tests the tester: devices with deliberate faults must be caught, and lawful ones must not.
//!
//! `UPDATE_DOCS=1 cargo test -p rssp-conformance --test faulty` rewrites the tables in the manual.

mod rssp1;
mod rssp2;
