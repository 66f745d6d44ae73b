//! A listener that any number of responders share, and the callers who have yet to say who they are.

use std::collections::{HashMap, VecDeque};
use std::convert::Infallible;
use std::io;
use std::net::IpAddr;
use std::sync::Arc;

use rssp_codec::rssp2::ale::{ConnectRequest, Packet, PacketType};
use tokio::task::{AbortHandle, JoinSet, yield_now};
use tokio::time::{sleep, timeout};

use super::{CUTTING, Rssp2};
use crate::clock::millis;
use crate::config::TcpLink;
use crate::device::Common;
use crate::messages;
use crate::net::tcp::{self, Wire};
use crate::net::{REOPEN_PAUSE, vanishing};

/// The silent callers that a listener bears, beyond one for each responder.
pub(crate) const SPARE_CALLERS: usize = 64;

pub(super) struct Listener {
    /// Its address and its interface.
    pub link: TcpLink,
    /// The outcome of the first try to listen, until the task takes it.
    first: Option<io::Result<tcp::Listener>>,
    responders: Vec<Arc<Rssp2>>,
    common: Arc<Common>,
}

impl Listener {
    pub fn bind(link: &TcpLink, common: &Arc<Common>) -> Self {
        let first = tcp::Listener::bind(link, &common.witness);
        let mut link = link.clone();
        link.address = first.as_ref().map_or(link.address, |socket| socket.local);
        Self { link, first: Some(first), responders: Vec::new(), common: Arc::clone(common) }
    }

    pub fn failure(&self) -> Option<&io::Error> {
        self.first.as_ref()?.as_ref().err()
    }

    pub fn add(&mut self, responder: &Arc<Rssp2>) {
        if !self.responders.last().is_some_and(|last| Arc::ptr_eq(last, responder)) {
            self.responders.push(Arc::clone(responder));
        }
    }

    /// Listens whenever this machine has the address.
    pub async fn serve(mut self) {
        loop {
            let bind = || tcp::Listener::bind(&self.link, &self.common.witness);
            let error = match self.first.take().unwrap_or_else(bind) {
                Ok(socket) => tokio::select! {
                    error = vanishing(self.link.address, self.link.interface.as_deref()) => error,
                    never = self.take_callers(socket) => match never {},
                },
                Err(error) => error,
            };
            self.tell_responders(Err(&error));
            sleep(REOPEN_PAUSE).await;
        }
    }

    async fn take_callers(&self, mut socket: tcp::Listener) -> Infallible {
        self.tell_responders(Ok(()));
        let patience = self.responders.iter().map(|it| it.config.ale.open_timeout_ms).max();
        let patience = millis(patience.unwrap_or_default());
        let (mut callers, mut lobby) = (JoinSet::new(), Lobby::default());
        loop {
            tokio::select! {
                biased;
                Some(caller) = callers.join_next() => {
                    let caller: Option<(Wire, bytes::BytesMut)> = caller.ok().flatten();
                    if !caller.is_some_and(|(wire, first)| self.hand_over(wire, &first)) {
                        self.count_refusal();
                    }
                }
                accepted = socket.accept(CUTTING) => match accepted {
                    Ok(mut wire) if self.lets_in(wire.remote.ip()) => {
                        let source = wire.remote.ip();
                        let caller = callers.spawn(async move {
                            let first = timeout(patience, wire.read()).await.ok()??;
                            Some((wire, first))
                        });
                        lobby.add(source, caller, self.responders.len() + SPARE_CALLERS);
                        // A caller whose packet is there is heard before a flood can push it out.
                        yield_now().await;
                    }
                    Ok(_) => self.count_refusal(),
                    Err(error) => self.tell_responders(Err(&error)),
                },
            }
        }
    }

    fn tell_responders(&self, outcome: Result<(), &io::Error>) {
        self.responders.iter().for_each(|it| it.note_listener(self.link.address, outcome));
    }

    fn count_refusal(&self) {
        self.common.count(|totals| totals.refused_callers += 1);
    }

    fn lets_in(&self, source: IpAddr) -> bool {
        let is_allowed = self.open_to(source).next().is_some();
        if !is_allowed {
            tracing::debug!("{}", messages::caller_not_allowed(source, self.link.address));
        }
        is_allowed
    }

    fn open_to(&self, source: IpAddr) -> impl Iterator<Item = &Arc<Rssp2>> {
        self.responders
            .iter()
            .filter(move |it| it.links_for(self.link.address, source).next().is_some())
    }

    /// Returns whether a responder took the caller.
    fn hand_over(&self, wire: Wire, bytes: &[u8]) -> bool {
        let caller = wire.remote;
        let is_taken = Packet::parse(bytes).is_ok_and(|first| {
            self.responder_for(caller.ip(), &first).is_some_and(|responder| {
                wire.apply(responder.tcp);
                responder.take(self.link.address, wire, &first, bytes)
            })
        });
        if !is_taken {
            tracing::debug!("{}", messages::caller_not_taken(caller, self.link.address));
        }
        is_taken
    }

    fn responder_for(&self, source: IpAddr, first: &Packet<'_>) -> Option<&Arc<Rssp2>> {
        let same_application =
            |it: &Rssp2| it.config.application_type == first.header.application_type;
        if first.header.packet_type == PacketType::CR {
            // If none fits, the nearest says what is wrong.
            let request = ConnectRequest::parse(first.body).ok();
            return self.open_to(source).min_by_key(|it| {
                let differ = |cr: &ConnectRequest<'_>| {
                    (cr.caller != it.config.peer, cr.called != it.config.local)
                };
                (request.as_ref().map(differ), !same_application(it))
            });
        }
        if let [only] = &self.responders[..] {
            return Some(only);
        }
        // The packet names nobody. A guess between two could put the link into the wrong connection.
        let mut takers = self
            .open_to(source)
            .filter(|it| same_application(it) && it.would_take(self.link.address, source, first));
        takers.next().filter(|_| takers.next().is_none())
    }
}

/// The callers who have sent no packet yet, oldest first.
#[derive(Default)]
struct Lobby(VecDeque<(IpAddr, AbortHandle)>);

impl Lobby {
    /// When it is full, the host with the most callers loses its oldest. So silent callers cannot
    /// keep a peer out, and a flood from one host displaces only itself.
    fn add(&mut self, source: IpAddr, caller: AbortHandle, limit: usize) {
        self.0.retain(|(_, caller)| !caller.is_finished());
        self.0.push_back((source, caller));
        if self.0.len() <= limit {
            return;
        }
        let mut counts = HashMap::<IpAddr, usize>::new();
        self.0.iter().for_each(|(host, _)| *counts.entry(*host).or_default() += 1);
        let most = counts.values().max();
        let oldest = self.0.iter().position(|(host, _)| counts.get(host) == most);
        if let Some((_, caller)) = oldest.and_then(|place| self.0.remove(place)) {
            caller.abort();
        }
    }
}
