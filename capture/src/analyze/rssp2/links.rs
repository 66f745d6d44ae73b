//! The TCP connections under an RSSP-II connection, and the networks that they use.

use std::collections::VecDeque;
use std::net::{IpAddr, SocketAddr};
use std::ops::Range;

use rssp_codec::rssp2::Role;
use rssp_codec::rssp2::ale::PacketType;

use crate::analyze::log::{Log, When, note, warning};
use crate::analyze::messages::rssp2 as messages;
use crate::analyze::outages::{How, Outages};
use crate::analyze::result::Tally;
use crate::analyze::wording::At;
use crate::analyze::{Network, START_MS, rank};
use crate::diagnosis::rssp2::causes;
use crate::parameters::touches;
use crate::window::{Arrival, Window};
use crate::{Place, Route, Rssp2Parameters};

const MAX_NETWORKS: usize = 16;
const MAX_RETURNS: usize = 16;
/// A class D link is silent when it has missed this many packets, over this long.
const SILENT_AFTER: (u64, f64) = (4, 1000.0);
/// A link that closes this shortly before the end of its connection is part of that end.
const CLOSING_MS: f64 = 1000.0;
/// At this age one known responder sometimes closes a link, by a race with its timer for the CR.
const YOUNG_LINK_MS: Range<f64> = 2900.0..3200.0;

/// A link's networks over all of its connections.
#[derive(Default)]
pub(super) struct Networks(Vec<Carrier>);

struct Carrier {
    /// From the initiator to the responder.
    route: Option<Route>,
    tally: Tally,
    last: Place,
    /// Where the latest connections began to use it.
    returns: VecDeque<Place>,
    outages: Outages,
}

impl Networks {
    /// The initiator's host and the responder's socket on each.
    pub fn ends(&self) -> impl Iterator<Item = (IpAddr, SocketAddr)> {
        self.0.iter().filter_map(|carrier| carrier.route).map(|route| (route.from.ip(), route.to))
    }

    /// The initiator's port changes with each TCP connection, so it does not count.
    fn index_of(&mut self, route: Option<Route>, place: Place) -> Option<usize> {
        let key = |route: Option<Route>| route.map(|route| (route.from.ip(), route.to));
        let known = self.0.iter().position(|network| key(network.route) == key(route));
        if known.is_none() && self.0.len() < MAX_NETWORKS {
            self.0.push(Carrier {
                route,
                tally: Tally::default(),
                last: place,
                returns: VecDeque::new(),
                outages: Outages::default(),
            });
            return Some(self.0.len() - 1);
        }
        known
    }

    /// Holds each network against the connections that came after the one in which it stopped.
    fn follow_across_connections(&mut self) {
        let latest = self.0.iter().map(|carrier| (carrier.returns.back().copied(), carrier.last));
        let latest = latest
            .filter_map(|(began, last)| Some((began?, last)))
            .max_by_key(|(began, _)| began.number);
        for Carrier { returns, outages, last, .. } in &mut self.0 {
            outages.restore(|since| returns.iter().copied().find(|at| at.number > since.number));
            let is_left_out = latest.is_some_and(|(began, ended)| {
                last.number < began.number && ended.is_later_than(began, START_MS)
            });
            if is_left_out && !outages.is_open() {
                outages.push(How::Silent, *last, None);
            }
        }
    }

