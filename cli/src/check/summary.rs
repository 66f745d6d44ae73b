//! One link's limits in force and its worst-case times.

use std::fmt;
use std::path::Path;

use rssp_config::language::Text;
use rssp_config::text::escape;
use rssp_config::{Rssp1Link, Rssp2Link};
use rssp_report::columns;
use rssp2::Defence;
use serde_json::{Map, Value, json};

use super::messages;

pub struct Summary {
    file: String,
    name: String,
    protocol: &'static str,
    /// What kind of link it is, in words.
    outline: Text,
    /// Keys of the file with their values in hex.
    identities: Vec<(&'static str, String)>,
    /// Keys of the file with their values, defaults filled in.
    parameters: Vec<(&'static str, u64)>,
    /// JSON name, words, and milliseconds if there is a bound.
    timings: Vec<(&'static str, Text, Option<u64>)>,
}

impl Summary {
    pub fn of_rssp1(file: &Path, link: &Rssp1Link) -> Self {
        let core = &link.core;
        let role = match core.role {
            rssp1::Role::Main => messages::main_role(),
            rssp1::Role::Standby => messages::standby_role(),
        };
        let networks = messages::networks(link.networks.len());
        let outline = messages::rssp1(
            role,
            format!("{:?}", core.unit),
            core.local.address,
            core.peer.address,
            networks,
        );
        let end = |end: rssp1::Endpoint| {
            let pair = |rssp1::Pair([one, two])| format!("[0x{one:08X}, 0x{two:08X}]");
            format!(
                "address 0x{:04X}, sid {}, dataver {}",
                end.address,
                pair(end.sid),
                pair(end.dataver)
            )
        };
        let identities = vec![("local", end(core.local)), ("peer", end(core.peer))];
        let parameters = vec![
            ("cycle_ms", core.cycle_ms.into()),
            ("peer_cycle_ms", core.peer_cycle_ms.into()),
            ("window", core.window.into()),
            ("timeout_cycles", core.timeout_cycles.into()),
            ("sse_life_cycles", core.sse_life_cycles.into()),
            ("max_payload", core.max_payload as u64),
            ("tolerated_losses", core.tolerated_losses().into()),
        ];
        let timings = vec![
            ("greatest_age_ms", messages::greatest_age(), core.greatest_age_ms()),
            ("down_ms", messages::link_down(), Some(core.down_within_ms())),
            ("recovery_ms", messages::recovery(), Some(core.recovery_within_ms())),
        ];
        let (file, name) = (file.to_string_lossy().into(), link.name.clone());
        Self { file, name, protocol: "rssp1", outline, identities, parameters, timings }
    }

    pub fn of_rssp2(file: &Path, link: &Rssp2Link, transit_ms: u32) -> Self {
        let core = &link.core;
        let role = match core.role {
            rssp2::Role::Initiator => messages::initiator(),
            rssp2::Role::Responder => messages::responder(),
        };
        let outline = messages::rssp2(
            role,
            core.local,
            core.peer,
            format!("{:?}", core.class),
            messages::links(link.links.len()),
            format!("{:?}", core.defence).to_uppercase(),
            core.masl.suite.name(),
        );
        let end = |end: rssp2::Address| format!("type 0x{:02X}, id 0x{:06X}", end.id_type, end.id);
        let identities = vec![
            ("local", end(core.local)),
            ("peer", end(core.peer)),
            ("application_type", format!("0x{:02X}", core.application_type)),
        ];
        let worst = core.timings();
        let timings = vec![
            ("greatest_age_ms", messages::greatest_age(), Some(worst.greatest_age_ms)),
            ("down_ms", messages::connection_down(), Some(worst.down_ms)),
            ("setup_ms", messages::set_up(), Some(worst.setup_ms)),
            ("reconnect_ms", messages::reconnection(), Some(worst.reconnect_ms)),
            (
                "reconnect_at_transit_ms",
                messages::at_transit(transit_ms),
                Some(core.reconnect_ms(transit_ms)),
            ),
        ];
        let (file, name) = (file.to_string_lossy().into(), link.name.clone());
        Self {
            file,
            name,
            protocol: "rssp2",
            outline,
            identities,
            parameters: rssp2_parameters(core),
            timings,
        }
    }

    pub fn to_json(&self) -> Value {
        let parameters = self.parameters.iter().map(|&(key, value)| (key.into(), value.into()));
        let timings = self.timings.iter().map(|&(key, _, millis)| (key.into(), millis.into()));
        let identities = self.identities.iter().map(|(key, value)| ((*key).into(), json!(value)));
        json!({
            "file": self.file,
            "name": self.name,
            "protocol": self.protocol,
            "identities": identities.collect::<Map<_, _>>(),
            "parameters": parameters.collect::<Map<_, _>>(),
            "timings": timings.collect::<Map<_, _>>(),
        })
    }
}

fn rssp2_parameters(core: &rssp2::Config) -> Vec<(&'static str, u64)> {
    let mut parameters = vec![
        ("sequence_window", core.sequence_window.into()),
        ("error_limit", core.error_limit().into()),
        ("max_age_ms", core.max_age_ms.into()),
        ("max_payload", core.max_payload as u64),
    ];
    match core.defence {
        Defence::Tts => parameters.extend([
            ("tts.update_period_ms", core.tts.update_period_ms.into()),
            ("tts.reception_timeout_ms", core.reception_timeout_ms(0).unwrap_or(0).into()),
        ]),
        Defence::Ec => {
            let peer_cycle_ms = core.ec.peer_cycle_ms.unwrap_or(core.ec.cycle_ms);
            parameters.extend([
                ("cycle_ms", core.ec.cycle_ms.into()),
                ("peer_cycle_ms", peer_cycle_ms.into()),
                ("ec.alarm", core.alarm(peer_cycle_ms).into()),
            ]);
        }
    }
    parameters
}

impl fmt::Display for Summary {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "{}, {}: {}", escape(&self.file), escape(&self.name), self.outline)?;
        f.write_str(&columns("  ", self.identities.iter().map(|(key, value)| [*key, value])))?;
        for row in self.parameters.chunks(4) {
            let row: Vec<_> = row.iter().map(|(key, value)| format!("{key} {value}")).collect();
            writeln!(f, "  {}", row.join(", "))?;
        }
        writeln!(f, "  {}", messages::worst_case())?;
        let row = |(_, what, millis): &(_, Text, Option<u64>)| {
            let time =
                millis.map_or_else(messages::unbounded, |millis| format!("{millis:>7} ms").into());
            [what.clone(), time]
        };
        f.write_str(&columns("    ", self.timings.iter().map(row)))
    }
}
