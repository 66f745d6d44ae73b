//! Finds damaged frames between the sound ones. Without a checksum it takes other evidence, or
//! any protocol would show some.

use std::ops::Range;

use rssp_codec::rssp1::{MAX_FRAME, SSE_LEN, SSR_LEN, crc16};

use super::Shared;
use super::joined::{Joined, may_begin};
use crate::Protocol;
use crate::decode::{rssp1, rssp2};
use crate::input::text::SHORTEST_FRAME;

pub(super) struct Damaged {
    pub protocol: Protocol,
    pub end: usize,
    /// It has fewer bytes than its header calls for.
    pub is_short: bool,
}

/// The damaged frame at the start of `range`.
pub(super) fn at(joined: &Joined, range: Range<usize>, shared: &Shared) -> Option<Damaged> {
    let bytes = &joined.bytes[range.clone()];
    if !may_begin(bytes) && !shared.is_paste && !is_known(bytes, shared) {
        return None;
    }
    let damaged = whole_line(joined, &range, shared)
        .or_else(|| frame(joined, &range, shared))
        .or_else(|| packet(joined, &range, shared))?;
    let has_typo = joined.pieces_in(range.start..damaged.end).any(|piece| piece.run.typo.is_some());
    (damaged.end - range.start >= SHORTEST_FRAME && !has_typo).then_some(damaged)
}

fn is_known(bytes: &[u8], shared: &Shared) -> bool {
    !shared.known.is_empty()
        && rssp1::addresses(bytes).is_some_and(|addresses| shared.known.contains(&addresses))
}

/// With a wrong length, type or class, only the CRC-16 shows that a line is a frame.
fn whole_line(joined: &Joined, range: &Range<usize>, shared: &Shared) -> Option<Damaged> {
    if !joined.begins_line(range.start) {
        return None;
    }
    let end = joined.piece(range.start).range.end.min(range.end);
    let line = &joined.bytes[range.start..end];
    let is_likely =
        rssp1::expected_len(line).is_some() || is_known(line, shared) || shared.is_paste;
    let is_frame = is_likely
        && (SSE_LEN..=MAX_FRAME).contains(&line.len())
        && line[1] != 0
        && crc16(line) == 0;
    is_frame.then_some(Damaged { protocol: Protocol::Rssp1, end, is_short: false })
}

fn frame(joined: &Joined, range: &Range<usize>, shared: &Shared) -> Option<Damaged> {
    let bytes = &joined.bytes[range.clone()];
    let stated = rssp1::expected_len(bytes)?;
    let begins_next = |at: &usize| {
        let next = &bytes[*at..];
        rssp1::expected_len(next).is_some()
            && (is_known(next, shared) || next.get(2..6) == bytes.get(2..6))
    };
    let reach = bytes.len().min(stated.min(MAX_FRAME) + SHORTEST_FRAME);
    let next = (1..reach).find(begins_next);
    let piece_end = |len: usize| joined.piece(range.start + len - 1).range.end - range.start;
    // A few bytes too many belong to the frame.
    let stated_end = stated.min(MAX_FRAME).min(bytes.len());
    let line_end = Some(piece_end(stated_end).min(bytes.len()))
        .filter(|end| *end < stated_end + SHORTEST_FRAME);
    let len = next.or(line_end).unwrap_or(stated_end);
    let is_exact_rsd =
        stated > SSR_LEN && len == stated && (next.is_some() || piece_end(len) == len);
    let is_likely = joined.begins_line(range.start) && (shared.is_paste || is_exact_rsd);
    let damaged =
        Damaged { protocol: Protocol::Rssp1, end: range.start + len, is_short: len < stated };
    (is_likely || is_known(bytes, shared)).then_some(damaged)
}

fn packet(joined: &Joined, range: &Range<usize>, shared: &Shared) -> Option<Damaged> {
    let bytes = &joined.bytes[range.clone()];
    let stated = rssp2::expected_len(bytes)?;
    let reach = stated.min(bytes.len());
    let len = (1..reach).find(|&at| rssp2::is_header(&bytes[at..])).unwrap_or(reach);
    let end = range.start + len;
    let is_line = joined.begins_line(range.start) && rssp2::has_version(bytes);
    let is_exact = is_line && len == stated && joined.piece(end - 1).range.end == end;
    let is_likely = if rssp2::is_header(bytes) {
        shared.has_rssp2 || (is_line && shared.is_paste)
    } else {
        (is_exact && (shared.has_rssp2 || rssp2::has_sound_body(&bytes[..len])))
            || (is_line && shared.is_paste)
    };
    is_likely.then_some(Damaged { protocol: Protocol::Rssp2, end, is_short: len < stated })
}