    pub fn finish(
        mut self,
        configured: Option<&Rssp2Parameters>,
        end: Place,
        log: &mut Log,
    ) -> Vec<Network> {
        self.follow_across_connections();
        let order = |network: &Carrier| network.route.map(|route| (route.to, route.from.ip()));
        let addresses = configured.map_or(&[][..], |link| &link.addresses);
        let mut networks = Vec::new();
        for (index, carrier) in
            self.0.iter().enumerate().filter(|(_, carrier)| carrier.route.is_some())
        {
            let listed = carrier.route.and_then(|route| {
                let by_port = || addresses.iter().position(|each| each.port() == route.to.port());
                let ports_differ = addresses.windows(2).all(|two| two[0].port() != two[1].port());
                let by_socket = addresses.iter().position(|address| touches(route, *address));
                by_socket.or_else(|| by_port().filter(|_| ports_differ))
            });
            let number = listed
                .map_or_else(|| rank(&order(carrier), self.0.iter().map(order)), |index| index + 1);
            let network = Network::new(number, carrier.route, carrier.tally, carrier.last);
            carrier.outages.report(&network, index, end, log);
            networks.push(network);
        }
        for (number, address) in (1..).zip(addresses) {
            if !networks.is_empty() && networks.iter().all(|seen| seen.network != number) {
                let say = || messages::network_absent(number, address);
                log.find(warning("network-absent"), number, When::throughout(None).on(number), say);
            }
        }
        networks.sort_by_key(|network| network.network);
        networks
    }
}

/// How a TCP connection ended.
#[derive(Clone, Copy)]
pub(super) struct Close {
    pub place: Place,
    pub by: Role,
    pub reset: bool,
}

impl Close {
    fn how(self) -> How {
        if self.reset { How::Reset } else { How::Closed }
    }
}

/// One network's part in one connection.
struct Tcp {
    network: usize,
    route: Option<Route>,
    /// By sender.
    tsn: [Window; 2],
    /// New packets that other links have carried since this one's last.
    missed: u64,
    /// The first packet of its TCP connection, if the input holds that, and the latest.
    first: Option<Place>,
    last: Place,
    close: Option<Close>,
    /// For a TCP connection that joins a connection which is up: the first packet of each end.
    joining: Option<[Option<PacketType>; 2]>,
    /// When the outage began that such a TCP connection will end, once it is answered.
    away: Option<(How, Place)>,
    /// That outage began when the responder closed the link at [`YOUNG_LINK_MS`].
    left_young: bool,
}

/// A packet, as its link sees it.
pub(super) struct Carried {
    pub place: Place,
    pub route: Option<Route>,
    pub sender: Role,
    pub kind: PacketType,
    /// Its TSN, if it is intact and numbered.
    pub tsn: Option<u16>,
    pub is_copy: bool,
    /// Its connection is up already.
    pub is_up: bool,
}

impl Tcp {
    fn was_closed_young(&self) -> bool {
        let close = self.close.filter(|close| close.by == Role::Responder);
        let age_ms = close.and_then(|close| close.place.ms_since(self.first?));
        age_ms.is_some_and(|ms| YOUNG_LINK_MS.contains(&ms))
    }

    fn is_silent(&self, now: Place) -> bool {
        self.missed >= SILENT_AFTER.0 && now.is_later_than(self.last, SILENT_AFTER.1)
    }
}

#[derive(Default)]
pub(super) struct TcpLinks(Vec<Tcp>);

