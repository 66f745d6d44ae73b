//! Reads the tables of docs/findings.md.

use std::collections::BTreeSet;

const PAGE: &str = include_str!("../../../../docs/findings.md");

/// The codes in the first column of the tables in one section.
pub fn codes_under(heading: &str) -> BTreeSet<&'static str> {
    let section = PAGE.split("\n## ").find(|section| section.starts_with(heading)).unwrap();
    let cells = section.lines().filter_map(|line| line.strip_prefix('|')?.split('|').next());
    cells.flat_map(|cell| cell.split('`').skip(1).step_by(2)).collect()
}
