//! Groups the packets of several TCP connections into safe connections, and checks their MACs.

use std::collections::{BTreeMap, VecDeque};

use rssp_codec::rssp2::ale::{ConnectRequest, Header, PacketType};
use rssp_codec::rssp2::masl::{Body, Challenge, SaPdu};
use rssp_codec::rssp2::{Mac, Role};

use super::connection::{Connection, Request, derive};
use super::{Context, Identity, Layers};
use crate::Parameters;
use crate::verdict::Verdict;

const MAX_SESSIONS: usize = 4096;
/// MACs remembered, to recognise a copy on a flow that began without a CR.
const RECENT_MACS: usize = 1024;
/// Packets for which such a flow looks for its connection, and keys tried on each.
const MAX_SEARCHES: u32 = 32;
const MAX_KEYS_TRIED: usize = 64;

/// A flow's place among the sessions.
#[derive(Clone, Copy, Default)]
pub(in crate::decode) struct Attachment {
    pub session: Option<u64>,
    /// A CR or a MAC proves that it belongs there.
    proved: bool,
    searches: u32,
}

pub(in crate::decode) struct Sessions<'p> {
    parameters: &'p Parameters,
    connections: BTreeMap<u64, Connection>,
    by_request: BTreeMap<Request, u64>,
    recent: VecDeque<(Mac, u64)>,
    packets: u64,
}

impl<'p> Sessions<'p> {
    pub fn new(parameters: &'p Parameters) -> Self {
        let (connections, by_request, recent) = Default::default();
        Self { parameters, connections, by_request, recent, packets: 0 }
    }

    /// `sender` is the role that TCP gives the sender; without it the direction flag is believed.
    pub fn packet(
        &mut self,
        bytes: &[u8],
        flow: &mut Attachment,
        sender: Option<Role>,
    ) -> (Verdict, Context) {
        self.packets += 1;
        let layers = Layers::of(bytes);
        let sender = sender.or(layers.pdu.map(|pdu| pdu.sender));
        let mut context = Context { sender, ..Context::default() };
        if flow.session.is_some_and(|id| !self.connections.contains_key(&id)) {
            *flow = Attachment::default();
        }
        if let Some(packet) = &layers.packet {
            self.attach(&layers, &packet.header, flow, &mut context);
        }
        context.session = flow.session;
        let Some(connection) = flow.session.and_then(|id| self.connections.get_mut(&id)) else {
            return (layers.problem.unwrap_or(Verdict::NoHandshake), context);
        };
        connection.last_used = self.packets;
        context.identity = connection.request.map(|request| request.identity);
        let signed = layers.pdu.filter(|pdu| pdu.body.kind().has_mac());
        let verdict = match (
            signed.zip(sender).map(|(pdu, by)| connection.check(&pdu, by)),
            layers.problem,
        ) {
            (Some(Verdict::Mac), _) if !flow.proved => Verdict::NoHandshake,
            (Some(wrong @ Verdict::Mac), _) | (_, Some(wrong)) => wrong,
            (checked, None) => checked.unwrap_or(Verdict::NoMac),
        };
        if let Some((packet, sender)) = layers.packet.zip(sender) {
            // A damaged packet must not make its sound twin look like the copy.
            context.copy |=
                verdict.check() != crate::Check::Bad && connection.is_copy(&packet.header, sender);
        }
        if let Some(entry) = signed.map(|pdu| pdu.mac).zip(flow.session) {
            self.recent.truncate(RECENT_MACS - 1);
            self.recent.push_front(entry);
        }
        (verdict, context)
    }

    /// The flow has been closed. Packets still on their way keep their session.
    pub fn leave(&mut self, flow: &Attachment) {
        if let Some(connection) = flow.session.and_then(|id| self.connections.get_mut(&id)) {
            connection.flows = connection.flows.saturating_sub(1);
        }
    }

