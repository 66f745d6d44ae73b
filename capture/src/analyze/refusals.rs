//! Packets that a host or a router has turned back.

use std::collections::BTreeMap;
use std::net::SocketAddr;

use super::log::Span;
use super::messages::both;
use super::wording::At;
use crate::Diagnosis;
use crate::decode::{Refusal, Unreachable};
use crate::diagnosis::sockets::{no_way, nothing_listens};

const MAX_SOCKETS: usize = 256;
const MAX_SPELLS: usize = 8;
/// After a pause this long, a refusal begins a new spell.
const PAUSE_MS: f64 = 10_000.0;

/// Refusals of one socket that follow each other.
#[derive(Clone, Copy)]
pub(super) struct Spell {
    pub first: Unreachable,
    pub span: Span,
    pub count: u64,
}

impl Spell {
    /// `key` holds the refused socket in the sender's configuration.
    pub fn diagnosis(&self, key: &'static str) -> Diagnosis {
        let (socket, reporter) = (self.first.route.to, self.first.reporter);
        let cause = match self.first.reason {
            Refusal::Port => nothing_listens(socket, key),
            Refusal::Prohibited => no_way(socket, both::prohibited(reporter), key),
            _ => no_way(socket, both::no_route(reporter), key),
        };
        cause.with(Some(both::refused(self.count, At(self.span.since), At(self.span.until))))
    }
}

/// By the socket that was refused.
#[derive(Default)]
pub(super) struct Refusals(BTreeMap<SocketAddr, Vec<Spell>>);

impl Refusals {
    pub fn push(&mut self, refusal: &Unreachable) {
        let (socket, place) = (refusal.route.to, refusal.place);
        if self.0.len() == MAX_SOCKETS && !self.0.contains_key(&socket) {
            // A port scan refuses each socket once, and must not keep a link's socket out.
            self.0.retain(|_, spells| spells.len() > 1 || spells[0].count > 1);
            if self.0.len() == MAX_SOCKETS {
                return;
            }
        }
        let spells = self.0.entry(socket).or_default();
        let is_full = spells.len() == MAX_SPELLS;
        match spells.last_mut() {
            Some(last) if is_full || !place.is_later_than(last.span.until, PAUSE_MS) => {
                last.span.until = place;
                last.count += 1;
            }
            _ => {
                let span = Span { since: place, until: place };
                spells.push(Spell { first: *refusal, span, count: 1 });
            }
        }
    }

    pub fn spells(&self) -> impl Iterator<Item = &Spell> {
        self.0.values().flatten()
    }
}
