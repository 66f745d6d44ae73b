//! From a symptom to its cause. `sender` and `receiver` are the ends of the direction that fails.

use rssp_codec::rssp1::{Pair, Unit};
use rssp_config::language::Text;
use rssp1::{Config, Endpoint};

use super::{Conduct, messages};
use crate::diagnosis::{Diagnosis, slip};
use crate::frame::channels;

/// The limit of the standard's draft, which most equipment keeps.
pub(crate) const USUAL_MAX_PAYLOAD: usize = 480;
/// A cycle that is this many times another differs from it by more than jitter.
const CLEARLY_LONGER: f64 = 1.5;
/// A receiver that is set for its own cycle times out on a sender this many times slower.
const TOO_SLOW: f64 = 3.0;
/// A receiver that took an SSR asks again within so many RSDs if their safety code fails.
pub(crate) const AT_ONCE_RSDS: u32 = 2;
/// So many RSDs in succession would have revealed any SID.
pub(crate) const ENOUGH_FOR_A_SID: u32 = 8;

/// A receiver that cannot follow asks within this time. Known time-outs are up to 13 cycles, and
/// the standard's draft allows 3 s however short the cycle.
pub(crate) fn asks_within_ms(slower_cycle_ms: f64) -> f64 {
    (16.0 * slower_cycle_ms).max(4000.0)
}

fn pair(pair: Pair) -> Text {
    Text::list(channels(pair))
}

/// The two values that a receiver must hold for its sender.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Constant {
    Sid,
    DataVersion,
}

impl Constant {
    pub fn code(self) -> &'static str {
        if self == Self::Sid { "sid-differs" } else { "dataver-differs" }
    }
}

/// The frames from the end at `address` carry `wire`, and `config` has another value for it.
pub(crate) fn constant_differs(
    constant: Constant,
    address: u16,
    wire: Pair,
    config: &Config,
) -> Diagnosis {
    let is_peer = config.peer.address == address;
    let (end, other_end) =
        if is_peer { (&config.peer, &config.local) } else { (&config.local, &config.peer) };
    let of = |end: &Endpoint| match constant {
        Constant::Sid => (end.sid, end.dataver),
        Constant::DataVersion => (end.dataver, end.sid),
    };
    let (name, key) = match (constant, is_peer) {
        (Constant::Sid, true) => (messages::sid(), "peer.sid"),
        (Constant::Sid, false) => (messages::sid(), "local.sid"),
        (_, true) => (messages::data_version(), "peer.dataver"),
        (_, false) => (messages::data_version(), "local.dataver"),
    };
    let (held, other_constant) = of(end);
    let differing = (0..2).filter(|&index| wire.0[index] != held.0[index]);
    let values = Text::join(
        differing.map(|at| messages::channel_differs(at + 1, &name, wire.0[at], held.0[at])),
    );
    let slip = slip::in_pair(wire, held).or_else(|| {
        if wire == other_constant {
            Some(messages::constants_swapped())
        } else {
            (wire == of(other_end).0).then(messages::ends_swapped)
        }
    });
    let details = Text::join(slip.into_iter().chain([values]));
    let text = match constant {
        Constant::Sid => messages::sids_differ(address, key, details),
        Constant::DataVersion => messages::data_versions_differ(address, key, details),
    };
    Diagnosis::new(constant.code(), &[key], text)
}

/// Frames have the source and destination `wire` where `expected` is due.
pub(crate) fn addresses_differ(wire: (u16, u16), expected: (u16, u16)) -> Diagnosis {
    let fields = [(wire.0, expected.0, "peer.address"), (wire.1, expected.1, "local.address")];
    let wrong = || fields.into_iter().filter(|(wire, held, _)| wire != held);
    let keys: Vec<_> = wrong().map(|(.., key)| key).collect();
    let slip = if wire == (expected.1, expected.0) {
        Some(messages::ends_swapped_or_looped())
    } else {
        wrong().find_map(|(wire, held, _)| slip::in_number(wire.into(), held.into(), 2))
    };
    let remedy = Text::list(wrong().map(|(wire, _, key)| format!("`{key} = {wire:#06X}`")));
    let text = messages::addresses_differ(wire.0, wire.1, expected.0, expected.1);
    Diagnosis::new("addresses-differ", &keys, text)
        .with(slip)
        .with(Some(messages::receiver_needs(remedy)))
}

