//! The `[[rssp1]]` table of one end.

use std::collections::{BTreeMap, BTreeSet};
use std::net::SocketAddr;

use rssp_codec::rssp1::{Pair, Unit};
use rssp1::MAX_NETWORKS;

use super::{BLANK, Sheet, messages};
use crate::Route;
use crate::diagnosis::rssp1::Conduct;
use crate::diagnosis::rssp1::causes::{USUAL_MAX_PAYLOAD, round_cycle};
use crate::frame::channels;

#[derive(Clone, Debug)]
pub(crate) struct Rssp1End {
    pub conduct: Conduct,
    pub cycle_ms: Option<f64>,
    /// Those on which it sends RSDs.
    pub paths: Vec<Rssp1Path>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Rssp1Path {
    pub network: usize,
    pub unit: Unit,
    pub route: Option<Route>,
}

/// A socket to listen at, and those to send to.
type Network = (SocketAddr, BTreeSet<SocketAddr>);

pub(super) fn write(both: &[Rssp1End], side: usize, sheet: &mut Sheet) {
    let (own, peer) = (&both[side], &both[1 - side]);
    sheet.begin("rssp1");
    let [cycle, peer_cycle] = [own, peer].map(|end| end.cycle_ms.map(round_cycle));
    if cycle.is_some() != peer_cycle.is_some() {
        sheet.remark(messages::one_cycle());
    }
    let shown = sheet.known(cycle.or(peer_cycle), messages::cycle);
    sheet.set("cycle_ms", shown);
    if let Some(ms) = peer_cycle.filter(|ms| cycle.is_some_and(|own| own != *ms)) {
        sheet.set("peer_cycle_ms", ms);
    }
    if own.unit() == Unit::B {
        sheet.set("unit", "\"B\"");
    }
    if own.conduct.unit.is_none() && !own.paths.is_empty() {
        sheet.set("role", "\"standby\"");
    }
    let longest = both.iter().filter_map(|end| end.conduct.payload_lens).map(|lens| lens.1).max();
    if let Some(len) = longest.filter(|len| *len > USUAL_MAX_PAYLOAD) {
        sheet.set("max_payload", len);
    }
    if own.conduct.packs {
        sheet.set("packed", true);
    }
    if own.conduct.repeats_requests {
        sheet.set("repeat_sse", true);
    }
    endpoint("local", &own.conduct, sheet);
    endpoint("peer", &peer.conduct, sheet);

    let mut networks = networks(own, peer);
    // Both files list the networks in the same order.
    if side == 1 {
        let first = self::networks(peer, own);
        networks.sort_by_key(|(_, to)| first.iter().position(|(bind, _)| to.contains(bind)));
    }
    if networks.is_empty() {
        sheet.lacks(messages::line());
        return sheet.set("networks", format_args!("[{{ serial = {BLANK}, baud = {BLANK} }}]"));
    }
    let line = |(bind, to): &Network| {
        let to: Vec<_> = to.iter().map(|socket| format!("\"{socket}\"")).collect();
        format!("  {{ bind = \"{bind}\", to = [{}] }},\n", to.join(", "))
    };
    sheet.set("networks", format_args!("[\n{}]", networks.iter().map(line).collect::<String>()));
}

fn endpoint(key: &str, end: &Conduct, sheet: &mut Sheet) {
    let address = end.address;
    let words = |pair: Pair| channels(pair).join(", ");
    let whole = |words: String| if words == BLANK { format!("{BLANK}, {BLANK}") } else { words };
    let sid = whole(sheet.known(end.sid.map(words), || messages::sid(address)));
    let dataver = whole(sheet.known(end.dataver.map(words), || messages::data_version(address)));
    let fixed = end.payload_lens.filter(|(shortest, longest)| shortest == longest && *longest > 0);
    let len = fixed.map(|(len, _)| format!(", payload_len = {len}")).unwrap_or_default();
    sheet.set(
        key,
        format_args!("{{ address = {address:#06X}, sid = [{sid}], dataver = [{dataver}]{len} }}"),
    );
}

impl Rssp1End {
    /// The unit that the file describes: the one that was main last.
    fn unit(&self) -> Unit {
        self.conduct.unit.or(self.paths.first().map(|path| path.unit)).unwrap_or(Unit::A)
    }

    fn routes(&self) -> impl Iterator<Item = (usize, Route)> {
        let own = self.paths.iter().filter(|path| path.unit == self.unit());
        own.filter_map(|path| Some((path.network, path.route?)))
    }
}

fn networks(own: &Rssp1End, peer: &Rssp1End) -> Vec<Network> {
    let mut routes: Vec<_> = own.routes().collect();
    if routes.is_empty() {
        routes = peer.routes().map(|(network, route)| (network, route.reversed())).collect();
    }
    routes.sort();
    let sources: BTreeSet<_> = routes.iter().map(|(_, route)| route.from).collect();
    let numbers: BTreeSet<_> = routes.iter().map(|(network, _)| *network).collect();
    // On one host, the peer's two units look like further networks.
    let by_source = numbers.len() > MAX_NETWORKS && sources.len() <= MAX_NETWORKS;
    let mut networks = BTreeMap::<_, Network>::new();
    for (network, route) in routes {
        let key = if by_source { (0, Some(route.from)) } else { (network, None) };
        let bind = listening_socket(route, peer);
        networks.entry(key).or_insert((bind, BTreeSet::new())).1.insert(route.to);
    }
    networks.into_values().take(MAX_NETWORKS).collect()
}

/// A device may send from another port than the one at which its peer reaches it.
fn listening_socket(sent: Route, peer: &Rssp1End) -> SocketAddr {
    let arriving = || peer.paths.iter().filter_map(|path| path.route);
    let at_host = arriving().filter(|route| route.to.ip() == sent.from.ip());
    let likeness = |route: &Route| {
        (route.to == sent.from, route.from == sent.to, route.to.port() == sent.to.port())
    };
    at_host.rev().max_by_key(likeness).map_or(sent.from, |route| route.to)
}