impl TcpLinks {
    /// Returns how the packet's TSN relates to the earlier ones on the same link.
    pub fn packet(
        &mut self,
        packet: &Carried,
        networks: &mut Networks,
        log: &mut Log,
    ) -> Option<Arrival> {
        let Carried { place, route, sender, tsn, .. } = *packet;
        let route =
            route.map(|route| if sender == Role::Initiator { route } else { route.reversed() });
        let network = networks.index_of(route, place)?;
        if !packet.is_copy && tsn.is_some() {
            self.0.iter_mut().for_each(|link| link.missed += 1);
        }
        let index = self.0.iter().position(|link| link.network == network).unwrap_or_else(|| {
            let returns = &mut networks.0[network].returns;
            if returns.len() == MAX_RETURNS {
                returns.remove(MAX_RETURNS / 2);
            }
            returns.push_back(place);
            self.0.push(Tcp {
                network,
                route,
                tsn: Default::default(),
                missed: 0,
                first: (packet.kind == PacketType::CR).then_some(place),
                last: place,
                close: None,
                joining: packet.is_up.then_some([None; 2]),
                away: None,
                left_young: false,
            });
            self.0.len() - 1
        });
        let (link, carrier) = (&mut self.0[index], &mut networks.0[network]);
        let is_reopened =
            link.route != route || (link.close.is_some() && packet.kind == PacketType::CR);
        if is_reopened || link.is_silent(place) {
            // A race is not lost every time.
            link.left_young = !link.left_young && link.away.is_none() && link.was_closed_young();
            link.first = is_reopened.then_some(place);
            let stopped = link.close.take().map(|close| (close.how(), close.place));
            link.away.get_or_insert(stopped.unwrap_or((How::Silent, link.last)));
            link.joining = is_reopened.then_some([None; 2]);
        }
        if let Some(firsts) = &mut link.joining {
            firsts[sender as usize].get_or_insert(packet.kind);
        }
        // An end that sends nothing cannot answer, so a link that stays open counts as well.
        let is_taken = link.joining.is_none_or(|firsts| firsts[1].is_some())
            || (!is_reopened && place.is_later_than(link.last, 0.0) && link.close.is_none());
        if let Some((how, since)) = link.away.take_if(|_| is_taken) {
            match route.filter(|_| link.left_young && !place.is_later_than(since, START_MS)) {
                Some(route) => log.find(note("network-outage"), network, since, || {
                    messages::young_link_closed(route.to, At(since), At(place))
                }),
                None => carrier.outages.push(how, since, Some(place)),
            }
        }
        (link.route, link.last, link.missed) = (route, place, 0);
        (carrier.route, carrier.last, carrier.tally.seen) = (route, place, carrier.tally.seen + 1);
        let arrival = link.tsn[sender as usize].push_short(tsn?);
        carrier.tally.intact += u64::from(arrival != Arrival::Again);
        match arrival {
            Arrival::Next { skipped } => carrier.tally.lost += u64::from(skipped),
            Arrival::Late => carrier.tally.lost = carrier.tally.lost.saturating_sub(1),
            Arrival::Again => {}
        }
        // Hex does not say which link a copy came on.
        route.and(Some(arrival))
    }

    pub fn are_several(&self) -> bool {
        self.0.len() > 1
    }

    /// `is_up` says whether the connection is up, and so goes on without this link.
    pub fn close(&mut self, place: Place, route: Route, reset: bool, is_up: bool, log: &mut Log) {
        for (by, route) in [(Role::Initiator, route), (Role::Responder, route.reversed())] {
            let others_are_open =
                self.0.iter().any(|link| link.route != Some(route) && link.close.is_none());
            for link in self.0.iter_mut().filter(|link| link.route == Some(route)) {
                link.close = Some(Close { place, by, reset });
                let cause = match link
                    .joining
                    .filter(|_| by == Role::Responder && is_up && others_are_open)
                {
                    Some([Some(PacketType::CR), None]) => causes::joined_with_request(route.to),
                    Some([Some(PacketType::DT), None]) => causes::joined_without_request(route.to),
                    _ => continue,
                };
                // One such close may be chance. The outage under it makes it a fault.
                log.diagnose(warning, When::throughout(Some(place)), cause);
            }
        }
    }

    /// The close of the last link, if all are closed.
    pub fn last_close(&self) -> Option<Close> {
        let closes: Option<Vec<_>> = self.0.iter().map(|link| link.close).collect();
        closes?.into_iter().max_by_key(|close| close.place.number)
    }

    /// Notes the links that the connection outlived. `last` is its last sign of life.
    pub fn conclude(&self, last: Place, networks: &mut Networks) {
        for link in &self.0 {
            let (how, since) = match link.close {
                Some(_) if link.away.is_some() => link.away.unwrap_or((How::Silent, link.last)),
                Some(close)
                    if link.missed >= SILENT_AFTER.0
                        || last.is_later_than(close.place, CLOSING_MS) =>
                {
                    (close.how(), close.place)
                }
                None if link.is_silent(last) => (How::Silent, link.last),
                _ => continue,
            };
            let carrier = &mut networks.0[link.network];
            carrier.outages.push(how, since, None);
            carrier.tally.lost += link.missed;
        }
    }
}
