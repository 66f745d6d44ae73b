//! Follows TCP connections and cuts their streams into ALE packets.

use std::collections::BTreeMap;

use etherparse::TcpSlice;
use rssp_codec::rssp2::Role;
use rssp_codec::rssp2::ale::{HEADER_LEN, MAX_PACKET_LEN, packet_len};

use super::{Attachment, expected_len, is_convincing, is_header, is_request};
use crate::input::tcp::{Piece, Stream};
use crate::{Place, Route};

const MAX_FLOWS: usize = 16_384;
/// Bytes that all flows together may hold.
const MAX_HELD: usize = 16 << 20;
/// A flow that shows no packet in this many bytes is another protocol's.
const MAX_SEARCH: usize = 256 << 10;

/// What a flow gives.
pub(in crate::decode) enum Found<'a> {
    /// A packet; or a damaged header, after which the next packet is searched for.
    Packet(&'a [u8]),
    /// The capture lacks some bytes.
    Hole,
    /// The sender closed the connection.
    Closed { reset: bool },
    /// The sender answered a SYN with a reset.
    Refused,
}

/// Receives what was found in one direction of a flow, and the role of its sender if known.
pub(in crate::decode) trait Out:
    FnMut(Place, Route, Found, &mut Attachment, Option<Role>)
{
}
impl<F: FnMut(Place, Route, Found, &mut Attachment, Option<Role>)> Out for F {}

#[derive(Default)]
pub(in crate::decode) struct Flows {
    /// By the route from the lower socket to the higher.
    flows: BTreeMap<Route, Flow>,
    held: usize,
    pub holes: u64,
    pub forgotten: u64,
}

#[derive(Default)]
struct Flow {
    halves: [Half; 2],
    /// The half that sent the SYN, and the SYN's number.
    client: Option<(usize, u32)>,
    attachment: Attachment,
    /// The server has sent something other than a reset.
    is_accepted: bool,
    closed: bool,
    last_used: u64,
}

#[derive(Default)]
struct Half {
    stream: Stream,
    framer: Framer,
}

impl Flows {
    pub fn segment(&mut self, place: Place, route: Route, tcp: &TcpSlice, out: &mut impl Out) {
        let (key, side) = if route.from <= route.to { (route, 0) } else { (route.reversed(), 1) };
        let opening = (tcp.syn() && !tcp.ack()).then_some((side, tcp.sequence_number()));
        if opening.is_some() && self.flows.get(&key).is_some_and(|flow| flow.client != opening) {
            self.forget(key, out);
        }
        let flow = self.flows.entry(key).or_default();
        self.held -= flow.held();
        (flow.client, flow.last_used) = (flow.client.or(opening), place.number);
        if !flow.is_foreign() {
            self.holes += flow.segment(place, key, side, tcp, out);
        }
        self.held += flow.held();
        if self.flows.len() > MAX_FLOWS || self.held > MAX_HELD {
            self.make_room(out);
        }
    }

    pub fn finish(&mut self, out: &mut impl Out) {
        while let Some(&key) = self.flows.keys().next() {
            self.forget(key, out);
        }
    }

    fn forget(&mut self, key: Route, out: &mut impl Out) {
        if let Some(mut flow) = self.flows.remove(&key) {
            self.held -= flow.held();
            self.holes += flow.flush(key, out);
        }
    }

    /// Goes down to half of both limits. Live RSSP-II flows are the last to go.
    fn make_room(&mut self, out: &mut impl Out) {
        let is_live = |flow: &Flow| flow.is_rssp() && !flow.closed;
        let mut order: Vec<_> =
            self.flows.iter().map(|(key, flow)| (is_live(flow), flow.last_used, *key)).collect();
        order.sort_unstable();
        for (live, _, key) in order {
            if self.flows.len() > MAX_FLOWS / 2 || self.held > MAX_HELD / 2 {
                self.forgotten += u64::from(live);
                self.forget(key, out);
            }
        }
    }
}

impl Flow {
    fn held(&self) -> usize {
        self.halves.iter().map(|half| half.stream.held() + half.framer.buffer.capacity()).sum()
    }

    fn is_rssp(&self) -> bool {
        self.halves.iter().any(|half| half.framer.has_found)
    }

    fn is_foreign(&self) -> bool {
        !self.is_rssp() && self.halves.iter().any(|half| half.framer.searched > MAX_SEARCH)
    }