/// Whether the receiver with `config` drops every payload of `len` bytes.
pub(crate) fn payload_refused(len: usize, config: &Config) -> Option<Diagnosis> {
    let from = config.peer.address;
    let (key, text) = match config.peer.payload_len {
        _ if len > config.max_payload => {
            ("max_payload", messages::payload_too_long(from, len, config.max_payload))
        }
        Some(fixed) if fixed != len => {
            ("peer.payload_len", messages::payload_not_fixed(from, len, fixed))
        }
        _ => return None,
    };
    Some(Diagnosis::new("payload-length", &[key], text))
}

/// Whether the receiver with `config` is set for a shorter cycle than the sender's.
pub(crate) fn cycle_differs(sender: &Conduct, config: &Config) -> Option<Diagnosis> {
    let held = config.peer_cycle_ms;
    let cycle = sender.cycle_ms().filter(|cycle| *cycle > CLEARLY_LONGER * f64::from(held))?;
    let text = messages::cycle_differs(sender.address, round_cycle(cycle), held);
    Some(Diagnosis::new("cycle-differs", &["peer_cycle_ms"], text))
}

/// The round number that a measured cycle stands for.
pub(crate) fn round_cycle(ms: f64) -> u32 {
    let nearest = |step: f64| (ms / step).round() * step;
    let round = [100.0, 50.0, 10.0, 5.0].map(nearest).into_iter();
    let close = round.into_iter().find(|round| (round - ms).abs() <= 0.03 * ms);
    close.unwrap_or(ms.round()).max(1.0) as u32
}

pub(crate) fn no_sid_fits(from: u16) -> Diagnosis {
    Diagnosis::new("safety-code", &[], messages::no_sid_fits(from, ENOUGH_FOR_A_SID))
}

/// The receiver asked for alignment again after each of `rounds` SSRs, `rsds` RSDs later.
pub(crate) fn keeps_asking(
    sender: &Conduct,
    receiver: &Conduct,
    rounds: usize,
    rsds: u32,
) -> Diagnosis {
    if sender.packed_answers >= 2 && rsds > AT_ONCE_RSDS && !takes_packed(receiver) {
        return drops_packed(sender, receiver);
    }
    let (from, to) = (sender.address, receiver.address);
    let symptom = if rounds > 1 {
        messages::keeps_asking(to, from, rounds)
    } else {
        messages::asks_again(to, from)
    };
    let values = [(messages::sid(), sender.sid), (messages::data_version(), sender.dataver)];
    let values = values.into_iter().filter_map(|(name, value)| Some((name, pair(value?))));
    let values = Text::join(values.map(|(name, value)| messages::sends_value(from, name, value)));
    let mut keys = vec!["local.sid", "local.dataver"];
    let is_slow = is_slower(sender, receiver, TOO_SLOW);
    keys.extend(is_slow.map(|_| "peer_cycle_ms"));
    let slow = is_slow.map(|cycle| messages::or_times_out(to, cycle));
    Diagnosis::new("parameters-differ", &keys, symptom)
        .with(Some(values))
        .with(suspect_constant(sender, receiver))
        .with(slow)
}

