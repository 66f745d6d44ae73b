//! The `[[rssp1]]` table.

use rssp1::{Endpoint, Role, Unit};

use super::{Error, Network, Parity, PointFiles, Rssp1Link, SerialLine, StopBits, messages};
use crate::text::toml::{FromValue, Hex, Table, Value};

impl FromValue for Rssp1Link {
    fn from_value(value: &Value<'_>) -> Result<Self, Error> {
        value.table(|table| {
            let name: String = table.required("name")?;
            let core = core(table)?;
            let points = PointFiles::named_in(table)?;
            let tied: Vec<TiedNetwork> = table.required("networks")?;
            let mut link =
                Self::new(name, core, tied.iter().map(|it| it.network.clone()).collect());
            let interfaces = tied.into_iter().map(|it| it.interface).enumerate();
            link.interfaces = interfaces.filter_map(|(index, name)| Some((index, name?))).collect();
            table.set("frame_gap_ms", &mut link.frame_gap_ms)?;
            let outline = table.outline();
            Ok(Self { points, stated: outline.paths(), outline, ..link })
        })
    }
}

fn core(table: &mut Table<'_>) -> Result<rssp1::Config, Error> {
    let cycle_ms = table.required("cycle_ms")?;
    let peer_cycle_ms = table.optional("peer_cycle_ms")?.unwrap_or(cycle_ms);
    let local = table.required_value("local")?.table(endpoint)?;
    let peer = table.required_value("peer")?.table(endpoint)?;
    let mut core = rssp1::Config::with_cycles(local, peer, cycle_ms, peer_cycle_ms);
    if table.choice("profile", &[("default", false), ("draft", true)])? == Some(true) {
        core.follow_draft();
    }
    let roles = [("main", Role::Main), ("standby", Role::Standby)];
    core.role = table.choice("role", &roles)?.unwrap_or(core.role);
    core.unit = table.choice("unit", &[("A", Unit::A), ("B", Unit::B)])?.unwrap_or(core.unit);
    table.set("window", &mut core.window)?;
    table.set("timeout_cycles", &mut core.timeout_cycles)?;
    table.set("sse_life_cycles", &mut core.sse_life_cycles)?;
    table.set("max_payload", &mut core.max_payload)?;
    if let Some(limit) = table.value("max_lag_ms") {
        core.max_lag_ms = limit_or_off(&limit)?;
    }
    table.set("packed", &mut core.packed)?;
    table.set("repeat_sse", &mut core.repeat_sse)?;
    Ok(core)
}

fn limit_or_off(value: &Value<'_>) -> Result<Option<u32>, Error> {
    if value.get() == Ok(false) {
        return Ok(None);
    }
    if value.get::<String>().is_ok_and(|text| text.starts_with(char::is_alphabetic)) {
        return value.choice(&[("off", None)]);
    }
    value.get()
}

fn endpoint(table: &mut Table<'_>) -> Result<Endpoint, Error> {
    let words = |pair: [Hex<u32>; 2]| pair.map(|Hex(word)| word);
    let Hex(address) = table.required("address")?;
    let (sid, dataver) = (table.required("sid")?, table.required("dataver")?);
    let mut endpoint = Endpoint::new(address, words(sid), words(dataver));
    table.set("payload_len", &mut endpoint.payload_len)?;
    // Parameter sheets list it, but it cancels out of every check.
    table.optional::<[Hex<u32>; 2]>("sinit")?;
    Ok(endpoint)
}

/// A network of a link, with the interface that it is tied to.
struct TiedNetwork {
    network: Network,
    interface: Option<String>,
}

impl FromValue for TiedNetwork {
    fn from_value(value: &Value<'_>) -> Result<Self, Error> {
        value.table(|table| {
            let interface = table.optional("interface")?;
            Ok(Self { network: network(value, table)?, interface })
        })
    }
}

impl FromValue for Network {
    fn from_value(value: &Value<'_>) -> Result<Self, Error> {
        value.table(|table| network(value, table))
    }
}

fn network(value: &Value<'_>, table: &mut Table<'_>) -> Result<Network, Error> {
    match table.optional::<String>("serial")? {
        Some(port) => serial_line(table, port).map(Network::Serial),
        None if table.value("bind").is_none() && table.value("to").is_none() => {
            Err(value.error(messages::empty_network()))
        }
        None => Ok(Network::Udp { bind: table.required("bind")?, to: table.required("to")? }),
    }
}

fn serial_line(table: &mut Table<'_>, port: String) -> Result<SerialLine, Error> {
    let mut line = SerialLine::new(port, table.required("baud")?);
    let parities = [("none", Parity::None), ("odd", Parity::Odd), ("even", Parity::Even)];
    line.parity = table.choice("parity", &parities)?.unwrap_or(line.parity);
    table.set("stop_bits", &mut line.stop_bits)?;
    Ok(line)
}

impl FromValue for StopBits {
    fn from_value(value: &Value<'_>) -> Result<Self, Error> {
        match value.get::<u8>() {
            Ok(1) => Ok(Self::One),
            Ok(2) => Ok(Self::Two),
            _ => Err(value.unexpected(messages::one_or_two())),
        }
    }
}
