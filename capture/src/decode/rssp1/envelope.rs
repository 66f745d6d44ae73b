//! Finds frames behind a header in a datagram: that of FSFB2, or any other of constant length.

use std::collections::BTreeMap;
use std::fmt;

use rssp_codec::rssp1::SSR_LEN;

use super::{expected_len, sound_len};
use crate::Route;

pub(crate) const FSFB2_HEADER: usize = 30;
/// FSFB2's first length field leaves out this many bytes.
const FSFB2_OUTER_HEADER: usize = 11;
pub(crate) const LONGEST_HEADER: usize = 256;
const LONGEST_TRAILER: usize = 16;
const MAX_ROUTES: usize = 4096;

/// The bytes that a datagram has around its frames.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Envelope {
    header: usize,
    trailer: usize,
    is_fsfb2: bool,
}

impl Envelope {
    /// The header has two lengths, which must agree with each other and with the datagram.
    pub fn fsfb2(datagram: &[u8], cut: bool) -> Option<Self> {
        let header = datagram.first_chunk::<FSFB2_HEADER>().filter(|header| header[0] == 1)?;
        let length = |at: usize| usize::from(u16::from_be_bytes([header[at], header[at + 1]]));
        let size = length(1) + FSFB2_OUTER_HEADER;
        let fits = size == length(12) + FSFB2_HEADER && (cut || size == datagram.len());
        fits.then_some(Self { header: FSFB2_HEADER, trailer: 0, is_fsfb2: true })
    }

    /// Looks for sound frames that reach to the end of the datagram, or nearly.
    fn search(datagram: &[u8]) -> Option<Self> {
        (1..datagram.len().min(LONGEST_HEADER + 1)).find_map(|header| {
            let mut rest = &datagram[header..];
            let first = sound_len(rest)?;
            while let Some(len) = sound_len(rest) {
                rest = &rest[len..];
            }
            // An SSE or SSR has no length field, so chance makes one too easily.
            let longest_trailer = if first > SSR_LEN { LONGEST_TRAILER } else { 0 };
            (rest.len() <= longest_trailer).then_some(Self {
                header,
                trailer: rest.len(),
                is_fsfb2: false,
            })
        })
    }

    pub fn content(self, datagram: &[u8], cut: bool) -> Option<&[u8]> {
        let trailer = if cut { 0 } else { self.trailer };
        datagram.get(self.header..datagram.len().checked_sub(trailer)?)
    }
}

impl fmt::Display for Envelope {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.is_fsfb2 { f.write_str("FSFB2") } else { write!(f, "{} B", self.header) }
    }
}

/// Remembers the envelope of each route, so that damaged and cut frames are found in it too.
#[derive(Default)]
pub(crate) struct Envelopes(BTreeMap<Option<Route>, Envelope>);

impl Envelopes {
    pub fn of(&mut self, route: Option<Route>, datagram: &[u8], cut: bool) -> Option<Envelope> {
        if let Some(fsfb2) = Envelope::fsfb2(datagram, cut) {
            return Some(fsfb2);
        }
        // A frame's payload may hold another frame.
        if expected_len(datagram) == Some(datagram.len()) && !self.0.contains_key(&route) {
            return None;
        }
        let known = self.0.get(&route).copied();
        let content = known.and_then(|known| known.content(datagram, cut));
        if content.and_then(sound_len).is_some() {
            return known;
        }
        let found = Envelope::search(datagram);
        if let Some(found) = found.filter(|_| self.0.len() < MAX_ROUTES) {
            self.0.insert(route, found);
        }
        found.or(known.filter(|_| content.and_then(expected_len).is_some()))
    }
}
