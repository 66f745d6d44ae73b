//! The crates' warnings, kept until Python asks. No link's thread may wait for the GIL.

use std::io::{self, Write};
use std::sync::Mutex;

use pyo3::prelude::*;

use crate::job::lock;

/// A fault that repeats must not fill the memory of a script that never asks.
const MOST_KEPT: usize = 100;

static KEPT: Mutex<Vec<String>> = Mutex::new(Vec::new());

pub fn keep(text: impl ToString) {
    let (mut kept, text) = (lock(&KEPT), text.to_string());
    if kept.len() < MOST_KEPT && !kept.contains(&text) {
        kept.push(text);
    }
}

#[pyfunction]
pub fn take_warnings() -> Vec<String> {
    std::mem::take(&mut lock(&KEPT))
}

/// Gets each record of the log in one write.
struct Keeper;

impl Write for Keeper {
    fn write(&mut self, record: &[u8]) -> io::Result<usize> {
        keep(String::from_utf8_lossy(record).trim());
        Ok(record.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

pub fn listen() {
    let log = tracing_subscriber::fmt().without_time().with_level(false).with_target(false);
    let level = tracing_subscriber::filter::LevelFilter::WARN;
    // It fails only if the module is imported again, and is then in place already.
    let _ = log.with_max_level(level).with_writer(|| Keeper).try_init();
}
