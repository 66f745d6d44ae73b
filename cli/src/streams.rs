//! Stdout and stderr, in the encoding that their reader expects.
//!
//! A Windows console takes Unicode whatever its code page is. But `more`, `findstr`, PowerShell and
//! Python decode a pipe by the code page, which on a Chinese system is GBK.

use std::io::{self, IsTerminal, Write};
use std::sync::atomic::{AtomicBool, Ordering};

use encoding_rs::GBK;

static IS_JSON: AtomicBool = AtomicBool::new(false);

/// Says whether stdout carries JSON.
pub fn set_json(json: bool) {
    IS_JSON.store(json, Ordering::Relaxed);
}

pub fn stdout() -> Encoded<io::Stdout> {
    as_stdout(io::stdout())
}

pub fn stderr() -> Encoded<io::Stderr> {
    as_stderr(io::stderr())
}

/// For a `writer` that ends in stdout.
pub fn as_stdout<W>(writer: W) -> Encoded<W> {
    let encoding = match Encoding::of(&io::stdout()) {
        Encoding::Gbk if IS_JSON.load(Ordering::Relaxed) => Encoding::AsciiJson,
        encoding => encoding,
    };
    Encoded { writer, encoding, unfinished: Vec::new() }
}

/// For a `writer` that ends in stderr.
pub fn as_stderr<W>(writer: W) -> Encoded<W> {
    Encoded { writer, encoding: Encoding::of(&io::stderr()), unfinished: Vec::new() }
}

/// Prints clap's help or complaint, and ends the process.
pub fn exit_with(error: &clap::Error) -> ! {
    let (mut out, mut log) = (stdout(), stderr());
    // Nobody is left to tell of a failed write.
    let _ = match error.use_stderr() {
        false if out.encoding == Encoding::Gbk => write!(out, "{}", error.render()),
        true if log.encoding == Encoding::Gbk => write!(log, "{}", error.render()),
        _ => error.print(),
    };
    let _ = out.flush();
    std::process::exit(error.exit_code())
}

#[derive(Clone, Copy, PartialEq)]
enum Encoding {
    Utf8,
    Gbk,
    /// With `\u` escapes, so that it reads the same as UTF-8 and as GBK.
    AsciiJson,
}

impl Encoding {
    fn of(stream: &impl IsTerminal) -> Self {
        if shell_reads_gbk() && !stream.is_terminal() { Self::Gbk } else { Self::Utf8 }
    }

    fn append(self, character: char, bytes: &mut Vec<u8>) {
        match self {
            Self::Gbk if !character.is_ascii() => {
                // GBK has the Greek letter, but not the micro sign of "µs".
                let text = if character == '\u{B5}' { '\u{3BC}' } else { character }.to_string();
                match GBK.encode(&text) {
                    (encoded, _, false) => bytes.extend(&*encoded),
                    (_, _, true) => bytes.push(b'?'),
                }
            }
            Self::AsciiJson if !character.is_ascii() => {
                for unit in character.encode_utf16(&mut [0; 2]) {
                    bytes.extend(format!("\\u{unit:04x}").bytes());
                }
            }
            _ => bytes.extend(character.encode_utf8(&mut [0; 4]).bytes()),
        }
    }
}

#[cfg(windows)]
fn shell_reads_gbk() -> bool {
    const GBK_AND_GB18030: [u32; 2] = [936, 54936];
    // Git Bash and MSYS2 use UTF-8 whatever the code page is.
    std::env::var_os("MSYSTEM").is_none()
        && win32console::console::WinConsole::get_output_code_page()
            .is_ok_and(|page| GBK_AND_GB18030.contains(&page))
}

#[cfg(not(windows))]
fn shell_reads_gbk() -> bool {
    false
}

/// Takes UTF-8.
pub struct Encoded<W> {
    writer: W,
    encoding: Encoding,
    /// The start of a character whose end comes with the next write.
    unfinished: Vec<u8>,
}

impl<W: Write> Write for Encoded<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.encoding == Encoding::Utf8 {
            return self.writer.write(bytes);
        }
        self.unfinished.extend(bytes);
        let whole = match str::from_utf8(&self.unfinished) {
            Err(error) if error.error_len().is_none() => error.valid_up_to(),
            _ => self.unfinished.len(),
        };
        let mut encoded = Vec::with_capacity(whole);
        for character in String::from_utf8_lossy(&self.unfinished[..whole]).chars() {
            self.encoding.append(character, &mut encoded);
        }
        self.unfinished.drain(..whole);
        self.writer.write_all(&encoded).map(|()| bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.writer.flush()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn byte_by_byte(encoding: Encoding, text: &str) -> Vec<u8> {
        let mut stream = Encoded { writer: Vec::new(), encoding, unfinished: Vec::new() };
        text.bytes().for_each(|byte| stream.write_all(&[byte]).unwrap());
        stream.writer
    }

    #[test]
    fn text_becomes_gbk_however_it_is_cut() {
        assert_eq!(byte_by_byte(Encoding::Gbk, "联锁 5 µs 🚆"), b"\xC1\xAA\xCB\xF8 5 \xA6\xCCs ?");
    }

    #[test]
    fn json_becomes_ascii_and_loses_nothing() {
        let json = byte_by_byte(Encoding::AsciiJson, r#""联锁\\µ🚆""#);
        assert!(json.is_ascii());
        assert_eq!(serde_json::from_slice::<String>(&json).unwrap(), r"联锁\µ🚆");
    }
}
