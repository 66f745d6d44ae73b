//! From the bytes of a file to its text.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use encoding_rs::{Encoding, GB18030, UTF_8, UTF_16BE, UTF_16LE};
use zeroize::Zeroizing;

use super::{Error, Place, messages};

/// Reads a text file of at most `limit` bytes. Lines end in `\n` in the result.
pub fn read(path: impl AsRef<Path>, limit: u64) -> Result<String, Error> {
    read_with_guess(path.as_ref(), limit).map(|(text, _)| text)
}

/// Like [`read`], and says whether the file was taken to be GBK, which nothing in it can confirm.
pub(crate) fn read_with_guess(path: &Path, limit: u64) -> Result<(String, bool), Error> {
    let bytes = read_bytes(path, limit)?;
    let is_guess = detect(&bytes).is_none() && str::from_utf8(&bytes).is_err();
    Ok((decode(path, &bytes)?, is_guess))
}

pub(crate) fn read_bytes(path: &Path, limit: u64) -> Result<Zeroizing<Vec<u8>>, Error> {
    // The file may hold a key. With room for one, no copy is left behind by growing.
    let mut bytes = Zeroizing::new(Vec::with_capacity(4096));
    File::open(path)
        .and_then(|file| file.take(limit.saturating_add(1)).read_to_end(&mut bytes))
        .map_err(|error| Place::file(path).error(messages::unreadable(error)))?;
    if bytes.len() as u64 > limit {
        return Err(Place::file(path).error(messages::file_too_large(limit)));
    }
    Ok(bytes)
}

/// Decodes the contents of `file`, which is named only in errors. Lines end in `\n` in the result.
pub fn decode(file: impl AsRef<Path>, bytes: &[u8]) -> Result<String, Error> {
    let encoding = detect(bytes);
    let Some(text) = decode_as(encoding, bytes).map(Zeroizing::new) else {
        return Err(Place::line(file, first_bad_line(encoding, bytes)).error(messages::not_text()));
    };
    let mut plain = String::with_capacity(text.len());
    // DOS editors end a file with Ctrl-Z.
    for line in text.trim_end_matches('\u{1A}').split_inclusive('\n') {
        // Joined files have a byte-order mark at the start of each part.
        let line = line.trim_start_matches('\u{FEFF}');
        let body = line.strip_suffix('\n').map(|body| body.trim_end_matches('\r'));
        plain.extend(body.unwrap_or(line).chars().map(|c| if c == '\r' { '\n' } else { c }));
        plain.extend(body.map(|_| '\n'));
    }
    Ok(plain)
}

/// The encoding that `start` declares or betrays. `None` stands for UTF-8 or GBK.
pub(super) fn detect(start: &[u8]) -> Option<&'static Encoding> {
    if let Some((encoding, _)) = Encoding::for_bom(start) {
        return Some(encoding);
    }
    // In UTF-16 every ASCII character has a zero byte; in other text none has.
    let start = &start[..start.len().min(4096)];
    let zeros = |first| start.iter().skip(first).step_by(2).filter(|&&byte| byte == 0).count();
    match (zeros(0), zeros(1)) {
        (even, odd) if (even + odd) * 16 <= start.len() => None,
        // Raw bytes in a log have their zeros anywhere.
        (even, odd) if even.min(odd) * 3 > even.max(odd) => None,
        (even, odd) if even > odd => Some(UTF_16BE),
        _ => Some(UTF_16LE),
    }
}

pub(super) fn decode_as(encoding: Option<&'static Encoding>, bytes: &[u8]) -> Option<String> {
    let attempt = |encoding: &'static Encoding| {
        encoding.decode_without_bom_handling_and_without_replacement(bytes)
    };
    let text = match encoding {
        Some(encoding) => attempt(encoding),
        None => attempt(UTF_8).or_else(|| attempt(GB18030)),
    };
    text.filter(|text| !text.contains('\0')).map(Into::into)
}

/// Without a known encoding, takes the one in which the start reads further.
pub(super) fn decode_lossily(encoding: Option<&'static Encoding>, bytes: &[u8]) -> String {
    let [first, second] = encoding
        .map_or([UTF_8, GB18030], |known| [known; 2])
        .map(|encoding| encoding.decode_without_bom_handling(bytes).0.replace('\0', "\u{FFFD}"));
    // Nearly anything passes for GBK, so a character that is right in UTF-8 decides.
    let is_utf8 =
        first.chars().find(|c| !c.is_ascii()).is_none_or(|c| c > '\u{7FF}' && c != '\u{FFFD}');
    if is_utf8 { first } else { second }
}

fn first_bad_line(encoding: Option<&'static Encoding>, bytes: &[u8]) -> usize {
    // The encoding that gets furthest is the likeliest to be the intended one.
    let candidates = encoding.map_or([UTF_8, GB18030], |known| [known; 2]);
    let good_lines = candidates.map(|encoding| {
        let (text, _) = encoding.decode_without_bom_handling(bytes);
        text.split('\n').take_while(|line| !line.contains(['\0', '\u{FFFD}'])).count()
    });
    good_lines[0].max(good_lines[1]) + 1
}
