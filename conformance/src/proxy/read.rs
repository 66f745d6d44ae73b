//! The scenario file.

use std::net::SocketAddr;
use std::ops::RangeInclusive;

use rssp_codec::rssp2::ale::PacketType;
use rssp_config::language::Text;
use rssp_transport::config::Network;
use rssp_transport::text::toml::{Table, Value};
use rssp_transport::text::{Error, hex_bytes, quote};

use super::rule::{Action, Damage, Rule};
use super::scenario::{Passage, Sides};
use super::setting::Setting;
use super::{Direction, Scenario, messages};
use crate::fault::Pattern;
use crate::{Options, Protocol, rssp1, rssp2};

const MAX_NETWORKS: usize = 64;
const MAX_FAULTS: usize = 1_000;
const MAX_DELAY_MS: u64 = 3_600_000;
/// The most copies of a frame, and the most places that it may fall behind.
const MAX_COUNT: u64 = 1_000;
const MAX_INSERTED_BYTES: usize = 65_000;
const UNLIMITED: u64 = u64::MAX;

type Read<T> = fn(&mut Table<'_>) -> Result<T, Error>;

pub fn scenario(root: &mut Table<'_>) -> Result<Scenario, Error> {
    let seed = root.optional("seed")?.unwrap_or(Options::default().seed);
    let (rssp1, rssp2, faults) = (root.items("rssp1"), root.items("rssp2"), root.items("fault"));
    root.refuse_unknown_keys()?;
    let values: Vec<_> = rssp1.iter().chain(&rssp2).collect();
    if values.is_empty() {
        return Err(root.place_of("").error(messages::no_network()));
    }
    if let Some(extra) = values.get(MAX_NETWORKS).copied().or(faults.get(MAX_FAULTS)) {
        return Err(extra.error(messages::too_large(MAX_NETWORKS, MAX_FAULTS)));
    }
    let mut networks: Vec<Passage> = Vec::new();
    for (index, value) in values.into_iter().enumerate() {
        let sides: Read<Sides> = if index < rssp1.len() { rssp1_sides } else { rssp2_sides };
        let network = value.table(|table| {
            let name = table.optional("name")?.unwrap_or_else(|| (index + 1).to_string());
            Ok(Passage { name, sides: sides(table)? })
        })?;
        if networks.iter().any(|known| known.name.to_lowercase() == network.name.to_lowercase()) {
            return Err(value.error(messages::same_name(quote(&network.name))));
        }
        networks.push(network);
        check_addresses(&networks).map_err(|why| value.error(why))?;
    }
    let rules = faults.iter().map(|fault| fault.table(|table| rule(table, &networks)));
    Ok(Scenario { seed, rules: rules.collect::<Result<_, _>>()?, networks })
}

fn rssp1_sides(table: &mut Table<'_>) -> Result<Sides, Error> {
    Ok(Sides::Rssp1 { a: table.required("a")?, b: table.required("b")? })
}

fn rssp2_sides(table: &mut Table<'_>) -> Result<Sides, Error> {
    Ok(Sides::Rssp2 { listen: table.required("listen")?, connect: table.required("connect")? })
}

/// Refuses sides that lead nowhere, and those whose frames would circle inside the proxy.
fn check_addresses(networks: &[Passage]) -> Result<(), Text> {
    let mut sockets: Vec<(Protocol, SocketAddr, &[SocketAddr])> = Vec::new();
    for network in networks {
        match &network.sides {
            Sides::Rssp1 { a, b } => sockets.extend([a, b].iter().filter_map(|side| match side {
                Network::Udp { bind, to } => Some((Protocol::Rssp1, *bind, &to[..])),
                _ => None,
            })),
            Sides::Rssp2 { listen, connect } => {
                sockets.push((Protocol::Rssp2, *listen, std::slice::from_ref(connect)));
            }
        }
    }
    for (protocol, bind, targets) in &sockets {
        if targets.is_empty() {
            return Err(messages::no_target());
        }
        for target in *targets {
            // A wildcard stands for this machine's addresses, of which only loopback is known.
            let is_own = |(other, own, _): &(Protocol, SocketAddr, _)| {
                let by_wildcard = own.ip().is_unspecified() && target.ip().is_loopback();
                other == protocol
                    && own.port() == target.port()
                    && (by_wildcard || own.ip() == target.ip())
            };
            if target.port() == 0 || target.ip().is_unspecified() {
                return Err(messages::not_a_device(target));
            } else if sockets.iter().any(is_own) {
                return Err(messages::own_address(target));
            } else if *protocol == Protocol::Rssp1 && bind.is_ipv4() != target.is_ipv4() {
                return Err(messages::mixed_versions(bind, target));
            }
        }
    }
    Ok(())
}

fn rule(table: &mut Table<'_>, all: &[Passage]) -> Result<Rule, Error> {
    let networks = chosen_networks(table, all)?;
    let protocols = Protocol::ALL.iter().copied();
    let protocols: Vec<_> =
        protocols.filter(|each| networks.iter().any(|at| all[*at].protocol() == *each)).collect();
    let directions = Direction::ALL.iter().map(|each| (each.name(), Some(*each)));
    let directions: Vec<_> = directions.chain([("both", None)]).collect();
    let known: Vec<_> = protocols.iter().flat_map(|each| type_names(*each)).collect();
    let known: Vec<_> = known.into_iter().map(|name| (name, name)).collect();
    let from_ms = number(table, "from_ms", 0..=UNLIMITED - 1)?.unwrap_or(0);
    let until_ms = number(table, "until_ms", from_ms + 1..=UNLIMITED)?.unwrap_or(UNLIMITED);
    let first = number(table, "first_frame", 1..=UNLIMITED)?.unwrap_or(1);
    let last = number(table, "last_frame", first..=UNLIMITED)?.unwrap_or(UNLIMITED);
    Ok(Rule {
        action: action(table, &protocols)?,
        networks,
        direction: table.choice("direction", &directions)?.flatten(),
        types: choices(table, "type", |item| item.choice(&known))?,
        time_ms: from_ms..until_ms,
        frames: first..=last,
        every: number(table, "every", 1..=UNLIMITED)?.unwrap_or(1),
        probability: table.value("probability").map_or(Ok(1.0), |value| probability(&value))?,
    })
}

fn chosen_networks(table: &mut Table<'_>, all: &[Passage]) -> Result<Vec<usize>, Error> {
    let names: Vec<_> = all.iter().map(|network| network.name.as_str()).zip(0..).collect();
    let chosen = choices(table, "networks", |item| {
        // An unnamed network goes by its number, which people write without quotes.
        let given = item.get::<String>().or_else(|_| item.get::<u32>().map(|n| n.to_string()));
        let exact = names.iter().find(|(name, _)| given.as_deref() == Ok(name));
        exact.map_or_else(|| item.choice(&names), |(_, index)| Ok(*index))
    })?;
    Ok((0..all.len()).filter(|index| chosen.is_empty() || chosen.contains(index)).collect())
}

/// The items of `key`. Leaving it out means all, so an empty list must not be taken for that.
fn choices<T>(
    table: &mut Table<'_>,
    key: &'static str,
    read: impl Fn(&Value<'_>) -> Result<T, Error>,
) -> Result<Vec<T>, Error> {
    match table.value(key) {
        Some(list) if list.items().is_empty() => Err(list.unexpected(messages::some_name())),
        _ => table.items(key).iter().map(read).collect(),
    }
}

fn type_names(protocol: Protocol) -> Vec<&'static str> {
    match protocol {
        Protocol::Rssp1 => vec!["RSD", "SSE", "SSR"],
        Protocol::Rssp2 => (0..=u8::MAX).filter_map(|code| PacketType(code).name()).collect(),
    }
}

fn action(table: &mut Table<'_>, protocols: &[Protocol]) -> Result<Action, Error> {
    let actions: [(&str, Option<Read<Action>>); 8] = [
        ("corrupt", None),
        ("set", Some(|table| Ok(Action::Set(Box::new(Setting::read(table)?))))),
        ("drop", Some(|_| Ok(Action::Drop))),
        ("repeat", Some(repeat)),
        ("reorder", Some(reorder)),
        ("delay", Some(delay)),
        ("insert", Some(insert)),
        ("cut", Some(|_| Ok(Action::Cut))),
    ];
    match table.required_value("action")?.choice(&actions)? {
        Some(read) => read(table),
        None => damage(table, protocols).map(Action::Corrupt),
    }
}

fn repeat(table: &mut Table<'_>) -> Result<Action, Error> {
    Ok(Action::Repeat {
        copies: number(table, "copies", 1..=MAX_COUNT)?.unwrap_or(1),
        delay_ms: number(table, "delay_ms", 0..=MAX_DELAY_MS)?.unwrap_or(0),
    })
}

fn reorder(table: &mut Table<'_>) -> Result<Action, Error> {
    Ok(Action::Reorder { places: number(table, "places", 1..=MAX_COUNT)?.unwrap_or(1) })
}

fn delay(table: &mut Table<'_>) -> Result<Action, Error> {
    Ok(Action::Delay { delay_ms: within(&table.required_value("delay_ms")?, 1..=MAX_DELAY_MS)? })
}

fn insert(table: &mut Table<'_>) -> Result<Action, Error> {
    let value = table.required_value("bytes")?;
    match hex_bytes(&value.get::<String>()?).map_err(|why| value.error(why))? {
        bytes if (1..=MAX_INSERTED_BYTES).contains(&bytes.len()) => Ok(Action::Insert(bytes)),
        _ => Err(value.unexpected(messages::hex_bytes(MAX_INSERTED_BYTES))),
    }
}

fn damage(table: &mut Table<'_>, protocols: &[Protocol]) -> Result<Damage, Error> {
    let pattern = named(&table.required_value("pattern")?, Pattern::ALL, Pattern::name)?;
    let mut fields = (Some(rssp1::Field::Whole), Some(rssp2::Field::Whole));
    let given = table.value("field");
    fields.0 = fields.0.filter(|_| protocols.contains(&Protocol::Rssp1));
    fields.1 = fields.1.filter(|_| protocols.contains(&Protocol::Rssp2));
    if let Some(value) = &given {
        let first = fields.0.map(|_| named(value, rssp1::Field::ALL, rssp1::Field::name));
        let second = fields.1.map(|_| named(value, rssp2::Field::ALL, rssp2::Field::name));
        if let (Some(Ok(_)), Some(Err(_))) | (Some(Err(_)), Some(Ok(_))) = (&first, &second) {
            return Err(value.error(messages::field_of_one_protocol()));
        }
        fields = (first.transpose()?, second.transpose()?);
    }
    let repair = table.optional("repair")?.unwrap_or(false);
    if repair
        && matches!(fields, (Some(rssp1::Field::Crc16), _) | (_, Some(rssp2::Field::Checksum)))
    {
        return Err(table.place_of("repair").error(messages::repair_undoes()));
    }
    Ok(Damage { pattern, fields, repair })
}

fn named<T: Copy>(value: &Value<'_>, all: &[T], name: fn(T) -> &'static str) -> Result<T, Error> {
    value.choice(&all.iter().map(|each| (name(*each), *each)).collect::<Vec<_>>())
}

fn probability(value: &Value<'_>) -> Result<f64, Error> {
    let chance = value.get().ok().filter(|chance| *chance > 0.0 && *chance <= 1.0);
    chance.ok_or_else(|| value.unexpected(messages::a_probability()))
}

fn number(
    table: &mut Table<'_>,
    key: &'static str,
    range: RangeInclusive<u64>,
) -> Result<Option<u64>, Error> {
    table.value(key).map(|value| within(&value, range)).transpose()
}

fn within(value: &Value<'_>, range: RangeInclusive<u64>) -> Result<u64, Error> {
    value.get().ok().filter(|number| range.contains(number)).ok_or_else(|| {
        value.unexpected(match range.into_inner() {
            (least, most) if most >= UNLIMITED - 1 => messages::number_from(least),
            (least, most) => messages::number_within(least, most),
        })
    })
}
