//! The `[[rssp2]]` table.

use std::env;
use std::net::{IpAddr, SocketAddr};
use std::path::PathBuf;

use rssp2::{Address, Class, Defence, Key, Role, Suite, TsnMode};
use zeroize::Zeroizing;

use super::{Error, PointFiles, Rssp2Link, TcpLink, TcpOptions, key, messages};
use crate::language::Text;
use crate::text::quote;
use crate::text::toml::{FromValue, Hex, Table, Value};

impl FromValue for Rssp2Link {
    fn from_value(value: &Value<'_>) -> Result<Self, Error> {
        value.table(|table| {
            let name: String = table.required("name")?;
            let core = core(table)?;
            let points = PointFiles::named_in(table)?;
            let links = table.required("links")?;
            let mut tcp = TcpOptions::default();
            section(table, "tcp", &mut tcp, tcp_options)?;
            let (key, key_file) = shared_key(table)?;
            let link = Self::new(name, core, key, links);
            let outline = table.outline();
            Ok(Self { tcp, key_file, points, stated: outline.paths(), outline, ..link })
        })
    }
}

fn core(table: &mut Table<'_>) -> Result<rssp2::Config, Error> {
    let roles = [("initiator", Role::Initiator), ("responder", Role::Responder)];
    let role = table.required_value("role")?.choice(&roles)?;
    let local = table.required_value("local")?.table(address)?;
    let peer = table.required_value("peer")?.table(address)?;
    let Hex(application_type) = table.required("application_type")?;
    let mut core = rssp2::Config::new(role, local, peer, application_type);
    let defences = [("tts", Defence::Tts), ("ec", Defence::Ec)];
    core.defence = table.choice("defence", &defences)?.unwrap_or(core.defence);
    core.class = table.choice("class", &[("D", Class::D), ("A", Class::A)])?.unwrap_or(core.class);
    table.set("adopt_defence", &mut core.adopt_defence)?;
    table.set("cycle_ms", &mut core.ec.cycle_ms)?;
    table.set("peer_cycle_ms", &mut core.ec.peer_cycle_ms)?;
    table.set("max_payload", &mut core.max_payload)?;
    table.set("sequence_window", &mut core.sequence_window)?;
    table.set("error_limit", &mut core.error_limit)?;
    table.set("update_failure_limit", &mut core.update_failure_limit)?;
    table.set("max_age_ms", &mut core.max_age_ms)?;
    table.set("answer_timeout_ms", &mut core.answer_timeout_ms)?;
    section(table, "ale", &mut core.ale, ale)?;
    section(table, "masl", &mut core.masl, masl)?;
    section(table, "tts", &mut core.tts, tts)?;
    section(table, "ec", &mut core.ec, ec)?;
    section(table, "start", &mut core.start, start)?;
    Ok(core)
}