    /// For hex, where the packets of all connections share one flow: moves it to the live
    /// connection of another link whose key fits the packet.
    pub fn follow_key(&self, bytes: &[u8], flow: &mut Attachment) {
        let Some(pdu) = Layers::of(bytes).pdu else { return };
        let identity = |id: &u64| Some(self.connections.get(id)?.request?.identity);
        let fitting = self.with_key_for(&pdu, pdu.sender);
        if fitting.is_some_and(|id| identity(&id) != flow.session.as_ref().and_then(identity)) {
            flow.session = fitting;
        }
    }

    fn attach(
        &mut self,
        layers: &Layers,
        header: &Header,
        flow: &mut Attachment,
        context: &mut Context,
    ) {
        if let Some(request) = layers.request() {
            context.copy = self.request(&request, header, layers.pdu, flow);
        } else if let Some(Body::Au2(challenge)) =
            layers.confirm().and(layers.pdu).map(|pdu| pdu.body)
            && let Some((pdu, id)) = layers.pdu.zip(flow.session)
        {
            context.copy = self.confirm(id, &pdu, &challenge, flow);
        } else if !flow.proved && flow.searches < MAX_SEARCHES {
            context.absorbed = self.search(layers, header, context.sender, flow);
        } else if let Some(pdu) = layers.pdu.filter(|_| flow.searches < MAX_SEARCHES) {
            context.absorbed = self.rejoin(&pdu, flow);
        }
        if flow.session.is_none() {
            let connection =
                Connection { application_type: header.application_type, ..Connection::default() };
            self.open(connection, flow);
        }
        if let Some(connection) = flow.session.and_then(|id| self.connections.get_mut(&id)) {
            connection.class_a |= is_class_a(header) && connection.request.is_none();
        }
    }

    /// Returns whether the CR is a copy.
    fn request(
        &mut self,
        cr: &ConnectRequest,
        header: &Header,
        pdu: Option<SaPdu>,
        flow: &mut Attachment,
    ) -> bool {
        let application_type = header.application_type;
        let identity = Identity { initiator: cr.caller, responder: cr.called, application_type };
        let challenge = pdu.and_then(|pdu| match pdu.body {
            Body::Au1(challenge) => Some((challenge.id, challenge.random)),
            _ => None,
        });
        let request = Request { identity, class: cr.class, challenge };
        // Some stacks use the same random number again after a failed attempt.
        let known = self.by_request.get(&request).copied();
        let known = known.filter(|id| self.connections.get(id).is_some_and(Connection::is_live));
        match known {
            Some(id) => self.join(id, flow),
            None => self.open(Connection::requested(request), flow),
        }
        flow.proved = true;
        known.is_some()
    }

    /// Derives the session key. Returns whether the CC is a copy.
    fn confirm(&mut self, id: u64, pdu: &SaPdu, au2: &Challenge, flow: &mut Attachment) -> bool {
        let Some(current) = self.connections.get_mut(&id) else { return false };
        let Some(request) = current.request else { return false };
        if current.answer.is_some_and(|(ra, _)| ra == au2.random) {
            return true;
        }
        let mut answered = Connection::requested(request);
        answered.key = derive(self.parameters, &request, au2);
        let verified = answered.check(pdu, Role::Responder) == Verdict::Verified;
        answered.answer = Some((au2.random, verified));
        match current.answer {
            // A damaged copy must not replace a proved key.
            Some((_, true)) if !verified => {}
            Some((_, true)) => self.open(answered, flow),
            _ => (current.key, current.answer) = (answered.key, answered.answer),
        }
        false
    }

    /// Looks for the connection of a flow that had no CR. Returns a session left empty by that.
    fn search(
        &mut self,
        layers: &Layers,
        header: &Header,
        sender: Option<Role>,
        flow: &mut Attachment,
    ) -> Option<u64> {
        let signed = layers.pdu.filter(|pdu| pdu.body.kind().has_mac());
        flow.searches += u32::from(signed.is_some());
        let keyed = signed.zip(sender).and_then(|(pdu, sender)| self.with_key_for(&pdu, sender));
        let twin = || {
            let mac = signed?.mac;
            let twin =
                self.recent.iter().find(|seen| seen.0 == mac && Some(seen.1) != flow.session);
            twin.map(|seen| seen.1).filter(|id| self.connections.contains_key(id))
        };
        let certain = keyed.or_else(twin);
        let found =
            certain.or_else(|| self.lacking_standby(header).filter(|_| flow.session.is_none()))?;
        let left = flow.session.filter(|&id| id != found);
        self.join(found, flow);
        flow.proved = certain.is_some();
        left.filter(|id| {
            self.connections.get(id).is_some_and(|old| old.request.is_none() && old.flows == 0)
        })
    }

