//! The host in place of the board.

pub fn print(line: std::fmt::Arguments<'_>) {
    println!("{line}");
}

/// Only the board measures its stack.
pub fn with_peak_stack<T>(_name: &str, work: impl FnOnce() -> T) -> T {
    work()
}
