//! The TCP connections under an RSSP-II connection, and the networks that they use.

use rssp_codec::rssp2::Role;

use crate::analyze::log::{Log, Outages, warning};
use crate::analyze::result::Tally;
use crate::analyze::{Network, rank};
use crate::parameters::touches;
use crate::window::{Arrival, Window};
use crate::{Place, Route, Rssp2Parameters};

const MAX_NETWORKS: usize = 16;
/// A class D link is silent when it has missed this many packets, over this long.
const SILENT_AFTER: (u64, f64) = (4, 1000.0);
/// A link that closes this shortly before the end of its connection is part of that end.
const CLOSING_MS: f64 = 1000.0;

/// A link's networks over all of its connections.
#[derive(Default)]
pub(super) struct Networks(Vec<Carrier>);

struct Carrier {
    /// From the initiator to the responder.
    route: Option<Route>,
    tally: Tally,
    last: Place,
    outages: Outages,
}

impl Networks {
    /// The initiator's port changes with each TCP connection, so it does not count.
    fn index_of(&mut self, route: Option<Route>, place: Place) -> Option<usize> {
        let key = |route: Option<Route>| route.map(|route| (route.from.ip(), route.to));
        let known = self.0.iter().position(|network| key(network.route) == key(route));
        if known.is_none() && self.0.len() < MAX_NETWORKS {
            self.0.push(Carrier {
                route,
                tally: Tally::default(),
                last: place,
                outages: Outages::default(),
            });
            return Some(self.0.len() - 1);
        }
        known
    }

    pub fn finish(self, configured: Option<&Rssp2Parameters>, log: &mut Log) -> Vec<Network> {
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
            carrier.outages.report(&network, index, log);
            networks.push(network);
        }
        for (number, address) in (1..).zip(addresses) {
            if !networks.is_empty() && networks.iter().all(|seen| seen.network != number) {
                let message = format!(
                    "network {number} ({address}) carries no packet: it is down, or was not captured"
                );
                log.conclude(warning("network-absent"), number, None, message);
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
    pub fn how(self) -> &'static str {
        if self.reset { "reset" } else { "closed" }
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
    last: Place,
    close: Option<Close>,
}

impl Tcp {
    fn is_silent(&self, now: Place) -> bool {
        self.missed >= SILENT_AFTER.0 && now.is_later_than(self.last, SILENT_AFTER.1)
    }
}

#[derive(Default)]
pub(super) struct TcpLinks(Vec<Tcp>);

impl TcpLinks {
    /// Takes a packet, with its TSN if it is intact and numbered. Returns how that number relates
    /// to the earlier ones on the same link.
    pub fn packet(
        &mut self,
        place: Place,
        route: Option<Route>,
        sender: Role,
        tsn: Option<u16>,
        is_new: bool,
        networks: &mut Networks,
    ) -> Option<Arrival> {
        let route =
            route.map(|route| if sender == Role::Initiator { route } else { route.reversed() });
        let network = networks.index_of(route, place)?;
        if is_new && tsn.is_some() {
            self.0.iter_mut().for_each(|link| link.missed += 1);
        }
        let index = self.0.iter().position(|link| link.network == network).unwrap_or_else(|| {
            self.0.push(Tcp {
                network,
                route,
                tsn: Default::default(),
                missed: 0,
                last: place,
                close: None,
            });
            self.0.len() - 1
        });
        let (link, carrier) = (&mut self.0[index], &mut networks.0[network]);
        if link.route != route || link.is_silent(place) {
            let (how, since) =
                link.close.take().map_or(("silent", link.last), |close| (close.how(), close.place));
            carrier.outages.push(how, since, Some(place));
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

    pub fn close(&mut self, place: Place, route: Route, reset: bool) {
        for (by, route) in [(Role::Initiator, route), (Role::Responder, route.reversed())] {
            for link in self.0.iter_mut().filter(|link| link.route == Some(route)) {
                link.close = Some(Close { place, by, reset });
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
                Some(close)
                    if link.missed >= SILENT_AFTER.0
                        || last.is_later_than(close.place, CLOSING_MS) =>
                {
                    (close.how(), close.place)
                }
                None if link.is_silent(last) => ("silent", link.last),
                _ => continue,
            };
            let carrier = &mut networks.0[link.network];
            carrier.outages.push(how, since, None);
            carrier.tally.lost += link.missed;
        }
    }
}
