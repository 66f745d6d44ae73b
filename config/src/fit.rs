//! Whether the configurations of two devices agree.

use std::cmp::Reverse;
use std::fmt::Display;

use rssp2::{Defence, Role};

use super::contact::receives;
use super::{Config, Error, Network, Rssp1Link, Rssp2Link, messages, slip};
use crate::language::{Explain, Text};
use crate::text::Place;
use crate::text::messages::a_list;

/// How two configurations go together.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Fit {
    /// The names of links that are the two ends of one, ours first.
    pub pairs: Vec<(String, String)>,
    /// What the ends of a pair disagree on, and that stops or harms the link.
    pub mismatches: Vec<Error>,
    /// Differences that may be meant, and links whose other end is in neither configuration.
    pub warnings: Vec<Error>,
}

impl Fit {
    /// Whether the two have a link in common, and agree on every such link.
    pub fn fits(&self) -> bool {
        !self.pairs.is_empty() && self.mismatches.is_empty()
    }

    /// Pairs the likeliest ends first, so that a link with a wrong address still finds its peer.
    fn add<L: End>(&mut self, ours: &[L], theirs: &[L]) {
        let only_candidates = ours.len() == 1 && theirs.len() == 1;
        let mut candidates: Vec<_> = (0..ours.len())
            .flat_map(|a| (0..theirs.len()).map(move |b| (a, b)))
            .map(|(a, b)| (Reverse(ours[a].clues(&theirs[b]) + theirs[b].clues(&ours[a])), a, b))
            .filter(|&(Reverse(clues), ..)| clues >= 2 || only_candidates)
            .collect();
        candidates.sort_unstable();
        let mut unpaired = [ours, theirs].map(|links| links.iter().map(Some).collect::<Vec<_>>());
        for (_, a, b) in candidates {
            if let (Some(ours), Some(theirs)) = (unpaired[0][a], unpaired[1][b]) {
                (unpaired[0][a], unpaired[1][b]) = (None, None);
                self.pairs.push((ours.name().to_owned(), theirs.name().to_owned()));
                L::compare(&mut Pair { ours, theirs, fit: self });
            }
        }
        for link in unpaired.into_iter().flatten().flatten() {
            self.warnings.push(link.place("").error(messages::no_other_end()));
        }
    }
}

impl Config {
    /// Finds the links that this device shares with `peer`, and compares their two ends.
    pub fn compare(&self, peer: &Self) -> Fit {
        let mut fit = Fit::default();
        fit.add(&self.rssp1, &peer.rssp1);
        fit.add(&self.rssp2, &peer.rssp2);
        fit
    }

    /// This configuration, with what `peer` will announce at start-up filled in where it was left
    /// open: its RSSP-II cycle and sending period. Timings are then those of the real pair.
    #[must_use]
    pub fn informed_by(&self, peer: &Self) -> Self {
        let mut informed = self.clone();
        for (our_name, their_name) in self.compare(peer).pairs {
            let ours = informed.rssp2.iter_mut().find(|link| link.name == our_name);
            let theirs = peer.rssp2.iter().find(|link| link.name == their_name);
            if let (Some(ours), Some(theirs)) = (ours, theirs) {
                ours.core.ec.peer_cycle_ms.get_or_insert(theirs.core.ec.cycle_ms);
                ours.core.tts.peer_period_ms.get_or_insert(theirs.core.tts.send_period_ms);
            }
        }
        informed
    }
}

/// One end of a link of either protocol.
trait End: Sized {
    fn name(&self) -> &str;
    fn place(&self, key: &str) -> Place;
    /// How many signs there are that this end means `other`.
    fn clues(&self, other: &Self) -> usize;
    fn compare(pair: &mut Pair<'_, Self>);
}

struct Pair<'a, L> {
    ours: &'a L,
    theirs: &'a L,
    fit: &'a mut Fit,
}

impl<L: End> Pair<'_, L> {
    /// Runs `compare` from our side and then from theirs.
    fn both_ways(&mut self, compare: fn(&mut Self)) {
        for _ in 0..2 {
            compare(self);
            std::mem::swap(&mut self.ours, &mut self.theirs);
        }
    }

    fn difference(
        &self,
        key: &str,
        ours: String,
        their_key: &str,
        theirs: String,
    ) -> Option<Error> {
        let place = self.theirs.place(their_key);
        (ours != theirs).then(|| self.ours.place(key).error(messages::differs(ours, place, theirs)))
    }

    fn must_match(&mut self, key: &str, ours: String, their_key: &str, theirs: String) {
        self.fit.mismatches.extend(self.difference(key, ours, their_key, theirs));
    }

    /// Like [`Pair::must_match`] for `peer.KEY` against `local.KEY`, with the slip that explains it.
    fn must_name(&mut self, key: &str, [meant, actual]: [String; 2], slip: Option<Text>) {
        let difference =
            self.difference(&format!("peer{key}"), meant, &format!("local{key}"), actual);
        let explained = |error: Error| {
            error.place.error(Text::join([error.cause.into(), slip.unwrap_or_default()]))
        };
        self.fit.mismatches.extend(difference.map(explained));
    }

    fn must_share(&mut self, key: &str, show: fn(&L) -> String) {
        self.must_match(key, show(self.ours), key, show(self.theirs));
    }

    fn should_share(&mut self, key: &str, show: fn(&L) -> String) {
        self.fit.warnings.extend(self.difference(key, show(self.ours), key, show(self.theirs)));
    }

    fn mismatch(&mut self, key: &str, cause: impl Display) {
        self.fit.mismatches.push(self.ours.place(key).error(cause));
    }
}

