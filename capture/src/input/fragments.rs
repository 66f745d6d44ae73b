//! Puts fragmented IP datagrams together again.

use std::collections::VecDeque;
use std::net::IpAddr;

use etherparse::defrag::IpDefragBuf;
use etherparse::{IpFragOffset, IpNumber};

use crate::Place;

/// With 64 KiB each at most, this bounds the memory.
const MAX_DATAGRAMS: usize = 128;
/// After this long an identification may have been used again.
const LIFE_MS: f64 = 30_000.0;

/// What the fragments of one datagram share.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Key {
    pub hosts: (IpAddr, IpAddr),
    pub protocol: IpNumber,
    pub identification: u32,
    pub channel: u32,
}

/// The position of a fragment in its datagram.
pub(super) struct Position {
    pub offset: IpFragOffset,
    pub more: bool,
}

#[derive(Default)]
pub(super) struct Fragments {
    open: VecDeque<(Key, Place, IpDefragBuf)>,
    abandoned: u64,
}

impl Fragments {
    /// Returns the datagram that this fragment completes.
    pub fn add(&mut self, key: Key, at: Position, place: Place, data: &[u8]) -> Option<Vec<u8>> {
        while self.open.front().is_some_and(|(_, since, _)| {
            self.open.len() > MAX_DATAGRAMS || place.is_later_than(*since, LIFE_MS)
        }) {
            self.open.pop_front();
            self.abandoned += 1;
        }
        let index = self.open.iter().position(|(open, ..)| *open == key).unwrap_or_else(|| {
            self.open.push_back((key, place, IpDefragBuf::new(key.protocol, vec![], vec![])));
            self.open.len() - 1
        });
        let buffer = &mut self.open[index].2;
        buffer.add(at.offset, at.more, data).ok()?;
        if !buffer.is_complete() {
            return None;
        }
        self.open.remove(index).map(|(.., buffer)| buffer.take_bufs().0)
    }

    /// How many datagrams lack a fragment.
    pub fn incomplete(&self) -> u64 {
        self.abandoned + self.open.len() as u64
    }
}
