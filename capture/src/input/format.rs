//! Tells the format of a file from its first bytes.

use std::io::{Cursor, ErrorKind, Read};

use flate2::read::MultiGzDecoder;
use rssp_codec::rssp1::{crc16, stated_len};
use rssp_config::language::Text;
use rssp_config::text::{escape, shell_word};

use super::file::is_capture;
use super::{Reader, messages};
use crate::Error;

const SAMPLE: usize = 64 << 10;
/// A pipe is not kept waiting for more than this.
const LEAST_SAMPLE: usize = 8;
const GZIP_MAGIC: &[u8] = &[0x1F, 0x8B, 8];
const TAR_MAGIC_AT: usize = 257;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Format {
    Capture,
    Text,
    Raw,
    Foreign(Foreign),
}

/// A format that another program must convert first.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Foreign {
    Capture(&'static str),
    Archive(&'static str),
    /// Written by `netsh trace` and `pktmon`.
    WindowsTrace,
}

const SIGNATURES: [(&[u8], Foreign); 21] = [
    (b"GMBU", Foreign::Capture("Microsoft Network Monitor")),
    (b"RTSS", Foreign::Capture("Microsoft Network Monitor")),
    (b"snoop\0\0\0", Foreign::Capture("Sun snoop")),
    (b"XCP\0", Foreign::Capture("NetXray / Sniffer Pro")),
    (b"VL\0\0", Foreign::Capture("NetXray")),
    (b"TRSNIFF data", Foreign::Capture("Sniffer (DOS)")),
    (b"\x7Fver", Foreign::Capture("OmniPeek / EtherPeek")),
    (b"cpse", Foreign::Capture("Colasoft Capsa")),
    (b"ObserverPktBuffer", Foreign::Capture("Viavi Observer")),
    (b"\x05VNF", Foreign::Capture("Visual Networks")),
    (b"\xAA\xAA\xAA\xAA\x00", Foreign::Capture("InfoVista 5View")),
    (b"iptrace ", Foreign::Capture("AIX iptrace")),
    (b"TR\0d\0", Foreign::Capture("HP-UX nettl")),
    (b"\x01\x10\x4C\0\x01\x05", Foreign::Capture("Novell LANalyzer")),
    (b"LOGG\x90\0", Foreign::Capture("Vector BLF")),
    (b"\x28\xB5\x2F\xFD", Foreign::Capture("Zstandard")),
    (b"\x04\x22\x4D\x18", Foreign::Capture("LZ4")),
    (b"PK\x03\x04", Foreign::Archive("ZIP")),
    (b"7z\xBC\xAF\x27\x1C", Foreign::Archive("7-Zip")),
    (b"Rar!\x1A\x07", Foreign::Archive("RAR")),
    (b"\xFD7zXZ\0", Foreign::Archive("xz")),
];

impl Foreign {
    fn of(start: &[u8]) -> Option<Self> {
        if start.get(TAR_MAGIC_AT..).is_some_and(|rest| rest.starts_with(b"ustar")) {
            return Some(Self::Archive("tar"));
        }
        if matches!(start, [b'B', b'Z', b'h', _, b'1', b'A', b'Y', ..]) {
            return Some(Self::Archive("bzip2"));
        }
        SIGNATURES.iter().find(|(magic, _)| start.starts_with(magic)).map(|(_, foreign)| *foreign)
    }

    /// What it is, and how to make it readable.
    pub fn advice(self, file: &str) -> Text {
        let file = escape(&shell_word(if file.is_empty() { "FILE" } else { file }));
        match self {
            Self::Capture(format) => messages::foreign_capture(format, file),
            Self::Archive(format) => messages::archive(format),
            Self::WindowsTrace => messages::windows_trace(file),
        }
    }
}

impl Format {
    fn of(start: &[u8]) -> Self {
        if is_capture(start) {
            Self::Capture
        } else if let Some(foreign) = Foreign::of(start) {
            Self::Foreign(foreign)
        } else if is_text(start) {
            Self::Text
        } else {
            Self::Raw
        }
    }

    /// Some formats have no signature, so only the extension can tell.
    pub fn or_by_name(self, name: &str) -> Self {
        let foreign = match extension(name).as_str() {
            _ if self != Self::Raw => return self,
            "etl" => Foreign::WindowsTrace,
            "erf" => Foreign::Capture("Endace ERF"),
            "ncf" | "ncfx" => Foreign::Capture("CommView"),
            "pkt" => Foreign::Capture("EtherPeek"),
            _ => return self,
        };
        Self::Foreign(foreign)
    }
}

pub(super) fn extension(name: &str) -> String {
    name.rsplit_once('.').map(|(_, end)| end.to_ascii_lowercase()).unwrap_or_default()
}

/// The format, and a reader of the whole content with gzip taken off.
pub(crate) fn detect(reader: Reader<'_>) -> Result<(Format, Reader<'_>), Error> {
    let (mut start, mut rest) = sample(reader, LEAST_SAMPLE)?;
    if start.starts_with(GZIP_MAGIC) {
        let unpacked = MultiGzDecoder::new(Cursor::new(start).chain(rest));
        (start, rest) = sample(Box::new(unpacked), LEAST_SAMPLE)
            .map_err(|_| Error::Unsupported(messages::damaged_gzip()))?;
    }
    Ok((Format::of(&start), Box::new(Cursor::new(start).chain(rest))))
}

fn sample(mut reader: Reader<'_>, least: usize) -> Result<(Vec<u8>, Reader<'_>), Error> {
    let (mut start, mut filled) = (vec![0; SAMPLE], 0);
    while filled < least {
        match reader.read(&mut start[filled..]) {
            Ok(0) => break,
            Ok(count) => filled += count,
            Err(error) if error.kind() == ErrorKind::Interrupted => {}
            Err(error) => return Err(Error::Read(error)),
        }
    }
    start.truncate(filled);
    Ok((start, reader))
}

/// A log may hold received bytes as they are, beside their hex. It is still a text.
fn is_text(start: &[u8]) -> bool {
    // Zeros belong to text in UTF-16.
    let is_control = |byte: &&u8| matches!(byte, 1..=8 | 0x0E..=0x19 | 0x1C..=0x1F);
    let controls = start.iter().filter(is_control).count();
    if controls == 0 || has_spaced_hex(start) {
        return true;
    }
    let is_marked = start.starts_with(&[0xFF, 0xFE]) || start.starts_with(&[0xFE, 0xFF]);
    !has_frame(start) && (is_marked || controls * 20 < start.len())
}

/// Whether eight bytes in a row are written as `01 80 2a `.
fn has_spaced_hex(start: &[u8]) -> bool {
    let narrow: Vec<u8> = start.iter().copied().filter(|&byte| byte != 0).collect();
    let is_byte = |word: &[u8]| word[..2].iter().all(u8::is_ascii_hexdigit) && word[2] == b' ';
    narrow.windows(8 * 3).any(|words| words.chunks(3).all(is_byte))
}

fn has_frame(start: &[u8]) -> bool {
    (0..start.len()).map(|at| &start[at..]).any(|rest| {
        stated_len(rest).and_then(|len| rest.get(..len)).is_some_and(|frame| crc16(frame) == 0)
    })
}