impl End for Rssp1Link {
    fn name(&self) -> &str {
        &self.name
    }

    fn place(&self, key: &str) -> Place {
        self.place_of(key)
    }

    fn clues(&self, other: &Self) -> usize {
        let (meant, actual) = (&self.core.peer, &other.core.local);
        // Every link of a device may share its address, SID and sockets, so one side proves little.
        let named = meant.address == actual.address || meant.sid == actual.sid;
        let exactly =
            meant.address == actual.address && self.core.local.address == other.core.peer.address;
        usize::from(named) + usize::from(exactly)
    }

    fn compare(pair: &mut Pair<'_, Self>) {
        pair.should_share("max_payload", |link| link.core.max_payload.to_string());
        pair.should_share("networks", |link| a_list(link.networks.len()).into());
        pair.both_ways(compare_rssp1_parameters);
        pair.both_ways(compare_networks);
    }
}

fn compare_rssp1_parameters(pair: &mut Pair<'_, Rssp1Link>) {
    let (ours, theirs) = (pair.ours.core, pair.theirs.core);
    let (meant, actual) = (ours.peer, theirs.local);
    let addresses = [meant.address, actual.address];
    let slip = slip::of_number(addresses[0].into(), addresses[1].into(), 2);
    pair.must_name(".address", addresses.map(|address| format!("0x{address:04X}")), slip);
    let kinds_swapped = meant.sid == actual.dataver && meant.dataver == actual.sid;
    for (key, values) in
        [(".sid", [meant.sid.0, actual.sid.0]), (".dataver", [meant.dataver.0, actual.dataver.0])]
    {
        let slip = slip::of_pair(values[0], values[1])
            .or_else(|| kinds_swapped.then(messages::swapped_kinds));
        pair.must_name(key, values.map(|[one, two]| format!("[0x{one:08X}, 0x{two:08X}]")), slip);
    }
    let cycles = (ours.peer_cycle_ms.to_string(), theirs.cycle_ms.to_string());
    pair.must_match("peer_cycle_ms", cycles.0, "cycle_ms", cycles.1);
    if let (Some(meant), Some(actual)) = (meant.payload_len, actual.payload_len) {
        pair.must_match(
            "peer.payload_len",
            meant.to_string(),
            "local.payload_len",
            actual.to_string(),
        );
    }
    if let Some(length) = actual.payload_len.filter(|&length| length > ours.max_payload) {
        pair.mismatch("max_payload", messages::below_payload(length));
    }
}

fn compare_networks(pair: &mut Pair<'_, Rssp1Link>) {
    for (index, network) in pair.ours.networks.iter().enumerate() {
        let meets = |other: &Network| match (network, other) {
            (Network::Udp { to, .. }, Network::Udp { bind, .. }) => {
                to.iter().any(|&target| receives(*bind, target))
            }
            (Network::Serial(a), Network::Serial(b)) => {
                (a.baud, a.parity, a.stop_bits) == (b.baud, b.parity, b.stop_bits)
            }
            _ => false,
        };
        if !pair.theirs.networks.iter().any(meets) {
            let place = pair.theirs.place_of("networks");
            let lack = match network {
                Network::Udp { .. } => messages::not_bound(place),
                Network::Serial(_) => messages::no_such_line(place),
            };
            pair.mismatch(&format!("networks[{index}]"), lack);
        }
    }
}

impl End for Rssp2Link {
    fn name(&self) -> &str {
        &self.name
    }

    fn place(&self, key: &str) -> Place {
        self.place_of(key)
    }

    fn clues(&self, other: &Self) -> usize {
        let (ours, theirs) = (&self.core, &other.core);
        let named = ours.peer == theirs.local;
        let exactly = named && ours.local == theirs.peer;
        let same_socket = self.links.first().zip(other.links.first());
        let dials = ours.role == Role::Initiator
            && same_socket.is_some_and(|(ours, theirs)| receives(theirs.address, ours.address));
        let same_use = exactly && ours.application_type == theirs.application_type;
        [named, exactly, dials, same_use].into_iter().filter(|&clue| clue).count()
    }

