//! A listener that any number of responders share, and the callers who have yet to say who they are.

use std::collections::{HashMap, VecDeque};
use std::io;
use std::net::{IpAddr, SocketAddr};
use std::sync::Arc;
use std::time::Duration;

use rssp_codec::rssp2::ale::{ConnectRequest, Packet, PacketType};
use tokio::net::{TcpListener, TcpStream};
use tokio::task::{AbortHandle, JoinSet, yield_now};
use tokio::time::{sleep, timeout};

use super::Rssp2;
use super::wire::Wire;
use crate::clock::millis;
use crate::config::TcpOptions;
use crate::device::Common;

/// The silent callers that a listener bears, beyond one for each responder.
pub(crate) const SPARE_CALLERS: usize = 64;
/// Such as running out of files, which trying again at once does not cure.
const PAUSE_AFTER_ERROR: Duration = Duration::from_millis(100);

pub(super) struct Listener {
    pub address: SocketAddr,
    socket: TcpListener,
    responders: Vec<Arc<Rssp2>>,
    common: Arc<Common>,
}

impl Listener {
    pub fn bind(address: SocketAddr, tcp: TcpOptions, common: &Arc<Common>) -> io::Result<Self> {
        let socket = tcp.listen(address)?;
        let (address, common) = (socket.local_addr()?, Arc::clone(common));
        Ok(Self { address, socket, responders: Vec::new(), common })
    }

    pub fn add(&mut self, responder: &Arc<Rssp2>) {
        if !self.responders.last().is_some_and(|last| Arc::ptr_eq(last, responder)) {
            self.responders.push(Arc::clone(responder));
        }
    }

    pub async fn serve(self) {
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
                accepted = self.socket.accept() => match accepted {
                    Ok((stream, source)) => {
                        let Some(mut wire) = self.let_in(stream, source.ip()) else { continue };
                        let caller = callers.spawn(async move {
                            let first = timeout(patience, wire.packet()).await.ok()??;
                            Some((wire, first))
                        });
                        lobby.add(source.ip(), caller, self.responders.len() + SPARE_CALLERS);
                        // A caller whose packet is there is heard before a flood can push it out.
                        yield_now().await;
                    }
                    Err(error) if error.kind() == io::ErrorKind::ConnectionAborted => {}
                    Err(error) => {
                        tracing::warn!("cannot accept callers at {}: {error}", self.address);
                        sleep(PAUSE_AFTER_ERROR).await;
                    }
                },
            }
        }
    }

    fn count_refusal(&self) {
        self.common.count(|totals| totals.refused_callers += 1);
    }

    fn let_in(&self, stream: TcpStream, source: IpAddr) -> Option<Wire> {
        if self.open_to(source).next().is_none() {
            tracing::debug!("{source} is not allowed to call at {}", self.address);
            self.count_refusal();
            return None;
        }
        Wire::new(stream, false, &self.common.recorder).ok()
    }

    fn open_to(&self, source: IpAddr) -> impl Iterator<Item = &Arc<Rssp2>> {
        self.responders.iter().filter(move |it| it.links_for(self.address, source).next().is_some())
    }

    /// Returns whether a responder took the caller.
    fn hand_over(&self, wire: Wire, bytes: &[u8]) -> bool {
        let Ok(first) = Packet::parse(bytes) else { return false };
        let responder = self.responder_for(wire.remote.ip(), &first);
        responder.is_some_and(|it| {
            wire.apply(it.tcp).is_ok() && it.take(self.address, wire, &first, bytes)
        })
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
            .filter(|it| same_application(it) && it.would_take(self.address, source, first));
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
