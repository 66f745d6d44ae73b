//! The host in place of the board.

pub fn print(line: std::fmt::Arguments<'_>) {
    println!("{line}");
}

/// Only the board measures its stack.
pub fn with_peak_stack<T>(work: impl FnOnce() -> T) -> (T, usize) {
    (work(), 0)
}