    fn compare(pair: &mut Pair<'_, Self>) {
        let (ours, theirs) = (pair.ours, pair.theirs);
        if ours.core.role == theirs.core.role {
            pair.mismatch("role", messages::same_role());
        }
        if ours.key.expose() != theirs.key.expose() && !same_des_key(ours, theirs) {
            let cause = messages::keys_differ(theirs.key_place());
            pair.fit.mismatches.push(ours.key_place().error(cause));
        }
        pair.must_share("application_type", |link| format!("0x{:02X}", link.core.application_type));
        pair.must_share("class", |link| format!("{:?}", link.core.class));
        pair.must_share("masl.suite", |link| link.core.masl.suite.name().to_owned());
        pair.must_share("masl.safety_feature", |link| link.core.masl.safety_feature.to_string());
        pair.must_share("links", |link| a_list(link.links.len()).into());
        if agreed_defence(ours, theirs).is_none() {
            pair.must_share("defence", |link| format!("{:?}", link.core.defence).to_lowercase());
        }
        pair.should_share("max_payload", |link| link.core.max_payload.to_string());
        pair.should_share("sequence_window", |link| link.core.sequence_window.to_string());
        pair.should_share("max_age_ms", |link| link.core.max_age_ms.to_string());
        pair.both_ways(compare_rssp2_parameters);
        pair.both_ways(compare_tcp_links);
    }
}

/// DES ignores the lowest bit of each byte.
fn same_des_key(a: &Rssp2Link, b: &Rssp2Link) -> bool {
    let mut bytes = a.key.expose().iter().zip(b.key.expose());
    a.core.masl.suite == rssp2::Suite::Des && bytes.all(|(a, b)| a ^ b <= 1)
}

fn agreed_defence(a: &Rssp2Link, b: &Rssp2Link) -> Option<Defence> {
    let (initiator, responder) = if a.core.role == Role::Initiator { (a, b) } else { (b, a) };
    let defence = initiator.core.defence;
    (responder.core.adopt_defence || responder.core.defence == defence).then_some(defence)
}

fn compare_rssp2_parameters(pair: &mut Pair<'_, Rssp2Link>) {
    let (ours, theirs) = (pair.ours.core, pair.theirs.core);
    let show = |end: rssp2::Address| format!("{{ type = {}, id = 0x{:06X} }}", end.id_type, end.id);
    pair.must_name(
        "",
        [ours.peer, theirs.local].map(show),
        slip::of_number(ours.peer.id, theirs.local.id, 3),
    );
    if ours.masl.check_ety && ours.peer == theirs.local {
        let (meant, actual) = (ours.peer_ety().to_string(), theirs.local_ety().to_string());
        pair.must_match("masl.peer_ety", meant, "masl.local_ety", actual);
    }
    if agreed_defence(pair.ours, pair.theirs) == Some(Defence::Ec) {
        let actual = theirs.ec.cycle_ms;
        let meant = ours.ec.peer_cycle_ms.unwrap_or(actual);
        pair.must_match("peer_cycle_ms", meant.to_string(), "cycle_ms", actual.to_string());
        let mut informed = ours;
        informed.ec.peer_cycle_ms = Some(actual);
        if let Err(error) = informed.validate() {
            pair.mismatch("", messages::with_peer_cycle(actual, error.explain()));
        }
    }
    if agreed_defence(pair.ours, pair.theirs) == Some(Defence::Tts) {
        let promised = theirs.tts.send_period_ms;
        if ours.tts.peer_period_ms.is_some_and(|expected| expected != 0 && expected < promised) {
            pair.mismatch("tts.peer_period_ms", messages::below_period(promised));
        }
    }
    if ours.role == Role::Initiator && ours.ale.rejoin_without_cr && !theirs.ale.attach_by_address {
        pair.mismatch("ale.rejoin_without_cr", messages::needs_attach());
    }
}

fn compare_tcp_links(pair: &mut Pair<'_, Rssp2Link>) {
    if (pair.ours.core.role, pair.theirs.core.role) != (Role::Initiator, Role::Responder) {
        return;
    }
    for (index, (ours, theirs)) in pair.ours.links.iter().zip(&pair.theirs.links).enumerate() {
        let key = |key: &str| format!("links[{index}].{key}");
        if !receives(theirs.address, ours.address) {
            let address = key("address");
            pair.must_match(
                &address,
                ours.address.to_string(),
                &address,
                theirs.address.to_string(),
            );
        }
        let source = ours.bind.map(|bind| bind.ip()).filter(|ip| !ip.is_unspecified());
        if source.is_some_and(|source| !theirs.allows(source)) {
            let allow = pair.theirs.place_of(&key("allow"));
            pair.mismatch(&key("bind"), messages::not_allowed(allow));
        }
    }
}