/// Lets the table at `key`, if there is one, change `settings`.
fn section<T>(
    table: &mut Table<'_>,
    key: &'static str,
    settings: &mut T,
    read: fn(&mut Table<'_>, &mut T) -> Result<(), Error>,
) -> Result<(), Error> {
    table.value(key).map_or(Ok(()), |value| value.table(|table| read(table, settings)))
}

fn address(table: &mut Table<'_>) -> Result<Address, Error> {
    let (Hex(id_type), Hex(id)) = (table.required("type")?, table.required("id")?);
    Ok(Address::new(id_type, id))
}

fn ale(table: &mut Table<'_>, ale: &mut rssp2::AleConfig) -> Result<(), Error> {
    let (lenient, strict) = (TsnMode::Lenient, TsnMode::Strict);
    let modes = [("lenient", lenient), ("strict", strict), ("a", lenient), ("b", strict)];
    ale.tsn_mode = table.choice("tsn_mode", &modes)?;
    ale.version = table.optional("version")?.map_or(ale.version, |Hex(version)| version);
    table.set("open_timeout_ms", &mut ale.open_timeout_ms)?;
    table.set("redial_ms", &mut ale.redial_ms)?;
    table.set("redial_report", &mut ale.redial_report)?;
    table.set("stall_ms", &mut ale.stall_ms)?;
    table.set("keep_alive_ms", &mut ale.keep_alive_ms)?;
    table.set("keep_alive_limit", &mut ale.keep_alive_limit)?;
    table.set("rejoin_without_cr", &mut ale.rejoin_without_cr)?;
    table.set("attach_by_address", &mut ale.attach_by_address)
}

fn masl(table: &mut Table<'_>, masl: &mut rssp2::MaslConfig) -> Result<(), Error> {
    let suites: Vec<_> = Suite::ALL.iter().map(|&suite| (suite.name(), suite)).collect();
    masl.suite = table.choice("suite", &suites)?.unwrap_or(masl.suite);
    if let Some(Hex(safety_feature)) = table.optional("safety_feature")? {
        masl.safety_feature = safety_feature;
    }
    table.set("setup_timeout_ms", &mut masl.setup_timeout_ms)?;
    table.set("local_ety", &mut masl.local_ety)?;
    table.set("peer_ety", &mut masl.peer_ety)?;
    table.set("check_ety", &mut masl.check_ety)?;
    table.set("release_on_mac_error", &mut masl.release_on_mac_error)?;
    table.set("allow_weak_key", &mut masl.allow_weak_key)
}

fn tts(table: &mut Table<'_>, tts: &mut rssp2::TtsConfig) -> Result<(), Error> {
    table.set("extra_delay_ms", &mut tts.extra_delay_ms)?;
    table.set("max_offset_error_ms", &mut tts.max_offset_error_ms)?;
    table.set("update_period_ms", &mut tts.update_period_ms)?;
    table.set("send_period_ms", &mut tts.send_period_ms)?;
    table.set("peer_period_ms", &mut tts.peer_period_ms)?;
    table.set("reception_timeout_ms", &mut tts.reception_timeout_ms)
}

fn ec(table: &mut Table<'_>, ec: &mut rssp2::EcConfig) -> Result<(), Error> {
    table.set("alarm", &mut ec.alarm)?;
    table.set("lead_limit", &mut ec.lead_limit)?;
    table.set("slow_cycles", &mut ec.slow_cycles)?;
    table.set("delay_check_ms", &mut ec.delay_check_ms)
}

fn start(table: &mut Table<'_>, start: &mut rssp2::StartValues) -> Result<(), Error> {
    table.set("sn", &mut start.sn)?;
    table.set("ec", &mut start.ec)?;
    table.set("clock", &mut start.clock)
}

fn tcp_options(table: &mut Table<'_>, tcp: &mut TcpOptions) -> Result<(), Error> {
    table.set("keep_alive_idle_ms", &mut tcp.keep_alive_idle_ms)?;
    table.set("keep_alive_interval_ms", &mut tcp.keep_alive_interval_ms)?;
    table.set("keep_alive_probes", &mut tcp.keep_alive_probes)?;
    table.set("unacknowledged_ms", &mut tcp.unacknowledged_ms)
}

impl FromValue for TcpLink {
    fn from_value(value: &Value<'_>) -> Result<Self, Error> {
        let source = |bind: Value<'_>| {
            bind.get::<IpAddr>().map(|ip| SocketAddr::new(ip, 0)).or_else(|_| bind.get())
        };
        value.table(|table| {
            let mut link = Self::new(table.required("address")?);
            link.bind = table.value("bind").map(source).transpose()?;
            link.interface = table.optional("interface")?;
            if let Some(allow) = table.value("allow") {
                link.allow = allow.get()?;
                if link.allow.is_empty() {
                    return Err(allow.error(messages::empty_allow()));
                }
            }
            Ok(link)
        })
    }
}

/// The key, and the file that it came from if it did.
fn shared_key(table: &mut Table<'_>) -> Result<(Key, Option<PathBuf>), Error> {
    let sources = (table.value("key_file"), table.value("key_env"));
    table.refuse_unknown_keys()?;
    if table.has_set_aside("key_file") || table.has_set_aside("key_env") {
        // The key's fault is known, and any key will do to find the others.
        let key = key::generate().map_err(|error| table.place_of("").error(error))?;
        return Ok((key, None));
    }
    match sources {
        (Some(file), None) => {
            refuse_pasted_key(&file)?;
            let path: PathBuf = file.get()?;
            let key = key::read_file(&path).map_err(|error| match path.exists() {
                true => file.error(error),
                false => file.error(messages::no_key_file(error)),
            })?;
            Ok((key, Some(path)))
        }
        (None, Some(variable)) => Ok((key_from_environment(&variable)?, None)),
        (Some(_), Some(variable)) => Err(variable.error(messages::two_keys())),
        (None, None) => Err(table.place_of("key_file").error(messages::no_key())),
    }
}

fn key_from_environment(variable: &Value<'_>) -> Result<Key, Error> {
    refuse_pasted_key(variable)?;
    let name: String = variable.get()?;
    let error = |cause: Text| variable.error(messages::variable(quote(&name), cause));
    let text = env::var_os(&name).ok_or_else(|| error(messages::not_set()))?;
    let text = Zeroizing::new(text.into_string().map_err(|_| error(messages::not_text()))?);
    key::parse(&text).map_err(|(_, cause)| error(cause.into()))
}

/// Any other error about this value would print it.
fn refuse_pasted_key(value: &Value<'_>) -> Result<(), Error> {
    let Ok(text) = value.get::<String>() else {
        return Err(value.error(messages::name_expected()));
    };
    let is_hex = text.chars().all(|c| c.is_ascii_hexdigit() || " xX,:-".contains(c));
    if is_hex && text.len() >= Key::LEN {
        return Err(value.error(messages::pasted_key()));
    }
    Ok(())
}
