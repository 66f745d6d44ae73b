//! Tests the tester: devices with deliberate faults must be caught, and lawful ones must not.
//!
//! `UPDATE_DOCS=1 cargo test -p rssp-conformance --test faulty` rewrites the tables in the manual.

mod rssp1;
mod rssp2;

/// The draws to run: `RSSP_DRAWS` of them or else `sample`, from `RSSP_FIRST_DRAW` on.
fn seeds(sample: u64) -> std::ops::Range<u64> {
    let number = |name, default| std::env::var(name).map_or(default, |text| text.parse().unwrap());
    let first = number("RSSP_FIRST_DRAW", 0);
    first..first + number("RSSP_DRAWS", sample)
}
