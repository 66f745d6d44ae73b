//! A stream of text, one line at a time, in bounded memory.

use std::io::{self, BufRead, Read};

use encoding_rs::{Encoding, GB18030, UTF_16BE, UTF_16LE};

use super::encoding::{decode_as, decode_lossily, detect};
use super::messages;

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
    is_lossy: bool,
    /// An earlier line was text, but not UTF-8.
    has_had_gbk: bool,
    number: usize,
    /// The last line ended in CR, so an LF may still belong to it.
    after_cr: bool,
    /// CRs since then. They are blank lines, unless an LF follows them.
    more_crs: usize,
    /// The line after those blank ones.
    held: Option<Piece>,
}

/// The bytes before a CR, an LF or the end of the stream. Of a long line it keeps just enough to
/// show that it is too long.
#[derive(Debug, Default)]
struct Piece {
    bytes: Vec<u8>,
    ending: Option<u8>,
}

impl<R: BufRead> Lines<R> {
    /// Reads lines of at most `limit` bytes, without their endings, from `reader`.
    pub fn new(reader: R, limit: usize) -> Self {
        Self {
            reader,
            limit,
            encoding: None,
            is_lossy: false,
            has_had_gbk: false,
            number: 0,
            after_cr: false,
            more_crs: 0,
            held: None,
        }
    }

    /// Gives U+FFFD for what is not text, in place of an error for the whole line. A serial
    /// terminal's log may hold the received bytes as they are.
    #[must_use]
    pub fn lossy(self) -> Self {
        Self { is_lossy: true, ..self }
    }

    fn read_line(&mut self) -> io::Result<Option<Line>> {
        if self.number == 0 {
            self.encoding = detect(self.reader.fill_buf()?);
        }
        let Some(bytes) = self.next_bytes()? else { return Ok(None) };
        self.number += 1;
        let text = if bytes.len() > self.limit {
            Err(messages::line_too_long(self.limit).into())
        } else {
            self.decode(&bytes)
                .or_else(|| self.is_lossy.then(|| decode_lossily(self.encoding, &bytes)))
                .map(|text| text.trim_matches(['\u{FEFF}', '\u{1A}']).to_owned())
                .ok_or_else(|| messages::not_text().into())
        };
        Ok(Some(Line { number: self.number, text }))
    }

    /// Some GBK, such as that of 状态, is also valid UTF-8, but only of characters of two bytes.
    fn decode(&mut self, bytes: &[u8]) -> Option<String> {
        let utf8 = str::from_utf8(bytes);
        let is_doubtful = utf8.is_ok_and(|text| text.chars().all(|c| c.len_utf8() <= 2));
        let encoding = self.encoding.or((self.has_had_gbk && is_doubtful).then_some(GB18030));
        let text = decode_as(encoding, bytes)?;
        self.has_had_gbk |= utf8.is_err();
        Some(text)
    }

    /// Never reads past a line's ending, as the next line may not have been typed yet.
    fn next_bytes(&mut self) -> io::Result<Option<Vec<u8>>> {
        while self.held.is_none() {
            let piece = self.read_piece()?;
            match piece.ending.filter(|_| self.after_cr && piece.bytes.is_empty()) {
                Some(b'\r') => self.more_crs += 1,
                Some(_) => {
                    self.after_cr = false;
                    self.more_crs = 0;
                }
                None => self.held = Some(piece),
            }
        }
        if self.more_crs > 0 {
            self.more_crs -= 1;
            return Ok(Some(Vec::new()));
        }
        let Piece { bytes, ending } = self.held.take().unwrap_or_default();
        self.after_cr = ending == Some(b'\r');
        Ok((ending.is_some() || !bytes.is_empty()).then_some(bytes))
    }

    fn read_piece(&mut self) -> io::Result<Piece> {
        match self.encoding {
            Some(encoding) if encoding == UTF_16LE => self.read_wide(0),
            Some(encoding) if encoding == UTF_16BE => self.read_wide(1),
            _ => self.read_narrow(),
        }
    }

    fn read_narrow(&mut self) -> io::Result<Piece> {
        let mut bytes = Vec::new();
        loop {
            let buffer = match self.reader.fill_buf() {
                Err(error) if error.kind() == io::ErrorKind::Interrupted => continue,
                outcome => outcome?,
            };
            let len = buffer.iter().position(|&byte| is_ending(byte)).unwrap_or(buffer.len());
            let ending = buffer.get(len).copied();
            let room = self.limit.saturating_add(1) - bytes.len();
            bytes.extend(&buffer[..len.min(room)]);
            self.reader.consume(len + usize::from(ending.is_some()));
            if ending.is_some() || len == 0 {
                return Ok(Piece { bytes, ending });
            }
        }
    }

    /// For UTF-16, whose units have their low byte at index `low`.
    fn read_wide(&mut self, low: usize) -> io::Result<Piece> {
        let mut bytes = Vec::new();
        let mut unit = Vec::with_capacity(2);
        loop {
            unit.clear();
            match self.reader.by_ref().take(2).read_to_end(&mut unit)? {
                0 => return Ok(Piece { bytes, ending: None }),
                2 if unit[1 - low] == 0 && is_ending(unit[low]) => {
                    return Ok(Piece { bytes, ending: Some(unit[low]) });
                }
                _ if bytes.len() <= self.limit => bytes.extend(&unit),
                _ => {}
            }
        }
    }
}

fn is_ending(byte: u8) -> bool {
    matches!(byte, b'\r' | b'\n')
}

impl<R: BufRead> Iterator for Lines<R> {
    type Item = io::Result<Line>;

    fn next(&mut self) -> Option<Self::Item> {
        self.read_line().transpose()
    }
}