    /// A link that is opened again repeats the CR and CC of its connection. If that began before
    /// the input, it gets its name and key from them. Returns the session left empty by that.
    fn rejoin(&mut self, pdu: &SaPdu, flow: &mut Attachment) -> Option<u64> {
        let id = flow.session?;
        let own = self.connections.get_mut(&id)?;
        own.is_new |= matches!(pdu.body, Body::Au3 | Body::Ar);
        if own.is_new || own.answer.is_none() || !matches!(pdu.body, Body::Data(_)) {
            return None;
        }
        flow.searches += 1;
        // On the faster link, only the packets before this one have twins yet.
        let earlier = self.recent.iter().filter(|seen| seen.1 == id).map(|seen| seen.0);
        let macs: Vec<_> = earlier.take(MAX_SEARCHES as usize).chain([pdu.mac]).collect();
        let is_nameless = |id| self.connections.get(&id).is_some_and(|c| c.request.is_none());
        let (_, older) =
            *self.recent.iter().find(|(mac, other)| macs.contains(mac) && is_nameless(*other))?;
        let Connection { request, answer, key, .. } = self.connections.remove(&id)?;
        self.by_request.extend(request.map(|request| (request, older)));
        let connection = self.connections.get_mut(&older)?;
        (connection.request, connection.answer, connection.key) = (request, answer, key);
        self.join(older, flow);
        flow.searches = MAX_SEARCHES;
        Some(id)
    }

    fn with_key_for(&self, pdu: &SaPdu, sender: Role) -> Option<u64> {
        let keyed = self
            .connections
            .iter()
            .rev()
            .filter(|(_, c)| c.key.is_some() && c.released == [false; 2]);
        let mut keyed = keyed.take(MAX_KEYS_TRIED);
        keyed
            .find(|(_, connection)| connection.check(pdu, sender) == Verdict::Verified)
            .map(|(id, _)| *id)
    }

    /// A class A standby link carries nothing that names its connection, so this is a guess.
    fn lacking_standby(&self, header: &Header) -> Option<u64> {
        let lacks = |c: &Connection| {
            c.class_a
                && c.is_live()
                && c.flows == 1
                && c.application_type == header.application_type
        };
        let mut newest_first = self.connections.iter().rev().filter(|_| is_class_a(header));
        newest_first.find(|(_, connection)| lacks(connection)).map(|(id, _)| *id)
    }

    fn join(&mut self, id: u64, flow: &mut Attachment) {
        self.leave(flow);
        flow.session = Some(id);
        self.connections.entry(id).and_modify(|connection| connection.flows += 1);
    }

    /// A session is numbered by the packet that opens it.
    fn open(&mut self, connection: Connection, flow: &mut Attachment) {
        if self.connections.len() >= MAX_SESSIONS {
            self.make_room();
        }
        self.by_request.extend(connection.request.map(|request| (request, self.packets)));
        self.connections.insert(self.packets, connection);
        self.join(self.packets, flow);
    }

    /// Forgets half of the sessions. Those that carry data are the last to go.
    fn make_room(&mut self) {
        let rank = |c: &Connection| (c.is_live() && c.tsn[0].newest().is_some(), c.last_used);
        let mut ranks: Vec<_> = self.connections.values().map(rank).collect();
        let median = *ranks.select_nth_unstable(MAX_SESSIONS / 2).1;
        self.connections.retain(|_, connection| rank(connection) > median);
        self.by_request.retain(|_, id| self.connections.contains_key(id));
    }
}

fn is_class_a(header: &Header) -> bool {
    use PacketType as T;
    matches!(header.packet_type, T::KAA | T::KANA | T::SWITCH_TO_NORMAL | T::SWITCH_TO_REDUNDANT)
}