/// What the receiver's own frames betray of the values that it holds for the sender.
fn suspect_constant(sender: &Conduct, receiver: &Conduct) -> Option<Text> {
    let to = receiver.address;
    // Some stacks begin their time stamp at the SID that they hold for their peer.
    let by_timestamp = sender.sid.zip(receiver.first_timestamp).and_then(|(sid, held)| {
        if held == sid {
            return Some(messages::holds_the_right_sid(to));
        }
        let slip = slip::in_pair(held, sid);
        let shares_a_channel = (held ^ sid).0.contains(&0);
        let holds =
            || Text::join([messages::holds_sid(to, pair(held))].into_iter().chain(slip.clone()));
        (slip.is_some() || shares_a_channel).then(holds)
    });
    // Most links have one data version for both ends.
    let by_version = || {
        let (own, theirs) = sender.dataver.zip(receiver.dataver)?;
        let slip = slip::in_pair(theirs, own)?;
        Some(Text::join([messages::sends_value(to, messages::data_version(), pair(theirs)), slip]))
    };
    let decimal =
        || [sender.sid, sender.dataver].into_iter().flatten().find_map(slip::looks_decimal);
    by_timestamp.or_else(by_version).or_else(decimal)
}

/// The sender has answered none of the receiver's last `requests` SSEs.
pub(crate) fn unanswered(sender: &Conduct, receiver: &Conduct, requests: u32) -> Diagnosis {
    let (from, to) = (sender.address, receiver.address);
    if receiver.packed_requests >= 2 && !takes_packed(sender) {
        return drops_packed(receiver, sender);
    }
    let slower = is_slower(sender, receiver, CLEARLY_LONGER).filter(|_| !receiver.repeats_requests);
    if let Some(cycle) = slower {
        let text = messages::forgets_requests(from, to, requests, cycle);
        return Diagnosis::new("sse-unanswered", &["repeat_sse", "peer_cycle_ms"], text);
    }
    let mut keys = vec!["to", "local.address", "peer.address"];
    let unit = (receiver.unit == Some(Unit::B)).then(|| messages::may_want_unit_a(to, from));
    keys.extend(unit.as_ref().map(|_| "unit"));
    Diagnosis::new("sse-unanswered", &keys, messages::unanswered(from, to, requests)).with(unit)
}

/// The sender's SSRs take `took_ms`, and its receiver waits for `life_ms`.
pub(crate) fn answers_late(from: u16, took_ms: f64, life_ms: f64) -> Diagnosis {
    Diagnosis::new("ssr-late", &["sse_life_cycles"], messages::ssr_late(from, took_ms, life_ms))
}

/// How long the receiver with `config` waits for an SSR.
pub(crate) fn sse_life_ms(config: &Config) -> f64 {
    f64::from(config.sse_life_cycles) * f64::from(config.cycle_ms)
}

/// The receiver has never asked for alignment, though the sender began anew and is heard.
pub(crate) fn never_asks(sender: &Conduct, receiver: &Conduct) -> Diagnosis {
    let (from, to) = (sender.address, receiver.address);
    let len = sender.payload_lens.map_or(0, |(shortest, _)| shortest);
    let (keys, hint): (&[_], _) = if sender.unit == Some(Unit::B) {
        (&["unit"], messages::may_want_unit_a(from, to))
    } else if len > USUAL_MAX_PAYLOAD {
        (&["max_payload"], messages::may_want_shorter(len, to, USUAL_MAX_PAYLOAD))
    } else {
        (&["unit", "local.payload_len"], messages::may_want_other_form(to, len))
    };
    Diagnosis::new("rsd-ignored", keys, messages::never_asks(to, from)).with(Some(hint))
}

fn takes_packed(end: &Conduct) -> bool {
    end.packs || end.unpacks
}

fn drops_packed(packer: &Conduct, other: &Conduct) -> Diagnosis {
    let text = messages::drops_packed(other.address, packer.address);
    Diagnosis::new("packed-dropped", &["packed"], text)
}

/// The cycle of `one`, if it is at least `factor` times that of `other`.
fn is_slower(one: &Conduct, other: &Conduct, factor: f64) -> Option<u32> {
    let (one, other) = one.cycle_ms().zip(other.cycle_ms())?;
    (one >= factor * other).then(|| round_cycle(one))
}