    /// Returns the number of holes met.
    fn segment(
        &mut self,
        place: Place,
        key: Route,
        side: usize,
        tcp: &TcpSlice,
        out: &mut impl Out,
    ) -> u64 {
        let sequence = tcp.sequence_number().wrapping_add(tcp.syn().into());
        if tcp.syn() {
            self.halves[side].stream.start(sequence);
        }
        if tcp.ack() {
            self.halves[1 - side].stream.acknowledge(tcp.acknowledgment_number());
        }
        // What waits behind a hole in the other direction was sent before this segment.
        let mut holes = self.feed(key, 1 - side, out, |stream, mut pieces| {
            if !tcp.payload().is_empty() {
                stream.open(&mut pieces);
            }
            stream.push(place, 0, &[], &mut pieces);
        });
        // A reset may carry words of explanation, which are no part of the stream.
        let data = if tcp.rst() { &[] } else { tcp.payload() };
        holes += self.feed(key, side, out, |stream, mut pieces| {
            stream.push(place, sequence, data, &mut pieces);
            if tcp.fin() || expected_len(data).is_some() {
                stream.open(&mut pieces);
            }
        });
        let is_server = self.client.is_some_and(|(client, _)| client != side);
        self.is_accepted |= is_server && !tcp.rst();
        if is_server && !self.is_accepted && !self.is_rssp() {
            out(place, self.sender(key, side).0, Found::Refused, &mut self.attachment, None);
        }
        if (tcp.fin() || tcp.rst()) && !std::mem::replace(&mut self.closed, true) {
            // After a FIN, a retransmission can still fill a hole.
            holes += if tcp.rst() { self.flush(key, out) } else { 0 };
            let (route, sender) = self.sender(key, side);
            out(place, route, Found::Closed { reset: tcp.rst() }, &mut self.attachment, sender);
        }
        holes
    }

    fn flush(&mut self, key: Route, out: &mut impl Out) -> u64 {
        (0..2).map(|side| self.feed(key, side, out, |stream, mut to| stream.finish(&mut to))).sum()
    }

    fn sender(&self, key: Route, side: usize) -> (Route, Option<Role>) {
        let role = |(client, _)| if client == side { Role::Initiator } else { Role::Responder };
        (if side == 0 { key } else { key.reversed() }, self.client.map(role))
    }

    /// Passes the pieces that `act` draws from one stream through its framer.
    fn feed(
        &mut self,
        key: Route,
        side: usize,
        out: &mut impl Out,
        act: impl FnOnce(&mut Stream, &mut dyn FnMut(Piece)),
    ) -> u64 {
        let ((route, sender), mut holes) = (self.sender(key, side), 0);
        let other_has_found = self.halves[1 - side].framer.has_found;
        let (Half { stream, framer }, attachment) = (&mut self.halves[side], &mut self.attachment);
        framer.peer_has_found = other_has_found;
        // The answer to a CR is a packet too, even if its header is damaged.
        framer.in_step |=
            other_has_found && framer.searched == 0 && self.client.is_some() && !framer.has_found;
        act(stream, &mut |piece| match piece {
            Piece::Bytes(place, bytes) => framer.push(bytes, |packet| {
                out(place, route, Found::Packet(packet), attachment, sender);
            }),
            Piece::Hole(place) => {
                (framer.buffer, framer.in_step) = (Vec::new(), false);
                holes += u64::from(framer.has_found);
                out(place, route, Found::Hole, attachment, sender);
            }
        });
        holes
    }
}

/// Unlike a device, which must close the link, this searches on after an error.
#[derive(Default)]
struct Framer {
    buffer: Vec<u8>,
    /// The buffer begins with a header.
    in_step: bool,
    has_found: bool,
    peer_has_found: bool,
    searched: usize,
}

impl Framer {
    /// `None` if only more bytes can tell.
    fn begins_packet(&self, bytes: &[u8]) -> Option<bool> {
        let Some(len) = expected_len(bytes).filter(|_| is_header(bytes)) else {
            return Some(self.searched == 0 && is_request(bytes));
        };
        if self.has_found || self.peer_has_found || is_convincing(bytes.get(..len)?) {
            return Some(true);
        }
        Some(is_header(bytes.get(len..len + HEADER_LEN)?))
    }

    fn push(&mut self, bytes: &[u8], mut out: impl FnMut(&[u8])) {
        let mut buffer = std::mem::take(&mut self.buffer);
        if !buffer.is_empty() {
            buffer.extend_from_slice(bytes);
        }
        let mut rest = if buffer.is_empty() { bytes } else { &buffer };
        while rest.len() >= HEADER_LEN {
            if !self.in_step {
                let Some(begins) = self.begins_packet(rest) else { break };
                self.in_step = begins;
            }
            let used = match self.in_step.then(|| packet_len(rest, MAX_PACKET_LEN)) {
                Some(Ok(Some(len))) if len <= rest.len() => {
                    self.has_found = true;
                    out(&rest[..len]);
                    len
                }
                Some(Ok(_)) => break,
                Some(Err(_)) => {
                    self.in_step = false;
                    out(&rest[..expected_len(rest).unwrap_or(HEADER_LEN).min(rest.len())]);
                    1
                }
                None => {
                    self.searched += 1;
                    1
                }
            };
            rest = &rest[used..];
        }
        // Keeping the buffer when nothing was used makes a packet in many pieces cost no more.
        self.buffer = if rest.len() == buffer.len() { buffer } else { rest.to_vec() };
    }
}
