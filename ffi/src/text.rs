//! Rust text as C strings.

use core::ffi::c_char;
use core::fmt::{self, Display, Write};

use crate::args::buffer;
use crate::status::*;

/// cbindgen:ignore
pub const UNKNOWN: *const c_char = c"unknown".as_ptr();

/// Gives the C string of the `index`th of `ALL`, from their `name`s joined at compile time.
macro_rules! c_name {
    ($all:expr, $index:expr) => {{
        const LEN: usize = {
            let (mut len, mut at) = (0, 0);
            while at < $all.len() {
                len += $all[at].name().len() + 1;
                at += 1;
            }
            len
        };
        static NAMES: [u8; LEN] = {
            let (mut names, mut start, mut at) = ([0; LEN], 0, 0);
            while at < $all.len() {
                let name = $all[at].name().as_bytes();
                names.split_at_mut(start).1.split_at_mut(name.len()).0.copy_from_slice(name);
                start += name.len() + 1;
                at += 1;
            }
            names
        };
        $crate::text::nth(&NAMES, $index)
    }};
}
pub(crate) use c_name;

pub fn nth(names: &'static [u8], index: Option<usize>) -> *const c_char {
    let Some(index) = index else { return UNKNOWN };
    let mut rest = names;
    for _ in 0..index {
        let end = rest.iter().position(|byte| *byte == 0).unwrap_or(rest.len());
        rest = rest.get(end.saturating_add(1)..).unwrap_or_default();
    }
    if rest.is_empty() { UNKNOWN } else { rest.as_ptr().cast() }
}

/// A caller's buffer that always holds a C string, cut short if need be.
pub struct Text<'a>(&'a mut [u8]);

impl Text<'_> {
    pub unsafe fn new(start: *mut c_char, capacity: usize) -> Result<Self> {
        let buffer = unsafe { buffer(start.cast(), capacity) }?;
        buffer.fill(0);
        buffer.split_last_mut().map(|(_end, room)| Self(room)).ok_or(RSSP_ERR_TOO_SMALL)
    }

    pub fn line(&mut self, line: &dyn Display) {
        // Writing here never fails.
        let _ = writeln!(self, "{line}");
    }
}

impl Write for Text<'_> {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        let room = core::mem::take(&mut self.0);
        let written = room.iter_mut().zip(text.bytes()).map(|(to, from)| *to = from).count();
        self.0 = room.get_mut(written..).unwrap_or_default();
        Ok(())
    }
}
