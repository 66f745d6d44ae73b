//! A stream of text, one line at a time, in bounded memory.

use std::io::{self, BufRead, Read};

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE};

use super::encoding::{NOT_TEXT, decode_as, detect};

/// One line of a stream.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Line {
    /// Counted from 1.
    pub number: usize,
    /// The line without its ending, or why it could not be read.
    pub text: Result<String, String>,
}

/// Iterates over the lines of a stream. A bad line does not affect the ones after it.
#[derive(Debug)]
pub struct Lines<R> {
    reader: R,
    limit: usize,
    encoding: Option<&'static Encoding>,
    number: usize,
}

impl<R: BufRead> Lines<R> {
    /// Reads lines of at most `limit` bytes from `reader`.
    pub fn new(reader: R, limit: usize) -> Self {
        Self { reader, limit, encoding: None, number: 0 }
    }

    fn read_line(&mut self) -> io::Result<Option<Line>> {
        if self.number == 0 {
            self.encoding = detect(self.reader.fill_buf()?);
        }
        let bytes = match self.encoding {
            Some(encoding) if encoding == UTF_16LE => self.read_wide([b'\n', 0])?,
            Some(encoding) if encoding == UTF_16BE => self.read_wide([0, b'\n'])?,
            _ => self.read_narrow()?,
        };
        if bytes.is_empty() {
            return Ok(None);
        }
        self.number += 1;
        let text = if bytes.len() > self.limit {
            Err(format!("the line is over the limit of {} bytes", self.limit))
        } else {
            decode_as(self.encoding, &bytes)
                .map(|text| text.trim_matches(['\u{FEFF}', '\r', '\n', '\u{1A}']).to_owned())
                .ok_or_else(|| NOT_TEXT.to_owned())
        };
        Ok(Some(Line { number: self.number, text }))
    }

    /// Consumes a whole line, and keeps just enough of a long one to show that it is too long.
    fn read_narrow(&mut self) -> io::Result<Vec<u8>> {
        let mut bytes = Vec::new();
        let most = (self.limit as u64).saturating_add(1);
        self.reader.by_ref().take(most).read_until(b'\n', &mut bytes)?;
        if bytes.len() > self.limit && !bytes.ends_with(b"\n") {
            self.reader.skip_until(b'\n')?;
        }
        Ok(bytes)
    }

    /// The same for UTF-16.
    fn read_wide(&mut self, newline: [u8; 2]) -> io::Result<Vec<u8>> {
        let mut bytes = Vec::new();
        let mut unit = Vec::with_capacity(2);
        while unit != newline {
            unit.clear();
            if self.reader.by_ref().take(2).read_to_end(&mut unit)? == 0 {
                break;
            }
            if bytes.len() <= self.limit {
                bytes.extend(&unit);
            }
        }
        Ok(bytes)
    }
}

impl<R: BufRead> Iterator for Lines<R> {
    type Item = io::Result<Line>;

    fn next(&mut self) -> Option<Self::Item> {
        self.read_line().transpose()
    }
}
